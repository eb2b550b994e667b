//! Runs a tape on blocks of rays, so that each instruction is decoded once for many of them.

use std::cell::RefCell;

use pastcone_tape::{Binary, Callee, Instruction, Op, Opcode, Program, Tape, Unary};
use smallvec::SmallVec;

use crate::lanes::{CallFrame, LANES, Lanes, Memory, Row, Width, with_lanes};

/// Groups of rays in a block. More would spread the decoding further, but spill from the first-level cache.
pub(crate) const GROUPS_AT_ONCE: usize = 4;

#[inline(always)]
pub(crate) fn unary<V: Lanes>(op: Unary, x: V) -> V {
    match op {
        Unary::Neg => -x,
        Unary::Recip => x.recip(),
        Unary::Sqrt => x.sqrt(),
        Unary::Cbrt => x.cbrt(),
        Unary::Abs => x.abs(),
        Unary::Exp => x.exp(),
        Unary::Log => x.log(),
        Unary::Erf => x.erf(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Sinh => x.sinh(),
        Unary::Cosh => x.cosh(),
        Unary::Tanh => x.tanh(),
        Unary::Asinh => x.asinh(),
        Unary::Acosh => x.acosh(),
        Unary::Atanh => x.atanh(),
        Unary::Erfc => x.erfc(),
        Unary::Expm1 => x.expm1(),
        Unary::Log1p => x.log1p(),
        Unary::LambertW => x.lambertw(),
        Unary::Shift => x.shift(),
    }
}

#[inline(always)]
pub(crate) fn binary<V: Lanes>(op: Binary, x: V, y: V) -> V {
    match op {
        Binary::Add => x + y,
        Binary::Sub => x - y,
        Binary::Mul => x * y,
        Binary::Pow => x.pow(y),
        Binary::Atan2 => x.atan2(y),
    }
}

/// What a tape takes from outside itself.
pub trait Environment {
    /// The program that it is part of.
    fn program(&self) -> &Program;
    /// The results of the set-up tape.
    fn uniforms(&self) -> &[f64];
    /// Makes a call for a whole row.
    fn call(&self, width: Width, callee: Callee, frame: &mut CallFrame);
    /// Whether a few samples over this range of one argument of a function show all that it does there.
    fn is_plain(&self, function: usize, axis: usize, range: [f64; 2]) -> bool;
}

/// What a single run needs. To allocate and clear that takes longer than most tapes do, so each thread keeps it.
#[derive(Default)]
struct Room {
    registers: Vec<Row>,
    frame: Box<CallFrame>,
}

thread_local! {
    /// A call may run a tape of its own, so there can be several.
    static ROOMS: RefCell<Vec<Room>> = const { RefCell::new(Vec::new()) };
}

/// Runs a tape on one group of rows, and gives what `read` makes of each output.
fn run_single<T: Clone + Default>(
    context: &dyn Environment,
    tape: &Tape,
    input: &[Row],
    read: fn(&Row) -> T,
) -> Vec<T> {
    let room = ROOMS.with_borrow_mut(Vec::pop).unwrap_or_default();
    let (mut machine, mut output) =
        (Machine::in_room(room, tape, context, Width::best(), 1), vec![T::default(); tape.outputs.len()]);
    machine.run_block(input);
    tape.code().outputs.iter().for_each(|&(row, at)| output[row as usize] = read(&machine.registers[at as usize]));
    ROOMS.with_borrow_mut(|rooms| rooms.push(Room { registers: machine.registers, frame: machine.frame }));
    output
}

/// Runs a tape on one group of rows.
pub(crate) fn run_rows(context: &dyn Environment, tape: &Tape, input: &[Row]) -> Vec<Row> {
    run_single(context, tape, input, |row| *row)
}

/// Runs a tape at one point. Inputs that are not given are zero.
pub(crate) fn run_once(context: &dyn Environment, tape: &Tape, point: &[f64]) -> Vec<f64> {
    let mut input: SmallVec<[Row; 8]> = point.iter().copied().map(Row::splat).collect();
    input.resize(tape.inputs, Row::default());
    run_single(context, tape, &input, |row| row[0])
}

/// A tape and its registers, ready to run for one model.
pub(crate) struct Machine<'a> {
    tape: &'a Tape,
    context: &'a dyn Environment,
    width: Width,
    blocked: bool,
    registers: Vec<Row>,
    frame: Box<CallFrame>,
    /// For each call, and each group of a block.
    memories: Vec<Memory>,
}

