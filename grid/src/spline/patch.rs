//! The coefficients of one cell, packed for vector instructions.
//!
//! On four axes a cell has 1,296 coefficients, in 216 rows on over a hundred pages. To fetch those costs twice the
//! arithmetic on them, so a caller keeps a patch as its point moves.
//!
//! The axes are called t, z, y and x here, and a grid has the last few. Along z and y the patch is a ring, in which a
//! row's place is its index modulo six, so a move to the next cell replaces a sixth. A move along x touches every row
//! whatever the layout, and the stages of a step go to and fro. So even and odd cells along x each have their own room.

use std::ops::Range;

use super::basis::{LINE, ORDER};

/// The coefficients along y and x, and zeros up to a whole number of vectors.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Plane(pub [f64; (ORDER * ORDER).next_multiple_of(LINE)]);

impl Plane {
    pub const ZERO: Plane = Plane([0.0; _]);
}

/// A grid's serial number, and a piece along each of t, z, y and x.
pub(super) type Cell = (u64, [usize; 4]);

/// Room for the coefficients of any grid near one point.
#[derive(Clone, Debug, Default)]
pub struct Patch([Packed; 2]);

#[derive(Clone, Debug, Default)]
struct Packed {
    cell: Option<Cell>,
    planes: Vec<Plane>,
}

/// How many coefficients count along one of t, z, y and x.
pub(super) const fn terms(axes: usize, axis: usize) -> usize {
    if axis + axes < 4 { 1 } else { ORDER }
}

impl Patch {
    /// The planes of a cell, by z and then by t. The strides are along t, z, y and x.
    #[inline(always)]
    pub(super) fn planes<const AXES: usize>(
        &mut self,
        cell: Cell,
        coefficients: &[f64],
        strides: [usize; 4],
    ) -> &[Plane] {
        let packed = &mut self.0[cell.1[3] % 2];
        if packed.cell != Some(cell) {
            packed.move_to::<AXES>(cell, coefficients, strides);
        }
        &packed.planes
    }
}

impl Packed {
    /// Fetches what it lacks of a cell.
    #[inline(always)]
    fn move_to<const AXES: usize>(&mut self, cell: Cell, coefficients: &[f64], strides: [usize; 4]) {
        let (grid, [t, z, y, x]) = cell;
        let corner = &coefficients[t * strides[0] + x..];
        let (zs, ys) = (z..z + terms(AXES, 1), y..y + terms(AXES, 2));
        let entered = |old: usize, new: usize| if old < new { old + ORDER..new + ORDER } else { new..old };
        match self.cell.replace(cell) {
            Some((other, [old_t, old_z, old_y, old_x]))
                if (other, old_t, old_x) == (grid, t, x) && old_z.abs_diff(z) + old_y.abs_diff(y) < ORDER =>
            {
                self.fetch::<AXES>(entered(old_z, z), ys, corner, strides);
                self.fetch::<AXES>(zs, entered(old_y, y), corner, strides);
            }
            _ => {
                self.planes.resize(terms(AXES, 0) * terms(AXES, 1), Plane::ZERO);
                self.fetch::<AXES>(zs, ys, corner, strides);
            }
        }
    }

    #[inline(always)]
    fn fetch<const AXES: usize>(&mut self, zs: Range<usize>, ys: Range<usize>, corner: &[f64], strides: [usize; 4]) {
        for z in zs {
            let planes = &mut self.planes[z % ORDER * terms(AXES, 0)..][..terms(AXES, 0)];
            for y in ys.clone() {
                for (t, plane) in planes.iter_mut().enumerate() {
                    let row = &corner[t * strides[0] + z * strides[1] + y * strides[2]..][..ORDER];
                    plane.0[y % ORDER * ORDER..][..ORDER].copy_from_slice(row);
                }
            }
        }
    }
}
