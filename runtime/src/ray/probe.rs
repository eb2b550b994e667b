//! The integrand at a few states that are no stages of a step.

use std::array::from_fn;

use super::tracer::Tracer;
use crate::backend::Kernel;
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

    /// Evaluates a state for each lane, given by its lane and row.
    pub fn evaluate(&mut self, state: impl Fn(usize, usize) -> f64) {
        self.input.clear();
        self.input.extend((0..self.tracer.integrand.rows()).map(|row| Row(from_fn(|lane| state(lane, row)))));
        self.output.resize(self.tracer.outputs(), Stages::default());
        self.kernel.get_or_insert_with(|| self.tracer.kernel(1)).evaluate(&self.input, &mut self.output, 0);
    }

    /// One row of the integrand, for each of those states.
    pub fn output(&self, row: usize) -> [f64; LANES] {
        self.output[row][0].0
    }
}
