//! Slopes from the values at nearby parameters, each with a bound on its error.

/// A derivative is good to this share of its natural size.
const ACCURACY: f64 = 1e-6;
/// The least noise in a result, as a share of its natural size.
const ROUNDING: f64 = 4e-15;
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

impl Centre {
    fn rounding(self) -> f64 {
        ROUNDING * self.size + f64::EPSILON * self.value.abs()
    }

    /// From a step to each side. The slopes on the two sides must agree, so a kink, a jump and noise all show.
    pub fn three_point(self, [below, above]: [f64; 2], step: f64) -> Slope {
        let (left, right) = (self.value - below, above - self.value);
        Slope { value: (left + right) / (2.0 * step), error: ((right - left).abs() / 2.0 + self.rounding()) / step }
    }

    /// From 1, 2 and 4 steps below and above, by Richardson's method. The last is used only if the other side has no values.
    pub fn extrapolated(self, sides: [[f64; 3]; 2], step: f64) -> Slope {
        let [below, above] = sides.map(|side| side.map(|value| value - self.value));
        let onward = |near: f64, far: f64, step: f64| (4.0 * near - far) / (2.0 * step);
        let one_sided = |[a, b, c]: [f64; 3], step: f64| [onward(a, b, step), onward(b, c, 2.0 * step)];
        let ([backward, _], [forward, _]) = (one_sided(below, -step), one_sided(above, step));
        let ([near, far], kink) = match (backward.is_nan(), forward.is_nan()) {
            (false, false) => {
                let central = |at: usize, step: f64| (above[at] - below[at]) / (2.0 * step);
                ([central(0, step), central(1, 2.0 * step)], (forward - backward).abs())
            }
            (false, true) => (one_sided(below, -step), 0.0),
            (true, _) => (one_sided(above, step), 0.0),
        };
        Slope { value: near + (near - far) / 3.0, error: (near - far).abs() + kink + 4.0 * self.rounding() / step }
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

    fn slopes(function: impl Fn(f64) -> f64, step: f64) -> [Slope; 2] {
        let centre = Centre { value: function(0.0), size: 1.0 };
        let sides = [-step, step].map(|step| [1.0, 2.0, 4.0].map(|multiple| function(multiple * step)));
        [centre.three_point(sides.map(|side| side[0]), step), centre.extrapolated(sides, step)]
    }

    #[test]
    fn the_error_is_bounded_for_a_curve_a_kink_and_an_edge() {
        for step in [1e-2, 1e-5, 1e-9] {
            let kinked = |x: f64| x.exp() + 1e-3 * (x - 0.3 * step).max(0.0);
            let edge = slopes(|x| if x < 0.0 { f64::NAN } else { x.exp() }, step)[1];
            for slope in [slopes(f64::exp, step), slopes(kinked, step)].concat().into_iter().chain([edge]) {
                assert!((slope.value - 1.0).abs() <= slope.error, "{step}");
            }
        }
        assert!(slopes(f64::exp, 1e-4)[1].error < 1e-8);
    }

    #[test]
    fn a_search_ends_at_a_kink() {
        let mut search = Search::default();
        for rung in [0, -1] {
            assert_eq!(search.next(), Some(rung));
            let step = 1e-4 * 8f64.powi(rung);
            search.note(rung, Centre { value: 0.0, size: 1.0 }, slopes(f64::abs, step)[1].error, step);
        }
        assert_eq!(search.next(), None);
    }
}
