//! Line plots.

use crate::Error;
use crate::axes::{self, Axes, Axis};
use crate::canvas::{Canvas, Point, Rect, Text};
use crate::figure::{self, Figure, TICK_SIZE};
use crate::legend::Legend;
use crate::line_style::{LineStyle, MAX_LABELLED};
use crate::range::Range;
use crate::ticks::Ticks;

const FRAME: [f64; 2] = [480.0, 330.0];
const CELL_WIDTH: f64 = axes::LEFT + FRAME[0] + axes::RIGHT;
const ABOVE_FRAME: f64 = 14.0;

/// Positive values whose ratio exceeds this get a logarithmic axis.
const LOGARITHMIC_ABOVE: f64 = 1e3;

/// One line of a [`Panel`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// The legend's text. An empty one has no entry.
    pub label: String,
    /// `[x, y]`, joined in this order. A point that is not finite breaks the line.
    pub points: Vec<[f64; 2]>,
}

/// One panel of [`curves()`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    /// The horizontal axis, as `name [unit]`.
    pub x_label: String,
    /// The vertical axis, as `name [unit]`.
    pub y_label: String,
    /// The lines, drawn in this order.
    pub series: Vec<Series>,
}

/// Draws a grid of line plots and returns it as a PNG.
///
/// Up to 10 series in a panel have their own styles and a legend, which is drawn once if all
/// panels have the same labels. With more, all are thin and unlabelled. A series of up to 25
/// points has markers. The y axis is logarithmic if every value is positive and they span more
/// than three decades, and the x axis if they span two and crowd toward its low end.
///
/// # Errors
///
/// If there are no panels, or more than 36.
pub fn curves(title: &str, panels: &[Panel]) -> Result<Vec<u8>, Error> {
    let columns = figure::columns(panels.len())?;
    let shared = panels.len() > 1 && panels.iter().all(|panel| panel.labels().eq(panels[0].labels()));
    let common_entries = if shared { panels[0].legend_entries() } else { Vec::new() };
    let common = Legend::new(common_entries, columns as f64 * CELL_WIDTH);
    let legends: Vec<Legend> = panels
        .iter()
        .map(|panel| if shared { Vec::new() } else { panel.legend_entries() })
        .map(|entries| Legend::new(entries, FRAME[0] + 2.0 * axes::RIGHT))
        .collect();

    let above = ABOVE_FRAME + legends.iter().map(Legend::height).fold(0.0, f64::max);
    // Equal margins keep a lone frame centred under the title.
    let width = if columns == 1 { FRAME[0] + 2.0 * axes::LEFT } else { CELL_WIDTH };
    let cell = [width, above + FRAME[1] + axes::BELOW];
    let Figure { mut canvas, header, cells } = Figure::new(title, panels.len(), columns, cell, common.height())?;
    common.draw(&mut canvas, [header.centre()[0], header.bottom + 4.0]);
    for ((panel, legend), cell) in panels.iter().zip(legends).zip(cells) {
        let frame = Rect::new(cell.left + axes::LEFT, cell.top + above, FRAME[0], FRAME[1]);
        legend.draw(&mut canvas, [frame.centre()[0], frame.top - 6.0]);
        panel.draw(&mut canvas, frame);
    }
    canvas.into_png()
}

impl Panel {
    fn labels(&self) -> impl Iterator<Item = &str> {
        self.series.iter().map(|series| series.label.as_str())
    }

    fn styled(&self) -> impl Iterator<Item = (LineStyle, &Series)> {
        self.series.iter().enumerate().map(|(index, series)| {
            let points = series.points.iter().filter(|point| is_finite(point)).count();
            (LineStyle::new(index, self.series.len(), points), series)
        })
    }

    fn legend_entries(&self) -> Vec<(LineStyle, String)> {
        self.styled()
            .filter(|(_, series)| self.series.len() <= MAX_LABELLED && !series.label.is_empty())
            .map(|(style, series)| (style, series.label.clone()))
            .collect()
    }

    /// The extent of one coordinate over the finite points.
    fn extent(&self, coordinate: usize) -> Option<Range> {
        let points = self.series.iter().flat_map(|series| &series.points);
        Range::of(points.filter(|point| is_finite(point)).map(|point| point[coordinate]))
    }

    /// Logarithmic where a linear axis would crowd most points into its first tenth.
    fn horizontal_axis(&self, data: Range, length: f64) -> Axis {
        let points = || self.series.iter().flat_map(|series| &series.points).filter(|point| is_finite(point));
        let crowded = 2 * points().filter(|[x, _]| data.fraction(*x) < 0.1).count() > points().count();
        if crowded && data.low > 0.0 && data.high / data.low >= 100.0 {
            Axis::logarithmic(data)
        } else {
            Axis::linear(data.padded(), Ticks::horizontal(data.padded(), length, TICK_SIZE))
        }
    }

    fn draw(&self, canvas: &mut Canvas, frame: Rect) {
        let axes = if let (Some(x), Some(y)) = (self.extent(0), self.extent(1)) {
            Axes { frame, x: self.horizontal_axis(x, frame.width()), y: vertical_axis(y) }
        } else {
            canvas.text("no finite values", frame.centre(), Text::new(TICK_SIZE));
            Axes { frame, x: Axis::blank(), y: Axis::blank() }
        };
        for (style, series) in self.styled() {
            for run in series.points.split(|point| !is_finite(point)) {
                let run: Vec<Point> = run.iter().map(|&point| axes.place(point)).collect();
                style.draw(canvas, &run);
            }
        }
        axes.draw(canvas, &self.x_label, &self.y_label);
    }
}

/// A logarithmic axis cannot show zero or a negative value, so one of those keeps it linear.
fn vertical_axis(data: Range) -> Axis {
    if data.low > 0.0 && data.high / data.low > LOGARITHMIC_ABOVE {
        Axis::logarithmic(data)
    } else {
        Axis::linear(data.padded(), Ticks::linear(data.padded(), 8))
    }
}

fn is_finite([x, y]: &[f64; 2]) -> bool {
    x.is_finite() && y.is_finite()
}
