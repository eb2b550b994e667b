//! Chooses how values become colours.

use crate::palette::{Colour, GREY, Ramp};
use crate::range::Range;

/// A map whose relative range is below this differs only by rounding.
const CONSTANT_BELOW: f64 = 1e-9;

/// The share of the values, at each end, that may be outliers.
const TAIL: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColourScale {
    /// There is no finite value.
    Empty,
    Constant(f64),
    /// `shown` spans the ramp. Where `data` reaches beyond it, the scale is clipped.
    Graded {
        ramp: Ramp,
        shown: Range,
        data: Range,
    },
}

impl ColourScale {
    /// The scale for a map, from samples of equal area.
    pub fn for_map(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let data = match Range::of(values.iter().copied()) {
            None => return Self::Empty,
            Some(data) if data.is_constant(CONSTANT_BELOW) => return Self::Constant(data.centre()),
            Some(data) => data,
        };
        let shown = without_outliers(&mut values, data);
        // A magnitude that rounding took just below zero has no sign worth showing.
        if shown.high.min(-shown.low) > CONSTANT_BELOW * shown.magnitude() {
            let shown = Range { low: -shown.magnitude(), high: shown.magnitude() };
            Self::Graded { ramp: Ramp::Diverging, shown, data }
        } else {
            Self::Graded { ramp: Ramp::Viridis, shown, data }
        }
    }

    pub fn colour(self, value: f64) -> Colour {
        match self {
            Self::Constant(_) if value.is_finite() => Ramp::Viridis.at(0.5),
            Self::Graded { ramp, shown, .. } if value.is_finite() => ramp.at(shown.fraction(value)),
            _ => GREY,
        }
    }
}

/// The extent of finite `values`, whose full extent is `data`, without far outliers.
///
/// An end is clipped only if it lies further from the bulk than the bulk is wide, so a smooth
/// map keeps its true extremes.
pub fn without_outliers(values: &mut [f64], data: Range) -> Range {
    let tail = (TAIL * values.len() as f64) as usize;
    let [low, high] =
        [tail, values.len() - 1 - tail].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    let bulk = Range { low, high };
    // On a flat background the few values that differ are the whole picture.
    if bulk.is_constant(CONSTANT_BELOW) {
        return data;
    }
    let near = |value: &f64| (-0.25..=1.25).contains(&bulk.fraction(*value));
    let kept = Range::of(values.iter().copied().filter(near)).unwrap_or(bulk);
    Range {
        low: if bulk.fraction(data.low) < -1.0 { kept.low } else { data.low },
        high: if bulk.fraction(data.high) > 2.0 { kept.high } else { data.high },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graded(values: impl Iterator<Item = f64>) -> (Ramp, f64, f64) {
        match ColourScale::for_map(values) {
            ColourScale::Graded { ramp, shown, .. } => (ramp, shown.low, shown.high),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn only_far_outliers_are_clipped() {
        let smooth = || (1..=1000).map(f64::from);
        assert_eq!(graded(smooth()), (Ramp::Viridis, 1.0, 1000.0));
        assert_eq!(graded(smooth().chain([1500.0])), (Ramp::Viridis, 1.0, 1500.0));
        assert_eq!(graded(smooth().chain([-1e9, 1e300])), (Ramp::Viridis, 1.0, 1000.0));
    }

    #[test]
    fn a_spot_on_a_flat_background_is_kept() {
        let values = std::iter::repeat_n(1.0, 1000).chain([2.0]);
        assert_eq!(graded(values), (Ramp::Viridis, 1.0, 2.0));
    }

    #[test]
    fn both_signs_centre_the_scale_on_zero() {
        assert_eq!(graded([-1.0, 3.0].into_iter()), (Ramp::Diverging, -3.0, 3.0));
        assert_eq!(graded([-1e-16, 3.0].into_iter()).0, Ramp::Viridis);
    }

    #[test]
    fn constant_means_a_relative_range_under_a_billionth() {
        let scale = |spread: f64| ColourScale::for_map([1e-20, 1e-20 * (1.0 + spread)].into_iter());
        assert!(matches!(scale(0.9e-9), ColourScale::Constant(_)));
        assert!(matches!(scale(1.1e-9), ColourScale::Graded { .. }));
    }
}
