//! Taking a ray across a join: the condition of an `if`, or the sphere of an object.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::Guard;
use pastcone_tape::layout::JOIN;
use pastcone_tape::layout::state::{ALL, MOMENTUM, SCREEN};

use super::ending::{Culprit, Ending};
use super::hits::vector;
use super::lane::{Lane, Point, START};
use super::leap::Leap;
use super::probe::Probe;
use super::sphere::skin;
use crate::functions::objects::{Sphere, Spheres, joins_of};
use crate::interpreter::run_once;
use crate::status::Status;

/// A tangent that changes by less than this share across a join shows that the metric is continuous.
const CONTINUOUS: f64 = 1e-9;
/// The two sides' metrics of an `if` may differ by this share, which rounded parameters give. Those of a sphere differ
/// by its own term, and so are held to [`CONTINUOUS`].
const MISFIT: f64 = 1e-6;
/// Rates that differ by less than this share are equal, as far as fitted functions tell. A ray that grazes the join
/// would amplify that difference without bound.
const EQUAL: f64 = 1e-11;

/// A ray that has been taken on, and the factor by which that may have amplified its errors.
pub(super) struct Crossing {
    pub state: [f64; ALL],
    pub sensitivity: f64,
    /// Whether the probe's rates serve as its first stage: it is the state that was probed, within the tolerance.
    pub is_probed: bool,
}

/// A join at the place where a ray crosses it.
struct Surface {
    /// The gradient and the Hessian of a function that vanishes on it.
    normal: Vector4<f64>,
    hessian: Matrix4<f64>,
    /// An event just before it, and one just after.
    sides: [Vector4<f64>; 2],
    misfit: f64,
}

/// The state after an Euler step from the start of the step.
fn euler_step(lane: &Lane, distance: f64) -> [f64; ALL] {
    let mut state = lane.state(START);
    (0..lane.tracer.integrand.rows()).for_each(|row| state[row] += distance * lane.output(START, row));
    state
}

/// The guards whose sign is another in the probe's first lane than at the start of the step, with both values.
fn flipped<'a>(lane: &'a Lane, probe: &'a Probe) -> impl Iterator<Item = (usize, &'a Guard, [f64; 2])> {
    let sides = |guard: usize| [lane.feature(START, guard), probe.output(lane.tracer.feature_row(guard))[0]];
    let all = lane.guards().map(move |(index, guard)| (index, guard, sides(index)));
    all.filter(|(.., [before, after])| (*before > 0.0) != (*after > 0.0))
}

/// Goes straight over a distance that is within the tolerance. Says too whether it crossed a join.
#[cold]
pub(super) fn cross(lane: &Lane, probe: &mut Probe, distance: f64) -> Result<(Crossing, bool), Ending> {
    let (tracer, [state, behind]) = (lane.tracer, [distance, -distance].map(|way| euler_step(lane, way)));
    probe.evaluate([lane.inside; 2], |sample, row| if sample == 2 { behind[row] } else { state[row] });
    if let Some((wall, ..)) = flipped(lane, probe).find(|(_, guard, _)| **guard != Guard::Join) {
        return Err(Ending::at_wall(lane, wall));
    }
    let has_crossed = flipped(lane, probe).next().is_some();
    // A condition that has no value on one side has no surface, and belongs to an arm that is not taken.
    let Some((join, ..)) = flipped(lane, probe).find(|(.., sides)| !sides.iter().any(|value| value.is_nan())) else {
        return Ok((Crossing { state, sensitivity: 0.0, is_probed: true }, has_crossed));
    };
    let context = tracer.model.context();
    let (rows, place) = match tracer.layered(join).and_then(|at| Some((context.objects(at.0.family)?, at))) {
        Some((objects, (sum, layer, place))) => {
            (joins_of(context, (sum, objects), (lane.inside, layer), &state[..4]), place)
        }
        None => (run_once(context, &tracer.chart.joins, &state[..4]), join),
    };
    let (mut before, rows) = (lane.point(START), &rows[JOIN * place..][..JOIN]);
    let stays = |(guard, _)| (lane.feature(START, guard) > 0.0) == (probe.output(tracer.feature_row(guard))[2] > 0.0);
    if lane.guards().all(stays) {
        // The near side's rates as they would be at the new state, where the far side's are taken.
        let earlier = Point::new(tracer, &behind, |row| probe.output(row)[2]);
        (before.tangent, before.force) = (before.tangent * 2.0 - earlier.tangent, before.force * 2.0 - earlier.force);
    }
    let (normal, hessian) = (vector(rows, 0), Matrix4::from_row_slice(&rows[4..]));
    let surface = Surface { normal, hessian, sides: [before.event, vector(&state, 0)], misfit: MISFIT };
    let crossing = refract(lane, probe, (&before, lane.inside), &surface, state);
    crossing.map(|crossing| (crossing, true)).ok_or_else(|| Ending::new(lane, Status::Discontinuous))
}

