//! Text for people: summaries, and what `check` and `show` print.

mod check;
mod grids;
mod show;
mod summary;
mod tally;

pub(crate) use crate::figure::figure;
pub use check::check;
pub use show::{Style, show, show_symbols};
pub(crate) use summary::Summary;
pub use summary::summarise;
pub use tally::Tally;

/// Rows of cells in aligned columns.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    let width = |at: usize| {
        rows.iter().filter_map(|row| row.get(at)).map(|cell| cell.chars().count()).max().unwrap_or(0).min(60)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}
