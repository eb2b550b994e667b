//! Recognises the lines around the data: comments, empty rows, rules and titles.

use crate::number;

/// An empty row, also as a spreadsheet saves it, or the code fence around pasted text.
pub(crate) fn is_blank(line: &str) -> bool {
    let empty_cells = line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    let fence = line.trim().strip_prefix("```");
    (empty_cells && line.matches('"').count().is_multiple_of(2))
        || fence.is_some_and(|language| language.chars().all(char::is_alphanumeric))
}

/// A line drawn under a title or a header.
pub(crate) fn is_rule(line: &str) -> bool {
    (line.contains("---") || line.contains("===")) && line.chars().all(|c| c.is_whitespace() || "-=+:,;|".contains(c))
}

/// The text of a comment line, after its marks.
pub(crate) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    (line.starts_with(['#', '%']) && !starts_with_spreadsheet_error(line)).then(|| line.trim_start_matches(['#', '%']))
}

/// A line without a comment at its end.
pub(crate) fn without_remark(line: &str) -> &str {
    let is_remark = |at: &usize| {
        let before = &line[..*at];
        before.ends_with([' ', '\t'])
            && before.matches('"').count().is_multiple_of(2)
            && comment(&line[*at..]).is_some()
    };
    &line[..line.find('#').filter(is_remark).unwrap_or(line.len())]
}

/// A comment without a label such as `Columns:`, in case it names the columns.
pub(crate) fn without_label(comment: &str) -> &str {
    match comment.split_once(": ") {
        Some((label, names)) if label.trim().chars().all(char::is_alphabetic) => names,
        _ => comment,
    }
}

/// `#N/A`, `#DIV/0!`, `#NAME?` and their translations are failed cells, not comments.
fn starts_with_spreadsheet_error(text: &str) -> bool {
    let Some(code) = words(text).next().and_then(|word| word.strip_prefix('#')) else {
        return false;
    };
    matches!(code, "N/A" | "NV" | "N/D" | "N/B")
        || (code.len() > 3 && code.ends_with(['!', '?']) && !code.contains(|c: char| c.is_lowercase() || c == '#'))
}

/// Whether a cell stands where a number is missing.
pub(crate) fn is_placeholder(cell: &str) -> bool {
    const WORDS: [&str; 12] = ["", "nan", "inf", "infinity", "∞", "na", "n/a", "null", "none", "?", "...", "—"];
    let word = cell.trim_matches(['+', '-', '*']);
    WORDS.iter().any(|known| word.eq_ignore_ascii_case(known)) || starts_with_spreadsheet_error(cell)
}

/// Whether a line is mostly numbers, sound or mistyped, and so cannot be passed over as a title.
pub(crate) fn resembles_data(line: &str) -> bool {
    let mut numeric = words(line).map(number::resembles).peekable();
    let leads = numeric.peek() == Some(&true);
    let (numbers, all) = numeric.fold((0, 0), |(numbers, all), is| (numbers + usize::from(is), all + 1));
    2 * numbers + usize::from(leads) > all
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).filter(|word| !word.is_empty())
}
