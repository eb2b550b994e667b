//! Separators, and the splitting of a record into cells.

use std::borrow::Cow;
use std::fmt;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Tab,
    Semicolon,
    Pipe,
    Comma,
    /// Any run of spaces and tabs.
    Whitespace,
}

impl Separator {
    /// Those least likely to occur inside a cell come first.
    pub const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Pipe, Self::Comma, Self::Whitespace];

    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Pipe => b'|',
            Self::Comma => b',',
            Self::Whitespace => b' ',
        }
    }

    /// Reads Excel's `sep=;` line.
    pub fn declared_by(line: &str) -> Option<Self> {
        let (key, value) = line.trim_start_matches([' ', '"']).split_once('=')?;
        let byte = value.bytes().next().filter(|_| key.eq_ignore_ascii_case("sep"))?;
        Self::ALL.into_iter().find(|separator| separator.byte() == byte)
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Pipe => "`|`",
            Self::Comma => "commas",
            Self::Whitespace => "whitespace",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadQuote {
    Unclosed,
    TextFollows,
}

impl fmt::Display for BadQuote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unclosed => "a quotation mark is never closed",
            Self::TextFollows => "text follows a closing quotation mark; inside a quoted cell, write the mark twice",
        })
    }
}

/// Splits records at any of the separators.
///
/// The CSV parser is driven a cell at a time. Left to read whole records, it would miss a quote
/// that follows a space, and would let a stray quote swallow later rows without an error.
#[derive(Debug)]
pub(crate) struct Splitter {
    /// One for each separator, kept because they are slow to build.
    parsers: Vec<csv_core::Reader>,
    buffer: Vec<u8>,
}

impl Splitter {
    pub fn new() -> Self {
        let parser = |separator: Separator| {
            ReaderBuilder::new().delimiter(separator.byte()).terminator(Terminator::Any(b'\n')).build()
        };
        Self { parsers: Separator::ALL.into_iter().map(parser).collect(), buffer: Vec::new() }
    }

    /// The record's cells, unquoted and trimmed.
    pub fn split(&mut self, record: &str, separator: Separator) -> Result<Vec<String>, BadQuote> {
        let delimiter = char::from(separator.byte());
        let aligned = separator == Separator::Whitespace;
        if !record.contains(['"', '\u{feff}']) {
            return Ok(match aligned {
                true => {
                    record.split([' ', '\t']).map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect()
                }
                false => record.split(delimiter).map(|cell| cell.trim().to_owned()).collect(),
            });
        }
        let record = if aligned { Cow::Owned(record.trim().replace('\t', " ")) } else { Cow::Borrowed(record) };
        // With a delimiter after the last cell too, only an open quote runs out of input.
        let record = format!("{record}{delimiter}");
        self.buffer.resize(record.len(), 0);
        let parser = &mut self.parsers[separator as usize];
        parser.reset();

        let mut cells = Vec::new();
        let mut rest = record.as_str();
        loop {
            rest = rest
                .trim_start_matches(|c: char| (c.is_whitespace() || c == '\u{feff}') && (aligned || c != delimiter));
            if rest.is_empty() {
                return Ok(cells);
            }
            let (result, read, written) = parser.read_field(rest.as_bytes(), &mut self.buffer);
            let (ReadFieldResult::Field { .. }, Some((raw, after))) = (result, rest.split_at_checked(read)) else {
                return Err(BadQuote::Unclosed);
            };
            if raw.starts_with('"') && !raw.trim_end_matches(delimiter).trim_end().ends_with('"') {
                return Err(BadQuote::TextFollows);
            }
            cells.push(String::from_utf8_lossy(&self.buffer[..written]).trim().to_owned());
            rest = after;
        }
    }

    /// The cells of a line of names or units, without the empty ones at its end.
    pub fn split_names(&mut self, line: &str, separator: Separator) -> Option<Vec<String>> {
        let mut names = self.split(line, separator).ok()?;
        drop_trailing_empty(&mut names);
        Some(if separator == Separator::Whitespace { attach_units(names) } else { names })
    }
}

pub(crate) fn drop_trailing_empty(cells: &mut Vec<String>) {
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
}

/// Makes `r [Mpc] H (km / s)` two names. A line that opens with a bracket holds units alone.
fn attach_units(words: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut inside_brackets = false;
    for word in words {
        let opens = word.starts_with(['(', '[']);
        let last_bracket = word.chars().rfind(|c| "()[]".contains(*c));
        match names.last_mut() {
            Some(name) if inside_brackets || (opens && !name.starts_with(['(', '['])) => {
                name.push(' ');
                name.push_str(&word);
            }
            _ => names.push(word),
        }
        inside_brackets = last_bracket.map_or(inside_brackets, |c| matches!(c, '(' | '['));
    }
    names
}
