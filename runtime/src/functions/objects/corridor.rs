//! The spheres along a ray's way, which spare it a search of the tree before and after each step.

use smallvec::SmallVec;

use super::spheres::{Sphere, Spheres};
use super::tree::Capsule;

/// A corridor is wider than the search that made it by this share of its length, so that a ray which bends stays in it.
const MARGIN: f64 = 1e-3;

/// Every sphere of one family that touches a capsule.
#[derive(Clone, Default)]
pub(crate) struct Corridor {
    family: Option<usize>,
    capsule: Capsule,
    spheres: SmallVec<[Sphere; 3]>,
}

impl Corridor {
    fn holds(&self, spheres: &Spheres, Capsule { from, way, radius }: &Capsule) -> bool {
        // Half of the margin is left for rounding.
        let room = self.capsule.radius / 2.0 - radius;
        let is_within = |end| self.capsule.gap(end, 1.0) < room * room;
        self.family == Some(spheres.family) && room > 0.0 && is_within(from) && is_within(&(from + way))
    }

    /// As [`Spheres::near`], for a capsule that is zero along the axes which they do not use. It may hand on a few more.
    /// The corridor moves there, unless it holds the capsule already.
    pub fn near(&mut self, spheres: &Spheres, capsule: Capsule, mut found: impl FnMut(Sphere) -> f64) {
        if self.holds(spheres, &capsule) {
            return self.spheres.iter().for_each(|sphere| _ = found(*sphere));
        }
        let (wider, mut limit) = (Capsule { radius: capsule.radius + MARGIN * capsule.way.norm(), ..capsule }, 1f64);
        self.spheres.clear();
        spheres.near(wider, |sphere| {
            self.spheres.push(sphere);
            limit = limit.min(found(sphere));
            limit
        });
        (self.family, self.capsule) = (Some(spheres.family), Capsule { way: wider.way * limit, ..wider });
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector4;

    use super::*;

    #[test]
    fn a_corridor_hands_on_every_sphere_that_the_tree_does() {
        let spread = |at: u32| Vector4::from([0f64, 2.0, 3.0, 5.0].map(|root| (f64::from(at) * root.sqrt()).fract()));
        let axes = Vector4::new(0.0, 1.0, 1.0, 1.0);
        let spheres = Spheres::new(0, [axes; 2], (0..300).map(|row| (spread(row), 0.1 * spread(7 * row)[1])));
        let (mut corridor, mut reused) = (Corridor::default(), 0);
        for at in 0..2000 {
            let (start, way) = (spread(at / 20 + 500), spread(at / 20 + 900));
            let from = start + way * f64::from(at % 20) / 20.0 + spread(at) * 5e-4;
            let capsule = Capsule { from, way: way * if at % 20 == 0 { 1.0 } else { 0.1 }, radius: 1e-4 };
            let mut found = Vec::new();
            reused += usize::from(corridor.holds(&spheres, &capsule));
            corridor.near(&spheres, capsule, |sphere| {
                found.push(sphere);
                1.0
            });
            spheres.near(capsule, |sphere| {
                assert!(found.contains(&sphere), "{at}");
                1.0
            });
        }
        assert!((100..1900).contains(&reused), "{reused}");
    }
}
