//! Reads a column of angles.

use std::f64::consts::PI;

use super::cell::{Unfit, is_nines};
use super::columns::{Parts, parts};
use super::names::{self, Angles, Key, Notation};
use crate::error::excerpt;
use crate::sexagesimal::{self, Marked};
use crate::{Field, number};

/// Lets π and 2π through when they are rounded up in the sixth decimal.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(super) struct AngleColumn {
    pub index: usize,
    pub parts: Option<Parts>,
    key: Key,
    /// What the file states, if anything.
    stated: Option<Notation>,
    /// What the cells have turned out to be: plain numbers, sexagesimal degrees, and sexagesimal hours.
    seen: [bool; 3],
}

/// The unit of a sexagesimal angle's first part.
fn first_part(notation: Notation) -> Notation {
    match notation {
        Notation::SexagesimalDegrees => Notation::Degrees,
        Notation::SexagesimalHours => Notation::Hours,
        other => other,
    }
}

impl AngleColumn {
    pub fn new(fields: &[Field], index: usize, key: Key) -> Result<Self, String> {
        let stated: Option<Vec<Notation>> =
            names::units(&fields[index]).iter().map(|unit| Notation::of(unit)).collect();
        let is_usable = |own: &Notation| first_part(*own) != Notation::Hours || key == Key::Longitude(Angles::RaDec);
        let stated =
            stated.filter(|all| all.iter().all(|own| first_part(*own) == first_part(all[0]) && is_usable(own)));
        let stated = stated.ok_or_else(|| {
            let name = excerpt(&fields[index].name);
            format!("the unit of {name} is unsupported or contradictory; use deg or rad, or hours for right ascension")
        })?;
        Ok(Self { index, parts: parts(fields, index), key, stated: stated.first().copied(), seen: [false; 3] })
    }

    fn is_right_ascension(self) -> bool {
        self.key == Key::Longitude(Angles::RaDec)
    }

    fn notation(self) -> Notation {
        let usual = if Angles::ThetaPhi.keys().contains(&self.key) { Notation::Radians } else { Notation::Degrees };
        self.stated.unwrap_or(usual)
    }

    /// What was taken, in the rows read so far.
    pub fn describe(self, fields: &[Field]) -> String {
        let others = self.parts.map(|parts| [parts.sign, Some(parts.minutes), parts.seconds]);
        let mut columns: Vec<usize> = others.into_iter().flatten().flatten().chain([self.index]).collect();
        columns.sort_unstable();
        let plain = match first_part(self.notation()) {
            Notation::Radians => "radians".into(),
            Notation::Hours => "hours".into(),
            Notation::Scaled(_) => names::units(&fields[self.index]).swap_remove(0),
            _ => "degrees".to_owned(),
        };
        let units = [&plain, "sexagesimal degrees", "sexagesimal hours"].into_iter().zip(self.seen);
        let units: Vec<&str> = units.filter_map(|(unit, seen)| seen.then_some(unit)).collect();
        let names: Vec<String> = columns.iter().map(|at| excerpt(&fields[*at].name)).collect();
        format!(
            "{} from {} in {}",
            self.key.word(),
            names.join(" "),
            if units.is_empty() { plain.clone() } else { units.join(" and ") }
        )
    }

    /// A row's angle as theta or phi, in radians.
    pub fn read(&mut self, cells: &[String]) -> Result<f64, Unfit> {
        // An apostrophe keeps a sign from a spreadsheet.
        let text = |at: usize| cells[at].trim_start_matches('\'');
        let cell = match self.parts {
            Some(parts) if !text(self.index).is_empty() => {
                let [sign, seconds] = [parts.sign, parts.seconds].map(|part| part.map_or("", text));
                &format!("{sign}{} {} {seconds}", text(self.index), text(parts.minutes))
            }
            _ => text(self.index),
        };
        let (value, notation) = match number::parse(cell) {
            Some(number) => self.plain(cell, number.value)?,
            None => self.sexagesimal(cell.trim_end())?,
        };
        let value = self.within_range(cell, value, notation)?;
        let is_latitude = matches!(self.key, Key::Polar(Angles::RaDec | Angles::Galactic));
        Ok(match notation {
            Notation::Radians if is_latitude => PI / 2.0 - value,
            Notation::Radians => value,
            Notation::Hours => (15.0 * value).to_radians(),
            _ if is_latitude => (90.0 - value).to_radians(),
            _ => value.to_radians(),
        })
    }

