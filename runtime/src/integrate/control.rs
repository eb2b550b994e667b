//! The choice of the next step's size.

use crate::lanes::Lanes;

/// The factor from this step to the next. A step whose error is NaN is cut to a quarter.
///
/// The error is in units of what is allowed. Its eighth root serves as well as the ninth, and is quicker.
#[inline(always)]
pub(crate) fn growth<V: Lanes>(error: V) -> V {
    const SAFETY: f64 = 0.8;
    let ideal = error.splat(SAFETY) / error.sqrt().sqrt().sqrt();
    let bounded = ideal.greatest(error.splat(0.1)).least(error.splat(10.0));
    V::select(error.less(error.splat(f64::INFINITY)), bounded, error.splat(0.25))
}

/// The step that follows an accepted one, and the ideal size that its error called for. `last` is the ideal size of
/// the one before, or 0.
///
/// Where the ideal size is falling it is taken to go on falling (Gustafsson's prediction), which spares the rejections
/// on the way into a structure. On the way out it is taken to go on rising, at half the rate. The last one or two steps
/// share the way that is `left`.
#[inline(always)]
pub(crate) fn proposal<V: Lanes>(step: V, growth: V, last: V, left: V) -> (V, V) {
    let (ideal, is_settled) = (step * growth, growth.less(step.splat(2.0)));
    let ratio = V::select(step.splat(0.0).less(last) & is_settled, ideal / last, step.splat(1.0));
    let trend = ratio.least(ratio * 0.5 + 0.5).greatest(step.splat(0.5)).least(step.splat(1.15));
    // An estimate that happens to pass through zero must not be trusted far.
    let next = V::select(is_settled, (ideal * trend).least(step * 1.4), ideal);
    // Steps that shrink may be nearing a singularity, where the estimate falls short: the last is then not stretched.
    let longest = V::select(step.less(next) & is_settled, next * 1.25, next);
    let share = V::select(left.less(longest), left, left * 0.55);
    (V::select(left.less(next * 1.8), share, next), ideal)
}
