//! Nodes to operations. What parameters alone fix goes to the set-up tape.

use std::collections::BTreeMap;

use pastcone_tape::layout::grid;
use pastcone_tape::{Callee, Family, Feature, Function, Method, Op, Profile, Slot, Sum, Tape};
use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::shorten;
use super::fuse::fuse;
use super::profile;
use super::rewrite::{self, Rewrites};
use crate::error::{Fault, Span, fault};
use crate::geometry::features;
use crate::graph::{Body, Graph, GridResult, Id, Node, Routine, ZERO, variable};
use crate::limits;
use crate::model::check_size;

/// Operations, and the slot of each node and call among them.
#[derive(Default)]
struct Writer {
    ops: Vec<Op>,
    slots: FxHashMap<Id, Slot>,
    calls: FxHashMap<(Callee, [Slot; 4]), Slot>,
}

impl Writer {
    fn push(&mut self, op: Op) -> Slot {
        self.ops.push(op);
        self.ops.len() as Slot - 1
    }

    fn bind(&mut self, id: Id, op: Op) {
        let slot = self.push(op);
        self.slots.insert(id, slot);
    }

    /// The slot of a call. One call of a grid gives the highest order that is wanted of it.
    fn call(&mut self, callee: Callee, arguments: [Slot; 4]) -> Slot {
        let key =
            (if let Callee::Grid { data, .. } = callee { Callee::Grid { data, order: 0 } } else { callee }, arguments);
        let slot = self.calls.get(&key).copied().unwrap_or_else(|| self.push(Op::Call(callee, arguments)));
        self.calls.insert(key, slot);
        if let Op::Call(made, _) = &mut self.ops[slot as usize]
            && made.results() < callee.results()
        {
            *made = callee;
        }
        slot
    }

    /// Writes a node whose operands have their slots.
    fn write(&mut self, id: Id, node: Node) {
        let slot = |id: Id| self.slots[&id];
        let op = match node {
            Node::Constant(bits) => Op::Constant(f64::from_bits(bits)),
            Node::Given(input) => Op::Input(input),
            Node::Unary(op, a) => Op::Unary(op, slot(a)),
            Node::Binary(op, a, b) => Op::Binary(op, slot(a), slot(b)),
            Node::Select(condition, a, b) => Op::Select(slot(condition), slot(a), slot(b)),
            Node::Call(routine, arguments, result) => {
                let (callee, part) = match routine {
                    Routine::SinCos => (Callee::SinCos, result),
                    Routine::Dust if arguments[1] == ZERO && result < 2 => (Callee::DustFlat, result),
                    Routine::Dust => (if result < 8 { Callee::Dust } else { Callee::DustDeep }, result),
                    Routine::Function(id) => (Callee::Function { id, group: result / 8 }, result % 8),
                    Routine::Profile { id, count } => (Callee::Profile { id, count }, result),
                    Routine::Grid { data, .. } => grid_call(data, GridResult::numbered(result)),
                    Routine::Sums { id, count } => (Callee::Sums { id, count }, result),
                    Routine::Sum { .. } => unreachable!("a sum is an input, or is rewritten"),
                    Routine::GridEnds(data) => (Callee::GridEnds { data }, result),
                };
                Op::Part(self.call(callee, arguments.map(slot)), part)
            }
            Node::Variable(_) | Node::State(_) | Node::Column(..) | Node::Symbol { .. } => Op::Constant(f64::NAN),
        };
        self.bind(id, op);
    }
}

/// The call that gives a result of a grid, and its place among that call's.
fn grid_call(data: u32, result: GridResult) -> (Callee, u32) {
    match result {
        GridResult::Cells(axis) => (Callee::Grid { data, order: 0 }, grid::CELLS as u32 + u32::from(axis)),
        GridResult::Derivative(orders) => match orders.iter().sum() {
            order @ 0..=2 => {
                (Callee::Grid { data, order }, (grid::JET + grid::jet_index(orders.map(usize::from))) as u32)
            }
            _ => (Callee::GridDerivative { data, orders }, 0),
        },
    }
}

/// A tape that is being written.
struct Draft {
    writer: Writer,
    /// The row of each input.
    rows: FxHashMap<Id, u32>,
    rewrites: Rewrites,
}

enum Progress {
    Waiting,
    Started,
    Done(Box<Function>),
}

pub(super) struct Lowering<'a> {
    pub graph: &'a mut Graph,
    pub span: Span,
    setup: Writer,
    functions: Vec<Progress>,
    profiles: Vec<Profile>,
    pub families: BTreeMap<u8, Family>,
    pub sums: Vec<Sum>,
    /// The coordinate and the values of each profile of the chart in hand.
    fitted: Vec<(Id, Vec<Id>)>,
}

