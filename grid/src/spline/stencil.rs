//! The sums over a patch that give a value and its derivatives, in vector instructions.
//!
//! The axes are summed from t to x, and each sum serves every derivative: 15 results take 1,150 multiply-adds of vectors.
#![expect(clippy::needless_range_loop, reason = "loops over constant ranges are unrolled, and keep sums in registers")]

use fearless_simd::{Simd, SimdBase, SimdFloat, f64x2, f64x4};
use pastcone_tape::layout::grid::{JET_LENGTHS, jet_index};

use super::ORDER;
use super::axis::Place;
use super::patch::{PLANE, Patch, Quad, depth};

/// How many numbers a value, a gradient and a Hessian have.
pub const JET: usize = JET_LENGTHS[2];

/// A number for each B-spline, in two vectors.
type Weights = [f64; 8];

/// The orders along t, z and y of the sums that a jet needs.
const ORDERS: [[usize; 3]; 10] =
    [[0, 0, 0], [0, 0, 1], [0, 0, 2], [0, 1, 0], [0, 1, 1], [0, 2, 0], [1, 0, 0], [1, 0, 1], [1, 1, 0], [2, 0, 0]];

#[inline(always)]
fn halves<S: Simd>(simd: S, low: &[f64], high: &[f64]) -> f64x4<S> {
    simd.combine_f64x2(f64x2::from_slice(simd, low), f64x2::from_slice(simd, high))
}

/// A quintic's Taylor coefficients at `x`, from those at 0.
#[inline(always)]
fn horner<S: Simd, const K: usize>(x: f64x4<S>, coefficient: impl Fn(usize) -> f64x4<S>) -> [f64x4<S>; K] {
    let mut terms = [coefficient(ORDER - 1); K];
    for power in (0..ORDER - 1).rev() {
        terms[0] = terms[0].mul_add(x, coefficient(power));
        for k in 1..K.min(power + 1) {
            terms[k] = terms[k].mul_add(x, terms[k - 1]);
        }
    }
    terms
}

/// What multiplies a patch at one point, for the first `K` orders of derivative.
pub(super) struct Stencil<S: Simd, const AXES: usize, const K: usize> {
    simd: S,
    /// The offset along t, and what turns Taylor coefficients along it into derivatives.
    t: f64x4<S>,
    t_scales: [f64; 3],
    /// The derivatives of the B-splines along z, y and x, in the order of the patch's rings.
    weights: [[Weights; K]; 3],
}

impl<S: Simd, const AXES: usize, const K: usize> Stencil<S, AXES, K> {
    #[inline(always)]
    pub fn new(simd: S, places: &[Place; AXES]) -> Self {
        let scales = |place: &Place| [1.0, place.scale, 2.0 * place.scale * place.scale];
        let mut weights = [[Weights::default(); K]; 3];
        for axis in AXES.saturating_sub(3)..AXES {
            let place = &places[axis];
            let first = ORDER - place.piece % ORDER;
            for half in [0, 4] {
                let terms: [_; K] = horner(
                    f64x4::splat(simd, place.offset),
                    #[inline(always)]
                    |power| f64x4::from_slice(simd, &place.basis.0[power][first + half..][..4]),
                );
                for k in 0..K {
                    (terms[k] * scales(place)[k]).store_slice(&mut weights[axis + 3 - AXES][k][half..half + 4]);
                }
            }
        }
        Stencil { simd, t: f64x4::splat(simd, places[0].offset), t_scales: scales(&places[0]), weights }
    }

    /// Whether a jet has results of these orders along t, z and y.
    #[inline(always)]
    fn needs([kt, kz, ky]: [usize; 3]) -> bool {
        kt + kz + ky < K && (kt == 0 || AXES > 3) && (kz == 0 || AXES > 2) && (ky == 0 || AXES > 1)
    }

