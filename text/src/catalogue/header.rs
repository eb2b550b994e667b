//! Reads everything above a catalogue's first row: titles, comments, the header and its units.

use super::columns::{self, Columns};
use super::names::{self, Key, Unit};
use super::records::Records;
use crate::cells::{Separator, Splitter};
use crate::encoding::Line;
use crate::{Error, layout, number};

const MOST_TITLE_LINES: usize = 100;
const NO_HEADER: &str = "no header names a direction: expected the columns `theta, phi` or `ra, dec` or `l, b`, \
    on a line of their own or in the last comment above the rows";
const NOT_A_ROW: &str = "this line below the header has no direction (if it is not a source, start it with `# `)";

pub(super) struct Start {
    pub columns: Columns,
    pub separator: Separator,
    pub first_row: Line,
}

pub(super) fn read(records: &mut Records, need_redshift: bool) -> Result<Start, Error> {
    let mut preamble = Preamble::default();
    while let Some(mut line) = records.next_line()? {
        if layout::is_rule(layout::comment(&line.text).unwrap_or(&line.text)) {
            continue;
        }
        if layout::comment(&line.text).is_some() {
            preamble.comment(line, &mut records.splitter);
        } else if let Some(separator) = Separator::declared_by(&line.text) {
            preamble.declared = Some(separator);
        } else {
            preamble.complete(&mut line, records)?;
            if let Some(first_row) = preamble.plain(line, &mut records.splitter)? {
                return preamble.finish(first_row, need_redshift, records);
            }
        }
    }
    if let Some(line) = preamble.marked.first() {
        return Err(Error::at(line.number, columns::MARKED_ROW));
    }
    Err(match (preamble.header, preamble.unexplained) {
        (Some(_), Some(line)) => Error::at(line, NOT_A_ROW),
        (Some(header), None) => Error::at(header.line, "no sources follow the header"),
        (None, _) if preamble.titles.is_empty() => Error::new("the catalogue is empty"),
        (None, _) => no_header(&preamble.titles),
    })
}

/// Points at the line that was most likely meant as the header.
fn no_header(titles: &[Line]) -> Error {
    let above_rows = titles.iter().take_while(|line| !layout::resembles_data(&line.text)).last();
    Error { line: above_rows.or(titles.first()).map(|line| line.number), message: NO_HEADER.to_owned() }
}

/// A line that names a direction. A title can do so too, so a later one takes its place.
struct Header {
    line: usize,
    commented: bool,
    framed: bool,
    separator: Separator,
    names: Vec<String>,
    units: Vec<Option<Unit>>,
}

impl Header {
    fn parse(line: &Line, declared: Option<Separator>, splitter: &mut Splitter) -> Option<Self> {
        let comment = layout::comment(&line.text);
        let text = comment.map_or(line.text.as_str(), layout::without_label);
        Separator::ALL.into_iter().filter(|&separator| declared.is_none_or(|only| only == separator)).find_map(
            |separator| {
                let mut names = splitter.split_names(text, separator)?;
                if columns::pairs(&names).is_empty() {
                    return None;
                }
                // In `#\tra\tdec`, the first tab only sets the names off from the mark.
                let indented = comment.is_some() && separator == Separator::Tab && names[0].is_empty();
                let framed = separator == Separator::Pipe && names[0].is_empty();
                names.drain(..usize::from(framed || indented));
                let units = vec![None; names.len()];
                Some(Self { line: line.number, commented: comment.is_some(), framed, separator, names, units })
            },
        )
    }

    /// The cells of a line that stand under the angles.
    fn angle_cells<'a>(&self, cells: &'a [String]) -> impl Iterator<Item = &'a String> {
        let pairs = columns::pairs(&self.names);
        let is_angle = move |name: &str| matches!(names::interpret(name), Some((Key::Polar(angles) | Key::Longitude(angles), _)) if pairs.contains(&angles));
        self.names.iter().zip(cells).filter(move |(name, _)| is_angle(name)).map(|(_, cell)| cell)
    }

    /// Whether a line is a row, sound or not, rather than more of the preamble.
    fn may_head(&self, text: &str, splitter: &mut Splitter) -> bool {
        let mut separators =
            Separator::ALL.into_iter().filter(|&separator| self.commented || separator == self.separator);
        layout::resembles_data(text)
            || separators.any(|separator| {
                let cells = self.cells(text, separator, splitter);
                self.angle_cells(&cells).any(|cell| number::resembles(cell))
            })
    }

    fn cells(&self, text: &str, separator: Separator, splitter: &mut Splitter) -> Vec<String> {
        let mut cells = splitter.split(text, separator).unwrap_or_default();
        cells.drain(..cells.len().min(usize::from(self.framed)));
        cells
    }

    /// Takes a line for a row of units if it has one under each angle.
    fn take_units(&mut self, text: &str, splitter: &mut Splitter) -> bool {
        let cells = self.cells(layout::without_label(text), self.separator, splitter);
        let is_unit = |cell: &String| Unit::is_named_in(cell) && !number::resembles(cell);
        if self.angle_cells(&cells).filter(|cell| is_unit(cell)).count() < 2 {
            return false;
        }
        for (unit, cell) in self.units.iter_mut().zip(&cells) {
            *unit = Unit::agreed(*unit, Unit::stated_in(cell));
        }
        true
    }
}

#[derive(Default)]
struct Preamble {
    declared: Option<Separator>,
    header: Option<Header>,
    /// Lines that were passed over, kept to make sure that none is a source.
    titles: Vec<Line>,
    /// The first line below the header that is neither units nor a row.
    unexplained: Option<usize>,
    /// Comments below the header that may be sources.
    marked: Vec<Line>,
    /// A comment below the header with units that could not be matched to the columns.
    loose_units: Option<usize>,
    ecsv_units: Vec<(Key, Option<Unit>)>,
}

