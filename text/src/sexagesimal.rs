//! Angles in parts of sixty.

use crate::number;

/// What a text marks its first part as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marked {
    Hours,
    Degrees,
}

/// Reads `-00:30:00`, `12 30 45.6`, `12h30m` or `41°16′09″`, with the unit if the text marks it.
///
/// `declared` says that the column is known to be sexagesimal.
pub(crate) fn parse(cell: &str, declared: bool) -> Option<(f64, Option<Marked>)> {
    const MARKS: [&[&str]; 3] = [&["h", "d", "°", "º"], &["m", "'", "′", "’"], &["s", "\"", "''", "″", "”"]];
    let text = number::plain_spelling(cell).to_lowercase();
    // The sign belongs to the whole angle, whose first part may be zero.
    let (sign, mut rest) = match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(&text)),
    };
    let in_number = |c: char| c.is_ascii_digit() || c == '.';
    let mut unit = None;
    let mut seconds = 0.0;
    for (place, (marks, weight)) in MARKS.into_iter().zip([3600.0, 60.0, 1.0]).enumerate() {
        let (digits, after) = rest.split_at(rest.find(|c| !in_number(c)).unwrap_or(rest.len()));
        let (mark, after) = after.split_at(after.find(in_number).unwrap_or(after.len()));
        let (part, mark, last) = (digits.parse::<f64>().ok()?, mark.trim(), after.is_empty());
        let known_mark = marks.contains(&mark) || mark.is_empty() || (mark == ":" && !last);
        if !known_mark || (place > 0 && part >= 60.0) || (!last && digits.contains('.')) {
            return None;
        }
        if place == 0 && marks.contains(&mark) {
            unit = Some(if mark == "h" { Marked::Hours } else { Marked::Degrees });
        }
        seconds += weight * part;
        if last {
            // Spreadsheets show `00:12:44.3` as `12:44.3`, so two parts with a colon may be either two.
            let plain = place == 1 && (declared || !text.contains(':'));
            return (place == 2 || unit.is_some() || plain).then_some((sign * seconds / 3600.0, unit));
        }
        rest = after;
    }
    None
}
