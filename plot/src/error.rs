//! Why a figure could not be made.

use std::fmt;

pub(crate) const MAX_PANELS: usize = 36;

/// Why a figure could not be made. The values being plotted are never a cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No panel was given.
    NoPanels,
    /// This many panels were given, and a figure holds 36.
    TooManyPanels(usize),
    /// The image could not be created or encoded, for the reason given.
    Image(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoPanels => write!(f, "nothing to plot: a figure needs at least one panel"),
            Self::TooManyPanels(count) => write!(f, "cannot plot {count} panels: a figure holds at most {MAX_PANELS}"),
            Self::Image(reason) => write!(f, "cannot make the PNG image: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
