//! A metric with values for its parameters, and what has been found of its functions.

use std::sync::{Arc, OnceLock};

use pastcone_tape::{Callee, Feature, Fused, Method, Op, Profile, Program};

use super::curves::{Curves, Source};
use super::evolve::Evolution;
use super::objects::{Objects, sums_at};
use super::solve::{self, Root};
use super::{dust, grid, table};
use crate::data::Store;
use crate::error::Error;
use crate::interpreter::{self, Environment, run_rows};
use crate::lanes::{CallFrame, LANES, Lanes, One, Row, Width, with_lanes};

/// What has been found of a function so far. It grows on demand, and never changes a value.
enum Memory {
    Root(Curves),
    Evolution(Box<Evolution>),
    /// See [`table::breaks`].
    Table(OnceLock<Vec<f64>>),
    None,
}

/// A metric with values for its parameters.
pub struct Context {
    pub(crate) program: Arc<Program>,
    pub(crate) data: Store,
    uniforms: Vec<f64>,
    memories: Vec<Memory>,
    profiles: Vec<Curves>,
    /// For each family, once the set-up tape has got far enough for it.
    objects: Vec<OnceLock<Result<Objects, Error>>>,
}

impl Context {
    /// Runs the set-up tape, given the index and value of each parameter that was set.
    pub(crate) fn new(program: Arc<Program>, data: Store, settings: &[(usize, f64)]) -> Context {
        let mut given = vec![0.0; 2 * program.parameters.len()];
        settings.iter().for_each(|&(index, value)| given[2 * index..][..2].copy_from_slice(&[1.0, value]));
        let memories = program.functions.iter().map(|function| match function.method {
            Method::Solve { .. } if function.coordinates.len() == 1 => Memory::Root(Curves::new()),
            Method::Evolve { .. } => Memory::Evolution(Box::default()),
            Method::Table { .. } => Memory::Table(OnceLock::new()),
            _ => Memory::None,
        });
        let (memories, profiles) = (memories.collect(), program.profiles.iter().map(|_| Curves::new()).collect());
        let objects = program.families.iter().map(|_| OnceLock::new()).collect();
        let mut context = Context { program: program.clone(), data, uniforms: Vec::new(), memories, profiles, objects };
        let mut results = std::collections::HashMap::<u32, [One; CallFrame::RESULTS]>::new();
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
                    results.insert(slot, context.call_once(callee, arguments.map(at)));
                    One(0.0)
                }
            };
            context.uniforms.push(value.0);
        }
        context
    }

    #[inline]
    fn placed(&self, family: usize) -> Option<&Result<Objects, Error>> {
        self.objects[family].get().or_else(|| {
            let columns = self.data.columns(self.program.families[family].data)?;
            Some(self.objects[family].get_or_init(|| Objects::new(self, family, columns.clone())))
        })
    }

    /// The rows of a family, unless there is a fault in them.
    pub(crate) fn objects(&self, family: usize) -> Option<&Objects> {
        self.placed(family)?.as_ref().ok()
    }

    /// The first such fault.
    pub(crate) fn check_objects(&self) -> Result<(), Error> {
        (0..self.objects.len()).find_map(|family| self.placed(family)?.as_ref().err().cloned()).map_or(Ok(()), Err)
    }

    /// The results of a call at one point.
    pub fn call_once(&self, callee: Callee, arguments: [One; 4]) -> [One; CallFrame::RESULTS] {
        let mut frame = CallFrame { arguments: arguments.map(|x| Row::splat(x.0)), ..CallFrame::default() };
        match callee {
            Callee::SinCos => One(0.0).sin_cos(&mut frame),
            _ => self.call(Width::best(), callee, &mut frame),
        }
        std::array::from_fn(|result| One(frame.results[result][0]))
    }

    /// Eight results of one of the program's functions.
    #[inline(never)]
    fn function(&self, width: Width, id: usize, group: usize, frame: &mut CallFrame) {
        match &self.memories[id] {
            Memory::Root(curves) => curves.evaluate(width, self, &Root { context: self, id }, 4, frame),
            _ => self.unfitted(id, group, frame),
        }
    }

    /// The first values of one of the program's profiles.
    #[inline(never)]
    fn profile(&self, width: Width, id: usize, count: usize, frame: &mut CallFrame) {
        self.profiles[id].evaluate(
            width,
            self,
            &Unfitted { context: self, profile: &self.program.profiles[id] },
            count,
            frame,
        );
    }

    fn unfitted(&self, id: usize, group: usize, CallFrame { arguments, results, .. }: &mut CallFrame) {
        let method = &self.program.functions[id].method;
        if let Method::Solve { .. } = method {
            results[0] = solve::newton(self, id, arguments);
            return;
        }
        for (lane, &x) in arguments[0].0.iter().enumerate() {
            let values = match (method, &self.memories[id]) {
                (Method::Table { knots, pieces }, _) => table::evaluate(knots, pieces, x),
                (_, Memory::Evolution(evolution)) => evolution.evaluate(self, method, x, group),
                _ => [f64::NAN; LANES],
            };
            results.iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = value);
        }
    }

    /// The `evolve` whose solution does not reach an event.
    pub(crate) fn ended_solution(&self, event: [f64; 4]) -> Option<usize> {
        let mut functions = self.program.functions.iter().zip(&self.memories);
        functions.position(|(function, memory)| {
            matches!(memory, Memory::Evolution(evolution)
                if evolution.evaluate(self, &function.method, event[function.coordinates[0]], 0)[0].is_nan())
        })
    }

    /// The `solve` that has no root at an event, or that loses its branch on the way to another nearby.
    pub(crate) fn lost_root(&self, event: [f64; 4], ahead: [f64; 4]) -> Option<usize> {
        let functions = &self.program.functions;
        (0..functions.len())
            .find(|&id| matches!(functions[id].method, Method::Solve { .. }) && solve::is_lost(self, id, event, ahead))
    }
}

