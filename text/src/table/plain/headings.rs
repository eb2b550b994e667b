//! Tells a table's header from its titles, and both from a damaged first row.

use super::body::Body;
use super::shape::Start;
use crate::cells::{Separator, Splitter};
use crate::encoding::Line;
use crate::error::excerpts;
use crate::table::field::{Field, matches};
use crate::{Error, Place, Unit, layout, number};

pub(super) struct Header {
    pub line: Option<Place>,
    pub fields: Vec<Field>,
    pub warnings: Vec<String>,
}

/// A line with a word for each column.
struct Candidate {
    line: usize,
    fields: Vec<Field>,
}

impl Candidate {
    fn new(line: usize, names: Vec<String>) -> Self {
        Self { line, fields: names.into_iter().map(Field::named).collect() }
    }

    fn count_of(&self, sought: &[&str]) -> usize {
        sought.iter().filter(|name| !matches(&self.fields, name).is_empty()).count()
    }
}

/// The comments that could be the header. One that holds units gives them to the one above.
fn comments(above: &[Line], width: usize, splitter: &mut Splitter) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = Vec::new();
    for line in above {
        let text = layout::comment(&line.text).filter(|text| text.contains(char::is_alphabetic));
        let Some(names) = text.and_then(|text| names_in_comment(text, width, splitter)) else { continue };
        match found.last_mut() {
            Some(header) if header.line + 1 == line.number && are_units(&names) => {
                give_units(&mut header.fields, names)
            }
            _ => found.push(Candidate::new(line.number, names)),
        }
    }
    found
}

fn give_units(fields: &mut [Field], units: Vec<String>) {
    fields.iter_mut().zip(units).for_each(|(field, unit)| field.unit = unit);
}

fn are_units(cells: &[String]) -> bool {
    let is_unit = |cell: &String| {
        let is_named = [cell.clone(), cell.to_lowercase()].iter().any(|text| text.parse::<Unit>().is_ok());
        cell.starts_with(['(', '[']) && !cell.ends_with(char::is_alphanumeric)
            || ["", "-", "--", "K"].contains(&cell.as_str())
            || is_named
    };
    cells.iter().all(is_unit)
}

/// The header among the lines above the first row: a line of its own, or else a comment.
///
/// Any comment with a word for each column may be prose. So the one that has all the names sought is taken, or else
/// the last of all comments.
pub(super) fn header(
    Start { above, body, .. }: &Start,
    sought: &[&str],
    splitter: &mut Splitter,
) -> Result<Header, Error> {
    let mut plain = Vec::new();
    for line in above.iter().filter(|line| !layout::is_rule(&line.text) && layout::comment(&line.text).is_none()) {
        plain.push(Heading::new(line.number, &line.text, body, splitter));
        if layout::resembles_data(&line.text) && !plain[plain.len() - 1].is_numbered() {
            return Err(damaged_row(line.number, &line.text, body, splitter));
        }
    }
    let mut comments = comments(above, body.width, splitter);
    let last =
        above.iter().rfind(|line| layout::comment(&line.text).is_some_and(|text| text.contains(char::is_alphabetic)));
    let is_last = |comment: &Candidate| {
        let has_units = comment.fields.iter().any(|field| !field.unit.is_empty());
        last.is_some_and(|last| last.number == comment.line + usize::from(has_units))
    };
    let chosen = comments.iter().rposition(|comment| !sought.is_empty() && comment.count_of(sought) == sought.len());
    let comment = chosen.or_else(|| comments.iter().rposition(is_last)).map(|at| comments.remove(at));
    let chosen = match (find_header(&plain, body, splitter)?, comment) {
        (Some(own), Some(comment)) if comment.line > own.line && own.is_prose(body) => Some(comment),
        (Some(own), _) => {
            let mut header = Candidate::new(own.line, own.cells.clone());
            if let Some(units) = plain.last().filter(|units| units.line > own.line) {
                give_units(&mut header.fields, units.cells.clone());
            }
            Some(header)
        }
        (None, comment) => comment,
    };
    let named = chosen.as_ref().map_or(0, |header| header.count_of(sought));
    let rivals =
        comments.iter().filter(|comment| comment.count_of(sought) > named).map(|Candidate { line, fields }| {
            let names = excerpts(fields.iter().map(|field| field.name.as_str()));
            format!("line {line} ({names}) is not taken for the header; if it is, put it last, or say `columns 2, 1`")
        });
    Ok(Header {
        warnings: rivals.take(1).collect(),
        line: chosen.as_ref().map(|header| Place::Line(header.line)),
        fields: chosen.map_or_else(|| vec![Field::default(); body.width], |header| header.fields),
    })
}

