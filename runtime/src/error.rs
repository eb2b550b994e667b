//! Why a request was refused.

/// Why nothing could be traced. A ray that fails is not an error: it has a [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A metric could not be found, read or compiled. The text holds the line and a caret.
    #[error("{0}")]
    Metric(String),
    /// The data that a metric names could not be found, read or used.
    #[error("{0}")]
    Data(String),
    /// No observer can be where, or move as, the request says.
    #[error("{0}")]
    Observer(String),
    /// Another part of the request is wrong.
    #[error("{0}")]
    Request(String),
    /// Results could not be written.
    #[error("{0}")]
    Output(String),
    /// The caller stopped the work.
    #[error("interrupted")]
    Interrupted,
}

impl From<pastcone_grid::Error> for Error {
    fn from(error: pastcone_grid::Error) -> Error {
        match error {
            pastcone_grid::Error::Data(message) => Error::Data(message),
            pastcone_grid::Error::Interrupted => Error::Interrupted,
        }
    }
}

/// A number as short as it can be written and still read back.
pub(crate) fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
