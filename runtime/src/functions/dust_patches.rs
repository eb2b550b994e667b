//! Interpolants of the scaled dust radius over hundreds of its cells, from which those are fitted.
//!
//! The series take ten times as long for one cell as an interpolant does.

use std::array::from_fn;
use std::sync::LazyLock;

use super::cells::Bounds;
use super::chebyshev::{Basis, apply, both_ways};
use super::dust_series::direct;
use crate::lanes::{LANES, Row};

const NODES: usize = 2 * LANES;
/// The last terms along either axis show the error of those that would follow.
const LAST: usize = NODES - 2;
/// They must be within rounding of the results.
const TOLERANCE: f64 = 1e-14;

static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);

/// The eight results across a row, by age and k, on the nodes of a basis.
pub(super) fn sample<const N: usize>(basis: &Basis<N>, [ages, energies]: Bounds<2>, sign: f64) -> [[Row; N]; N] {
    let (mut values, ages) = ([[Row::default(); N]; N], basis.spread(ages).map(Row::splat));
    for (first, k) in (0..).step_by(LANES).zip(basis.spread(energies).as_chunks().0) {
        for (line, rows) in values.iter_mut().zip(direct::<4, N>(ages, &Row(*k), sign)) {
            (0..LANES).for_each(|lane| line[first + lane] = Row(from_fn(|result| rows[result / 2][result % 2][lane])));
        }
    }
    values
}

pub(super) struct Patch {
    bounds: Bounds<2>,
    values: [[Row; NODES]; NODES],
}

impl Patch {
    /// `None` unless it is good to rounding. `sizes` gives the natural sizes of results that have these means.
    pub fn new(bounds: Bounds<2>, sign: f64, sizes: impl Fn(Row) -> Row) -> Option<Box<Patch>> {
        let values = sample(&BASIS, bounds, sign);
        let terms = both_ways(values, |line| BASIS.coefficients(line));
        let sizes = sizes(terms[0][0]);
        let is_small = |term: Row| term.0.iter().zip(sizes.0).all(|(term, size)| term.abs() <= TOLERANCE * size);
        let is_good = (0..NODES).all(|i| (LAST..NODES).all(|j| is_small(terms[i][j]) && is_small(terms[j][i])));
        is_good.then(|| Box::new(Patch { bounds, values }))
    }

    /// What [`sample`] would give within its bounds.
    pub fn sample(&self, basis: &Basis<LANES>, bounds: Bounds<2>) -> [[Row; LANES]; LANES] {
        let weights = |axis: usize| basis.spread(bounds[axis]).map(|x| BASIS.weights(self.bounds[axis], x));
        let (by_age, by_energy) = (weights(0), weights(1));
        let (mut lines, mut values) = ([[Row::default(); NODES]; LANES], [[Row::default(); LANES]; LANES]);
        for (age, line) in self.values.iter().enumerate() {
            let rows = apply(&by_energy, line);
            (0..LANES).for_each(|k| lines[k][age] = rows[k]);
        }
        for (k, line) in lines.iter().enumerate() {
            let rows = apply(&by_age, line);
            (0..LANES).for_each(|age| values[age][k] = rows[age]);
        }
        values
    }
}
