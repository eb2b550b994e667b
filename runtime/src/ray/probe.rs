//! The integrand at a few states that are no stages of a step.

use super::tracer::Tracer;
use crate::backend::Kernel;
use crate::functions::objects::Sphere;
use crate::lanes::{LANES, Row};
use crate::ode::{Stages, System};

/// A kernel that is made when it is first needed.
pub(super) struct Probe<'a> {
    tracer: Tracer<'a>,
    kernel: Option<Kernel<'a>>,
    input: Vec<Row>,
    output: Vec<Stages>,
}

impl<'a> Probe<'a> {
    pub fn new(tracer: Tracer<'a>) -> Probe<'a> {
        Probe { tracer, kernel: None, input: Vec::new(), output: Vec::new() }
    }

    /// Evaluates a state for each lane, given by its lane and row. The first lane is inside one list of objects, and
    /// the rest are inside the other.
    pub fn evaluate(&mut self, inside: [&[Sphere]; 2], state: impl Fn(usize, usize) -> f64) {
        let kernel = self.kernel.get_or_insert_with(|| self.tracer.kernel(1));
        (0..LANES).for_each(|lane| kernel.hold(lane, inside[lane.min(1)]));
        self.input.resize(self.tracer.integrand.rows(), Row::default());
        for (row, values) in self.input.iter_mut().enumerate() {
            (0..LANES).for_each(|lane| values[lane] = state(lane, row));
        }
        self.output.resize(kernel.outputs(), Stages::default());
        kernel.evaluate(&self.input, &mut self.output, 0);
    }

    /// The rows in the second lane.
    pub fn beyond(&self) -> impl Iterator<Item = f64> {
        self.output.iter().map(|stages| stages[0][1])
    }

    /// How many rows that gave.
    pub fn outputs(&self) -> usize {
        self.output.len()
    }

    /// One row of the integrand, for each of those states. The features of an object that none is inside are NaN.
    #[inline(always)]
    pub fn output(&self, row: usize) -> [f64; LANES] {
        self.output.get(row).map_or([f64::NAN; LANES], |stages| stages[0].0)
    }
}
