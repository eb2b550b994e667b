//! The Runge-Kutta sums.
//!
//! One short loop serves every stage. Code for each stage, with its weights as constants, is slower: it does not stay
//! in the processor's cache of decoded instructions.

use std::array::from_fn;

use super::shape::{BLOCK, Shape};
use super::system::Stages;
use super::tableau::{ALL_STAGES, ERROR, STAGES, WEIGHTS};
use crate::lanes::{LANES, Lanes, Row};

/// The weights of one sum: that of stage 0, and those of the other stages that have any.
struct Terms {
    first: f64,
    count: usize,
    rest: [(usize, f64); ALL_STAGES],
}

impl Terms {
    const fn new(weights: &[f64]) -> Terms {
        let (mut terms, mut stage) = (Terms { first: weights[0], count: 0, rest: [(0, 0.0); _] }, 1);
        while stage < weights.len() {
            if weights[stage] != 0.0 {
                terms.rest[terms.count] = (stage, weights[stage]);
                terms.count += 1;
            }
            stage += 1;
        }
        terms
    }

    /// The sum for each part of `N` rows, side by side.
    #[inline(always)]
    fn sum<V: Lanes, const N: usize>(&self, lanes: V, rows: [&Stages; N]) -> [[V; LANES]; N] {
        let mut sums = [[lanes; LANES]; N];
        every::<V, N>(
            #[inline(always)]
            |at, part| sums[at][part] = lanes.load(&rows[at][0], part) * self.first,
        );
        for &(stage, weight) in &self.rest[..self.count] {
            every::<V, N>(
                #[inline(always)]
                |at, part| {
                    sums[at][part] = lanes.load(&rows[at][stage], part).mul_add(lanes.splat(weight), sums[at][part])
                },
            );
        }
        sums
    }
}

static ESTIMATE: Terms = Terms::new(&ERROR);
/// For each stage after the first.
static STATES: [Terms; ALL_STAGES - 1] = {
    let (mut all, mut at) = ([const { Terms::new(&[0.0]) }; _], 0);
    while at < all.len() {
        all[at] = Terms::new(WEIGHTS[at + 1]);
        at += 1;
    }
    all
};

/// Runs code for each part of `N` rows.
#[inline(always)]
fn every<V: Lanes, const N: usize>(mut code: impl FnMut(usize, usize)) {
    for at in 0..N {
        for part in 0..V::PARTS {
            code(at, part);
        }
    }
}

/// The parts of a stepper that its sums use, with the state in pieces of `N` blocks that share the work of finding a row.
/// `N` is 1, or the number of blocks in a group.
pub(super) struct Sums<'a, const N: usize> {
    pub shape: &'a Shape,
    pub step: &'a [Row],
    pub state: &'a [[[Row; BLOCK]; N]],
    pub trial: &'a mut [[[Row; BLOCK]; N]],
    pub errors: &'a mut [[[Row; BLOCK]; N]],
}

impl<const N: usize> Sums<'_, N> {
    /// The state at a stage from the outputs of the earlier ones; and at the step's end, its errors.
    /// `WIDE` rows are summed side by side, which is a multiple of `N`.
    #[inline(always)]
    pub fn take<V: Lanes, const WIDE: usize>(&mut self, lanes: V, outputs: &[Stages], stage: usize) {
        let Sums { shape, step, state, trial, errors } = self;
        let (mut group, mut block, rows) = (0, 0, shape.summed(stage));
        for ((state, trial), errors) in state.iter().zip(&mut **trial).zip(&mut **errors) {
            let (step, outputs) = (step[group], &outputs[group * shape.outputs + block * BLOCK..][..N * BLOCK]);
            for rows in rows.chunks(WIDE / N) {
                // A short chunk takes its last row again.
                let rows: [usize; WIDE] = from_fn(|at| rows[(at / N).min(rows.len() - 1)] % BLOCK);
                let stages: [&Stages; WIDE] = from_fn(|at| &outputs[at % N * BLOCK + rows[at]]);
                let changes = STATES[stage - 1].sum(lanes, stages);
                every::<V, WIDE>(
                    #[inline(always)]
                    |at, part| {
                        let (h, start) = (lanes.load(&step, part), lanes.load(&state[at % N][rows[at]], part));
                        changes[at][part].mul_add(h, start).store(&mut trial[at % N][rows[at]], part);
                    },
                );
                if stage == STAGES {
                    let rates = ESTIMATE.sum(lanes, stages);
                    every::<V, WIDE>(
                        #[inline(always)]
                        |at, part| {
                            (rates[at][part] * lanes.load(&step, part)).store(&mut errors[at % N][rows[at]], part)
                        },
                    );
                }
            }
            (group, block) = if N == 1 && block + 1 < shape.rows / BLOCK { (group, block + 1) } else { (group + 1, 0) };
        }
    }
}
