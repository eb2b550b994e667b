//! The coefficients of one cell, packed for vector instructions.
//!
//! On four axes a cell has 1,296 coefficients, in 216 rows on over a hundred pages. To fetch those costs several times
//! the arithmetic on them, so a caller keeps a patch as its point moves.
//!
//! The axes are called t, z, y and x here, and a grid has the last few. Along z, y and x the patch is a ring, in which
//! a coefficient's place is its index modulo six, so a move to the next cell replaces a sixth. Along t it holds powers,
//! since Horner's rule gives three derivatives in 12 operations and B-splines take 18. Vectors run along x. Six numbers
//! do not fill vectors of four, so a plane in y and x is nine: the head of each row, then the tails of each two rows.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdCombine, SimdFloat, f64x4};

use super::basis::{Basis, ORDER};

/// Vectors in a plane.
pub(super) const PLANE: usize = ORDER + ORDER / 2;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(super) struct Quad(pub [f64; 4]);

/// A grid's serial number, and a piece along each of t, z, y and x.
pub(super) type Cell = (u64, [usize; 4]);

/// Room for the coefficients of one cell of any grid.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub(super) cell: Option<Cell>,
    /// By the vector of the plane, then by z, then by the power of t.
    pub(super) quads: Vec<Quad>,
}

/// How many vectors a patch has for each of a plane's.
pub(super) const fn depth(axes: usize) -> usize {
    ORDER.pow(axes.saturating_sub(2) as u32)
}

/// Where a patch's coefficients come from.
pub(super) struct Supply<'a> {
    pub coefficients: &'a [f64],
    /// Along t, z, y and x.
    pub strides: [usize; 4],
    /// The B-splines along t.
    pub basis: &'a Basis,
}

impl Patch {
    /// Fetches what it lacks of a cell.
    #[inline(always)]
    pub(super) fn move_to<S: Simd, const AXES: usize>(&mut self, simd: S, cell: Cell, supply: &Supply) {
        let ((grid, [t, pieces @ ..]), held) = (cell, self.cell.replace(cell));
        let whole: [Range<usize>; 3] =
            from_fn(|axis| pieces[axis]..pieces[axis] + if axis + AXES < 3 { 1 } else { ORDER });
        let is_near = |old: &[usize; 4]| (0..3).map(|axis| old[axis + 1].abs_diff(pieces[axis])).sum::<usize>() < ORDER;
        let Some((_, [_, old @ ..])) = held.filter(|(other, old)| *other == grid && old[0] == t && is_near(old)) else {
            self.quads.resize(PLANE * depth(AXES), Quad::default());
            return self.fetch::<S, AXES>(simd, t, whole, supply);
        };
        for axis in (0..3).filter(|axis| old[*axis] != pieces[*axis]) {
            let (mut lacking, old, new) = (whole.clone(), old[axis], pieces[axis]);
            lacking[axis] = if old < new { old + ORDER..new + ORDER } else { new..old };
            self.fetch::<S, AXES>(simd, t, lacking, supply);
        }
    }

    /// Fetches a box of coefficients along z, y and x.
    #[inline(always)]
    fn fetch<S: Simd, const AXES: usize>(
        &mut self,
        simd: S,
        t: usize,
        [zs, ys, xs]: [Range<usize>; 3],
        supply: &Supply,
    ) {
        let (&Supply { coefficients, strides, basis }, depth) = (supply, depth(AXES));
        let splines: [[f64; 8]; ORDER] =
            from_fn(|spline| from_fn(|power| basis.0.get(power).map_or(0.0, |row| row[spline])));
        let (quads, line) = (&mut self.quads[..PLANE * depth], if AXES == 4 { ORDER } else { 1 });
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    let from = &coefficients[t * strides[0] + z * strides[1] + y * strides[2] + x..];
                    let (vector, lane) = place_in_plane(y % ORDER, x % ORDER);
                    let values = if AXES == 4 { powers(simd, from, strides[0], &splines) } else { [from[0]; 8] };
                    for (quad, value) in quads[vector * depth + z % ORDER * line..][..line].iter_mut().zip(values) {
                        quad.0[lane] = value;
                    }
                }
            }
        }
    }
}

/// The vector of a plane, and the lane in it.
#[inline(always)]
fn place_in_plane(y: usize, x: usize) -> (usize, usize) {
    if x < 4 { (y, x) } else { (ORDER + y / 2, y % 2 * 2 + x % 2) }
}

/// The polynomial that a line of coefficients makes of the B-splines.
#[inline(always)]
fn powers<S: Simd>(simd: S, line: &[f64], stride: usize, splines: &[[f64; 8]; ORDER]) -> [f64; 8] {
    let [mut low, mut high] = [f64x4::splat(simd, 0.0); 2];
    for (node, spline) in splines.iter().enumerate() {
        low = f64x4::from_slice(simd, &spline[..4]).mul_add(line[node * stride], low);
        high = f64x4::from_slice(simd, &spline[4..]).mul_add(line[node * stride], high);
    }
    low.combine(high).to_array()
}
