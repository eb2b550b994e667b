//! A catalogue's own columns, which go before the results.

use std::collections::HashSet;

use pastcone_text::Field;
use serde::{Deserialize, Serialize};

use super::header::printable;

/// The narrowest type that holds every cell of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Datatype {
    Int64,
    Float64,
    String,
}

impl Datatype {
    /// Digits that a number would lose, such as leading zeros, make text.
    fn of(cell: &str) -> Datatype {
        let digits = cell.trim_start_matches(['+', '-']);
        match cell.parse::<i64>() {
            _ if cell.is_empty() => Datatype::Int64,
            Ok(whole) if whole != i64::MIN && (digits == "0" || !digits.starts_with('0')) && cell != "-0" => {
                Datatype::Int64
            }
            _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => Datatype::String,
            _ if cell.parse::<f64>().is_ok() => Datatype::Float64,
            _ => Datatype::String,
        }
    }

    pub fn word(self) -> &'static str {
        ["int64", "float64", "string"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InputColumn {
    pub name: String,
    pub unit: String,
    pub ucd: String,
    pub datatype: Datatype,
    /// The longest cell, as FITS holds text.
    pub width: usize,
}

impl InputColumn {
    /// Columns whose names differ from each other and from those that are `taken`, and whose cells are still to come.
    pub fn distinct<'a>(fields: &[Field], taken: impl Iterator<Item = &'a str>) -> Vec<InputColumn> {
        let mut taken: HashSet<String> = taken.map(str::to_lowercase).collect();
        let originals: HashSet<String> = fields.iter().map(|field| field.name.to_lowercase()).collect();
        let column = |(at, Field { name, unit, ucd, is_text }): (usize, &Field)| {
            let stem = if name.is_empty() { format!("input_{}", at + 1) } else { format!("input_{name}") };
            let others = [stem.clone()].into_iter().chain((at + 1..).map(|count| format!("{stem}_{count}")));
            let own = (!name.is_empty()).then(|| name.clone());
            let mut candidates =
                own.into_iter().chain(others.filter(|other| !originals.contains(&other.to_lowercase())));
            InputColumn {
                name: candidates.find(|candidate| taken.insert(candidate.to_lowercase())).unwrap_or_default(),
                unit: unit.trim_matches(['-', '"']).into(),
                ucd: ucd.clone(),
                datatype: if *is_text { Datatype::String } else { Datatype::Int64 },
                width: 1,
            }
        };
        fields.iter().enumerate().map(column).collect()
    }

    /// Makes room for a cell.
    pub fn admit(&mut self, cell: &str) {
        if self.datatype != Datatype::String {
            self.datatype = self.datatype.max(Datatype::of(cell));
        }
        self.width = self.width.max(printable(cell).len());
    }

    /// Its FITS `TFORM`, and the bytes of that.
    pub(super) fn form(&self) -> (String, usize) {
        match self.datatype {
            Datatype::Int64 => ("K".into(), 8),
            Datatype::Float64 => ("D".into(), 8),
            Datatype::String => (format!("{}A", self.width), self.width),
        }
    }

    /// Adds a cell to a FITS row. A missing integer is the least of all.
    pub(super) fn encode(&self, cell: &str, bytes: &mut Vec<u8>) {
        match self.datatype {
            Datatype::Int64 => bytes.extend(cell.parse().unwrap_or(i64::MIN).to_be_bytes()),
            Datatype::Float64 => bytes.extend(cell.parse().unwrap_or(f64::NAN).to_be_bytes()),
            Datatype::String => bytes.extend(printable(cell).bytes().chain(std::iter::repeat(0)).take(self.width)),
        }
    }
}
