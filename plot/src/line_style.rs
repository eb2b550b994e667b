//! How each series of a panel is told from the others.

use std::f64::consts::TAU;

use crate::canvas::{Canvas, Point};
use crate::palette::{Colour, LINES};

/// A panel with more series than this has thin lines and no legend.
pub const MAX_LABELLED: usize = 10;

/// A series with at most this many points has a marker on each.
const MAX_MARKED: usize = 25;

/// Regular polygons of about equal area: corners, radius, and the turn of the first from the top.
const MARKERS: [(u32, f64, f64); 5] = [(20, 3.8, 0.0), (4, 4.7, 0.125), (3, 5.4, 0.0), (4, 4.9, 0.0), (3, 5.4, 0.5)];

#[derive(Clone, Copy)]
pub struct LineStyle {
    index: usize,
    thin: bool,
    marked: bool,
}

impl LineStyle {
    /// The style of series `index` out of `count`, which has `points` finite points.
    pub fn new(index: usize, count: usize, points: usize) -> Self {
        let thin = count > MAX_LABELLED;
        Self { index, thin, marked: !thin && points <= MAX_MARKED }
    }

    /// Draws an unbroken run of points. A lone point gets a marker, or it would not show.
    pub fn draw(self, canvas: &mut Canvas, run: &[Point]) {
        self.line(canvas, run);
        let lone = run.iter().all(|point| *point == run[0]);
        let marked = if self.marked { run.len() } else { usize::from(lone) };
        for &point in run.iter().take(marked) {
            self.marker(canvas, point);
        }
    }

    /// Draws the legend's sample, rightward from `[x, y]`.
    pub fn draw_sample(self, canvas: &mut Canvas, [x, y]: Point, length: f64) {
        self.line(canvas, &[[x, y], [x + length, y]]);
        if self.marked {
            self.marker(canvas, [x + 0.5 * length, y]);
        }
    }

    fn colour(self) -> Colour {
        let [red, green, blue, _] = LINES[0];
        if self.thin { [red, green, blue, 150] } else { LINES[self.index % LINES.len()] }
    }

    fn line(self, canvas: &mut Canvas, run: &[Point]) {
        if self.thin {
            canvas.line(run, 0.8, self.colour());
        } else if self.index < LINES.len() {
            canvas.line(run, 2.0, self.colour());
        } else {
            // The safe colours have run out and come round again.
            canvas.dashed_line(run, 2.0, self.colour(), &[6.0, 5.5]);
        }
    }

    fn marker(self, canvas: &mut Canvas, [x, y]: Point) {
        if self.thin {
            return canvas.disc([x, y], 2.0, self.colour());
        }
        let (sides, radius, turn) = MARKERS[self.index % MARKERS.len()];
        let corners: Vec<Point> = (0..sides)
            .map(|corner| (TAU * (turn + f64::from(corner) / f64::from(sides))).sin_cos())
            .map(|(sin, cos)| [x + radius * sin, y - radius * cos])
            .collect();
        canvas.polygon(&corners, self.colour());
    }
}
