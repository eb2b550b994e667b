//! Fits of several functions of one argument, side by side.
//!
//! Each ray evaluates its own cell's polynomial with whole vectors, and nothing is gathered lane by lane.

use std::array::from_fn;
use std::sync::LazyLock;

use pastcone_tape::Feature;
use pastcone_tape::layout::profile::MOST;

use super::cells::{Attempt, Cell, Octaves, leaves};
use super::chebyshev::Basis;
use crate::enclosure::resolves;
use crate::interpreter::Environment;
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, each, unrolled, with_lanes};

const _: () = assert!(MOST <= CallFrame::RESULTS);
const NODES: usize = 2 * LANES;
const TERMS: usize = 8;
/// The most that the dropped terms may add up to, relative to the result.
pub(super) const TOLERANCE: f64 = 1e-12;
const HALVINGS: u32 = 6;
const ARGUMENTS: Octaves = Octaves { first: -112, count: 224, bits: 5 };

/// The functions at eight arguments, computed afresh.
pub(super) trait Source {
    /// How many functions there are.
    fn count(&self) -> usize;
    /// What the last rows of the samples are.
    fn features(&self) -> &[Feature];
    /// Their values.
    fn values(&self, x: Row) -> Vec<Row>;
    /// Their values, the errors that those may have, and their features.
    fn samples(&self, x: Row) -> Vec<Row>;
}

#[repr(C)]
struct Leaf {
    centre: f64,
    /// For eight functions at a time, their coefficients of each power of the distance from the centre.
    terms: [[Row; TERMS]; MOST / LANES],
}

static NO_FIT: Leaf = Leaf { terms: [[Row([f64::NAN; LANES]); TERMS]; _], centre: 0.0 };

/// The first number above `low` at which a row of the samples has the sign that it has at `high`.
fn crossing(source: &dyn Source, row: usize, [mut low, mut high]: [f64; 2], is_positive: bool) -> f64 {
    while low.next_up() < high {
        let share = |lane: usize| (lane + 1) as f64 / (LANES + 1) as f64;
        let x = Row(from_fn(|lane| (low + (high - low) * share(lane)).clamp(low.next_up(), high.next_down())));
        let past = source.samples(x)[row].0.iter().take_while(|value| (**value > 0.0) != is_positive).count();
        [low, high] = [past.checked_sub(1).map_or(low, |lane| x[lane]), x.0.get(past).copied().unwrap_or(high)];
    }
    high
}

/// A cell does not hold its upper end, where a join may lie.
fn attempt(context: &dyn Environment, source: &dyn Source, ends: [f64; 2], depth: u32) -> Attempt<Leaf, 1> {
    static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);
    let (nodes, count) = (BASIS.spread(ends).map(|x| x.min(ends[1].next_down()).max(ends[0])), source.count());
    let halves = [0, LANES].map(|first| source.samples(Row(from_fn(|lane| nodes[first + lane]))));
    let samples = |row: usize| halves.iter().flat_map(move |half| half[row].0);
    if (0..count).flat_map(samples).all(f64::is_nan) {
        return Attempt::Hopeless;
    }
    // Every ray closes in on a join, so the cells on its two sides must reach it.
    for (row, _) in (2 * count..).zip(source.features()).filter(|(_, kind)| **kind == Feature::Sign && depth < HALVINGS)
    {
        let signs: Vec<bool> = samples(row).map(|value| value > 0.0).collect();
        if let Some(at) = signs.windows(2).position(|pair| pair[0] != pair[1]) {
            return Attempt::Split([crossing(source, row, [nodes[at], nodes[at + 1]], signs[at + 1])]);
        }
    }
    let failed = if depth < HALVINGS { Attempt::Split([(ends[0] + ends[1]) / 2.0]) } else { Attempt::Hopeless };
    let is_resolved = |(row, feature): (usize, &Feature)| {
        resolves(context, *feature, &BASIS.nodes, from_fn(|node| halves[node / LANES][row][node]))
    };
    if !(2 * count..).zip(source.features()).all(is_resolved) {
        return failed;
    }
    let mut leaf = Leaf { centre: (ends[0] + ends[1]) / 2.0, terms: Default::default() };
    for (first, terms) in (0..count).step_by(LANES).zip(&mut leaf.terms) {
        let values = from_fn(|node| {
            Row(from_fn(|at| if first + at < count { halves[node / LANES][first + at].0[node % LANES] } else { 0.0 }))
        });
        let mut coefficients = BASIS.coefficients(&values);
        let is_good = |row: usize| {
            let dropped: f64 = coefficients[TERMS..].iter().map(|term| term.0[row - first].abs()).sum();
            let size = samples(row).map(f64::abs).fold(0.0, f64::max);
            let noise = Some(samples(count + row).fold(f64::INFINITY, f64::min)).filter(|noise| noise.is_finite());
            // A function has no value where it belongs to the arm of an `if` that is not taken.
            dropped <= TOLERANCE * size + noise.unwrap_or(0.0) || samples(row).all(f64::is_nan)
        };
        if !(first..count.min(first + LANES)).all(is_good) {
            return failed;
        }
        coefficients[TERMS..].fill(Row::default());
        let (powers, scale) = (BASIS.powers(&coefficients), 2.0 / (ends[1] - ends[0]));
        *terms = from_fn(|power| Row(powers[power].0.map(|term| term * scale.powi(power as i32))));
        // On a very short or very long cell, a coefficient may be out of range.
        let survives = |(old, new): (f64, f64)| new.is_normal() || !old.is_normal();
        if !powers.iter().zip(&*terms).all(|(old, new)| old.0.into_iter().zip(new.0).all(survives)) {
            return Attempt::Hopeless;
        }
    }
    Attempt::Fit(leaf)
}

