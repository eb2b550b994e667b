//! A spline and its derivatives at one point.

use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::{Level, Simd};

use super::patch::{Patch, Supply};
use super::stencil::Stencil;
use super::{Axis, JET, ORDER, strides};

#[derive(Debug)]
pub(crate) struct Evaluator {
    pub axes: Vec<Axis>,
    /// For four axes, of which it has the last few.
    strides: [usize; 4],
    level: Level,
    /// Tells its patches from those of any other.
    serial: u64,
}

/// Evaluates an expression with AVX2 where the processor has it, and else with the instructions of the target. Wider
/// vectors would be a quarter empty.
macro_rules! vectorised {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some($simd) = $level.as_avx2() {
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

    pub fn jet(&self, coefficients: &[f64], patch: &mut Patch, point: [f64; 4], order: usize) -> [f64; JET] {
        match (self.axes.len(), order) {
            (1, _) => self.jet_of::<1, 3>(coefficients, patch, point),
            (2, _) => self.jet_of::<2, 3>(coefficients, patch, point),
            (3, 0 | 1) => self.jet_of::<3, 2>(coefficients, patch, point),
            (3, _) => self.jet_of::<3, 3>(coefficients, patch, point),
            (_, 0 | 1) => self.jet_of::<4, 2>(coefficients, patch, point),
            (_, _) => self.jet_of::<4, 3>(coefficients, patch, point),
        }
    }

    /// `K` counts the orders, from the zeroth.
    fn jet_of<const AXES: usize, const K: usize>(
        &self,
        coefficients: &[f64],
        patch: &mut Patch,
        point: [f64; 4],
    ) -> [f64; JET] {
        vectorised!(self.level, simd => {
            self.jet_with::<_, AXES, K>(simd, coefficients, patch, point).unwrap_or([f64::NAN; JET])
        })
    }

    #[inline(always)]
    fn jet_with<S: Simd, const AXES: usize, const K: usize>(
        &self,
        simd: S,
        coefficients: &[f64],
        patch: &mut Patch,
        point: [f64; 4],
    ) -> Option<[f64; JET]> {
        let (mut places, mut pieces) = ([self.axes[0].place(point[0])?; AXES], [0; 4]);
        for axis in 0..AXES {
            places[axis] = self.axes[axis].place(point[axis])?;
            pieces[4 - AXES + axis] = places[axis].piece;
        }
        if patch.cell != Some((self.serial, pieces)) {
            self.move_patch::<AXES>(
                patch,
                pieces,
                &Supply { coefficients, strides: self.strides, basis: places[0].basis },
            );
        }
        Some(Stencil::<S, AXES, K>::new(simd, &places).sum(patch))
    }

    #[inline(never)]
    fn move_patch<const AXES: usize>(&self, patch: &mut Patch, pieces: [usize; 4], supply: &Supply) {
        vectorised!(self.level, simd => patch.move_to::<_, AXES>(simd, (self.serial, pieces), supply))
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
