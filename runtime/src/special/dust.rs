//! The scaled dust radius F(age, k, sign of Lambda), from polynomial fits.
//!
//! F has no parameters, so one set of fits serves every model in the process. A fit holds F and its three
//! derivatives by k side by side: each ray evaluates its own cell's polynomial with whole vectors,
//! and nothing is gathered lane by lane. The polynomial is the integral of a fit to their rates, so it
//! gives those as well, and as accurately.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::chebyshev::Basis;
use super::dust_series::March;
use super::patchwork::{Attempt, Bounds, Cell, Octaves, leaves};
use crate::lanes::{Frame, Isa, LANES, Lanes, Row, Width, unrolled, with_lanes};

/// The total degree of a fit.
const DEGREE: usize = 5;
/// Those of the fit to the rates, and the constants of its integration.
const TERMS: usize = (DEGREE + 1) * (DEGREE + 2) / 2 + DEGREE + 1;
/// The numbers in a term: one for each derivative by k.
const ORDERS: usize = LANES / 2;
/// The most that the dropped terms may add up to, relative to the result.
const TOLERANCE: f64 = 3e-13;
const HALVINGS: u32 = 3;

const AGES: Octaves = Octaves { first: -96, count: 160, bits: 6 };
/// Cells of `k age^(2/3) + SHIFT`. Without Lambda, dust has crunched where that is below 0.6.
const ENERGIES: Octaves = Octaves { first: -1, count: 13, bits: 7 };
const SHIFT: f64 = 4.0;

struct Leaf {
    /// In the order in which Horner's rule takes them, by powers of the age and then of k, less the centre.
    /// A row holds two, and the centre follows the last.
    terms: [Row; TERMS / 2 + 1],
}

impl Leaf {
    /// One piece of a term, for a vector that is no longer than a term.
    #[inline(always)]
    fn term<V: Lanes>(&self, lanes: V, term: usize, piece: usize) -> V {
        lanes.load(&self.terms[term / 2], term % 2 * ORDERS / V::LEN + piece)
    }

    #[inline(always)]
    fn centre(&self, axis: usize) -> f64 {
        self.terms[TERMS / 2].0[TERMS % 2 * ORDERS + axis]
    }
}

/// The cells for one range of ages.
struct Strip {
    /// The range's middle, to the power 2/3.
    scale: f64,
    cells: Vec<Cell<Leaf, 2>>,
}

/// For Lambda negative, zero and positive.
static STRIPS: [LazyLock<Vec<OnceLock<Strip>>>; 3] =
    [const { LazyLock::new(|| (0..AGES.cells()).map(|_| OnceLock::new()).collect()) }; 3];

/// Stands in for a lane that has no fit.
static NO_FIT: Leaf = Leaf { terms: [Row([f64::NAN; LANES]); _] };

fn family(sign: f64) -> &'static [OnceLock<Strip>] {
    &STRIPS[usize::from(sign > -0.5) + usize::from(sign > 0.5)]
}

/// Results at rising ages, for eight values of k.
fn direct<const N: usize, const AGES: usize>(ages: [Row; AGES], k: &Row, sign: f64) -> [[[Row; 2]; N]; AGES] {
    let mut results = [[[Row::default(); 2]; N]; AGES];
    with_lanes!(Width::best(), lanes => march(lanes, &ages, k, sign.round(), &mut results));
    results
}

#[inline(always)]
fn march<V: Lanes, const N: usize>(lanes: V, ages: &[Row], k: &Row, sign: f64, results: &mut [[[Row; 2]; N]]) {
    for part in 0..V::PARTS {
        let mut march = March::<V, N>::new(lanes.load(&ages[0], part), lanes.load(k, part), lanes.splat(sign));
        for (age, rows) in ages.iter().zip(&mut *results) {
            let values = march.at(lanes.load(age, part));
            for (value, row) in values.as_flattened().iter().zip(rows.as_flattened_mut()) {
                value.store(row, part);
            }
        }
    }
}

