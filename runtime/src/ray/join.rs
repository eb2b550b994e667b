//! Taking a ray across a join.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::Guard;
use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE, SCREEN};
use pastcone_tape::layout::{JOIN, emission};

use super::ending::Ending;
use super::hits::vector;
use super::lane::{Lane, Point, START};
use super::probe::Probe;
use crate::interpreter::run_once;
use crate::status::Status;

/// A tangent that changes by less than this share across a join shows that the metric is continuous.
const CONTINUOUS: f64 = 1e-9;
/// The two sides' metrics of the join may differ by this share, which rounded parameters give.
const MISFIT: f64 = 1e-6;

/// Goes straight over a distance that is within the tolerance. Gives the new state, and whether it crossed a join.
#[cold]
pub(super) fn cross(lane: &Lane, probe: &mut Probe, distance: f64) -> Result<([f64; ALL], bool), Ending> {
    let (tracer, mut state) = (lane.tracer, lane.state(START));
    (0..tracer.integrand.rows()).for_each(|row| state[row] += distance * lane.output(START, row));
    probe.evaluate(|_, row| state[row]);
    let sides = |guard: usize| [lane.feature(START, guard), probe.output(tracer.feature_row(guard))[0]];
    let flipped =
        || (0..tracer.chart.guards.len()).filter(|guard| (sides(*guard)[0] > 0.0) != (sides(*guard)[1] > 0.0));
    if let Some(wall) = flipped().find(|guard| tracer.chart.guards[*guard] != Guard::Join) {
        return Err(Ending::at_wall(lane, wall));
    }
    // A condition that has no value on one side has no surface, and belongs to an arm that is not taken.
    let has_crossed = flipped().next().is_some();
    if let Some(join) = flipped().find(|guard| !sides(*guard).iter().any(|value| value.is_nan())) {
        refract(lane, probe, join, &mut state).ok_or_else(|| Ending::new(lane, Status::Discontinuous))?;
    }
    Ok((state, has_crossed))
}

fn add(state: &mut [f64], first: usize, change: Vector4<f64>) {
    (0..4).for_each(|axis| state[first + axis] += change[axis]);
}

/// The multiple of the normal that a lowered vector gains across a join, as a vector to contract it with. `None` if the
/// two sides give the join different metrics.
fn jump(lane: &Lane, state: &[f64], normal: &Vector4<f64>) -> Option<Vector4<f64>> {
    let tangent = lane.point(START).tangent;
    let metrics = [&lane.state(START)[..PHASE], &state[..PHASE]].map(|side| {
        let rows = run_once(lane.tracer.model.context(), &lane.tracer.chart.emission, side);
        Matrix4::from_row_slice(&rows[emission::METRIC..][..16])
    });
    let along = Matrix4::identity() - tangent * normal.transpose() / normal.dot(&tangent);
    let misfit = along.transpose() * (metrics[1] - metrics[0]) * along;
    let scale = along.abs().transpose() * metrics[0].abs() * along.abs();
    let fits =
        |a: usize, b: usize| misfit[(a, b)].abs() <= MISFIT * (scale[(a, b)] + (scale[(a, a)] * scale[(b, b)]).sqrt());
    (0..16).all(|at| fits(at / 4, at % 4)).then_some(())?;
    let (near, far) = (metrics[0].try_inverse()? * normal, metrics[1].try_inverse()? * normal);
    Some(((far.dot(normal) / near.dot(normal)).sqrt() * near - far) / far.dot(normal))
}

/// Matches a state that has just crossed a join to the far side, where the probe has evaluated it.
///
/// The lowered tangent keeps its components along the join, and its component on the unit normal. Neighbouring rays
/// reach the join a little earlier or later, so each deviation vector is slid along the ray onto the join, matched
/// there, and slid back at the far side's rates.
fn refract(lane: &Lane, probe: &mut Probe, join: usize, state: &mut [f64]) -> Option<()> {
    let (tracer, before) = (lane.tracer, lane.point(START));
    let mut after = Point::new(tracer, state, |row| probe.output(row)[0]);
    let rows = run_once(tracer.model.context(), &tracer.chart.joins, &state[..4]);
    let (normal, hessian) = (vector(&rows, JOIN * join), Matrix4::from_row_slice(&rows[JOIN * join + 4..][..16]));
    let mut kick = 0.0;
    if before.size(&(after.tangent - before.tangent)) > CONTINUOUS.powi(2) * before.size(&before.tangent) {
        let jump = jump(lane, state, &normal)?;
        kick = jump.dot(&vector(state, MOMENTUM));
        for first in (SCREEN..tracer.integrand.rows()).step_by(4).chain([MOMENTUM]) {
            add(state, first, normal * jump.dot(&vector(state, first)));
        }
        probe.evaluate(|_, row| state[row]);
        after = Point::new(tracer, state, |row| probe.output(row)[0]);
    }
    for first in tracer.deviations() {
        let lead = normal.dot(&vector(state, first)) / normal.dot(&before.tangent);
        let shift = vector(state, first) - before.tangent * lead;
        let change = hessian * shift * kick - before.force * lead;
        // The neighbour must stay null.
        let excess = after.force.dot(&shift) - after.tangent.dot(&(vector(state, first + MOMENTUM) + change));
        add(state, first, (after.tangent - before.tangent) * lead);
        add(state, first + MOMENTUM, change + normal * (excess / after.tangent.dot(&normal)) + after.force * lead);
    }
    state.iter().all(|value| value.is_finite()).then_some(())
}
