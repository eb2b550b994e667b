//! The two back ends behind one trait: compiled kernels, and the interpreter.

use std::sync::{Arc, OnceLock};

use pastcone_tape::{Integrand, Program};

use crate::Model;
use crate::integrate::System;
use crate::interpreter::{BLOCK, Machine};
use crate::kernel::Call;
use crate::lanes::{LANES, Row, Width};
use crate::special::Context;

/// A metric with no values for its parameters.
pub(crate) trait Spacetime: Send + Sync {
    fn program(&self) -> &Program;

    /// Machine code for an integrand in the declared coordinates, where there is any.
    fn native(&self, _integrand: Integrand) -> Option<fn(Call)> {
        None
    }
}

impl Spacetime for Program {
    fn program(&self) -> &Program {
        self
    }
}

/// A metric that `cargo build` compiled.
pub struct CompiledMetric {
    pub(crate) name: &'static str,
    pub(crate) encoded: &'static [u8],
    pub(crate) kernels: [fn(Call); 2],
    pub(crate) program: OnceLock<Program>,
}

impl CompiledMetric {
    /// Its file's name, without the ending.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The metric with its default parameters.
    pub fn model(&'static self) -> Model {
        Model::new(Arc::new(self), Vec::new())
    }
}

impl std::fmt::Debug for CompiledMetric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("CompiledMetric").field(&self.name).finish()
    }
}

impl Spacetime for &'static CompiledMetric {
    fn program(&self) -> &Program {
        self.program.get_or_init(|| {
            Program::decode(self.encoded).expect("pastcone-codegen and pastcone-runtime are of one version")
        })
    }

    fn native(&self, integrand: Integrand) -> Option<fn(Call)> {
        self.kernels.get(integrand as usize).copied()
    }
}

/// An integrand, ready to run on either back end.
pub(crate) enum Kernel<'a> {
    Native(fn(Call), &'a Context, Width),
    Interpreted(Machine<'a>),
}

impl<'a> Kernel<'a> {
    fn native(model: &Model, chart: usize, integrand: Integrand) -> Option<fn(Call)> {
        model.context().spacetime.native(integrand).filter(|_| chart == 0)
    }

    /// How many groups of rays to advance together.
    pub fn groups(model: &Model, chart: usize, integrand: Integrand, rays: usize) -> usize {
        if Kernel::native(model, chart, integrand).is_some() || rays <= 2 * LANES { 1 } else { BLOCK }
    }

    pub fn new(model: &'a Model, chart: usize, integrand: Integrand, width: Width, groups: usize) -> Kernel<'a> {
        let tape = &model.program().charts[chart].integrands[integrand as usize];
        match Kernel::native(model, chart, integrand) {
            Some(function) => Kernel::Native(function, model.context(), width),
            None => Kernel::Interpreted(Machine::new(tape, model.context(), width, groups)),
        }
    }
}

impl System for Kernel<'_> {
    #[inline]
    fn evaluate(&mut self, input: &[Row], output: &mut [Row]) {
        match self {
            Kernel::Native(function, context, width) => function(Call { width: *width, context, input, output }),
            Kernel::Interpreted(machine) => machine.run(input, output),
        }
    }
}
