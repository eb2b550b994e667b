//! Crossing a removable singularity of the formula, such as the neck of a dust model or the centre of a chart.
//!
//! The spacetime is smooth there, but the formula is 0/0 and loses its digits. A ray closes in on the zero of a divisor
//! only until that rounding nears the tolerance, since no structure below it could be resolved. It then tries a step
//! that has the zero in the widest gap between its stages. At a true pole that step's error is far too large.

use pastcone_tape::layout::state::MOMENTUM;

use super::hits::vector;
use super::lane::{END, Lane};
use super::norm::{ALLOWANCE, POSITION_STEPS};
use super::probe::Probe;
use crate::lanes::LANES;
use crate::ode::tableau::{NODES, SAMPLED_STAGES, WIDEST_GAP};

/// The spacing of the samples that measure rounding, as a share of the length over which the integrand changes.
const SPACING: f64 = 1e-2;
/// The error estimate magnifies scatter sixfold, and steps grow only where it is well below the tolerance.
const GAIN: f64 = 50.0;
/// How much nearer to the zero rounding is measured. It is then at least this much larger, if the zero causes it.
const CLOSER: f64 = 10.0;

/// The scatter of evenly spaced values about a smooth curve, from their highest difference (More & Wild 2011).
fn scatter(mut values: [f64; LANES]) -> f64 {
    /// The sum of the squares of that difference's weights.
    const WEIGHTS: f64 = 3432.0;
    for last in (1..LANES).rev() {
        (0..last).for_each(|at| values[at] = values[at + 1] - values[at]);
    }
    values[0].abs() / WEIGHTS.sqrt()
}

/// The tolerance that rounding in the integrand calls for, in a step of unit length. It is measured
/// `ahead` of the step's end, where the integrand changes over `length`.
pub(super) fn rounding_rate(lane: &Lane, probe: &mut Probe, chi: f64, [ahead, length]: [f64; 2]) -> f64 {
    let (state, point) = (lane.state(END), lane.point(END));
    let moved = |sample: usize, axis: usize| (ahead + sample as f64 * SPACING * length) * point.tangent[axis];
    probe.evaluate([lane.inside; 2], |sample, row| state[row] + if row < MOMENTUM { moved(sample, row) } else { 0.0 });
    // A join among the samples would look like rounding.
    let is_crossed = |guard: usize| {
        let signs = probe.output(lane.tracer.feature_row(guard)).map(|value| value > 0.0);
        signs.contains(&true) && signs.contains(&false)
    };
    if lane.guards().any(|(guard, _)| is_crossed(guard)) {
        return 0.0;
    }
    let scatters = |first: usize| [0, 1, 2, 3].map(|axis| scatter(probe.output(first + axis))).into();
    let noise = |first: usize| point.lowered_size(&scatters(first));
    let deviations = lane.tracer.deviations().map(|first| {
        let (shift, kick) = (point.size(&vector(&state, first)), point.lowered_size(&vector(&state, first + MOMENTUM)));
        noise(first + MOMENTUM) / (kick + shift / (chi * chi) + f64::MIN_POSITIVE)
            + point.size(&scatters(first)) / (shift + kick * length * length + f64::MIN_POSITIVE)
    });
    // The position's error is measured against the step itself.
    let position = point.size(&scatters(0)) / (point.size(&point.tangent) * (POSITION_STEPS * length).powi(2));
    (deviations.sum::<f64>() + position + noise(MOMENTUM) / point.energy()).sqrt() * GAIN / ALLOWANCE
}

/// A step across a zero at this distance from the last step's end, and the tolerance that rounding allows it; or
/// `None` if the ray can go nearer.
pub(super) fn straddle(lane: &Lane, probe: &mut Probe, chi: f64, distance: f64) -> Option<[f64; 2]> {
    let mut rate = |gap: f64| rounding_rate(lane, probe, chi, [distance - gap, gap]);
    let near = rate(distance / CLOSER);
    (near * distance > CLOSER * lane.tracer.tolerance && near > CLOSER * rate(distance)).then(|| {
        let step = distance / WIDEST_GAP;
        [step, step * rate(step * (WIDEST_GAP - NODES[SAMPLED_STAGES[1]]))]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_told_from_a_steep_function() {
        let samples =
            |function: fn(f64) -> f64, x: f64| std::array::from_fn(|at| function(x * (1.0 + SPACING * at as f64)));
        assert!(scatter(samples(|x| 1e-10 / (x * x), 1e-5)) < 1e-11);
        assert!(scatter(samples(|x| (1.0 - x.cos()) / (x * x), 1e-5)) > 1e-8);
    }
}
