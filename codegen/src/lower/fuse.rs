//! Drops what has no use, and fuses each product that has one use into the sum that uses it.

use pastcone_tape::{Binary, Fused, Op, Slot, Tape};

/// How often each operation is used by the outputs and by the operations that they need.
pub(super) fn uses(tape: &Tape) -> Vec<u32> {
    let mut uses = vec![0u32; tape.ops.len()];
    tape.outputs.iter().flatten().for_each(|slot| uses[*slot as usize] += 1);
    for (at, op) in tape.ops.iter().enumerate().rev() {
        if uses[at] > 0 {
            op.operands().for_each(|slot| uses[slot as usize] += 1);
        }
    }
    uses
}

pub(super) fn fuse(tape: Tape) -> Tape {
    let uses = uses(&tape);
    let product = |slot: Slot| match tape.ops[slot as usize] {
        Op::Binary(Binary::Mul, a, b) if uses[slot as usize] == 1 => Some((a, b)),
        _ => None,
    };
    let mut kept: Vec<Option<Op>> = tape.ops.iter().zip(&uses).map(|(op, uses)| (*uses > 0).then_some(*op)).collect();
    for (at, op) in tape.ops.iter().enumerate().filter(|(at, _)| uses[*at] > 0) {
        let Op::Binary(kind @ (Binary::Add | Binary::Sub), left, right) = *op else { continue };
        let pick = |subtracting: Fused| if kind == Binary::Add { Fused::MulAdd } else { subtracting };
        let (absorbed, fused) = match (product(left), product(right)) {
            (_, Some((a, b))) => (right, Op::Fused(pick(Fused::NegMulAdd), a, b, left)),
            (Some((a, b)), None) => (left, Op::Fused(pick(Fused::MulSub), a, b, right)),
            (None, None) => continue,
        };
        (kept[absorbed as usize], kept[at]) = (None, Some(fused));
    }
    let (mut ops, mut new) = (Vec::new(), Vec::new());
    for op in kept {
        let slot = ops.len() as Slot;
        ops.extend(op.map(|op| op.renumbered(|old| new[old as usize])));
        new.push(slot);
    }
    let outputs = tape.outputs.iter().map(|output| output.map(|old| new[old as usize])).collect();
    Tape::new(tape.inputs, ops, outputs)
}
