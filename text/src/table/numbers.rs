//! Chosen columns of a table, as numbers.

use super::rows::{Row, Table};
use crate::number::{self, DecimalMarks, Number};
use crate::{Error, Place};

/// An iterator over the finite numbers in some columns. The other columns may hold anything.
///
/// A number such as `1,500` is read as a decimal. If the whole file leaves that in doubt, an error follows the last row.
pub struct Numbers {
    table: Table,
    columns: Vec<usize>,
    marks: DecimalMarks,
    /// For each mark, the first number in which it could separate thousands.
    doubts: Vec<(Place, Number, String)>,
}

impl Table {
    /// The numbers in the columns with these indices.
    pub fn numbers(self, columns: Vec<usize>) -> Numbers {
        Numbers { marks: DecimalMarks::new(self.semicolons), table: self, columns, doubts: Vec::new() }
    }
}

impl Numbers {
    fn read(&mut self, Row { place, cells }: Row) -> Result<(Place, Vec<f64>), Error> {
        let mut values = Vec::with_capacity(self.columns.len());
        for &column in &self.columns {
            let cell = &cells[column];
            let number = number::parse_computed(cell);
            let number = number.ok_or_else(|| place.error(self.table.blame(column, &number::complaint(cell))))?;
            self.marks.learn(number);
            if number.may_be_grouped && self.doubts.iter().all(|(_, other, _)| other.mark != number.mark) {
                self.doubts.push((place, number, cell.clone()));
            }
            values.push(number.value);
        }
        if self.doubt().is_some() {
            cells.iter().filter_map(|cell| number::parse(cell)).for_each(|number| self.marks.learn(number));
        }
        Ok((place, values))
    }

    fn doubt(&self) -> Option<Error> {
        self.doubts.iter().find_map(|(place, number, cell)| Some(place.error(self.marks.check(*number, cell).err()?)))
    }
}

impl Iterator for Numbers {
    type Item = Result<(Place, Vec<f64>), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(row) = self.table.next() {
            return Some(row.and_then(|row| self.read(row)));
        }
        let doubt = self.doubt();
        self.doubts.clear();
        doubt.map(Err)
    }
}
