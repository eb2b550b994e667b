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

/// What one lane remembers of its last step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Control {
    /// The size that the last accepted step's error called for, or 0.
    ideal: f64,
    rejected: bool,
}

impl Control {
    pub fn reject(&mut self) {
        self.rejected = true;
    }

    /// The step that follows an accepted one. Where the ideal size is falling it is taken to go on
    /// falling (Gustafsson's prediction), which spares the rejections on the way into a structure.
    #[inline]
    pub fn accept(&mut self, step: f64, growth: f64) -> f64 {
        let ideal = step * growth;
        let trend = if ideal < self.ideal && growth < 2.0 { (ideal / self.ideal).max(0.5) } else { 1.0 };
        let most = if std::mem::take(&mut self.rejected) { step } else { ideal };
        self.ideal = ideal;
        (ideal * trend).min(most)
    }
}
