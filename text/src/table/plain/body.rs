//! The rows of delimited text.

use std::ops::Range;

use super::alignment::blank_column;
use super::records::Records;
use crate::cells::{Separator, Splitter};
use crate::table::field::Field;
use crate::table::rows::{Row, Table};
use crate::{Error, Place, layout, number};

pub(super) const MARKED_ROW: &str =
    "this may be a comment or a source; put a space after the comment mark, or quote the first cell";

/// What the start of a file lays down for its rows.
#[derive(Clone)]
pub(in crate::table) struct Body {
    pub separator: Separator,
    pub width: usize,
    /// Empty cells before the first column, as in `| 1 | 2 |`.
    pub margin: usize,
    /// The line of the row that set the width, in a table of numbers. Such rows may end in a comment.
    pub model_row: Option<usize>,
    /// The columns that make a line a row by holding values.
    pub landmarks: Vec<usize>,
    /// Where the header's names lie, if spaces separate them.
    pub spans: Vec<Range<usize>>,
    /// The number of rows that a line states, with that line.
    pub count: Option<(usize, usize)>,
    /// The format says what is a row, so nothing needs a second look.
    pub is_declared: bool,
}

impl Body {
    pub fn new(separator: Separator, width: usize) -> Self {
        Self {
            separator,
            width,
            margin: 0,
            model_row: None,
            landmarks: Vec::new(),
            spans: Vec::new(),
            count: None,
            is_declared: false,
        }
    }

    /// A record's cells, exactly one for each column.
    pub fn cells(&self, record: &str, splitter: &mut Splitter) -> Result<Vec<String>, String> {
        let record = if self.model_row.is_some() { layout::without_remark(record) } else { record };
        let mut cells = splitter.split(record, self.separator).map_err(|cause| cause.to_string())?;
        cells.drain(..cells.iter().take(self.margin).take_while(|cell| cell.is_empty()).count());
        while cells.len() > self.width && cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if cells.len() == self.width {
            return Ok(cells);
        }
        let hint = match self.separator {
            _ if cells.len() < self.width => "",
            Separator::Whitespace => "; quote text or sexagesimal angles that hold spaces",
            Separator::Comma => "; quote text or numbers that hold commas",
            _ => "",
        };
        let model = self.model_row.map_or("in the header".into(), |line| format!("on line {line}"));
        Err(format!(
            "expected {} cells separated by {}, as {model}, but found {}{hint}",
            self.width,
            self.separator,
            cells.len()
        ))
    }

    /// Whether a line has the right number of cells, and values in its landmarks.
    pub fn is_row(&self, line: &str, splitter: &mut Splitter) -> bool {
        !self.landmarks.is_empty()
            && self
                .cells(line, splitter)
                .is_ok_and(|cells| self.landmarks.iter().all(|at| number::resembles(&cells[*at])))
    }

    /// Whether a comment may instead be a row with a name such as `#12`.
    pub fn may_start_with_mark(&self, line: &str, splitter: &mut Splitter) -> bool {
        layout::comment(line).is_some_and(|text| !text.starts_with(' ')) && self.is_row(line, splitter)
    }

    /// Refuses records that would be read without complaint, but perhaps not as they were meant.
    fn check(&self, record: &str, fields: &[Field], records: &mut Records) -> Result<(), String> {
        let mut is_row = |line: &&str| self.is_row(&line.replace('"', ""), &mut records.splitter);
        if record.contains('\n') && record.lines().filter(&mut is_row).count() > 1 {
            return Err("a stray quotation mark joins this row to later ones".to_owned());
        }
        if records.is_misdecoded(record) {
            return Err("the code page of this text cannot be told; save the file as UTF-8".to_owned());
        }
        blank_column(&self.spans, record).map_or(Ok(()), |at| {
            let name = crate::error::excerpt(&fields[at].name);
            Err(format!("nothing stands under {name}, and the other cells would change columns; write `nan` there, and quote text that holds spaces"))
        })
    }

    fn next_row(&self, fields: &[Field], records: &mut Records) -> Result<Option<Result<Row, Error>>, Error> {
        while let Some(mut line) = records.next_line()? {
            let place = Place::Line(line.number);
            let is_comment =
                if self.is_declared { line.text.starts_with('#') } else { layout::comment(&line.text).is_some() };
            if !is_comment {
                records.complete(&mut line, self.separator)?;
                let cells = self
                    .check(&line.text, fields, records)
                    .and_then(|()| self.cells(&line.text, &mut records.splitter));
                return Ok(Some(cells.map(|cells| Row { place, cells }).map_err(|why| place.error(why))));
            }
            if self.may_start_with_mark(&line.text, &mut records.splitter) {
                return Ok(Some(Err(place.error(MARKED_ROW))));
            }
        }
        Ok(None)
    }

    pub fn table(self, format: &str, fields: Vec<Field>, mut records: Records) -> Table {
        let (semicolons, mut rows) = (self.separator == Separator::Semicolon, 0);
        let mut table =
            Table::new(format, fields.clone(), move || match (self.next_row(&fields, &mut records)?, self.count) {
                (None, Some((count, line))) if count != rows => Err(Error::at(
                    line,
                    format!("this is neither a row nor the count of the rows, of which there are {rows}"),
                )),
                (row, _) => {
                    rows += 1;
                    Ok(row)
                }
            });
        table.semicolons = semicolons;
        table
    }
}
