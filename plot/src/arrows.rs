//! A vector field over a Mollweide map.
//!
//! An arrow points where the projection takes the motion. Its length follows the magnitude on
//! the sphere, not the projection's stretching, so that one key holds for the whole map.

use crate::canvas::{Canvas, Point, Rect, Text};
use crate::colour_scale::without_outliers;
use crate::figure::NOTE_SIZE;
use crate::palette::{Colour, INK, WHITE};
use crate::range::Range;
use crate::{font, graticule, mollweide, notation};

/// Roughly how far apart arrows stand.
const SPACING: f64 = 38.0;
/// The longest arrow, as a fraction of the spacing.
const LONGEST: f64 = 0.86;

struct Arrow {
    centre: Point,
    /// A unit vector on the canvas.
    heading: [f64; 2],
    magnitude: f64,
}

pub struct Arrows {
    arrows: Vec<Arrow>,
    /// The magnitude drawn at full length. Arrows beyond it are outliers.
    limit: f64,
    full_length: f64,
}

impl Arrows {
    /// Samples `field` over the ellipse that fills `bounds`, wherever it is finite.
    pub fn sample(bounds: Rect, field: &dyn Fn(f64, f64) -> [f64; 2]) -> Self {
        // A whole number of steps between labelled meridians puts each label in an arrow's place.
        let between_labels = bounds.width() / 6.0;
        let spacing = between_labels / (between_labels / SPACING).round();
        let arrows: Vec<Arrow> =
            lattice(bounds, spacing).into_iter().filter_map(|centre| Arrow::at(bounds, centre, field)).collect();
        let mut magnitudes: Vec<f64> = arrows.iter().map(|arrow| arrow.magnitude).collect();
        let limit = Range::of(magnitudes.iter().copied()).map_or(0.0, |data| {
            // Lengths start from zero, so that is what an outlier is measured against.
            magnitudes.resize(magnitudes.len() * 21 / 20, 0.0);
            without_outliers(&mut magnitudes, data).high
        });
        Self { arrows, limit, full_length: LONGEST * spacing }
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        for arrow in self.arrows.iter().filter(|arrow| arrow.magnitude > 0.0) {
            let length = self.full_length * (arrow.magnitude / self.limit).min(1.0);
            let colours = if arrow.magnitude > self.limit { OFF_SCALE } else { TO_SCALE };
            draw_arrow(canvas, arrow.centre, arrow.heading, length, colours);
        }
    }

    /// Draws the key so that it ends at `[right, y]` and is at most `room` wide.
    pub fn draw_key(&self, canvas: &mut Canvas, [right, y]: Point, room: f64, unit: &str) {
        let style = Text::new(NOTE_SIZE).right();
        if self.limit == 0.0 {
            let note = if self.arrows.is_empty() { "no finite arrows" } else { "all arrows zero" };
            canvas.text(note, [right, y], style);
            return;
        }
        let mut entry = |text: &str, y: f64, length: f64, colours| {
            let room = room - length - 8.0;
            let start = right - font::width(text, NOTE_SIZE).min(room) - 8.0;
            canvas.text(text, [right, y], style.within(room));
            draw_arrow(canvas, [start - 0.5 * length, y], [1.0, 0.0], length, colours);
        };
        let (number, fraction) = key_value(self.limit);
        entry(&notation::quantity(&number, unit), y, fraction * self.full_length, TO_SCALE);
        if self.arrows.iter().any(|arrow| arrow.magnitude > self.limit) {
            entry("off scale", y - 20.0, self.full_length, OFF_SCALE);
        }
    }
}

impl Arrow {
    fn at(bounds: Rect, centre: Point, field: &dyn Fn(f64, f64) -> [f64; 2]) -> Option<Self> {
        let point = mollweide::from_canvas(bounds, centre);
        let (theta, phi) = mollweide::direction(point)?;
        let [along_theta, along_phi] = field(theta, phi);
        if !(along_theta.is_finite() && along_phi.is_finite()) {
            return None;
        }
        // Only the angle goes through the projection, so no magnitude can overflow in it.
        let (sin, cos) = along_phi.atan2(along_theta).sin_cos();
        let [x, y] = mollweide::push_forward(point, theta, [cos, sin]);
        Some(Self {
            centre,
            heading: [x / x.hypot(y), y / x.hypot(y)],
            magnitude: along_theta.hypot(along_phi).min(f64::MAX),
        })
    }
}

