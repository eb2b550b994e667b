//! Intervals whose arithmetic holds over the whole range of `f64`.

/// The narrowest relative width at which an axis still has a few hundred distinct values.
pub const AXIS_RESOLUTION: f64 = 1e-13;

/// The narrowest absolute half-width with the same property, among the subnormal numbers.
const LEAST_HALF_WIDTH: f64 = 1e-321;

/// A closed interval with finite ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };

    /// The extent of the finite values, if there are any.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        values
            .into_iter()
            .filter(|value| value.is_finite())
            .map(|value| Self { low: value, high: value })
            .reduce(|a, b| Self { low: a.low.min(b.low), high: a.high.max(b.high) })
    }

    /// A range of positive width, shifted if an end would overflow.
    pub fn around(centre: f64, half_width: f64) -> Self {
        let half_width = half_width.clamp(LEAST_HALF_WIDTH, f64::MAX);
        let centre = centre.clamp(half_width - f64::MAX, f64::MAX - half_width);
        Self { low: (centre - half_width).max(f64::MIN), high: (centre + half_width).min(f64::MAX) }
    }

    pub fn centre(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn half_width(self) -> f64 {
        self.high.midpoint(-self.low)
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether the width is at most `tolerance` times the magnitude.
    pub fn is_constant(self, tolerance: f64) -> bool {
        self.high - self.low <= tolerance * self.magnitude()
    }

    /// Where `value` lies: 0 at the low end and 1 at the high one.
    pub fn fraction(self, value: f64) -> f64 {
        let width = self.high - self.low;
        if width.is_finite() { (value - self.low) / width } else { (0.5 * value - 0.5 * self.low) / self.half_width() }
    }

    /// The range of an axis that shows this one clear of its ends.
    pub fn padded(self) -> Self {
        let half_width = if self.magnitude() == 0.0 {
            1.0
        } else if self.is_constant(AXIS_RESOLUTION) {
            0.1 * self.magnitude()
        } else {
            1.1 * self.half_width()
        };
        Self::around(self.centre(), half_width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_padded_range_holds_its_data_at_any_scale() {
        let values = [0.0, 5e-324, -1e-300, 1.0, 1.0 + 1e-15, 1e300, f64::MAX, f64::MIN];
        for a in values {
            for b in values {
                let range = Range::of([a, f64::NAN, b, f64::INFINITY]).unwrap().padded();
                let fraction = range.fraction(a);
                assert!((-1e-12..=1.0 + 1e-12).contains(&fraction), "{a:e} {b:e}");
            }
        }
    }
}
