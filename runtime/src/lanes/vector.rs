//! [`Lanes`] on the vector types of `fearless_simd`.
#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask};

use super::math::{self, Exponents};
use super::row::{CallFrame, LANES, Lanes, Row};
use super::scalar::One;

/// Methods that are one instruction, named as `fearless_simd`'s backends name them. To call those
/// directly saves the compiler two layers of inlining in every operation of every kernel.
macro_rules! instructions {
    ($($name:ident($($other:ident),*) = $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $other: Self)*) -> Self {
            self.simd.$instruction(self $(, $other)*)
        }
    )*};
}

macro_rules! calls {
    (vector: $($name:ident),*; by lane: $($slow:ident),*) => {
        $(
            #[inline(never)]
            fn $name(self) -> Self {
                self.enter(#[inline(always)] || math::$name(self))
            }
        )*
        $(
            #[inline(never)]
            fn $slow(self) -> Self {
                math::by_lane(self, u8::MAX, [self], |[x]| One::$slow(x))
            }
        )*
    };
}

/// Transposes by rounds of perfect shuffles, each of which moves one bit of the index from the lane to the vector.
#[inline(always)]
fn by_shuffles<S: Simd, V: Lanes + SimdBase<S>>(mut square: [V; LANES]) -> [V; LANES] {
    let len = <V as Lanes>::LEN;
    for _ in 0..len.ilog2() {
        let old = square;
        for at in 0..len / 2 {
            (square[2 * at], square[2 * at + 1]) = old[at].interleave(old[at + len / 2]);
        }
    }
    square
}

#[cfg(target_arch = "x86_64")]
type Quad = fearless_simd::f64x4<fearless_simd::Avx2>;

/// Transposes within the halves of vectors, and then the halves. AVX2 has no perfect shuffle.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn by_halves(mut square: [Quad; LANES]) -> [Quad; LANES] {
    use std::arch::x86_64::{__m256d, _mm256_permute2f128_pd, _mm256_unpackhi_pd, _mm256_unpacklo_pd};

    use fearless_simd::SimdInto;

    fearless_simd::kernel!(
        #[inline(always)]
        fn transposed(_avx2: Avx2, a: __m256d, b: __m256d, c: __m256d, d: __m256d) -> [__m256d; 4] {
            let (even, odd) = (
                [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)],
                [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)],
            );
            [
                _mm256_permute2f128_pd::<0x20>(even[0], even[1]),
                _mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
                _mm256_permute2f128_pd::<0x31>(even[0], even[1]),
                _mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
            ]
        }
    );
    let [a, b, c, d, ..] = square;
    for (place, vector) in square.iter_mut().zip(transposed(a.simd, a.into(), b.into(), c.into(), d.into())) {
        *place = vector.simd_into(a.simd);
    }
    square
}

macro_rules! lanes {
    ($vector:ident, $mask:ident, $token:ty, $len:literal, $transposed:ident, $add:ident $sub:ident $mul:ident $neg:ident $div:ident $fma:ident $fms:ident) => {
        impl Lanes for fearless_simd::$vector<$token> {
            const LEN: usize = $len;
            type Mask = fearless_simd::$mask<$token>;

            #[inline(always)]
            fn enter<R>(self, code: impl FnOnce() -> R) -> R {
                self.simd.vectorize(code)
            }

            #[inline(always)]
            fn splat(self, value: f64) -> Self {
                SimdBase::splat(self.simd, value)
            }

            #[inline(always)]
            fn load(self, row: &Row, part: usize) -> Self {
                Self::load_array_ref(self.simd, &row.0.as_chunks::<$len>().0[part])
            }

            #[inline(always)]
            fn store(self, row: &mut Row, part: usize) {
                self.store_array(&mut row.0.as_chunks_mut::<$len>().0[part]);
            }

            instructions! {
                plus(other) = $add;
                minus(other) = $sub;
                times(other) = $mul;
                negated() = $neg;
                mul_add(factor, term) = $fma;
                mul_sub(factor, term) = $fms;
            }

            #[inline(always)]
            fn neg_mul_add(self, factor: Self, term: Self) -> Self {
                self.simd.$fma(self.simd.$neg(self), factor, term)
            }

            #[inline(always)]
            fn recip(self) -> Self {
                self.simd.$div(Lanes::splat(self, 1.0), self)
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                SimdFloat::sqrt(self)
            }

            #[inline(always)]
            fn abs(self) -> Self {
                SimdBase::abs(self)
            }

            #[inline(always)]
            fn if_positive(self, then: Self, otherwise: Self) -> Self {
                self.simd_gt(0.0).select(then, otherwise)
            }

            #[inline(always)]
            fn less(self, other: Self) -> <Self as Lanes>::Mask {
                self.simd_lt(other)
            }

            #[inline(always)]
            fn select(mask: <Self as Lanes>::Mask, then: Self, otherwise: Self) -> Self {
                mask.select(then, otherwise)
            }

            #[inline(always)]
            fn bits(mask: <Self as Lanes>::Mask) -> u8 {
                mask.to_bitmask() as u8
            }

            #[inline(always)]
            fn transposed(square: [Self; LANES]) -> [Self; LANES] {
                $transposed(square)
            }

            calls!(vector: exp, log, cbrt, sinh, cosh, tanh, expm1; by lane: erf, erfc, log1p, lambertw, asin, acos, atan, asinh, acosh, atanh);

            #[inline(never)]
            fn pow(self, exponent: Self) -> Self {
                self.enter(#[inline(always)] || math::pow(self, exponent))
            }

            #[inline(never)]
            fn atan2(self, x: Self) -> Self {
                math::by_lane(self, u8::MAX, [self, x], |[y, x]| y.atan2(x))
            }

            #[inline(always)]
            fn sin_cos(self, frame: &mut CallFrame) {
                math::sin_cos(self, frame);
            }
        }

        impl Exponents for fearless_simd::$vector<$token> {
            #[inline(always)]
            fn nearest(self) -> Self {
                self.round_ties_even()
            }

            #[inline(always)]
            fn two_to(self) -> Self {
                Self::from_bits((self + (math::UNIT_LAST_PLACE + 1023.0)).to_bits() << 52)
            }

            #[inline(always)]
            fn split(self) -> (Self, Self) {
                let bits = self.to_bits();
                let exponent = Self::from_bits((bits >> 52) | math::UNIT_LAST_PLACE.to_bits());
                (Self::from_bits((bits & ((1 << 52) - 1)) | 1f64.to_bits()), exponent - (math::UNIT_LAST_PLACE + 1023.0))
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
lanes!(f64x4, mask64x4, fearless_simd::Avx2, 4, by_halves, add_f64x4 sub_f64x4 mul_f64x4 neg_f64x4 div_f64x4 mul_add_f64x4 mul_sub_f64x4);
#[cfg(target_arch = "x86_64")]
lanes!(f64x8, mask64x8, fearless_simd::Avx512, 8, by_shuffles, add_f64x8 sub_f64x8 mul_f64x8 neg_f64x8 div_f64x8 mul_add_f64x8 mul_sub_f64x8);
#[cfg(target_arch = "aarch64")]
lanes!(f64x2, mask64x2, fearless_simd::Neon, 2, by_shuffles, add_f64x2 sub_f64x2 mul_f64x2 neg_f64x2 div_f64x2 mul_add_f64x2 mul_sub_f64x2);