pub(super) struct Curves {
    /// For positive arguments, then for negative ones.
    cells: Vec<Cell<Leaf, 1>>,
}

#[inline(always)]
fn cell(cells: &[Cell<Leaf, 1>], x: f64) -> Option<&Cell<Leaf, 1>> {
    let (positive, negative) = cells.split_at(ARGUMENTS.cells());
    positive.get(ARGUMENTS.index(x)).or_else(|| negative.get(ARGUMENTS.index(-x)))
}

impl Curves {
    pub fn new() -> Curves {
        Curves { cells: Cell::many(2 * ARGUMENTS.cells()) }
    }

    #[cold]
    fn find(&self, context: &dyn Environment, source: &dyn Source, x: f64) -> Option<&Leaf> {
        let cell = cell(&self.cells, x)?;
        let [low, high] = ARGUMENTS.bounds(ARGUMENTS.index(x.abs()));
        let ends = if x < 0.0 { [-high, -low] } else { [low, high] };
        cell.find([x], [ends], |[ends], depth| attempt(context, source, ends, depth))
    }

    /// Gives at least the first `count` functions.
    #[inline(always)]
    pub fn evaluate(
        &self,
        width: Width,
        context: &dyn Environment,
        source: &dyn Source,
        count: usize,
        frame: &mut CallFrame,
    ) {
        with_lanes!(width, lanes => self.evaluate_with(lanes, context, source, count, frame));
    }

    #[inline(always)]
    fn evaluate_with<V: Lanes>(
        &self,
        lanes: V,
        context: &dyn Environment,
        source: &dyn Source,
        count: usize,
        frame: &mut CallFrame,
    ) {
        let CallFrame { arguments: [Row(x), ..], results, .. } = frame;
        let (cells, x) = (&self.cells[..2 * ARGUMENTS.cells()], &*x);
        let (leaves, complete) = leaves(
            &NO_FIT,
            #[inline(always)]
            move |lane| cell(cells, x[lane])?.known([x[lane]]),
            move |lane| self.find(context, source, x[lane]),
        );
        for part in 0..V::PARTS {
            let (x, leaves) = (&x[part * V::LEN..], &leaves[part * V::LEN..]);
            let offsets = each(
                lanes,
                #[inline(always)]
                |lane| lanes.splat(x[lane] - leaves[lane].centre),
            );
            for eight in 0..count.min(MOST).div_ceil(LANES) {
                unrolled(
                    V::PARTS,
                    #[inline(always)]
                    |piece| {
                        let first = eight * LANES + piece * V::LEN;
                        if first < count {
                            let values = V::transposed(evaluate(leaves, &offsets, eight, piece));
                            (0..V::LEN).for_each(
                                #[inline(always)]
                                |at| values[at].store(&mut results[first + at], part),
                            );
                        }
                    },
                );
            }
        }
        if !complete {
            fill_in(source, frame, leaves);
        }
    }
}

/// One vector of the results of each lane's leaf, at that lane's offset.
#[inline(always)]
fn evaluate<V: Lanes>(leaves: &[&Leaf], offsets: &[V; LANES], eight: usize, part: usize) -> [V; LANES] {
    let lanes = offsets[0];
    each(
        lanes,
        #[inline(always)]
        |lane| {
            // The even and the odd powers make two short chains, which is quicker than one long one.
            let (terms, square) = (&leaves[lane].terms[eight], offsets[lane] * offsets[lane]);
            let (mut even, mut odd) = (lanes.load(&terms[TERMS - 2], part), lanes.load(&terms[TERMS - 1], part));
            for pair in terms.as_chunks::<2>().0.iter().rev().skip(1) {
                even = even.mul_add(square, lanes.load(&pair[0], part));
                odd = odd.mul_add(square, lanes.load(&pair[1], part));
            }
            odd.mul_add(offsets[lane], even)
        },
    )
}

/// Computes the results of the lanes that have no fit.
#[cold]
fn fill_in(source: &dyn Source, CallFrame { arguments: [x, ..], results, .. }: &mut CallFrame, leaves: [&Leaf; LANES]) {
    let lacks = |lane: usize| std::ptr::eq(leaves[lane], &NO_FIT) && x.0[lane].is_finite();
    if (0..LANES).any(lacks) {
        for (result, row) in results.iter_mut().zip(source.values(*x)) {
            (0..LANES).filter(|lane| lacks(*lane)).for_each(|lane| result.0[lane] = row.0[lane]);
        }
    }
}
