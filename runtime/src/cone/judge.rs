//! Measures an attempted step, in all lanes at once.
//!
//! Errors are weighed by the metric, so that a tolerance means the same in any coordinates and units.

use pastcone_tape::Guard;
use pastcone_tape::layout::state::{MOMENTUM, PHASE, PHI, SCREEN, TAU};
use pastcone_tape::layout::watch::{COVECTOR_WEIGHTS, ENERGY, GUARDS, NORM, VECTOR_WEIGHTS};

use super::{Course, Gauge, Load};
use crate::integrate::tableau::{ERRORS, NODES, STAGES};
use crate::integrate::{Stepper, control};
use crate::lanes::{Lanes, Row, with_lanes};

/// The tightest tolerance that the error estimates can resolve.
const FINEST: f64 = 4e-15;
/// The estimates are those of lower orders than the result, and are summed over all of its vectors.
/// With this allowance on them, the error of a whole ray is about the tolerance.
const ALLOWANCE: f64 = 10.0;
/// The inflation from which on the tolerance tightens.
const ORDINARY_INFLATION: f64 = 8.0;
/// The stages whose states are accurate enough to show the course of a stop's variable.
const SOUND_STAGES: [usize; 8] = [3, 4, 5, 6, 7, 8, 9, 10];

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
    trial: &'a [Row],
    errors: &'a [[Row; 2]],
    /// For vectors, then for lowered vectors.
    weights: [[V; 4]; 2],
    /// The two error estimates so far, squared.
    squares: [V; 2],
}

impl<V: Lanes> View<'_, V> {
    #[inline(always)]
    fn at(&self, row: &Row) -> V {
        self.lanes.load(row, self.part)
    }

    /// The squared size of four rows. `lowered` is 0 or 1.
    #[inline(always)]
    fn size(&self, rows: &[Row], first: usize, lowered: usize) -> V {
        let mut sum = self.lanes;
        for (weight, row) in self.weights[lowered].iter().zip(&rows[first..first + 4]) {
            sum = (*weight * self.at(row)).mul_add(self.at(row), sum);
        }
        sum
    }

    /// Adds the errors of four rows, given the square of what they are allowed. Of a position's, the
    /// part that is below its rounding is not counted.
    #[inline(always)]
    fn charge(&mut self, first: usize, lowered: usize, allowed: V) {
        let (inverse, mut sums) = ((allowed + f64::MIN_POSITIVE).recip(), [self.lanes; 2]);
        for (axis, pair) in self.errors[first..first + 4].iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(pair) {
                let mut error = self.at(row);
                if first == 0 {
                    error = self.lanes.greatest(error.abs() - self.at(&self.trial[axis]).abs() * f64::EPSILON);
                }
                *sum = (self.weights[lowered][axis] * error).mul_add(error, *sum);
            }
        }
        self.squares = [sums[0].mul_add(inverse, self.squares[0]), sums[1].mul_add(inverse, self.squares[1])];
    }
}

