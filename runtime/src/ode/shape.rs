//! Which rows of a system need any work.

use super::tableau::STAGES;

/// Rows in a block of the state.
pub(super) const BLOCK: usize = 8;

/// The layout of a system, and which of its rows need any work. Its state is made of blocks that are alike in that.
#[derive(Clone)]
pub(crate) struct Shape {
    pub groups: usize,
    /// Rows in one group's state.
    pub rows: usize,
    /// Rows in one group's output.
    pub outputs: usize,
    /// The rows of a block that change.
    moving: Vec<usize>,
    /// Those of them that the system reads. The others are needed only at the end of a step.
    pub read: Vec<usize>,
    backward: Vec<usize>,
    /// The rows of the output that are not always zero.
    pub(super) given: Vec<usize>,
}

impl Shape {
    /// Says for each row of the state whether it is read, and for each of the output whether it is given.
    /// The state has a multiple of eight rows.
    pub fn new(groups: usize, reads: &[bool], gives: &[bool]) -> Shape {
        let in_block = |holds: &dyn Fn(usize) -> bool| {
            (0..BLOCK).filter(|first| (*first..reads.len()).step_by(BLOCK).any(holds)).collect()
        };
        let read: Vec<usize> = in_block(&|row| gives[row] && reads[row]);
        Shape {
            groups,
            rows: reads.len(),
            outputs: gives.len(),
            moving: in_block(&|row| gives[row]),
            backward: read.iter().rev().copied().collect(),
            read,
            given: (0..gives.len()).filter(|row| gives[*row]).collect(),
        }
    }

    /// One group of at least this many rows, all of which matter.
    pub fn full(rows: usize) -> Shape {
        let all = vec![true; rows.next_multiple_of(BLOCK)];
        Shape::new(1, &all, &all)
    }

    /// Drops the last rows of the output, or adds some that are given.
    pub(super) fn resize(&mut self, outputs: usize) {
        self.given.retain(|row| *row < outputs);
        self.given.extend(std::mem::replace(&mut self.outputs, outputs)..outputs);
    }

    /// The rows of a block that a stage needs. They go to and fro, so that what is still in the cache comes first.
    #[inline(always)]
    pub(super) fn summed(&self, stage: usize) -> &[usize] {
        match stage {
            STAGES => &self.moving,
            _ if stage.is_multiple_of(2) => &self.read,
            _ => &self.backward,
        }
    }

    /// The rows of a group's state that change.
    #[inline(always)]
    pub(super) fn moving(&self) -> impl Iterator<Item = usize> {
        self.given.iter().copied().take_while(|row| *row < self.rows)
    }
}
