//! Rows whose cells lie at fixed places in their lines.

use std::ops::Range;

use super::field::Field;
use super::plain::Records;
use super::rows::{Row, Table};
use crate::{Place, layout};

pub(super) struct Column {
    pub field: Field,
    /// Its characters, counted from 0.
    pub span: Range<usize>,
    /// The text of a missing value.
    pub null: String,
}

impl Column {
    pub fn cell(span: &Range<usize>, line: &[char]) -> String {
        String::from_iter(&line[span.start.min(line.len())..span.end.min(line.len())]).trim().to_owned()
    }

    fn is_null(&self, cell: &str) -> bool {
        cell == self.null
            || (!self.field.is_text && cell.parse::<f64>().is_ok_and(|value| self.null.parse() == Ok(value)))
    }
}

/// A row that has slipped would lose a sign or a digit, so a number's cell must not go on into a gap beside it.
fn cells(columns: &[Column], line: &[char]) -> Result<Vec<String>, String> {
    let is_stray = |at: usize| {
        line.get(at).is_some_and(|c| c.is_ascii_digit() || "+-".contains(*c))
            && columns.iter().all(|column| !column.span.contains(&at))
    };
    let cell = |column: &Column| {
        let Range { start, end } = column.span;
        if let Some(at) = [start.wrapping_sub(1), end].into_iter().find(|at| !column.field.is_text && is_stray(*at)) {
            return Err(format!("character {} lies between the columns that the header describes", at + 1));
        }
        Ok(Some(Column::cell(&column.span, line)).filter(|cell| !column.is_null(cell)).unwrap_or_default())
    };
    columns.iter().map(cell).collect()
}

pub(super) fn table(format: &str, columns: Vec<Column>, mut records: Records) -> Table {
    Table::new(format, columns.iter().map(|column| column.field.clone()).collect(), move || {
        while let Some(line) = records.next_line()? {
            if !(line.text.starts_with("-----") && layout::is_rule(&line.text)) {
                let (place, letters) = (Place::Line(line.number), Vec::from_iter(line.text.chars()));
                return Ok(Some(
                    cells(&columns, &letters).map(|cells| Row { place, cells }).map_err(|why| place.error(why)),
                ));
            }
        }
        Ok(None)
    })
}
