//! The statements of each of a kernel's [phases](Tape::phases), and the stages at which they are wanted.

use pastcone_tape::{Op, Slot, Tape};
use rustc_hash::{FxHashMap, FxHashSet};

/// One statement of a phase.
#[derive(Clone, Copy)]
pub(super) enum Statement {
    Compute(Slot),
    /// Writes a value to this row of the scratch space, for a later phase.
    Save(Slot, usize),
    Restore(Slot, usize),
    Output(Slot, usize),
}

impl Statement {
    fn operands(self, tape: &Tape) -> Vec<Slot> {
        match self {
            Statement::Compute(slot) => tape.ops[slot as usize].operands().collect(),
            Statement::Restore(..) => Vec::new(),
            Statement::Save(slot, _) | Statement::Output(slot, _) => vec![slot],
        }
    }
}

/// Whether it is as quick to get again as to restore.
fn is_leaf(op: Op) -> bool {
    matches!(op, Op::Input(_) | Op::Constant(_) | Op::Uniform(_) | Op::Call(..) | Op::Part(..))
}

/// The statements of each phase, and how many rows of scratch space they use.
pub(super) fn phased(tape: &Tape) -> (Vec<Vec<Statement>>, usize) {
    statements(tape, &tape.phases())
}

/// The stages of a step at which a value is wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Wanted {
    Always,
    /// Those that have a weight in the step's result or its error.
    Summed,
    /// The step's ends.
    Weighed,
}

/// When each statement of a phase is wanted, given when each output is. One that serves two kinds is always wanted.
fn demands(tape: &Tape, statements: &[Statement], outputs: &[Wanted]) -> Vec<Wanted> {
    let (mut values, mut demands) = (FxHashMap::default(), vec![Wanted::Always; statements.len()]);
    for (statement, wanted) in statements.iter().zip(&mut demands).rev() {
        *wanted = match *statement {
            Statement::Compute(slot) if matches!(tape.ops[slot as usize], Op::Call(..)) => Wanted::Always,
            Statement::Compute(slot) | Statement::Restore(slot, _) => *values.get(&slot).unwrap_or(&Wanted::Always),
            Statement::Save(..) => Wanted::Always,
            Statement::Output(_, row) => outputs[row],
        };
        for slot in statement.operands(tape) {
            let known = values.entry(slot).or_insert(*wanted);
            *known = if known == wanted { *known } else { Wanted::Always };
        }
    }
    demands
}

/// Divides a phase into runs of statements that are wanted at the same stages. Those that are not always wanted make one
/// run of each kind, as early as it can be.
pub(super) fn runs(tape: &Tape, statements: &[Statement], outputs: &[Wanted]) -> Vec<(Wanted, Vec<Statement>)> {
    let demands = demands(tape, statements, outputs);
    let (mut made, mut starts) = (FxHashMap::default(), [0; 3]);
    for (at, (statement, &wanted)) in statements.iter().zip(&demands).enumerate() {
        let start = &mut starts[wanted as usize];
        *start = statement.operands(tape).iter().filter_map(|slot| made.get(slot).copied()).fold(*start, usize::max);
        if let (Statement::Compute(slot) | Statement::Restore(slot, _), Wanted::Always) = (statement, wanted) {
            made.insert(*slot, at);
        }
    }
    let place =
        |at: usize| (if demands[at] == Wanted::Always { at } else { starts[demands[at] as usize] }, demands[at]);
    let mut order: Vec<usize> = (0..statements.len()).collect();
    order.sort_by_key(|at| place(*at));
    let run = |run: &[usize]| (demands[run[0]], run.iter().map(|at| statements[*at]).collect());
    order.chunk_by(|a, b| demands[*a] == demands[*b]).map(run).collect()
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
