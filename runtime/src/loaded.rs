//! Tapes that `cargo build` did not compile: assembled where that can be done, and else interpreted.

use pastcone_tape::Tape;

use crate::assembly::Assembled;
use crate::interpreter::{Environment, GROUPS_AT_ONCE, Machine};
use crate::lanes::{Row, Width};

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

    pub fn new(tape: &'a Tape, context: &'a dyn Environment, width: Width, groups: usize) -> Self {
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
