//! The last resort for a ray that runs into a singularity of every chart: the limit of its neighbours.
//!
//! Where only the coordinates are singular, what is observed varies smoothly across the sky. So ever nearer neighbours
//! are traced on two sides, and a row is kept only if both converge to it, and no nearer neighbour contradicts it.

use super::traced::{Found, Run, Traced};
use crate::observe::Observed;
use crate::observe::checks::promise;
use crate::ray::{Aim, Targets};

/// The angles to the neighbours, from 1e-3 to 1e-9. Rounding grows as their inverse, and leaves the last with some six
/// digits.
const ANGLES: [f64; 13] = {
    let (mut angles, mut at) = ([1e-3; _], 1);
    while at < angles.len() {
        (angles[at], at) = (angles[at - 1] * 0.3162, at + 1);
    }
    angles
};
/// The neighbour that shows whether the others are worth tracing.
const PILOT: usize = 2;
/// Two ways to step aside, since a singular line may lie along one.
const SIDES: [[f64; 2]; 2] = [[0.6, 0.8], [-0.8, 0.6]];
/// The tolerance of the neighbours.
const FINE: f64 = 1e-13;
/// A neighbour's rounding may be this many times its estimate.
const SCATTER: f64 = 100.0;

/// A ray that has straddled a singularity, and is off by this many tolerances, may do better as a limit.
const ROUGH: f64 = 10.0;

/// The straight line through two successive neighbours, at the angle 0.
fn extrapolated(far: &Observed, near: &Observed) -> Observed {
    let share = ANGLES[1] / (ANGLES[0] - ANGLES[1]);
    let (mut far, mut result) = (far.clone(), near.clone());
    result.chart_event += (near.chart_event - far.chart_event) * share;
    result.basis += (near.basis - far.basis) * share;
    result.chi_dot += (near.chi_dot - far.chi_dot) * share;
    result.time_dot += (near.time_dot - far.time_dot) * share;
    result.invariants().zip(far.invariants()).for_each(|((value, _), (far, _))| *value += (*value - *far) * share);
    result.axis_ratio = result.axis_ratio.min(1.0);
    result
}

/// The limit of one row on one side, from the neighbours that have it.
fn converged(rungs: &[&Observed], allowed: f64) -> Option<Observed> {
    let limits: Vec<Observed> = rungs.windows(2).map(|pair| extrapolated(pair[0], pair[1])).collect();
    let errors = limits.windows(2).map(|pair| pair[1].distance(&pair[0]).max(pair[1].least_error()));
    let (best, error) = errors.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, error)| *error <= allowed)?;
    let (before, mut limit) = (&limits[best], limits[best + 1].clone());
    let agrees = |nearer: &Observed| limit.difference(nearer) <= allowed + SCATTER * nearer.least_error();
    limits[best + 2..].iter().all(agrees).then_some(())?;
    // A component along an angle has no limit for a source on the axis.
    for entry in 0..16 {
        if (limit.basis[entry] - before.basis[entry]).abs() > allowed * before.basis.column(entry / 4).amax() {
            limit.basis[entry] = f64::NAN;
        }
    }
    Some(Observed { measured_error: error, has_straddled: false, ..limit })
}

/// The rows that both sides converge to.
fn limits(run: &Run, sides: &[[Traced; ANGLES.len()]]) -> Found {
    let (allowed, pilot) = (promise(run.promised), &sides[0][PILOT]);
    let limit = |row: usize| {
        let [one, other] = [&sides[0], &sides[1]].map(|side| {
            let rungs: Vec<&Observed> = side.iter().map_while(|ray| ray.counterpart(pilot, row)).collect();
            // A neighbour that has met a true end shows a structure that the others pass.
            side[rungs.len()..].iter().all(|ray| ray.retry || ray.counterpart(pilot, row).is_some()).then_some(())?;
            converged(&rungs, allowed)
        });
        let (mut one, other) = (one?, other?);
        one.measured_error = one.measured_error.max(one.difference(&other));
        one.event = run.tracer.model.jacobian(&run.tracer.chart.exit, &one.chart_event).0;
        (one.measured_error <= allowed && one.caustics == other.caustics).then_some(one)
    };
    (0..pilot.found.len()).map_while(limit).collect()
}

/// Improves the rays whose coordinates may be to blame for a row that is lost or rough.
pub(super) fn from_neighbours(run: &Run, aims: &[Aim], targets: &Targets, traced: &mut [Traced]) {
    let is_rough = |ray: &Traced| ray.roughness() > ROUGH * run.promised;
    for side in SIDES {
        let beside = |rays: &[usize], angles: &[f64]| {
            let turned = |ray: usize| angles.iter().map(move |angle| aims[ray].turned(side.map(|part| part * angle)));
            let aims: Vec<Aim> = rays.iter().flat_map(|ray| turned(*ray)).collect();
            let targets = targets.select(rays.iter().flat_map(|ray| std::iter::repeat_n(*ray, angles.len())));
            run.at(FINE.min(run.tracer.tolerance)).unchecked(&aims, &targets)
        };
        let lost: Vec<usize> = (0..aims.len()).filter(|ray| traced[*ray].retry || is_rough(&traced[*ray])).collect();
        let pilots = beside(&lost, &ANGLES[PILOT..=PILOT]);
        let gains = |(ray, pilot): &(usize, Traced)| {
            let is_sound = |seen: &&Observed| seen.least_error() <= promise(run.promised);
            let sound = pilot.found.iter().filter(is_sound).count();
            sound > traced[*ray].found.len()
                || (!pilot.retry && sound == pilot.found.len() && sound == traced[*ray].found.len())
        };
        let hopeful: Vec<usize> = lost.into_iter().zip(pilots).filter(gains).map(|(ray, _)| ray).collect();
        let ladders = beside(&hopeful, &[ANGLES, ANGLES.map(|angle| -angle)].concat());
        for (&ray, sides) in hopeful.iter().zip(ladders.as_chunks().0.chunks(2)) {
            let (found, pilot) = (limits(run, sides), &sides[0][PILOT]);
            let is_whole = found.len() == pilot.found.len() && sides[1][PILOT].status == pilot.status;
            let other = Traced { found, ..if is_whole { pilot } else { &traced[ray] }.clone() };
            let error = other.found.iter().map(Observed::least_error).fold(0.0, f64::max);
            if traced[ray].retry || error < traced[ray].roughness() {
                traced[ray].improve(other);
            }
        }
    }
}
