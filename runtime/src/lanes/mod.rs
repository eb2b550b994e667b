//! Vectors of numbers with one ray a lane.

mod math;
mod scalar;
mod shuffle;
mod vector;
mod width;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use pastcone_tape::layout::profile;
pub use scalar::One;
pub(crate) use shuffle::{each, spill, unrolled};
pub use width::Width;
pub(crate) use width::{Isa, with_lanes};

use crate::special::Context;

/// Rays in a [`Row`].
pub(crate) const LANES: usize = 8;

/// One quantity for eight rays. A narrower vector takes a row in several parts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    /// The same value for all eight.
    pub fn splat(value: f64) -> Row {
        Row([value; LANES])
    }
}

/// What one call takes and gives.
#[derive(Clone, Default)]
pub struct Frame {
    /// As many as it has.
    pub arguments: [Row; 4],
    /// Likewise.
    pub results: [Row; profile::MOST],
}

/// A vector of numbers. No operation lets one lane affect another.
///
/// To hold one proves that the processor can run it, so constructors take another as `self`.
/// The arithmetic is fast only when it is inlined into [`Lanes::enter`].
#[expect(missing_docs, reason = "the arithmetic is named as usual")]
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    const LEN: usize;
    const PARTS: usize = LANES / Self::LEN;
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;

    /// Runs code with this vector's instructions enabled.
    fn enter<R>(self, code: impl FnOnce() -> R) -> R;
    fn splat(self, value: f64) -> Self;
    fn load(self, row: &Row, part: usize) -> Self;
    fn store(self, row: &mut Row, part: usize);

    // Generated code calls these by name, which compiles faster than operators do.
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn negated(self) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn mul_sub(self, factor: Self, term: Self) -> Self;
    fn neg_mul_add(self, factor: Self, term: Self) -> Self;
    fn recip(self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn if_positive(self, then: Self, otherwise: Self) -> Self;

    /// False where either is NaN.
    fn less(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, then: Self, otherwise: Self) -> Self;
    /// One bit a lane, the first lowest.
    fn bits(mask: Self::Mask) -> u8;
    /// From a vector of results for each lane, to a vector of lanes for each result. The rest of the eight are unused.
    fn transposed(square: [Self; LANES]) -> [Self; LANES];

    /// `other` where either is NaN.
    #[inline(always)]
    fn greatest(self, other: Self) -> Self {
        Self::select(other.less(self), self, other)
    }

    /// `other` where either is NaN.
    #[inline(always)]
    fn least(self, other: Self) -> Self {
        Self::select(self.less(other), self, other)
    }

    // The rest are calls, so that each is compiled once and not into every kernel.
    fn exp(self) -> Self;
    fn log(self) -> Self;
    fn cbrt(self) -> Self;
    fn sinh(self) -> Self;
    fn cosh(self) -> Self;
    fn tanh(self) -> Self;
    fn erf(self) -> Self;
    fn asin(self) -> Self;
    fn acos(self) -> Self;
    fn atan(self) -> Self;
    fn asinh(self) -> Self;
    fn acosh(self) -> Self;
    fn atanh(self) -> Self;
    fn pow(self, exponent: Self) -> Self;
    fn atan2(self, x: Self) -> Self;

    // These take a whole row at a time, and the vector only names the instructions.
    fn sin_cos(self, frame: &mut Frame);
    /// See `Callee::Dust`.
    fn dust(self, frame: &mut Frame);
    /// See `Callee::DustDeep`.
    fn dust_deep(self, frame: &mut Frame);
    /// See `Callee::Function`.
    fn function(self, frame: &mut Frame, context: &Context, id: u32, group: u32);
    /// See `Callee::Profile`.
    fn profile(self, frame: &mut Frame, context: &Context, id: u32, count: u32);
}

/// The methods of [`Lanes`] that call into [`crate::special`].
macro_rules! special_functions {
    () => {
        #[inline(never)]
        fn dust(self, frame: &mut Frame) {
            self.enter(
                #[inline(always)]
                move || crate::special::dust::fitted(self, frame),
            )
        }

        fn dust_deep(self, frame: &mut Frame) {
            crate::special::dust::deep(frame)
        }

        #[inline(never)]
        fn function(self, frame: &mut Frame, context: &Context, id: u32, group: u32) {
            self.enter(
                #[inline(always)]
                move || context.function(self, id as usize, group as usize, frame),
            )
        }

        #[inline(never)]
        fn profile(self, frame: &mut Frame, context: &Context, id: u32, count: u32) {
            self.enter(
                #[inline(always)]
                move || context.profile(self, id as usize, count as usize, frame),
            )
        }
    };
}
use special_functions;
