//! The page: a title over a grid of equal cells.

use crate::canvas::{Canvas, Rect, Text};
use crate::error::MAX_PANELS;
use crate::{Error, font};

pub const TITLE_SIZE: f64 = 20.0;
pub const LABEL_SIZE: f64 = 18.0;
pub const TICK_SIZE: f64 = 16.0;
pub const NOTE_SIZE: f64 = 15.0;
/// The width of frames and ticks.
pub const RULE: f64 = 1.2;

const MARGIN: f64 = 10.0;
const TITLE_LINE: f64 = 28.0;
/// Bounds the height of the image, whatever the title.
const MAX_TITLE_LINES: usize = 8;

pub struct Figure {
    pub canvas: Canvas,
    /// A strip of the full width between the title and the cells.
    pub header: Rect,
    /// In reading order.
    pub cells: Vec<Rect>,
}

/// The number of columns for `panels`: a square grid, or nearly.
pub fn columns(panels: usize) -> Result<usize, Error> {
    match panels {
        0 => Err(Error::NoPanels),
        1..=MAX_PANELS => Ok((panels - 1).isqrt() + 1),
        _ => Err(Error::TooManyPanels(panels)),
    }
}

impl Figure {
    pub fn new(
        title: &str,
        panels: usize,
        columns: usize,
        [cell_width, cell_height]: [f64; 2],
        header_height: f64,
    ) -> Result<Self, Error> {
        let grid_width = columns as f64 * cell_width;
        let grid_height = panels.div_ceil(columns) as f64 * cell_height;

        // A wide grid is printed smaller, and its title must survive that.
        let zoom = (columns as f64).sqrt();
        let mut lines = font::wrap(title, zoom * TITLE_SIZE, grid_width);
        if lines.len() > MAX_TITLE_LINES {
            lines.truncate(MAX_TITLE_LINES);
            lines[MAX_TITLE_LINES - 1].push('…');
        }
        let line_top = |line: usize| MARGIN + zoom * TITLE_LINE * line as f64;
        let header = Rect::new(MARGIN, line_top(lines.len()), grid_width, header_height);

        let width = grid_width + 2.0 * MARGIN;
        let scale = (2100.0 / width).max(2.0).min(4800.0 / width);
        let mut canvas = Canvas::new(width, header.bottom + grid_height + MARGIN, scale)?;
        for (index, line) in lines.iter().enumerate() {
            let y = line_top(index).midpoint(line_top(index + 1));
            canvas.text(line, [0.5 * width, y], Text::new(zoom * TITLE_SIZE).within(grid_width));
        }

        let cell = |index: usize| {
            let left = MARGIN + (index % columns) as f64 * cell_width;
            let top = header.bottom + (index / columns) as f64 * cell_height;
            Rect::new(left, top, cell_width, cell_height)
        };
        Ok(Self { canvas, header, cells: (0..panels).map(cell).collect() })
    }
}
