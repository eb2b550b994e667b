//! Measures an attempted step, in all lanes at once.
//!
//! Errors are weighed by the metric, so that a tolerance means the same in any coordinates and units.

use pastcone_tape::Guard;
use pastcone_tape::layout::state::{MOMENTUM, PHASE, PHI, SCREEN, TAU};
use pastcone_tape::layout::watch::{COVECTOR_WEIGHTS, ENERGY, GUARDS, NORM, VECTOR_WEIGHTS};

use super::{Course, Gauge, Load};
use crate::integrate::tableau::{ERROR, NODES, SOUND_STAGES, STAGES};
use crate::integrate::{Stages, Stepper, control};
use crate::lanes::{Lanes, Row, with_lanes};

/// The tightest tolerance that the error estimates can resolve.
const FINEST: f64 = 4e-15;
/// The estimate is that of a lower order than the result, and is summed over all of its vectors.
/// With this allowance on it, the error of a whole ray is about the tolerance.
const ALLOWANCE: f64 = 15.0;
/// The most of an estimate that is put down to rounding, in units of the error that a result may have.
const MOST_NOISE: f64 = 10.0;
/// The inflation from which on the tolerance tightens.
const ORDINARY_INFLATION: f64 = 8.0;

/// What is known of one group's step. Sizes are those at its end.
#[derive(Clone, Default)]
pub(super) struct Verdict {
    /// In units of what is allowed.
    pub error: Row,
    pub growth: Row,
    /// The size of the angular vectors' momenta over the ray's, which starts at 1. Beside a
    /// coordinate singularity it is large, and cancels again afterward, with a loss of digits.
    pub inflation: Row,
    /// `k.k`, relative to its terms.
    pub constraint: Row,
    /// The size of the tau vector's part along the ray, squared, in units of the rest.
    pub along_ray: Row,
    /// The stop's variable; unused for the affine parameter.
    pub value: Row,
    /// How far that may have gone beyond its values at the ends. Zero where it is plainly monotonic.
    pub margin: Row,
    /// A bit for each lane in which some guard changed sign at some stage.
    pub crossed: u8,
    /// A bit for each lane in which a `require` bends so much that it might fail between two stages.
    pub dips: u8,
}

/// One part of one group, with the weights of its components.
struct View<'a, V> {
    lanes: V,
    part: usize,
    state: &'a [Row],
    trial: &'a [Row],
    errors: &'a [Row],
    outputs: &'a [Stages],
    /// For vectors, then for lowered vectors.
    weights: [[V; 4]; 2],
    /// The error so far, squared.
    square: V,
}

impl<V: Lanes> View<'_, V> {
    #[inline(always)]
    fn at(&self, row: &Row) -> V {
        self.lanes.load(row, self.part)
    }

    #[inline(always)]
    fn output(&self, stage: usize, row: usize) -> V {
        self.at(&self.outputs[row][stage])
    }

    /// The squared size of a vector. `lowered` is 0 or 1.
    #[inline(always)]
    fn weighed(&self, vector: [V; 4], lowered: usize) -> V {
        let mut sum = self.weights[lowered][0] * vector[0] * vector[0];
        for (weight, component) in self.weights[lowered][1..].iter().zip(&vector[1..]) {
            sum = (*weight * *component).mul_add(*component, sum);
        }
        sum
    }

    #[inline(always)]
    fn four(&self, rows: &[Row], first: usize) -> [V; 4] {
        let rows = &rows[first..first + 4];
        [self.at(&rows[0]), self.at(&rows[1]), self.at(&rows[2]), self.at(&rows[3])]
    }

    #[inline(always)]
    fn four_outputs(&self, stage: usize, first: usize) -> [V; 4] {
        let rows = &self.outputs[first..first + 4];
        [self.at(&rows[0][stage]), self.at(&rows[1][stage]), self.at(&rows[2][stage]), self.at(&rows[3][stage])]
    }

    /// The squared size of a vector's change.
    #[inline(always)]
    fn change(&self, from: [V; 4], to: [V; 4]) -> V {
        self.weighed([to[0] - from[0], to[1] - from[1], to[2] - from[2], to[3] - from[3]], 0)
    }

    /// The squared size of four rows of the trial.
    #[inline(always)]
    fn size(&self, first: usize, lowered: usize) -> V {
        self.weighed(self.four(self.trial, first), lowered)
    }

    /// Adds the errors of four rows, given the square of what they are allowed. Of a position's, the
    /// part that is below its rounding is not counted.
    #[inline(always)]
    fn charge(&mut self, first: usize, lowered: usize, allowed: V) {
        let mut errors = self.four(self.errors, first);
        if first == 0 {
            for (error, position) in errors.iter_mut().zip(self.four(self.trial, 0)) {
                *error = self.lanes.greatest(error.abs() - position.abs() * f64::EPSILON);
            }
        }
        self.square = self.square + self.weighed(errors, lowered) / (allowed + f64::MIN_POSITIVE);
    }
}

