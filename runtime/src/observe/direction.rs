//! Directions on the observer's sky.

use nalgebra::Vector3;

use crate::error::Error;
use crate::ray::Aim;

/// A direction on the observer's sky: `sin(theta) cos(phi) e1 + sin(theta) sin(phi) e2 + cos(theta) e3`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Direction {
    /// The angle from `e3`, in radians from 0 to pi.
    pub theta: f64,
    /// The angle from `e1` toward `e2`, in radians.
    pub phi: f64,
}

impl Direction {
    /// The direction with these angles.
    pub fn new(theta: f64, phi: f64) -> Direction {
        Direction { theta, phi }
    }

    /// The direction of a vector in the observer's frame, with `phi` from 0 to 2 pi.
    pub fn toward(vector: &Vector3<f64>) -> Direction {
        Direction::new(vector.xy().norm().atan2(vector.z), vector.y.atan2(vector.x).rem_euclid(std::f64::consts::TAU))
    }

    /// Directions that cover the sky evenly.
    pub(crate) fn spiral(count: usize) -> impl Iterator<Item = Direction> {
        const GOLDEN_ANGLE: f64 = 2.399_963;
        let height = move |at: usize| 1.0 - (2 * at + 1) as f64 / count as f64;
        (0..count).map(move |at| Direction::new(height(at).acos(), GOLDEN_ANGLE * at as f64))
    }

    /// Refuses angles that are not finite, and a `theta` outside 0 to pi, which is most often in degrees.
    pub fn check(&self) -> Result<(), Error> {
        // Pi to five figures, rounded up, is still the pole.
        if (0.0..=std::f64::consts::PI + 1e-5).contains(&self.theta) && self.phi.is_finite() {
            return Ok(());
        }
        let rule = "angles are finite and in radians, with theta from 0 to pi";
        Err(Error::Request(format!("({}, {}) is not a direction: {rule}", self.theta, self.phi)))
    }

    /// The unit vector, then those toward greater `theta` and greater `phi`.
    pub fn axes(self) -> [Vector3<f64>; 3] {
        let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (self.theta.sin_cos(), self.phi.sin_cos());
        [
            Vector3::new(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta),
            Vector3::new(cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta),
            Vector3::new(-sin_phi, cos_phi, 0.0),
        ]
    }
}

impl From<Direction> for Aim {
    fn from(direction: Direction) -> Aim {
        let [sight, theta, phi] = direction.axes();
        Aim { sight, axes: [theta, phi] }
    }
}
