//! The operations of a tape.

use serde::{Deserialize, Serialize};

use crate::layout::grid;

/// The position of an operation in its tape, which also names its result.
pub type Slot = u32;

/// Functions of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the function of that name")]
pub enum Unary {
    Neg,
    Recip,
    Sqrt,
    Cbrt,
    Abs,
    Exp,
    Log,
    Erf,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erfc,
    Expm1,
    Log1p,
    /// The principal branch.
    LambertW,
    /// `max(x, 0)`, as a shift of exponents that cancels in the end. Differentiation takes it for a constant.
    Shift,
}

/// Functions of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the function of that name")]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Pow,
    Atan2,
}

/// A product and a sum with one rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fused {
    /// `a*b + c`
    MulAdd,
    /// `a*b - c`
    MulSub,
    /// `c - a*b`
    NegMulAdd,
}

/// A routine of the runtime with several results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Callee {
    /// The sine, then the cosine.
    SinCos,
    /// The scaled dust radius F(age, k, sign of Lambda). Result `2j` is its `j`th derivative by
    /// k, and result `2j + 1` is the rate of that, for `j` below 4.
    Dust,
    /// The same, for `j` below 8.
    DustDeep,
    /// The same for `j` and k of 0, where it has a closed form.
    DustFlat,
    /// Results `8*group..8*group + 8` of one of the program's [`Function`](crate::Function)s.
    Function {
        /// Which function.
        id: u32,
        /// Which eight of its results.
        group: u32,
    },
    /// The first values of one of the program's [`Profile`](crate::Profile)s.
    Profile {
        /// Which profile.
        id: u32,
        /// How many values.
        count: u32,
    },
    /// The values of one of the program's [`Sum`](crate::Sum)s at an event.
    Sums {
        /// Which of them.
        id: u32,
        /// How many values.
        count: u32,
    },
    /// The rows of [`layout::grid`](crate::layout::grid), for arguments that run from 0 to 1 between a grid's ends.
    Grid {
        /// Which of the program's [`data`](crate::Program::data).
        data: u32,
        /// The highest order of derivative, which is at most 2.
        order: u8,
    },
    /// One derivative of a grid, of any order.
    GridDerivative {
        /// Which of the program's data.
        data: u32,
        /// Along each axis.
        orders: [u8; 4],
    },
    /// The two ends of each axis of a grid, as its data give them.
    GridEnds {
        /// Which of the program's data.
        data: u32,
    },
}

impl Callee {
    /// How many arguments it may use.
    pub fn arguments(self) -> usize {
        match self {
            Callee::SinCos | Callee::Profile { .. } | Callee::GridEnds { .. } => 1,
            Callee::Dust | Callee::DustDeep | Callee::DustFlat => 3,
            Callee::Function { .. } | Callee::Sums { .. } | Callee::Grid { .. } | Callee::GridDerivative { .. } => 4,
        }
    }

    /// How many results it has.
    pub fn results(self) -> u32 {
        match self {
            Callee::SinCos | Callee::DustFlat => 2,
            Callee::Dust | Callee::Function { .. } | Callee::GridEnds { .. } => 8,
            Callee::Grid { order, .. } => (grid::JET + grid::JET_LENGTHS[usize::from(order)]) as u32,
            Callee::GridDerivative { .. } => 1,
            Callee::DustDeep => 16,
            Callee::Profile { count, .. } | Callee::Sums { count, .. } => count,
        }
    }
}

/// One operation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Op {
    /// A row of the input.
    Input(u32),
    /// A number.
    Constant(f64),
    /// A slot of the set-up tape: a value that depends on parameters alone.
    Uniform(Slot),
    /// A function of one value.
    Unary(Unary, Slot),
    /// A function of two values.
    Binary(Binary, Slot, Slot),
    /// A fused multiply-add.
    Fused(Fused, Slot, Slot, Slot),
    /// The second value where the first is positive, else the third.
    Select(Slot, Slot, Slot),
    /// A call. Arguments that it does not use repeat the first.
    Call(Callee, [Slot; 4]),
    /// One result of a call.
    Part(Slot, u32),
}

impl Op {
    /// The slots that this operation reads.
    pub fn operands(&self) -> impl Iterator<Item = Slot> + use<> {
        let (slots, count) = match *self {
            Op::Input(_) | Op::Constant(_) | Op::Uniform(_) => ([0; 4], 0),
            Op::Unary(_, a) | Op::Part(a, _) => ([a; 4], 1),
            Op::Binary(_, a, b) => ([a, b, 0, 0], 2),
            Op::Fused(_, a, b, c) | Op::Select(a, b, c) => ([a, b, c, 0], 3),
            Op::Call(_, arguments) => (arguments, 4),
        };
        slots.into_iter().take(count)
    }

    /// The same operation on renumbered slots.
    #[must_use]
    pub fn renumbered(self, new: impl Fn(Slot) -> Slot) -> Op {
        match self {
            Op::Input(_) | Op::Constant(_) | Op::Uniform(_) => self,
            Op::Unary(f, a) => Op::Unary(f, new(a)),
            Op::Binary(f, a, b) => Op::Binary(f, new(a), new(b)),
            Op::Fused(f, a, b, c) => Op::Fused(f, new(a), new(b), new(c)),
            Op::Select(a, b, c) => Op::Select(new(a), new(b), new(c)),
            Op::Call(callee, arguments) => Op::Call(callee, arguments.map(new)),
            Op::Part(call, index) => Op::Part(new(call), index),
        }
    }
}
