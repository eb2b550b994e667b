//! The choice of the next step's size.

use crate::lanes::Lanes;

/// The share of the ideal step that is tried (Hairer, Norsett & Wanner, section II.4).
const SAFETY: f64 = 0.84;
/// The least and the greatest factor from one step to the next.
const GROWTH: [f64; 2] = [0.1, 10.0];
/// The factor after a step whose error is NaN, which says nothing of how much too long it was.
const AFTER_NAN: f64 = 0.25;
/// A step that calls for less growth than this was limited by its error.
pub(crate) const SETTLED: f64 = 2.0;
/// The most that such a step grows. An estimate that happens to pass through zero must not be trusted far.
pub(crate) const SETTLED_GROWTH: f64 = 1.4;
/// The share of a change that such a step follows. With all of it and the trend, long and short steps would alternate.
const DAMPING: f64 = 0.7;
/// The range of trends that are followed.
const TREND: [f64; 2] = [0.5, 1.15];
/// How much a last step may be stretched, to spare another.
const STRETCH: f64 = 1.25;
/// A way of fewer steps than this is shared between two, of which the first takes this share.
const LAST_TWO: [f64; 2] = [1.8, 0.55];

/// The factor from this step to the next.
///
/// The error is in units of what is allowed. Its eighth root serves as well as the ninth, and is quicker.
#[inline(always)]
pub(crate) fn growth<V: Lanes>(error: V) -> V {
    let ideal = error.splat(SAFETY) / error.sqrt().sqrt().sqrt();
    let bounded = ideal.greatest(error.splat(GROWTH[0])).least(error.splat(GROWTH[1]));
    V::select(error.less(error.splat(f64::INFINITY)), bounded, error.splat(AFTER_NAN))
}

/// The step that follows an accepted one, and the ideal size that its error called for. `last` is the ideal size of
/// the one before, or 0.
///
/// Where the ideal size is falling it is taken to go on falling (Gustafsson's prediction), which spares the rejections
/// on the way into a structure. On the way out it is taken to go on rising, at half the rate. The last one or two steps
/// share the way that is `left`.
#[inline(always)]
pub(crate) fn proposal<V: Lanes>(step: V, growth: V, last: V, left: V) -> (V, V) {
    let is_settled = growth.less(step.splat(SETTLED));
    let ideal = step * V::select(is_settled, (growth - 1.0) * DAMPING + 1.0, growth);
    let ratio = V::select(step.splat(0.0).less(last) & is_settled, ideal / last, step.splat(1.0));
    let trend = ratio.least((ratio + 1.0) * 0.5).greatest(step.splat(TREND[0])).least(step.splat(TREND[1]));
    let next = V::select(is_settled, (ideal * trend).least(step * SETTLED_GROWTH), ideal);
    // Steps that shrink may be nearing a singularity, where the estimate falls short: the last is then not stretched.
    let longest = V::select(step.less(next) & is_settled, next * STRETCH, next);
    let share = V::select(left.less(longest), left, left * LAST_TWO[1]);
    (V::select(left.less(next * LAST_TWO[0]), share, next), ideal)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::One;

    fn next(step: f64, error: f64, last: f64, left: f64) -> f64 {
        proposal(One(step), growth(One(error)), One(last), One(left)).0.0
    }

    #[test]
    fn a_rejected_step_shrinks_whatever_its_error() {
        for error in [1.0, 1e3, 1e300, f64::INFINITY, f64::NAN] {
            assert!((0.1..1.0).contains(&growth(One(error)).0));
        }
        assert_eq!(growth(One(0.0)).0, 10.0);
    }

    #[test]
    fn a_falling_trend_is_followed() {
        assert!(next(1.0, 0.17, 1.5, 100.0) < 0.7 * next(1.0, 0.17, 0.0, 100.0));
    }

    #[test]
    fn no_step_passes_the_end_or_leaves_a_sliver() {
        for left in (1..300).map(|left| f64::from(left) / 100.0) {
            let step = next(1.0, 0.1, 0.0, left);
            assert!(step == left || step < 0.56 * left, "{step} of {left}");
        }
    }
}
