//! The two back ends behind one trait: compiled kernels, and the interpreter.

use std::sync::{Arc, OnceLock};

use pastcone_tape::{Integrand, Program};

use crate::Model;
use crate::integrate::{Stages, System};
use crate::interpreter::{BLOCK, Machine};
use crate::kernel::{Native, Runner};
use crate::lanes::{LANES, Row, Width};

/// A metric with no values for its parameters.
pub(crate) trait Spacetime: Send + Sync {
    fn program(&self) -> &Program;

    /// Machine code for an integrand in the declared coordinates, where there is any.
    fn native(&self, _integrand: Integrand) -> Option<Native> {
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
    pub(crate) kernels: [Native; 3],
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

    fn native(&self, integrand: Integrand) -> Option<Native> {
        self.kernels.get(integrand as usize).copied()
    }
}

/// An integrand, ready to run on either back end.
pub(crate) enum Kernel<'a> {
    Native(Runner<'a>),
    Interpreted(Machine<'a>),
}

impl<'a> Kernel<'a> {
    fn native(model: &Model, chart: usize, integrand: Integrand) -> Option<Native> {
        model.context().spacetime.native(integrand).filter(|_| chart == 0)
    }

    /// How many groups of rays to advance together.
    pub fn groups(model: &Model, chart: usize, integrand: Integrand, rays: usize) -> usize {
        if Kernel::native(model, chart, integrand).is_some() || rays <= 2 * LANES { 1 } else { BLOCK }
    }

    pub fn new(model: &'a Model, chart: usize, integrand: Integrand, width: Width, groups: usize) -> Kernel<'a> {
        let tape = &model.program().charts[chart].integrands[integrand as usize];
        match Kernel::native(model, chart, integrand).filter(|_| groups == 1) {
            Some(native) => Kernel::Native(native.runner(model.context(), width)),
            None => Kernel::Interpreted(Machine::new(tape, model.context(), width, groups)),
        }
    }
}

impl System for Kernel<'_> {
    #[inline(always)]
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        match self {
            Kernel::Native(runner) => runner.run_stage(input, output, stage),
            Kernel::Interpreted(machine) => machine.run_stage(input, output, stage),
        }
    }
}