fn attempt([ages, energies]: Bounds<2>, depth: u32, scale: f64, sign: f64) -> Attempt<Leaf> {
    static BASIS: LazyLock<Basis<LANES>> = LazyLock::new(Basis::new);
    let samples = direct::<4, LANES>(BASIS.spread(ages).map(Row::splat), &Row(BASIS.spread(energies)), sign);
    // Indexed by age and k, with the eight results across a row.
    let values: [[Row; LANES]; LANES] =
        samples.map(|rows| from_fn(|k| Row(from_fn(|result| rows[result / 2][result % 2].0[k]))));
    if values[0][LANES - 1].0[0].is_nan() {
        return Attempt::Hopeless;
    }
    let both_ways = |grid: [[Row; LANES]; LANES], map: fn(&Basis<LANES>, &[Row; LANES]) -> [Row; LANES]| {
        (0..2).fold(grid, |grid, _| {
            let mapped = grid.map(|line| map(&BASIS, &line));
            from_fn(|i| from_fn(|j| mapped[j][i]))
        })
    };
    let mut coefficients = both_ways(values, Basis::coefficients);
    let mut dropped = Row::default();
    for (i, j) in (0..LANES).flat_map(|i| (0..LANES).map(move |j| (i, j))).filter(|(i, j)| i + j > DEGREE) {
        let term = std::mem::take(&mut coefficients[i][j]);
        dropped.0.iter_mut().zip(term.0).for_each(|(total, size)| *total += size.abs());
    }
    let (mean, k_scale) = (coefficients[0][0].0, scale / (energies[0] * scale + SHIFT));
    let good = (0..LANES).all(|result| {
        // A result that passes through zero is judged by the size that it has elsewhere.
        let natural = mean[0] * (0.2 * k_scale).powi(result as i32 / 2) / ages[0].powi(result as i32 % 2);
        dropped.0[result] <= TOLERANCE * mean[result].abs().max(0.1 * natural)
    });
    if !good {
        return if depth < HALVINGS { Attempt::Split } else { Attempt::Hopeless };
    }
    let powers = both_ways(coefficients, Basis::powers);
    let [x, y] = [ages, energies].map(|[low, high]| 2.0 / (high - low));
    let term = |i: usize, j: usize| -> [f64; ORDERS] {
        let (power, rate) = if i == 0 { (0, 0) } else { (i - 1, 1) };
        let scale = x.powi(power as i32) * y.powi(j as i32) / i.max(1) as f64;
        from_fn(|order| powers[power][j].0[2 * order + rate] * scale)
    };
    let terms = (0..=DEGREE + 1).rev().flat_map(|i| (0..=DEGREE + 1 - i.max(1)).rev().flat_map(move |j| term(i, j)));
    let mut numbers = terms.chain([ages, energies].map(|[low, high]| (low + high) / 2.0));
    Attempt::Fit(Leaf { terms: from_fn(|_| Row(from_fn(|_| numbers.next().unwrap_or_default()))) })
}

#[inline(always)]
fn known(strips: &'static [OnceLock<Strip>], age: f64, k: f64) -> Option<&'static Leaf> {
    let strip = strips[..AGES.cells()].get(AGES.index(age))?.get()?;
    strip.cells.get(ENERGIES.index(k * strip.scale + SHIFT))?.known([age, k])
}

#[cold]
fn find(age: f64, k: f64, sign: f64) -> Option<&'static Leaf> {
    // Later than this with a positive Lambda, the growth is too fast for a cell, and too slow to sample.
    const LATEST: f64 = 16.0;
    let slot = family(sign).get(AGES.index(age)).filter(|_| sign < 0.5 || age < LATEST)?;
    let ages = AGES.bounds(AGES.index(age));
    let strip = slot.get_or_init(|| Strip {
        scale: ((ages[0] + ages[1]) / 2.0).cbrt().powi(2),
        cells: Cell::many(ENERGIES.cells()),
    });
    let index = ENERGIES.index(k * strip.scale + SHIFT);
    let cell = strip.cells.get(index)?;
    let energies = ENERGIES.bounds(index).map(|edge| (edge - SHIFT) / strip.scale);
    cell.find([age, k], [ages, energies], |bounds, depth| attempt(bounds, depth, strip.scale, sign))
}

/// One piece of a leaf's values and of their rates, at offsets in age and in k.
#[inline(always)]
fn evaluate<V: Lanes>(leaf: &Leaf, [x, y]: [V; 2], piece: usize) -> [V; 2] {
    let mut rate = leaf.term(x, 0, piece);
    let mut value = rate.mul_add(x, leaf.term(x, 1, piece).mul_add(y, leaf.term(x, 2, piece)));
    // Written out, because the compiler does not unroll a triangular loop.
    macro_rules! powers_of_age {
        ($($first:literal $($next:literal)*;)*) => {$(
            let inner = leaf.term(x, $first, piece)$(.mul_add(y, leaf.term(x, $next, piece)))*;
            (rate, value) = (rate.mul_add(x, value), value.mul_add(x, inner));
        )*};
    }
    const { assert!(DEGREE == 5) };
    powers_of_age!(3 4 5; 6 7 8 9; 10 11 12 13 14; 15 16 17 18 19 20; 21 22 23 24 25 26;);
    [value, rate]
}

