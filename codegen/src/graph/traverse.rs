//! Walks over the graph.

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

    /// Replaces variables, all at once.
    pub fn substitute(&mut self, roots: &[Id], bindings: &[(u8, Id)]) -> Vec<Id> {
        let changed = bindings.iter().filter(|(variable, value)| self.node(*value) != Node::Variable(*variable));
        let mask = changed.fold(0, |mask, (variable, _)| mask | 1 << variable);
        let new = bindings.iter().map(|&(variable, value)| (self.variable(variable), value)).collect();
        self.rebuild(roots, mask, new)
    }

    /// Replaces one node that is not uniform.
    pub fn replace(&mut self, roots: &[Id], old: Id, new: Id) -> Vec<Id> {
        self.rebuild(roots, self.mask(old), [(old, new)].into_iter().collect())
    }

    /// Makes anew the nodes that depend on the variables in `mask`, given those that are replaced.
    fn rebuild(&mut self, roots: &[Id], mask: u32, mut new: FxHashMap<Id, Id>) -> Vec<Id> {
        for id in self.below(roots, |graph, id| graph.mask(id) & mask != 0 && !new.contains_key(&id)) {
            let now = |operand: Id| new.get(&operand).copied().unwrap_or(operand);
            let rebuilt = match self.node(id) {
                Node::Unary(op, a) => self.unary(op, now(a)),
                Node::Binary(op, a, b) => self.binary(op, now(a), now(b)),
                Node::Select(condition, a, b) => self.select(now(condition), now(a), now(b)),
                Node::Call(routine, arguments, result) => self.intern(Node::Call(routine, arguments.map(now), result)),
                _ => id,
            };
            new.insert(id, rebuilt);
        }
        roots.iter().map(|root| new.get(root).copied().unwrap_or(*root)).collect()
    }
}
