//! Puts the terms of each chain of multiply-adds in the order in which their factors are ready.
//!
//! A kernel waits on its longest chain of operations, and a late factor at the start of a sum holds up all of that.

use pastcone_tape::layout::state::MOMENTUM;
use pastcone_tape::{Binary, Fused, Op, Slot, Tape};

use super::fuse::uses;

/// A product in a sum.
#[derive(Clone, Copy)]
struct Term {
    factors: [Slot; 2],
    is_negative: bool,
}

/// The product that an operation adds, and what it adds that to.
fn link(op: Op) -> Option<(Term, Option<Slot>)> {
    let (a, b, is_negative, rest) = match op {
        Op::Binary(Binary::Mul, a, b) => (a, b, false, None),
        Op::Fused(Fused::MulAdd, a, b, rest) => (a, b, false, Some(rest)),
        Op::Fused(Fused::NegMulAdd, a, b, rest) => (a, b, true, Some(rest)),
        _ => return None,
    };
    Some((Term { factors: [a, b], is_negative }, rest))
}

/// Whether each operation is a link that the next link of its chain alone uses. A sum that depends on the event alone
/// may be one whose order a user chose, to keep its digits.
fn inner_links(tape: &Tape) -> Vec<bool> {
    let (uses, mut has_state) = (uses(tape), Vec::<bool>::new());
    for op in &tape.ops {
        let is_state = matches!(op, Op::Input(row) if *row as usize >= MOMENTUM);
        has_state.push(is_state || op.operands().any(|slot| has_state[slot as usize]));
    }
    let mut inner = vec![false; tape.ops.len()];
    for rest in tape.ops.iter().filter_map(|op| link(*op)?.1).map(|rest| rest as usize) {
        inner[rest] = uses[rest] == 1 && has_state[rest] && link(tape.ops[rest]).is_some();
    }
    inner
}

/// A tape that is being written, with the time at which each result is ready.
#[derive(Default)]
struct Timed {
    ops: Vec<Op>,
    ready: Vec<usize>,
}

impl Timed {
    fn push(&mut self, op: Op) -> Slot {
        self.ready.push(op.operands().map(|slot| self.ready[slot as usize]).max().unwrap_or(0) + op.work().latency());
        self.ops.push(op);
        self.ops.len() as Slot - 1
    }

    /// Without a `start`, some term is positive.
    fn sum(&mut self, start: Option<Slot>, mut terms: Vec<Term>) -> Slot {
        terms.sort_by_key(|term| term.factors.map(|slot| self.ready[slot as usize]).into_iter().max());
        let start = start.unwrap_or_else(|| {
            let [a, b] = terms.remove(terms.iter().position(|term| !term.is_negative).unwrap_or(0)).factors;
            self.push(Op::Binary(Binary::Mul, a, b))
        });
        terms.into_iter().fold(start, |sum, Term { factors: [a, b], is_negative }| {
            self.push(Op::Fused(if is_negative { Fused::NegMulAdd } else { Fused::MulAdd }, a, b, sum))
        })
    }
}

/// Takes a kernel whose products have been fused.
pub(super) fn shorten(tape: &Tape) -> Tape {
    let (inner, mut timed, mut new) = (inner_links(tape), Timed::default(), vec![0; tape.ops.len()]);
    for (at, &op) in tape.ops.iter().enumerate().filter(|(at, _)| !inner[*at]) {
        let (mut terms, mut start) = (Vec::new(), Some(at));
        while let Some((term, rest)) =
            start.filter(|slot| *slot == at || inner[*slot]).and_then(|slot| link(tape.ops[slot]))
        {
            terms.push(Term { factors: term.factors.map(|slot| new[slot as usize]), ..term });
            start = rest.map(|slot| slot as usize);
        }
        terms.reverse();
        new[at] = if terms.is_empty() {
            timed.push(op.renumbered(|old| new[old as usize]))
        } else {
            timed.sum(start.map(|slot| new[slot]), terms)
        };
    }
    Tape::new(tape.inputs, timed.ops, tape.outputs.iter().map(|output| output.map(|old| new[old as usize])).collect())
}
