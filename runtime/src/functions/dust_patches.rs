//! Interpolants of the scaled dust radius over hundreds of its cells, from which those are fitted.
//!
//! The series take ten times as long for one cell as an interpolant does.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::cells::Bounds;
use super::chebyshev::{Basis, apply, both_ways};
use super::dust_series::direct;
use crate::lanes::{LANES, Row};

const NODES: usize = 2 * LANES;
/// The last terms along either axis show the error of those that would follow.
const LAST: usize = NODES - 2;
/// They must be within rounding of the results.
const TOLERANCE: f64 = 1e-14;
/// The most cells along one side of a patch, after halving.
pub(super) const MOST_PARTS: usize = 256;

static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);
/// The basis of a cell.
pub(super) static CELL: LazyLock<Basis<LANES>> = LazyLock::new(Basis::new);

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

    /// The Chebyshev coefficients within one of its cells, or a part of one that was halved.
    pub fn coefficients(&self, bounds: Bounds<2>) -> [[Row; LANES]; LANES] {
        let [by_age, by_energy] = [0, 1].map(|axis| narrowing(self.bounds[axis], bounds[axis]));
        let mut lines = [[Row::default(); NODES]; LANES];
        for (age, line) in self.values.iter().enumerate() {
            lines.iter_mut().zip(&apply(by_energy, line)).for_each(|(line, row)| line[age] = *row);
        }
        let mut terms = [[Row::default(); LANES]; LANES];
        for (k, line) in lines.iter().enumerate() {
            terms.iter_mut().zip(&apply(by_age, line)).for_each(|(terms, row)| terms[k] = *row);
        }
        terms
    }
}

type Narrowing = [[f64; NODES]; LANES];

/// The map from a patch's values to a cell's coefficients, along an axis on which the cell is one of 2^n equal parts.
fn narrowing(whole: [f64; 2], [low, high]: [f64; 2]) -> &'static Narrowing {
    static KNOWN: [OnceLock<Box<Narrowing>>; 2 * MOST_PARTS] = [const { OnceLock::new() }; _];
    let [parts, before] = [whole[1] - whole[0], low - whole[0]].map(|length| (length / (high - low)).round());
    KNOWN[(parts + before) as usize].get_or_init(|| {
        let weights = CELL.spread([before, before + 1.0]).map(|x| BASIS.weights([0.0, parts], x));
        let [first, second] =
            [0, LANES].map(|first| CELL.coefficients(&weights.map(|own| Row(from_fn(|at| own[first + at])))));
        Box::new(from_fn(|degree| from_fn(|node| [first, second][node / LANES][degree][node % LANES])))
    })
}
