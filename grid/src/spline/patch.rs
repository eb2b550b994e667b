//! The coefficients of one cell, packed for vector instructions.
//!
//! On four axes a cell has 1,296 coefficients, in 216 rows on over a hundred pages. To fetch those costs twice the
//! arithmetic on them, so a caller keeps a patch as its point moves.
//!
//! The axes are called t, z, y and x here, and a grid has the last few. Along z and y the patch is a ring, in which a
//! row's place is its index modulo six, so a move to the next cell replaces a sixth. A move along x touches every row
//! whatever the layout, as does one along t, and the stages of a step go to and fro. So the last few of those are kept.
//! Along t it holds powers, since Horner's rule gives three derivatives in 12 operations and B-splines take 18.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdFloat, f64x8};

use super::basis::{Basis, LINE, ORDER};

/// The coefficients along y and x, and zeros up to a whole number of vectors.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Plane(pub [f64; (ORDER * ORDER).next_multiple_of(LINE)]);

impl Default for Plane {
    fn default() -> Plane {
        Plane([0.0; _])
    }
}

/// A grid's serial number, and a piece along each of t, z, y and x.
pub(super) type Cell = (u64, [usize; 4]);

/// Room for the coefficients of any grid near one point, with the last that were used first.
#[derive(Clone, Debug, Default)]
pub(super) struct Patch([Packed; 3]);

#[derive(Clone, Debug, Default)]
struct Packed {
    cell: Option<Cell>,
    planes: Vec<Plane>,
}

/// How many coefficients count along one of t, z, y and x.
pub(super) const fn terms(axes: usize, axis: usize) -> usize {
    if axis + axes < 4 { 1 } else { ORDER }
}

/// Where a patch's coefficients come from.
#[derive(Clone, Copy)]
pub(super) struct Supply<'a> {
    pub coefficients: &'a [f64],
    /// Along t, z, y and x.
    pub strides: [usize; 4],
    /// The B-splines along t.
    pub basis: &'a Basis,
}

impl Patch {
    /// Whether it was last used for this cell.
    #[inline(always)]
    pub fn holds(&self, cell: Cell) -> bool {
        self.0[0].cell == Some(cell)
    }

    /// That cell's planes, by z and then by the power of t.
    #[inline(always)]
    pub fn planes(&self) -> &[Plane] {
        &self.0[0].planes
    }

    #[inline(always)]
    pub fn move_to<S: Simd, const AXES: usize>(&mut self, simd: S, cell: Cell, supply: Supply) {
        let line = |(grid, [t, .., x]): Cell| (grid, t, x);
        let room = self.0.iter().position(|packed| packed.cell.map(line) == Some(line(cell)));
        (0..room.unwrap_or(self.0.len() - 1)).rev().for_each(|at| self.0.swap(at, at + 1));
        self.0[0].move_to::<S, AXES>(simd, cell, supply);
    }
}

impl Packed {
    /// Fetches what it lacks of a cell.
    #[inline(always)]
    fn move_to<S: Simd, const AXES: usize>(&mut self, simd: S, cell: Cell, supply: Supply) {
        let (grid, [t, z, y, x]) = cell;
        let corner = Supply { coefficients: &supply.coefficients[t * supply.strides[0] + x..], ..supply };
        let (zs, ys) = (z..z + terms(AXES, 1), y..y + terms(AXES, 2));
        let entered = |old: usize, new: usize| if old < new { old + ORDER..new + ORDER } else { new..old };
        let lacking = match self.cell.replace(cell) {
            Some((other, [old_t, old_z, old_y, old_x]))
                if (other, old_t, old_x) == (grid, t, x) && old_z.abs_diff(z) + old_y.abs_diff(y) < ORDER =>
            {
                [(entered(old_z, z), ys), (zs, entered(old_y, y))]
            }
            _ => [(zs, ys), (0..0, 0..0)],
        };
        self.planes.resize(terms(AXES, 0) * terms(AXES, 1), Plane::default());
        for (zs, ys) in lacking {
            self.fetch::<S, AXES>(simd, zs, ys, corner);
        }
    }

    #[inline(always)]
    fn fetch<S: Simd, const AXES: usize>(&mut self, simd: S, zs: Range<usize>, ys: Range<usize>, corner: Supply) {
        let (Supply { coefficients, strides, basis }, depth) = (corner, terms(AXES, 0));
        for z in zs {
            let planes = &mut self.planes[z % ORDER * depth..][..depth];
            for y in ys.clone() {
                let mut lines = [f64x8::splat(simd, 0.0); ORDER];
                for (t, line) in lines[..depth].iter_mut().enumerate() {
                    *line = f64x8::from_slice(
                        simd,
                        &coefficients[t * strides[0] + z * strides[1] + y * strides[2]..][..LINE],
                    );
                }
                for (plane, shares) in planes.iter_mut().zip(&basis.0) {
                    let mut sum = if depth == 1 { lines[0] } else { lines[0] * shares[0] };
                    for (line, share) in lines[1..depth].iter().zip(&shares[1..]) {
                        sum = line.mul_add(*share, sum);
                    }
                    plane.0[y % ORDER * ORDER..][..ORDER].copy_from_slice(&sum.to_array()[..ORDER]);
                }
            }
        }
    }
}
