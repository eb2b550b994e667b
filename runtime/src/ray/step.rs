//! The one rule that accepts a step, and the choice of the next, in all lanes at once.
//!
//! A step is accepted if its error is within the tolerance, it resolves every feature, it crosses no object's sphere,
//! and it keeps to `max_step`.

use std::array::from_fn;

use pastcone_tape::layout::watch::{ENERGY, MAX_STEP, NORM, SURFACE};
use pastcone_tape::{Feature, Guard};

use super::norm::Attempt;
use super::stops::Variable;
use super::tracer::Tracer;
use crate::enclosure::{MOST_CELLS, enclose, unresolved};
use crate::lanes::{Lanes, Row, with_lanes};
use crate::ode::control::{self, SETTLED};
use crate::ode::tableau::{ERROR, SAMPLED_NODES, SAMPLED_STAGES, STAGES};
use crate::ode::{Stages, Stepper};

/// The most of an estimate that is put down to rounding. A step that fails where there is more has stalled.
pub(super) const MOST_ROUNDING: f64 = 1e-4;
/// Beyond this, the tau vector's part along the ray is taken out.
pub(super) const MOST_ALONG_RAY: f64 = 16.0;
/// A step that is limited by its error to less than this share of the way gone may be nearing the ray's end.
pub(super) const SHORT: f64 = 1e-2;
/// A stop's variable is followed to this share of its range, or to this many tolerances: well enough to find every crossing.
const FOLLOWED: [f64; 2] = [1e-4, 1e3];
/// The share of `max_step` that a step aims at.
const MAX_STEP_SHARE: f64 = 0.95;
/// Likewise for the cells of a grid.
const CELLS_SHARE: f64 = 0.8;

