//! A tape as phases of arithmetic, and the slow functions that stand between them.

use std::mem::offset_of;

use pastcone_tape::{Binary, Callee, Fused, Op, Slot, Tape, Unary};

use super::encode::{Base, Code, Place};
use super::registers::Step;
use crate::lanes::{CallFrame, Row};

/// What Rust computes after a phase.
#[derive(Clone, Copy)]
pub(super) enum Slow {
    /// In place, in this row of scratch space.
    Unary(Unary, usize),
    /// Likewise, with the second operand in the next row.
    Binary(Binary, usize),
    /// In this frame.
    Call(Callee, usize),
}

#[derive(Default)]
pub(super) struct Plan {
    pub phases: Vec<Vec<Step>>,
    pub slow: Vec<Vec<Slow>>,
    /// For each value, of which the tape's slots are the first.
    pub homes: Vec<Option<Place>>,
    /// What the first rows of scratch space hold at the start.
    pub fixed: Vec<Op>,
    pub frames: usize,
}

fn row(base: Base, index: usize) -> Place {
    Place(base, index * size_of::<Row>())
}

fn beside(Place(base, offset): Place, rows: usize) -> Place {
    Place(base, offset + rows * size_of::<Row>())
}

impl Plan {
    /// Successive outputs lie `stride` rows apart.
    pub fn new(tape: &Tape, stride: usize) -> Plan {
        let phases = tape.phases();
        let last = (tape.ops.iter().zip(&phases)).map(|(op, phase)| phase + usize::from(op.is_slow())).max();
        let count = last.unwrap_or(0) + 1;
        let mut plan = Plan {
            phases: vec![Vec::new(); count],
            slow: vec![Vec::new(); count],
            homes: vec![None; tape.ops.len()],
            ..Plan::default()
        };
        let constants = [0.0, -0.0, 1.0].map(|value| {
            let home = plan.fix(Op::Constant(value));
            plan.fresh(Some(home))
        });
        let mut outputs = vec![Vec::new(); tape.ops.len()];
        for (index, slot) in tape.outputs.iter().enumerate() {
            slot.inspect(|slot| outputs[*slot as usize].push(row(Base::Output, index * stride)));
        }
        for (slot, (&op, phase)) in tape.ops.iter().zip(phases).enumerate() {
            plan.take(slot, op, phase, constants);
            let stores = outputs[slot].iter().map(|place| Step::Store(slot, *place));
            plan.phases[phase + usize::from(op.is_slow())].extend(stores);
        }
        plan
    }

    fn fresh(&mut self, home: Option<Place>) -> usize {
        self.homes.push(home);
        self.homes.len() - 1
    }

    fn fix(&mut self, op: Op) -> Place {
        self.fixed.push(op);
        row(Base::Scratch, self.fixed.len() - 1)
    }

    /// Stores the operands of a slow function, which leaves its result at `home`.
    fn pass(&mut self, phase: usize, slow: Slow, operands: &[Slot], first: Place) {
        let stores = operands.iter().enumerate().map(|(at, slot)| Step::Store(*slot as usize, beside(first, at)));
        self.phases[phase].extend(stores);
        self.slow[phase].push(slow);
    }

    /// Gives the row of scratch space in which a slow function of these operands is computed.
    fn in_place(&mut self, phase: usize, slow: impl Fn(usize) -> Slow, operands: &[Slot]) -> Place {
        let first = self.fixed.len();
        self.fixed.extend(operands.iter().map(|_| Op::Constant(0.0)));
        self.pass(phase, slow(first), operands, row(Base::Scratch, first));
        row(Base::Scratch, first)
    }

    fn take(&mut self, slot: usize, op: Op, phase: usize, [zero, sign, one]: [usize; 3]) {
        let value = |slot: Slot| slot as usize;
        let step = match op {
            Op::Unary(Unary::Neg, a) => Step::Plain(Code::XOR, [slot, value(a), sign]),
            Op::Unary(Unary::Abs, a) => Step::Plain(Code::AND_NOT, [slot, sign, value(a)]),
            Op::Unary(Unary::Recip, a) => Step::Plain(Code::DIV, [slot, one, value(a)]),
            Op::Unary(Unary::Shift, a) => Step::Plain(Code::MAX, [slot, value(a), zero]),
            Op::Unary(Unary::Sqrt, a) => Step::Root([slot, value(a)]),
            Op::Binary(Binary::Add, a, b) => Step::Plain(Code::ADD, [slot, value(a), value(b)]),
            Op::Binary(Binary::Sub, a, b) => Step::Plain(Code::SUB, [slot, value(a), value(b)]),
            Op::Binary(Binary::Mul, a, b) => Step::Plain(Code::MUL, [slot, value(a), value(b)]),
            Op::Fused(fused, a, b, c) => {
                let code = match fused {
                    Fused::MulAdd => Code::MUL_ADD,
                    Fused::MulSub => Code::MUL_SUB,
                    Fused::NegMulAdd => Code::NEG_MUL_ADD,
                };
                Step::Fused(code, [slot, value(a), value(b), value(c)])
            }
            Op::Select(condition, a, b) => Step::Select([slot, zero, value(condition), value(a), value(b)]),
            _ => return self.homes[slot] = self.home(op, phase),
        };
        self.phases[phase].push(step);
    }

    /// Where the result is of an operation that is no arithmetic.
    fn home(&mut self, op: Op, phase: usize) -> Option<Place> {
        Some(match op {
            Op::Input(index) => row(Base::Input, index as usize),
            Op::Part(call, index) => beside(self.homes[call as usize]?, index as usize),
            Op::Unary(op, a) => self.in_place(phase, |row| Slow::Unary(op, row), &[a]),
            Op::Binary(op, a, b) => self.in_place(phase, |row| Slow::Binary(op, row), &[a, b]),
            Op::Call(callee, arguments) => {
                let frame = self.frames * size_of::<CallFrame>();
                let first = Place(Base::Frames, frame + offset_of!(CallFrame, arguments));
                self.pass(phase, Slow::Call(callee, self.frames), &arguments[..callee.arguments()], first);
                self.frames += 1;
                Place(Base::Frames, frame + offset_of!(CallFrame, results))
            }
            _ => self.fix(op),
        })
    }
}
