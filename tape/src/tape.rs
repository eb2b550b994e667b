//! Straight-line programs in single-assignment form.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::code::Code;
use crate::cost::Work;
use crate::op::{Binary, Op, Slot, Unary};
use crate::ops::Ops;

/// A function from rows of numbers to rows of numbers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tape {
    /// How many rows it takes.
    pub inputs: usize,
    /// The operations. Each reads only earlier ones.
    pub ops: Ops,
    /// The slot of each result. `None` is a result that is always zero, and is never written.
    pub outputs: Vec<Option<Slot>>,
    #[serde(skip)]
    code: OnceLock<Code>,
    #[serde(skip)]
    translation: OnceLock<Arc<dyn Any + Send + Sync>>,
}

/// The arithmetic in a tape. A fused operation counts as one addition and one multiplication.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Additions and subtractions.
    pub add: usize,
    /// Multiplications.
    pub mul: usize,
    /// Reciprocals.
    pub div: usize,
    /// Pairs of an addition and a multiplication that are one instruction.
    pub fused: usize,
    /// Roots, transcendental functions and calls.
    pub calls: usize,
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Counts { add, mul, div, fused, calls } = self;
        write!(f, "{add} add, {mul} mul ({fused} pairs fused), {div} div, {calls} calls")
    }
}

impl Tape {
    /// A tape of these operations.
    pub fn new(inputs: usize, ops: Vec<Op>, outputs: Vec<Option<Slot>>) -> Tape {
        Tape { inputs, ops: ops.into(), outputs, code: OnceLock::new(), translation: OnceLock::new() }
    }

    /// The tape on registers, for the interpreter.
    pub fn code(&self) -> &Code {
        self.code.get_or_init(|| Code::new(&self.ops, &self.outputs))
    }

    /// What the runtime has made of the tape, once for all models. `None` if that is of another type.
    pub fn translation<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Option<&T> {
        self.translation.get_or_init(|| Arc::new(make())).downcast_ref()
    }

    /// Counts the arithmetic.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        for op in &self.ops {
            match op {
                Op::Binary(Binary::Add | Binary::Sub, ..) => counts.add += 1,
                Op::Binary(Binary::Mul, ..) => counts.mul += 1,
                Op::Fused(..) => counts.fused += 1,
                Op::Unary(Unary::Recip, _) => counts.div += 1,
                _ if op.work() >= Work::Division => counts.calls += 1,
                _ => {}
            }
        }
        counts.add += counts.fused;
        counts.mul += counts.fused;
        counts
    }

    /// Whether each row of the input is used.
    pub fn reads(&self) -> Vec<bool> {
        let mut used = vec![false; self.inputs];
        for op in &self.ops {
            if let Op::Input(row) = op {
                used[*row as usize] = true;
            }
        }
        used
    }
}
