//! The knots of one axis.
//!
//! A periodic axis has a knot at each node. Any other has none at the two nodes next to either end ("not-a-knot"), so
//! that the spline keeps its order there. Inside, places are counted in mean cells, which makes even nodes exact.

use pastcone_tape::layout::grid::SLACK;

use super::basis::{Basis, ORDER};

/// The nodes next to an end that are no knots, and the coefficients that a periodic axis repeats before its first.
const MARGIN: usize = ORDER / 2 - 1;
/// The pieces at either end of an even axis whose B-splines feel that end.
const END_PIECES: usize = ORDER - 1;

/// One axis of a [`Grid`](crate::Grid).
#[derive(Clone, Debug)]
pub struct Axis {
    /// From 0 to `cells`. The last of a periodic axis is the next copy of the first.
    nodes: Vec<f64>,
    cells: f64,
    /// The ends of the pieces.
    knots: Vec<f64>,
    is_periodic: bool,
    is_even: bool,
    /// One for each piece, except that an even axis has one for all that feel no end.
    bases: Vec<Basis>,
}

/// A point on an axis.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    /// The first of the coefficients that count there.
    pub piece: usize,
    pub basis: &'a Basis,
    /// From the start of the piece, in cells.
    pub offset: f64,
    /// Cells in a unit of the argument.
    pub scale: f64,
}

impl Axis {
    /// The places rise or fall, and are at least [`ORDER`].
    pub(crate) fn new(places: &[f64], is_periodic: bool) -> Axis {
        let last = places.len() - 1;
        let cells = last as f64;
        let mut nodes: Vec<f64> =
            places.iter().map(|place| (place - places[0]) * cells / (places[last] - places[0])).collect();
        nodes[last] = cells;
        let is_even = nodes.iter().enumerate().all(|(number, node)| *node == number as f64);
        let knots =
            if is_periodic { nodes.clone() } else { [&[0.0], &nodes[MARGIN + 1..last - MARGIN], &[cells]].concat() };
        let mut axis = Axis { nodes, cells, knots, is_periodic, is_even, bases: Vec::new() };
        for piece in 0..axis.pieces() {
            if axis.basis_number(piece) == axis.bases.len() {
                axis.bases.push(Basis::new(|at| axis.knot(piece as isize + at)));
            }
        }
        axis
    }

    /// How many nodes it has.
    pub fn count(&self) -> usize {
        self.nodes.len() - usize::from(self.is_periodic)
    }

    /// Whether the grid repeats along it.
    #[inline]
    pub fn is_periodic(&self) -> bool {
        self.is_periodic
    }

    /// How many cells lie between its ends.
    #[inline]
    pub fn cells(&self) -> f64 {
        self.cells
    }

    /// The number of the node at each argument, and between nodes in proportion. It goes on rising through periods.
    #[inline]
    pub fn number_nodes<const N: usize>(&self, arguments: &[f64; N], numbers: &mut [f64; N]) {
        let pairs = numbers.iter_mut().zip(arguments);
        match self.is_even {
            true => pairs.for_each(|(number, argument)| *number = argument * self.cells),
            false => pairs.for_each(|(number, argument)| *number = self.uneven_number(*argument)),
        }
    }

    #[inline]
    fn uneven_number(&self, argument: f64) -> f64 {
        let periods = if self.is_periodic { argument.floor() } else { 0.0 };
        let x = (argument - periods) * self.cells;
        let cell = self.nodes[1..self.nodes.len() - 1].partition_point(|node| *node <= x);
        periods * self.cells + cell as f64 + (x - self.nodes[cell]) / (self.nodes[cell + 1] - self.nodes[cell])
    }

    pub(crate) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.count()]
    }

    #[inline]
    fn pieces(&self) -> usize {
        self.knots.len() - 1
    }

    /// How many coefficients it has. A periodic axis repeats some, so that those of any piece are neighbours.
    pub(crate) fn stored(&self) -> usize {
        self.pieces() + ORDER - 1
    }

    /// The place among those of the first node's.
    pub(crate) fn margin(&self) -> usize {
        if self.is_periodic { MARGIN } else { 0 }
    }

    /// A knot by its number, which may lie beyond the ends.
    fn knot(&self, number: isize) -> f64 {
        let pieces = self.pieces() as isize;
        match self.is_periodic {
            true => self.knots[number.rem_euclid(pieces) as usize] + self.cells * number.div_euclid(pieces) as f64,
            false => self.knots[number.clamp(0, pieces) as usize],
        }
    }

    #[inline(always)]
    fn basis_number(&self, piece: usize) -> usize {
        match (self.is_even, self.is_periodic) {
            (true, true) => 0,
            (true, false) => {
                let shared = self.pieces().saturating_sub(2 * END_PIECES + 1);
                piece - piece.saturating_sub(END_PIECES).min(shared)
            }
            (false, _) => piece,
        }
    }

    #[inline(always)]
    pub(super) fn basis(&self, piece: usize) -> &Basis {
        &self.bases[self.basis_number(piece)]
    }

    /// The place of a point that is given in cells, between the ends.
    #[inline(always)]
    pub(super) fn place_in_cells(&self, x: f64) -> Place<'_> {
        let piece = match self.is_even {
            true => (x as usize).saturating_sub(if self.is_periodic { 0 } else { MARGIN }).min(self.pieces() - 1),
            false => self.knots[1..self.pieces()].partition_point(|knot| *knot <= x),
        };
        Place { piece, basis: self.basis(piece), offset: x - self.knots[piece], scale: self.cells }
    }

    /// An argument in cells, if the grid reaches it.
    #[inline(always)]
    fn in_cells(&self, argument: f64) -> Option<f64> {
        let within = if self.is_periodic { argument - argument.floor() } else { argument };
        (-2.0 * SLACK..=1.0 + 2.0 * SLACK).contains(&within).then_some(within * self.cells)
    }

    #[inline(always)]
    pub(super) fn place(&self, argument: f64) -> Option<Place<'_>> {
        Some(self.place_in_cells(self.in_cells(argument)?))
    }
}

/// How far apart neighbouring coefficients lie along each axis.
pub(crate) fn strides(axes: &[Axis]) -> Vec<usize> {
    (1..=axes.len()).map(|next| axes[next..].iter().map(Axis::stored).product()).collect()
}
