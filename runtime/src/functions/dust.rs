//! The scaled dust radius F(age, k, sign of Lambda), from polynomial fits.
//!
//! F has no parameters, so one set of fits serves every model in the process. A fit holds F and its three
//! derivatives by k side by side: each ray evaluates its own cell's polynomial with whole vectors,
//! and nothing is gathered lane by lane. The polynomial is the integral of a fit to their rates, so it
//! gives those as well, and as accurately.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::cells::{Attempt, Bounds, Cell, Octaves, leaves};
use super::chebyshev::Basis;
use super::dust_series::March;
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, unrolled, with_lanes};

/// The total degree of a fit.
const DEGREE: usize = 5;
/// For each two powers of the age, the first row of their terms; and the number of rows.
const PAIRS: [usize; 5] = [0, 6, 11, 14, 15];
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
    /// In powers of the age and of k, less the centre. A row holds the terms of one power of k, with an even power of
    /// the age and with the next. The highest is even, and has the centre beside it.
    terms: [Row; PAIRS[4]],
}

/// The highest power of k that goes with a power of the age.
#[inline(always)]
fn degree(power: usize) -> usize {
    DEGREE + 1 - power.max(1)
}

impl Leaf {
    /// The factor of a power of the age, at an offset in k. A narrow vector takes one piece of it, and the widest takes
    /// that of the next power too.
    #[inline(always)]
    fn factor<V: Lanes>(&self, power: usize, y: V, piece: usize) -> V {
        let (rows, part) = (&self.terms[PAIRS[power / 2]..], power % 2 * ORDERS / V::LEN + piece);
        let mut sum = y.load(&rows[degree(power)], part);
        unrolled(
            degree(power),
            #[inline(always)]
            |done| sum = sum.mul_add(y, y.load(&rows[degree(power) - 1 - done], part)),
        );
        sum
    }

    #[inline(always)]
    fn centre(&self, axis: usize) -> f64 {
        self.terms[PAIRS[3]].0[ORDERS + axis]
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
    let mut leaf = Leaf { terms: Default::default() };
    for (i, j) in (0..=DEGREE + 1).flat_map(|i| (0..=degree(i)).map(move |j| (i, j))) {
        leaf.terms[PAIRS[i / 2] + j].0[i % 2 * ORDERS..][..ORDERS].copy_from_slice(&term(i, j));
    }
    leaf.terms[PAIRS[3]].0[ORDERS..][..2].copy_from_slice(&[ages, energies].map(|[low, high]| (low + high) / 2.0));
    Attempt::Fit(leaf)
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

/// Evaluates each lane's leaf with vectors that are no longer than a term.
#[inline(always)]
fn by_terms<V: Lanes>(lanes: V, leaves: &[&Leaf; LANES], CallFrame { arguments, results, .. }: &mut CallFrame) {
    for part in 0..V::PARTS {
        for piece in 0..ORDERS / V::LEN {
            let (mut values, mut rates) = ([lanes; LANES], [lanes; LANES]);
            unrolled(
                V::LEN,
                #[inline(always)]
                |at| {
                    let (lane, leaf) = (part * V::LEN + at, leaves[part * V::LEN + at]);
                    let x = lanes.splat(arguments[0].0[lane] - leaf.centre(0));
                    let y = lanes.splat(arguments[1].0[lane] - leaf.centre(1));
                    let mut rate = leaf.factor(DEGREE + 1, y, piece);
                    let mut value = rate.mul_add(x, leaf.factor(DEGREE, y, piece));
                    unrolled(
                        DEGREE,
                        #[inline(always)]
                        |done| {
                            rate = rate.mul_add(x, value);
                            value = value.mul_add(x, leaf.factor(DEGREE - 1 - done, y, piece));
                        },
                    );
                    (values[at], rates[at]) = (value, rate);
                },
            );
            let (values, rates) = (V::transposed(values), V::transposed(rates));
            for at in 0..V::LEN {
                values[at].store(&mut results[2 * (piece * V::LEN + at)], part);
                rates[at].store(&mut results[2 * (piece * V::LEN + at) + 1], part);
            }
        }
    }
}

/// The same with whole rows, as `even(x^2) + x odd(x^2)` at the offset `x` in age.
#[inline(always)]
fn by_rows<V: Lanes>(lanes: V, leaves: &[&Leaf; LANES], CallFrame { arguments, results, .. }: &mut CallFrame) {
    const { assert!(DEGREE == 5) };
    const EVEN: Row = Row([1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
    let (mut values, mut slopes, mut offsets) = ([lanes; LANES], [lanes; LANES], Row::default());
    unrolled(
        LANES,
        #[inline(always)]
        |lane| {
            let leaf = leaves[lane];
            offsets.0[lane] = arguments[0].0[lane] - leaf.centre(0);
            let square = lanes.splat(offsets.0[lane] * offsets.0[lane]);
            let y = lanes.splat(arguments[1].0[lane] - leaf.centre(1));
            let cubic = leaf.factor(6, y, 0) * lanes.load(&EVEN, 0);
            let quadratic = cubic.mul_add(square, leaf.factor(4, y, 0));
            let linear = quadratic.mul_add(square, leaf.factor(2, y, 0));
            values[lane] = linear.mul_add(square, leaf.factor(0, y, 0));
            slopes[lane] = cubic.mul_add(square, quadratic).mul_add(square, linear);
        },
    );
    let (values, slopes, x) = (V::transposed(values), V::transposed(slopes), lanes.load(&offsets, 0));
    for (even, odd) in (0..ORDERS).zip(ORDERS..) {
        values[odd].mul_add(x, values[even]).store(&mut results[2 * even], 0);
        slopes[odd].mul_add(x, slopes[even]).mul_add(x + x, values[odd]).store(&mut results[2 * even + 1], 0);
    }
}

/// See `Callee::Dust`. The sign is the same in every lane.
#[inline(never)]
pub(crate) fn fitted(width: Width, frame: &mut CallFrame) {
    with_lanes!(width, lanes => from_fits(lanes, frame));
}

#[inline(always)]
fn from_fits<V: Lanes>(lanes: V, frame: &mut CallFrame) {
    let [ages, energies, sign, _] = &frame.arguments;
    let (sign, strips) = (sign.0[0], family(sign.0[0]));
    let (leaves, complete) = leaves(
        &NO_FIT,
        #[inline(always)]
        |lane| known(strips, ages.0[lane], energies.0[lane]),
        |lane| find(ages.0[lane], energies.0[lane], sign),
    );
    if V::LEN > ORDERS {
        by_rows(lanes, &leaves, frame);
    } else {
        by_terms(lanes, &leaves, frame);
    }
    if !complete {
        fill_in(frame, leaves);
    }
}

/// Computes the results of the lanes that have no fit.
#[cold]
fn fill_in(CallFrame { arguments: [ages, energies, sign, _], results, .. }: &mut CallFrame, leaves: [&Leaf; LANES]) {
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
pub(crate) fn deep(CallFrame { arguments: [ages, energies, sign, _], results, .. }: &mut CallFrame) {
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
            let mut frame = CallFrame { arguments: [age, k, sign, age].map(Row::splat), ..CallFrame::default() };
            deep(&mut frame);
            let exact = frame.results.map(|row| row.0[0]);
            for width in Width::available() {
                fitted(width, &mut frame);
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
