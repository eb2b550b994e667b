//! What generated code is written against. It changes with `pastcone-codegen`, and is not for other use.

pub use pastcone_tape::Callee;

pub use crate::backend::{Call, Generated, Native, dispatch};
use crate::error::Error;
pub use crate::functions::Context;
pub use crate::interpreter::Environment;
pub use crate::lanes::{CallFrame, Lanes, One, Row};
use crate::model::{CompiledMetric, Model};
pub use crate::ode::Stages;
use crate::ode::{ENDS, tableau};

/// The parts of a row. A count that the compiler cannot see keeps it from unrolling a whole kernel.
#[inline(always)]
pub fn parts<V: Lanes>() -> std::ops::Range<usize> {
    0..if V::PARTS == 1 { 1 } else { std::hint::black_box(V::PARTS).min(V::PARTS) }
}

/// Whether the weights that measure errors are read at a stage: only at the ends of a step.
#[inline(always)]
pub fn is_weighed(stage: usize) -> bool {
    ENDS >> stage & 1 == 1
}

/// Whether a stage may have a weight in the result of a step, in its error or in its interpolant.
#[inline(always)]
pub fn is_summed(stage: usize) -> bool {
    !tableau::EARLY_STAGES.contains(&stage)
}

/// A metric from its encoded program, and its kernels for the ray, the area and the basis.
pub const fn compiled(name: &'static str, encoded: &'static [u8], kernels: [Native; 3]) -> CompiledMetric {
    CompiledMetric::new(name, encoded, kernels)
}

/// The parameters of a model, which must be of this metric.
pub fn context<'a>(model: &'a Model, metric: &'static CompiledMetric) -> Result<&'a Context, Error> {
    if std::ptr::eq(model.program(), &**metric.program()) {
        model.load_data(|_| true).map(|()| model.context())
    } else {
        Err(Error::Request(format!("this model is not of the compiled metric `{}`", metric.name())))
    }
}
