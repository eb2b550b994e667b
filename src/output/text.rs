//! Rows as CSV, with numbers that read back exactly.

use super::Batch;
use crate::{Column, Status};

/// Hands each cell of a row to `take`.
pub(crate) fn cells(columns: &[Column], row: &[f64], status: Status, mut take: impl FnMut(&str)) {
    let mut buffer = zmij::Buffer::new();
    for (column, value) in columns.iter().zip(row) {
        match column {
            Column::Status => take(status.word()),
            Column::Caustics | Column::Steps | Column::Crossing | Column::Crossings if value.is_finite() => {
                take(&value.to_string())
            }
            // Adding zero turns -0 into 0.
            _ => take(buffer.format(value + 0.0)),
        }
    }
}

/// No cell of these needs quotes.
pub(super) fn rows(columns: &[Column], first_pixel: Option<usize>, batch: &Batch) -> Vec<u8> {
    let mut text = Vec::with_capacity(batch.rows.len() * (columns.len() + 1) * 22);
    for ((row, status), [direction, _]) in batch.rows.iter().zip(batch.statuses).zip(&batch.origins) {
        let mut push = |cell: &str| {
            text.extend_from_slice(cell.as_bytes());
            text.push(b',');
        };
        first_pixel.inspect(|first| push(&(first + direction).to_string()));
        cells(columns, row, *status, push);
        text.pop();
        text.push(b'\n');
    }
    text
}
