//! The metrics that `cargo build` compiled.

use std::sync::{Arc, OnceLock};

use pastcone_tape::Program;

use super::definition::Model;
use crate::backend::Native;

/// A metric that `cargo build` compiled.
pub struct CompiledMetric {
    name: &'static str,
    encoded: &'static [u8],
    kernels: [Native; 3],
    program: OnceLock<Arc<Program>>,
}

impl CompiledMetric {
    pub(crate) const fn new(name: &'static str, encoded: &'static [u8], kernels: [Native; 3]) -> CompiledMetric {
        CompiledMetric { name, encoded, kernels, program: OnceLock::new() }
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        self.program.get_or_init(|| {
            Arc::new(Program::decode(self.encoded).expect("pastcone-codegen and pastcone-runtime are of one version"))
        })
    }

    /// Its file's name, without the ending.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The metric with its default parameters.
    pub fn model(&'static self) -> Model {
        Model::new(self.program().clone(), &self.kernels)
    }
}

impl std::fmt::Debug for CompiledMetric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("CompiledMetric").field(&self.name).finish()
    }
}
