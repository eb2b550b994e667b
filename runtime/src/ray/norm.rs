//! The error norm of a step, in all lanes at once.
//!
//! Errors are weighed by the metric, so that a tolerance means the same in any coordinates and units.

use pastcone_tape::Integrand;
use pastcone_tape::layout::state::{MOMENTUM, PHASE, PHI, SCREEN, TAU};
use pastcone_tape::layout::watch::{COVECTOR_WEIGHTS, VECTOR_WEIGHTS};

use super::tracer::Tracer;
use crate::lanes::{Lanes, Row};
use crate::ode::tableau::STAGES;
use crate::ode::{Stages, Stepper};

/// The estimate is that of a lower order than the result, and is summed over all of its vectors.
/// With this allowance on it, the error of a whole ray is about the tolerance.
pub(super) const ALLOWANCE: f64 = 15.0;
/// A position's error is measured against this many steps, so that a jump in the metric is never stepped over.
pub(super) const POSITION_STEPS: f64 = 16.0;
/// The tightest tolerance that the error estimates can resolve.
const FINEST: f64 = 3e-16;
/// The amplification from which on the tolerance tightens.
const ORDINARY_AMPLIFICATION: f64 = 8.0;

/// One part of one group's attempted step, with the weights of its components at the step's end.
pub(super) struct Attempt<'a, V> {
    pub lanes: V,
    pub part: usize,
    pub h: V,
    state: &'a [Row],
    trial: &'a [Row],
    errors: &'a [Row],
    outputs: &'a [Stages],
    /// For vectors, then for lowered vectors.
    weights: [[V; 4]; 2],
}

/// What the norm says of a step.
pub(super) struct Sizes<V> {
    /// The relative error, in the sense of a tolerance.
    pub error: V,
    /// What it should keep to, which is tighter where it will be amplified.
    pub tolerance: V,
    /// The part of it that the rounding of the position may cause.
    pub rounding: V,
    /// The size of the angular vectors' momenta over the ray's, which starts at 1. Beside a coordinate singularity it
    /// is large, and cancels again afterward, with a loss of digits.
    pub amplification: V,
    /// The size of the tau vector's part along the ray, squared, in units of the rest.
    pub along_ray: V,
}

impl<'a, V: Lanes> Attempt<'a, V> {
    #[inline(always)]
    pub fn new(lanes: V, tracer: &Tracer, stepper: &'a Stepper, group: usize, part: usize) -> Attempt<'a, V> {
        let rows = stepper.shape.rows;
        let mut attempt = Attempt {
            lanes,
            part,
            h: lanes.load(&stepper.step[group], part),
            state: &stepper.state[group * rows..][..rows],
            trial: &stepper.trial[group * rows..][..rows],
            errors: &stepper.errors[group * rows..][..rows],
            weights: [[lanes; 4]; 2],
            outputs: stepper.outputs(group),
        };
        for axis in 0..4 {
            attempt.weights[0][axis] = attempt.output(STAGES, tracer.watch() + VECTOR_WEIGHTS + axis).abs();
            attempt.weights[1][axis] = attempt.output(STAGES, tracer.watch() + COVECTOR_WEIGHTS + axis).abs();
        }
        attempt
    }

    #[inline(always)]
    pub fn at(&self, row: &Row) -> V {
        self.lanes.load(row, self.part)
    }

    /// One row of the integrand, at every stage.
    #[inline(always)]
    pub fn stages(&self, row: usize) -> &'a Stages {
        &self.outputs[row]
    }

    #[inline(always)]
    pub fn output(&self, stage: usize, row: usize) -> V {
        self.at(&self.outputs[row][stage])
    }

    /// The events at which the step starts and ends.
    #[inline(always)]
    pub fn events(&self) -> [[V; 4]; 2] {
        [self.four(self.state, 0), self.four(self.trial, 0)]
    }

