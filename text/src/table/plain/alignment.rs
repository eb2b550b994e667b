//! Finds a blank cell among columns that are set with spaces.
//!
//! Such a row has the right number of words if another of its cells has two.

use std::ops::Range;

/// Where the words of a line lie, in characters.
pub(super) fn spans(line: &str) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for (at, _) in line.chars().enumerate().filter(|(_, c)| !c.is_whitespace()) {
        match spans.last_mut() {
            Some(word) if word.end == at => word.end += 1,
            _ => spans.push(at..at + 1),
        }
    }
    spans
}

/// The name that has nothing under it, in a row whose words are flush with the other names and not with their own.
pub(super) fn blank_column(names: &[Range<usize>], row: &str) -> Option<usize> {
    if names.is_empty() || !row.contains("  ") || row.contains(['\t', '"']) {
        return None;
    }
    let words = spans(row);
    // Both lists are in order, so the first word that ends after a name starts is the one to ask.
    let under = |name: &Range<usize>| {
        let at = words.partition_point(|word| word.end <= name.start);
        words
            .get(at)
            .filter(|word| word.start < name.end)
            .map(|word| (at, word.start == name.start || word.end == name.end))
    };
    let found: Vec<Option<(usize, bool)>> = names.iter().map(under).collect();
    let displaced = found.iter().enumerate().filter(|(own, word)| word.is_some_and(|(at, _)| at != *own)).count();
    let is_set = found.iter().flatten().all(|(_, flush)| *flush) && 2 * found.iter().flatten().count() > names.len();
    found.iter().position(Option::is_none).filter(|_| is_set && displaced > 1)
}
