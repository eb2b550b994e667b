//! Slopes from the values at nearby parameters, each with a bound on its error.

/// A derivative is good to this share of its natural size.
const ACCURACY: f64 = 1e-6;
/// The least noise in a result, as a share of its natural size.
const ROUNDING: f64 = 4e-15;
/// The same in what a ray conserves, whose terms cancel.
const DRIFT_ROUNDING: f64 = 3.0 * ROUNDING;
/// A misfit above this share of a result's natural size is no noise.
const LOUD: f64 = 1e-9;

/// A result at the parameter's own value.
#[derive(Clone, Copy)]
pub(super) struct Centre {
    pub value: f64,
    /// Its natural size.
    pub size: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub value: f64,
    pub error: f64,
}

/// Evenly spaced values of a parameter, among them its own.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    /// Negative for one that lies below the parameter's value.
    pub step: f64,
    /// Half the number of its steps: 1, 2 or 3.
    pub reach: usize,
    /// Whether the parameter's value is in the middle, and not at the start.
    pub is_central: bool,
}

impl Stencil {
    pub const MOST_POINTS: usize = 7;

    /// The place of the parameter's own value.
    fn origin(self) -> usize {
        if self.is_central { self.reach } else { 0 }
    }

    /// The changes in the parameter, but for that of 0.
    pub fn offsets(self) -> impl Iterator<Item = f64> {
        let others = (0..=2 * self.reach).filter(move |at| *at != self.origin());
        others.map(move |at| (at as f64 - self.origin() as f64) * self.step)
    }

    /// The slope from the values at the offsets.
    ///
    /// Its bound is the largest of the differences of order `reach + 1`, in which a kink, a jump and noise all show.
    #[inline]
    pub fn slope(self, centre: Centre, values: impl Iterator<Item = f64>) -> Slope {
        const CENTRAL: [&[f64]; 3] = [&[0.5], &[2.0 / 3.0, -1.0 / 12.0], &[0.75, -0.15, 1.0 / 60.0]];
        let (Stencil { step, reach, is_central }, mut table) = (self, [0.0; Stencil::MOST_POINTS]);
        values.enumerate().for_each(|(at, value)| table[at + usize::from(at >= self.origin())] = value - centre.value);
        let pairs = (1..).zip(CENTRAL[reach - 1]).map(|(at, weight)| weight * (table[reach + at] - table[reach - at]));
        let (central, mut onward): (f64, f64) = (pairs.sum(), 0.0);
        for order in 1..=reach + 1 {
            (0..=2 * reach - order).for_each(|at| table[at] = table[at + 1] - table[at]);
            // Newton's series.
            onward += table[0] / order as f64 * if order % 2 == 0 { -1.0 } else { 1.0 };
        }
        let misfit = table[..reach].iter().map(|part| part.abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN);
        let (change, error) = (if is_central { central } else { onward }, misfit / 2.0 + centre.rounding());
        Slope { value: change / step, error: error / step.abs() * if is_central { 1.0 } else { 3.0 } }
    }

    /// Whether the slope of a relative error is beyond rounding, and beyond this share of what a result's may be off by.
    pub fn shows_change(self, slope: Slope, share: f64, scale: f64) -> bool {
        slope.value.abs() > share * ACCURACY / scale + DRIFT_ROUNDING / self.step.abs()
    }
}

impl Centre {
    fn rounding(self) -> f64 {
        ROUNDING * self.size + f64::EPSILON * self.value.abs()
    }

    /// The error that a slope may have, where the parameter's natural size is `scale`.
    pub fn allowed(self, slope: f64, scale: f64) -> f64 {
        ACCURACY * (slope.abs() + self.size / scale)
    }
}

/// A parameter's natural size: the change that would move a ray by its own length, but at least the parameter's value
/// and at most that or 1. `rate` is the greatest relative change of the ray for a unit of the parameter.
pub(super) fn natural_scale(value: f64, rate: f64) -> f64 {
    rate.recip().min(1.0).max(value.abs())
}

/// The search for a step at which one slope is good. Steps are numbered by rungs, from 0 for the first that is tried.
#[derive(Clone, Copy, Default)]
pub(super) struct Search {
    /// The lowest and the highest rung so far.
    tried: Option<[i32; 2]>,
    /// The rung with the least error, and that error.
    best: Option<(i32, f64)>,
    /// The error at the lowest rung, and whether that is more than noise.
    lowest: (f64, bool),
    has_kink: bool,
}

impl Search {
    /// Notes the error at the rung that [`Search::next`] gave.
    pub fn note(&mut self, rung: i32, centre: Centre, error: f64, step: f64) {
        let [low, high] = self.tried.unwrap_or([rung; 2]);
        if rung <= low {
            // Only where the slope jumps is the error the same at every step.
            self.has_kink = rung < low && (error / self.lowest.0 - 1.0).abs() < 1e-3;
            self.lowest = (error, error.is_nan() || error * step > LOUD * centre.size);
        }
        self.tried = Some([low.min(rung), high.max(rung)]);
        if self.best.map_or(!error.is_nan(), |(_, least)| error < least) {
            self.best = Some((rung, error));
        }
    }

    /// The rung to try, until the least error has been passed on both sides.
    pub fn next(&self) -> Option<i32> {
        let Some([low, high]) = self.tried else { return Some(0) };
        match self.best {
            _ if self.has_kink => None,
            _ if self.lowest.1 => Some(low - 1),
            Some((rung, _)) if rung == high => Some(high + 1),
            Some((rung, _)) if rung == low => Some(low - 1),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(function: impl Fn(f64) -> f64, stencil: Stencil) -> Slope {
        stencil.slope(Centre { value: function(0.0), size: 1.0 }, stencil.offsets().map(&function))
    }

    #[test]
    fn the_error_is_bounded_for_a_curve_and_for_a_kink_at_any_place() {
        for (step, reach) in [1e-2, -1e-5, 1e-9].into_iter().flat_map(|step| [1, 2, 3].map(|reach| (step, reach))) {
            let central = Stencil { step, reach, is_central: true };
            let kinked = |at: i32| move |x: f64| x.exp() + (x - f64::from(at) / 50.0 * step.abs()).max(0.0);
            let one_sided = slope(f64::exp, Stencil { is_central: false, ..central });
            for found in (1..200).map(|at| slope(kinked(at), central)).chain([one_sided]) {
                assert!((found.value - 1.0).abs() <= found.error, "{step} {reach}");
            }
        }
        assert!(slope(f64::exp, Stencil { step: 1e-3, reach: 3, is_central: false }).error < 1e-8);
    }

    #[test]
    fn a_search_ends_at_a_kink() {
        let mut search = Search::default();
        for rung in [0, -1] {
            assert_eq!(search.next(), Some(rung));
            let step = 1e-4 * 8f64.powi(rung);
            search.note(
                rung,
                Centre { value: 0.0, size: 1.0 },
                slope(f64::abs, Stencil { step, reach: 3, is_central: true }).error,
                step,
            );
        }
        assert_eq!(search.next(), None);
    }
}
