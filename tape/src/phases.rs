//! Cuts a tape at its slow functions.
//!
//! A vector narrower than a row takes it in parts. Each phase runs for all parts before the next starts, so that the
//! processor works on one part while another waits for a function's result.

use crate::op::Slot;
use crate::tape::Tape;

impl Tape {
    /// The phase of each operation: the first possible for a slow one, and the last possible for the rest.
    pub fn phases(&self) -> Vec<usize> {
        let mut first: Vec<usize> = Vec::new();
        for op in &self.ops {
            let after = |slot: Slot| first[slot as usize] + usize::from(self.ops[slot as usize].is_slow());
            first.push(op.operands().map(after).max().unwrap_or(0));
        }
        let mut phases = vec![first.iter().copied().max().unwrap_or(0); first.len()];
        for (at, &op) in self.ops.iter().enumerate().rev() {
            if op.is_slow() {
                phases[at] = first[at];
            }
            op.operands().for_each(|slot| phases[slot as usize] = phases[slot as usize].min(phases[at]));
        }
        phases
    }
}
