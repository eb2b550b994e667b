//! A spline and its derivatives at some points.

use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::{Level, Simd};

use super::patch::{Patch, Supply};
use super::stencil::{Stencil, Sums};
use super::{Axis, JET, ORDER, strides};

/// Points that are evaluated together.
pub const LANES: usize = 8;

/// What one evaluation leaves for the next, which is quickest if each point is near its last. No result depends on it.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    patches: [Patch; LANES],
    sums: [Sums; LANES],
    /// The last grid's serial number, the order, and the bits of each point.
    asked: Option<(u64, usize, [[u64; 4]; LANES])>,
    jets: [[f64; LANES]; JET],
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

    pub fn jets<'a>(
        &self,
        coefficients: &[f64],
        arguments: [&[f64; LANES]; 4],
        order: usize,
        workspace: &'a mut Workspace,
    ) -> &'a [[f64; LANES]; JET] {
        let points = std::array::from_fn(|lane| arguments.map(|row| row[lane].to_bits()));
        let last = workspace.asked.replace((self.serial, order, points));
        let last = last.filter(|last| (last.0, last.1) == (self.serial, order));
        // A lane with no ray stands still, and one event is evaluated as a row of copies.
        let is_one = points[1..].iter().all(|point| *point == points[0]);
        let is_new =
            |lane: usize| last.as_ref().is_none_or(|last| last.2[lane] != points[lane]) && (lane == 0 || !is_one);
        let wanted = std::array::from_fn(is_new);
        let sum = match (self.axes.len(), order) {
            (1, _) => Self::sum::<1, 3>,
            (2, _) => Self::sum::<2, 3>,
            (3, _) => Self::sum::<3, 3>,
            (_, 0 | 1) => Self::sum::<4, 2>,
            (_, _) => Self::sum::<4, 3>,
        };
        sum(self, coefficients, arguments, wanted, workspace);
        if is_one {
            workspace.jets.iter_mut().for_each(|row| *row = [row[0]; LANES]);
        }
        &workspace.jets
    }

    /// `K` counts the orders, from the zeroth.
    fn sum<const AXES: usize, const K: usize>(
        &self,
        coefficients: &[f64],
        arguments: [&[f64; LANES]; 4],
        wanted: [bool; LANES],
        workspace: &mut Workspace,
    ) {
        vectorised!(self.level, simd => self.sum_with::<_, AXES, K>(simd, coefficients, arguments, wanted, workspace))
    }

    /// The first and last steps are long chains of few operations, so the processor is given each for all the lanes.
    #[inline(always)]
    fn sum_with<S: Simd, const AXES: usize, const K: usize>(
        &self,
        simd: S,
        coefficients: &[f64],
        arguments: [&[f64; LANES]; 4],
        mut wanted: [bool; LANES],
        Workspace { patches, sums, jets, .. }: &mut Workspace,
    ) {
        for (number, axis) in self.axes[..AXES].iter().enumerate() {
            for lane in 0..LANES {
                match axis.place(arguments[number][lane]) {
                    Some(place) => Stencil::<AXES, K>(&mut sums[lane]).weigh(simd, 4 - AXES + number, place),
                    None => {
                        wanted[lane] = false;
                        jets.iter_mut().for_each(|row| row[lane] = f64::NAN);
                    }
                }
            }
        }
        for lane in (0..LANES).filter(|lane| wanted[*lane]) {
            sums[lane].pieces[..4 - AXES].fill(0);
            let pieces = sums[lane].pieces;
            let supply = Supply { coefficients, strides: self.strides, basis: self.axes[0].basis(pieces[0]) };
            // Points that lie together share the first lane's patch.
            let cell = (self.serial, pieces);
            let patch = &mut patches[if patches[0].holds(cell) { 0 } else { lane }];
            if !patch.holds(cell) {
                patch.move_to::<S, AXES>(simd, cell, supply);
            }
            Stencil::<AXES, K>(&mut sums[lane]).sum_outer(simd, patch.planes());
        }
        for lane in (0..LANES).filter(|lane| wanted[*lane]) {
            Stencil::<AXES, K>(&mut sums[lane]).sum_inner(
                simd,
                #[inline(always)]
                |place, value| jets[place][lane] = value,
            );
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
