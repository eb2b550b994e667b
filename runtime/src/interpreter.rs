//! Runs a tape on blocks of rays, so that each instruction is decoded once for many of them.

use pastcone_tape::{Binary, Callee, Code, Op, Opcode, Tape, Unary};

use crate::lanes::{Frame, Lanes, Row, Width, with_lanes};
use crate::special::Context;

/// Rows in a block. More would spread the decoding further, but spill from the first-level cache.
pub(crate) const BLOCK: usize = 4;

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

#[inline(always)]
pub(crate) fn call<V: Lanes>(lanes: V, context: &Context, callee: Callee, frame: &mut Frame) {
    match callee {
        Callee::SinCos => lanes.sin_cos(frame),
        Callee::Dust => lanes.dust(frame),
        Callee::DustDeep => lanes.dust_deep(frame),
        Callee::Function { id, group } => lanes.function(frame, context, id, group),
    }
}

/// A tape and its registers, ready to run for one model.
pub(crate) struct Machine<'a> {
    tape: &'a Tape,
    context: &'a Context,
    width: Width,
    blocked: bool,
    registers: Vec<Row>,
}

impl<'a> Machine<'a> {
    /// A machine for this many groups of rows at a time.
    pub fn new(tape: &'a Tape, context: &'a Context, width: Width, groups: usize) -> Machine<'a> {
        let (code, blocked) = (tape.code(), groups.is_multiple_of(BLOCK));
        let block = if blocked { BLOCK } else { 1 };
        let mut registers = vec![Row::default(); code.registers * block];
        for &(register, op) in &code.fixed {
            let value = match op {
                Op::Uniform(slot) => context.uniforms()[slot as usize],
                Op::Constant(value) => value,
                _ => f64::NAN,
            };
            registers[register as usize * block..][..block].fill(Row::splat(value));
        }
        Machine { tape, context, width, blocked, registers }
    }

    /// Each group has its inputs together, and likewise its outputs. Outputs that are zero are not written.
    pub fn run(&mut self, input: &[Row], output: &mut [Row]) {
        self.run_stage(input, output.as_chunks_mut::<1>().0, 0);
    }

    /// The same, into one of several places for each output.
    #[inline(never)]
    pub fn run_stage<const PLACES: usize>(&mut self, input: &[Row], output: &mut [[Row; PLACES]], place: usize) {
        let block = if self.blocked { BLOCK } else { 1 };
        let outputs = output.chunks_exact_mut((block * self.tape.outputs.len()).max(1));
        for (input, output) in input.chunks_exact(block * self.tape.inputs).zip(outputs) {
            self.run_block(input, &mut output.as_flattened_mut()[place..], PLACES);
        }
    }

    fn run_block(&mut self, input: &[Row], output: &mut [Row], stride: usize) {
        let (code, Machine { context, width, blocked, registers, .. }) = (self.tape.code(), self);
        if *blocked {
            with_lanes!(width, lanes => execute::<_, BLOCK>(lanes, code, context, registers, input, output, stride));
        } else {
            with_lanes!(width, lanes => execute::<_, 1>(lanes, code, context, registers, input, output, stride));
        }
    }
}

#[inline(always)]
fn execute<V: Lanes, const N: usize>(
    lanes: V,
    code: &Code,
    context: &Context,
    registers: &mut [Row],
    input: &[Row],
    output: &mut [Row],
    stride: usize,
) {
    let frame = &mut Frame::default();
    let registers = registers.as_chunks_mut::<N>().0;
    let (inputs, outputs) = (input.len() / N, output.len().div_ceil(stride) / N);
    for instruction in &code.instructions {
        let (target, [a, b, c]) = (instruction.target as usize, instruction.operands);
        macro_rules! each {
            (|$($name:ident = $register:ident),*| $value:expr) => {
                for group in 0..N {
                    for part in 0..V::PARTS {
                        $(let $name = lanes.load(&registers[$register as usize][group], part);)*
                        $value.store(&mut registers[target][group], part);
                    }
                }
            };
        }
        match instruction.opcode {
            Opcode::Input => {
                for group in 0..N {
                    registers[target][group] = input[group * inputs + a as usize];
                }
            }
            Opcode::Add => each!(|x = a, y = b| x + y),
            Opcode::Sub => each!(|x = a, y = b| x - y),
            Opcode::Mul => each!(|x = a, y = b| x * y),
            Opcode::MulAdd => each!(|x = a, y = b, z = c| x.mul_add(y, z)),
            Opcode::MulSub => each!(|x = a, y = b, z = c| x.mul_sub(y, z)),
            Opcode::NegMulAdd => each!(|x = a, y = b, z = c| x.neg_mul_add(y, z)),
            Opcode::Neg => each!(|x = a| -x),
            Opcode::Recip => each!(|x = a| x.recip()),
            Opcode::Select => each!(|x = a, y = b, z = c| x.if_positive(y, z)),
            Opcode::Unary(op) => each!(|x = a| unary(op, x)),
            Opcode::Binary(op) => each!(|x = a, y = b| binary(op, x, y)),
            Opcode::Call => {
                let (callee, sources) = code.calls[a as usize];
                for group in 0..N {
                    frame.arguments = sources.map(|source| registers[source as usize][group]);
                    call(lanes, context, callee, frame);
                    for (register, result) in
                        registers[target..][..callee.results() as usize].iter_mut().zip(&frame.results)
                    {
                        register[group] = *result;
                    }
                }
            }
        }
    }
    for &(row, register) in &code.outputs {
        for group in 0..N {
            output[(group * outputs + row as usize) * stride] = registers[register as usize][group];
        }
    }
}
