//! Reads a column of redshifts, or of velocities cz.

use super::cell::{Unfit, is_nines};
use super::names::{self, Key};
use crate::error::excerpt;
use crate::number::{self, DecimalMarks};
use crate::{Dimension, Field, Unit};

#[derive(Clone, Debug)]
pub(super) struct RedshiftColumn {
    pub index: usize,
    key: Key,
    unit: String,
    /// The redshift for a value of 1.
    size: f64,
}

impl RedshiftColumn {
    pub fn new(fields: &[Field], index: usize, key: Key) -> Result<Self, String> {
        let (name, stated) = (excerpt(&fields[index].name), names::units(&fields[index]).into_iter().next());
        let unit = stated.unwrap_or_else(|| if key == Key::Velocity { "km/s" } else { "1" }.into());
        let is_speed = unit.contains(char::is_alphabetic);
        let spellings = [unit.clone(), unit.to_lowercase()];
        let parsed = spellings
            .iter()
            .find_map(|text| text.parse::<Unit>().ok())
            .filter(|unit| unit.dimension() == Dimension::NUMBER);
        match (parsed.and_then(|unit| unit.size(None)), key) {
            (Some(size), _) if is_speed == (key == Key::Velocity) => Ok(Self { index, key, unit, size }),
            (_, Key::Velocity) => Err(format!("{name} is in {}, which is not a speed", excerpt(&unit))),
            _ => Err(format!(
                "{name} is in {}, so it is not a redshift; a velocity is taken with `--use cz=NAME`",
                excerpt(&unit)
            )),
        }
    }

    pub fn describe(&self, fields: &[Field]) -> String {
        let unit = if self.unit == "1" { String::new() } else { format!(" in {}", self.unit) };
        format!("{} from {}{unit}", self.key.word(), excerpt(&fields[self.index].name))
    }

    /// Reads the redshift, and respells its cell.
    pub fn read(&self, cells: &mut [String], marks: &mut DecimalMarks) -> Result<f64, Unfit> {
        let cell = &mut cells[self.index];
        let number = number::parse(cell).ok_or_else(|| Unfit::not_a_number(cell))?;
        marks.learn(number);
        marks.check(number, cell).map_err(|cause| Unfit { cause, is_missing: false })?;
        *cell = number::shortest(number.value);
        match number.value * self.size {
            _ if self.key == Key::Velocity && number.value <= -999.0 && is_nines(number.value) => {
                Err(Unfit::impossible(cell, number.value, "marks a missing value"))
            }
            z if z > -1.0 => Ok(z),
            _ => Err(Unfit::impossible(cell, number.value, "is not a redshift, which must exceed -1")),
        }
    }
}
