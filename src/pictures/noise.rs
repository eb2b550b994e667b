//! Flattens what lies below the tolerance. Drawn at its own scale, that would look like structure.

use super::vanishing::test;
use super::{Kind, Picture};
use crate::{Column, Trace};

/// An image that moves by fewer radians than this shows only the rounding of its angles.
pub(super) const ANGLE_NOISE: f64 = 1e-13;

impl Picture {
    /// A column as it is drawn.
    pub(super) fn column(&self, list: usize, column: Column) -> Vec<f64> {
        let mut values = self.raw(list, column);
        if let Some(level) = self.level(list, column) {
            values.iter_mut().filter(|value| value.is_finite()).for_each(|value| *value = level);
        }
        values
    }

    /// Names the columns that are drawn flatter than they are written.
    pub fn caveat(&self) -> String {
        let is_flattened = |list: usize, column: Column| {
            let differs = |level: f64| self.raw(list, column).iter().any(|value| value.is_finite() && *value != level);
            self.kind != Kind::Path && self.level(list, column).is_some_and(differs)
        };
        let columns =
            self.shown.iter().filter(|column| (0..self.values.len()).any(|list| is_flattened(list, **column)));
        let names: Vec<&str> = columns.map(|column| column.name()).collect();
        if names.is_empty() {
            return String::new();
        }
        format!("note: variation that the tolerance cannot resolve is drawn flat, in {}\n", names.join(", "))
    }

    /// The one value of a column, if all else is noise.
    fn level(&self, list: usize, column: Column) -> Option<f64> {
        // A loose tolerance does not raise this, or a true signal would be labelled constant.
        let noise = 100.0 * self.trace.tolerance.min(Trace::DEFAULT_TOLERANCE);
        let values = self.raw(list, column);
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let (low, high) = (finite().fold(f64::INFINITY, f64::min), finite().fold(f64::NEG_INFINITY, f64::max));
        let vanishes = test(column).is_some_and(|(witness, power)| {
            let (sizes, chis) = (self.raw(list, witness), self.raw(list, Column::Chi));
            let pure: Vec<f64> = sizes.iter().zip(chis).map(|(size, chi)| size * chi.powi(power)).collect();
            let largest = pure.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
            // A small signal of one sign, such as the drift of a near source, is no noise.
            let signed = !matches!(witness, Column::Mu | Column::Shear);
            let one_sign = [1.0, -1.0].iter().any(|sign| pure.iter().all(|value| value.is_nan() || sign * value > 0.0));
            largest < if signed && one_sign { 100.0 * f64::EPSILON } else { noise }
        });
        if vanishes { Some(0.0) } else { (high - low < noise * high.abs()).then_some(low.midpoint(high)) }
    }
}
