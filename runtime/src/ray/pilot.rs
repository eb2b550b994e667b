//! A pilot run ahead of a ray that seems about to end.
//!
//! Toward a horizon or a shell crossing each step is a fixed share of the way that is left, so full accuracy would take
//! hundreds of steps to show only where the ray ends. A pilot goes on at a loose tolerance and records nothing. If it
//! meets a stop or comes through, the ray goes back to where the pilot left, and is traced in full.

use std::array::from_fn;

use nalgebra::Vector4;
use pastcone_tape::layout::state::ALL;

use super::approach::Advice;
use super::ending::{Ending, GROWN};
use super::hits::Hit;
use super::lane::{END, Lane, Point};
use super::probe::Probe;
use super::removable::rounding_rate;
use super::sphere::Vicinity;
use super::step::{Progress, SHORT};
use super::stops::Variable;
use crate::functions::objects::Inside;
use crate::lanes::LANES;
use crate::status::Status;

/// The tolerance of a pilot.
pub(super) const TOLERANCE: f64 = 1e-4;
/// A ray may be about to end where a weight has changed by this factor since the observer.
pub(super) const STRETCH: f64 = 30.0;
/// No pilot leaves if a stop is within this many steps like the last.
const STEPS_TO_STOP: f64 = 50.0;
/// One that has taken this many steps is not nearing an end, unless they have kept shrinking.
const MOST_STEPS: f64 = 150.0;
/// The loose tolerance alone makes steps several times longer. By this factor they have truly grown or shrunk.
const CHANGED: f64 = 30.0;
/// The factor of the distance to a zero over which a divergence is measured.
const SPAN: f64 = 4.0;
/// An energy, which is a square, that has grown by this factor as a feature fell leaves the ray no way to turn.
const INFALLING: f64 = 1e3;
/// The multiples of the distance to a zero at which it is looked for. One coordinate may do only a part of the way.
const REACHES: [f64; 2] = [4.0, 16.0];
/// Rounding that is this many tolerances over the way to a wall keeps the ray from it.
const ROUNDINGS: f64 = 10.0;

/// A ray as it was when its pilot left.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub state: [f64; ALL],
    pub progress: Progress<f64>,
    pub at: Hit,
    pub step: f64,
    pub inside: Inside,
    pub vicinity: Option<Box<Vicinity>>,
    /// A feature, a distance from its zero, and the pilot as it was there.
    pub mark: Option<(usize, f64, Point)>,
}

impl Checkpoint {
    /// Whether the pilot has come through, given its progress and its next step.
    pub fn is_passed(&self, progress: &Progress<f64>, next: f64) -> bool {
        let patience = if CHANGED * next < self.step { 3.0 * MOST_STEPS } else { MOST_STEPS };
        next > CHANGED * self.step || progress.steps > self.progress.steps + patience
    }

    /// The pilot as it was [`SPAN`] times as far from a zero, or more, with that factor.
    fn earlier(&mut self, feature: usize, distance: f64, now: &Point) -> Option<(f64, Point)> {
        let mark = self.mark.filter(|(other, before, _)| *other == feature && *before > distance);
        if mark.is_none_or(|(_, before, _)| before > SPAN * distance) {
            self.mark = Some((feature, distance, *now));
        }
        mark.map(|(_, before, then)| (before / distance, then)).filter(|(fall, _)| *fall > SPAN)
    }

    /// The pilot's end at the zero of a feature this far ahead, once it is sure.
    ///
    /// The feature must change sign there. But from afar, so does that of a star which the ray will miss. So something
    /// must diverge too: the energy at a horizon, or the rate at which the ray nears a wall, or the rounding.
    pub fn foresee(
        &mut self,
        (lane, probe): (&Lane, &mut Probe),
        launch: &Point,
        feature: usize,
        chi: f64,
        &Advice { distance, is_direct, .. }: &Advice,
    ) -> Option<Ending> {
        let (now, is_wall) = (lane.point(END), lane.walls().any(|wall| wall == feature));
        let is_ahead = is_wall && is_direct;
        let earlier = self.earlier(feature, distance, &now);
        (distance < SHORT * chi).then_some(())?;
        let is_horizon = earlier.is_some_and(|(fall, then)| is_horizon(launch, [&then, &now], fall));
        let rushes = |axis: usize| {
            let grows = |(fall, then): (f64, Point)| now.tangent[axis] / then.tangent[axis] > fall.powf(0.25);
            is_ahead && now.energy() < GROWN * launch.energy() && earlier.is_some_and(grows)
        };
        let mut rounding = |ahead: f64| rounding_rate(lane, probe, chi, [ahead, lane.step()]) * distance;
        let is_rounded = is_ahead && lane.step() * ROUNDINGS < distance && {
            let here = rounding(0.0);
            here > ROUNDINGS * TOLERANCE && rounding(distance / 2.0) > here
        };
        let axes = [0, 1, 2, 3].map(|axis| is_horizon || is_rounded || rushes(axis));
        let event = axes
            .contains(&true)
            .then(|| REACHES.iter().find_map(|reach| zero_ahead(lane, probe, feature, reach * distance, axes)))??;
        // A wall that stands on the divisor's zero says more.
        let is_crossed = |wall: &usize| probe.output(lane.tracer.feature_row(*wall))[LANES - 1] <= 0.0;
        let wall = if is_wall { Some(feature) } else { lane.walls().find(is_crossed) };
        let ending = wall.map_or_else(|| Ending::new(lane, Status::Singular), |wall| Ending::at_wall(lane, wall));
        Some(Ending { event, ..ending })
    }
}

