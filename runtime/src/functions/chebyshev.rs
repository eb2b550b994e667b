//! Polynomial interpolation on the extrema of a Chebyshev polynomial, for eight functions at once.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::lanes::{Lanes, Row, Width, with_lanes};

type Matrix<const N: usize> = [[f64; N]; N];

/// The linear maps for `N` nodes on the interval from -1 to 1.
pub(super) struct Basis<const N: usize> {
    /// The nodes, rising. The ends are among them.
    pub nodes: [f64; N],
    /// From values at the nodes to the coefficients of the Chebyshev polynomials.
    analysis: Matrix<N>,
    /// From those coefficients to the coefficients of powers.
    powers: Matrix<N>,
    /// From values at the nodes to the integrals from -1 to each node.
    pub integral: Matrix<N>,
}

/// The product of a matrix and a column of rows. The results do not depend on the width.
#[inline]
pub(super) fn apply<const M: usize, const N: usize>(matrix: &[[f64; N]; M], rows: &[Row; N]) -> [Row; M] {
    let mut sums = [Row::default(); M];
    with_lanes!(Width::best(), lanes => weigh(lanes, matrix, rows, &mut sums));
    sums
}

#[inline(always)]
fn weigh<V: Lanes, const M: usize, const N: usize>(
    lanes: V,
    matrix: &[[f64; N]; M],
    rows: &[Row; N],
    sums: &mut [Row; M],
) {
    for part in 0..V::PARTS {
        let mut totals = [lanes; M];
        for (at, row) in rows.iter().enumerate() {
            for (total, weights) in totals.iter_mut().zip(matrix) {
                *total = *total + lanes.load(row, part) * weights[at];
            }
        }
        for (total, sum) in totals.iter().zip(&mut *sums) {
            total.store(sum, part);
        }
    }
}

/// A linear map along both axes of a grid.
pub(super) fn both_ways<const N: usize>(mut grid: [[Row; N]; N], map: impl Fn(&[Row; N]) -> [Row; N]) -> [[Row; N]; N] {
    let mut columns = [[Row::default(); N]; N];
    for (at, line) in grid.iter().enumerate() {
        columns.iter_mut().zip(&map(line)).for_each(|(column, row)| column[at] = *row);
    }
    for (at, column) in columns.iter().enumerate() {
        grid.iter_mut().zip(&map(column)).for_each(|(line, row)| line[at] = *row);
    }
    grid
}

impl<const N: usize> Basis<N> {
    pub fn new() -> Basis<N> {
        let last = N - 1;
        // The polynomial of this degree at this node, with its angle reduced exactly.
        let cosines: [f64; N] = from_fn(|steps| (PI * (last as f64 - 2.0 * steps as f64) / (2 * last) as f64).sin());
        let chebyshev = |degree: usize, node: usize| {
            let steps = degree * (last - node) % (2 * last);
            cosines[steps.min(2 * last - steps)]
        };
        let halved = |at: usize| if at == 0 || at == last { 0.5 } else { 1.0 };
        let analysis: Matrix<N> = from_fn(|degree| {
            from_fn(|node| 2.0 / last as f64 * halved(degree) * halved(node) * chebyshev(degree, node))
        });
        let mut powers = [[0.0; N]; N];
        (powers[0][0], powers[1][1]) = (1.0, 1.0);
        for (degree, power) in (2..N).flat_map(|degree| (0..N).map(move |power| (degree, power))) {
            let raised = if power > 0 { 2.0 * powers[power - 1][degree - 1] } else { 0.0 };
            powers[power][degree] = raised - powers[power][degree - 2];
        }
        let primitive = |degree: usize, node: usize| match degree {
            0 => chebyshev(1, node),
            1 => chebyshev(2, node) / 4.0,
            _ => {
                (chebyshev(degree + 1, node) / (degree + 1) as f64 - chebyshev(degree - 1, node) / (degree - 1) as f64)
                    / 2.0
            }
        };
        let integral = from_fn(|end| {
            from_fn(|node| {
                (0..N).map(|degree| (primitive(degree, end) - primitive(degree, 0)) * analysis[degree][node]).sum()
            })
        });
        Basis { nodes: from_fn(|node| chebyshev(1, node)), analysis, powers, integral }
    }

    /// The nodes between two ends.
    pub fn spread(&self, [low, high]: [f64; 2]) -> [f64; N] {
        self.nodes.map(|node| (low + high) / 2.0 + node * (high - low) / 2.0)
    }

    /// The weight of each node in the interpolant at a point between two ends, by the barycentric formula.
    pub fn weights(&self, ends: [f64; 2], x: f64) -> [f64; N] {
        let nodes = self.spread(ends);
        if nodes.contains(&x) {
            return nodes.map(|node| f64::from(node == x));
        }
        let sign = |at: usize| (1.0 - 2.0 * (at % 2) as f64) * if at == 0 || at == N - 1 { 0.5 } else { 1.0 };
        let weights: [f64; N] = from_fn(|at| sign(at) / (x - nodes[at]));
        let scale = weights.iter().sum::<f64>().recip();
        weights.map(|weight| weight * scale)
    }

    /// The Chebyshev coefficients of the interpolant. The first value is taken out before, and put
    /// back after, so that its rounding does not spread to the small coefficients.
    pub fn coefficients(&self, values: &[Row; N]) -> [Row; N] {
        let changes = values.map(|row| Row(from_fn(|at| row.0[at] - values[0].0[at])));
        let mut coefficients = apply(&self.analysis, &changes);
        coefficients[0].0.iter_mut().zip(values[0].0).for_each(|(total, first)| *total += first);
        coefficients
    }

    pub fn powers(&self, coefficients: &[Row; N]) -> [Row; N] {
        apply(&self.powers, coefficients)
    }
}
