//! The Mollweide projection of the sky, seen from inside.
//!
//! The plane has x to the right in [-2, 2] and y downward in [-1, 1], like the canvas. With the
//! auxiliary angle `a` given by `2a + sin 2a = pi cos(theta)`, and the longitude in [-pi, pi],
//! `x = -(2 / pi) longitude cos a` and `y = -sin a`.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};

use crate::canvas::{Point, Rect};

/// Projects a direction. The longitude is signed, to tell the left edge from the right.
pub fn project(theta: f64, longitude: f64) -> Point {
    let a = auxiliary(theta);
    [-FRAC_2_PI * longitude * a.cos(), -a.sin()]
}

/// The `(theta, phi)` at a point strictly inside the ellipse, with phi in [0, 2 pi).
pub fn direction([x, y]: Point) -> Option<(f64, f64)> {
    if 0.25 * x * x + y * y >= 1.0 {
        return None;
    }
    let cos_a = (1.0 - y * y).sqrt();
    let cos_theta = -FRAC_2_PI * (y.asin() + y * cos_a);
    let phi = (-FRAC_PI_2 * x / cos_a).rem_euclid(TAU);
    // The remainder of a tiny negative longitude rounds up to 2 pi.
    Some((cos_theta.clamp(-1.0, 1.0).acos(), if phi < TAU { phi } else { 0.0 }))
}

/// The velocity in the plane, at a point where the colatitude is `theta`, of a motion with the
/// given orthonormal components.
pub fn push_forward([x, y]: Point, theta: f64, [along_theta, along_phi]: [f64; 2]) -> [f64; 2] {
    let cos_a = (1.0 - y * y).sqrt();
    let a_rate = -PI * theta.sin() / (4.0 * cos_a * cos_a) * along_theta;
    let longitude_rate = along_phi / theta.sin();
    [x * y / cos_a * a_rate - FRAC_2_PI * cos_a * longitude_rate, -cos_a * a_rate]
}

/// Where a point of the plane falls on the canvas, for an ellipse that fills `bounds`.
pub fn to_canvas(bounds: Rect, [x, y]: Point) -> Point {
    let ([x0, y0], radius) = (bounds.centre(), 0.5 * bounds.height());
    [x0 + radius * x, y0 + radius * y]
}

/// The inverse of [`to_canvas`].
pub fn from_canvas(bounds: Rect, [x, y]: Point) -> Point {
    let ([x0, y0], radius) = (bounds.centre(), 0.5 * bounds.height());
    [(x - x0) / radius, (y - y0) / radius]
}

/// Bisects, because the derivative that Newton's method needs vanishes at the poles.
fn auxiliary(theta: f64) -> f64 {
    let target = PI * theta.cos();
    let (mut low, mut high) = (-FRAC_PI_2, FRAC_PI_2);
    for _ in 0..52 {
        let a = low.midpoint(high);
        if 2.0 * a + (2.0 * a).sin() < target {
            low = a;
        } else {
            high = a;
        }
    }
    low.midpoint(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn directions() -> impl Iterator<Item = (f64, f64)> {
        let longitudes = [-3.1, -1.0, -0.01, 0.2, 1.7, 3.1];
        [0.02, 0.6, FRAC_PI_2, 2.0, 3.1].into_iter().flat_map(move |t| longitudes.map(|l| (t, l)))
    }

    #[test]
    fn north_is_up_and_longitude_grows_to_the_left() {
        for (theta, longitude, [x, y]) in [
            (0.0, 1.0, [0.0, -1.0]),
            (PI, 1.0, [0.0, 1.0]),
            (FRAC_PI_2, FRAC_PI_2, [-1.0, 0.0]),
            // An auxiliary angle of 30 degrees.
            ((1.0 / 3.0 + 0.75_f64.sqrt() / PI).acos(), -PI, [3.0_f64.sqrt(), -0.5]),
        ] {
            let point = project(theta, longitude);
            assert!((point[0] - x).hypot(point[1] - y) < 1e-4, "{point:?}");
        }
    }

    #[test]
    fn the_projection_round_trips() {
        for (theta, longitude) in directions() {
            let (back, phi) = direction(project(theta, longitude)).unwrap();
            assert!((back - theta).abs() < 1e-10);
            assert!((phi - longitude.rem_euclid(TAU)).abs() < 1e-10);
        }
        assert_eq!(direction([1e-300, 0.0]).unwrap().1, 0.0);
        assert_eq!(direction([1.9, 0.5]), None);
    }

    #[test]
    fn vectors_follow_a_small_step_on_the_sphere() {
        let (vector, step) = ([0.6, -0.8], 1e-6);
        for (theta, longitude) in directions() {
            let moved = |s: f64| project(theta + s * vector[0], longitude + s * vector[1] / theta.sin());
            let velocity = push_forward(moved(0.0), theta, vector);
            for (k, component) in velocity.iter().enumerate() {
                let difference = (moved(step)[k] - moved(-step)[k]) / (2.0 * step);
                assert!((component - difference).abs() < 1e-6, "{theta} {longitude}");
            }
        }
    }
}
