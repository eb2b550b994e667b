//! Catalogues of sources, read a row at a time.

mod angle;
mod columns;
mod header;
mod names;
mod records;

use std::path::Path;

use crate::cells::Separator;
use crate::encoding::Line;
use crate::error::excerpt;
use crate::number::{self, DecimalMarks};
use crate::{Error, layout};
use columns::Columns;
use records::Records;

/// The pair of columns that gives a catalogue's directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Angles {
    /// `theta` and `phi`, in radians unless the file gives a unit.
    ThetaPhi,
    /// `ra` and `dec`, in degrees unless the file gives a unit.
    RaDec,
    /// `l` and `b`, in degrees unless the file gives a unit.
    Galactic,
}

/// One row of a catalogue.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// The line on which the row starts, counted from 1.
    pub line: usize,
    /// The colatitude in radians, from 0 to π, in the catalogue's own frame.
    pub theta: f64,
    /// The longitude in radians, from -π to 2π, in the catalogue's own frame.
    pub phi: f64,
    /// The redshift, present exactly when the catalogue was opened with `need_redshift`.
    pub z: Option<f64>,
    /// A trimmed cell for each of [`Catalogue::names`]. Numbers in the direction and redshift
    /// columns keep the file's units, and are written in their shortest form with a decimal point.
    pub fields: Vec<String>,
}

/// An iterator over the sources in a text file, in bounded memory.
///
/// Every row yields a source or an error. Iteration goes on after a bad row, and ends after an
/// error that hides where the next row starts.
#[derive(Debug)]
pub struct Catalogue {
    records: Records,
    separator: Separator,
    columns: Columns,
    marks: DecimalMarks,
    first_row: Option<Line>,
    finished: bool,
}

impl Catalogue {
    /// Opens a catalogue and reads its header.
    ///
    /// # Errors
    ///
    /// The path is not a regular text file; the header lacks a direction or a needed redshift,
    /// gives one twice or in an unknown unit; or no row follows it.
    pub fn open(path: &Path, need_redshift: bool) -> Result<Self, Error> {
        let mut records = Records::open(path)?;
        let start = header::read(&mut records, need_redshift)?;
        Ok(Self {
            records,
            separator: start.separator,
            columns: start.columns,
            marks: DecimalMarks::new(start.separator),
            first_row: Some(start.first_row),
            finished: false,
        })
    }

    /// The pair of columns that gives the directions.
    pub fn angles(&self) -> Angles {
        self.columns.angles
    }

    /// The names of all columns, in order and as the file spells them. A name may be empty.
    pub fn names(&self) -> &[String] {
        &self.columns.names
    }

    /// Whether the directions and redshifts read so far have had decimal commas, and no points.
    pub fn has_decimal_commas(&self) -> bool {
        self.marks.are_commas()
    }

    fn next_record(&mut self) -> Result<Option<Line>, Error> {
        if let Some(row) = self.first_row.take() {
            return Ok(Some(row));
        }
        while let Some(mut line) = self.records.next_line()? {
            if layout::comment(&line.text).is_none() {
                self.records.complete(&mut line, self.separator)?;
            } else if !self.columns.may_start_with_mark(&line.text, self.separator, &mut self.records.splitter) {
                continue;
            }
            return Ok(Some(line));
        }
        Ok(None)
    }

    fn source(&mut self, record: &Line) -> Result<Source, String> {
        self.check_record(&record.text)?;
        let mut fields = self.columns.fields(&record.text, self.separator, &mut self.records.splitter)?;
        if fields.first().is_some_and(|cell| is_total(cell)) {
            return Err("this looks like a row of totals, not a source; delete it".to_owned());
        }
        let (theta, phi) = self.columns.direction(&fields)?;
        for column in [self.columns.polar.index, self.columns.longitude.index] {
            let cell = &mut fields[column];
            *cell = match number::parse(cell) {
                Some(angle) => {
                    self.marks.learn_decimal(angle);
                    number::shortest(angle.value)
                }
                None => number::plain_spelling(cell),
            };
        }
        let z = self.redshift(&mut fields)?;
        Ok(Source { line: record.number, theta, phi, z, fields })
    }

    /// Refuses records that would be read without complaint, but perhaps not as they were meant.
    fn check_record(&self, text: &str) -> Result<(), String> {
        if layout::comment(text).is_some() {
            return Err(columns::MARKED_ROW.to_owned());
        }
        if text.contains('\n') && self.columns.rows_within(text, self.separator) > 1 {
            return Err("a stray quotation mark joins this row to later ones".to_owned());
        }
        if self.records.is_misdecoded(text) {
            return Err("the code page of this text cannot be told; save the file as UTF-8".to_owned());
        }
        Ok(())
    }

    /// Reads the redshift and normalises its cell. One that is not needed may hold anything.
    fn redshift(&mut self, fields: &mut [String]) -> Result<Option<f64>, String> {
        let Some(column) = self.columns.redshift else {
            return Ok(None);
        };
        let cell = &mut fields[column];
        let z = number::parse(cell).ok_or_else(|| number::complaint(cell)).and_then(|z| {
            self.marks.learn(z);
            self.marks.check(z, cell).map(|()| z.value)
        });
        if let Ok(z) = z {
            *cell = number::shortest(z);
        }
        match z {
            _ if !self.columns.need_redshift => Ok(None),
            Ok(z) if z > -1.0 => Ok(Some(z)),
            Ok(_) => Err(format!("{} is not a redshift, which must exceed -1", excerpt(cell))),
            Err(cause) => Err(cause),
        }
        .map_err(|cause| self.columns.blame(column, &cause))
    }
}

impl Iterator for Catalogue {
    type Item = Result<Source, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let record = self.next_record();
        self.finished = !matches!(record, Ok(Some(_)));
        Some(
            record
                .transpose()?
                .and_then(|record| self.source(&record).map_err(|cause| Error::at(record.number, cause))),
        )
    }
}

fn is_total(cell: &str) -> bool {
    let label = cell.trim_end_matches(':');
    ["total", "totals", "grand total", "sum", "mean", "average"].iter().any(|word| label.eq_ignore_ascii_case(word))
}
