//! Elementary functions on vectors, good to a few units in the last place.
//!
//! Each reduces its argument and sums a polynomial. A lane outside the reduction's range goes to
//! the scalar function, on its own, so that its neighbours' results do not change.
#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E, SQRT_2};

use super::row::{CallFrame, Lanes, Row};
use super::scalar::One;
use super::shuffle::{spill, unrolled};

/// 2^52: the last place of this number is 1.
pub(super) const UNIT_LAST_PLACE: f64 = 4_503_599_627_370_496.0;
/// What `LN_2` and `FRAC_PI_2` leave out.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_REST: f64 = 6.123_233_995_736_766e-17;

pub(super) trait Exponents: Lanes {
    /// The nearest integer.
    fn nearest(self) -> Self;
    /// 2 to an integer power in the range of normal numbers.
    fn two_to(self) -> Self;
    /// A positive normal number as a mantissa from 1 to 2, and an exponent.
    fn split(self) -> (Self, Self);
}

/// Replaces the lanes in `chosen` by a scalar function of the arguments.
#[cold]
pub(super) fn by_lane<V: Lanes, const N: usize>(
    value: V,
    chosen: u8,
    arguments: [V; N],
    function: fn([One; N]) -> One,
) -> V {
    let (mut row, arguments): (Row, [Row; N]) = (spill(value), arguments.map(spill));
    for lane in (0..V::LEN).filter(|lane| chosen >> lane & 1 == 1) {
        row.0[lane] = function(arguments.map(|argument| One(argument.0[lane]))).0;
    }
    value.load(&row, 0)
}

#[inline(always)]
fn unless<V: Lanes, const N: usize>(good: V::Mask, value: V, arguments: [V; N], function: fn([One; N]) -> One) -> V {
    match V::bits(!good) {
        0 => value,
        chosen => by_lane(value, chosen, arguments, function),
    }
}

/// `(exp(x) - 1 - x)/x^2`, as a Taylor series.
const EXPONENTIAL: [f64; 12] = {
    let (mut terms, mut factorial, mut at) = ([0.0; 12], 1.0, 0);
    while at < terms.len() {
        factorial *= (at + 2) as f64;
        terms[at] = 1.0 / factorial;
        at += 1;
    }
    terms
};
/// `(x - sin(x))/x^3` and `(1 - cos(x))/x^2` in powers of `x^2`, from Remez's algorithm. Up to pi/4, the relative
/// errors of the sine and cosine are 4e-18 and 6e-17.
const SINE: [f64; 6] = [
    0.1666666666666663,
    -0.008333333333322113,
    0.00019841269829584852,
    -2.755731361970196e-06,
    2.5050747490581213e-08,
    -1.589621389909221e-10,
];
const COSINE: [f64; 6] = [
    0.4999999999999941,
    -0.04166666666648776,
    0.0013888888870584252,
    -2.4801578646718108e-05,
    2.7555241988702544e-07,
    -2.0630611577678034e-09,
];

/// A polynomial with an even number of terms, as two chains of half the length.
#[inline(always)]
fn polynomial<V: Lanes, const N: usize>(x: V, terms: [f64; N]) -> V {
    let square = x * x;
    let (mut even, mut odd) = (x.splat(terms[N - 2]), x.splat(terms[N - 1]));
    for pair in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, x.splat(terms[2 * pair]));
        odd = odd.mul_add(square, x.splat(terms[2 * pair + 1]));
    }
    odd.mul_add(x, even)
}

/// `exp(x) = scale (1 + excess)`, for `|x| < 708`.
#[inline(always)]
fn exp_parts<V: Exponents>(x: V) -> (V, V) {
    let doublings = (x * LOG2_E).nearest();
    let rest = doublings.neg_mul_add(x.splat(LN_2_REST), doublings.neg_mul_add(x.splat(LN_2), x));
    let series = polynomial(rest, EXPONENTIAL);
    (doublings.two_to(), series.mul_add(rest * rest, rest))
}

