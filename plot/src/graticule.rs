//! Meridians, parallels and their labels on a Mollweide map.

use std::f64::consts::TAU;

use crate::canvas::{Canvas, Point, Rect, Text};
use crate::figure::{NOTE_SIZE, RULE};
use crate::mollweide;
use crate::palette::{Colour, INK};

const LATITUDES: [i32; 5] = [-60, -30, 0, 30, 60];
/// The meridians that are labelled, on the equator.
const LONGITUDES: [i32; 5] = [-120, -60, 0, 60, 120];

/// Draws the lines and the rim of the ellipse that fills `bounds`.
pub fn draw_lines(canvas: &mut Canvas, bounds: Rect, colour: Colour) {
    for latitude in LATITUDES {
        let ends = [-180, 180].map(|longitude| place(bounds, latitude, longitude));
        canvas.line(&ends, 0.7, colour);
    }
    for longitude in (-150..=150).step_by(30) {
        let meridian: Vec<Point> = (-90..=90).map(|latitude| place(bounds, latitude, longitude)).collect();
        canvas.line(&meridian, 0.7, colour);
    }
    let rim: Vec<Point> = (0..360)
        .map(|degree| (TAU * f64::from(degree) / 360.0).sin_cos())
        .map(|(sin, cos)| mollweide::to_canvas(bounds, [2.0 * cos, sin]))
        .collect();
    canvas.outline(&rim, RULE, INK);
}

/// Labels latitudes outside the left edge and longitudes along the equator.
pub fn draw_labels(canvas: &mut Canvas, bounds: Rect) {
    let style = Text::new(NOTE_SIZE);
    for latitude in LATITUDES {
        let sign = match latitude {
            ..0 => "−",
            0 => "",
            _ => "+",
        };
        let [x, y] = place(bounds, latitude, 180);
        // The rim slopes more towards the poles, and the label must stand further off.
        let lift = f64::from(latitude) / 60.0;
        let anchor = [x - 6.0 - 3.0 * lift.abs(), y - 6.0 * lift];
        canvas.text(&format!("{sign}{}°", latitude.abs()), anchor, style.right());
    }
    for (longitude, anchor) in LONGITUDES.into_iter().zip(label_anchors(bounds)) {
        let text = format!("{}°", longitude.rem_euclid(360));
        canvas.text(&text, anchor, style.halo());
    }
}

/// The centres of the labels that lie on the map.
pub fn label_anchors(bounds: Rect) -> [Point; 5] {
    LONGITUDES.map(|longitude| place(bounds, 0, longitude))
}

fn place(bounds: Rect, latitude: i32, longitude: i32) -> Point {
    let [theta, longitude] = [90 - latitude, longitude].map(|angle| f64::from(angle).to_radians());
    mollweide::to_canvas(bounds, mollweide::project(theta, longitude))
}
