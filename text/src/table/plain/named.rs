//! Finds a header by the columns that it must name, among titles, comments and units.

use super::alignment::spans;
use super::body::{Body, MARKED_ROW};
use super::records::Records;
use crate::cells::{Separator, Splitter};
use crate::encoding::Line;
use crate::table::field::Field;
use crate::table::rows::Table;
use crate::{Error, Place, layout, number};

const MOST_TITLE_LINES: usize = 100;
const NOT_A_ROW: &str = "this line below the header has no direction (if it is not a source, start it with `# `)";

/// The columns by which a header, its units and its rows are recognised.
#[derive(Clone, Copy)]
pub(crate) struct Landmarks<'a> {
    /// Their indices among some fields; none, unless those could be the header.
    pub find: &'a dyn Fn(&[Field]) -> Vec<usize>,
    /// Whether a text is a unit that they could have.
    pub is_unit: fn(&str) -> bool,
    /// What to say if no line names them.
    pub absent: &'a str,
}

pub(super) fn open(mut records: Records, landmarks: &Landmarks) -> Result<Table, Error> {
    let mut preamble = Preamble {
        landmarks: *landmarks,
        declared: None,
        header: None,
        titles: Vec::new(),
        unexplained: None,
        marked: Vec::new(),
        loose_units: None,
    };
    while let Some(mut line) = records.next_line()? {
        if layout::is_rule(layout::comment(&line.text).unwrap_or(&line.text)) {
            continue;
        }
        if layout::comment(&line.text).is_some() {
            preamble.comment(line, &mut records.splitter);
        } else if let Some(separator) = Separator::declared_by(&line.text) {
            preamble.declared = Some(separator);
        } else {
            preamble.complete(&mut line, &mut records)?;
            if let Some(first_row) = preamble.plain(line, &mut records.splitter)? {
                return preamble.finish(first_row, records);
            }
        }
    }
    if let Some(line) = preamble.marked.first() {
        return Err(Error::at(line.number, MARKED_ROW));
    }
    Err(match (&preamble.header, preamble.unexplained) {
        (Some(_), Some(line)) => Error::at(line, NOT_A_ROW),
        (Some(header), None) => Error::at(header.line, "no sources follow the header"),
        (None, _) if preamble.titles.is_empty() => Error::new("the catalogue is empty"),
        (None, _) => preamble.no_header(),
    })
}

/// A line that names a direction. A title can do so too, so a later one takes its place.
struct Header {
    line: usize,
    commented: bool,
    framed: bool,
    separator: Separator,
    fields: Vec<Field>,
    landmarks: Vec<usize>,
    spans: Vec<std::ops::Range<usize>>,
}

impl Header {
    fn parse(line: &Line, preamble: &Preamble, splitter: &mut Splitter) -> Option<Self> {
        let comment = layout::comment(&line.text);
        let text = comment.map_or(line.text.as_str(), layout::without_label);
        Separator::ALL.into_iter().filter(|&separator| preamble.declared.is_none_or(|only| only == separator)).find_map(
            |separator| {
                let mut names = splitter.split_names(text, separator)?;
                // In `#\tra\tdec`, the first tab only sets the names off from the mark.
                let is_open = names.first()?.is_empty();
                let (indented, framed) =
                    (comment.is_some() && separator == Separator::Tab, separator == Separator::Pipe);
                names.drain(..usize::from(is_open && (framed || indented)));
                let fields: Vec<Field> = names.into_iter().map(Field::named).collect();
                let landmarks = Some((preamble.landmarks.find)(&fields)).filter(|found| !found.is_empty())?;
                let words = spans(&line.text.replace(['#', '%'], " "));
                let is_spaced =
                    separator == Separator::Whitespace && !text.contains('\t') && words.len() == fields.len();
                let (commented, spans) = (comment.is_some(), if is_spaced { words } else { Vec::new() });
                Some(Self {
                    line: line.number,
                    commented,
                    framed: framed && is_open,
                    separator,
                    fields,
                    landmarks,
                    spans,
                })
            },
        )
    }

