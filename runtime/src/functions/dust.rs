//! The scaled dust radius F(age, k, sign of Lambda), from polynomial fits.
//!
//! F has no parameters, so one set of fits serves every model in the process. A fit holds F and its three
//! derivatives by k side by side: each ray evaluates its own cell's polynomial with whole vectors,
//! and nothing is gathered lane by lane. The polynomial is the integral of a fit to their rates, so it
//! gives those as well, and as accurately.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::cells::{Attempt, Bounds, Cell, Octaves, leaves};
use super::chebyshev::both_ways;
use super::dust_patches::{CELL, MOST_PARTS, Patch, sample};
use super::dust_series::direct;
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
/// How many cells a block holds along each axis.
const BLOCK: [usize; 2] = [16, MOST_PARTS >> HALVINGS];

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

/// The cells for a range of ages.
struct Strip {
    /// The range's middle, to the power 2/3.
    scale: f64,
    blocks: Vec<OnceLock<Box<Block>>>,
}

/// Some cells of a strip, and what they are fitted from.
struct Block {
    cells: [[Cell<Leaf, 2>; BLOCK[1]]; BLOCK[0]],
    patch: Option<Box<Patch>>,
}

impl Strip {
    fn new(index: usize) -> Strip {
        let blocks = (0..ENERGIES.cells() / BLOCK[1]).map(|_| OnceLock::new()).collect();
        Strip { scale: AGES.bounds(index * BLOCK[0] + BLOCK[0] / 2)[0].cbrt().powi(2), blocks }
    }

    /// The bounds of so many cells, from the indices of the first.
    fn bounds(&self, [age, energy]: [usize; 2], counts: [usize; 2]) -> Bounds<2> {
        let energies = [energy, energy + counts[1]].map(|edge| (ENERGIES.bounds(edge)[0] - SHIFT) / self.scale);
        [[age, age + counts[0]].map(|edge| AGES.bounds(edge)[0]), energies]
    }

    fn block(&self, cell: [usize; 2], sign: f64) -> Box<Block> {
        let bounds = self.bounds([0, 1].map(|axis| cell[axis] / BLOCK[axis] * BLOCK[axis]), BLOCK);
        let patch = Patch::new(bounds, sign, |mean| sizes(mean, bounds, self.scale));
        Box::new(Block { cells: from_fn(|_| from_fn(|_| Cell::new())), patch })
    }
}

/// For Lambda negative, zero and positive.
static STRIPS: [LazyLock<Vec<OnceLock<Strip>>>; 3] =
    [const { LazyLock::new(|| (0..AGES.cells() / BLOCK[0]).map(|_| OnceLock::new()).collect()) }; 3];

/// Stands in for a lane that has no fit.
static NO_FIT: Leaf = Leaf { terms: [Row([f64::NAN; LANES]); _] };

fn family(sign: f64) -> &'static [OnceLock<Strip>] {
    &STRIPS[usize::from(sign > -0.5) + usize::from(sign > 0.5)]
}

/// The size by which the error of each result is judged. One that passes through zero has that which it has elsewhere.
fn sizes(mean: Row, [ages, energies]: Bounds<2>, scale: f64) -> Row {
    let k_scale = scale / (energies[0] * scale + SHIFT);
    let natural = |result: i32| mean[0] * (0.2 * k_scale).powi(result / 2) / ages[0].powi(result % 2);
    Row(from_fn(|result| mean[result].abs().max(0.1 * natural(result as i32))))
}

fn attempt(
    bounds @ [ages, energies]: Bounds<2>,
    depth: u32,
    scale: f64,
    sign: f64,
    patch: Option<&Patch>,
) -> Attempt<Leaf, 2> {
    let mut coefficients = match patch {
        Some(patch) => patch.coefficients(bounds),
        None => {
            let values = sample(&CELL, bounds, sign);
            if values[0][LANES - 1].0[0].is_nan() {
                return Attempt::Hopeless;
            }
            both_ways(values, |line| CELL.coefficients(line))
        }
    };
    let (mut dropped, centre) = (Row::default(), bounds.map(|[low, high]| (low + high) / 2.0));
    for (i, j) in (0..LANES).flat_map(|i| (0..LANES).map(move |j| (i, j))).filter(|(i, j)| i + j > DEGREE) {
        let term = std::mem::take(&mut coefficients[i][j]);
        dropped.0.iter_mut().zip(term.0).for_each(|(total, size)| *total += size.abs());
    }
    let sizes = sizes(coefficients[0][0], bounds, scale);
    if !(0..LANES).all(|result| dropped[result] <= TOLERANCE * sizes[result]) {
        return if depth < HALVINGS { Attempt::Split(centre) } else { Attempt::Hopeless };
    }
    let powers = both_ways(coefficients, |line| CELL.powers(line));
    let [x, y] = [ages, energies].map(|[low, high]| 2.0 / (high - low));
    let raised = |base: f64| from_fn::<f64, LANES, _>(|power| (0..power).map(|_| base).product());
    let (x, y) = (raised(x), raised(y));
    let term = |i: usize, j: usize| -> [f64; ORDERS] {
        let (power, rate) = if i == 0 { (0, 0) } else { (i - 1, 1) };
        let scale = x[power] * y[j] / i.max(1) as f64;
        from_fn(|order| powers[power][j].0[2 * order + rate] * scale)
    };
    let mut leaf = Leaf { terms: Default::default() };
    for (i, j) in (0..=DEGREE + 1).flat_map(|i| (0..=degree(i)).map(move |j| (i, j))) {
        leaf.terms[PAIRS[i / 2] + j].0[i % 2 * ORDERS..][..ORDERS].copy_from_slice(&term(i, j));
    }
    leaf.terms[PAIRS[3]].0[ORDERS..][..2].copy_from_slice(&centre);
    Attempt::Fit(leaf)
}

