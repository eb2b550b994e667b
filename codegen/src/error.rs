//! Errors that point at the text.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::source::Files;
pub(crate) use crate::source::Span;

/// A fault in the input, before it is set beside its text.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub span: Span,
    pub message: String,
    pub hint: String,
}

pub(crate) fn fault(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Fault {
    Fault { span, message: message.into(), hint: hint.into() }
}

/// Why a metric could not be compiled. It displays as the line, a caret and a hint.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    report: String,
}

impl Error {
    pub(crate) fn plain(report: impl Into<String>) -> Error {
        Error { report: report.into() }
    }

    pub(crate) fn locate(fault: &Fault, files: &Files) -> Error {
        let excerpt = excerpt(fault.span, files, &files.get(fault.span.file).shown);
        Error::plain(format!("{}\n{excerpt}\n  = help: {}", fault.message, fault.hint))
    }
}

/// The place, the line and a caret under the span.
pub(crate) fn excerpt(span: Span, files: &Files, path: &str) -> String {
    /// The most characters that are kept on each side of the span's start, as rendering a long line is slow.
    const CONTEXT: usize = 300;
    let (before, after) = files.get(span.file).text.split_at(span.start);
    let (before, after) = (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""));
    let (number, column) = (files.line(span), before.chars().count() + 1);
    let before = &before[before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at)..];
    let after = &after[..after.char_indices().nth(CONTEXT).map_or(after.len(), |(at, _)| at)];
    let marked = before.len()..before.len() + after.len().min(span.end - span.start);
    // A space gives a caret at the end of the line something to stand under.
    let line = format!("{before}{}", if after.is_empty() { " " } else { after });
    let snippet = Snippet::source(line).line_start(number).annotation(AnnotationKind::Primary.span(marked));
    let report = Renderer::plain().render(&[Level::ERROR.primary_title("").element(snippet)]);
    let indent = " ".repeat(number.to_string().len());
    format!("{indent}--> {path}:{number}:{column}\n{}", report.split_once('\n').map_or("", |(_title, rest)| rest))
}

impl From<String> for Error {
    fn from(report: String) -> Error {
        Error { report }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.report)
    }
}

// A `main` that returns this error prints it with `Debug`, and the caret should survive that.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
