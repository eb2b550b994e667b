//! The last short way onto a sphere, which takes no step of the method.
//!
//! A step cannot be aimed at a sphere exactly, and must not pass it. So it ends a little short, and the rates at its last
//! stages are extrapolated over what is left. Where there is no such step, the rates are taken to be constant.

use nalgebra::Vector4;
use pastcone_tape::Feature;
use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE, SCREEN};

use super::hits::vector;
use super::lane::{END, Lane, START, four};
use super::norm::{ALLOWANCE, POSITION_STEPS};
use super::probe::Probe;
use crate::enclosure::unresolved;
use crate::functions::objects::Sphere;
use crate::lanes::{LANES, One};
use crate::ode::tableau::{NODES, SAMPLED_STAGES};

/// The stages that fix a cubic, with the step's end.
const KNOTS: [usize; 3] = [SAMPLED_STAGES[2], SAMPLED_STAGES[3], SAMPLED_STAGES[4]];
/// A leap is at most this times the fourth root of the tolerance, in steps, which it then seldom fails to keep; and at
/// most the second number.
const LONGEST: [f64; 2] = [3.0, 0.04];

/// The share of a step that its rates may be extrapolated over.
pub(super) fn longest_share(tolerance: f64) -> f64 {
    (LONGEST[0] * tolerance.sqrt().sqrt()).min(LONGEST[1])
}

/// The weight of each knot in the cubic, at a share of the step beyond its end.
fn weights(beyond: f64) -> [f64; 3] {
    let [a, b, c] = KNOTS.map(|stage| NODES[stage] - 1.0);
    let weight =
        |own: f64, p: f64, q: f64| beyond * (beyond - p) * (beyond - q) * (own * (own - p) * (own - q)).recip();
    [weight(a, b, c), weight(b, a, c), weight(c, a, b)]
}

/// Their means over the way there, by Gauss's rule.
fn mean_weights(beyond: f64) -> [f64; 3] {
    let [near, far] = [-1.0, 1.0].map(|side| weights(beyond * (0.5 + side / 12f64.sqrt())));
    [0, 1, 2].map(|at| (near[at] + far[at]) / 2.0)
}

/// One row of the rates with these weights. The step's end is at the stage `now`.
#[inline(always)]
fn rate(lane: &Lane, now: usize, weights: &[f64; 3], row: usize) -> f64 {
    let (stages, place) = (&lane.stepper.outputs(lane.index / LANES)[row], lane.index % LANES);
    let last = stages[now].0[place];
    (0..3).fold(last, |sum, at| sum + weights[at] * (stages[KNOTS[at]].0[place] - last))
}

pub(super) struct Leap {
    pub sphere: Sphere,
    pub distance: f64,
    /// Whether the distance itself is within the tolerance, so that nothing on the way matters.
    pub must_go: bool,
    /// The size of the step whose rates are extrapolated, and their weights.
    step: Option<(f64, [f64; 3])>,
}

impl Leap {
    /// At constant rates.
    pub fn straight(sphere: Sphere, distance: f64, must_go: bool) -> Leap {
        Leap { sphere, distance, must_go, step: None }
    }

    /// From the end of an accepted step, if the sphere is near enough. `crossing` gives its distance at a constant
    /// velocity, which is about `distance`.
    pub fn after_step(
        lane: &Lane,
        (sphere, mut distance): (Sphere, f64),
        crossing: impl Fn(Vector4<f64>) -> Option<f64>,
    ) -> Option<Leap> {
        let (h, tolerance) = (lane.step(), lane.tracer.tolerance);
        for _ in 0..4 {
            (distance < longest_share(tolerance) * h).then_some(())?;
            let weights = mean_weights(distance / h);
            let found = crossing(four(0, |axis| rate(lane, END, &weights, axis)))?;
            if (found - std::mem::replace(&mut distance, found)).abs() * found < tolerance * h * h {
                return Some(Leap { sphere, distance, must_go: false, step: Some((h, weights)) });
            }
        }
        None
    }

    /// The state at its end, once the step has been committed.
    pub fn state(&self, lane: &Lane) -> [f64; ALL] {
        let mut state = lane.state(START);
        for (row, value) in state[..lane.tracer.integrand.rows()].iter_mut().enumerate() {
            *value += self.distance
                * self.step.as_ref().map_or(lane.output(START, row), |(_, weights)| rate(lane, START, weights, row));
        }
        state
    }

    /// Whether the probe, whose first lane has that state, finds the rates that were foreseen, and no structure on the way.
    pub fn is_borne_out(&self, lane: &Lane, probe: &Probe, state: &[f64]) -> bool {
        let (Some((h, _)), tracer) = (self.step, lane.tracer) else { return true };
        let (last, point) = (weights(self.distance / h), lane.point(START));
        let is_foreseen = |first: usize| {
            let size = |vector: Vector4<f64>| match first < SCREEN && first % PHASE < MOMENTUM {
                true => point.size(&vector),
                false => point.lowered_size(&vector),
            };
            let found = four(first, |row| probe.output(row)[0]);
            // The rates' error grows from nothing along the way.
            let error = (found - four(first, |row| rate(lane, START, &last, row))) * (self.distance / 2.0);
            let scale = if first == 0 {
                size(found * (POSITION_STEPS * h))
            } else {
                size(vector(state, first)) + size(found * h)
            };
            size(error) <= (ALLOWANCE * tracer.tolerance).powi(2) * scale
        };
        let is_resolved = |feature: usize| {
            let (kind, [a, b]) = (
                tracer.feature(feature).0,
                [lane.feature(START, feature), probe.output(tracer.feature_row(feature))[0]],
            );
            kind == Feature::Sign
                || unresolved(tracer.model.context(), kind, One(a), [a.min(b), a.max(b)].map(One)) == 0
        };
        (0..tracer.integrand.rows()).step_by(4).all(is_foreseen) && lane.features().all(is_resolved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_extrapolated_and_integrated_exactly() {
        let weighed =
            |weights: [f64; 3]| 1.0 + (0..3).map(|at| weights[at] * (NODES[KNOTS[at]].powi(3) - 1.0)).sum::<f64>();
        assert!((weighed(weights(0.1)) - 1.1f64.powi(3)).abs() < 1e-14);
        assert!((0.1 * weighed(mean_weights(0.1)) - (1.1f64.powi(4) - 1.0) / 4.0).abs() < 1e-14);
    }
}