#[inline(always)]
fn known(strips: &'static [OnceLock<Strip>], age: f64, k: f64) -> Option<&'static Leaf> {
    let strip = strips[..AGES.cells() / BLOCK[0]].get(AGES.index(age) / BLOCK[0])?.get()?;
    let energy = ENERGIES.index(k * strip.scale + SHIFT);
    strip.blocks.get(energy / BLOCK[1])?.get()?.cells[AGES.index(age) % BLOCK[0]][energy % BLOCK[1]].known([age, k])
}

#[cold]
fn find(age: f64, k: f64, sign: f64) -> Option<&'static Leaf> {
    // Later than this with a positive Lambda, the growth is too fast for a cell, and too slow to sample.
    const LATEST: f64 = 16.0;
    (sign < 0.5 || age < LATEST).then_some(())?;
    let index = AGES.index(age) / BLOCK[0];
    let strip = family(sign).get(index)?.get_or_init(|| Strip::new(index));
    let cell = [AGES.index(age), ENERGIES.index(k * strip.scale + SHIFT)];
    let block = strip.blocks.get(cell[1] / BLOCK[1])?.get_or_init(|| strip.block(cell, sign));
    let make = |bounds, depth| attempt(bounds, depth, strip.scale, sign, block.patch.as_deref());
    block.cells[cell[0] % BLOCK[0]][cell[1] % BLOCK[1]].find([age, k], strip.bounds(cell, [1, 1]), make)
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
    /// With a positive Lambda the radius has overflowed by this age, which a stage of a wild step may have.
    const OVERFLOW: f64 = 1300.0;
    let has_value = |lane: usize| ages[lane] > 0.0 && ages[lane] * sign[0] < OVERFLOW && energies[lane].is_finite();
    let lacks = |lane: usize| std::ptr::eq(leaves[lane], &NO_FIT) && has_value(lane);
    if (0..LANES).any(lacks) {
        let ages = Row(from_fn(|lane| if lacks(lane) { ages.0[lane] } else { f64::NAN }));
        let [rows] = direct::<4, 1>([ages], energies, sign.0[0]);
        for (result, row) in results.iter_mut().zip(rows.as_flattened()) {
            (0..LANES).filter(|lane| lacks(*lane)).for_each(|lane| result.0[lane] = row.0[lane]);
        }
    }
}

/// See `Callee::DustFlat`. With `u = sqrt(3) age/2`, F^3 is `6 sinh(u)^2`, or `6 u^2` without Lambda.
#[inline(never)]
pub(crate) fn flat(width: Width, frame: &mut CallFrame) {
    let sign = frame.arguments[2][0];
    match sign >= 0.0 {
        true => with_lanes!(width, lanes => closed_form(lanes, sign > 0.0, frame)),
        false => fitted(width, frame),
    }
}

#[inline(always)]
fn closed_form<V: Lanes>(lanes: V, has_lambda: bool, CallFrame { arguments, results, .. }: &mut CallFrame) {
    for part in 0..V::PARTS {
        let u = lanes.load(&arguments[0], part) * 0.75f64.sqrt();
        let (mut sinh, mut cosh) = (u, lanes.splat(1.0));
        if has_lambda {
            let excess = u.expm1();
            let decayed = (excess + 1.0).recip();
            sinh = excess.mul_add(decayed, excess) * 0.5;
            cosh = sinh + decayed;
        }
        let root = (sinh * 6f64.sqrt()).cbrt();
        let radius = u.if_positive(root * root, lanes.splat(f64::NAN));
        radius.store(&mut results[0], part);
        (radius * (cosh / (sinh * 3f64.sqrt()))).store(&mut results[1], part);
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
    fn the_closed_form_agrees_with_the_series() {
        for (age, sign) in [1e-20, 1e-3, 0.7, 2.0, 30.0].into_iter().flat_map(|age| [(age, 0.0), (age, 1.0)]) {
            let mut frame = CallFrame { arguments: [age, 0.0, sign, age].map(Row::splat), ..CallFrame::default() };
            deep(&mut frame);
            let exact = frame.results.map(|row| row[0]);
            flat(Width::best(), &mut frame);
            assert!((0..2).all(|at| (frame.results[at][0] / exact[at] - 1.0).abs() < 1e-13), "{age} {sign}");
        }
    }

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
