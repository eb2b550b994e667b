//! Looking ahead of a ray that seems about to end.
//!
//! Toward a horizon or a shell crossing each step is a fixed share of the way that is left, so full accuracy would take
//! hundreds of steps to show only where the ray ends. A scout goes on at a loose tolerance and records nothing. If it
//! meets a stop or comes through, the ray goes back to where the scout left, and is traced with care.

use nalgebra::Vector4;
use pastcone_tape::layout::state::ALL;

use super::hits::Hit;
use super::lane::{END, Lane, Point};
use super::probe::Probe;
use super::removable::rounding_rate;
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
/// One that has taken this many steps is not nearing an end, unless they have kept shrinking.
const MOST_STEPS: f64 = 150.0;
/// An energy, which is a square, that has grown by this factor as a feature fell leaves the ray no way to turn.
const PLUNGED: f64 = 1e3;
/// Rounding that is this many tolerances over the way to a wall keeps the ray from it.
const SWAMPED: f64 = 10.0;

/// A ray as it was when its scout left.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub state: [f64; ALL],
    pub progress: Progress<f64>,
    pub at: Hit,
    pub step: f64,
    pub inside: Inside,
    pub vicinity: Option<Box<Vicinity>>,
    /// The scout as it was at some distance from the zero of a feature.
    pub mark: Option<(usize, f64, Point)>,
}

impl Checkpoint {
    /// Whether the scout's energy diverges as a power of its distance from a feature's zero, while the volume holds.
    pub fn is_at_horizon(&mut self, [launch, now]: [&Point; 2], feature: usize, distance: f64) -> bool {
        /// The factor of the distance over which that is measured.
        const SPAN: f64 = 4.0;
        let mark = self.mark.filter(|(other, before, _)| *other == feature && *before > distance);
        if mark.is_none_or(|(_, before, _)| before > SPAN * distance) {
            self.mark = Some((feature, distance, *now));
        }
        mark.is_some_and(|(_, before, then)| {
            let (fall, volume) = (before / distance, now.weights[0].product() / then.weights[0].product());
            let diverges = now.energy() > (then.energy() * fall.sqrt()).max(PLUNGED * launch.energy());
            fall > SPAN && diverges && volume * fall.powf(0.25) > 1.0
        })
    }

    /// Whether the scout has come through, given its progress and its next step.
    pub fn is_passed(&self, progress: &Progress<f64>, next: f64) -> bool {
        /// The loose tolerance alone makes steps several times longer.
        const LONGER: f64 = 30.0;
        let patience = if LONGER * next < self.step { 3.0 * MOST_STEPS } else { MOST_STEPS };
        next > LONGER * self.step || progress.steps > self.progress.steps + patience
    }
}

/// Whether every stop is more than so many steps off, after one of size `h` from this value of the stop's variable.
fn is_beyond(steps: f64, variable: Variable, progress: &Progress<f64>, h: f64, before: f64) -> bool {
    let scaled = |value: f64| if variable == Variable::Redshift { value.max(-1.0).ln_1p() } else { value };
    let (now, reach) = (scaled(progress.value), steps * (scaled(progress.value) - scaled(before)).abs());
    let is_near = |stop: f64| (scaled(stop) - now).abs() < reach;
    !is_near(progress.below) && !is_near(progress.above) && progress.end - progress.chi > STEPS_TO_STOP * h
}

/// Whether a scout may leave.
pub(super) fn is_far_from_stops(variable: Variable, progress: &Progress<f64>, h: f64, before: f64) -> bool {
    is_beyond(STEPS_TO_STOP, variable, progress, h, before)
}

/// Whether it could meet no stop in all the steps that rounding would allow it toward an end.
pub(super) fn is_past_stops(variable: Variable, progress: &Progress<f64>, h: f64, before: f64) -> bool {
    is_beyond(if variable == Variable::Affine { STEPS_TO_STOP } else { MOST_STEPS }, variable, progress, h, before)
}

/// Whether it is rounding that makes a scout take dozens of steps for the distance that is left.
pub(super) fn is_swamped(lane: &Lane, probe: &mut Probe, chi: f64, distance: f64) -> bool {
    lane.step() * SWAMPED < distance
        && rounding_rate(lane, probe, chi, [0.0, distance]) * distance > SWAMPED * TOLERANCE
}

/// An event at which a feature changes sign, if it does so about as near as the ray moves in this distance. Each
/// coordinate is moved alone, since a ray may wind round the place.
pub(super) fn zero_ahead(lane: &Lane, probe: &mut Probe, feature: usize, distance: f64) -> Option<Vector4<f64>> {
    const REACH: [f64; 2] = [4.0, -4.0];
    let (state, now, value) = (lane.state(END), lane.point(END), lane.feature(END, feature));
    let moved =
        |sample: usize| now.event + Vector4::ith(sample / 2, now.tangent[sample / 2] * distance * REACH[sample % 2]);
    probe.evaluate([lane.inside; 2], |sample, row| moved(sample).get(row).copied().unwrap_or(state[row]));
    let shares = probe.output(lane.tracer.feature_row(feature)).map(|other| other / value);
    let (sample, share) =
        shares.into_iter().enumerate().filter(|(_, share)| *share <= 0.0).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(now.event.lerp(&moved(sample), 1.0 / (1.0 - share)))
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
