//! A legend in aligned columns. It stands outside the frame, where it can hide no data.

use crate::canvas::{Canvas, Point, Text};
use crate::figure::NOTE_SIZE;
use crate::font;
use crate::line_style::LineStyle;

const ROW: f64 = 22.0;
const SAMPLE: f64 = 29.0;
/// From the start of a sample to the start of its text.
const INDENT: f64 = SAMPLE + 8.0;
const GAP: f64 = 18.0;

pub struct Legend {
    entries: Vec<(LineStyle, String)>,
    columns: usize,
    column_width: f64,
}

impl Legend {
    /// Lays the entries out in as few rows as `room` allows.
    pub fn new(entries: Vec<(LineStyle, String)>, room: f64) -> Self {
        let widths = entries.iter().map(|(_, label)| font::width(label, NOTE_SIZE));
        let column_width = (INDENT + widths.fold(0.0, f64::max)).min(room);
        let fitting = (((room + GAP) / (column_width + GAP)) as usize).max(1);
        let rows = entries.len().div_ceil(fitting).max(1);
        let columns = entries.len().div_ceil(rows).max(1);
        Self { entries, columns, column_width }
    }

    pub fn height(&self) -> f64 {
        ROW * self.entries.len().div_ceil(self.columns) as f64
    }

    /// Draws the legend with the middle of its bottom edge at the given point.
    pub fn draw(&self, canvas: &mut Canvas, [middle, bottom]: Point) {
        let pitch = self.column_width + GAP;
        let left = middle - 0.5 * (pitch * self.columns as f64 - GAP);
        let text = Text::new(NOTE_SIZE).left().within(self.column_width - INDENT);
        for (index, (style, label)) in self.entries.iter().enumerate() {
            let x = left + pitch * (index % self.columns) as f64;
            let y = bottom - self.height() + ROW * ((index / self.columns) as f64 + 0.5);
            style.draw_sample(canvas, [x, y], SAMPLE);
            canvas.text(label, [x + INDENT, y], text);
        }
    }
}