    #[inline(always)]
    pub fn tangent(&self, stage: usize) -> [V; 4] {
        let rows = &self.outputs[..4];
        [self.at(&rows[0][stage]), self.at(&rows[1][stage]), self.at(&rows[2][stage]), self.at(&rows[3][stage])]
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

    /// The squared size of four rows of the trial.
    #[inline(always)]
    fn size(&self, first: usize, lowered: usize) -> V {
        self.weighed(self.four(self.trial, first), lowered)
    }

    /// The squared error of four rows, over a squared scale.
    #[inline(always)]
    fn error(&self, first: usize, lowered: usize, scale: V) -> V {
        self.weighed(self.four(self.errors, first), lowered) / (scale + f64::MIN_POSITIVE)
    }

    /// The same for the position, less the part that is below its rounding.
    #[inline(always)]
    fn position_error(&self, speed: V) -> V {
        let ([start, end], mut errors, mut moved) = (self.events(), self.four(self.errors, 0), [self.lanes; 4]);
        for axis in 0..4 {
            errors[axis] = self.lanes.greatest(errors[axis].abs() - end[axis].abs() * f64::EPSILON);
            moved[axis] = end[axis] - start[axis];
        }
        // A step that ends beside a singularity has gone much less far than its last speed suggests.
        let way = (self.weighed(moved, 0) * 2.0).least(self.h * self.h * speed);
        self.weighed(errors, 0) / (way * (POSITION_STEPS * POSITION_STEPS) + f64::MIN_POSITIVE)
    }

    /// The relative error that rounding alone may put into the estimate, where the step changes only the last digits of
    /// the coordinates that are `read`, as beside a horizon or a distant lens. Shorter steps would gain nothing there.
    /// Below `negligible` it may be given as 0.
    #[inline(always)]
    fn rounding(&self, read: &[usize], speed: V, negligible: V) -> V {
        let (lanes, tangent, read) = (self.lanes, self.tangent(STAGES), read.iter().take_while(|row| **row < MOMENTUM));
        let (mut pace, mut extent, unit) = (lanes, lanes, lanes.splat(f64::EPSILON / ALLOWANCE));
        for &axis in read.clone() {
            extent = (self.weights[0][axis] * self.at(&self.trial[axis])).mul_add(self.at(&self.trial[axis]), extent);
        }
        let way = self.h * negligible;
        let matters = !(extent * unit * unit).less(speed * way * way);
        if V::bits(matters) == 0 {
            return lanes;
        }
        for &axis in read {
            let (position, weight) = (self.at(&self.trial[axis]).abs(), self.weights[0][axis]);
            let rate = self.output(0, axis).abs().greatest(tangent[axis].abs());
            // A coordinate counts by its share of the motion.
            pace = pace.greatest((weight * rate * rate * 2.0).least(speed) * rate / (position + f64::MIN_POSITIVE));
        }
        // A ray that runs along the other coordinates hardly changes these, however long its steps are.
        let pace = (pace / speed).greatest((speed / extent).sqrt());
        V::select(matters & lanes.less(pace), unit / (pace * self.h), lanes)
    }

    #[inline(always)]
    fn along_ray(&self) -> V {
        let (mut squares, mut overlap) = (self.lanes, self.lanes);
        for axis in 0..4 {
            let momentum = self.at(&self.trial[MOMENTUM + axis]);
            let term = momentum * self.output(STAGES, axis);
            squares = term.mul_add(term, squares);
            overlap = (term * momentum).mul_add(self.at(&self.trial[TAU + axis]), overlap);
        }
        overlap * overlap / squares
    }

    /// Sums the errors of the ray and of all that it carries. The step ends at `chi`.
    #[inline(always)]
    pub fn sizes(&self, tracer: &Tracer, read: &[usize], chi: V) -> Sizes<V> {
        let (speed, energy) = (self.weighed(self.tangent(STAGES), 0), self.size(MOMENTUM, 1));
        let (h2, inverse_chi2) = (self.h * self.h, (chi * chi).recip());
        let (mut square, mut angular) = (self.position_error(speed) + self.error(MOMENTUM, 1, energy), energy);
        for first in tracer.deviations() {
            let (shift, kick) = (self.size(first, 0), self.size(first + MOMENTUM, 1));
            square = square + self.error(first, 0, h2.mul_add(kick, shift));
            square = square + self.error(first + MOMENTUM, 1, shift.mul_add(inverse_chi2, kick));
            angular = match first {
                PHASE => kick,
                PHI => angular.greatest(kick),
                _ => angular,
            };
        }
        for first in (SCREEN..tracer.integrand.rows()).step_by(4) {
            square = square + self.error(first, 1, self.size(first, 1));
        }
        let amplification = (angular / energy).sqrt();
        let tightened = (self.lanes.splat(tracer.tolerance * ORDINARY_AMPLIFICATION) / amplification)
            .greatest(self.lanes.splat(FINEST));
        let tolerance = tightened.least(self.lanes.splat(tracer.tolerance));
        Sizes {
            tolerance,
            error: square.sqrt() * (1.0 / ALLOWANCE),
            rounding: self.rounding(read, speed, tolerance * 0.1),
            amplification,
            along_ray: if tracer.integrand >= Integrand::Basis { self.along_ray() } else { self.lanes },
        }
    }
}
