//! Finds the direction and redshift among a header's names, and lines rows up with them.

use super::Angles;
use super::angle::AngleColumn;
use super::names::{self, Key, Unit};
use crate::cells::{Separator, Splitter};
use crate::error::excerpt;
use crate::layout;

pub(super) const MARKED_ROW: &str =
    "this may be a comment or a source; put a space after the comment mark, or quote the first cell";

/// The pairs of direction columns that are complete among some names.
pub(super) fn pairs(names: &[String]) -> Vec<Angles> {
    let keys: Vec<Key> = names.iter().filter_map(|name| Some(names::interpret(name)?.0)).collect();
    [Angles::ThetaPhi, Angles::RaDec, Angles::Galactic]
        .into_iter()
        .filter(|&angles| keys.contains(&Key::Polar(angles)) && keys.contains(&Key::Longitude(angles)))
        .collect()
}

#[derive(Debug)]
pub(super) struct Columns {
    pub names: Vec<String>,
    pub angles: Angles,
    pub polar: AngleColumn,
    pub longitude: AngleColumn,
    pub redshift: Option<usize>,
    pub need_redshift: bool,
    /// Rows open with a separator, as in `| 1 | 2 |`.
    pub framed: bool,
}

impl Columns {
    /// `units` holds, for each name, the unit that the file states elsewhere than in the name.
    pub fn new(names: Vec<String>, units: &[Option<Unit>], need_redshift: bool) -> Result<Self, String> {
        let all = |wanted: Key| -> Vec<AngleColumn> {
            let column = |(index, name): (usize, &String)| {
                let (key, unit) = names::interpret(name).filter(|&(key, _)| key == wanted)?;
                Some(AngleColumn { index, key, unit: Unit::agreed(unit, units[index]) })
            };
            names.iter().enumerate().filter_map(column).collect()
        };
        let list = |columns: &[AngleColumn]| {
            let names: Vec<String> = columns.iter().take(8).map(|column| excerpt(&names[column.index])).collect();
            names.join(", ")
        };
        let only = |columns: Vec<AngleColumn>| match columns[..] {
            [column] => Ok(column),
            _ => Err(format!(
                "the columns {} are ambiguous, as they name one quantity; rename all but one",
                list(&columns)
            )),
        };
        let angle = |key| {
            let column = only(all(key))?;
            let name = list(&[column]);
            if !column.has_usable_unit() {
                return Err(format!(
                    "the unit of {name} is unsupported or contradictory; use deg or rad, or hours for right ascension"
                ));
            }
            match names.iter().find(|name| column.unit.is_some() && names::is_part_of(name, key)) {
                Some(part) => Err(format!(
                    "{name} and {} may be parts of a sexagesimal angle; join or rename them",
                    excerpt(part)
                )),
                None => Ok(column),
            }
        };

        let pairs = pairs(&names);
        let [angles] = pairs[..] else {
            let keys = pairs.iter().flat_map(|&angles| [Key::Longitude(angles), Key::Polar(angles)]);
            let columns: Vec<AngleColumn> = keys.flat_map(all).collect();
            return Err(format!(
                "the direction is ambiguous, as the columns {} give more than one; rename all but one pair",
                list(&columns)
            ));
        };
        let (polar, longitude) = (angle(Key::Polar(angles))?, angle(Key::Longitude(angles))?);

        let redshifts = [Key::Redshift, Key::QualifiedRedshift].map(all).into_iter().find(|found| !found.is_empty());
        let redshift = redshifts
            .ok_or_else(|| "no column is named `z` or `redshift`".to_owned())
            .and_then(only)
            .and_then(|column| match column.unit {
                None => Ok(column.index),
                Some(_) => Err(format!("{} has a unit, so it is not a redshift", list(&[column]))),
            });
        let redshift = if need_redshift { Some(redshift?) } else { redshift.ok() };
        Ok(Self { names, angles, polar, longitude, redshift, need_redshift, framed: false })
    }

    /// A record's cells, exactly one for each name.
    pub fn fields(&self, record: &str, separator: Separator, splitter: &mut Splitter) -> Result<Vec<String>, String> {
        let mut cells = splitter.split(self.unframed(record), separator).map_err(|cause| cause.to_string())?;
        let width = self.names.len();
        while cells.len() > width && cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if cells.len() != width {
            let hint = match separator {
                _ if cells.len() < width => "",
                Separator::Whitespace => "; quote text or sexagesimal angles that hold spaces",
                Separator::Comma => "; quote text or numbers that hold commas",
                _ => "",
            };
            return Err(format!(
                "expected {width} cells separated by {separator}, as in the header, but found {}{hint}",
                cells.len()
            ));
        }
        Ok(cells)
    }

    /// Theta and phi from a row's [`fields`](Self::fields).
    pub fn direction(&self, fields: &[String]) -> Result<(f64, f64), String> {
        let read =
            |column: AngleColumn| column.read(&fields[column.index]).map_err(|cause| self.blame(column.index, &cause));
        Ok((read(self.polar)?, read(self.longitude)?))
    }

    pub fn blame(&self, column: usize, cause: &str) -> String {
        format!("column {}: {cause}", excerpt(&self.names[column]))
    }

    /// Whether a line has the right number of cells and a direction.
    pub fn is_row(&self, line: &str, separator: Separator, splitter: &mut Splitter) -> bool {
        self.fields(line, separator, splitter).is_ok_and(|fields| self.direction(&fields).is_ok())
    }

    /// Whether a comment may instead be a source with a name such as `#12`.
    pub fn may_start_with_mark(&self, line: &str, separator: Separator, splitter: &mut Splitter) -> bool {
        layout::comment(line).is_some_and(|text| !text.starts_with(' ')) && self.is_row(line, separator, splitter)
    }

    /// How many of a record's lines would have a direction if quotes meant nothing.
    pub fn rows_within(&self, record: &str, separator: Separator) -> usize {
        let has_direction = |line: &&str| {
            let cells: Vec<&str> = match separator {
                Separator::Whitespace => line.split_whitespace().collect(),
                _ => self.unframed(line).split(char::from(separator.byte())).collect(),
            };
            [self.polar, self.longitude].iter().all(|column| {
                cells.get(column.index).is_some_and(|cell| column.read(cell.trim_matches([' ', '"'])).is_ok())
            })
        };
        record.lines().filter(has_direction).count()
    }

    fn unframed<'a>(&self, record: &'a str) -> &'a str {
        record.trim_start().strip_prefix('|').filter(|_| self.framed).unwrap_or(record)
    }
}
