//! Why data could not be used.

use std::fmt::{self, Display};

/// Why data could not be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The file, and what is wrong with it.
    Data(String),
    /// The [`Watch`](crate::Watch) asked for an end.
    Interrupted,
}

impl Error {
    pub(crate) fn of(file: impl Display, cause: impl Display) -> Error {
        Error::Data(format!("{file}: {cause}"))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Error::Data(message) => message,
            Error::Interrupted => "interrupted",
        })
    }
}

impl std::error::Error for Error {}

/// Names for a message, cut short where there are many.
pub(crate) fn listed(names: &[String]) -> String {
    const MOST: usize = 12;
    let shown: Vec<String> = names.iter().take(MOST).map(|name| format!("\"{}\"", name.escape_debug())).collect();
    match names.len() {
        0 => "none".into(),
        1..=MOST => shown.join(", "),
        count => format!("{} and {} more", shown.join(", "), count - MOST),
    }
}

/// A shape for a message, such as `32 x 32 x 3`.
pub(crate) fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    if shape.is_empty() { "a single number".into() } else { lengths.join(" x ") }
}
