//! What the command says beside its results.

use std::io::Write;

/// Writes to standard error, which may be closed.
pub(super) fn note(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

pub(super) fn warn(text: &str) {
    note(&format!("warning: {text}\n"));
}
