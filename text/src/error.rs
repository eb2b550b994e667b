//! The error that every reader returns.

use std::{fmt, io};

/// Where a row stands in its file, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The line of a text on which it starts.
    Line(usize),
    /// Its number, in a file that has no lines.
    Row(usize),
}

impl Place {
    /// An error at this place.
    pub fn error(self, message: impl Into<String>) -> Error {
        Error { place: Some(self), message: message.into() }
    }
}

/// Why a file cannot be read. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The place at fault, if there is one.
    pub place: Option<Place>,
    /// The cause and, where it is known, the remedy.
    pub message: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { place: None, message: message.into() }
    }

    pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
        Place::Line(line).error(message)
    }

    pub(crate) fn io(error: io::Error) -> Self {
        Self::new(format!("cannot read the file: {error}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Some(Place::Line(line)) => write!(f, "line {line}: ")?,
            Some(Place::Row(row)) => write!(f, "row {row}: ")?,
            None => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Quotes a piece of the file for a message, shortened and safe to print on a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = chars.by_ref().take(LONGEST).collect();
    let more = if chars.next().is_some() { "..." } else { "" };
    format!("`{shown}{more}`")
}

/// Quotes several pieces, or the first of very many.
pub(crate) fn excerpts<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 60;
    let mut texts = texts.into_iter();
    let shown: Vec<String> = texts.by_ref().take(MOST).map(excerpt).collect();
    shown.join(", ") + if texts.next().is_some() { ", ..." } else { "" }
}
