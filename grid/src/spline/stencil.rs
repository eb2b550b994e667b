//! The sums over a patch that give a value and its derivatives, in vector instructions.
//!
//! The axes are summed from t to x, and each sum serves every derivative: 15 results take 800 multiply-adds of eight
//! numbers. Each sum takes its terms in one order at every width, so AVX2 and AVX-512 give the same bits.
#![expect(clippy::needless_range_loop, reason = "loops over constant ranges are unrolled, and keep sums in registers")]

use fearless_simd::{Simd, SimdBase, SimdFloat, SimdSplit, f64x8};
use pastcone_tape::layout::grid::{JET_LENGTHS, jet_index};

use super::axis::Place;
use super::basis::{LINE, ORDER};
use super::patch::{Plane, terms};

/// How many numbers a value, a gradient and a Hessian have.
pub const JET: usize = JET_LENGTHS[2];

/// The orders along t and z of the planes that a jet needs. A jet of lower order needs the first few.
const ORDERS: [[usize; 2]; 6] = [[0, 0], [0, 1], [1, 0], [0, 2], [1, 1], [2, 0]];

/// Room for those planes.
pub(super) type Sums = [Plane; ORDERS.len()];

/// What multiplies a patch at one point, for the first `K` orders of derivative.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Stencil<const AXES: usize, const K: usize> {
    /// The derivatives of the B-splines along t, z, y and x.
    weights: [[[f64; LINE]; K]; 4],
    pub pieces: [usize; 4],
}

impl<const AXES: usize, const K: usize> Stencil<AXES, K> {
    pub const EMPTY: Self = Stencil { weights: [[[0.0; LINE]; K]; 4], pieces: [0; 4] };

    /// Takes in the point's place along one of t, z, y and x.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, axis: usize, place: Place) {
        // Horner's rule, repeated, gives the Taylor coefficients at the offset.
        let mut terms = [f64x8::load_array_ref(simd, &place.basis.0[ORDER - 1]); K];
        for power in (0..ORDER - 1).rev() {
            terms[0] = terms[0].mul_add(place.offset, f64x8::load_array_ref(simd, &place.basis.0[power]));
            for k in 1..K.min(power + 1) {
                terms[k] = terms[k].mul_add(place.offset, terms[k - 1]);
            }
        }
        for k in 0..K {
            self.weights[axis][k] = (terms[k] * [1.0, place.scale, 2.0 * place.scale * place.scale][k]).to_array();
        }
        self.pieces[axis] = place.piece;
    }

    /// Whether a jet has results of these orders along t, z and y.
    #[inline(always)]
    fn needs([kt, kz]: [usize; 2], ky: usize) -> bool {
        kt + kz + ky < K && (kt == 0 || AXES > 3) && (kz == 0 || AXES > 2) && (ky == 0 || AXES > 1)
    }

    /// Adds a term to a sum along an axis that the grid may not have.
    #[inline(always)]
    fn add<S: Simd, V: SimdFloat<S, Element = f64>>(&self, sum: &mut V, term: V, [axis, k, node]: [usize; 3]) {
        *sum = if terms(AXES, axis) == 1 { term } else { term.mul_add(self.weights[axis][k][node], *sum) };
    }

    /// The place of a node in the patch's ring.
    #[inline(always)]
    fn ring(&self, axis: usize, node: usize) -> usize {
        let place = self.pieces[axis] % ORDER + node;
        if place < ORDER { place } else { place - ORDER }
    }

    /// Sums along t and z, for each of [`ORDERS`].
    #[inline(always)]
    fn sum_planes<S: Simd>(&self, simd: S, planes: &[Plane], results: &mut Sums) {
        let (zero, width, depth) = (S::f64s::splat(simd, 0.0), S::f64s::LEN, terms(AXES, 0));
        let mut stacks = [planes; ORDER];
        for z in 0..terms(AXES, 1) {
            stacks[z] = &planes[self.ring(1, z) * depth..][..depth];
        }
        // Two nodes along z share each load of a weight.
        let together = terms(AXES, 1).min(2);
        for vector in 0..(ORDER * terms(AXES, 2)).div_ceil(width) {
            let mut sums = [zero; ORDERS.len()];
            for pair in 0..terms(AXES, 1) / together {
                let mut by_t = [[zero; K]; 2];
                for t in 0..depth {
                    for z in 0..together {
                        let term = S::f64s::from_slice(simd, &stacks[2 * pair + z][t].0[vector * width..][..width]);
                        for kt in 0..K {
                            self.add(&mut by_t[z][kt], term, [0, kt, t]);
                        }
                    }
                }
                for z in 0..together {
                    for at in 0..K * (K + 1) / 2 {
                        self.add(&mut sums[at], by_t[z][ORDERS[at][0]], [1, ORDERS[at][1], 2 * pair + z]);
                    }
                }
            }
            for at in 0..ORDERS.len() {
                if Self::needs(ORDERS[at], 0) {
                    sums[at].store_slice(&mut results[at].0[vector * width..][..width]);
                }
            }
        }
    }

    /// Sums along y and x a plane that has these orders along t and z.
    #[inline(always)]
    fn sum_plane<S: Simd>(&self, simd: S, plane: &Plane, [kt, kz]: [usize; 2], jet: &mut [f64; JET]) {
        let mut rows = [f64x8::splat(simd, 0.0); K];
        for y in 0..terms(AXES, 2) {
            let row = f64x8::from_slice(simd, &plane.0[self.ring(2, y) * ORDER..][..LINE]);
            for ky in 0..K {
                self.add(&mut rows[ky], row, [2, ky, y]);
            }
        }
        for ky in 0..K {
            for kx in 0..K {
                if Self::needs([kt, kz], ky) && kt + kz + ky + kx < K {
                    // The weights beyond the sixth are zero.
                    let (head, tail) = (rows[ky] * f64x8::load_array_ref(simd, &self.weights[3][kx])).split();
                    let (low, high) = (head + tail).split();
                    let ([even, odd], padded) = ((low + high).to_array(), [kt, kz, ky, kx, 0, 0, 0]);
                    jet[jet_index([padded[4 - AXES], padded[5 - AXES], padded[6 - AXES], padded[7 - AXES]])] =
                        even + odd;
                }
            }
        }
    }

    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, patch: &[Plane], planes: &mut Sums, jet: &mut [f64; JET]) {
        self.sum_planes(simd, patch, planes);
        // Spelt out, since the compiler would not unroll so long a loop.
        macro_rules! results {
            ($($at:literal)*) => {$(
                if Self::needs(ORDERS[$at], 0) {
                    self.sum_plane(simd, &planes[$at], ORDERS[$at], jet);
                }
            )*};
        }
        results!(0 1 2 3 4 5);
    }
}
