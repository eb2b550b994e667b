//! `grid`: a spline through an array, lane by lane.

use pastcone_grid::{Grid, Workspace};
use pastcone_tape::layout::grid::{CELLS, JET, JET_LENGTHS};

use crate::lanes::{CallFrame, Row};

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
    let jets = grid.jets(arguments.each_ref().map(|row| &row.0), order, memory.get::<Workspace>());
    results[JET..][..JET_LENGTHS[order]].iter_mut().zip(jets).for_each(|(row, values)| row.0 = *values);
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
