//! The states of rays at their stops.

use nalgebra::{Matrix2, Vector4};
use pastcone_tape::layout::state::{PHASE, SCREEN, THETA};

use crate::lanes::{LANES, Row};

/// A point on a ray, apart from its state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hit {
    pub ray: usize,
    /// The index among the ray's targets.
    pub stop: usize,
    pub chi: f64,
    /// The multiple of the ray's own derivative that has been taken out of the tau vector.
    pub shift: f64,
    pub caustics: u32,
    /// Steps tried so far.
    pub steps: u32,
    /// The greatest relative error that was estimated for a step, in the sense of a tolerance.
    pub step_error: f64,
    /// By how much the angular vectors have been larger than they are now, and have cancelled.
    pub cancellation: f64,
    /// By how much the ray has passed a structure that is smaller than its steps elsewhere, or has grazed a join.
    pub contrast: f64,
    /// Whether it has stepped across a place where the formula is singular.
    pub has_straddled: bool,
}

/// Four rows of a state.
#[inline(always)]
pub(crate) fn vector(rows: &[f64], first: usize) -> Vector4<f64> {
    Vector4::new(rows[first], rows[first + 1], rows[first + 2], rows[first + 3])
}

/// Hits, with their states in groups of rows as tapes take them.
pub(crate) struct Hits {
    pub rows: usize,
    pub hits: Vec<Hit>,
    pub states: Vec<Row>,
}

impl Hits {
    pub(super) fn push(&mut self, hit: Hit, state: impl Iterator<Item = f64> + Clone) {
        let (group, lane) = (self.hits.len() / LANES, self.hits.len() % LANES);
        if lane == 0 {
            // Spare lanes hold a real state, so that they take no slow path.
            self.states.extend(state.clone().take(self.rows).map(Row::splat));
        }
        self.states[group * self.rows..].iter_mut().zip(state).for_each(|(row, value)| row.0[lane] = value);
        self.hits.push(hit);
    }

    /// The two deviation vectors from row `first` on, as columns of components on the screen.
    pub fn on_screen(state: &[f64], first: usize) -> Matrix2<f64> {
        Matrix2::from_fn(|axis, which| vector(state, SCREEN + 4 * axis).dot(&vector(state, first + PHASE * which)))
    }
}

/// The caustics between two states that are at most a step apart, a point focus counting twice.
///
/// The straight path between the Jacobi matrices is singular once for each negative eigenvalue of
/// their ratio. The determinant's sign alone would miss a point focus.
pub(super) fn caustics_between(before: &[f64], after: &[f64]) -> u32 {
    let Some(inverse) = Hits::on_screen(before, THETA).try_inverse() else { return 0 };
    let ratio = inverse * Hits::on_screen(after, THETA);
    match (ratio.determinant() < 0.0, ratio.trace() < 0.0) {
        (true, _) => 1,
        (false, both) => 2 * u32::from(both),
    }
}
