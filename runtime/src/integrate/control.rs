//! The choice of the next step's size.

use crate::lanes::Lanes;

/// The error of order 8 from the squares of the two estimates, all in units of what is allowed.
#[inline(always)]
pub(crate) fn error<V: Lanes>([fifth, third]: [V; 2]) -> V {
    fifth / (third.mul_add(third.splat(0.01), fifth) + f64::MIN_POSITIVE).sqrt()
}

/// The factor from this step to the next. A step whose error is NaN is cut to a quarter.
#[inline(always)]
pub(crate) fn growth<V: Lanes>(error: V) -> V {
    const SAFETY: f64 = 0.9;
    let ideal = error.splat(SAFETY) / error.sqrt().sqrt().sqrt();
    let bounded = ideal.greatest(error.splat(0.1)).least(error.splat(10.0));
    V::select(error.less(error.splat(f64::INFINITY)), bounded, error.splat(0.25))
}
