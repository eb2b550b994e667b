//! What kernels call: values that depend on parameters alone, and functions with no closed form.

mod chebyshev;
mod curves;
pub(crate) mod dust;
mod dust_series;
mod evolve;
mod patchwork;
mod solve;

use std::sync::Arc;

use pastcone_tape::{Fused, Method, Op, Profile, Tape};

use self::curves::{Curves, Source};
use self::evolve::Evolution;
use self::solve::Root;
use crate::interpreter::{self, Machine};
use crate::kernel;
use crate::lanes::{Frame, LANES, Lanes, One, Row, Width};
use crate::spacetime::Spacetime;

/// What has been found of a function so far. It grows on demand, and never changes a value.
enum Memory {
    Root(Curves),
    Evolution(Box<Evolution>),
    None,
}

/// A metric with values for its parameters.
pub struct Context {
    pub(crate) spacetime: Arc<dyn Spacetime>,
    uniforms: Vec<f64>,
    memories: Vec<Memory>,
    profiles: Vec<Curves>,
}

impl Context {
    /// Runs the set-up tape, given the index and value of each parameter that was set.
    pub(crate) fn new(spacetime: Arc<dyn Spacetime>, settings: &[(usize, f64)]) -> Context {
        let program = spacetime.program();
        let mut given = vec![0.0; 2 * program.parameters.len()];
        settings.iter().for_each(|&(index, value)| given[2 * index..][..2].copy_from_slice(&[1.0, value]));
        let memories = program.functions.iter().map(|function| match function.method {
            Method::Solve { .. } if function.coordinates.len() == 1 => Memory::Root(Curves::new()),
            Method::Evolve { .. } => Memory::Evolution(Box::default()),
            _ => Memory::None,
        });
        let (memories, profiles) = (memories.collect(), program.profiles.iter().map(|_| Curves::new()).collect());
        let mut context = Context { spacetime: spacetime.clone(), uniforms: Vec::new(), memories, profiles };
        let mut results = std::collections::HashMap::<u32, [One; 16]>::new();
        for (slot, op) in (0u32..).zip(&program.setup.ops) {
            let at = |slot: u32| One(context.uniforms[slot as usize]);
            let value = match *op {
                Op::Input(row) => One(given[row as usize]),
                Op::Constant(value) => One(value),
                Op::Uniform(other) => at(other),
                Op::Unary(op, x) => interpreter::unary(op, at(x)),
                Op::Binary(op, x, y) => interpreter::binary(op, at(x), at(y)),
                Op::Fused(Fused::MulAdd, x, y, z) => at(x).mul_add(at(y), at(z)),
                Op::Fused(Fused::MulSub, x, y, z) => at(x).mul_sub(at(y), at(z)),
                Op::Fused(Fused::NegMulAdd, x, y, z) => at(x).neg_mul_add(at(y), at(z)),
                Op::Select(condition, x, y) => at(condition).if_positive(at(x), at(y)),
                Op::Part(call, index) => results[&call][index as usize],
                Op::Call(callee, arguments) => {
                    results.insert(slot, kernel::call(&context, callee, arguments.map(at)));
                    One(0.0)
                }
            };
            context.uniforms.push(value.0);
        }
        context
    }

    /// The results of the set-up tape.
    #[inline]
    pub fn uniforms(&self) -> &[f64] {
        &self.uniforms
    }

    /// Runs a tape on one group of rows.
    pub(crate) fn rows(&self, tape: &Tape, input: &[Row]) -> Vec<Row> {
        let mut output = vec![Row::default(); tape.outputs.len()];
        Machine::new(tape, self, Width::best(), 1).run(input, &mut output);
        output
    }

    /// Runs a tape at one point. Inputs that are not given are zero.
    pub(crate) fn evaluate(&self, tape: &Tape, point: &[f64]) -> Vec<f64> {
        let mut input: Vec<Row> = point.iter().copied().map(Row::splat).collect();
        input.resize(tape.inputs, Row::default());
        self.rows(tape, &input).iter().map(|row| row.0[0]).collect()
    }

