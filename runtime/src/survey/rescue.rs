//! The last resort for a ray that runs into a singularity of every chart: the limit of its neighbours.
//!
//! Where only the coordinates are singular, what is observed varies smoothly across the sky. So five
//! rays beside the lost one are traced, and a result is kept only if they show that smoothness.

use super::sight::{FINE, Found, Sight, Traced};
use crate::Status;
use crate::cone::{Aim, Course, Load, Targets};
use crate::observables::Observed;

/// The angle between neighbours. Interpolation errs by its square at worst, and rounding by its inverse.
const SPACING: f64 = 1e-4;
const OFFSETS: [f64; 5] = [1.0, -1.0, 2.0, -2.0, 3.0];
/// Two ways to step aside, since a singular line may lie along one.
const SIDES: [[f64; 2]; 2] = [[0.6, 0.8], [-0.8, 0.6]];
const SMOOTH: f64 = 1e-6;
/// A neighbour, and a ray that is too close to be precise but shows a tiny lens that the others pass unaffected.
const PROBES: [f64; 2] = [1.0, 0.01];

/// Whether the probes' beams differ in shape. A mass of 1e-14 of its distance changes the closer one's axis ratio by 0.04.
fn shows_lens([far, near]: &[Traced; 2]) -> bool {
    far.found.iter().zip(&near.found).any(|(far, near)| (far.axis_ratio - near.axis_ratio).abs() > 4e-3)
}

/// The value at offset 0, if the values on both sides lie on one smooth curve.
fn between([a, minus_a, b, minus_b, _]: [f64; 5], size: f64) -> Option<f64> {
    let (near, far, kink) = ((a + minus_a) / 2.0, (b + minus_b) / 2.0, (b - minus_b) - 2.0 * (a - minus_a));
    let smooth = (far - near).abs().max(kink.abs()) <= SMOOTH * (near.abs() + size);
    (smooth || a.is_nan()).then_some(near + (near - far) / 3.0)
}

/// The limit from one side, for an angle that the two sides reach by different ways round.
fn from_one_side([a, _, b, _, c]: [f64; 5], size: f64) -> Option<f64> {
    ((a - 2.0 * b + c).abs() <= SMOOTH * (a.abs() + size)).then_some(3.0 * (a - b) + c)
}

fn limit(course: &Course, mut neighbours: [Observed; 5]) -> Option<Observed> {
    let mut result = neighbours[0].clone();
    neighbours.iter().all(|other| other.stop == result.stop && other.caustics == result.caustics).then_some(())?;
    let extent = result.chart_event.amax();
    for axis in 0..4 {
        let values = neighbours.each_ref().map(|other| other.chart_event[axis]);
        result.chart_event[axis] = between(values, extent).or_else(|| from_one_side(values, 1.0))?;
    }
    result.event = course.model.jacobian(&course.chart.exit, &result.chart_event).0;
    for entry in 0..16 {
        let values = neighbours.each_ref().map(|other| other.basis[entry]);
        let size = neighbours[0].basis.column(entry / 4).amax();
        result.basis[entry] = between(values, size).or_else(|| from_one_side(values, size)).unwrap_or(f64::NAN);
    }
    let others = neighbours.each_mut().map(Observed::smooth);
    for (at, (value, size)) in result.smooth().into_iter().enumerate() {
        *value = between(others.each_ref().map(|other| *other[at].0), size)?;
    }
    // A round image lies at the tip of a cone in the axis ratio.
    result.axis_ratio = result.axis_ratio.min(1.0);
    Some(result)
}

impl Sight<'_> {
    pub(super) fn rescue(&self, course: &Course, aims: &[Aim], targets: &Targets, traced: &mut [Traced]) {
        let course = Course { tolerance: self.tolerance.min(FINE), acceptable: course.acceptable.max(1e-8), ..*course };
        for side in SIDES {
            let beside = |rays: &[usize], offsets: &[f64], load: Load| {
                let turned = |ray: usize| {
                    offsets.iter().map(move |offset| aims[ray].turned(side.map(|part| part * offset * SPACING)))
                };
                let aims: Vec<Aim> = rays.iter().flat_map(|ray| turned(*ray)).collect();
                self.run(
                    &Course { load, ..course },
                    &aims,
                    &targets.select(rays.iter().flat_map(|ray| std::iter::repeat_n(*ray, offsets.len()))),
                )
            };
            let worth = |ray: &usize| {
                traced[*ray].retry
                    && matches!(traced[*ray].status, Status::Singular | Status::Imprecise | Status::NoRoot)
            };
            let lost: Vec<usize> = (0..aims.len()).filter(worth).collect();
            // One neighbour shows whether the others are worth tracing.
            let scouts = beside(&lost, &OFFSETS[..1], course.load);
            let promising = lost
                .into_iter()
                .zip(scouts)
                .filter(|(ray, scout)| scout.found.len() > traced[*ray].found.len() || !scout.retry);
            let hopeful: Vec<usize> = promising.map(|(ray, _)| ray).collect();
            let probes = beside(&hopeful, &PROBES, Load::Area);
            let clear = hopeful.into_iter().zip(probes.as_chunks().0).filter(|(_, pair)| !shows_lens(pair));
            let hopeful: Vec<usize> = clear.map(|(ray, _)| ray).collect();
            for (&ray, five) in hopeful.iter().zip(beside(&hopeful, &OFFSETS, course.load).as_chunks::<5>().0) {
                let count = five.iter().map(|other| other.found.len()).min().unwrap_or(0);
                let found: Found = (0..count)
                    .map_while(|at| limit(&course, five.each_ref().map(|other| other.found[at].clone())))
                    .collect();
                let agree = five.iter().all(|other| other.found.len() == found.len() && other.status == five[0].status);
                let ending = if agree { &five[0] } else { &traced[ray] };
                let other = Traced { found, ..ending.clone() };
                traced[ray].improve(other);
            }
        }
    }
}
