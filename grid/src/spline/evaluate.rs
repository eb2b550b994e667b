//! A spline and its derivatives at some points.

use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::{Level, Simd};

use super::patch::{Patch, Plane};
use super::stencil::Stencil;
use super::{Axis, JET, ORDER, strides};

/// Points that are evaluated together.
#[derive(Debug)]
pub struct Batch<'a> {
    /// No more than [`Batch::MOST`].
    pub points: &'a [[f64; 4]],
    /// One for each. It is quickest if it was last used in the same cell, and the result does not depend on that.
    pub patches: &'a mut [Patch],
    /// Room for each one's value and derivatives, placed by [`jet_index`](pastcone_tape::layout::grid::jet_index).
    pub jets: &'a mut [[f64; JET]],
}

impl Batch<'_> {
    /// The most points in one.
    pub const MOST: usize = 8;
}

#[derive(Debug)]
pub(crate) struct Evaluator {
    pub axes: Vec<Axis>,
    /// For four axes, of which it has the last few.
    strides: [usize; 4],
    level: Level,
    /// Tells its patches from those of any other.
    serial: u64,
}

/// Evaluates an expression with the widest vectors that the processor has.
macro_rules! vectorised {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some($simd) = $level.as_avx512() {
            return $simd.vectorize(#[inline(always)] || $body);
        } else if let Some($simd) = $level.as_avx2() {
            return $simd.vectorize(#[inline(always)] || $body);
        } else if let Some($simd) = $level.as_sse2() {
            return $simd.vectorize(#[inline(always)] || $body);
        } else {
            unreachable!("every x86-64 processor has SSE2")
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!($level, $simd => $body)
    }};
}

impl Evaluator {
    pub fn new(axes: Vec<Axis>) -> Evaluator {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let mut padded = [0; 4];
        padded[4 - axes.len()..].copy_from_slice(&strides(&axes));
        Evaluator { strides: padded, axes, level: Level::new(), serial: MADE.fetch_add(1, Ordering::Relaxed) }
    }

    pub fn jets(&self, coefficients: &[f64], order: usize, batch: Batch) {
        match (self.axes.len(), order) {
            (1, _) => self.jets_of::<1, 3>(coefficients, batch),
            (2, _) => self.jets_of::<2, 3>(coefficients, batch),
            (3, _) => self.jets_of::<3, 3>(coefficients, batch),
            (_, 0 | 1) => self.jets_of::<4, 2>(coefficients, batch),
            (_, _) => self.jets_of::<4, 3>(coefficients, batch),
        }
    }

    /// `K` counts the orders, from the zeroth.
    fn jets_of<const AXES: usize, const K: usize>(&self, coefficients: &[f64], batch: Batch) {
        vectorised!(self.level, simd => self.jets_with::<_, AXES, K>(simd, coefficients, batch))
    }

    #[inline(always)]
    fn jets_with<S: Simd, const AXES: usize, const K: usize>(&self, simd: S, coefficients: &[f64], batch: Batch) {
        // Weights are a long chain of few operations, so the processor is given those of all the points together.
        let (mut stencils, mut is_outside) = ([Stencil::<AXES, K>::EMPTY; Batch::MOST], [false; Batch::MOST]);
        for (number, axis) in self.axes[..AXES].iter().enumerate() {
            for (at, point) in batch.points.iter().enumerate() {
                match axis.place(point[number]) {
                    Some(place) => stencils[at].weigh(simd, 4 - AXES + number, place),
                    None => is_outside[at] = true,
                }
            }
        }
        let mut sums = [Plane::ZERO; _];
        for (at, stencil) in stencils[..batch.points.len()].iter().enumerate() {
            if is_outside[at] {
                batch.jets[at].fill(f64::NAN);
                continue;
            }
            let planes = batch.patches[at].planes::<AXES>((self.serial, stencil.pieces), coefficients, self.strides);
            stencil.sum(simd, planes, &mut sums, &mut batch.jets[at]);
        }
    }

    pub fn derivative(&self, coefficients: &[f64], point: [f64; 4], orders: [usize; 4]) -> f64 {
        let (mut start, mut weights, strides) = (0, [[0.0; ORDER]; 4], &self.strides[4 - self.axes.len()..]);
        for (number, axis) in self.axes.iter().enumerate() {
            let Some(place) = axis.place(point[number]) else { return f64::NAN };
            let scale = axis.cells().powi(orders[number].min(ORDER) as i32);
            weights[number] = place.basis.derivative(place.offset, orders[number]).map(|weight| weight * scale);
            start += place.piece * strides[number];
        }
        weighted_sum(&coefficients[start..], &weights, strides)
    }
}

fn weighted_sum(coefficients: &[f64], weights: &[[f64; ORDER]], strides: &[usize]) -> f64 {
    let term = |node: usize| match strides {
        [] | [_] => coefficients[node],
        [stride, rest @ ..] => weighted_sum(&coefficients[node * stride..], &weights[1..], rest),
    };
    (0..ORDER).map(|node| weights[0][node] * term(node)).sum()
}
