//! Cuts a kernel at its slow functions.
//!
//! A vector narrower than a row takes it in parts. Each phase runs for all parts before the next starts, so that the
//! processor works on one part while another waits for a function's result.

use std::ops::Range;

use pastcone_tape::{Binary, Op, Slot, Tape, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

/// One statement of a phase.
pub(super) enum Statement {
    Compute(Slot),
    /// Writes a value to this row of the scratch space, for a later phase.
    Save(Slot, usize),
    Restore(Slot, usize),
    Output(Slot, usize),
}

/// Whether an operation's result comes late.
fn is_slow(op: Op) -> bool {
    match op {
        Op::Unary(op, _) => !matches!(op, Unary::Neg | Unary::Abs | Unary::Recip | Unary::Sqrt),
        Op::Binary(op, ..) => matches!(op, Binary::Pow | Binary::Atan2),
        _ => matches!(op, Op::Call(..)),
    }
}

/// Whether it is as quick to get again as to restore.
fn is_leaf(op: Op) -> bool {
    matches!(op, Op::Input(_) | Op::Constant(_) | Op::Uniform(_) | Op::Call(..) | Op::Part(..))
}

/// The phase of each operation: the first possible for a slow one, and the last possible for the rest.
fn assign(tape: &Tape) -> Vec<usize> {
    let mut first: Vec<usize> = Vec::new();
    for op in &tape.ops {
        let after = |slot: Slot| first[slot as usize] + usize::from(is_slow(tape.ops[slot as usize]));
        first.push(op.operands().map(after).max().unwrap_or(0));
    }
    let mut phases = vec![first.iter().copied().max().unwrap_or(0); first.len()];
    for (at, &op) in tape.ops.iter().enumerate().rev() {
        if is_slow(op) {
            phases[at] = first[at];
        }
        op.operands().for_each(|slot| phases[slot as usize] = phases[slot as usize].min(phases[at]));
    }
    phases
}

/// The statements of each phase, and how many rows of scratch space they use.
pub(super) fn phased(tape: &Tape) -> (Vec<Vec<Statement>>, usize) {
    statements(tape, &assign(tape))
}

/// Sets apart the statements of a phase that serve only the outputs in `rows`. Gives the others that must come before
/// them, those, and the rest.
pub(super) fn set_apart(tape: &Tape, statements: Vec<Statement>, rows: &Range<usize>) -> [Vec<Statement>; 3] {
    // What the others use, and what those use.
    let (mut used, [mut before, mut apart, mut after]) = (<[FxHashSet<Slot>; 2]>::default(), Default::default());
    for statement in statements.into_iter().rev() {
        let (is_apart, made, operands): (bool, Option<Slot>, Vec<Slot>) = match statement {
            Statement::Compute(slot) => {
                let op = tape.ops[slot as usize];
                (!used[0].contains(&slot) && !matches!(op, Op::Call(..)), Some(slot), op.operands().collect())
            }
            Statement::Restore(slot, _) => (!used[0].contains(&slot), Some(slot), Vec::new()),
            Statement::Save(slot, _) => (false, None, vec![slot]),
            Statement::Output(slot, row) => (rows.contains(&row), None, vec![slot]),
        };
        used[usize::from(is_apart)].extend(operands);
        let is_before = !Vec::is_empty(&before) || made.is_some_and(|slot| used[1].contains(&slot));
        Vec::push(
            if is_apart {
                &mut apart
            } else if is_before {
                &mut before
            } else {
                &mut after
            },
            statement,
        );
    }
    [before, apart, after].map(|statements| statements.into_iter().rev().collect())
}

/// The statements of the whole tape, as one phase.
pub(super) fn whole(tape: &Tape) -> Vec<Statement> {
    statements(tape, &vec![0; tape.ops.len()]).0.into_iter().flatten().collect()
}

fn statements(tape: &Tape, phases: &[usize]) -> (Vec<Vec<Statement>>, usize) {
    let (mut saved, mut outputs) = (FxHashMap::default(), vec![Vec::new(); tape.ops.len()]);
    for (op, phase) in tape.ops.iter().zip(phases) {
        for slot in op.operands().filter(|slot| phases[*slot as usize] < *phase && !is_leaf(tape.ops[*slot as usize])) {
            let next = saved.len();
            saved.entry(slot).or_insert(next);
        }
    }
    for (row, slot) in tape.outputs.iter().enumerate().filter_map(|(row, slot)| Some((row, (*slot)?))) {
        outputs[slot as usize].push(row);
    }
    let phase = |phase: usize| {
        let (mut statements, mut known) = (Vec::new(), FxHashSet::default());
        for (slot, op) in (0..).zip(&tape.ops).filter(|(slot, _)| phases[*slot as usize] == phase) {
            let operands = op.operands().filter(|_| !matches!(op, Op::Part(..)));
            for old in operands.filter(|old| phases[*old as usize] < phase && known.insert(*old)) {
                statements.push(saved.get(&old).map_or(Statement::Compute(old), |row| Statement::Restore(old, *row)));
            }
            statements.push(Statement::Compute(slot));
            statements.extend(saved.get(&slot).map(|row| Statement::Save(slot, *row)));
            statements.extend(outputs[slot as usize].iter().map(|row| Statement::Output(slot, *row)));
        }
        statements
    };
    ((0..phases.iter().max().map_or(0, |last| last + 1)).map(phase).collect(), saved.len())
}
