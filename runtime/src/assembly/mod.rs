//! Turns the arithmetic of a tape into AVX2 or AVX-512 code at run time, so that a loaded file is about as fast as a compiled one.
//!
//! The results are the interpreter's, to the bit. That runs wherever this cannot: on other processors, and where the
//! system refuses to run memory that a program has written.

mod encode;
mod plan;
mod registers;

use std::sync::OnceLock;

use memmap2::{Mmap, MmapMut};
use pastcone_tape::{Op, Tape};

use self::encode::Bytes;
use self::plan::{Plan, Slow};
use self::registers::Allocator;
use crate::interpreter::{Environment, binary, unary};
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, with_lanes};

/// The code of one tape, for any model.
struct Assembly {
    code: Mmap,
    /// Where each phase starts in that, and what follows it.
    phases: Vec<(usize, Vec<Slow>)>,
    fixed: Vec<Op>,
    scratch: usize,
    frames: usize,
    stride: usize,
}

impl Assembly {
    fn new(tape: &Tape, stride: usize, is_wide: bool) -> Option<Assembly> {
        let Plan { phases, slow, homes, fixed, frames } = Plan::new(tape, stride);
        let mut allocator = Allocator::new(Bytes::new(is_wide), &phases, homes, fixed.len());
        let phases = phases.iter().map(|steps| allocator.phase(steps)).zip(slow).collect();
        let mut code = MmapMut::map_anon(allocator.bytes.all.len()).ok()?;
        code.copy_from_slice(&allocator.bytes.all);
        Some(Assembly { code: code.make_exec().ok()?, phases, fixed, scratch: allocator.scratch, frames, stride })
    }
}

/// An assembled tape that is ready to run for one model. Each of its outputs has `PLACES` rows.
pub(crate) struct Assembled<'a, const PLACES: usize> {
    tape: &'a Tape,
    assembly: &'a Assembly,
    context: &'a dyn Environment,
    width: Width,
    scratch: Vec<Row>,
    frames: Vec<CallFrame>,
}

