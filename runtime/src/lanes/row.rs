//! Rows of eight rays, and the arithmetic of the vectors that take them.

use std::any::Any;
use std::ops::{Add, BitAnd, BitOr, Div, Index, IndexMut, Mul, Neg, Not, Sub};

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

impl Index<usize> for Row {
    type Output = f64;

    /// The value of a lane, whichever group it is in.
    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane % LANES]
    }
}

impl IndexMut<usize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane % LANES]
    }
}

/// What one call takes and gives.
#[derive(Clone, Default)]
pub struct CallFrame {
    /// As many as it has.
    pub arguments: [Row; 4],
    /// Likewise.
    pub results: [Row; CallFrame::RESULTS],
    /// What the last call from the same place, for the same lanes, has left for this one.
    pub memory: Memory,
}

/// Something that saves a call work, and never changes its results. A clone is empty.
#[derive(Default)]
pub struct Memory(Option<Box<dyn Any + Send>>);

impl Memory {
    /// What it holds. Anything of another type is forgotten.
    #[inline]
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        self.0.take_if(|held| !held.is::<T>());
        self.0.get_or_insert_with(|| Box::<T>::default()).downcast_mut().expect("it is of this type")
    }
}

impl Clone for Memory {
    fn clone(&self) -> Memory {
        Memory::default()
    }
}

impl CallFrame {
    /// The most results that a call may have.
    pub const RESULTS: usize = 24;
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

    /// `max(self, 0)`.
    #[inline(always)]
    fn shift(self) -> Self {
        self.greatest(self.splat(0.0))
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
    fn erfc(self) -> Self;
    fn expm1(self) -> Self;
    fn log1p(self) -> Self;
    fn lambertw(self) -> Self;
    fn pow(self, exponent: Self) -> Self;
    fn atan2(self, x: Self) -> Self;

    /// Takes a whole row at a time. The vector only names the instructions.
    fn sin_cos(self, frame: &mut CallFrame);
}
