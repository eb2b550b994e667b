//! Delimited text, which declares nothing: its header and separator must be found.

mod alignment;
mod body;
mod headings;
mod named;
mod records;
mod shape;

pub(super) use body::Body;
pub(crate) use named::Landmarks;
pub(super) use records::Records;

use super::field::{Field, matches};
use super::rows::Table;
use crate::Error;

/// What a reader is looking for, by which a header is told from the titles around it.
pub(crate) enum Sought<'a> {
    /// Columns that the header must name.
    Named(Landmarks<'a>),
    /// Rows of numbers, which need no header. These names are hoped for.
    Numbers(&'a [&'a str]),
}

impl Sought<'_> {
    pub fn is_in(&self, fields: &[Field]) -> bool {
        match self {
            Self::Named(landmarks) => !(landmarks.find)(fields).is_empty(),
            Self::Numbers(names) => names.iter().all(|name| !matches(fields, name).is_empty()),
        }
    }
}

pub(super) fn open(mut records: Records, sought: &Sought) -> Result<Table, Error> {
    match sought {
        Sought::Named(landmarks) => named::open(records, landmarks),
        Sought::Numbers(names) => {
            let start = shape::find(&mut records)?;
            let header = headings::header(&start, names, &mut records.splitter)?;
            let may_start_with_header = header.line.is_none() && start.counts_columns;
            let mut table = start.body.table("text", header.fields, records);
            (table.header, table.warnings, table.may_start_with_header) =
                (header.line, header.warnings, may_start_with_header);
            Ok(table)
        }
    }
}