macro_rules! progress {
    ($($(#[$doc:meta])* $field:ident,)*) => {
        /// How far a ray has come, and the terms of its next step. `T` is a number, or a row of them.
        #[derive(Clone, Copy, Default)]
        pub(super) struct Progress<T> {
            $($(#[$doc])* pub $field: T,)*
        }

        impl Progress<Row> {
            #[inline(always)]
            pub fn get(&self, lane: usize) -> Progress<f64> {
                Progress { $($field: self.$field[lane],)* }
            }

            #[inline(always)]
            pub fn set(&mut self, lane: usize, progress: &Progress<f64>) {
                $(self.$field[lane] = progress.$field;)*
            }
        }
    };
}

progress! {
    chi,
    /// The stop's variable.
    value,
    /// The greatest size that it has had, where it is a surface's.
    peak_value,
    /// Steps tried.
    steps,
    /// See [`control::proposal`].
    ideal,
    /// See [`Hit`](super::hits::Hit).
    step_error,
    contrast,
    /// The greatest ratio of the way gone to a step that was limited by its error.
    sharpness,
    peak_amplification,
    /// The affine parameter at which the ray ends.
    end,
    /// The nearest stops that are wanted, on either side.
    below,
    above,
    /// The ray is attended to after every step from this one on.
    review,
    /// The same from this amplification on.
    most_amplification,
    /// A [`SHORT`] step is not attended to if it is longer than the first of these, until the steps reach the second.
    harmless,
    harmless_until,
    /// The least tolerance of the next step.
    loosest,
    /// A step no longer than this is within the rounding of the position, and need not resolve any feature.
    unresolvable,
    /// Positive if the next step straddles a removable singularity, and need not resolve any divisor.
    straddles,
    /// Positive if the attempted step may have crossed the sphere of an object: the share of it to try instead.
    obstruction,
    /// Where there are spheres, the ray is attended to unless the step after the attempted one is shorter than this.
    room,
}

/// What became of one group's attempted step.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    /// A bit for each lane whose step is accepted.
    pub accepted: u8,
    /// Likewise, where no event can be near: the next step follows with no more ado.
    pub uneventful: u8,
    /// For each feature, a bit for each lane that does not resolve it.
    pub unresolved: Vec<u8>,
    /// In units of what is allowed.
    pub error: Row,
    /// What it should keep, were there no rounding.
    pub tolerance: Row,
    /// See [`Sizes`](super::norm::Sizes).
    pub rounding: Row,
    pub amplification: Row,
    pub along_ray: Row,
    /// The affine parameter and the stop's variable at the step's start.
    pub start: [Row; 2],
    /// The least and greatest values that the stop's variable may have in the step.
    pub range: [Row; 2],
    /// The size of the next step.
    pub next: Row,
}

/// Decides one group's step, and moves on the progress of the lanes that accept it.
pub(super) fn decide(
    tracer: &Tracer,
    variable: Variable,
    (stepper, group): (&Stepper, usize),
    progress: &mut Progress<Row>,
    outcome: &mut Outcome,
) {
    (outcome.accepted, outcome.uneventful, outcome.start) = (0, 0, [progress.chi, progress.value]);
    outcome.unresolved.clear();
    outcome.unresolved.resize(stepper.shape.outputs - tracer.feature_row(0), 0);
    with_lanes!(tracer.width, lanes => decide_parts(lanes, tracer, variable, (stepper, group), progress, outcome));
}

#[inline(always)]
fn decide_parts<V: Lanes>(
    lanes: V,
    tracer: &Tracer,
    variable: Variable,
    (stepper, group): (&Stepper, usize),
    progress: &mut Progress<Row>,
    outcome: &mut Outcome,
) {
    for part in 0..V::PARTS {
        let step = Attempt::new(lanes, tracer, stepper, group, part);
        let (h, one, start, end) = (step.h, lanes.splat(1.0), step.at(&progress.chi), step.at(&progress.end));
        let chi = V::select(h.less(end - start), start + h, end);
        let sizes = step.sizes(tracer, &stepper.shape.read, chi);
        let (value, range, stop_error) = match variable {
            Variable::Affine => (chi, [start, chi], lanes),
            Variable::Time => time(&step),
            Variable::Redshift => redshift(&step, tracer),
            Variable::Surface => surface(&step, tracer, progress, &mut outcome.start[1]),
        };
        let floor = sizes.rounding.least(lanes.splat(MOST_ROUNDING)).greatest(step.at(&progress.loosest));
        let error = stop_error.greatest(sizes.error / sizes.tolerance.greatest(floor));
        let (is_blocked, cells) = blocked(&step, tracer, progress, outcome);
        let mut accepted =
            error.less(one) & step.at(&is_blocked).less(one) & !lanes.less(step.at(&progress.obstruction));
        let growth = control::growth(error);
        // Among the knots of a grid, the estimate's changes from step to step are chance, and no trend.
        let (onward, ideal) =
            control::proposal(h, growth, cells.if_positive(lanes, step.at(&progress.ideal)), end - chi);
        let mut longest = [within_cells(h, cells); 2];
        if tracer.chart.limits_step {
            let (keeps_to_it, [again, onward]) = max_step(&step, tracer);
            longest = [longest[0].least(again), longest[1].least(onward)];
            accepted = accepted & keeps_to_it;
        }
        let next = V::select(accepted, onward.least(longest[1]), (h * growth.least(one)).least(longest[0]));

        let is_settled = growth.less(lanes.splat(SETTLED));
        let sharpness = V::select(is_settled, chi / h, lanes).greatest(step.at(&progress.sharpness));
        let peak = sizes.amplification.greatest(step.at(&progress.peak_amplification));
        let steps = step.at(&progress.steps) + 1.0;
        let is_harmless = step.at(&progress.harmless).less(h) & steps.less(step.at(&progress.harmless_until));
        let uneventful = accepted
            & step.at(&progress.below).less(range[0])
            & range[1].less(step.at(&progress.above))
            & chi.less(end)
            & lanes.less(next)
            & next.less(step.at(&progress.room))
            & !(is_settled & next.less(h) & h.less(chi * SHORT) & !is_harmless)
            & steps.less(step.at(&progress.review))
            & peak.less(step.at(&progress.most_amplification))
            & sizes.along_ray.less(lanes.splat(MOST_ALONG_RAY));
        outcome.accepted |= V::bits(accepted) << (part * V::LEN);
        outcome.uneventful |= V::bits(uneventful) << (part * V::LEN);

        let step_error = sizes.error.greatest(step.at(&progress.step_error));
        let contrast = (sharpness * h / chi).greatest(step.at(&progress.contrast));
        for (row, new) in [
            (&mut progress.chi, chi),
            (&mut progress.value, value),
            (&mut progress.ideal, ideal),
            (&mut progress.step_error, step_error),
            (&mut progress.contrast, contrast),
            (&mut progress.sharpness, sharpness),
            (&mut progress.peak_amplification, peak),
        ] {
            V::select(accepted, new, step.at(row)).store(row, part);
        }
        steps.store(&mut progress.steps, part);
        error.store(&mut outcome.error, part);
        sizes.tolerance.store(&mut outcome.tolerance, part);
        sizes.rounding.store(&mut outcome.rounding, part);
        sizes.amplification.store(&mut outcome.amplification, part);
        sizes.along_ray.store(&mut outcome.along_ray, part);
        range[0].store(&mut outcome.range[0], part);
        range[1].store(&mut outcome.range[1], part);
        next.store(&mut outcome.next, part);
    }
}

/// The longest step to follow one of size `h` that crossed so many cells of a grid.
#[inline(always)]
fn within_cells<V: Lanes>(h: V, cells: V) -> V {
    if V::bits(h.splat(0.0).less(cells)) == 0 {
        return h.splat(f64::INFINITY);
    }
    // A step that went wrong tells nothing of the speed.
    let cells = cells.least(h.splat(10.0 * MOST_CELLS));
    cells.if_positive(h * (CELLS_SHARE * MOST_CELLS) / cells, h.splat(f64::INFINITY))
}

/// The least and greatest values of a quantity in the step.
#[inline(always)]
fn enclosure<V: Lanes>(at: impl Fn(usize) -> V) -> [V; 2] {
    let [a, b, c, d, e] = SAMPLED_STAGES;
    enclose([at(0), at(STAGES)], SAMPLED_NODES, [at(a), at(b), at(c), at(d), at(e)])
}

/// Notes the features that the step does not resolve. Gives a row that is 1 in the lanes that have any; and the
/// most cells of a grid that the step crosses along one axis.
#[inline(always)]
fn blocked<V: Lanes>(step: &Attempt<V>, tracer: &Tracer, progress: &Progress<Row>, outcome: &mut Outcome) -> (Row, V) {
    let resolvable = V::bits(step.at(&progress.unresolvable).less(step.h));
    let (straddles, mut any) = (V::bits(step.lanes.less(step.at(&progress.straddles))), 0);
    let mut cells = step.lanes;
    for (index, noted) in outcome.unresolved.iter_mut().enumerate() {
        let ((feature, guard), stages) = (tracer.feature(index), step.stages(tracer.feature_row(index)));
        let range = enclosure(
            #[inline(always)]
            |stage| step.at(&stages[stage]),
        );
        let mut lanes = unresolved(tracer.model.context(), feature, step.at(&stages[0]), range) & resolvable;
        match guard {
            Some(Guard::Join) => lanes |= sign_changes(step, stages, 1..=STAGES),
            Some(_) => lanes |= sign_changes(step, stages, SAMPLED_STAGES.into_iter().chain([STAGES])),
            // A divisor hides nothing at a zero that the observer stands on.
            None if feature == Feature::Divisor && tracer.launcher.vanishing.get(index) == Some(&true) => {
                lanes &=
                    !straddles & !V::bits(step.at(&progress.chi).less(step.lanes.splat(2.0 * tracer.launcher.escape)));
            }
            None if feature == Feature::Divisor => lanes &= !straddles,
            None if feature == Feature::Cells => cells = (range[1] - range[0]).greatest(cells),
            None => {}
        }
        lanes <<= step.part * V::LEN;
        (*noted, any) = (*noted | lanes, any | lanes);
    }
    (if any == 0 { Row::default() } else { Row(from_fn(|lane| f64::from(any >> lane & 1))) }, cells)
}

/// A bit for each lane in which a guard is on another side at some stage than at the first.
#[inline(always)]
fn sign_changes<V: Lanes>(step: &Attempt<V>, guard: &Stages, stages: impl Iterator<Item = usize>) -> u8 {
    let start = step.lanes.less(step.at(&guard[0]));
    let (mut all, mut any) = (start, start);
    for stage in stages {
        let is_positive = step.lanes.less(step.at(&guard[stage]));
        (all, any) = (all & is_positive, any | is_positive);
    }
    V::bits(any & !all)
}

#[inline(always)]
fn largest<V: Lanes>([a, b, c, d]: [V; 4]) -> V {
    a.abs().greatest(b.abs()).greatest(c.abs().greatest(d.abs()))
}

/// Whether no coordinate moved further than `max_step`; and the longest step to try again, or to go on with.
#[inline(always)]
fn max_step<V: Lanes>(step: &Attempt<V>, tracer: &Tracer) -> (V::Mask, [V; 2]) {
    let ([a, b], row) = (step.events(), tracer.watch() + MAX_STEP);
    let (moved, allowed) = (largest([b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3]]), step.output(0, row));
    let speed = (moved / step.h).greatest(largest(step.tangent(0)));
    // A step that went wrong tells nothing of the speed.
    let speed = speed.least(largest(step.tangent(0)) * 10.0);
    let onward = step.output(STAGES, row) / largest(step.tangent(STAGES));
    (moved.less(allowed), [allowed / speed * MAX_STEP_SHARE, onward * MAX_STEP_SHARE])
}

/// The time at the step's end and its range in the step. Its error is part of the ray's.
#[inline(always)]
fn time<V: Lanes>(step: &Attempt<V>) -> (V, [V; 2], V) {
    let [low, high] = enclosure(
        #[inline(always)]
        |stage| step.output(stage, 0),
    );
    let ([start, ..], [end, ..]) = (step.events()[0], step.events()[1]);
    let margin = low.greatest(-high).if_positive(step.lanes, high.greatest(-low) * step.h);
    (end, [start.least(end) - margin, start.greatest(end) + margin], step.lanes)
}

/// The same for a surface, with the step's error in following it. `start` is its value at the step's start, and is
/// changed where a change of sign is no crossing: as a ray leaves an observer on the surface, and where an angle wraps.
#[inline(always)]
fn surface<V: Lanes>(
    step: &Attempt<V>,
    tracer: &Tracer,
    progress: &mut Progress<Row>,
    start: &mut Row,
) -> (V, [V; 2], V) {
    /// Less than this share of a size may be rounding.
    const NOISE: f64 = 1e-10;
    let (lanes, values, mut error) = (step.lanes, step.stages(tracer.watch() + SURFACE), step.lanes);
    for (weight, value) in ERROR.iter().zip(values).filter(|(weight, _)| **weight != 0.0) {
        error = step.at(value).mul_add(lanes.splat(*weight), error);
    }
    let [low, high] = enclosure(
        #[inline(always)]
        |stage| step.at(&values[stage]),
    );
    let (first, last, [a, b]) = (step.at(&values[0]), step.at(&values[STAGES]), step.events());
    let peak = first.abs().greatest(step.at(&progress.peak_value));
    peak.store(&mut progress.peak_value, step.part);
    let clearance = lanes.greatest(low.greatest(-high));
    let error = error.abs() / ((high - low + clearance) * FOLLOWED[0] + peak * NOISE);
    let error = V::select(error.less(lanes.splat(f64::INFINITY)), error, lanes);
    let is_short = largest([b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3]]).less(largest(a) * NOISE);
    let has_jumped = is_short & !error.less(lanes.splat(1.0));
    let is_leaving = !lanes.less(step.at(&progress.chi)) & first.abs().less((high - low) * NOISE);
    let from = V::select(is_leaving, lanes.splat(f64::NAN), step.at(start));
    V::select(has_jumped, last, from).store(start, step.part);
    let range = [V::select(has_jumped, last, low), V::select(has_jumped, last, high)];
    (last, range, V::select(has_jumped, lanes, error))
}

/// The redshift at the step's end and its range in the step; and the step's error in following it, since the sources'
/// motion may make it vary faster than the ray does.
#[inline(always)]
fn redshift<V: Lanes>(step: &Attempt<V>, tracer: &Tracer) -> (V, [V; 2], V) {
    let (lanes, mut ratios, mut error) = (step.lanes, [step.lanes; STAGES + 1], step.lanes);
    let (energy, norm) = (step.stages(tracer.watch() + ENERGY), step.stages(tracer.watch() + NORM));
    for stage in (0..=STAGES).filter(|stage| ERROR.get(*stage) != Some(&0.0)) {
        ratios[stage] = step.at(&energy[stage]) / lanes.greatest(step.at(&norm[stage])).sqrt();
        error = ERROR.get(stage).map_or(error, |weight| ratios[stage].mul_add(lanes.splat(*weight), error));
    }
    let [low, high] = enclosure(
        #[inline(always)]
        |stage| ratios[stage],
    );
    let error = error.abs() / ((high - low) * FOLLOWED[0] + ratios[0].abs() * (FOLLOWED[1] * tracer.tolerance));
    (ratios[STAGES] - 1.0, [low - 1.0, high - 1.0], V::select(error.less(lanes.splat(f64::INFINITY)), error, lanes))
}