/// A triangular lattice, clear of the rim and the labels. The projection keeps areas, so each
/// point stands for the same solid angle.
fn lattice(bounds: Rect, spacing: f64) -> Vec<Point> {
    let [x0, y0] = bounds.centre();
    let reach = (bounds.width() / spacing) as i32;
    let labels = graticule::label_anchors(bounds);
    let [semi_major, semi_minor] = [bounds.width(), bounds.height()].map(|axis| 0.5 * (axis - LONGEST * spacing));
    (-reach..=reach)
        .flat_map(|row| (-reach..=reach).map(move |column| (f64::from(row), f64::from(column))))
        .map(|(row, column)| [spacing * (column + 0.5 * row), spacing * 0.75_f64.sqrt() * row])
        .filter(|[x, y]| (x / semi_major).hypot(y / semi_minor) <= 1.0)
        .map(|[x, y]| [x0 + x, y0 + y])
        .filter(|[x, y]| labels.iter().all(|at| (x - at[0]).hypot(y - at[1]) > 0.5 * spacing))
        .collect()
}

/// The largest one-digit number up to `limit`, and its ratio to `limit`.
fn key_value(limit: f64) -> (String, f64) {
    let (mantissa, exponent) = notation::scientific(limit);
    let digit = mantissa.floor();
    (notation::decimal(digit as i64, exponent), digit / mantissa)
}

/// Fill and rim. One of the two stands out from any colour of the map.
const TO_SCALE: [Colour; 2] = [WHITE, INK];
const OFF_SCALE: [Colour; 2] = [INK, WHITE];

fn draw_arrow(canvas: &mut Canvas, centre: Point, heading: [f64; 2], length: f64, colours: [Colour; 2]) {
    // A short arrow shrinks as a whole, to keep a shaft behind its head.
    let girth = (length / 18.0).min(1.0);
    let (tip, shaft, barb) = (0.5 * length, 1.1 * girth, 4.0 * girth);
    let neck = tip - 9.5 * girth;
    let corners =
        [[-tip, shaft], [neck, shaft], [neck, barb], [tip, 0.0], [neck, -barb], [neck, -shaft], [-tip, -shaft]].map(
            |[along, across]| {
                [
                    centre[0] + along * heading[0] - across * heading[1],
                    centre[1] + along * heading[1] + across * heading[0],
                ]
            },
        );
    let [fill, rim] = colours;
    canvas.outline(&corners, 1.5 * girth.sqrt(), rim);
    canvas.polygon(&corners, fill);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(field: impl Fn(f64, f64) -> [f64; 2]) -> Arrows {
        Arrows::sample(Rect::new(-400.0, -200.0, 800.0, 400.0), &field)
    }

    #[test]
    fn increasing_phi_points_left_and_increasing_theta_towards_the_south_pole() {
        for arrow in sample(|_, _| [0.0, 1e300]).arrows {
            assert!((arrow.heading[0] + 1.0).abs() < 1e-12);
        }
        for Arrow { centre: [x, y], heading, .. } in sample(|_, _| [1e-300, 0.0]).arrows {
            assert!(heading[1] > 0.0);
            // Meridians spread from the north pole and close on the south pole.
            assert!(heading[0] * x * y <= 0.0);
        }
    }

    #[test]
    fn arrows_cover_equal_areas_equally() {
        // The two caps beyond 30 degrees of latitude hold half the sphere.
        let caps = sample(|theta, _| [f64::from(theta.cos().abs() > 0.5), 0.0]).arrows;
        let share = caps.iter().map(|arrow| arrow.magnitude).sum::<f64>() / caps.len() as f64;
        assert!((share - 0.5).abs() < 0.1, "{share}");
    }

    #[test]
    fn one_huge_arrow_does_not_shrink_the_rest() {
        let field = sample(|theta, phi| {
            let spike = (theta - std::f64::consts::FRAC_PI_2).hypot(phi - 0.52) < 0.1;
            [if spike { 1e9 } else { 2.0 }, 0.0]
        });
        assert!(field.arrows.iter().any(|arrow| arrow.magnitude == 1e9));
        assert_eq!(field.limit, 2.0);
    }

    #[test]
    fn the_key_is_round_and_to_scale() {
        assert_eq!(key_value(2.5e-7), ("2×10⁻⁷".to_owned(), 0.8));
    }
}
