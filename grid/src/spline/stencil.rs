//! The sums over a patch that give a value and its derivatives, in vector instructions.
//!
//! The axes are summed from t to x, and each sum serves every derivative: 15 results take 650 multiply-adds of eight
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

/// A quintic's Taylor coefficients at `x`, from those at 0.
#[inline(always)]
fn horner<S: Simd, V: SimdFloat<S, Element = f64>, const K: usize>(x: f64, coefficient: impl Fn(usize) -> V) -> [V; K] {
    let mut terms = [coefficient(ORDER - 1); K];
    for power in (0..ORDER - 1).rev() {
        terms[0] = terms[0].mul_add(x, coefficient(power));
        for k in 1..K.min(power + 1) {
            terms[k] = terms[k].mul_add(x, terms[k - 1]);
        }
    }
    terms
}

/// The sums for one point, as far as they have come.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    /// The derivatives of the B-splines along z, y and x. Along t, what turns Taylor coefficients into derivatives.
    weights: [[[f64; LINE]; 3]; 4],
    offset_in_t: f64,
    pub pieces: [usize; 4],
    /// For each of [`ORDERS`].
    planes: [Plane; ORDERS.len()],
}

/// The steps of those sums on so many axes, for the first `K` orders of derivative.
pub(super) struct Stencil<'a, const AXES: usize, const K: usize>(pub &'a mut Sums);

impl<const AXES: usize, const K: usize> Stencil<'_, AXES, K> {
    /// Takes in the point's place along one of t, z, y and x.
    #[inline(always)]
    pub fn weigh<S: Simd>(&mut self, simd: S, axis: usize, place: Place) {
        let scales = [1.0, place.scale, 2.0 * place.scale * place.scale];
        self.0.pieces[axis] = place.piece;
        if axis == 0 {
            self.0.weights[0][0][..3].copy_from_slice(&scales);
            self.0.offset_in_t = place.offset;
            return;
        }
        let terms: [_; K] = horner(
            place.offset,
            #[inline(always)]
            |power| f64x8::load_array_ref(simd, &place.basis.0[power]),
        );
        for k in 0..K {
            self.0.weights[axis][k] = (terms[k] * scales[k]).to_array();
        }
    }

    /// Whether a jet has results of these orders along t, z and y.
    #[inline(always)]
    fn needs([kt, kz]: [usize; 2], ky: usize) -> bool {
        kt + kz + ky < K && (kt == 0 || AXES > 3) && (kz == 0 || AXES > 2) && (ky == 0 || AXES > 1)
    }

    /// Adds a term to a sum along an axis that the grid may not have.
    #[inline(always)]
    fn add<S: Simd, V: SimdFloat<S, Element = f64>>(&self, sum: &mut V, term: V, [axis, k, node]: [usize; 3]) {
        *sum = if terms(AXES, axis) == 1 { term } else { term.mul_add(self.0.weights[axis][k][node], *sum) };
    }

    /// The place of a node in the patch's ring.
    #[inline(always)]
    fn ring(&self, axis: usize, node: usize) -> usize {
        let place = self.0.pieces[axis] % ORDER + node;
        if place < ORDER { place } else { place - ORDER }
    }

    /// Sums a patch along t and z.
    #[inline(always)]
    pub fn sum_outer<S: Simd>(&mut self, simd: S, patch: &[Plane]) {
        let (width, depth) = (S::f64s::LEN, terms(AXES, 0));
        let mut stacks = [patch; ORDER];
        for z in 0..terms(AXES, 1) {
            stacks[z] = &patch[self.ring(1, z) * depth..][..depth];
        }
        for vector in 0..(ORDER * terms(AXES, 2)).div_ceil(width) {
            let mut sums = [S::f64s::splat(simd, 0.0); ORDERS.len()];
            for z in 0..terms(AXES, 1) {
                let line = |power: usize| &stacks[z][power].0[vector * width..][..width];
                let by_t: [_; K] = match depth {
                    1 => [S::f64s::from_slice(simd, line(0)); K],
                    _ => horner(
                        self.0.offset_in_t,
                        #[inline(always)]
                        |power| S::f64s::from_slice(simd, line(power)),
                    ),
                };
                for at in 0..K * (K + 1) / 2 {
                    self.add(&mut sums[at], by_t[ORDERS[at][0]], [1, ORDERS[at][1], z]);
                }
            }
            for at in 0..ORDERS.len() {
                if Self::needs(ORDERS[at], 0) {
                    sums[at].store_slice(&mut self.0.planes[at].0[vector * width..][..width]);
                }
            }
        }
    }

    /// Sums along y and x a plane that has these orders along t and z.
    #[inline(always)]
    fn sum_plane<S: Simd>(&self, simd: S, plane: &Plane, [kt, kz]: [usize; 2], give: &mut impl FnMut(usize, f64)) {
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
                    let (head, tail) = (rows[ky] * f64x8::load_array_ref(simd, &self.0.weights[3][kx])).split();
                    let (low, high) = (head + tail).split();
                    let ([even, odd], padded) = ((low + high).to_array(), [kt, kz, ky, kx, 0, 0, 0]);
                    let place = jet_index([padded[4 - AXES], padded[5 - AXES], padded[6 - AXES], padded[7 - AXES]]);
                    give(place, if kt == 0 { even + odd } else { (even + odd) * self.0.weights[0][0][kt] });
                }
            }
        }
    }

    /// Finishes the sums, and gives each result with its place in a jet.
    #[inline(always)]
    pub fn sum_inner<S: Simd>(&self, simd: S, mut give: impl FnMut(usize, f64)) {
        // Spelt out, since the compiler would not unroll so long a loop.
        macro_rules! results {
            ($($at:literal)*) => {$(
                if Self::needs(ORDERS[$at], 0) {
                    self.sum_plane(simd, &self.0.planes[$at], ORDERS[$at], &mut give);
                }
            )*};
        }
        results!(0 1 2 3 4 5);
    }
}