impl<'a> Machine<'a> {
    /// A machine for this many groups of rows at a time.
    pub fn new(tape: &'a Tape, context: &'a dyn Environment, width: Width, groups: usize) -> Machine<'a> {
        Machine::in_room(Room::default(), tape, context, width, groups)
    }

    fn in_room(room: Room, tape: &'a Tape, context: &'a dyn Environment, width: Width, groups: usize) -> Machine<'a> {
        let (code, blocked) = (tape.code(), groups.is_multiple_of(GROUPS_AT_ONCE));
        let block = if blocked { GROUPS_AT_ONCE } else { 1 };
        let Room { mut registers, frame } = room;
        registers.resize(registers.len().max(code.registers.next_power_of_two() * block), Row::default());
        for &(register, op) in &code.fixed {
            let value = match op {
                Op::Uniform(slot) => context.uniforms()[slot as usize],
                Op::Constant(value) => value,
                _ => f64::NAN,
            };
            registers[register as usize * block..][..block].fill(Row::splat(value));
        }
        let memories = vec![Memory::default(); code.calls.len() * block];
        Machine { tape, context, width, blocked, registers, frame, memories }
    }

    /// Each group has its inputs together, and likewise its outputs. Outputs that are zero are not written.
    pub fn run(&mut self, input: &[Row], output: &mut [Row]) {
        self.run_stage(input, output.as_chunks_mut::<1>().0, 0);
    }

    /// The same, into one of several places for each output.
    #[inline(never)]
    pub fn run_stage<const PLACES: usize>(&mut self, input: &[Row], output: &mut [[Row; PLACES]], place: usize) {
        let block = if self.blocked { GROUPS_AT_ONCE } else { 1 };
        let outputs = output.chunks_exact_mut((block * self.tape.outputs.len()).max(1));
        for (input, output) in input.chunks_exact(block * self.tape.inputs).zip(outputs) {
            self.run_block(input);
            with_lanes!(self.width, _lanes => {
                for (group, output) in output.chunks_exact_mut(self.tape.outputs.len().max(1)).enumerate() {
                    for &(row, at) in &self.tape.code().outputs {
                        output[row as usize][place] = self.registers[at as usize * block + group];
                    }
                }
            });
        }
    }

    fn run_block(&mut self, input: &[Row]) {
        if self.blocked {
            with_lanes!(self.width, lanes => self.execute::<_, GROUPS_AT_ONCE>(lanes, input));
        } else {
            with_lanes!(self.width, lanes => self.execute::<_, 1>(lanes, input));
        }
    }

    #[inline(always)]
    fn execute<V: Lanes, const N: usize>(&mut self, lanes: V, input: &[Row]) {
        let Machine { tape, context, width, registers, frame, memories, .. } = self;
        let (code, registers) = (tape.code(), registers.as_chunks_mut::<N>().0);
        let mut instructions = code.instructions.iter();
        while let Some(instruction) = arithmetic(lanes, &mut instructions, registers, input) {
            let (target, [a, b, _]) = (instruction.target as usize, instruction.operands.map(|index| index as usize));
            for group in 0..N {
                if let Opcode::Call = instruction.opcode {
                    let (callee, sources) = code.calls[a];
                    for (argument, source) in frame.arguments.iter_mut().zip(sources).take(callee.arguments()) {
                        *argument = registers[source as usize][group];
                    }
                    std::mem::swap(&mut frame.memory, &mut memories[a * N + group]);
                    context.call(*width, callee, frame);
                    std::mem::swap(&mut frame.memory, &mut memories[a * N + group]);
                    let targets = &mut registers[target..][..callee.results() as usize];
                    targets.iter_mut().zip(&frame.results).for_each(|(register, result)| register[group] = *result);
                    continue;
                }
                for part in 0..V::PARTS {
                    let (x, y) = (lanes.load(&registers[a][group], part), lanes.load(&registers[b][group], part));
                    let value = match instruction.opcode {
                        Opcode::Unary(op) => unary(op, x),
                        Opcode::Binary(op) => binary(op, x, y),
                        _ => unreachable!("the rest is arithmetic"),
                    };
                    value.store(&mut registers[target][group], part);
                }
            }
        }
    }
}

