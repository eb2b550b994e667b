//! Looking ahead of a ray that seems about to end.
//!
//! Toward a horizon or a shell crossing each step is a fixed share of the way that is left, so full accuracy would take
//! hundreds of steps to show only where the ray ends. A scout goes on at a loose tolerance and records nothing. If it
//! meets a stop or comes through, the ray goes back to where the scout left, and is traced with care.

use pastcone_tape::layout::state::ALL;

use super::hits::Hit;
use super::sphere::Vicinity;
use super::step::Progress;
use super::stops::Variable;
use crate::functions::objects::Inside;

/// The tolerance of a scout.
pub(super) const TOLERANCE: f64 = 1e-4;
/// A ray may be about to end where a weight has changed by this factor since the observer.
pub(super) const STRETCH: f64 = 30.0;
/// No scout leaves if a stop is within this many steps like the last.
const STEPS_TO_STOP: f64 = 50.0;
/// One that has taken this many steps is not nearing an end.
const MOST_STEPS: f64 = 150.0;

/// A ray as it was when its scout left.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub state: [f64; ALL],
    pub progress: Progress<f64>,
    pub at: Hit,
    pub step: f64,
    pub inside: Inside,
    pub vicinity: Option<Box<Vicinity>>,
}

impl Checkpoint {
    /// Whether the scout has come through, given its progress and its next step.
    pub fn is_passed(&self, progress: &Progress<f64>, next: f64) -> bool {
        /// The loose tolerance alone makes steps several times longer.
        const LONGER: f64 = 30.0;
        next > LONGER * self.step || progress.steps > self.progress.steps + MOST_STEPS
    }
}

/// Whether every stop is far off, after a step of size `h` from this value of the stop's variable.
pub(super) fn is_far_from_stops(variable: Variable, progress: &Progress<f64>, h: f64, before: f64) -> bool {
    let scaled = |value: f64| if variable == Variable::Redshift { value.max(-1.0).ln_1p() } else { value };
    let (now, reach) = (scaled(progress.value), STEPS_TO_STOP * (scaled(progress.value) - scaled(before)).abs());
    let is_near = |stop: f64| (scaled(stop) - now).abs() < reach;
    !is_near(progress.below) && !is_near(progress.above) && progress.end - progress.chi > STEPS_TO_STOP * h
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redshift_that_grows_by_a_factor_will_meet_its_stop() {
        let progress =
            Progress { value: 12.0, below: f64::NEG_INFINITY, above: 1100.0, end: 1e50, ..Progress::default() };
        assert!(!is_far_from_stops(Variable::Redshift, &progress, 1e-3, 9.0));
        assert!(is_far_from_stops(Variable::Redshift, &progress, 1e-3, 11.99));
    }
}