/// Leaps onto a sphere, beyond which the ray is `inside` these. Gives `None` if the ray need not go
/// yet and something lies on the way. The probe's second lane is left beyond it, and its third a `nudge` further on.
pub(super) fn cross_sphere(
    lane: &Lane,
    probe: &mut Probe,
    (spheres, inside): (&Spheres, &[Sphere]),
    leap: &Leap,
    nudge: f64,
) -> Result<Option<Crossing>, Ending> {
    let (tracer, sphere, state) = (lane.tracer, &leap.sphere, leap.state(lane));
    let onward = |sample: usize, row: usize| if sample == 2 { nudge * lane.output(START, row) } else { 0.0 };
    probe.evaluate([lane.inside, inside], |sample, row| state[row] + onward(sample, row));
    if !leap.must_go && (flipped(lane, probe).next().is_some() || !leap.is_borne_out(lane, probe, &state)) {
        return Ok(None);
    }
    let is_met = |feature: &usize| {
        let is_wall = tracer.feature(*feature).1.is_some_and(|guard| *guard != Guard::Join);
        is_wall && probe.output(tracer.feature_row(*feature))[1] <= 0.0
    };
    if let Some(wall) = (0..probe.outputs() - tracer.feature_row(0)).find(is_met) {
        return Err(Ending::at_wall(lane, wall));
    }
    let before = Point::new(tracer, &state, |row| probe.output(row)[0]);
    let normal = before.event.component_mul(&spheres.axes) - sphere.centre;
    let across = normal * (4.0 * skin(sphere) / sphere.reach).copysign(normal.dot(&before.tangent));
    let (hessian, sides) = (Matrix4::from_diagonal(&spheres.axes), [before.event - across, before.event + across]);
    match refract(lane, probe, (&before, inside), &Surface { normal, hessian, sides, misfit: CONTINUOUS }, state) {
        Some(crossing) => Ok(Some(crossing)),
        None => {
            let is_defined = (0..tracer.integrand.rows()).all(|row| probe.output(row)[1].is_finite());
            let culprit = is_defined.then_some(Culprit::Object(sphere.family, sphere.row));
            Err(Ending {
                culprit,
                ..Ending::new(lane, if is_defined { Status::Discontinuous } else { Status::Undefined })
            })
        }
    }
}

fn add(state: &mut [f64], first: usize, change: Vector4<f64>) {
    (0..4).for_each(|axis| state[first + axis] += change[axis]);
}

/// The multiple of the normal that a lowered vector gains across a join, as a vector to contract it with. `None` if the
/// two sides give the join different metrics.
fn jump(lane: &Lane, tangent: &Vector4<f64>, surface: &Surface) -> Option<Vector4<f64>> {
    let (model, normal) = (lane.tracer.model, &surface.normal);
    let metrics =
        surface.sides.map(|side| Matrix4::from_row_slice(&model.evaluate(&lane.tracer.chart.connection, &side)[..16]));
    let along = Matrix4::identity() - tangent * normal.transpose() / normal.dot(tangent);
    let misfit = along.transpose() * (metrics[1] - metrics[0]) * along;
    let scale = along.abs().transpose() * metrics[0].abs() * along.abs();
    let fits = |a: usize, b: usize| {
        misfit[(a, b)].abs() <= surface.misfit * (scale[(a, b)] + (scale[(a, a)] * scale[(b, b)]).sqrt())
    };
    (0..16).all(|at| fits(at / 4, at % 4)).then_some(())?;
    let (near, far) = (metrics[0].try_inverse()? * normal, metrics[1].try_inverse()? * normal);
    Some(((far.dot(normal) / near.dot(normal)).sqrt() * near - far) / far.dot(normal))
}

/// Matches a state that has just crossed a join to the far side, where the probe has evaluated it.
///
/// The lowered tangent keeps its components along the join, and its component on the unit normal. Neighbouring rays
/// reach the join a little earlier or later, so each deviation vector is slid along the ray onto the join, matched
/// there, and slid back at the far side's rates.
fn refract(
    lane: &Lane,
    probe: &mut Probe,
    (before, inside): (&Point, &[Sphere]),
    surface: &Surface,
    mut state: [f64; ALL],
) -> Option<Crossing> {
    let (tracer, &Surface { normal, hessian, .. }) = (lane.tracer, surface);
    let mut after = Point::new(tracer, &state, |row| probe.output(row)[1]);
    let (speed, mut kick) = (before.size(&before.tangent), 0.0);
    if before.size(&(after.tangent - before.tangent)) > CONTINUOUS.powi(2) * speed {
        let jump = jump(lane, &before.tangent, surface)?;
        kick = jump.dot(&vector(&state, MOMENTUM));
        for first in (SCREEN..tracer.integrand.rows()).step_by(4).chain([MOMENTUM]) {
            let change = normal * jump.dot(&vector(&state, first));
            add(&mut state, first, change);
        }
        probe.evaluate([inside; 2], |_, row| state[row]);
        after = Point::new(tracer, &state, |row| probe.output(row)[1]);
    }
    let (turn, push) = (after.tangent - before.tangent, after.force - before.force);
    let is_unturned = before.size(&turn) <= EQUAL.powi(2) * speed;
    if is_unturned && before.lowered_size(&push) <= EQUAL.powi(2) * before.lowered_size(&before.force) {
        return Some(Crossing { state, sensitivity: 0.0, is_probed: true });
    }
    let (turn, closing, mut share) =
        (if is_unturned { Vector4::zeros() } else { turn }, normal.dot(&before.tangent), 0.0);
    for first in tracer.deviations() {
        let (lead, own) = (normal.dot(&vector(&state, first)) / closing, vector(&state, first + MOMENTUM));
        let shift = vector(&state, first) - before.tangent * lead;
        let change = hessian * shift * kick;
        // The neighbour must stay as null as it was.
        let excess = push.dot(&shift) - turn.dot(&(own - before.force * lead)) - after.tangent.dot(&change);
        let change = change + push * lead + normal * (excess / after.tangent.dot(&normal));
        add(&mut state, first, turn * lead);
        add(&mut state, first + MOMENTUM, change);
        share = (before.lowered_size(&change) / (before.lowered_size(&own) + before.lowered_size(&change))).max(share);
    }
    // An error in the ray moves the sine of the angle at which it meets the join by that error over the sine.
    let sensitivity = share.sqrt() * before.lowered_size(&normal) * speed / (closing * closing);
    let is_probed = is_unturned && share < tracer.tolerance.powi(2);
    state.iter().all(|value| value.is_finite()).then_some(Crossing { state, sensitivity, is_probed })
}