/// Runs instructions up to one that is not arithmetic, and gives that. With no call in it, this loop keeps the last
/// result and all that it needs in the processor's registers.
#[inline(always)]
fn arithmetic<'a, V: Lanes, const N: usize>(
    lanes: V,
    instructions: &mut std::slice::Iter<'a, Instruction>,
    registers: &mut [[Row; N]],
    input: &[Row],
) -> Option<&'a Instruction> {
    // Their number is a power of two, so a mask does for a check of each index.
    let (mask, inputs) = (registers.len().checked_sub(1)?, input.len() / N);
    let mut held = [[lanes; LANES]; N];
    for instruction in instructions {
        macro_rules! each {
            (|$group:ident, $part:ident| $body:expr) => {
                for $group in 0..N {
                    for $part in 0..V::PARTS {
                        $body;
                    }
                }
            };
            (|$last:pat_param $(, $name:ident = $operand:literal)*| $value:expr) => {
                each!(|group, part| {
                    $(let $name = lanes.load(&registers[instruction.operands[$operand] as usize & mask][group], part);)*
                    let $last = held[group][part];
                    held[group][part] = $value;
                })
            };
        }
        match instruction.opcode {
            Opcode::Input => {
                let row = instruction.operands[0] as usize;
                each!(|group, part| held[group][part] = lanes.load(&input[group * inputs + row], part))
            }
            Opcode::Add => each!(|_, x = 0, y = 1| x + y),
            Opcode::HeldAdd => each!(|x, y = 1| x + y),
            Opcode::Sub => each!(|_, x = 0, y = 1| x - y),
            Opcode::HeldSub => each!(|x, y = 1| x - y),
            Opcode::SubHeld => each!(|y, x = 0| x - y),
            Opcode::Mul => each!(|_, x = 0, y = 1| x * y),
            Opcode::HeldMul => each!(|x, y = 1| x * y),
            Opcode::MulAdd => each!(|_, x = 0, y = 1, z = 2| x.mul_add(y, z)),
            Opcode::HeldMulAdd => each!(|x, y = 1, z = 2| x.mul_add(y, z)),
            Opcode::MulAddHeld => each!(|z, x = 0, y = 1| x.mul_add(y, z)),
            Opcode::MulSub => each!(|_, x = 0, y = 1, z = 2| x.mul_sub(y, z)),
            Opcode::HeldMulSub => each!(|x, y = 1, z = 2| x.mul_sub(y, z)),
            Opcode::MulSubHeld => each!(|z, x = 0, y = 1| x.mul_sub(y, z)),
            Opcode::NegMulAdd => each!(|_, x = 0, y = 1, z = 2| x.neg_mul_add(y, z)),
            Opcode::HeldNegMulAdd => each!(|x, y = 1, z = 2| x.neg_mul_add(y, z)),
            Opcode::NegMulAddHeld => each!(|z, x = 0, y = 1| x.neg_mul_add(y, z)),
            Opcode::Neg => each!(|_, x = 0| -x),
            Opcode::HeldNeg => each!(|x| -x),
            Opcode::Recip => each!(|_, x = 0| x.recip()),
            Opcode::Select => each!(|_, x = 0, y = 1, z = 2| x.if_positive(y, z)),
            Opcode::Unary(_) | Opcode::Binary(_) | Opcode::Call => return Some(instruction),
        }
        if instruction.is_kept {
            let target = &mut registers[instruction.target as usize & mask];
            each!(|group, part| held[group][part].store(&mut target[group], part));
        }
    }
    None
}