    fn within_range(self, cell: &str, value: f64, notation: Notation) -> Result<f64, Unfit> {
        let (low, high) = match self.key {
            Key::Polar(Angles::ThetaPhi) => (0.0, 180.0),
            Key::Polar(_) => (-90.0, 90.0),
            _ => (-180.0, 360.0),
        };
        let (low, high, slack, name) = match notation {
            Notation::Radians => (f64::to_radians(low), f64::to_radians(high), ROUNDING, "radians"),
            Notation::Hours => (0.0, 24.0, 0.0, "hours"),
            _ => (low, high, 0.0, "degrees"),
        };
        if self.is_right_ascension() && value <= -99.0 && is_nines(value) {
            return Err(Unfit::impossible(cell, value, "marks a missing value"));
        }
        if (low - slack..=high + slack).contains(&value) {
            let turns = value < -slack && self.is_right_ascension();
            return Ok(if turns { value + high } else { value.clamp(low, high) });
        }
        let in_doubt = notation == Notation::Radians && self.stated.is_none();
        let hint = if in_doubt { "; for degrees, add `(deg)` to the column's name" } else { "" };
        let cause = format!("is outside the range {} to {} {name}{hint}", low as f32, high as f32);
        Err(Unfit::impossible(cell, value, &cause))
    }

    /// A number's value in radians, degrees or hours.
    fn plain(&mut self, cell: &str, value: f64) -> Result<(f64, Notation), Unfit> {
        self.seen[0] = true;
        match self.notation() {
            Notation::SexagesimalDegrees | Notation::SexagesimalHours => {
                Err(Unfit::new(cell, "is a plain number in a sexagesimal column; write it like 12:30:45.6"))
            }
            _ if cell.contains(['d', 'D']) && !cell.contains(['.', ',']) => {
                Err(Unfit::new(cell, "may be sexagesimal or have a Fortran exponent; write a decimal number"))
            }
            Notation::Scaled(degrees) => Ok((value * degrees, Notation::Degrees)),
            notation => Ok((value, notation)),
        }
    }

    fn sexagesimal(&mut self, cell: &str) -> Result<(f64, Notation), Unfit> {
        let stated = self.stated.map(first_part);
        let Some((value, marked)) = sexagesimal::parse(cell, stated != self.stated) else {
            if cell.contains([':', '°', '\'']) || (self.parts.is_some() && !cell.is_empty()) {
                return Err(Unfit::new(
                    cell,
                    "is not a sexagesimal angle like 12:30:45.6, with minutes and seconds below 60",
                ));
            }
            return Err(Unfit::not_a_number(cell));
        };
        let marked = marked.map(|mark| if mark == Marked::Hours { Notation::Hours } else { Notation::Degrees });
        if self.is_right_ascension()
            && marked.is_none()
            && self.stated == Some(Notation::Degrees)
            && self.parts.is_none()
        {
            return Err(Unfit::new(cell, "is sexagesimal, which means hours, but the column is in degrees"));
        }
        let usual = if self.is_right_ascension() { Notation::Hours } else { self.notation() };
        let notation = marked.or(stated).unwrap_or(usual);
        let is_possible = notation == Notation::Degrees || (notation == Notation::Hours && self.is_right_ascension());
        if !is_possible || stated.is_some_and(|stated| stated != notation) {
            return Err(Unfit::new(cell, "is sexagesimal, and does not agree with the column's unit"));
        }
        self.seen[if notation == Notation::Degrees { 1 } else { 2 }] = true;
        Ok((value, notation))
    }
}
