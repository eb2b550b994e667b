//! Tells a table's header from its titles, and both from a damaged first row.

use super::Shape;
use crate::cells::{Separator, Splitter};
use crate::{Error, layout, number};

/// The names of the columns, given the lines above the first sound row.
pub(super) fn names(above: &[(usize, &str)], shape: Shape, splitter: &mut Splitter) -> Result<Vec<String>, Error> {
    let mut plain = Vec::new();
    let mut last_comment = None;
    for &(line, text) in above.iter().filter(|(_, text)| !layout::is_rule(text)) {
        match layout::comment(text) {
            Some(comment) if comment.contains(char::is_alphabetic) => last_comment = Some((line, comment)),
            Some(_) => {}
            None if layout::resembles_data(text) => {
                return Err(damaged_row(line, text, shape, splitter));
            }
            None => plain.push(Heading::new(line, text, shape, splitter)),
        }
    }
    let commented = last_comment.and_then(|(line, text)| Some((line, names_in_comment(text, shape, splitter)?)));
    Ok(match (find_header(&plain, shape, splitter)?, commented) {
        (Some(header), Some((line, names))) if line > header.line && header.is_prose(shape) => names,
        (Some(header), _) => header.cells.clone(),
        (None, Some((_, names))) => names,
        (None, None) => Vec::new(),
    })
}

/// Walks up from the data. Whatever stands above the header is a title.
fn find_header<'a>(
    plain: &'a [Heading<'a>],
    shape: Shape,
    splitter: &mut Splitter,
) -> Result<Option<&'a Heading<'a>>, Error> {
    let mut misfit = None;
    for (index, heading) in plain.iter().enumerate().rev() {
        if heading.may_be_row(shape) {
            return Err(damaged_row(heading.line, heading.text, shape, splitter));
        }
        let previous = plain[..index].last().filter(|previous| previous.fits(shape));
        if previous.is_some() && heading.is_units() {
            continue;
        }
        if !heading.fits(shape) {
            misfit = misfit.or(Some(heading));
            continue;
        }
        // Text between a header and the numbers is a bad row.
        let under_a_header = previous.is_some_and(|previous| !previous.is_prose(shape) && !previous.has_numbers());
        return match misfit {
            Some(misfit) if heading.is_prose(shape) => misfit.as_title(shape).map(|()| None),
            Some(misfit) => Err(damaged_row(misfit.line, misfit.text, shape, splitter)),
            None if under_a_header => Err(damaged_row(heading.line, heading.text, shape, splitter)),
            None => Ok(Some(heading)),
        };
    }
    misfit.map_or(Ok(()), |misfit| misfit.as_title(shape)).map(|()| None)
}

fn damaged_row(line: usize, text: &str, shape: Shape, splitter: &mut Splitter) -> Error {
    let cause = shape.read(text, splitter).err().unwrap_or_else(|| "this is not a row of the table".to_owned());
    Error::at(line, format!("{cause} (if this line is not data, start it with `#`)"))
}

/// Programs often write such a header with another separator than the rows.
fn names_in_comment(comment: &str, shape: Shape, splitter: &mut Splitter) -> Option<Vec<String>> {
    let text = layout::without_label(comment).trim();
    Separator::ALL.into_iter().filter_map(|separator| splitter.split_names(text, separator)).find(|names| {
        names.len() == shape.width && names.iter().all(|name| !name.is_empty() && !number::resembles(name))
    })
}

/// A line above the data that is not a comment.
struct Heading<'a> {
    line: usize,
    text: &'a str,
    cells: Vec<String>,
}

impl<'a> Heading<'a> {
    fn new(line: usize, text: &'a str, shape: Shape, splitter: &mut Splitter) -> Self {
        let mut cells = splitter.split_names(text, shape.separator).unwrap_or_default();
        // Between tabs, a name may hold spaces.
        if shape.separator == Separator::Whitespace && text.contains('\t') {
            let tabbed = splitter.split_names(text.trim_start(), Separator::Tab).unwrap_or_default();
            if tabbed.len() == shape.width || cells.len() != shape.width {
                cells = tabbed;
            }
        }
        let margin = cells.iter().take(shape.margin).take_while(|cell| cell.is_empty()).count();
        cells.drain(..margin);
        Self { line, text, cells }
    }

    fn fits(&self, shape: Shape) -> bool {
        self.cells.len() == shape.width
    }

    fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| number::resembles(cell))
    }

    fn may_be_row(&self, shape: Shape) -> bool {
        let setting = self.text.contains([':', '=']);
        let all_missing = !self.cells.is_empty() && self.cells.iter().all(|cell| layout::is_placeholder(cell));
        let sentence = shape.separator == Separator::Whitespace && !self.text.contains('\t') && !self.fits(shape);
        all_missing || (self.has_numbers() && self.cells.len() > 1 && !sentence && (self.fits(shape) || !setting))
    }

    fn is_units(&self) -> bool {
        const UNITS: [&str; 18] = [
            "", "-", "m", "km", "pc", "kpc", "mpc", "gpc", "s", "yr", "myr", "gyr", "g", "kg", "msun", "k", "deg",
            "rad",
        ];
        self.cells.iter().all(|cell| {
            let leading = cell.split(['/', '^', ' ', '*']).next().unwrap_or_default();
            cell.starts_with(['(', '[']) || UNITS.iter().any(|unit| leading.eq_ignore_ascii_case(unit))
        })
    }

    /// Whether the line reads as a title, though it may have a word for each column.
    fn is_prose(&self, shape: Shape) -> bool {
        if shape.separator == Separator::Whitespace {
            let mut letters = self.text.trim_start().chars();
            let capitalised =
                letters.next().is_some_and(char::is_uppercase) && letters.next().is_some_and(char::is_lowercase);
            capitalised && !self.text.contains('\t')
        } else {
            self.cells.iter().any(|cell| cell.is_empty() || (cell.contains(' ') && !cell.contains(['(', '['])))
        }
    }

    /// A header of the wrong length is no title: it shows a lost column, or split decimal commas.
    fn as_title(&self, shape: Shape) -> Result<(), Error> {
        let separated = match shape.separator {
            Separator::Whitespace => self.cells.len() > 1 && self.text.contains('\t'),
            // One name above `0,5` may head one column with decimal commas.
            Separator::Comma if shape.width == 2 && !self.text.trim().contains(' ') => true,
            _ => self.cells.len() > 1,
        };
        if !separated {
            return Ok(());
        }
        let message = format!(
            "the header names {} column(s), but line {} has {} values separated by {} (if this line is a title, start it with `#`)",
            self.cells.len(),
            shape.line,
            shape.width,
            shape.separator
        );
        Err(Error::at(self.line, message))
    }
}
