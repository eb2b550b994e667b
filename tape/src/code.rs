//! A tape on registers, which are used again so that the interpreter's stay in the cache.

use crate::op::{Binary, Callee, Fused, Op, Slot, Unary};

/// What an instruction does. The commonest operations have codes of their own, to save a branch.
///
/// The interpreter holds the last result of arithmetic. A code that starts with `Held` takes that as its first operand,
/// and one that ends so as its last.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each is the `Op` of that name")]
pub enum Opcode {
    Input,
    Add,
    HeldAdd,
    Sub,
    HeldSub,
    SubHeld,
    Mul,
    HeldMul,
    MulAdd,
    HeldMulAdd,
    MulAddHeld,
    MulSub,
    HeldMulSub,
    MulSubHeld,
    NegMulAdd,
    HeldNegMulAdd,
    NegMulAddHeld,
    Neg,
    HeldNeg,
    Recip,
    Select,
    /// This and the rest are not arithmetic.
    Unary(Unary),
    Binary(Binary),
    /// The call with the index in the first operand. Its results start at the target.
    Call,
}

impl Opcode {
    /// The codes for a held first operand, and for a held last one.
    fn held(self) -> [Option<Opcode>; 2] {
        use Opcode::*;
        match self {
            Add => [Some(HeldAdd), None],
            Sub => [HeldSub, SubHeld].map(Some),
            Mul => [Some(HeldMul), None],
            MulAdd => [HeldMulAdd, MulAddHeld].map(Some),
            MulSub => [HeldMulSub, MulSubHeld].map(Some),
            NegMulAdd => [HeldNegMulAdd, NegMulAddHeld].map(Some),
            Neg => [Some(HeldNeg), None],
            _ => [None; 2],
        }
    }
}

/// One step of the interpreter.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    /// What to do.
    pub opcode: Opcode,
    /// Whether the result is written to its register, and not only held.
    pub is_kept: bool,
    /// The register for the result.
    pub target: u32,
    /// The registers of the operands, or the row of an input.
    pub operands: [u32; 3],
}

impl Instruction {
    /// Takes one operand that is in this register as held, if it can.
    fn take_held(&mut self, register: u32) -> bool {
        let ([a, b, c], [first, last]) = (self.operands, self.opcode.held());
        (self.opcode, self.operands) = match (first, last) {
            (Some(first), _) if a == register => (first, [a, b, c]),
            (_, Some(last)) if c == register => (last, [a, b, c]),
            // The first two operands commute, except in a difference.
            (Some(first), _) if b == register => (first, [b, a, c]),
            _ => return false,
        };
        true
    }
}

/// A tape as the interpreter runs it.
#[derive(Clone, Debug, Default)]
pub struct Code {
    /// How many registers it needs.
    pub registers: usize,
    /// Constants and uniform values, and the registers that keep them throughout.
    pub fixed: Vec<(u32, Op)>,
    /// The steps.
    pub instructions: Vec<Instruction>,
    /// What each call runs, and the registers of its arguments.
    pub calls: Vec<(Callee, [u32; 4])>,
    /// The row and the register of each output that is not zero.
    pub outputs: Vec<(u32, u32)>,
}

impl Code {
    pub(crate) fn new(ops: &[Op], outputs: &[Option<Slot>]) -> Code {
        const ALWAYS: usize = usize::MAX;
        let mut last_use = vec![0; ops.len()];
        for (at, op) in ops.iter().enumerate() {
            op.operands().for_each(|slot| last_use[slot as usize] = at);
        }
        outputs.iter().flatten().for_each(|slot| last_use[*slot as usize] = ALWAYS);
        let (mut code, mut free, mut register) = (Code::default(), Vec::new(), Vec::<u32>::new());
        for (at, op) in ops.iter().enumerate() {
            let placed = op.renumbered(|slot| register[slot as usize]);
            let freed = free.len();
            for slot in op.operands().map(|slot| slot as usize) {
                if last_use[slot] == at && !matches!(ops[slot], Op::Constant(_) | Op::Uniform(_) | Op::Call(..)) {
                    free.push(register[slot]);
                    last_use[slot] = ALWAYS;
                }
            }
            let spent = free[freed..].to_vec();
            let target = match placed {
                Op::Part(call, index) => call + index,
                Op::Constant(_) | Op::Uniform(_) => code.fresh(1),
                Op::Call(callee, _) => code.fresh(callee.results()),
                _ => free.pop().unwrap_or_else(|| code.fresh(1)),
            };
            code.write(placed, target, &spent);
            register.push(target);
        }
        let outputs = (0..).zip(outputs).filter_map(|(row, slot)| Some((row, register[(*slot)? as usize])));
        Code { outputs: outputs.collect(), ..code }
    }

    fn fresh(&mut self, count: u32) -> u32 {
        self.registers += count as usize;
        self.registers as u32 - count
    }

    /// `spent` are the registers that nothing reads after this operation.
    fn write(&mut self, op: Op, target: u32, spent: &[u32]) {
        let (opcode, operands) = match op {
            Op::Part(..) => return,
            Op::Constant(_) | Op::Uniform(_) => return self.fixed.push((target, op)),
            Op::Input(row) => (Opcode::Input, [row; 3]),
            Op::Unary(Unary::Neg, a) => (Opcode::Neg, [a; 3]),
            Op::Unary(Unary::Recip, a) => (Opcode::Recip, [a; 3]),
            Op::Unary(op, a) => (Opcode::Unary(op), [a; 3]),
            Op::Binary(Binary::Add, a, b) => (Opcode::Add, [a, b, b]),
            Op::Binary(Binary::Sub, a, b) => (Opcode::Sub, [a, b, b]),
            Op::Binary(Binary::Mul, a, b) => (Opcode::Mul, [a, b, b]),
            Op::Binary(op, a, b) => (Opcode::Binary(op), [a, b, b]),
            Op::Fused(Fused::MulAdd, a, b, c) => (Opcode::MulAdd, [a, b, c]),
            Op::Fused(Fused::MulSub, a, b, c) => (Opcode::MulSub, [a, b, c]),
            Op::Fused(Fused::NegMulAdd, a, b, c) => (Opcode::NegMulAdd, [a, b, c]),
            Op::Select(a, b, c) => (Opcode::Select, [a, b, c]),
            Op::Call(callee, arguments) => {
                self.calls.push((callee, arguments));
                (Opcode::Call, [self.calls.len() as u32 - 1; 3])
            }
        };
        let mut instruction = Instruction { opcode, is_kept: true, target, operands };
        if let Some(last) = self.instructions.last_mut()
            && !matches!(last.opcode, Opcode::Unary(_) | Opcode::Binary(_) | Opcode::Call)
            && instruction.take_held(last.target)
        {
            last.is_kept = !spent.contains(&last.target) || op.operands().filter(|r| *r == last.target).count() > 1;
        }
        self.instructions.push(instruction);
    }
}
