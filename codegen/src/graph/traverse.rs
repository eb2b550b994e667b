//! Walks over the graph.

use pastcone_tape::{Binary, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Id, Node};

impl Graph {
    /// The nodes below `roots` in evaluation order, going only through those that `enter` accepts.
    pub fn below(&mut self, roots: &[Id], enter: impl Fn(&Graph, Id) -> bool) -> Vec<Id> {
        let (mut seen, mut stack, mut found) = (FxHashSet::default(), roots.to_vec(), Vec::new());
        while let Some(id) = stack.pop().filter(|_| !self.is_exhausted()) {
            if enter(self, id) && seen.insert(id) {
                self.visits += 1;
                found.push(id);
                stack.extend(self.node(id).operands());
            }
        }
        found.sort_unstable();
        found
    }

    /// The nodes below `roots` that parameters alone do not fix.
    pub fn varying(&mut self, roots: &[Id]) -> Vec<Id> {
        self.below(roots, |graph, id| graph.mask(id) != 0)
    }

    /// What `roots` cost. A product that only one sum uses is fused into that, and one call gives all its results.
    pub fn cost(&mut self, roots: &[Id]) -> usize {
        let (nodes, mut uses) = (self.varying(roots), FxHashMap::<Id, usize>::default());
        let operands = nodes.iter().flat_map(|id| self.node(*id).operands());
        operands.chain(roots.iter().copied()).for_each(|id| *uses.entry(id).or_default() += 1);
        let fuses =
            |id: Id| self.mask(id) != 0 && uses[&id] == 1 && matches!(self.node(id), Node::Binary(Binary::Mul, ..));
        let mut calls = FxHashSet::default();
        let cost = |id: &Id| match self.node(*id) {
            Node::Binary(Binary::Add | Binary::Sub, a, b) if fuses(a) || fuses(b) => 0,
            Node::Call(routine, arguments, _) if !calls.insert((routine, arguments)) => 0,
            node => node.work().cost(),
        };
        nodes.iter().map(cost).sum()
    }

    /// The sums, products and quotients of squares and positive numbers below `roots`.
    pub fn never_negative(&mut self, roots: &[Id]) -> FxHashSet<Id> {
        let mut found = FxHashSet::default();
        for id in self.below(roots, |_, _| true) {
            let holds = match self.node(id) {
                Node::Binary(Binary::Mul, a, b) if a == b => true,
                Node::Binary(Binary::Add | Binary::Mul, a, b) => found.contains(&a) && found.contains(&b),
                Node::Unary(Unary::Recip, a) => found.contains(&a),
                Node::Unary(Unary::Shift, _) => true,
                _ => self.value(id).is_some_and(|value| value > 0.0),
            };
            found.extend(holds.then_some(id));
        }
        found
    }

    /// Replaces variables, all at once.
    pub fn substitute(&mut self, roots: &[Id], bindings: &[(u8, Id)]) -> Vec<Id> {
        let pairs: Vec<(Id, Id)> = bindings.iter().map(|&(variable, value)| (self.variable(variable), value)).collect();
        self.replace(roots, &pairs)
    }

    /// Replaces nodes that vary, all at once.
    pub fn replace(&mut self, roots: &[Id], pairs: &[(Id, Id)]) -> Vec<Id> {
        let mask = pairs.iter().filter(|(old, new)| old != new).fold(0, |mask, (old, _)| mask | self.mask(*old));
        let mut new: FxHashMap<Id, Id> = pairs.iter().copied().collect();
        for id in self.below(roots, |graph, id| graph.mask(id) & mask != 0 && !new.contains_key(&id)) {
            let rebuilt = self.rebuilt(id, |operand| new.get(&operand).copied().unwrap_or(operand));
            new.insert(id, rebuilt);
        }
        roots.iter().map(|root| new.get(root).copied().unwrap_or(*root)).collect()
    }

    /// The same operation on other operands.
    pub fn rebuilt(&mut self, id: Id, now: impl Fn(Id) -> Id) -> Id {
        match self.node(id) {
            Node::Unary(op, a) => self.unary(op, now(a)),
            Node::Binary(op, a, b) => self.binary(op, now(a), now(b)),
            Node::Select(condition, a, b) => self.select(now(condition), now(a), now(b)),
            Node::Call(routine, arguments, result) => self.intern(Node::Call(routine, arguments.map(now), result)),
            _ => id,
        }
    }
}