impl Preamble {
    fn comment(&mut self, line: Line, splitter: &mut Splitter) {
        let text = layout::comment(&line.text).unwrap_or_default();
        if let Some(unit) = ecsv_unit(text) {
            if !self.ecsv_units.contains(&unit) {
                self.ecsv_units.push(unit);
            }
            return;
        }
        if let Some(header) = &mut self.header {
            if header.take_units(text, splitter) || !text.contains(char::is_alphanumeric) {
                return;
            }
            let words = text.split([' ', '\t', ',', ';', '|']);
            if words.filter(|word| word.len() > 1 && Unit::is_named_in(word)).count() > 1 {
                self.loose_units = Some(line.number);
            }
            if layout::resembles_data(text) || header.may_head(&line.text, splitter) {
                if !text.starts_with(' ') && self.marked.len() < MOST_TITLE_LINES {
                    self.marked.push(line);
                }
                return;
            }
        }
        // Only the last comment can be the header; an earlier one may be prose about `ra dec`.
        if self.header.as_ref().is_none_or(|header| header.commented) {
            self.header = Header::parse(&line, self.declared, splitter);
        }
    }

    /// Joins the lines of a record, at the separator that is known or else likely.
    fn complete(&self, line: &mut Line, records: &mut Records) -> Result<(), Error> {
        if let Some(header) = &self.header {
            return records.complete(line, header.separator);
        }
        if !line.text.matches('"').count().is_multiple_of(2) {
            for separator in [Separator::Tab, Separator::Semicolon, Separator::Comma] {
                records.complete(line, separator)?;
            }
        }
        Ok(())
    }

    /// Takes in a line that is no comment, and hands it back if it is the first row.
    fn plain(&mut self, line: Line, splitter: &mut Splitter) -> Result<Option<Line>, Error> {
        let named = Header::parse(&line, self.declared, splitter);
        if let Some(header) = &mut self.header {
            if header.may_head(&line.text, splitter) {
                return Ok(Some(line));
            }
            if header.take_units(&line.text, splitter) {
                return Ok(None);
            }
            let same_form =
                |named: &Header| named.separator == header.separator && named.names.len() == header.names.len();
            if !header.commented && named.as_ref().is_some_and(same_form) {
                return Err(Error::at(
                    line.number,
                    format!("the header is ambiguous: line {} names a direction too", header.line),
                ));
            }
            self.unexplained.get_or_insert(line.number);
        }
        if named.is_some() {
            self.header = named;
            self.unexplained = None;
        } else if self.titles.len() < MOST_TITLE_LINES {
            self.titles.push(line);
        } else if let Some(line) = self.unexplained {
            return Err(Error::at(line, NOT_A_ROW));
        } else {
            let mut error = no_header(&self.titles);
            error.message += &format!(", within the limit of {MOST_TITLE_LINES} title lines");
            return Err(error);
        }
        Ok(None)
    }

    fn finish(self, mut first_row: Line, need_redshift: bool, records: &mut Records) -> Result<Start, Error> {
        let mut header = self.header.ok_or_else(|| no_header(&self.titles))?;
        if let Some(line) = self.unexplained {
            return Err(Error::at(line, NOT_A_ROW));
        }
        if let Some(line) = self.loose_units.filter(|&line| line > header.line) {
            return Err(Error::at(
                line,
                "these units do not line up with the columns; put them in the names, as in `ra (deg)`",
            ));
        }
        for (name, unit) in header.names.iter().zip(&mut header.units) {
            let key = names::interpret(name).map(|(key, _)| key);
            for &(_, stated) in self.ecsv_units.iter().filter(|(stated_for, _)| Some(*stated_for) == key) {
                *unit = Unit::agreed(*unit, stated);
            }
        }
        let mut columns =
            Columns::new(header.names, &header.units, need_redshift).map_err(|cause| Error::at(header.line, cause))?;
        columns.framed = header.framed;

        // Programs often write a commented header with another separator than the rows.
        let splitter = &mut records.splitter;
        let mut separator = header.separator;
        if header.commented && !columns.is_row(&first_row.text, separator, splitter) {
            let fitting = Separator::ALL.into_iter().find(|&other| columns.is_row(&first_row.text, other, splitter));
            separator = fitting.unwrap_or(separator);
        }
        if let Some(line) = self.titles.iter().find(|line| columns.is_row(&line.text, separator, splitter)) {
            return Err(Error::at(
                line.number,
                format!("this looks like a source, but stands above the header on line {}", header.line),
            ));
        }
        if let Some(line) = self.marked.iter().find(|line| columns.may_start_with_mark(&line.text, separator, splitter))
        {
            return Err(Error::at(line.number, columns::MARKED_ROW));
        }
        records.complete(&mut first_row, separator)?;
        Ok(Start { columns, separator, first_row })
    }
}

/// Reads `- {name: ra, unit: rad, datatype: float64}`, which is how Astropy's ECSV states a unit.
fn ecsv_unit(comment: &str) -> Option<(Key, Option<Unit>)> {
    let entry = comment.trim_start().strip_prefix("- {name:")?;
    let (name, _) = entry.split_once(',')?;
    let unit = entry.split_once(", unit:")?.1.split([',', '}']).next()?;
    Some((names::interpret(name.trim())?.0, Unit::stated_in(&unit.replace('\'', ""))))
}
