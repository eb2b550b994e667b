//! One ray's part of an attempted step, for the events that are handled ray by ray.

use nalgebra::Vector4;
use pastcone_tape::Guard;
use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE};
use pastcone_tape::layout::watch::{COVECTOR_WEIGHTS, VECTOR_WEIGHTS};

use super::hits::vector;
use super::tracer::Tracer;
use crate::functions::objects::Sphere;
use crate::lanes::LANES;
use crate::ode::Stepper;
use crate::ode::tableau::STAGES;

/// The stage at which a step starts, and that at which it ends.
pub(super) const START: usize = 0;
pub(super) const END: usize = STAGES;

#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    pub tracer: &'a Tracer<'a>,
    pub stepper: &'a Stepper,
    pub index: usize,
    /// The objects that the ray is inside.
    pub inside: &'a [Sphere],
}

impl<'a> Lane<'a> {
    /// The indices of the features: the chart's, then those of the objects that any lane is inside.
    pub fn features(&self) -> std::ops::Range<usize> {
        0..self.stepper.shape.outputs - self.tracer.feature_row(0)
    }

    /// Those that stand for a guard, each with that.
    pub fn guards(&self) -> impl Iterator<Item = (usize, &'a Guard)> + use<'a> {
        let tracer = self.tracer;
        self.features().filter_map(move |feature| Some((feature, tracer.feature(feature).1?)))
    }

    /// The guards that end a ray.
    pub fn walls(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.guards().filter(|(_, guard)| **guard != Guard::Join).map(|(wall, _)| wall)
    }

    #[inline(always)]
    pub fn step(&self) -> f64 {
        self.stepper.step[self.index / LANES][self.index]
    }

    #[inline(always)]
    pub fn output(&self, stage: usize, row: usize) -> f64 {
        self.stepper.output(stage, self.index, row)
    }

    #[inline(always)]
    pub fn feature(&self, stage: usize, feature: usize) -> f64 {
        self.output(stage, self.tracer.feature_row(feature))
    }

    /// The first rows of the state at the [`START`] or the [`END`].
    #[inline(always)]
    pub fn rows<const N: usize>(&self, stage: usize) -> [f64; N] {
        let mut state = [0.0; N];
        self.stepper.read(
            if stage == START { &self.stepper.state } else { &self.stepper.trial },
            self.index,
            &mut state,
        );
        state
    }

    pub fn state(&self, stage: usize) -> [f64; ALL] {
        self.rows(stage)
    }

    /// Whether the step has ended far from where its first tangent leads, as one that is much too long does.
    pub fn is_wild(&self) -> bool {
        let (start, end) = (self.point(START), Vector4::from(self.rows::<4>(END)));
        let rounding = start.event.abs() * f64::EPSILON;
        ((end - start.event).abs() - rounding).max() > 2.0 * self.step() * start.tangent.amax()
    }

    /// Whether the force hardly changes over the step, whose error must then have another cause.
    pub fn is_uniform(&self) -> bool {
        const CHANGE: f64 = 0.03;
        let [start, end] = [START, END].map(|stage| self.point(stage));
        end.lowered_size(&(end.force - start.force)) <= CHANGE * CHANGE * end.lowered_size(&end.force)
    }

    #[inline(always)]
    pub fn point(&self, stage: usize) -> Point {
        let (outputs, place) = (self.stepper.outputs(self.index / LANES), self.index % LANES);
        Point::new(self.tracer, &self.rows::<PHASE>(stage), |row| outputs[row][stage].0[place])
    }
}

/// Four rows, from the first.
#[inline(always)]
pub(super) fn four(first: usize, row: impl Fn(usize) -> f64) -> Vector4<f64> {
    Vector4::new(row(first), row(first + 1), row(first + 2), row(first + 3))
}

/// A ray at one event.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub event: Vector4<f64>,
    pub tangent: Vector4<f64>,
    pub momentum: Vector4<f64>,
    /// The momentum's rate.
    pub force: Vector4<f64>,
    /// For vectors, then for lowered vectors.
    pub weights: [Vector4<f64>; 2],
}

impl Point {
    /// From a state, and the integrand's rows there.
    #[inline(always)]
    pub fn new(tracer: &Tracer, state: &[f64], output: impl Fn(usize) -> f64) -> Point {
        let (event, momentum, watch) = (vector(state, 0), vector(state, MOMENTUM), tracer.watch());
        let weights = [four(watch + VECTOR_WEIGHTS, &output).abs(), four(watch + COVECTOR_WEIGHTS, &output).abs()];
        Point { event, tangent: four(0, &output), momentum, force: four(MOMENTUM, &output), weights }
    }

    /// The squared size of a vector.
    #[inline(always)]
    pub fn size(&self, vector: &Vector4<f64>) -> f64 {
        self.weights[0].dot(&vector.component_mul(vector))
    }

    /// The squared size of a lowered vector.
    #[inline(always)]
    pub fn lowered_size(&self, vector: &Vector4<f64>) -> f64 {
        self.weights[1].dot(&vector.component_mul(vector))
    }

    /// The squared size of the momentum, which is about 2 at the observer.
    pub fn energy(&self) -> f64 {
        self.lowered_size(&self.momentum)
    }

    /// The rate of the fastest coordinate, over the ray's speed.
    pub fn pace(&self) -> f64 {
        self.tangent.amax() / self.size(&self.tangent).sqrt()
    }

    /// The greatest factor between a weight here and at another point, or NaN.
    pub fn stretch(&self, other: &Point) -> f64 {
        let factors =
            |at: usize| self.weights[at].zip_map(&other.weights[at], |a, b| if a > b { a / b } else { b / a });
        let (own, inverse) = (factors(0), factors(1));
        if own.iter().any(|ratio| ratio.is_nan()) {
            f64::NAN
        } else {
            inverse.iter().copied().fold(own.max(), f64::max)
        }
    }

    /// The shortest step that the rounding of the coordinates, and of `chi`, lets a ray take as it is meant.
    pub fn shortest_step(&self, chi: f64) -> f64 {
        const ROUNDINGS: f64 = 32.0;
        ROUNDINGS * f64::EPSILON * (self.size(&self.event) / self.size(&self.tangent)).sqrt().max(chi / ROUNDINGS)
    }
}