/// Whether the energy diverges as a power of a distance that has fallen by a factor, while the volume holds.
fn is_horizon(launch: &Point, [then, now]: [&Point; 2], fall: f64) -> bool {
    let volume = now.weights[0].product() / then.weights[0].product();
    now.energy() > (then.energy() * fall.sqrt()).max(INFALLING * launch.energy()) && volume * fall.powf(0.25) > 1.0
}

/// An event at which a feature changes sign along one of some axes, within what the ray moves in this distance.
/// Each coordinate is moved alone, since a ray may wind round the place.
fn zero_ahead(lane: &Lane, probe: &mut Probe, feature: usize, distance: f64, axes: [bool; 4]) -> Option<Vector4<f64>> {
    const SECTIONS: usize = 4;
    let (state, now, value) = (lane.state(END), lane.point(END), lane.feature(END, feature));
    let moved = |at: usize| now.event + Vector4::ith(at / 2, now.tangent[at / 2] * distance * [1.0, -1.0][at % 2]);
    let mut shares_at = |events: [Vector4<f64>; LANES]| {
        probe.evaluate([lane.inside; 2], |at, row| if row < 4 { events[at][row] } else { state[row] });
        probe.output(lane.tracer.feature_row(feature)).map(|other| other / value)
    };
    let shares = shares_at(from_fn(moved));
    let crossings = shares.into_iter().enumerate().filter(|(at, share)| axes[at / 2] && *share <= 0.0);
    let (at, _) = crossings.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut ends = [now.event, moved(at)];
    for _ in 0..SECTIONS {
        let between = |at: usize| ends[0].lerp(&ends[1], (at + 1) as f64 / LANES as f64);
        let past = shares_at(from_fn(between)).iter().position(|share| *share <= 0.0)?;
        ends = [past.checked_sub(1).map_or(ends[0], between), between(past)];
    }
    Some(ends[0].lerp(&ends[1], 0.5))
}

/// Whether every stop is more than so many steps off, after one of size `h` from this value of the stop's variable.
fn is_beyond(steps: f64, variable: Variable, progress: &Progress<f64>, [h, before]: [f64; 2]) -> bool {
    let scaled = |value: f64| if variable == Variable::Redshift { value.max(-1.0).ln_1p() } else { value };
    let (now, reach) = (scaled(progress.value), steps * (scaled(progress.value) - scaled(before)).abs());
    let is_near = |stop: f64| (scaled(stop) - now).abs() < reach;
    !is_near(progress.below) && !is_near(progress.above) && progress.end - progress.chi > STEPS_TO_STOP * h
}

/// Whether a pilot may leave.
pub(super) fn is_far_from_stops(variable: Variable, progress: &Progress<f64>, last: [f64; 2]) -> bool {
    is_beyond(STEPS_TO_STOP, variable, progress, last)
}

/// Whether it could meet no stop in all the steps that rounding would allow it toward an end.
pub(super) fn is_past_stops(variable: Variable, progress: &Progress<f64>, last: [f64; 2]) -> bool {
    is_beyond(if variable == Variable::Affine { STEPS_TO_STOP } else { MOST_STEPS }, variable, progress, last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redshift_that_grows_by_a_factor_will_meet_its_stop() {
        let progress =
            Progress { value: 12.0, below: f64::NEG_INFINITY, above: 1100.0, end: 1e50, ..Progress::default() };
        assert!(!is_far_from_stops(Variable::Redshift, &progress, [1e-3, 9.0]));
        assert!(is_far_from_stops(Variable::Redshift, &progress, [1e-3, 11.99]));
    }

    #[test]
    fn a_horizon_is_told_from_a_big_bang_and_from_a_distant_star() {
        let ray = |weights: [f64; 4], momentum: [f64; 4]| {
            let (weights, momentum) = (Vector4::from(weights), momentum.into());
            Point { momentum, weights: [weights, weights.map(f64::recip)], ..Point::default() }
        };
        let infalling = |r: f64| ray([1.0 - 2.0 / r, r / (r - 2.0), r * r, r * r], [1.0, r / (r - 2.0), 0.0, 0.0]);
        let early = |a: f64| ray([1.0, a * a, a * a, a * a], [1.0 / a, 1.0, 0.0, 0.0]);
        assert!(is_horizon(&infalling(1e6), [&infalling(2.005), &infalling(2.001)], 5.0));
        assert!(!is_horizon(&infalling(1e6), [&infalling(5e3), &infalling(1e3)], 5.0));
        assert!(!is_horizon(&early(1.0), [&early(2e-3), &early(1e-3)], 5.0));
    }
}