#[inline(always)]
fn exp_minus_one<V: Exponents>(x: V) -> V {
    let (scale, excess) = exp_parts(x);
    scale.mul_add(excess, scale - 1.0)
}

#[inline(always)]
fn within<V: Lanes>(x: V, bound: f64) -> V::Mask {
    x.abs().less(x.splat(bound))
}

#[inline(always)]
fn is_normal<V: Lanes>(x: V) -> V::Mask {
    x.splat(f64::MIN_POSITIVE).less(x) & x.less(x.splat(f64::INFINITY))
}

#[inline(always)]
pub(super) fn exp<V: Exponents>(x: V) -> V {
    let (scale, excess) = exp_parts(x);
    let vanishes = x.less(x.splat(-746.0));
    let value = V::select(vanishes, x.splat(0.0), scale.mul_add(excess, scale));
    unless(within(x, 708.0) | vanishes, value, [x], |[x]| x.exp())
}

#[inline(always)]
pub(super) fn expm1<V: Exponents>(x: V) -> V {
    unless(within(x, 708.0), exp_minus_one(x), [x], |[x]| x.expm1())
}

#[inline(always)]
fn normal_log<V: Exponents>(x: V) -> V {
    const ODD: [f64; 10] =
        [2. / 3., 2. / 5., 2. / 7., 2. / 9., 2. / 11., 2. / 13., 2. / 15., 2. / 17., 2. / 19., 2. / 21.];
    let (mantissa, exponent) = x.split();
    let high = x.splat(SQRT_2).less(mantissa);
    let (mantissa, exponent) = (V::select(high, mantissa * 0.5, mantissa), V::select(high, exponent + 1.0, exponent));
    // log m = 2 atanh s
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let tail = polynomial(s * s, ODD).mul_add(s * s * s, exponent * LN_2_REST);
    exponent.mul_add(x.splat(LN_2), s.mul_add(x.splat(2.0), tail))
}

#[inline(always)]
pub(super) fn log<V: Exponents>(x: V) -> V {
    unless(is_normal(x), normal_log(x), [x], |[x]| x.log())
}

#[inline(always)]
pub(super) fn pow<V: Exponents>(x: V, y: V) -> V {
    // The rounding of the logarithm is multiplied by its size, so only modest powers go this way.
    let logarithm = y * normal_log(x);
    let (scale, excess) = exp_parts(logarithm);
    unless(is_normal(x) & within(logarithm, 32.0), scale.mul_add(excess, scale), [x, y], |[x, y]| x.pow(y))
}

#[inline(always)]
pub(super) fn cbrt<V: Exponents>(x: V) -> V {
    let (mantissa, exponent) = x.abs().split();
    let thirds = (exponent * (1.0 / 3.0)).nearest();
    let left = thirds.neg_mul_add(x.splat(3.0), exponent);
    let reduced = mantissa * left.two_to();
    // A cubic near m^(-1/3), times the parabola through 2^(-left/3), starts within 0.1%.
    let start = polynomial(mantissa - 1.5, [0.873_58, -0.194_13, 0.091_5, -0.047_9]);
    let start = start * left.mul_add(left.mul_add(x.splat(0.026_81), x.splat(-0.233_11)), x.splat(1.0));
    let miss = (reduced * start).neg_mul_add(start * start, x.splat(1.0));
    let inverse = (start * miss).mul_add(polynomial(miss, [1. / 3., 2. / 9., 14. / 81., 35. / 243.]), start);
    let (square, scale) = (inverse * inverse, thirds.two_to());
    let root = reduced * square;
    let root = (root * root).neg_mul_add(root, reduced).mul_add(square * (1.0 / 3.0), root);
    unless(is_normal(x.abs()), root * x.if_positive(scale, -scale), [x], |[x]| x.cbrt())
}

#[inline(always)]
pub(super) fn sinh<V: Exponents>(x: V) -> V {
    let excess = exp_minus_one(x.abs());
    let size = (excess + excess / (excess + 1.0)) * 0.5;
    unless(within(x, 708.0), x.if_positive(size, -size), [x], |[x]| x.sinh())
}