/// Judges one group's step, which starts at `chi`.
pub(super) fn judge(course: &Course, gauge: Gauge, stepper: &Stepper, group: usize, chi: &Row, verdict: &mut Verdict) {
    (verdict.crossed, verdict.dips) = (0, 0);
    with_lanes!(course.width, lanes => judge_group(lanes, course, gauge, stepper, group, chi, verdict));
}

#[inline(always)]
fn judge_group<V: Lanes>(
    lanes: V,
    course: &Course,
    gauge: Gauge,
    stepper: &Stepper,
    group: usize,
    chi: &Row,
    verdict: &mut Verdict,
) {
    let (rows, watch) = (stepper.shape.rows, course.watch());
    for part in 0..V::PARTS {
        let mut view = View {
            lanes,
            part,
            state: &stepper.state[group * rows..][..rows],
            trial: &stepper.trial[group * rows..][..rows],
            errors: &stepper.errors[group * rows..][..rows],
            weights: [[lanes; 4]; 2],
            outputs: stepper.outputs(group),
            square: lanes,
        };
        for axis in 0..4 {
            view.weights[0][axis] = view.output(STAGES, watch + VECTOR_WEIGHTS + axis).abs();
            view.weights[1][axis] = view.output(STAGES, watch + COVECTOR_WEIGHTS + axis).abs();
        }
        let (h, chi) = (view.at(&stepper.step[group]), view.at(chi));
        let noise = noise(&view, &stepper.shape.read, h).least(lanes.splat(MOST_NOISE * course.acceptable));
        weigh(&mut view, course, [h, chi + h], noise, verdict);
        let mut error = view.square.sqrt();
        match gauge {
            Gauge::Affine => {}
            Gauge::Time => time(&view, h, verdict),
            Gauge::Redshift => error = redshift(&view, course, verdict).greatest(error),
        }
        error.store(&mut verdict.error, part);
        control::growth(error).store(&mut verdict.growth, part);
        for (row, guard) in (watch + GUARDS..).zip(&course.chart.guards) {
            let mut values = [lanes; STAGES + 1];
            for (stage, value) in values.iter_mut().enumerate() {
                *value = view.output(stage, row);
            }
            verdict.crossed |= sign_changes(&values) << (part * V::LEN);
            if let Guard::Require { .. } = guard {
                let mut least = values[0].least(values[STAGES]);
                for stage in SOUND_STAGES {
                    least = least.least(values[stage]);
                }
                verdict.dips |= V::bits(least.less(bend(&values))) << (part * V::LEN);
            }
        }
    }
}

/// A bit for each lane in which some of the values are positive, and some not.
#[inline(always)]
fn sign_changes<V: Lanes>(values: &[V; STAGES + 1]) -> u8 {
    let zero = values[0].splat(0.0);
    let (mut all, mut any) = (zero.less(values[0]), zero.less(values[0]));
    for value in &values[1..] {
        all = all & zero.less(*value);
    }
    if V::bits(!any) != 0 {
        for value in &values[1..] {
            any = any | zero.less(*value);
        }
    }
    V::bits(any & !all)
}

