//! The ways to run a tape, behind one type: compiled by `cargo build`, assembled at run time, or interpreted.

use std::mem::MaybeUninit;

use pastcone_tape::Tape;

use crate::assembly::Assembled;
use crate::functions::Context;
use crate::interpreter::{GROUPS_AT_ONCE, Machine};
use crate::lanes::{CallFrame, Lanes, Row, Width, with_lanes};
use crate::ode::{Stages, System};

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
        caller: (&Context, Width),
        input: &[Row],
        output: &mut [Stages],
        stage: usize,
        scratch: &mut [Row],
        frames: &mut [CallFrame],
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

    fn runner(self, context: &Context, width: Width) -> Runner<'_> {
        let (scratch, frames) = (vec![Row::default(); self.scratch], vec![CallFrame::default(); self.frames]);
        Runner { function: self.function, width, context, scratch, frames }
    }
}

/// A compiled kernel that is ready to run for one model.
pub(crate) struct Runner<'a> {
    function: fn(&mut Call),
    width: Width,
    context: &'a Context,
    scratch: Vec<Row>,
    frames: Vec<CallFrame>,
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
        let Call { runner: Runner { context, width, scratch, frames, .. }, input, output, stage } = &mut *call;
        assert!(*stage < output[0].len());
        // Without an aligned local, the compiler may spill vectors across cache lines.
        let mut aligned = MaybeUninit::<Row>::uninit();
        std::hint::black_box(&mut aligned);
        let (scratch, frames) = (&mut scratch[..K::SCRATCH], &mut frames[..K::FRAMES]);
        K::evaluate(lanes, (context, *width), &input[..K::INPUTS], &mut output[..K::OUTPUTS], *stage, scratch, frames);
    });
}

/// A tape that no kernel was compiled for, ready to run many times. Each of its outputs has `PLACES` rows.
pub(crate) enum Loaded<'a, const PLACES: usize> {
    Assembled(Assembled<'a, PLACES>),
    Interpreted(Machine<'a>),
}

impl<'a, const PLACES: usize> Loaded<'a, PLACES> {
    /// How many groups of rows it is best run on at a time.
    pub fn best_groups(tape: &'a Tape, width: Width) -> usize {
        if Assembled::<PLACES>::is_possible(tape, width) { 1 } else { GROUPS_AT_ONCE }
    }

    pub fn new(tape: &'a Tape, context: &'a Context, width: Width, groups: usize) -> Self {
        match (groups == 1).then(|| Assembled::new(tape, context, width)).flatten() {
            Some(assembled) => Loaded::Assembled(assembled),
            None => Loaded::Interpreted(Machine::new(tape, context, width, groups)),
        }
    }

    #[inline(always)]
    pub fn run_stage(&mut self, input: &[Row], output: &mut [[Row; PLACES]], place: usize) {
        match self {
            Loaded::Assembled(assembled) => assembled.run_stage(input, output, place),
            Loaded::Interpreted(machine) => machine.run_stage(input, output, place),
        }
    }
}

/// An integrand, ready to run.
pub(crate) enum Kernel<'a> {
    Native(Runner<'a>),
    Loaded(Loaded<'a, { size_of::<Stages>() / size_of::<Row>() }>),
}

impl<'a> Kernel<'a> {
    /// How many groups of rays are best advanced together. Machine code takes one at a time.
    pub fn best_groups(tape: &'a Tape, native: Option<Native>, width: Width) -> usize {
        const PLACES: usize = size_of::<Stages>() / size_of::<Row>();
        if native.is_some() { 1 } else { Loaded::<PLACES>::best_groups(tape, width) }
    }

    pub fn new(tape: &'a Tape, native: Option<Native>, context: &'a Context, width: Width, groups: usize) -> Self {
        match native.filter(|_| groups == 1) {
            Some(native) => Kernel::Native(native.runner(context, width)),
            None => Kernel::Loaded(Loaded::new(tape, context, width, groups)),
        }
    }
}

impl System for Kernel<'_> {
    #[inline(always)]
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        match self {
            Kernel::Native(runner) => runner.run_stage(input, output, stage),
            Kernel::Loaded(loaded) => loaded.run_stage(input, output, stage),
        }
    }
}
