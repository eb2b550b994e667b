//! Reads one cell as an angle.

use std::f64::consts::PI;

use super::Angles;
use super::names::{Key, Unit};
use crate::error::excerpt;
use crate::number;

/// Lets π and 2π through when they are rounded up in the sixth decimal.
const ROUNDING: f64 = 1e-6;

/// A column of angles.
#[derive(Clone, Copy, Debug)]
pub(super) struct AngleColumn {
    pub index: usize,
    pub key: Key,
    /// The unit, if the file states one.
    pub unit: Option<Unit>,
}

impl AngleColumn {
    pub fn has_usable_unit(self) -> bool {
        match self.unit {
            Some(Unit::Unsupported) => false,
            Some(Unit::Hours | Unit::SexagesimalHours) => self.is_right_ascension(),
            _ => true,
        }
    }

    /// The cell as theta or phi, in radians.
    pub fn read(self, cell: &str) -> Result<f64, String> {
        let (value, unit) = self.value(cell)?;
        let (low, high) = match self.key {
            Key::Polar(Angles::ThetaPhi) => (0.0, 180.0),
            Key::Polar(_) => (-90.0, 90.0),
            // A negative right ascension is most often -99, for a missing value.
            Key::Longitude(Angles::RaDec) => (0.0, 360.0),
            _ => (-180.0, 360.0),
        };
        let (low, high, slack, name) = match unit {
            Unit::Radians => (f64::to_radians(low), f64::to_radians(high), ROUNDING, "radians"),
            Unit::Hours => (0.0, 24.0, 0.0, "hours"),
            _ => (low, high, 0.0, "degrees"),
        };
        if !(low - slack..=high + slack).contains(&value) {
            let hint = match (unit, self.unit) {
                (Unit::Radians, None) => "; for degrees, add `(deg)` to the column's name",
                _ => "",
            };
            let [low, high] = [low, high].map(|bound| bound as f32);
            return Err(format!("{} is outside the range {low} to {high} {name}{hint}", excerpt(cell)));
        }
        let value = value.clamp(low, high);
        let is_latitude = matches!(self.key, Key::Polar(Angles::RaDec | Angles::Galactic));
        Ok(match unit {
            Unit::Radians if is_latitude => PI / 2.0 - value,
            Unit::Radians => value,
            Unit::Hours => (15.0 * value).to_radians(),
            _ if is_latitude => (90.0 - value).to_radians(),
            _ => value.to_radians(),
        })
    }

    fn is_right_ascension(self) -> bool {
        self.key == Key::Longitude(Angles::RaDec)
    }

    /// The cell's value in radians, degrees or hours.
    fn value(self, cell: &str) -> Result<(f64, Unit), String> {
        let usual = match self.key {
            Key::Polar(Angles::ThetaPhi) | Key::Longitude(Angles::ThetaPhi) => Unit::Radians,
            _ => Unit::Degrees,
        };
        let refuse = |cause: &str| Err(format!("{} {cause}", excerpt(cell)));
        if let Some(number) = number::parse(cell) {
            return match self.unit.unwrap_or(usual) {
                Unit::SexagesimalDegrees | Unit::SexagesimalHours => {
                    refuse("is a plain number in a sexagesimal column; write it like 12:30:45.6")
                }
                _ if cell.contains(['d', 'D']) && !cell.contains(['.', ',']) => {
                    refuse("may be sexagesimal or have a Fortran exponent; write a decimal number")
                }
                unit => Ok((number.value, unit)),
            };
        }
        let Some((value, marked)) = sexagesimal(cell) else {
            if cell.contains([':', '°', '\'']) {
                return refuse("is not a sexagesimal angle like 12:30:45.6, with minutes and seconds below 60");
            }
            return Err(number::complaint(cell));
        };
        let stated = self.unit.map(|unit| match unit {
            Unit::SexagesimalDegrees => Unit::Degrees,
            Unit::SexagesimalHours => Unit::Hours,
            unit => unit,
        });
        match Unit::agreed(stated, marked) {
            Some(Unit::Degrees)
                if self.is_right_ascension() && marked.is_none() && self.unit == Some(Unit::Degrees) =>
            {
                refuse("is sexagesimal, which means hours, but the column is in degrees")
            }
            Some(Unit::Degrees) => Ok((value, Unit::Degrees)),
            Some(Unit::Hours) | None if self.is_right_ascension() => Ok((value, Unit::Hours)),
            None if usual == Unit::Degrees => Ok((value, Unit::Degrees)),
            _ => refuse("is sexagesimal, and does not agree with the column's unit"),
        }
    }
}

/// Reads `-00:30:00`, `12 30 45.6`, `12h30m` or `41°16′09″`, with the unit if the text marks it.
fn sexagesimal(cell: &str) -> Option<(f64, Option<Unit>)> {
    const MARKS: [&[&str]; 3] = [&["h", "d", "°", "º"], &["m", "'", "′", "’"], &["s", "\"", "''", "″", "”"]];
    let text = number::plain_spelling(cell).to_lowercase();
    // The sign belongs to the whole angle, whose first part may be zero.
    let (sign, mut rest) = match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(&text)),
    };
    let in_number = |c: char| c.is_ascii_digit() || c == '.';
    let mut unit = None;
    let mut seconds = 0.0;
    for (place, (marks, weight)) in MARKS.into_iter().zip([3600.0, 60.0, 1.0]).enumerate() {
        let (digits, after) = rest.split_at(rest.find(|c| !in_number(c)).unwrap_or(rest.len()));
        let (mark, after) = after.split_at(after.find(in_number).unwrap_or(after.len()));
        let (part, mark, last) = (digits.parse::<f64>().ok()?, mark.trim(), after.is_empty());
        let known_mark = marks.contains(&mark) || mark.is_empty() || (mark == ":" && !last);
        if !known_mark || (place > 0 && part >= 60.0) || (!last && digits.contains('.')) {
            return None;
        }
        if place == 0 && marks.contains(&mark) {
            unit = Some(if mark == "h" { Unit::Hours } else { Unit::Degrees });
        }
        seconds += weight * part;
        if last {
            // Spreadsheets show `00:12:44.3` as `12:44.3`, so unmarked parts must all be there.
            return (place == 2 || unit.is_some()).then_some((sign * seconds / 3600.0, unit));
        }
        rest = after;
    }
    None
}
