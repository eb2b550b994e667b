//! Fits that are made cell by cell, the first time that a ray needs them.
//!
//! A cell's fit depends on the cell alone, so results do not depend on which rays came before. A
//! cell whose fit fails its check is split; where that does not help, there is no fit, and the
//! function is computed directly.

use std::sync::OnceLock;

use crate::lanes::{LANES, unrolled};

/// The lower and upper end along each of `D` axes.
pub(super) type Bounds<const D: usize> = [[f64; 2]; D];

/// What became of an attempt to fit a cell.
pub(super) enum Attempt<L, const D: usize> {
    Fit(L),
    /// At this point, which belongs to the upper parts.
    Split([f64; D]),
    Hopeless,
}

enum State<L, const D: usize> {
    Fit(Box<L>),
    Split(Box<Children<L, D>>),
    Direct,
}

struct Children<L, const D: usize> {
    middle: [f64; D],
    cells: Vec<Cell<L, D>>,
}

pub(super) struct Cell<L, const D: usize>(OnceLock<State<L, D>>);

impl<L, const D: usize> Cell<L, D> {
    pub fn new() -> Cell<L, D> {
        Cell(OnceLock::new())
    }

    pub fn many(count: usize) -> Vec<Cell<L, D>> {
        (0..count).map(|_| Cell::new()).collect()
    }

    /// The fit that holds at a point, if it has been made.
    #[inline(always)]
    pub fn known(&self, point: [f64; D]) -> Option<&L> {
        let mut cell = self;
        loop {
            match cell.0.get()? {
                State::Fit(leaf) => return Some(leaf),
                State::Split(children) => cell = &children.cells[children.index(point)],
                State::Direct => return None,
            }
        }
    }

    /// The fit that holds at a point. `attempt` is given a cell's bounds, and how often it was split.
    pub fn find(
        &self,
        point: [f64; D],
        mut bounds: Bounds<D>,
        attempt: impl Fn(Bounds<D>, u32) -> Attempt<L, D>,
    ) -> Option<&L> {
        let (mut cell, mut depth) = (self, 0);
        loop {
            let state = cell.0.get_or_init(|| match attempt(bounds, depth) {
                Attempt::Fit(leaf) => State::Fit(Box::new(leaf)),
                Attempt::Split(middle) => State::Split(Box::new(Children { middle, cells: Cell::many(1 << D) })),
                Attempt::Hopeless => State::Direct,
            });
            let State::Split(children) = state else { return cell.known(point) };
            let index = children.index(point);
            (0..D).for_each(|axis| bounds[axis][1 - (index >> axis & 1)] = children.middle[axis]);
            (cell, depth) = (&children.cells[index], depth + 1);
        }
    }
}

impl<L, const D: usize> Children<L, D> {
    #[inline(always)]
    fn index(&self, point: [f64; D]) -> usize {
        (0..D).map(|axis| usize::from(point[axis] >= self.middle[axis]) << axis).sum()
    }
}

/// The fit for each lane, or `none`; and whether every lane has one.
#[inline(always)]
pub(super) fn leaves<'a, L>(
    none: &'a L,
    known: impl Fn(usize) -> Option<&'a L>,
    find: impl Fn(usize) -> Option<&'a L>,
) -> ([&'a L; LANES], bool) {
    let (mut leaves, mut complete) = ([none; LANES], true);
    unrolled(
        LANES,
        #[inline(always)]
        |lane| match known(lane) {
            Some(leaf) => leaves[lane] = leaf,
            None => complete = false,
        },
    );
    if !complete {
        complete = search(&mut leaves, none, &find);
    }
    (leaves, complete)
}

#[cold]
#[inline(never)]
fn search<'a, L>(leaves: &mut [&'a L; LANES], none: &'a L, find: &dyn Fn(usize) -> Option<&'a L>) -> bool {
    for (lane, leaf) in leaves.iter_mut().enumerate().filter(|(_, leaf)| std::ptr::eq(**leaf, none)) {
        *leaf = find(lane).unwrap_or(none);
    }
    !leaves.iter().any(|leaf| std::ptr::eq(*leaf, none))
}

/// Divides octaves of the positive numbers into equal cells, which keeps relative accuracy toward zero.
pub(super) struct Octaves {
    /// The exponent at which the first octave starts.
    pub first: i64,
    pub count: usize,
    /// Each octave has 2 to this power of cells.
    pub bits: u32,
}

impl Octaves {
    pub const fn cells(&self) -> usize {
        self.count << self.bits
    }

    /// The index of a number's cell. It is `cells()` or more for a number that has none.
    #[inline(always)]
    pub fn index(&self, x: f64) -> usize {
        (x.to_bits() >> (52 - self.bits)).wrapping_sub(((self.first + 1023) as u64) << self.bits) as usize
    }

    pub fn bounds(&self, index: usize) -> [f64; 2] {
        let offset = ((self.first + 1023) as u64) << self.bits;
        [index, index + 1].map(|edge| f64::from_bits((edge as u64 + offset) << (52 - self.bits)))
    }
}
