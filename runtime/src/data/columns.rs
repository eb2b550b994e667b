//! Columns of numbers, from a table in any format.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use pastcone_tape::canonical_name;
use pastcone_text::{Input, Table};

/// The most numbers that are taken from one table.
const MOST_NUMBERS: usize = 1 << 28;

/// Some columns of a table.
#[derive(Debug)]
pub(crate) struct Columns {
    /// What messages call the table.
    pub origin: String,
    /// Row after row, each in the order in which the columns were asked for. All are finite.
    pub values: Vec<f64>,
    derived: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
}

impl Columns {
    /// A column is known by its name or by its number from 1. The only one that is wanted may be the only one there is.
    pub(super) fn read(input: &Input, wanted: &[String], origin: String) -> Result<Columns, String> {
        let names: Vec<&str> = wanted.iter().map(String::as_str).collect();
        let mut table = Table::open(input, &names).map_err(|error| error.to_string())?;
        table.respell(canonical_name);
        let width = table.fields().len();
        let find = |name: &&str| match name.parse::<usize>() {
            _ if width == 1 && wanted.len() == 1 && table.fields()[0].name.is_empty() => Ok(0),
            Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
            Ok(number) => Err(format!("it has {width} columns, and no column {number}")),
            Err(_) => table.column(&canonical_name(name)).map_err(|error| error.to_string()),
        };
        let (chosen, mut values) = (names.iter().map(find).collect::<Result<_, _>>()?, Vec::new());
        for row in table.numbers(chosen) {
            values.extend(row.map_err(|error| error.to_string())?.1);
            if values.len() > MOST_NUMBERS {
                return Err(format!("it is past the limit of {MOST_NUMBERS} numbers"));
            }
        }
        values.shrink_to_fit();
        Ok(Columns { origin, values, derived: Mutex::default() })
    }

    /// What was last made of them, if it is still current; or else what is made anew. Most changes of a parameter so
    /// leave the index of a million objects as it is.
    pub fn derived<T: Any + Send + Sync>(&self, is_current: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> Arc<T> {
        let mut last = self.derived.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last.take().and_then(|known| known.downcast().ok()).filter(|known| is_current(known));
        let current = known.unwrap_or_else(|| Arc::new(make()));
        *last = Some(current.clone());
        current
    }
}

/// Columns as a FITS file, which keeps every bit, and can be saved and known by its checksum as any other file is.
pub(super) fn encode(columns: &[(&str, &[f64])]) -> Result<Vec<u8>, String> {
    const BLOCK: usize = 2880;
    const CARD: usize = 80;
    let &[(first, values), ..] = columns else { return Err("a table needs a column".into()) };
    if let Some((name, other)) = columns.iter().find(|(_, other)| other.len() != values.len()) {
        return Err(format!("the column `{name}` has {} rows, but `{first}` has {}", other.len(), values.len()));
    }
    let card = |key: &str, value: &dyn std::fmt::Display| format!("{key:8}= {value:>20}");
    let primary = vec![card("SIMPLE", &'T'), card("BITPIX", &8), card("NAXIS", &0)];
    let sizes = [8, 2, 8 * columns.len(), values.len(), 0, 1, columns.len()];
    let keys = ["BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "PCOUNT", "GCOUNT", "TFIELDS"];
    let mut table = vec!["XTENSION= 'BINTABLE'".to_owned()];
    table.extend(keys.iter().zip(sizes).map(|(key, size)| card(key, &size)));
    for (number, (name, _)) in (1..).zip(columns) {
        let named = format!("TTYPE{number:<3}= '{}'", name.replace('\'', "''"));
        if named.len() > CARD || number > 999 {
            return Err(format!("the column `{name}` is past the limits of 68 bytes in a name and of 999 columns"));
        }
        table.extend([named, format!("TFORM{number:<3}= 'D'")]);
    }
    let mut bytes = Vec::new();
    for header in [primary, table] {
        for card in header.iter().map(String::as_str).chain(["END"]) {
            bytes.extend(card.bytes().chain(std::iter::repeat(b' ')).take(CARD));
        }
        bytes.resize(bytes.len().next_multiple_of(BLOCK), b' ');
    }
    bytes.extend((0..values.len()).flat_map(|row| columns.iter().flat_map(move |column| column.1[row].to_be_bytes())));
    bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(columns: &[(&str, &[f64])], wanted: &[&str]) -> Result<Vec<f64>, String> {
        let wanted: Vec<String> = wanted.iter().map(|name| name.to_string()).collect();
        Ok(Columns::read(&Input::memory(encode(columns)?), &wanted, String::new())?.values)
    }

    #[test]
    fn columns_in_memory_keep_every_bit() {
        let (x, tau) = ([0.1 + 0.2, -1e-300], [1.5, std::f64::consts::PI]);
        assert_eq!(read(&[("x", &x), ("τ", &tau)], &["tau", "1"]), Ok(vec![tau[0], x[0], tau[1], x[1]]));
        assert_eq!(read(&[("", &x)], &["t"]), Ok(x.to_vec()));
    }

    #[test]
    fn faults_name_their_column() {
        assert!(read(&[("x", &[1.0]), ("y", &[])], &["x"]).unwrap_err().contains("`y` has 0 rows"));
        assert!(read(&[("x", &[1.0])], &["radius"]).unwrap_err().contains("radius"));
        assert!(read(&[("x", &[1.0, f64::NAN])], &["x"]).unwrap_err().contains("row 2"));
    }
}
