//! From the values at the nodes of an axis to the coefficients of its B-splines.

use std::collections::BTreeMap;

use super::{Axis, ORDER};
use crate::Error;
use crate::progress::Meter;

/// An entry this far below the diagonal's cannot change a result. What a periodic axis fills in soon falls below it.
const NEGLIGIBLE: f64 = 1e-20;
/// Numbers that are solved for together: they fit the second-level cache.
const PANEL: usize = 1 << 15;

/// Takes a multiple of one row from another.
struct Subtraction {
    from: usize,
    factor: f64,
    row: usize,
}

/// Gaussian elimination of an axis's collocation matrix, recorded so that it can be repeated on every line of an array.
pub(crate) struct Collocation<'a> {
    axis: &'a Axis,
    forward: Vec<Subtraction>,
    diagonal: Vec<f64>,
    /// In the reverse of their order.
    backward: Vec<Subtraction>,
}

/// The B-splines' values at one node, by the node that each is counted with.
fn matrix_row(axis: &Axis, node: usize) -> BTreeMap<usize, f64> {
    let (place, count) = (axis.place_in_cells(axis.nodes()[node]), axis.count());
    let values = place.basis.derivative(place.offset, 0);
    (0..ORDER).map(|spline| ((place.piece + spline + count - axis.margin()) % count, values[spline])).collect()
}

impl<'a> Collocation<'a> {
    /// Such matrices are totally positive, or cyclically so, and need no pivoting.
    pub fn new(axis: &'a Axis) -> Collocation<'a> {
        let mut solver = Collocation { axis, forward: Vec::new(), diagonal: Vec::new(), backward: Vec::new() };
        let mut starts = vec![0];
        for from in 0..axis.count() {
            let mut entries = matrix_row(axis, from);
            while let Some((row, entry)) =
                entries.first_entry().filter(|first| *first.key() < from).map(|first| first.remove_entry())
            {
                if entry.abs() > NEGLIGIBLE {
                    solver.forward.push(Subtraction { from, factor: entry / solver.diagonal[row], row });
                    for above in &solver.backward[starts[row]..starts[row + 1]] {
                        *entries.entry(above.row).or_default() -= entry * above.factor;
                    }
                }
            }
            let diagonal = entries.remove(&from).unwrap_or_default();
            let upper = entries.into_iter().map(|(row, entry)| Subtraction { from, factor: entry / diagonal, row });
            solver.backward.extend(upper.filter(|subtraction| subtraction.factor.abs() > NEGLIGIBLE));
            solver.diagonal.push(diagonal);
            starts.push(solver.backward.len());
        }
        solver
    }

    /// Solves for several lines at once. The panel has a row of `width` for each node.
    fn solve(&self, panel: &mut [f64], width: usize) {
        let subtract = |panel: &mut [f64], &Subtraction { from, factor, row }: &Subtraction| {
            let rows = panel.get_disjoint_mut([from, row].map(|row| row * width..(row + 1) * width));
            let [target, source] = rows.expect("no row is taken from itself");
            target.iter_mut().zip(source).for_each(|(target, source)| *target -= factor * *source);
        };
        self.forward.iter().for_each(|subtraction| subtract(panel, subtraction));
        for (row, diagonal) in panel.chunks_exact_mut(width).zip(&self.diagonal) {
            let inverse = diagonal.recip();
            row.iter_mut().for_each(|value| *value *= inverse);
        }
        self.backward.iter().rev().for_each(|subtraction| subtract(panel, subtraction));
    }

    /// Turns values into coefficients along every line of an array, whose neighbours on this axis are `stride` apart.
    pub fn solve_along(&self, array: &mut [f64], stride: usize, meter: &mut Meter) -> Result<(), Error> {
        let (stored, mut panel) = (self.axis.stored(), Vec::new());
        // Lines along the last axis follow one another. Those along any other lie side by side.
        let (block, lines, spacing) =
            if stride == 1 { (array.len(), array.len() / stored, stored) } else { (stored * stride, stride, 1) };
        let most = (PANEL / stored).max(1);
        for block in array.chunks_exact_mut(block) {
            for first in (0..lines).step_by(most) {
                let lines = Lines { count: most.min(lines - first), spacing, stride };
                self.solve_lines(&mut block[first * spacing..], lines, &mut panel);
                meter.advance(size_of::<f64>() * stored * lines.count)?;
            }
        }
        Ok(())
    }

    fn solve_lines(&self, array: &mut [f64], Lines { count: width, spacing, stride }: Lines, panel: &mut Vec<f64>) {
        let (count, margin) = (self.axis.count(), self.axis.margin());
        panel.clear();
        for node in 0..count {
            let start = (margin + node) * stride;
            panel.extend((0..width).map(|line| array[start + line * spacing]));
        }
        self.solve(panel, width);
        for place in 0..self.axis.stored() {
            let row = &panel[(place + count - margin) % count * width..][..width];
            row.iter().enumerate().for_each(|(line, value)| array[place * stride + line * spacing] = *value);
        }
    }
}

/// Some parallel lines of an array.
#[derive(Clone, Copy)]
struct Lines {
    count: usize,
    /// From one line to the next.
    spacing: usize,
    /// From one entry of a line to the next.
    stride: usize,
}
