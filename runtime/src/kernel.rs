//! What generated code is written against. It changes with `pastcone-codegen`, and is not for other use.

use std::mem::MaybeUninit;
use std::sync::OnceLock;

pub use pastcone_tape::Callee;

pub use crate::integrate::Stages;
use crate::integrate::{ENDS, tableau};
pub use crate::lanes::{Frame, Lanes, One, Row};
use crate::lanes::{Width, with_lanes};
pub use crate::special::Context;
use crate::{CompiledMetric, Error, Model, interpreter};

/// A tape as Rust.
pub trait Generated {
    /// Rows that it takes.
    const INPUTS: usize;
    /// Rows that it gives.
    const OUTPUTS: usize;
    /// Rows that it needs for values on their way.
    const SCRATCH: usize;
    /// How many calls it makes.
    const FRAMES: usize;
    /// Evaluates one group of rows.
    fn evaluate<V: Lanes>(
        lanes: V,
        context: &Context,
        input: &[Row],
        output: &mut [Stages],
        stage: usize,
        scratch: &mut [Row],
        frames: &mut [Frame],
    );
}

/// A compiled kernel, and the room that it needs.
#[derive(Clone, Copy)]
pub struct Native {
    function: fn(&mut Call),
    scratch: usize,
    frames: usize,
}

impl Native {
    /// The function must be [`dispatch`] for `K`.
    pub const fn new<K: Generated>(function: fn(&mut Call)) -> Native {
        Native { function, scratch: K::SCRATCH, frames: K::FRAMES }
    }

    pub(crate) fn runner(self, context: &Context, width: Width) -> Runner<'_> {
        let (scratch, frames) = (vec![Row::default(); self.scratch], vec![Frame::default(); self.frames]);
        Runner { function: self.function, width, context, scratch, frames }
    }
}

/// A compiled kernel that is ready to run for one model.
pub(crate) struct Runner<'a> {
    function: fn(&mut Call),
    width: Width,
    context: &'a Context,
    scratch: Vec<Row>,
    frames: Vec<Frame>,
}

impl Runner<'_> {
    /// Takes one group of rows.
    #[inline(always)]
    pub fn run_stage(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        (self.function)(&mut Call { runner: self, input, output, stage });
    }
}

/// The arguments of a compiled kernel.
pub struct Call<'a, 'model> {
    runner: &'a mut Runner<'model>,
    input: &'a [Row],
    output: &'a mut [Stages],
    stage: usize,
}

/// Runs a kernel. This is the one place that it is inlined into, once for each width.
#[inline(always)]
pub fn dispatch<K: Generated>(call: &mut Call) {
    with_lanes!(call.runner.width, lanes => {
        let Call { runner: Runner { context, scratch, frames, .. }, input, output, stage } = &mut *call;
        assert!(*stage < output[0].len());
        // Without an aligned local, the compiler may spill vectors across cache lines.
        let mut aligned = MaybeUninit::<Row>::uninit();
        std::hint::black_box(&mut aligned);
        let (scratch, frames) = (&mut scratch[..K::SCRATCH], &mut frames[..K::FRAMES]);
        K::evaluate(lanes, context, &input[..K::INPUTS], &mut output[..K::OUTPUTS], *stage, scratch, frames);
    });
}

/// The results of a call at one point.
pub fn call(context: &Context, callee: Callee, arguments: [One; 4]) -> [One; 16] {
    let mut results = [One(0.0); 16];
    if callee == Callee::SinCos {
        (results[0].0, results[1].0) = arguments[0].0.sin_cos();
        return results;
    }
    let mut frame = Frame { arguments: arguments.map(|x| Row::splat(x.0)), ..Frame::default() };
    with_lanes!(Width::best(), lanes => interpreter::call(lanes, context, callee, &mut frame));
    std::array::from_fn(|result| One(frame.results[result].0[0]))
}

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