/// Walks up from the data. Whatever stands above the header is a title.
fn find_header<'a>(
    plain: &'a [Heading<'a>],
    shape: &Body,
    splitter: &mut Splitter,
) -> Result<Option<&'a Heading<'a>>, Error> {
    let mut misfit = None;
    for (index, heading) in plain.iter().enumerate().rev() {
        if heading.may_be_row(shape) && !heading.is_numbered() {
            return Err(damaged_row(heading.line, heading.text, shape, splitter));
        }
        let previous = plain[..index].last().filter(|previous| previous.fits(shape));
        if previous.is_some() && are_units(&heading.cells) {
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

fn damaged_row(line: usize, text: &str, shape: &Body, splitter: &mut Splitter) -> Error {
    let cause = shape.cells(text, splitter).map_or_else(
        |cause| cause,
        |cells| {
            let bad = cells.iter().position(|cell| number::parse_computed(cell).is_none());
            bad.map_or("this is not a row of the table".into(), |at| {
                format!("column {}: {}", at + 1, number::complaint(&cells[at]))
            })
        },
    );
    Error::at(line, format!("{cause} (if this line is not data, start it with `#`)"))
}

/// Splits `1:t [Gyr] 2:scale factor` before each next number.
fn numbered_names(text: &str) -> Option<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let next = names.len() + 1;
        if [format!("{next}:"), format!("({next})"), format!("[{next}]")].iter().any(|mark| word.starts_with(mark)) {
            names.push(word.to_owned());
        } else {
            names.last_mut()?.extend([" ", word]);
        }
    }
    Some(names)
}

/// Programs often write such a header with another separator than the rows, and set names that hold spaces apart.
fn names_in_comment(comment: &str, width: usize, splitter: &mut Splitter) -> Option<Vec<String>> {
    let text = layout::without_label(comment).trim();
    let spaced = text.split("  ").map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect();
    let separated = Separator::ALL.into_iter().filter_map(|separator| splitter.split_names(text, separator));
    let is_name = |name: &String| !name.is_empty() && !number::resembles(name);
    let others = separated
        .chain([spaced])
        .filter(|names| names.iter().all(|name| is_name(name) || name.starts_with(['(', '['])));
    let numbered = numbered_names(text).filter(|names| names.iter().all(|name| !Field::named(name).label().is_empty()));
    numbered.into_iter().chain(others).find(|names| names.len() == width)
}

/// A line above the data that is not a comment.
struct Heading<'a> {
    line: usize,
    text: &'a str,
    cells: Vec<String>,
}

impl<'a> Heading<'a> {
    fn new(line: usize, text: &'a str, shape: &Body, splitter: &mut Splitter) -> Self {
        let mut cells = splitter.split_names(text, shape.separator).unwrap_or_default();
        // Between tabs, a name may hold spaces.
        if shape.separator == Separator::Whitespace && text.contains('\t') {
            let tabbed = splitter.split_names(text.trim_start(), Separator::Tab).unwrap_or_default();
            if tabbed.len() == shape.width || cells.len() != shape.width {
                cells = tabbed;
            }
        }
        if shape.separator == Separator::Whitespace && cells.len() != shape.width
            || numbered_names(text).is_some_and(|names| names.len() == shape.width)
        {
            cells = names_in_comment(text, shape.width, splitter)
                .filter(|_| !text.contains([',', ';', '=']) && layout::without_label(text) == text)
                .unwrap_or(cells);
        }
        let margin = cells.iter().take(shape.margin).take_while(|cell| cell.is_empty()).count();
        cells.drain(..margin);
        Self { line, text, cells }
    }

    fn fits(&self, shape: &Body) -> bool {
        self.cells.len() == shape.width
    }

    fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| number::resembles(Field::named(cell).label()))
    }

    fn may_be_row(&self, shape: &Body) -> bool {
        let setting = self.text.contains([':', '=']);
        let all_missing = !self.cells.is_empty() && self.cells.iter().all(|cell| layout::is_placeholder(cell));
        let sentence = shape.separator == Separator::Whitespace && !self.text.contains('\t') && !self.fits(shape);
        all_missing || (self.has_numbers() && self.cells.len() > 1 && !sentence && (self.fits(shape) || !setting))
    }

    /// Whether its numbers count the columns, as pandas does beside an index and others do before each name.
    fn is_numbered(&self) -> bool {
        let counts = self.cells.iter().skip(1).zip(0u32..).all(|(cell, at)| *cell == at.to_string());
        (counts && self.text.starts_with([',', ';', '\t']))
            || numbered_names(self.text).is_some_and(|names| names.len() > 1)
    }

    /// Whether the line reads as a title, though it may have a word for each column.
    fn is_prose(&self, shape: &Body) -> bool {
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
    fn as_title(&self, shape: &Body) -> Result<(), Error> {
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
            shape.model_row.unwrap_or_default(),
            shape.width,
            shape.separator
        );
        Err(Error::at(self.line, message))
    }
}