impl<'a> Lowering<'a> {
    pub fn new(graph: &'a mut Graph, span: Span) -> Lowering<'a> {
        let functions = graph.functions.iter().map(|_| Progress::Waiting).collect();
        let (setup, profiles, families, sums, fitted) = Default::default();
        Lowering { graph, span, setup, functions, profiles, families, sums, fitted }
    }

    /// Lowers the functions that no tape has called.
    pub fn functions(&mut self) -> Result<(), Fault> {
        (0..self.functions.len()).try_for_each(|function| self.function(function))
    }

    /// The set-up tape, the functions and the profiles.
    pub fn finish(self) -> (Vec<Op>, Vec<Function>, Vec<Profile>) {
        let done = self.functions.into_iter().filter_map(|progress| match progress {
            Progress::Done(function) => Some(*function),
            _ => None,
        });
        (self.setup.ops, done.collect(), self.profiles)
    }

    /// Lowers what a call needs first, so that the set-up tape stays in evaluation order.
    fn prepare(&mut self, node: Node) -> Result<(), Fault> {
        match node {
            Node::Call(Routine::Function(function), ..) => self.function(function as usize),
            Node::Call(Routine::Dust, _, result) if result / 2 > limits::DUST_ORDER => {
                let message =
                    format!("this needs more than the limit of {} derivatives of `dust_radius`", limits::DUST_ORDER);
                Err(fault(self.span, message, "tracing itself takes two derivatives of the metric"))
            }
            _ => Ok(()),
        }
    }

    /// The slot in the set-up tape of a node that parameters alone fix.
    pub fn uniform(&mut self, root: Id) -> Result<Slot, Fault> {
        let known = &self.setup.slots;
        let nodes = self.graph.below(&[root], |_, id| !known.contains_key(&id));
        check_size(self.graph, self.span)?;
        for id in nodes {
            self.prepare(self.graph.node(id))?;
            if !self.setup.slots.contains_key(&id) {
                let node = self.calls_for_sums(&[id])?.remove(&id).unwrap_or(self.graph.node(id));
                self.setup.write(id, node);
            }
        }
        Ok(self.setup.slots[&root])
    }

    pub fn uniforms(&mut self, roots: impl IntoIterator<Item = Id>) -> Result<Vec<Slot>, Fault> {
        roots.into_iter().map(|id| self.uniform(id)).collect()
    }

    pub fn tape(&mut self, inputs: &[Id], outputs: &[Id]) -> Result<Tape, Fault> {
        self.lower(inputs, outputs, false)
    }

    /// Chooses what the kernels with these outputs take from fits.
    pub fn fit(&mut self, kernels: &[Vec<Id>]) -> Result<(), Fault> {
        self.fitted.clear();
        if self.graph.is_plain || self.functions.is_empty() {
            return Ok(());
        }
        for coordinate in 0..4 {
            let (x, values) = (self.graph.variable(coordinate as u8), profile::values(self.graph, kernels, coordinate));
            if !values.is_empty() {
                let (features, watched): (_, Vec<Id>) = features(self.graph, &values).into_iter().unzip();
                let samples = [values.clone(), profile::roundings(self.graph, &values), watched].concat();
                let profile =
                    Profile { values: self.tape(&[x], &values)?, samples: self.tape(&[x], &samples)?, features };
                self.profiles.push(profile);
                self.fitted.push((x, values));
            }
        }
        Ok(())
    }

    /// A tape for the hot loop, which takes what it can from fits.
    pub fn kernel(&mut self, inputs: &[Id], outputs: &[Id]) -> Result<Tape, Fault> {
        Ok(shorten(&self.lower(inputs, outputs, true)?))
    }

    /// The same, for inputs that no fit is of.
    pub fn tight(&mut self, inputs: &[Id], outputs: &[Id]) -> Result<Tape, Fault> {
        let fitted = std::mem::take(&mut self.fitted);
        let tape = self.kernel(inputs, outputs);
        self.fitted = fitted;
        tape
    }

    /// Nodes are written in the order of their creation, which runs faster than depth-first order.
    fn lower(&mut self, inputs: &[Id], outputs: &[Id], is_hot: bool) -> Result<Tape, Fault> {
        let rows: FxHashMap<Id, u32> = inputs.iter().copied().zip(0..).collect();
        let fitted: Vec<Id> = self.fitted.iter().filter(|_| is_hot).flat_map(|(_, values)| values).copied().collect();
        let cubes: Rewrites = profile::cubes(self.graph, &fitted).into_iter().collect();
        let is_computed = |graph: &Graph, id| {
            graph.mask(id) != 0 && !rows.contains_key(&id) && !fitted.contains(&id) && !cubes.contains_key(&id)
        };
        let nodes = self.graph.below(outputs, is_computed);
        let mut rewrites = Rewrites::default();
        if is_hot {
            rewrites = rewrite::shared_factors(self.graph, &nodes, outputs);
            let operands = nodes.iter().flat_map(|id| self.graph.node(*id).operands());
            let roots = cubes.values().flat_map(|cube| cube.operands());
            let used: FxHashSet<Id> = operands.chain(roots).chain(outputs.iter().copied()).collect();
            rewrites.extend(cubes);
            for (id, (x, values)) in (self.profiles.len() as u32 - self.fitted.len() as u32..).zip(&self.fitted) {
                let count = values.iter().rposition(|value| used.contains(value)).map_or(0, |last| last as u32 + 1);
                let call = |result: u32| Node::Call(Routine::Profile { id, count }, [*x; 4], result);
                rewrites.extend(values.iter().copied().zip((0..count).map(call)));
            }
        }
        rewrites.extend(self.calls_for_sums(&nodes)?);
        check_size(self.graph, self.span)?;
        let mut draft = Draft { writer: Writer::default(), rows, rewrites };
        nodes.into_iter().try_for_each(|id| self.fetch(id, &mut draft).map(drop))?;
        let outputs = outputs.iter().map(|&id| (id != ZERO).then(|| self.fetch(id, &mut draft)).transpose());
        let outputs = outputs.collect::<Result<Vec<Option<Slot>>, Fault>>()?;
        Ok(fuse(Tape::new(inputs.len(), draft.writer.ops, outputs)))
    }

    /// Writes a node at its first use. Nodes come in order, so only what a rewrite needs lies deeper.
    fn fetch(&mut self, id: Id, draft: &mut Draft) -> Result<Slot, Fault> {
        match (draft.rows.get(&id), self.graph.value(id)) {
            _ if draft.writer.slots.contains_key(&id) => {}
            (Some(row), _) => draft.writer.bind(id, Op::Input(*row)),
            (None, Some(value)) => draft.writer.bind(id, Op::Constant(value)),
            (None, None) if self.graph.mask(id) == 0 => draft.writer.bind(id, Op::Uniform(self.uniform(id)?)),
            (None, None) => {
                let node = draft.rewrites.get(&id).copied().unwrap_or(self.graph.node(id));
                self.prepare(node)?;
                node.operands().try_for_each(|operand| self.fetch(operand, draft).map(drop))?;
                draft.writer.write(id, node);
            }
        }
        Ok(draft.writer.slots[&id])
    }

    fn function(&mut self, index: usize) -> Result<(), Fault> {
        match self.functions[index] {
            Progress::Done(_) => return Ok(()),
            Progress::Waiting => self.functions[index] = Progress::Started,
            Progress::Started => {
                let hint =
                    "coupled `evolve` statements start at one point, and use each other only at the running coordinate";
                return Err(fault(self.graph.functions[index].span, "this function is defined in a cycle", hint));
            }
        }
        let function = self.graph.functions[index].clone();
        let mut inputs: Vec<Id> = function.coordinates.iter().map(|&axis| self.graph.variable(axis as u8)).collect();
        let method = match function.body {
            Body::Solve { guess, residual, slope, size, derivatives } => {
                // Unused arguments are rows that nothing reads.
                inputs.extend((inputs.len()..4).map(|row| self.graph.intern(Node::State(row as u32))));
                inputs.push(self.graph.variable(variable::UNKNOWN));
                let (features, watched): (_, Vec<Id>) = features(self.graph, &[residual]).into_iter().unzip();
                let jets = match function.coordinates.len() {
                    1 => [&derivatives[..3], &[self.graph.div(size, slope)], &watched].concat(),
                    _ => Vec::new(),
                };
                Method::Solve {
                    guess: self.tape(&inputs, &[guess])?,
                    newton: self.tape(&inputs, &[residual, slope, size])?,
                    jets: self.tape(&inputs, &jets)?,
                    features,
                }
            }
            Body::Evolve { start, initial, rates } => {
                inputs.extend((0..initial.len()).map(|at| self.graph.function_value(index as u32, at as u32)));
                let rates: Vec<Id> = rates.into_iter().flatten().collect();
                let own = Feature::Argument { function: index as u32, axis: 0 };
                let (features, watched): (_, Vec<Id>) =
                    features(self.graph, &rates).into_iter().filter(|(feature, _)| *feature != own).unzip();
                Method::Evolve {
                    start: self.uniform(start)?,
                    initial: self.uniforms(initial)?,
                    rates: self.tape(&inputs, &[rates, watched].concat())?,
                    features,
                }
            }
            Body::Table { knots, pieces } => Method::Table { knots, pieces },
        };
        self.functions[index] =
            Progress::Done(Box::new(Function { origin: function.origin, coordinates: function.coordinates, method }));
        Ok(())
    }
}