impl<'a, const PLACES: usize> Assembled<'a, PLACES> {
    fn assembly(tape: &'a Tape, width: Width) -> Option<&'a Assembly> {
        width.has_avx2().then_some(())?;
        let (both, is_wide) = (tape.translation(<[OnceLock<_>; 2]>::default)?, width.lanes() == LANES);
        let assembly = both[usize::from(is_wide)].get_or_init(|| Assembly::new(tape, PLACES, is_wide)).as_ref();
        assembly.filter(|assembly| assembly.stride == PLACES)
    }

    /// Whether [`Assembled::new`] succeeds.
    pub fn is_possible(tape: &'a Tape, width: Width) -> bool {
        Self::assembly(tape, width).is_some()
    }

    pub fn new(tape: &'a Tape, context: &'a dyn Environment, width: Width) -> Option<Self> {
        let assembly = Self::assembly(tape, width)?;
        let mut scratch: Vec<Row> = (assembly.fixed.iter())
            .map(|op| match *op {
                Op::Uniform(slot) => Row::splat(context.uniforms()[slot as usize]),
                Op::Constant(value) => Row::splat(value),
                _ => Row::splat(f64::NAN),
            })
            .collect();
        scratch.resize(assembly.scratch, Row::default());
        Some(Assembled { tape, assembly, context, width, scratch, frames: vec![CallFrame::default(); assembly.frames] })
    }

    /// Takes one group of rows. Outputs that are zero are not written.
    #[inline(never)]
    pub fn run_stage(&mut self, input: &[Row], output: &mut [[Row; PLACES]], place: usize) {
        let (input, output) = (&input[..self.tape.inputs], &mut output[..self.tape.outputs.len()]);
        assert!(place < PLACES);
        let output = output.as_flattened_mut().as_mut_ptr().wrapping_add(place);
        for (entry, slow) in &self.assembly.phases {
            enter(&self.assembly.code[*entry..], &mut self.scratch, input, output, &mut self.frames);
            for &slow in slow {
                match slow {
                    Slow::Call(callee, frame) => self.context.call(self.width, callee, &mut self.frames[frame]),
                    _ => with_lanes!(self.width, lanes => in_place(lanes, slow, &mut self.scratch)),
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "`cargo bench rhs` finds assembled kernels several times as fast as interpreted ones")]
#[inline(always)]
fn enter(code: &[u8], scratch: &mut [Row], input: &[Row], output: *mut Row, frames: &mut [CallFrame]) {
    type Phase = extern "sysv64" fn(*mut Row, *const Row, *mut Row, *mut CallFrame);
    // SAFETY: the code is a whole function of this type in executable memory, and its `Width` proves its instructions. It
    // touches only the rows that its plan names, which `Assembled` has sized or checked, and changes no register that
    // the convention preserves.
    let phase = unsafe { std::mem::transmute::<*const u8, Phase>(code.as_ptr()) };
    phase(scratch.as_mut_ptr(), input.as_ptr(), output, frames.as_mut_ptr());
}

#[cfg(not(target_arch = "x86_64"))]
fn enter(_: &[u8], _: &mut [Row], _: &[Row], _: *mut Row, _: &mut [CallFrame]) {
    unreachable!("no width here has AVX2")
}

#[inline(always)]
fn in_place<V: Lanes>(lanes: V, slow: Slow, scratch: &mut [Row]) {
    for part in 0..V::PARTS {
        let at = |row: usize| lanes.load(&scratch[row], part);
        match slow {
            Slow::Unary(op, row) => unary(op, at(row)).store(&mut scratch[row], part),
            Slow::Binary(op, row) => binary(op, at(row), at(row + 1)).store(&mut scratch[row], part),
            Slow::Call(..) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use pastcone_tape::{Binary, Callee, Fused, Program, Unary};

    use super::*;
    use crate::interpreter::Machine;

    struct Bare;

    impl Environment for Bare {
        fn program(&self) -> &Program {
            unreachable!("these tapes call no function of a program")
        }

        fn uniforms(&self) -> &[f64] {
            &[0.75]
        }

        fn call(&self, width: Width, _: Callee, frame: &mut CallFrame) {
            with_lanes!(width, lanes => lanes.sin_cos(frame));
        }

        fn is_plain(&self, _: usize, _: usize, _: [f64; 2]) -> bool {
            true
        }
    }

    /// Operands come from near and far, and often repeat, so that registers are both reused and spilled.
    fn random_tape(seed: u64) -> Tape {
        let mut state = seed;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) as usize % bound
        };
        let mut ops = vec![Op::Input(0), Op::Input(1), Op::Input(2), Op::Uniform(0), Op::Constant(-0.3)];
        let mut values: Vec<u32> = (0..5).collect();
        for _ in 0..below(300) {
            let [a, b, c] = [2, 6, 200].map(|reach| values[values.len() - 1 - below(reach.min(values.len()))]);
            let [a, b, c] = [[a, b, c], [b, c, a], [c, a, b]][below(3)];
            let unaries = [Unary::Neg, Unary::Abs, Unary::Recip, Unary::Shift, Unary::Sqrt, Unary::Tanh];
            let op = match below(10) {
                0 | 1 => Op::Unary(unaries[below(6)], a),
                2..5 => Op::Binary([Binary::Add, Binary::Sub, Binary::Mul, Binary::Atan2][below(4)], a, b),
                5..8 => Op::Fused([Fused::MulAdd, Fused::MulSub, Fused::NegMulAdd][below(3)], a, b, c),
                8 => Op::Select(a, b, c),
                _ => {
                    ops.push(Op::Call(Callee::SinCos, [a; 4]));
                    Op::Part(ops.len() as u32 - 1, below(2) as u32)
                }
            };
            values.push(ops.len() as u32);
            ops.push(op);
        }
        let outputs = (0..40).map(|_| Some(values[below(values.len())]).filter(|_| below(9) > 0)).collect();
        Tape::new(3, ops, outputs)
    }

    #[test]
    fn assembled_tapes_give_the_interpreters_results() {
        let input = [0.3, -0.2, 0.11].map(|step| Row(std::array::from_fn(|lane| step * (lane as f64 - 2.0))));
        for width in Width::available() {
            for tape in (0..400).map(random_tape) {
                let [mut expected, mut found] = [(); 2].map(|()| vec![[Row::default(); 3]; 40]);
                Machine::new(&tape, &Bare, width, 1).run_stage(&input, &mut expected, 1);
                let Some(mut assembled) = Assembled::new(&tape, &Bare, width) else { break };
                assembled.run_stage(&input, &mut found, 1);
                assert_eq!(format!("{found:?}"), format!("{expected:?}"));
            }
        }
    }
}