#[inline(always)]
pub(super) fn cosh<V: Exponents>(x: V) -> V {
    let grown = exp_minus_one(x.abs()) + 1.0;
    unless(within(x, 708.0), (grown + grown.recip()) * 0.5, [x], |[x]| x.cosh())
}

#[inline(always)]
pub(super) fn tanh<V: Exponents>(x: V) -> V {
    let excess = exp_minus_one(x.splat(40.0).least(x.abs() * 2.0));
    let size = excess / (excess + 2.0);
    x.if_positive(size, -size)
}

#[inline(always)]
fn moderate_sin_cos<V: Exponents>(x: V) -> [V; 2] {
    let quarters = (x * FRAC_2_PI).nearest();
    let rest = quarters.neg_mul_add(x.splat(FRAC_PI_2_REST), quarters.neg_mul_add(x.splat(FRAC_PI_2), x));
    let square = rest * rest;
    let sin = polynomial(square, SINE).neg_mul_add(square * rest, rest);
    let cos = polynomial(square, COSINE).neg_mul_add(square, x.splat(1.0));
    // From -2 to 2 quarter turns remain; these are their cosine and sine.
    let turn = (quarters * 0.25).nearest().neg_mul_add(x.splat(4.0), quarters);
    let c = x.splat(1.0) - turn.abs();
    let s = turn.mul_add(c, turn);
    [sin.mul_add(c, cos * s), sin.neg_mul_add(s, cos * c)]
}

#[inline(always)]
pub(super) fn sin_cos<V: Exponents>(lanes: V, frame: &mut CallFrame) {
    const MODERATE: f64 = 1e6;
    #[cold]
    fn fill_in(CallFrame { arguments: [x, ..], results, .. }: &mut CallFrame) {
        for (lane, x) in x.0.iter().enumerate().filter(|(_, x)| x.abs() > MODERATE) {
            (results[0].0[lane], results[1].0[lane]) = x.sin_cos();
        }
    }
    let mut large = 0;
    unrolled(
        V::PARTS,
        #[inline(always)]
        |part| {
            let x = lanes.load(&frame.arguments[0], part);
            let [sin, cos] = moderate_sin_cos(x);
            sin.store(&mut frame.results[0], part);
            cos.store(&mut frame.results[1], part);
            large |= V::bits(lanes.splat(MODERATE).less(x.abs()));
        },
    );
    if large != 0 {
        fill_in(frame);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Width, with_lanes};

    fn all<V: Lanes>(x: V) -> [V; 10] {
        let mut frame = CallFrame { arguments: [spill(x); 4], ..CallFrame::default() };
        x.sin_cos(&mut frame);
        let [sin, cos] = [0, 1].map(|result| x.load(&frame.results[result], 0));
        [x.exp(), x.log(), x.cbrt(), x.sinh(), x.cosh(), x.tanh(), sin, cos, x.pow(x.splat(0.86)), x.expm1()]
    }

    #[test]
    fn vectors_agree_with_the_scalar_functions() {
        let special = [0.0, 1.0, 1e-310, 1e-300, 1e300, 709.5, 720.0, 800.0, f64::INFINITY, f64::NAN];
        let sizes = (-9000..3000).map(|step| (f64::from(step) * 0.00617).exp()).chain(special);
        for x in sizes.flat_map(|size| [size, -size]) {
            for width in Width::available() {
                let found: [Row; 10] = with_lanes!(width, lanes => all(lanes.splat(x)).map(spill));
                for (which, (found, One(exact))) in found.iter().zip(all(One(x))).enumerate() {
                    let (found, places) = (found.0[0], if which == 8 { 40.0 } else { 3.0 });
                    let close = (found - exact).abs() <= places * f64::EPSILON * exact.abs();
                    assert!(
                        close || found == exact || (found.is_nan() && exact.is_nan()),
                        "function {which} at {x}: {found} for {exact}"
                    );
                }
            }
        }
    }
}