/// How far a quantity strays from its chord over a step.
#[inline(always)]
fn bend<V: Lanes>(values: &[V; STAGES + 1]) -> V {
    let (change, mut bend) = (values[STAGES] - values[0], values[0].splat(0.0));
    for stage in SOUND_STAGES {
        bend = bend.greatest((values[stage] - values[0] - change * NODES[stage]).abs());
    }
    bend
}

/// The relative error that rounding alone may put into a step's estimate, where the step changes only the last digits
/// of the coordinates that matter, as beside a horizon or a distant lens. Shorter steps would gain nothing there.
#[inline(always)]
fn noise<V: Lanes>(view: &View<V>, read: &[usize], h: V) -> V {
    let (lanes, tangent) = (view.lanes, view.four_outputs(STAGES, 0));
    let (speed, mut pace, mut extent) = (view.weighed(tangent, 0), lanes, lanes);
    for &axis in read.iter().take_while(|row| **row < MOMENTUM) {
        let (position, weight) = (view.at(&view.trial[axis]).abs(), view.weights[0][axis]);
        let rate = view.output(0, axis).abs().greatest(tangent[axis].abs());
        // A coordinate counts by its share of the motion.
        pace = pace.greatest((weight * rate * rate * 2.0).least(speed) * rate / (position + f64::MIN_POSITIVE));
        extent = (weight * position).mul_add(position, extent);
    }
    // A ray that runs along the other coordinates hardly changes these, however long its steps are.
    let pace = (pace / speed).greatest((speed / extent).sqrt());
    pace.if_positive(lanes.splat(f64::EPSILON) / (pace * h), lanes)
}

/// Follows each component of the force to a share of itself, however weak, so that a small lens is seen from afar.
/// `rounding` is the square of the momentum's.
#[inline(always)]
fn weak_forces<V: Lanes>(view: &mut View<V>, h2: V, rounding: V) {
    const SHARE: f64 = 1e-4;
    /// Below this share of the whole force, a component may be the error of a fit.
    const LEAST: f64 = 1e-12;
    let (errors, mut forces) = (view.four(view.errors, MOMENTUM), view.four_outputs(0, MOMENTUM));
    for (force, end) in forces.iter_mut().zip(view.four_outputs(STAGES, MOMENTUM)) {
        *force = force.abs().greatest(end.abs());
    }
    let floor = (view.weighed(forces, 1) * h2).mul_add(view.lanes.splat(LEAST * LEAST), rounding);
    for ((weight, error), force) in view.weights[1].into_iter().zip(errors).zip(forces) {
        let allowed = (weight * force * force).mul_add(h2 * (SHARE * SHARE), floor + f64::MIN_POSITIVE);
        view.square = view.square + weight * error * error / allowed;
    }
}

