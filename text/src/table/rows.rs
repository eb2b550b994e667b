//! What every format is read into.

use super::field::{Field, matches};
use crate::error::{excerpt, excerpts};
use crate::{Error, Place};

/// Characters in a line of text.
pub(super) const LONGEST_LINE: usize = 1_000_000;
/// Bytes in a row of the formats that have no lines.
pub(super) const LONGEST_ROW: usize = 16 << 20;
pub(super) const MOST_COLUMNS: usize = 10_000;

/// One row of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Where it stands.
    pub place: Place,
    /// A trimmed cell for each field, empty for a value that the file marks as missing. A binary number is in its
    /// shortest exact form.
    pub cells: Vec<String>,
}

/// The next row or what is wrong with it, if there is one. The outer error hides where the next row starts.
pub(super) type Next = Result<Option<Result<Row, Error>>, Error>;

/// An iterator over the rows of a table. It goes on after a bad row, for as long as it can.
pub struct Table {
    pub(super) fields: Vec<Field>,
    pub(super) format: String,
    /// The line that names the columns.
    pub(crate) header: Option<Place>,
    /// Spreadsheets separate cells with semicolons where the comma is the decimal mark.
    pub(crate) semicolons: bool,
    /// What was read in one of two possible ways, or left out.
    pub warnings: Vec<String>,
    /// Whether the first row is `0, 1, ...`, which is also how pandas heads columns that have no names.
    pub may_start_with_header: bool,
    /// The text under each key of an ECSV file's `meta`.
    pub meta: Vec<(String, String)>,
    rows: Option<Box<dyn FnMut() -> Next + Send>>,
}

impl Table {
    pub(super) fn new(format: &str, fields: Vec<Field>, rows: impl FnMut() -> Next + Send + 'static) -> Self {
        Self {
            fields,
            format: format.to_owned(),
            header: None,
            semicolons: false,
            warnings: Vec::new(),
            may_start_with_header: false,
            meta: Vec::new(),
            rows: Some(Box::new(rows)),
        }
    }

    /// The columns, in order. Their names are empty if the file has no header.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// What the file was read as, such as `FITS, extension 1`.
    pub fn format(&self) -> &str {
        &self.format
    }

    /// Spells every name in another way.
    pub fn respell(&mut self, spelling: impl Fn(&str) -> String) {
        self.fields.iter_mut().for_each(|field| field.name = spelling(&field.name));
    }

    /// The one column with this name. Its unit, its number and its capitals may be left out.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        let names = |all: &[usize]| excerpts(all.iter().map(|at| self.fields[*at].name.as_str()));
        let message = match &matches(&self.fields, name)[..] {
            [only] => return Ok(*only),
            [] if self.fields.iter().all(|field| field.name.is_empty()) => {
                format!("no column is named {}, as the file has no header", excerpt(name))
            }
            [] => format!(
                "no column is named {}; there are {}",
                excerpt(name),
                names(&Vec::from_iter(0..self.fields.len()))
            ),
            many => format!("{} may mean any of the columns {}", excerpt(name), names(many)),
        };
        Err(Error { place: self.header, message })
    }

    /// A cause of error, with the column in which it lies.
    pub(crate) fn blame(&self, column: usize, cause: &str) -> String {
        match self.fields[column].name.as_str() {
            "" => format!("column {}: {cause}", column + 1),
            name => format!("column {}: {cause}", excerpt(name)),
        }
    }
}

impl Iterator for Table {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.rows.as_mut()?();
        if !matches!(next, Ok(Some(_))) {
            self.rows = None;
        }
        next.unwrap_or_else(|error| Some(Err(error)))
    }
}
