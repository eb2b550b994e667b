//! An image's path on the sky.

use crate::axes::{self, Axes, Axis};
use crate::canvas::{Canvas, Point, Rect, Text};
use crate::colour_scale::ColourScale;
use crate::figure::{Figure, NOTE_SIZE, TICK_SIZE};
use crate::palette::{GREY, INK, LINES, Ramp};
use crate::range::{AXIS_RESOLUTION, Range};
use crate::ticks::Ticks;
use crate::{Error, colour_bar};

const SIDE: f64 = 480.0;
/// Room above the frame, for the key.
const ABOVE_FRAME: f64 = 34.0;
const START_RADIUS: f64 = 9.5;

/// Draws an image's path and returns it as a PNG.
///
/// `points` are `[x, y, time]`, with x and y offsets on the sky in one unit. Both axes have the
/// same scale, and x grows to the left. Points are joined in the order given and coloured by
/// time, and the first is ringed. A point that is not finite breaks the path and is counted in a
/// note. An image that does not move is marked as stationary.
///
/// # Errors
///
/// Only if the PNG cannot be encoded.
pub fn path(
    title: &str,
    x_label: &str,
    y_label: &str,
    colour_label: &str,
    points: &[[f64; 3]],
) -> Result<Vec<u8>, Error> {
    let above_bar = ABOVE_FRAME + SIDE + axes::BELOW + 6.0;
    let size = [SIDE + 2.0 * axes::LEFT, above_bar + colour_bar::HEIGHT];
    let Figure { mut canvas, cells, .. } = Figure::new(title, 1, 1, size, 0.0)?;
    let cell = cells[0];
    let frame = Rect::new(cell.left + axes::LEFT, cell.top + ABOVE_FRAME, SIDE, SIDE);

    let finite = || points.iter().filter(|point| is_finite(point));
    let [x, y, time] = [0, 1, 2].map(|k| Range::of(finite().map(|point| point[k])));
    let mut notes = Vec::new();
    let axes = if let (Some(x), Some(y)) = (x, y) {
        if is_stationary(x, y) {
            notes.push(if finite().count() == 1 { "one point" } else { "stationary" }.to_owned());
        }
        let [x, y] = square(x, y).map(|range| Axis::linear(range, Ticks::linear(range, 6)));
        Axes { frame, x: x.reversed(), y }
    } else {
        canvas.text("no finite values", frame.centre(), Text::new(TICK_SIZE));
        Axes { frame, x: Axis::blank(), y: Axis::blank() }
    };
    let failed = points.len() - finite().count();
    if failed > 0 {
        notes.push(format!("{failed} of {} points failed", points.len()));
    }

    let scale = time_scale(time);
    draw_points(&mut canvas, &axes, scale, points);
    axes.draw(&mut canvas, x_label, y_label);
    let key_line = frame.top - 17.0;
    if let Some(&[x, y, _]) = finite().next() {
        draw_ring(&mut canvas, axes.place([x, y]));
        draw_ring(&mut canvas, [frame.left + START_RADIUS, key_line]);
        canvas.text("start", [frame.left + 27.0, key_line], Text::new(NOTE_SIZE).left());
    }
    let style = Text::new(NOTE_SIZE).right().within(0.8 * SIDE);
    canvas.text(&notes.join("; "), [frame.right, key_line], style);
    let area = Rect { top: cell.top + above_bar, ..cell };
    colour_bar::draw(&mut canvas, area, SIDE, scale, colour_label);
    canvas.into_png()
}

fn is_finite(point: &[f64; 3]) -> bool {
    point.iter().all(|coordinate| coordinate.is_finite())
}

fn is_stationary(x: Range, y: Range) -> bool {
    x.is_constant(AXIS_RESOLUTION) && y.is_constant(AXIS_RESOLUTION)
}

/// Ranges of one width that hold `x` and `y`.
fn square(x: Range, y: Range) -> [Range; 2] {
    let magnitude = x.magnitude().max(y.magnitude());
    let half_width = if magnitude == 0.0 {
        1.0
    } else if is_stationary(x, y) {
        0.1 * magnitude
    } else {
        (1.15 * x.half_width().max(y.half_width())).max(AXIS_RESOLUTION * magnitude)
    };
    [x, y].map(|range| Range::around(range.centre(), half_width))
}

/// Time has no outliers and no special zero, and ten years must show beside a cosmic age.
fn time_scale(time: Option<Range>) -> ColourScale {
    match time {
        None => ColourScale::Empty,
        Some(time) if time.is_constant(AXIS_RESOLUTION) => ColourScale::Constant(time.centre()),
        Some(time) => ColourScale::Graded { ramp: Ramp::Viridis, shown: time, data: time },
    }
}

fn draw_points(canvas: &mut Canvas, axes: &Axes, scale: ColourScale, points: &[[f64; 3]]) {
    let mut dots: Vec<(Point, f64)> = Vec::new();
    for run in points.split(|point| !is_finite(point)) {
        let line: Vec<Point> = run.iter().map(|&[x, y, _]| axes.place([x, y])).collect();
        canvas.line(&line, 1.2, GREY);
        dots.extend(line.into_iter().zip(run.iter().map(|point| point[2])));
    }
    // A dot this close to the last would only paint over it.
    dots.dedup_by(|(a, _), (b, _)| (a[0] - b[0]).hypot(a[1] - b[1]) < 0.2);
    let radius = if dots.len() <= 100 { 4.5 } else { 3.0 };
    // All rims go down first: where dots crowd, rims on top would hide the colours.
    for &(centre, _) in &dots {
        canvas.disc(centre, radius + 0.6, INK);
    }
    for &(centre, time) in &dots {
        canvas.disc(centre, radius, scale.colour(time));
    }
}

fn draw_ring(canvas: &mut Canvas, [x, y]: Point) {
    let ring: Vec<Point> = (0..36)
        .map(|step| f64::from(10 * step).to_radians().sin_cos())
        .map(|(sin, cos)| [x + START_RADIUS * cos, y + START_RADIUS * sin])
        .collect();
    canvas.outline(&ring, 1.8, LINES[1]);
}
