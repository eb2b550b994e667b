//! What operations cost. Every choice between equal ways to compute something is made by this one table.

use crate::op::{Binary, Op, Unary};

/// A kind of operation, by the work that it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    /// A value that is at hand.
    Nothing,
    /// A change of a number's bits, which mostly joins the next instruction.
    Bits,
    /// A sum, a product, both in one, or a choice.
    Arithmetic,
    /// A reciprocal or a square root.
    Division,
    /// A function that is no instruction of the processor.
    Function,
}

impl Work {
    const fn facts(self) -> (usize, usize) {
        match self {
            Work::Nothing => (0, 0),
            Work::Bits => (0, 1),
            Work::Arithmetic => (1, 4),
            Work::Division => (5, 14),
            Work::Function => (100, 30),
        }
    }

    /// Roughly how long it keeps the processor busy, in multiply-adds.
    pub const fn cost(self) -> usize {
        self.facts().0
    }

    /// Roughly the cycles until its result is ready.
    pub const fn latency(self) -> usize {
        self.facts().1
    }
}

impl Unary {
    /// The work that it takes.
    pub fn work(self) -> Work {
        match self {
            Unary::Neg | Unary::Abs | Unary::Shift => Work::Bits,
            Unary::Recip | Unary::Sqrt => Work::Division,
            _ => Work::Function,
        }
    }
}

impl Binary {
    /// The work that it takes.
    pub fn work(self) -> Work {
        match self {
            Binary::Add | Binary::Sub | Binary::Mul => Work::Arithmetic,
            Binary::Pow | Binary::Atan2 => Work::Function,
        }
    }
}

impl Op {
    /// The work that it takes.
    pub fn work(self) -> Work {
        match self {
            Op::Input(_) | Op::Constant(_) | Op::Uniform(_) | Op::Part(..) => Work::Nothing,
            Op::Unary(op, _) => op.work(),
            Op::Binary(op, ..) => op.work(),
            Op::Fused(..) | Op::Select(..) => Work::Arithmetic,
            Op::Call(..) => Work::Function,
        }
    }

    /// Whether it is a function whose result comes late, and no instruction of the processor.
    pub fn is_slow(self) -> bool {
        self.work() == Work::Function
    }
}
