//! Tables in which every cell is a number.

mod header;

use crate::cells::{Separator, Splitter, drop_trailing_empty};
use crate::number::{self, DecimalMarks, Number};
use crate::{Error, layout};

/// A rectangular table of finite numbers, with at least one row.
#[derive(Clone, Debug, PartialEq)]
pub struct NumericTable {
    /// One name for each column, from the header or else from the last comment above the data.
    /// Empty if there is neither.
    pub names: Vec<String>,
    /// The rows, in the file's order.
    pub rows: Vec<Vec<f64>>,
    /// The line of each row, counted from 1.
    pub lines: Vec<usize>,
}

/// Reads a table of numbers from text that [`decode`](crate::decode) has returned.
///
/// Cells are separated by commas, semicolons, `|` or white space, and may be quoted. Numbers may
/// have a decimal comma, a Fortran `D` exponent or a typographic minus sign. Titles and a row of
/// units above the data, comments (`#` or `%`) and empty rows are passed over.
///
/// # Errors
///
/// A row that is not all finite numbers or differs in length, a line above the data that may be a
/// damaged row, a number that may have thousands separators, and a table with no rows.
pub fn numeric_table(text: &str) -> Result<NumericTable, Error> {
    let lines: Vec<(usize, &str)> =
        (1..).zip(text.trim_start_matches('\u{feff}').lines()).filter(|(_, line)| !layout::is_blank(line)).collect();
    let declared = lines.first().and_then(|(_, line)| Separator::declared_by(line));
    let lines = &lines[usize::from(declared.is_some())..];

    let mut splitter = Splitter::new();
    let first_row = lines
        .iter()
        .enumerate()
        .find_map(|(index, &(number, line))| Some((index, Shape::of_row(number, line, declared, &mut splitter)?)));
    let Some((start, shape)) = first_row else {
        return Err(why_no_rows(lines, declared, &mut splitter));
    };
    let (above, body) = lines.split_at(start);
    let names = header::names(above, shape, &mut splitter)?;

    let mut table = NumericTable { names, rows: Vec::new(), lines: Vec::new() };
    let mut marks = DecimalMarks::new(shape.separator);
    let mut doubtful = Vec::new();
    for &(line, text) in body.iter().filter(|(_, text)| layout::comment(text).is_none()) {
        let cells = shape.read(text, &mut splitter).map_err(|cause| Error::at(line, cause))?;
        table.rows.push(cells.iter().map(|(number, _)| number.value).collect());
        table.lines.push(line);
        for (number, cell) in cells {
            marks.learn(number);
            if number.may_be_grouped {
                doubtful.push((line, number, cell));
            }
        }
    }
    for (line, number, cell) in doubtful {
        marks.check(number, &cell).map_err(|cause| Error::at(line, cause))?;
    }
    Ok(table)
}

/// What the first row of numbers lays down for the others.
#[derive(Clone, Copy)]
struct Shape {
    line: usize,
    separator: Separator,
    /// Empty cells before the first column, as in `| 1 | 2 |`.
    margin: usize,
    width: usize,
}

impl Shape {
    /// The shape of a line, if some separator makes it all numbers.
    fn of_row(line: usize, text: &str, declared: Option<Separator>, splitter: &mut Splitter) -> Option<Self> {
        Self::candidates(line, text, declared, splitter)
            .into_iter()
            .filter(|shape| shape.width > 0 && shape.read(text, splitter).is_ok())
            .max_by_key(|shape| shape.width)
    }

    fn candidates(line: usize, text: &str, declared: Option<Separator>, splitter: &mut Splitter) -> Vec<Self> {
        let separators = declared.as_ref().map_or(&Separator::ALL[..], std::slice::from_ref);
        let shape = |&separator| {
            // No number holds a space, so tabs can count as white space, which lets them align.
            let separator = if separator == Separator::Tab { Separator::Whitespace } else { separator };
            let cells = cells(text, separator, splitter).ok()?;
            let margin = cells.iter().take_while(|cell| cell.is_empty()).count();
            Some(Self { line, separator, margin, width: cells.len() - margin })
        };
        separators.iter().filter_map(shape).collect()
    }

    /// The numbers of a row, each with its text.
    fn read(self, text: &str, splitter: &mut Splitter) -> Result<Vec<(Number, String)>, String> {
        let mut cells = cells(text, self.separator, splitter)?;
        let margin = cells.iter().take(self.margin).take_while(|cell| cell.is_empty()).count();
        cells.drain(..margin);
        if cells.len() != self.width {
            return Err(format!(
                "expected {} values separated by {}, as on line {}, but found {}",
                self.width,
                self.separator,
                self.line,
                cells.len()
            ));
        }
        if self.width == 1 && self.separator == Separator::Whitespace && cells[0].contains(',') {
            return Err(format!("this may be two values, but line {} has one", self.line));
        }
        if margin != self.margin {
            return Err(format!("the values are not in the same columns as on line {}", self.line));
        }
        let read = |(column, cell): (usize, String)| match number::parse(&cell) {
            Some(number) => Ok((number, cell)),
            None => Err(format!("column {column}: {}", number::complaint(&cell))),
        };
        (1..).zip(cells).map(read).collect()
    }
}

/// A row's cells, without a comment or empty cells at its end.
fn cells(text: &str, separator: Separator, splitter: &mut Splitter) -> Result<Vec<String>, String> {
    let comment =
        text.find('#').filter(|&at| text[..at].ends_with([' ', '\t']) && layout::comment(&text[at..]).is_some());
    let text = &text[..comment.unwrap_or(text.len())];
    let mut cells = splitter.split(text, separator).map_err(|cause| cause.to_string())?;
    drop_trailing_empty(&mut cells);
    Ok(cells)
}

/// Blames the first line that comes close to being a row, if there is one.
fn why_no_rows(lines: &[(usize, &str)], declared: Option<Separator>, splitter: &mut Splitter) -> Error {
    let near_miss = lines.iter().find(|(_, text)| layout::comment(text).is_none() && layout::resembles_data(text));
    near_miss
        .and_then(|&(line, text)| {
            let shapes = Shape::candidates(line, text, declared, splitter);
            let shape = shapes.into_iter().max_by_key(|shape| {
                let cells = cells(text, shape.separator, splitter).unwrap_or_default();
                cells.iter().filter(|cell| number::parse(cell).is_some()).count()
            })?;
            Some(Error::at(line, shape.read(text, splitter).err()?))
        })
        .unwrap_or_else(|| Error::new("the table has no rows of numbers"))
}