/// Sums the errors of the ray and of all that it carries.
#[inline(always)]
fn weigh<V: Lanes>(view: &mut View<V>, course: &Course, [h, chi]: [V; 2], noise: V, verdict: &mut Verdict) {
    /// A position's error is allowed in proportion to the step, so that a jump in the metric is never stepped over.
    const POSITION: f64 = 16.0;
    let (lanes, part, trial) = (view.lanes, view.part, view.trial);
    let (speed, energy) = (view.weighed(view.four_outputs(STAGES, 0), 0), view.size(MOMENTUM, 1));
    let mut inflation = lanes.splat(1.0);
    if course.load >= Load::Area {
        inflation = (view.size(PHASE + MOMENTUM, 1).greatest(view.size(PHI + MOMENTUM, 1)) / energy).sqrt();
    }
    inflation.store(&mut verdict.inflation, part);
    let ordinary = lanes.splat(ALLOWANCE * course.tolerance);
    let tolerance =
        (ordinary * ORDINARY_INFLATION / inflation).greatest(lanes.splat(FINEST)).least(ordinary).greatest(noise);
    let (allowed, h2, inverse_chi2) = (tolerance * tolerance, h * h, (chi * chi).recip());
    // A step that ends beside a singularity has gone much less far than its last speed suggests.
    let way = (view.change(view.four(view.state, 0), view.four(trial, 0)) * 2.0).least(h2 * speed);
    view.charge(0, 0, allowed * way * (POSITION * POSITION));
    view.charge(MOMENTUM, 1, allowed * energy);
    weak_forces(view, h2, energy * noise.mul_add(noise, lanes.splat(1e-28)));
    for first in course.deviations() {
        let (shift, kick) = (view.size(first, 0), view.size(first + MOMENTUM, 1));
        view.charge(first, 0, allowed * h2.mul_add(kick, shift));
        view.charge(first + MOMENTUM, 1, allowed * shift.mul_add(inverse_chi2, kick));
    }
    for first in (SCREEN..course.load.rows()).step_by(4) {
        view.charge(first, 1, allowed * view.size(first, 1));
    }
    let (mut sum, mut squares, mut overlap) = (lanes, lanes, lanes);
    for axis in 0..4 {
        let momentum = view.at(&trial[MOMENTUM + axis]);
        let term = momentum * view.output(STAGES, axis);
        (sum, squares) = (sum + term, term.mul_add(term, squares));
        if course.load >= Load::Basis {
            overlap = (term * momentum).mul_add(view.at(&trial[TAU + axis]), overlap);
        }
    }
    (sum.abs() / (squares + speed * energy).sqrt()).store(&mut verdict.constraint, part);
    (overlap * overlap / squares).store(&mut verdict.along_ray, part);
}

#[inline(always)]
fn time<V: Lanes>(view: &View<V>, h: V, verdict: &mut Verdict) {
    let mut low = view.output(0, 0);
    let mut high = low;
    for stage in SOUND_STAGES.into_iter().chain([STAGES]) {
        let rate = view.output(stage, 0);
        (low, high) = (low.least(rate), high.greatest(rate));
    }
    let (slowest, fastest) = (low.greatest(-high), high.greatest(-low));
    let margin = (slowest - fastest * 0.05).if_positive(view.lanes, fastest * h);
    view.at(&view.trial[0]).store(&mut verdict.value, view.part);
    margin.store(&mut verdict.margin, view.part);
}

/// Gives the error of the step in following the redshift, which the sources' motion may make vary
/// faster than the ray does.
#[inline(always)]
fn redshift<V: Lanes>(view: &View<V>, course: &Course, verdict: &mut Verdict) -> V {
    let (lanes, mut ratios) = (view.lanes, [view.lanes; STAGES + 1]);
    let (energy, norm) = (&view.outputs[course.watch() + ENERGY], &view.outputs[course.watch() + NORM]);
    for stage in (0..=STAGES).filter(|stage| ERROR.get(*stage) != Some(&0.0)) {
        ratios[stage] = view.at(&energy[stage]) / lanes.greatest(view.at(&norm[stage])).sqrt();
    }
    let (change, bend, mut error) = (ratios[STAGES] - ratios[0], bend(&ratios), lanes);
    for (ratio, weight) in ratios.iter().zip(ERROR).filter(|(_, weight)| *weight != 0.0) {
        error = ratio.mul_add(lanes.splat(weight), error);
    }
    // A cubic that strays less than this from its chord is monotonic.
    let straight = bend.less(change.abs() * 0.06);
    (ratios[STAGES] - 1.0).store(&mut verdict.value, view.part);
    V::select(straight, lanes, bend * 2.0).store(&mut verdict.margin, view.part);
    let error = error.abs() / ((change.abs() + bend) * 1e-4 + ratios[0].abs() * (1e3 * course.tolerance));
    V::select(error.less(lanes.splat(f64::INFINITY)), error, lanes)
}