/// See `Callee::Dust`. The sign is the same in every lane.
#[inline(always)]
pub(crate) fn fitted<V: Lanes>(lanes: V, frame: &mut Frame) {
    if V::LEN > ORDERS {
        static NARROWER: LazyLock<Width> = LazyLock::new(|| {
            Width::available().into_iter().rfind(|width| width.lanes() <= ORDERS).unwrap_or(Width(Isa::Portable))
        });
        return with_lanes!(NARROWER, lanes => lanes.dust(frame));
    }
    let Frame { arguments: [ages, energies, sign, _], results } = frame;
    let (sign, strips) = (sign.0[0], family(sign.0[0]));
    let (leaves, complete) = leaves(
        &NO_FIT,
        #[inline(always)]
        |lane| known(strips, ages.0[lane], energies.0[lane]),
        |lane| find(ages.0[lane], energies.0[lane], sign),
    );
    for part in 0..V::PARTS {
        for piece in 0..ORDERS / V::LEN {
            let mut both = [[lanes; LANES]; 2];
            unrolled(
                V::LEN,
                #[inline(always)]
                |at| {
                    let (lane, leaf) = (part * V::LEN + at, leaves[part * V::LEN + at]);
                    let offsets =
                        [lanes.splat(ages.0[lane] - leaf.centre(0)), lanes.splat(energies.0[lane] - leaf.centre(1))];
                    [both[0][at], both[1][at]] = evaluate(leaf, offsets, piece);
                },
            );
            let (values, rates) = (V::transposed(both[0]), V::transposed(both[1]));
            for at in 0..V::LEN {
                values[at].store(&mut results[2 * (piece * V::LEN + at)], part);
                rates[at].store(&mut results[2 * (piece * V::LEN + at) + 1], part);
            }
        }
    }
    if !complete {
        mend(frame, leaves);
    }
}

/// Computes the results of the lanes that have no fit.
#[cold]
fn mend(Frame { arguments: [ages, energies, sign, _], results }: &mut Frame, leaves: [&Leaf; LANES]) {
    let lacks = |lane: usize| std::ptr::eq(leaves[lane], &NO_FIT) && ages.0[lane] > 0.0 && energies.0[lane].is_finite();
    if (0..LANES).any(lacks) {
        let ages = Row(from_fn(|lane| if lacks(lane) { ages.0[lane] } else { f64::NAN }));
        let [rows] = direct::<4, 1>([ages], energies, sign.0[0]);
        for (result, row) in results.iter_mut().zip(rows.as_flattened()) {
            (0..LANES).filter(|lane| lacks(*lane)).for_each(|lane| result.0[lane] = row.0[lane]);
        }
    }
}

/// See `Callee::DustDeep`.
pub(crate) fn deep(Frame { arguments: [ages, energies, sign, _], results }: &mut Frame) {
    let [rows] = direct::<8, 1>([*ages], energies, sign.0[0]);
    results[..2 * rows.len()].copy_from_slice(rows.as_flattened());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fits_agree_with_the_series_at_every_width() {
        for step in 0..1500 {
            let spread = |seed: f64| (f64::from(step) * seed).fract();
            let age = (6.0 * spread(0.618_034) - 4.5).exp();
            let k = ((9.0 * spread(0.414_214) - 0.5).exp() - SHIFT) / age.cbrt().powi(2);
            let sign = f64::from(step % 3 - 1);
            let mut frame = Frame { arguments: [age, k, sign, age].map(Row::splat), ..Frame::default() };
            deep(&mut frame);
            let exact = frame.results.map(|row| row.0[0]);
            for width in Width::available() {
                with_lanes!(width, lanes => lanes.dust(&mut frame));
                for (result, (found, value)) in frame.results[..LANES].iter().zip(exact).enumerate() {
                    let k_scale = 0.2 / (k + SHIFT / age.cbrt().powi(2));
                    let natural = exact[0] * k_scale.powi(result as i32 / 2) / age.powi(result as i32 % 2);
                    let close = (found.0[0] - value).abs() <= 1e-12 * value.abs().max(0.1 * natural);
                    assert!(
                        close || (value.is_nan() && found.0[0].is_nan()),
                        "{age} {k} {sign}, result {result}: {found:?} for {value}"
                    );
                }
            }
        }
    }
}
