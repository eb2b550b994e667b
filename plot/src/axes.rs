//! A frame with two labelled axes.

use crate::canvas::{Canvas, Point, Rect, Text};
use crate::figure::{LABEL_SIZE, RULE, TICK_SIZE};
use crate::font;
use crate::palette::INK;
use crate::range::Range;
use crate::ticks::Ticks;

/// Room left of the frame for the widest tick label and the axis label.
pub const LEFT: f64 = 108.0;
/// Room right of the frame for half a tick label.
pub const RIGHT: f64 = 32.0;
/// Room below the frame.
pub const BELOW: f64 = 62.0;

pub struct Axis {
    /// Of the values, or of their base-10 logarithms.
    range: Range,
    logarithmic: bool,
    reversed: bool,
    ticks: Ticks,
}

impl Axis {
    pub fn linear(range: Range, ticks: Ticks) -> Self {
        Self { range, logarithmic: false, reversed: false, ticks }
    }

    /// An axis that holds the positive range `data`.
    pub fn logarithmic(data: Range) -> Self {
        let range = Range { low: data.low.log10(), high: data.high.log10() }.padded();
        Self { logarithmic: true, ..Self::linear(range, Ticks::logarithmic(range, 9)) }
    }

    /// An axis without numbers, for a panel without data.
    pub fn blank() -> Self {
        Self::linear(Range::UNIT, Ticks::default())
    }

    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }

    fn fraction(&self, value: f64) -> f64 {
        self.range.fraction(if self.logarithmic { value.log10() } else { value })
    }

    /// The canvas coordinate at `fraction` of the range, on an edge from `start` to `end`.
    fn along(&self, fraction: f64, start: f64, end: f64) -> f64 {
        start + (end - start) * if self.reversed { 1.0 - fraction } else { fraction }
    }

    /// The position and length of every tick.
    fn marks(&self) -> impl Iterator<Item = (f64, f64)> {
        let major = self.ticks.major.iter().map(|&(fraction, _)| (fraction, 8.0));
        major.chain(self.ticks.minor.iter().map(|&fraction| (fraction, 4.0)))
    }
}

pub struct Axes {
    pub frame: Rect,
    pub x: Axis,
    pub y: Axis,
}

impl Axes {
    /// Where a finite data point falls on the canvas.
    pub fn place(&self, [x, y]: [f64; 2]) -> Point {
        [self.across(self.x.fraction(x)), self.up(self.y.fraction(y))]
    }

    /// Draws the frame, with ticks inward on all four sides.
    pub fn draw(&self, canvas: &mut Canvas, x_label: &str, y_label: &str) {
        let Rect { left, top, right, bottom } = self.frame;
        canvas.outline(&self.frame.corners(), RULE, INK);
        for (fraction, length) in self.x.marks() {
            let x = self.across(fraction);
            canvas.line(&[[x, bottom], [x, bottom - length]], 1.0, INK);
            canvas.line(&[[x, top], [x, top + length]], 1.0, INK);
        }
        for (fraction, length) in self.y.marks() {
            let y = self.up(fraction);
            canvas.line(&[[left, y], [left + length, y]], 1.0, INK);
            canvas.line(&[[right, y], [right - length, y]], 1.0, INK);
        }

        let style = Text::new(TICK_SIZE);
        for (fraction, text) in &self.x.ticks.major {
            canvas.text(text, [self.across(*fraction), bottom + 16.0], style);
        }
        let mut widest: f64 = 0.0;
        for (fraction, text) in &self.y.ticks.major {
            canvas.text(text, [left - 7.0, self.up(*fraction)], style.right());
            widest = widest.max(font::width(text, TICK_SIZE));
        }

        let style = Text::new(LABEL_SIZE);
        let [x, y] = self.frame.centre();
        let caption = self.x.ticks.caption(x_label);
        canvas.text(&caption, [x, bottom + 42.0], style.within(self.frame.width()));
        let caption = self.y.ticks.caption(y_label);
        let style = style.within(self.frame.height()).upward();
        canvas.text(&caption, [left - widest - 24.0, y], style);
    }

    fn across(&self, fraction: f64) -> f64 {
        self.x.along(fraction, self.frame.left, self.frame.right)
    }

    fn up(&self, fraction: f64) -> f64 {
        self.y.along(fraction, self.frame.bottom, self.frame.top)
    }
}