    /// Sums one vector of the plane along t and z. The result is by the orders along those.
    #[inline(always)]
    fn sum_outer(&self, quads: &[Quad]) -> [[f64x4<S>; K]; K] {
        let (simd, mut sums) = (self.simd, [[f64x4::splat(self.simd, 0.0); K]; K]);
        if AXES <= 2 {
            sums[0][0] = f64x4::load_array_ref(simd, &quads[0].0);
            return sums;
        }
        for z in 0..ORDER {
            let by_t: [_; K] = match AXES {
                3 => [f64x4::load_array_ref(simd, &quads[z].0); K],
                _ => horner(
                    self.t,
                    #[inline(always)]
                    |power| f64x4::load_array_ref(simd, &quads[ORDER * z + power].0),
                ),
            };
            for kt in 0..K {
                for kz in 0..K - kt {
                    sums[kt][kz] = by_t[kt].mul_add(self.weights[0][kz][z], sums[kt][kz]);
                }
            }
        }
        sums
    }

    /// Sums some vectors of the plane along t, z and y, for each of [`ORDERS`].
    #[inline(always)]
    fn sum_rows(&self, quads: &[Quad], weight: impl Fn(&Weights, usize) -> f64x4<S>) -> [f64x4<S>; ORDERS.len()] {
        let mut sums = [f64x4::splat(self.simd, 0.0); ORDERS.len()];
        for row in 0..quads.len() / depth(AXES) {
            let outer = self.sum_outer(&quads[row * depth(AXES)..][..depth(AXES)]);
            for at in 0..ORDERS.len() {
                let [kt, kz, ky] = ORDERS[at];
                if Self::needs(ORDERS[at]) {
                    sums[at] = outer[kt][kz].mul_add(weight(&self.weights[1][ky], row), sums[at]);
                }
            }
        }
        sums
    }

    /// The sums along x of the first `K` orders, for a vector of heads and one of tails.
    #[inline(always)]
    fn sum_last(&self, [heads, tails]: [f64x4<S>; 2], [kt, kz, ky]: [usize; 3], jet: &mut [f64; JET]) {
        for kx in 0..K - kt - kz - ky {
            let weights = &self.weights[2][kx];
            let terms = heads * f64x4::from_slice(self.simd, &weights[..4]);
            let terms = tails.mul_add(halves(self.simd, &weights[4..6], &weights[4..6]), terms);
            let padded = [kt, kz, ky, kx, 0, 0, 0];
            let own = [padded[4 - AXES], padded[5 - AXES], padded[6 - AXES], padded[7 - AXES]];
            jet[jet_index(own)] = terms.reduce_sum() * self.t_scales[kt];
        }
    }

    #[inline(always)]
    pub fn sum(&self, patch: &Patch) -> [f64; JET] {
        let (simd, mut jet) = (self.simd, [0.0; JET]);
        let (heads, tails) = patch.quads[..PLANE * depth(AXES)].split_at(ORDER * depth(AXES));
        if AXES == 1 {
            let line = [f64x4::load_array_ref(simd, &heads[0].0), halves(simd, &tails[0].0[..2], &[0.0; 2])];
            self.sum_last(line, [0; 3], &mut jet);
            return jet;
        }
        let heads = self.sum_rows(
            heads,
            #[inline(always)]
            |weights, y| f64x4::splat(simd, weights[y]),
        );
        let tails = self.sum_rows(
            tails,
            #[inline(always)]
            |weights, pair| halves(simd, &[weights[2 * pair]; 2], &[weights[2 * pair + 1]; 2]),
        );
        // Spelt out, since the compiler would not unroll so long a loop.
        macro_rules! results {
            ($($at:literal)*) => {$(
                if Self::needs(ORDERS[$at]) {
                    self.sum_last([heads[$at], tails[$at]], ORDERS[$at], &mut jet);
                }
            )*};
        }
        results!(0 1 2 3 4 5 6 7 8 9);
        jet
    }
}
