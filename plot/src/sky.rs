//! All-sky maps.

use crate::arrows::Arrows;
use crate::canvas::{Canvas, Point, Rect, Text};
use crate::colour_scale::ColourScale;
use crate::figure::{self, Figure, LABEL_SIZE, NOTE_SIZE, RULE};
use crate::palette::{GREY, INK, Ramp};
use crate::{Error, colour_bar, graticule, mollweide, notation};

/// Room beside the ellipse, for the latitudes.
const SIDE: f64 = 36.0;
const ABOVE_BAR: f64 = 28.0;

/// One panel of [`sky()`].
pub struct Map<'a> {
    /// Printed above the panel. It may be empty.
    pub title: String,
    /// The colour bar's name and unit, as `name [unit]`.
    pub label: String,
    /// The value at `(theta, phi)`, in radians with phi in [0, 2 pi). NaN is a failed pixel.
    /// It is called once for each pixel of the panel, up to 1.5 million times.
    pub value: &'a (dyn Fn(f64, f64) -> f64 + Sync),
    /// A vector at `(theta, phi)`: its orthonormal components along increasing theta and
    /// increasing phi. The key gives it the unit of `label`. No arrow is drawn where a component
    /// is not finite.
    pub arrows: Option<&'a (dyn Fn(f64, f64) -> [f64; 2] + Sync)>,
}

/// Draws a grid of Mollweide maps and returns it as a PNG.
///
/// As in healpy, theta = 0 is on top, and longitude is 0 at the centre and grows to the left.
/// The graticule is labelled with the longitude phi and the latitude 90° − theta.
/// Neighbours with the same title share a row.
///
/// Each map has its own colour scale: viridis, or blue to red about zero where the values have
/// both signs. Far outliers, on at most 1% of the sky at each end, are clipped: the bar then has
/// a pointed end and states the extreme. A map whose relative range is under 1e-9 has one colour,
/// and its bar gives the value. NaN and infinite values are grey.
///
/// # Errors
///
/// If there are no maps, or more than 36.
pub fn sky(title: &str, maps: &[Map]) -> Result<Vec<u8>, Error> {
    let width = if maps.len() == 1 { 900.0 } else { 660.0 };
    let titled = maps.iter().any(|map| !map.title.is_empty());
    let above_map = if titled { 40.0 } else { 10.0 };
    let map_height = 0.5 * width - SIDE;
    let height = above_map + map_height + ABOVE_BAR + colour_bar::HEIGHT;
    let Figure { mut canvas, cells, .. } = Figure::new(title, maps.len(), columns(maps)?, [width, height], 0.0)?;
    for (map, cell) in maps.iter().zip(cells) {
        let style = Text::new(LABEL_SIZE).within(width - SIDE);
        canvas.text(&map.title, [cell.centre()[0], cell.top + 21.0], style);
        let bounds = Rect::new(cell.left + SIDE, cell.top + above_map, 2.0 * map_height, map_height);
        draw_map(&mut canvas, cell, bounds, map);
    }
    canvas.into_png()
}

/// Runs of maps with one title each take a row, unless the page would then be too wide or too tall.
fn columns(maps: &[Map]) -> Result<usize, Error> {
    let square = figure::columns(maps.len())?;
    let runs: Vec<usize> = maps.chunk_by(|a, b| a.title == b.title).map(<[Map]>::len).collect();
    let fits = (2..=6).contains(&runs[0]) && (2..=3 * runs[0]).contains(&runs.len());
    Ok(if fits && runs.iter().all(|run| *run == runs[0]) { runs[0] } else { square })
}

fn draw_map(canvas: &mut Canvas, cell: Rect, bounds: Rect, map: &Map) {
    let samples: Vec<(usize, f64)> = canvas
        .pixels(bounds)
        .filter_map(|(pixel, centre)| {
            let (theta, phi) = mollweide::direction(mollweide::from_canvas(bounds, centre))?;
            Some((pixel, (map.value)(theta, phi)))
        })
        .collect();
    let values = samples.iter().map(|&(_, value)| value);
    let scale = ColourScale::for_map(values.clone());
    for &(pixel, value) in &samples {
        canvas.set_pixel(pixel, scale.colour(value));
    }

    let pale = matches!(scale, ColourScale::Graded { ramp: Ramp::Diverging, .. });
    graticule::draw_lines(canvas, bounds, if pale { [0, 0, 0, 90] } else { [255, 255, 255, 120] });
    let key_line = bounds.bottom + 2.0;
    if let Some(field) = map.arrows {
        let arrows = Arrows::sample(bounds, field);
        let (_, unit) = notation::name_and_unit(&map.label);
        arrows.draw(canvas);
        arrows.draw_key(canvas, [bounds.right, key_line], 0.34 * bounds.width(), unit);
    }
    graticule::draw_labels(canvas, bounds);
    if let Some(note) = failure_note(values) {
        draw_failure_key(canvas, [bounds.left, key_line], note);
    }

    let area = Rect { top: bounds.bottom + ABOVE_BAR, ..cell };
    colour_bar::draw(canvas, area, 0.54 * cell.width(), scale, &map.label);
}

/// What the grey pixels are, if there are any.
fn failure_note(mut values: impl Iterator<Item = f64> + Clone) -> Option<&'static str> {
    match (values.clone().any(f64::is_nan), values.any(f64::is_infinite)) {
        (false, false) => None,
        (true, false) => Some("failed"),
        (false, true) => Some("infinite"),
        (true, true) => Some("failed or infinite"),
    }
}

fn draw_failure_key(canvas: &mut Canvas, [x, y]: Point, note: &str) {
    let swatch = Rect::new(x, y - 7.0, 20.0, 14.0);
    canvas.polygon(&swatch.corners(), GREY);
    canvas.outline(&swatch.corners(), RULE, INK);
    canvas.text(note, [swatch.right + 8.0, y], Text::new(NOTE_SIZE).left());
}