    /// Eight results of one of the program's functions.
    #[inline(always)]
    pub(crate) fn function<V: Lanes>(&self, lanes: V, id: usize, group: usize, frame: &mut Frame) {
        match &self.memories[id] {
            Memory::Root(curves) => curves.evaluate(lanes, self, &Root { context: self, id }, 4, frame),
            _ => self.unfitted(id, group, frame),
        }
    }

    /// The first values of one of the program's profiles.
    #[inline(always)]
    pub(crate) fn profile<V: Lanes>(&self, lanes: V, id: usize, count: usize, frame: &mut Frame) {
        self.profiles[id].evaluate(lanes, self, &Unfitted { context: self, id }, count, frame);
    }

    fn unfitted(&self, id: usize, group: usize, Frame { arguments, results }: &mut Frame) {
        let method = &self.spacetime.program().functions[id].method;
        if let Method::Solve { .. } = method {
            results[0] = solve::newton(self, id, arguments);
            return;
        }
        for (lane, &x) in arguments[0].0.iter().enumerate() {
            let values = match (method, &self.memories[id]) {
                (Method::Table { knots, pieces }, _) => table(knots, pieces, x),
                (_, Memory::Evolution(evolution)) => evolution.evaluate(self, method, x, group),
                _ => [f64::NAN; LANES],
            };
            results.iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = value);
        }
    }

    /// The `evolve` whose solution does not reach an event.
    pub(crate) fn ended_solution(&self, event: [f64; 4]) -> Option<usize> {
        let mut functions = self.spacetime.program().functions.iter().zip(&self.memories);
        functions.position(|(function, memory)| {
            matches!(memory, Memory::Evolution(evolution)
                if evolution.evaluate(self, &function.method, event[function.coordinates[0]], 0)[0].is_nan())
        })
    }

    /// The `solve` that has no root at an event, or that loses its branch on the way to another nearby.
    pub(crate) fn lost_root(&self, event: [f64; 4], ahead: [f64; 4]) -> Option<usize> {
        let functions = &self.spacetime.program().functions;
        (0..functions.len())
            .find(|&id| matches!(functions[id].method, Method::Solve { .. }) && solve::is_lost(self, id, event, ahead))
    }
}

/// A profile, from its tapes.
struct Unfitted<'a> {
    context: &'a Context,
    id: usize,
}

impl Unfitted<'_> {
    fn profile(&self) -> &Profile {
        &self.context.spacetime.program().profiles[self.id]
    }
}

impl Source for Unfitted<'_> {
    fn count(&self) -> usize {
        self.profile().values.outputs.len()
    }

    fn values(&self, x: Row) -> Vec<Row> {
        self.context.rows(&self.profile().values, &[x])
    }

    fn samples(&self, x: Row) -> Vec<Row> {
        let mut rows = self.context.rows(&self.profile().samples, &[x]);
        let doubts = rows[self.count()..][..self.count()].iter_mut().flat_map(|row| &mut row.0);
        doubts.for_each(|doubt| *doubt *= 64.0 * f64::EPSILON);
        rows
    }
}

/// A piecewise quintic and its derivatives. There is no extrapolation.
fn table(knots: &[f64], pieces: &[[f64; 6]], x: f64) -> [f64; LANES] {
    if !(knots[0]..=knots[pieces.len()]).contains(&x) {
        return [f64::NAN; LANES];
    }
    let piece = knots[1..pieces.len()].partition_point(|knot| *knot <= x);
    let (mut terms, offset) = (pieces[piece], x - knots[piece]);
    // Horner's rule, repeated, moves the polynomial's origin to x.
    for order in 0..5 {
        (order..5).rev().for_each(|power| terms[power] += offset * terms[power + 1]);
    }
    [terms[0], terms[1], 2.0 * terms[2], 6.0 * terms[3], 24.0 * terms[4], 120.0 * terms[5], 0.0, 0.0]
}
