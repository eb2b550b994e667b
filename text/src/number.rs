//! Numbers as people and programs write them.

use std::borrow::Cow;

use crate::error::excerpt;

/// The minus sign, and the dashes that typesetting puts in its place.
const MINUS_SIGNS: [char; 7] = ['-', '\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{FF0D}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

/// A finite number, with its mark read as a decimal one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: f64,
    pub mark: Option<Mark>,
    /// The mark could also separate thousands, as in `1,234`.
    pub may_be_grouped: bool,
}

/// The same text with ASCII minus signs and decimal points.
pub(crate) fn plain_spelling(cell: &str) -> String {
    let plain = |c| match c {
        ',' => '.',
        c if MINUS_SIGNS.contains(&c) => '-',
        c => c,
    };
    cell.chars().map(plain).collect()
}

/// Respells a number that has a decimal comma, and leaves any other text as it is.
///
/// ```
/// use pastcone_text::with_decimal_point;
/// assert_eq!(with_decimal_point("17,250"), "17.250");
/// assert_eq!(with_decimal_point("Smith, 2004"), "Smith, 2004");
/// ```
pub fn with_decimal_point(cell: &str) -> Cow<'_, str> {
    if cell.contains(',') && parse(cell).is_some() { Cow::Owned(plain_spelling(cell)) } else { Cow::Borrowed(cell) }
}

pub(crate) fn parse(cell: &str) -> Option<Number> {
    let value = cell.parse().or_else(|_| plain_spelling(cell).replace(['d', 'D'], "e").parse());
    let value = value.ok().filter(|value: &f64| value.is_finite())?;
    let Some((whole, fraction)) = unsigned(cell).split_once(['.', ',']) else {
        return Some(Number { value, mark: None, may_be_grouped: false });
    };
    let mark = if cell.contains(',') { Mark::Comma } else { Mark::Point };
    // A comma without a digit on each side is more likely a separator.
    if mark == Mark::Comma && (whole.is_empty() || !starts_with_digit(fraction)) {
        return None;
    }
    let may_be_grouped = (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    Some(Number { value, mark: Some(mark), may_be_grouped })
}

/// Besides those, the forms that Mathematica exports: `2/10` and `3.4*^-1`.
pub(crate) fn parse_computed(cell: &str) -> Option<Number> {
    parse(cell).or_else(|| {
        let value = match cell.split_once('/') {
            Some((above, below)) => above.parse::<i128>().ok()? as f64 / below.parse::<u128>().ok()? as f64,
            None => cell.replace("*^", "e").parse().ok()?,
        };
        value.is_finite().then_some(Number { value, mark: None, may_be_grouped: false })
    })
}

/// The shortest text that reads back as the same number.
pub(crate) fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// Why [`parse`] refused a cell.
pub(crate) fn complaint(cell: &str) -> String {
    if cell.is_empty() {
        return "the value is missing".to_owned();
    }
    let is_group_mark = |c: char| c.is_whitespace() || ".,'".contains(c);
    let mut groups = unsigned(cell).split(is_group_mark);
    let grouped =
        groups.clone().all(|group| group.parse::<u64>().is_ok()) && groups.nth(1).is_some_and(|group| group.len() == 3);
    let hint = if grouped { "; write it without thousands separators" } else { "" };
    format!("{} is not a finite number{hint}", excerpt(cell))
}

/// Whether a word was meant as a number, like `1.O5`, rather than as a name, like `2MASS`.
pub(crate) fn resembles(word: &str) -> bool {
    let digits = word.chars().filter(|c| c.is_numeric()).count();
    let letters = word.chars().filter(|c| c.is_alphabetic()).count();
    unsigned(word).trim_start_matches(['.', '(', '<', '>', '~']).starts_with(char::is_numeric)
        && (digits > letters || word.contains('.'))
}

fn unsigned(cell: &str) -> &str {
    cell.trim_start_matches('+').trim_start_matches(MINUS_SIGNS)
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// The decimal marks that a file is known to use, which settle what `1,234` or `1.234` means.
#[derive(Debug)]
pub(crate) struct DecimalMarks {
    point: bool,
    comma: bool,
    /// Spreadsheets separate cells with semicolons where the comma is the decimal mark.
    semicolons: bool,
}

impl DecimalMarks {
    pub fn new(semicolons: bool) -> Self {
        Self { point: false, comma: false, semicolons }
    }

    pub fn are_commas(&self) -> bool {
        self.comma && !self.point
    }

    pub fn learn(&mut self, number: Number) {
        if !number.may_be_grouped {
            self.learn_decimal(number);
        }
    }

    /// Learns from a number that is known to be below a thousand.
    pub fn learn_decimal(&mut self, number: Number) {
        self.point |= number.mark == Some(Mark::Point);
        self.comma |= number.mark == Some(Mark::Comma);
    }

    /// Refuses a number whose mark may, in this file, separate thousands.
    pub fn check(&self, number: Number, cell: &str) -> Result<(), String> {
        let doubtful = match number.mark {
            Some(Mark::Comma) => self.point || !(self.comma || self.semicolons),
            Some(Mark::Point) => self.comma,
            None => false,
        };
        if !(number.may_be_grouped && doubtful) {
            return Ok(());
        }
        Err(format!(
            "{} is ambiguous: it may be {} or {}; use decimal points throughout, and no thousands separators",
            excerpt(cell),
            number.value,
            cell.replace(['.', ','], "")
        ))
    }
}