impl Environment for Context {
    fn program(&self) -> &Program {
        &self.program
    }

    #[inline]
    fn uniforms(&self) -> &[f64] {
        &self.uniforms
    }

    #[inline(always)]
    fn call(&self, width: Width, callee: Callee, frame: &mut CallFrame) {
        match callee {
            Callee::SinCos => with_lanes!(width, lanes => lanes.sin_cos(frame)),
            Callee::Dust => dust::fitted(width, frame),
            Callee::DustFlat => dust::flat(width, frame),
            Callee::DustDeep => dust::deep(frame),
            Callee::Function { id, group } => self.function(width, id as usize, group as usize, frame),
            Callee::Profile { id, count } => self.profile(width, id as usize, count as usize, frame),
            Callee::Sums { id, .. } => {
                let sum = &self.program.sums[id as usize];
                sums_at(self, sum, self.objects(sum.family), width, frame);
            }
            Callee::Grid { data, order } => grid::jets(self.data.grid(data as usize), order.into(), frame),
            Callee::GridDerivative { data, orders } => grid::derivative(self.data.grid(data as usize), orders, frame),
            Callee::GridEnds { data } => grid::ends(self.data.grid(data as usize), frame),
        }
    }

    fn is_plain(&self, function: usize, _axis: usize, range: [f64; 2]) -> bool {
        match (&self.program.functions[function].method, &self.memories[function]) {
            (Method::Table { knots, pieces }, Memory::Table(breaks)) => {
                table::is_plain(breaks.get_or_init(|| table::breaks(knots, pieces)), range)
            }
            (method, Memory::Evolution(evolution)) => evolution.is_plain(self, method, range),
            _ => true,
        }
    }
}

/// A profile, from its tapes.
struct Unfitted<'a> {
    context: &'a Context,
    profile: &'a Profile,
}

impl Source for Unfitted<'_> {
    fn count(&self) -> usize {
        self.profile.values.outputs.len()
    }

    fn features(&self) -> &[Feature] {
        &self.profile.features
    }

    fn values(&self, x: Row) -> Vec<Row> {
        run_rows(self.context, &self.profile.values, &[x])
    }

    fn samples(&self, x: Row) -> Vec<Row> {
        /// What one rounding may become in the coefficients of a fit.
        const ROUNDING: f64 = 64.0 * f64::EPSILON;
        let mut rows = run_rows(self.context, &self.profile.samples, &[x]);
        let errors = rows[self.count()..][..self.count()].iter_mut().flat_map(|row| &mut row.0);
        errors.for_each(|error| *error *= ROUNDING);
        rows
    }
}
