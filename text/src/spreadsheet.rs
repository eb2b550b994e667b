//! Keeps text that passes through to a CSV file from running as a formula.

use std::borrow::Cow;

use crate::{number, sexagesimal};

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
///
/// That is text which starts with a tab or a carriage return or, after any white space, with `=`,
/// `+`, `-` or `@`. Numbers, infinities and sexagesimal angles are left as they are.
///
/// ```
/// use pastcone_text::spreadsheet_safe;
/// assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
/// assert_eq!(spreadsheet_safe("-12.5"), "-12.5");
/// ```
pub fn spreadsheet_safe(cell: &str) -> Cow<'_, str> {
    let text = cell.trim();
    let is_value =
        || text.parse::<f64>().is_ok() || number::parse(text).is_some() || sexagesimal::parse(text, true).is_some();
    let formula = text.starts_with(['=', '+', '-', '@']) && !is_value();
    if formula || cell.starts_with(['\t', '\r']) { Cow::Owned(format!("'{cell}")) } else { Cow::Borrowed(cell) }
}