    /// The cells of a line that stand under the landmarks.
    fn landmark_cells<'a>(&self, cells: &'a [String]) -> impl Iterator<Item = &'a String> {
        self.landmarks.iter().filter_map(|at| cells.get(*at))
    }

    /// Whether a line is a row, sound or not, rather than more of the preamble.
    fn may_head(&self, text: &str, splitter: &mut Splitter) -> bool {
        let mut separators =
            Separator::ALL.into_iter().filter(|&separator| self.commented || separator == self.separator);
        layout::resembles_data(text)
            || separators.any(|separator| {
                let cells = self.cells(text, separator, splitter);
                self.landmark_cells(&cells).any(|cell| number::resembles(cell))
            })
    }

    fn cells(&self, text: &str, separator: Separator, splitter: &mut Splitter) -> Vec<String> {
        let mut cells = splitter.split(text, separator).unwrap_or_default();
        cells.drain(..cells.len().min(usize::from(self.framed)));
        cells
    }

    /// Takes a line for a row of units if it has one under each landmark.
    fn take_units(&mut self, text: &str, is_unit: fn(&str) -> bool, splitter: &mut Splitter) -> bool {
        let cells = self.cells(layout::without_label(text), self.separator, splitter);
        if self.landmark_cells(&cells).filter(|cell| is_unit(cell) && !number::resembles(cell)).count() < 2 {
            return false;
        }
        for (field, cell) in self.fields.iter_mut().zip(cells).filter(|(field, cell)| field.unit != *cell) {
            field.unit = format!("{} {cell}", field.unit).trim().to_owned();
        }
        true
    }
}

struct Preamble<'a> {
    landmarks: Landmarks<'a>,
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
}

impl Preamble<'_> {
    fn comment(&mut self, line: Line, splitter: &mut Splitter) {
        let text = layout::comment(&line.text).unwrap_or_default();
        if let Some(header) = &mut self.header {
            if header.take_units(text, self.landmarks.is_unit, splitter) || !text.contains(char::is_alphanumeric) {
                return;
            }
            let words = text.split([' ', '\t', ',', ';', '|']);
            if words.filter(|word| word.len() > 1 && (self.landmarks.is_unit)(word)).count() > 1 {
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
            self.header = Header::parse(&line, self, splitter);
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
        let named = Header::parse(&line, self, splitter);
        if let Some(header) = &mut self.header {
            if header.may_head(&line.text, splitter) {
                return Ok(Some(line));
            }
            if header.take_units(&line.text, self.landmarks.is_unit, splitter) {
                return Ok(None);
            }
            let same_form =
                |named: &Header| named.separator == header.separator && named.fields.len() == header.fields.len();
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
            let mut error = self.no_header();
            error.message += &format!(", within the limit of {MOST_TITLE_LINES} title lines");
            return Err(error);
        }
        Ok(None)
    }

    fn finish(mut self, first_row: Line, mut records: Records) -> Result<Table, Error> {
        let header = self.header.take().ok_or_else(|| self.no_header())?;
        if let Some(line) = self.unexplained {
            return Err(Error::at(line, NOT_A_ROW));
        }
        if let Some(line) = self.loose_units.filter(|&line| line > header.line) {
            return Err(Error::at(
                line,
                "these units do not line up with the columns; put them in the names, as in `ra (deg)`",
            ));
        }
        let (margin, width) = (usize::from(header.framed), header.fields.len());
        let mut body =
            Body { margin, landmarks: header.landmarks, spans: header.spans, ..Body::new(header.separator, width) };
        // Programs often write a commented header with another separator than the rows.
        let splitter = &mut records.splitter;
        if header.commented && !body.is_row(&first_row.text, splitter) {
            let mut others =
                Separator::ALL.into_iter().map(|separator| Body { separator, spans: Vec::new(), ..body.clone() });
            body = others.find(|other| other.is_row(&first_row.text, splitter)).unwrap_or(body);
        }
        if let Some(line) = self.titles.iter().find(|line| body.is_row(&line.text, splitter)) {
            let message = format!("this looks like a source, but stands above the header on line {}", header.line);
            return Err(Error::at(line.number, message));
        }
        if let Some(line) = self.marked.iter().find(|line| body.may_start_with_mark(&line.text, splitter)) {
            return Err(Error::at(line.number, MARKED_ROW));
        }
        records.put_back(first_row);
        let mut table = body.table("text", header.fields, records);
        table.header = Some(Place::Line(header.line));
        Ok(table)
    }

    /// Points at the line that was most likely meant as the header.
    fn no_header(&self) -> Error {
        let above_rows = self.titles.iter().take_while(|line| !layout::resembles_data(&line.text)).last();
        let place = above_rows.or(self.titles.first()).map(|line| Place::Line(line.number));
        Error { place, message: self.landmarks.absent.to_owned() }
    }
}
