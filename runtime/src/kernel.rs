//! What generated code is written against. It changes with `pastcone-codegen`, and is not for other use.

use std::sync::OnceLock;

pub use crate::lanes::{Lanes, One, Row};
use crate::lanes::{Width, with_lanes};
pub use crate::special::Context;
use crate::{CompiledMetric, Error, Model};

/// A tape as Rust.
pub trait Generated {
    /// Rows that it takes.
    const INPUTS: usize;
    /// Rows that it gives.
    const OUTPUTS: usize;
    /// Evaluates one part of the rows.
    fn evaluate<V: Lanes>(lanes: V, context: &Context, input: &[Row], output: &mut [Row], part: usize);
}

/// The arguments of a compiled kernel: whole groups of rows.
pub struct Call<'a> {
    pub(crate) width: Width,
    pub(crate) context: &'a Context,
    pub(crate) input: &'a [Row],
    pub(crate) output: &'a mut [Row],
}

/// Runs a kernel. This is the one place that it is inlined into, once for each width.
#[inline(always)]
pub fn dispatch<K: Generated>(call: Call) {
    let Call { width, context, input, output } = call;
    with_lanes!(width, lanes => groups::<K, _>(lanes, context, input, output));
}

#[inline(always)]
fn groups<K: Generated, V: Lanes>(lanes: V, context: &Context, mut input: &[Row], mut output: &mut [Row]) {
    while input.len() >= K::INPUTS && output.len() >= K::OUTPUTS {
        let (taken, given);
        ((taken, input), (given, output)) = (input.split_at(K::INPUTS), output.split_at_mut(K::OUTPUTS));
        // A count that the compiler cannot see keeps it from unrolling the whole kernel.
        let parts = if V::PARTS == 1 { 1 } else { std::hint::black_box(V::PARTS).min(V::PARTS) };
        for part in 0..parts {
            K::evaluate(lanes, context, taken, given, part);
        }
    }
}

/// A metric from its encoded program, and its kernels for the ray and for the basis.
pub const fn compiled(name: &'static str, encoded: &'static [u8], kernels: [fn(Call); 2]) -> CompiledMetric {
    CompiledMetric { name, encoded, kernels, program: OnceLock::new() }
}

/// The parameters of a model, which must be of this metric.
pub fn context<'a>(model: &'a Model, metric: &'static CompiledMetric) -> Result<&'a Context, Error> {
    if std::ptr::eq(model.program(), crate::spacetime::Spacetime::program(&metric)) {
        Ok(model.context())
    } else {
        Err(Error::Request(format!("this model is not of the compiled metric `{}`", metric.name)))
    }
}