pub(super) fn judge(course: &Course, gauge: Gauge, stepper: &Stepper, chi: &[Row], verdicts: &mut [Verdict]) {
    with_lanes!(course.width, lanes => {
        for (group, verdict) in verdicts.iter_mut().enumerate() {
            (verdict.crossed, verdict.dips) = (0, 0);
            judge_group(lanes, course, gauge, stepper, group, &chi[group], verdict);
        }
    });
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
    let (rows, watch, end) = (stepper.shape.rows, course.watch(), stepper.stage(STAGES, group));
    for part in 0..V::PARTS {
        let mut view = View {
            lanes,
            part,
            trial: &stepper.trial[group * rows..][..rows],
            errors: &stepper.errors[group * rows..][..rows],
            weights: [[lanes; 4]; 2],
            squares: [lanes; 2],
        };
        for axis in 0..4 {
            view.weights[0][axis] = view.at(&end[watch + VECTOR_WEIGHTS + axis]).abs();
            view.weights[1][axis] = view.at(&end[watch + COVECTOR_WEIGHTS + axis]).abs();
        }
        let (h, chi) = (view.at(&stepper.step[group]), view.at(chi));
        weigh(&mut view, course, [stepper.stage(0, group), end], [h, chi + h], verdict);
        let mut error = control::error(view.squares);
        match gauge {
            Gauge::Affine => {}
            Gauge::Time => time(&view, stepper, group, verdict),
            Gauge::Redshift => error = redshift(&view, course, stepper, group, verdict).greatest(error),
        }
        error.store(&mut verdict.error, part);
        control::growth(error).store(&mut verdict.growth, part);
        for (row, guard) in (watch + GUARDS..).zip(&course.chart.guards) {
            let mut values = [lanes; STAGES + 1];
            for (stage, value) in values.iter_mut().enumerate() {
                *value = view.at(&stepper.stage(stage, group)[row]);
            }
            let (side, mut all) = (V::bits(lanes.less(values[0])), 0);
            for value in &values[1..] {
                all |= side ^ V::bits(lanes.less(*value));
            }
            verdict.crossed |= all << (part * V::LEN);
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

/// How far a quantity strays from its chord over a step.
#[inline(always)]
fn bend<V: Lanes>(values: &[V; STAGES + 1]) -> V {
    let (change, mut bend) = (values[STAGES] - values[0], values[0].splat(0.0));
    for stage in SOUND_STAGES {
        bend = bend.greatest((values[stage] - values[0] - change * NODES[stage]).abs());
    }
    bend
}

/// Sums the errors of the ray and of all that it carries.
#[inline(always)]
fn weigh<V: Lanes>(
    view: &mut View<V>,
    course: &Course,
    [start, end]: [&[Row]; 2],
    [h, chi]: [V; 2],
    verdict: &mut Verdict,
) {
    /// A position's error is allowed in proportion to the step, so that a jump in the metric is never stepped over.
    const POSITION: f64 = 16.0;
    /// A weak force is followed to this share of itself, so that a small lens is seen from afar.
    const FORCE: f64 = 1e-4;
    let (lanes, part, trial) = (view.lanes, view.part, view.trial);
    let (speed, energy) = (view.size(end, 0, 0), view.size(trial, MOMENTUM, 1));
    let mut inflation = lanes.splat(1.0);
    if course.load >= Load::Area {
        inflation =
            (view.size(trial, PHASE + MOMENTUM, 1).greatest(view.size(trial, PHI + MOMENTUM, 1)) / energy).sqrt();
    }
    inflation.store(&mut verdict.inflation, part);
    let ordinary = lanes.splat(ALLOWANCE * course.tolerance);
    let tolerance = (ordinary * ORDINARY_INFLATION / inflation).greatest(lanes.splat(FINEST)).least(ordinary);
    let (allowed, h2, inverse_chi2) = (tolerance * tolerance, h * h, (chi * chi).recip());
    view.charge(0, 0, allowed * h2 * speed * (POSITION * POSITION));
    let force = (view.size(start, MOMENTUM, 1) + view.size(end, MOMENTUM, 1)) * h2 * (FORCE * FORCE);
    view.charge(MOMENTUM, 1, (allowed * energy).least(energy.mul_add(lanes.splat(1e-28), force)));
    for first in course.load.deviations() {
        let (shift, kick) = (view.size(trial, first, 0), view.size(trial, first + MOMENTUM, 1));
        view.charge(first, 0, allowed * h2.mul_add(kick, shift));
        view.charge(first + MOMENTUM, 1, allowed * shift.mul_add(inverse_chi2, kick));
    }
    for first in (SCREEN..course.load.rows()).step_by(4) {
        view.charge(first, 1, allowed * view.size(trial, first, 1));
    }
    let (mut sum, mut squares, mut overlap) = (lanes, lanes, lanes);
    for axis in 0..4 {
        let momentum = view.at(&trial[MOMENTUM + axis]);
        let term = momentum * view.at(&end[axis]);
        (sum, squares) = (sum + term, term.mul_add(term, squares));
        if course.load >= Load::Basis {
            overlap = (term * momentum).mul_add(view.at(&trial[TAU + axis]), overlap);
        }
    }
    (sum.abs() / (squares + speed * energy).sqrt()).store(&mut verdict.constraint, part);
    (overlap * overlap / squares).store(&mut verdict.along_ray, part);
}

#[inline(always)]
fn time<V: Lanes>(view: &View<V>, stepper: &Stepper, group: usize, verdict: &mut Verdict) {
    let mut low = view.at(&stepper.stage(0, group)[0]);
    let mut high = low;
    for stage in SOUND_STAGES.into_iter().chain([STAGES]) {
        let rate = view.at(&stepper.stage(stage, group)[0]);
        (low, high) = (low.least(rate), high.greatest(rate));
    }
    let (slowest, fastest) = (low.greatest(-high), high.greatest(-low));
    let margin = (slowest - fastest * 0.05).if_positive(view.lanes, fastest * view.at(&stepper.step[group]));
    view.at(&view.trial[0]).store(&mut verdict.value, view.part);
    margin.store(&mut verdict.margin, view.part);
}

/// Gives the error of the step in following the redshift, which the sources' motion may make vary
/// faster than the ray does.
#[inline(always)]
fn redshift<V: Lanes>(view: &View<V>, course: &Course, stepper: &Stepper, group: usize, verdict: &mut Verdict) -> V {
    let (lanes, mut ratios) = (view.lanes, [view.lanes; STAGES + 1]);
    for stage in SOUND_STAGES.into_iter().chain([0, STAGES - 1, STAGES]) {
        let rows = &stepper.stage(stage, group)[course.watch()..];
        ratios[stage] = view.at(&rows[ENERGY]) / lanes.greatest(view.at(&rows[NORM])).sqrt();
    }
    let (change, bend, mut error) = (ratios[STAGES] - ratios[0], bend(&ratios), lanes);
    for (ratio, weight) in ratios.iter().zip(ERRORS[0]).filter(|(_, weight)| *weight != 0.0) {
        error = ratio.mul_add(lanes.splat(weight), error);
    }
    // A cubic that strays less than this from its chord is monotonic.
    let straight = bend.less(change.abs() * 0.06);
    (ratios[STAGES] - 1.0).store(&mut verdict.value, view.part);
    V::select(straight, lanes, bend * 2.0).store(&mut verdict.margin, view.part);
    let error = error.abs() / ((change.abs() + bend) * 1e-4 + ratios[0].abs() * (1e3 * course.tolerance));
    V::select(error.less(lanes.splat(f64::INFINITY)), error, lanes)
}
