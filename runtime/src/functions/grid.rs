//! `grid`: a spline through an array, lane by lane.

use pastcone_grid::{Batch, Grid, Patch};
use pastcone_tape::layout::grid::{CELLS, JET, JET_LENGTHS};

use crate::lanes::{CallFrame, LANES, Row};

fn point(arguments: &[Row; 4], lane: usize) -> [f64; 4] {
    std::array::from_fn(|axis| arguments[axis][lane])
}

/// The rows of [`pastcone_tape::layout::grid`]. Each lane keeps the coefficients of its cell between calls.
#[inline(never)]
pub(super) fn jets(grid: Option<&Grid>, order: usize, CallFrame { arguments, results, memory }: &mut CallFrame) {
    let Some(grid) = grid else { return results.fill(Row::splat(f64::NAN)) };
    for (axis, (row, argument)) in grid.axes().iter().zip(results[CELLS..].iter_mut().zip(&*arguments)) {
        axis.number_nodes(&argument.0, &mut row.0);
    }
    let (points, mut jets): ([_; LANES], _) = (std::array::from_fn(|lane| point(arguments, lane)), [[0.0; _]; LANES]);
    // One event is evaluated as a row of copies.
    let count = if points.iter().all(|point| *point == points[0]) { 1 } else { LANES };
    grid.jets(order, Batch { points: &points[..count], patches: memory.get::<[Patch; LANES]>(), jets: &mut jets });
    for lane in 0..LANES {
        let jet = &jets[lane.min(count - 1)];
        results[JET..][..JET_LENGTHS[order]].iter_mut().zip(jet).for_each(|(row, value)| row.0[lane] = *value);
    }
}

#[inline(never)]
pub(super) fn derivative(grid: Option<&Grid>, orders: [u8; 4], CallFrame { arguments, results, .. }: &mut CallFrame) {
    let at = |lane| grid.map_or(f64::NAN, |grid| grid.derivative(point(arguments, lane), orders.map(usize::from)));
    results[0] = Row(std::array::from_fn(at));
}

#[cold]
pub(super) fn ends(grid: Option<&Grid>, CallFrame { results, .. }: &mut CallFrame) {
    results.fill(Row::splat(f64::NAN));
    let ends = grid.map_or(&[][..], |grid| grid.ends().as_flattened());
    results.iter_mut().zip(ends).for_each(|(row, end)| *row = Row::splat(*end));
}
