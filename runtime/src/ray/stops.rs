//! Where rays are to be observed, and which of those stops a ray has passed.

use std::ops::Range;

use pastcone_tape::layout::watch::{ENERGY, NORM, SURFACE};

/// What a stop is a value of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    Redshift,
    Affine,
    Time,
    /// One side of the equation of the model's surface, less the other.
    Surface,
}

impl Variable {
    /// Its value for a ray, from the affine parameter, the state and the integrand's `watch` rows.
    pub(super) fn at(self, chi: f64, state: &[f64], watched: impl Fn(usize) -> f64) -> f64 {
        match self {
            Variable::Affine => chi,
            Variable::Time => state[0],
            Variable::Redshift => redshift(watched(ENERGY), watched(NORM)),
            Variable::Surface => watched(SURFACE),
        }
    }
}

/// The stops of some rays.
#[derive(Clone)]
pub(crate) struct Targets {
    pub variable: Variable,
    /// Rising, within each ray's.
    pub values: Vec<f64>,
    /// How many each ray has to itself; or `None`, if all rays share them all.
    pub each: Option<usize>,
    /// The affine parameter at which rays end.
    pub bound: f64,
    /// Whether to go on to the bound, and find every crossing.
    pub every: bool,
}

impl Targets {
    /// The first crossings of values that each ray has to itself.
    pub fn own(variable: Variable, values: Vec<f64>, each: usize) -> Targets {
        Targets { variable, values, each: Some(each), bound: f64::INFINITY, every: false }
    }

    pub fn of(&self, ray: usize) -> &[f64] {
        self.each.map_or(&self.values, |each| &self.values[ray * each..][..each])
    }

    /// The targets of some rays, which may repeat.
    pub fn select(&self, rays: impl Iterator<Item = usize>) -> Targets {
        let values = if self.each.is_some() {
            rays.flat_map(|ray| self.of(ray)).copied().collect()
        } else {
            self.values.clone()
        };
        Targets { values, ..*self }
    }

    /// The nearest of a ray's targets that are still wanted, below and above its present value.
    pub(super) fn beside(&self, ray: usize, passed: &Range<usize>, value: f64) -> [f64; 2] {
        let (targets, mut gap) = (self.of(ray), passed.clone());
        // A ray may come to either side of a surface without crossing it.
        if self.every || (self.variable == Variable::Surface && passed.is_empty()) {
            let next = targets.partition_point(|target| *target < value);
            gap = next..next;
        }
        [*targets[..gap.start].last().unwrap_or(&f64::NEG_INFINITY), *targets.get(gap.end).unwrap_or(&f64::INFINITY)]
    }
}

/// The redshift from the `ENERGY` and `NORM` rows. It grows without bound as the sources become null.
pub(super) fn redshift(energy: f64, norm: f64) -> f64 {
    energy / if norm < 0.0 { 0.0 } else { norm.sqrt() } - 1.0
}

/// The indices of the sorted targets that lie after `from` and up to `to`, in either direction.
pub(super) fn crossed(targets: &[f64], from: f64, to: f64) -> Range<usize> {
    if from < to {
        targets.partition_point(|target| *target <= from)..targets.partition_point(|target| *target <= to)
    } else if to < from {
        targets.partition_point(|target| *target < to)..targets.partition_point(|target| *target < from)
    } else {
        0..0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_on_the_end_of_a_step_is_crossed_once() {
        let targets = [1.0, 2.0, 3.0];
        assert_eq!([[0.0, 2.0], [2.0, 2.5], [3.5, 2.0]].map(|[a, b]| crossed(&targets, a, b).len()), [2, 0, 2]);
        assert!(crossed(&targets, 0.0, f64::NAN).is_empty());
    }

    #[test]
    fn a_target_that_was_passed_is_wanted_only_for_every_crossing() {
        let mut targets = Targets::own(Variable::Redshift, vec![1.0, 2.0, 3.0], 3);
        assert_eq!(targets.beside(0, &(0..2), 1.5), [f64::NEG_INFINITY, 3.0]);
        targets.every = true;
        assert_eq!(targets.beside(0, &(0..2), 1.5), [1.0, 2.0]);
    }
}
