//! Vectors of numbers with one ray a lane, and the choice of their width at run time.

mod math;
mod scalar;
mod vector;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

pub use scalar::One;

use crate::Error;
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
    /// The lanes of both in turn: the first half, then the second.
    fn interleave(self, other: Self) -> (Self, Self);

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
    fn sin_cos(self) -> [Self; 2];
    /// See `Callee::Dust`.
    fn dust(self, k: Self, sign: Self) -> [Self; 8];
    /// See `Callee::DustDeep`.
    fn dust_deep(self, k: Self, sign: Self) -> [Self; 16];
    /// See `Callee::Function`.
    fn function(context: &Context, id: u32, group: u32, arguments: [Self; 4]) -> [Self; 8];
}

/// The methods of [`Lanes`] that call into [`crate::special`].
macro_rules! special_functions {
    () => {
        #[inline(never)]
        fn dust(self, k: Self, sign: Self) -> [Self; 8] {
            self.enter(
                #[inline(always)]
                || crate::special::dust::fitted(self, k, sign),
            )
        }

        #[inline(never)]
        fn dust_deep(self, k: Self, sign: Self) -> [Self; 16] {
            crate::special::dust::deep(self, k, sign)
        }

        #[inline(never)]
        fn function(context: &Context, id: u32, group: u32, arguments: [Self; 4]) -> [Self; 8] {
            arguments[0].enter(
                #[inline(always)]
                || context.function(id as usize, group as usize, arguments),
            )
        }
    };
}
use special_functions;

/// The lanes of a vector at the start of a row, with the first of them again in the rest.
#[inline(always)]
pub(crate) fn spill<V: Lanes>(value: V) -> Row {
    let mut row = Row::default();
    (0..V::PARTS).for_each(
        #[inline(always)]
        |part| value.store(&mut row, part),
    );
    row
}

/// Runs code for each index below a constant of at most 8. It is written out, because the compiler
/// leaves a long loop rolled, and then spends more on addresses than on arithmetic.
#[inline(always)]
fn unrolled(count: usize, mut code: impl FnMut(usize)) {
    macro_rules! indices {
        ($($index:literal)*) => {$(
            if $index < count {
                code($index);
            }
        )*};
    }
    indices!(0 1 2 3 4 5 6 7);
}

/// A vector for each lane, so that the lanes' chains of arithmetic lie side by side. The rest of the eight are unused.
#[inline(always)]
pub(crate) fn each<V: Lanes>(lanes: V, vector: impl Fn(usize) -> V) -> [V; LANES] {
    let mut vectors = [lanes; LANES];
    unrolled(
        V::LEN,
        #[inline(always)]
        |lane| vectors[lane] = vector(lane),
    );
    vectors
}

/// Turns a row of eight results for each lane into eight vectors. `rows(part)` is one part of [`each`] lane's row.
#[inline(always)]
pub(crate) fn gather<V: Lanes>(lanes: V, rows: impl Fn(usize) -> [V; LANES]) -> [V; LANES] {
    let mut results = [lanes; LANES];
    unrolled(
        V::PARTS,
        #[inline(always)]
        |part| {
            let mut square = rows(part);
            // Each round of perfect shuffles moves one bit of the index from the lane to the vector.
            for _ in 0..V::LEN.ilog2() {
                let old = square;
                for at in 0..V::LEN / 2 {
                    (square[2 * at], square[2 * at + 1]) = old[at].interleave(old[at + V::LEN / 2]);
                }
            }
            results[part * V::LEN..][..V::LEN].copy_from_slice(&square[..V::LEN]);
        },
    );
    results
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Width(pub(crate) Isa);

impl Width {
    /// Every set that can run here, from one lane to the widest.
    pub fn available() -> Vec<Width> {
        #[allow(unused_mut, reason = "some targets have only the first")]
        let mut all = vec![Isa::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            let level = fearless_simd::Level::new();
            all.extend([level.as_avx2().map(Isa::Avx2), level.as_avx512().map(Isa::Avx512)].into_iter().flatten());
        }
        #[cfg(target_arch = "aarch64")]
        all.extend(fearless_simd::Level::new().as_neon().map(Isa::Neon));
        all.into_iter().map(Width).collect()
    }

    /// The widest set, which is the default.
    pub fn best() -> Width {
        static BEST: std::sync::LazyLock<Width> =
            std::sync::LazyLock::new(|| Width::available().pop().unwrap_or(Width(Isa::Portable)));
        *BEST
    }

    /// The set with this [`name`](Width::name), if it can run here.
    pub fn named(name: &str) -> Result<Width, Error> {
        Width::available().into_iter().find(|width| width.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Width::available().into_iter().map(Width::name).collect();
            Error::Request(format!("this processor has no lanes `{name}`; it has {}", names.join(", ")))
        })
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// How many rays one instruction advances.
    pub fn lanes(self) -> usize {
        self.facts().1
    }

    fn facts(self) -> (&'static str, usize) {
        match self.0 {
            Isa::Portable => ("portable", 1),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => ("avx2", 4),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => ("avx512", 8),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => ("neon", 2),
        }
    }
}

/// Evaluates an expression with a vector of the given [`Width`] in scope and its instructions enabled.
macro_rules! with_lanes {
    ($width:expr, $lanes:ident => $body:expr) => {
        match $width.0 {
            $crate::lanes::Isa::Portable => $crate::lanes::with_lanes!(@enter $crate::lanes::One(0.0), $lanes, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Isa::Avx2(token) => $crate::lanes::with_lanes!(@vector f64x4, token, $lanes, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Isa::Avx512(token) => $crate::lanes::with_lanes!(@vector f64x8, token, $lanes, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::lanes::Isa::Neon(token) => $crate::lanes::with_lanes!(@vector f64x2, token, $lanes, $body),
        }
    };
    (@vector $vector:ident, $token:ident, $lanes:ident, $body:expr) => {
        $crate::lanes::with_lanes!(
            @enter <fearless_simd::$vector<_> as fearless_simd::SimdFrom<[f64; _], _>>::simd_from($token, [0.0; _]), $lanes, $body
        )
    };
    (@enter $zero:expr, $lanes:ident, $body:expr) => {{
        let zero = $zero;
        $crate::lanes::Lanes::enter(zero, #[inline(always)] || {
            let $lanes = $crate::lanes::Lanes::splat(zero, 0.0);
            $body
        })
    }};
}
pub(crate) use with_lanes;
