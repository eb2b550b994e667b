//! Sums over the rows of a table. Each is one node, however many rows there are.

use super::{Graph, Id, Node, Routine, ZERO};
use crate::error::Span;

/// An `objects` statement.
#[derive(Clone)]
pub(crate) struct Family {
    pub name: String,
    pub span: Span,
    /// Which of the program's data it is.
    pub data: usize,
    /// The columns that the file names. The first are the centre.
    pub columns: Vec<String>,
    /// The coordinates of the centre. Without any, a row counts everywhere.
    pub axes: Vec<u8>,
    pub reach: Id,
    pub periods: Vec<Id>,
}

impl Graph {
    /// The sum of a term over a family's rows, with these arguments for the term's coordinates.
    pub fn summed(&mut self, family: u8, term: Id, arguments: [Id; 4]) -> Id {
        if term == ZERO {
            return ZERO;
        }
        let (factor, term) = self.scaled(term);
        let sum = self.call(Routine::Sum { family, term }, &arguments, 0);
        self.scale(factor, sum)
    }

    /// The sums below `roots` that parameters alone do not fix.
    pub fn sums(&mut self, roots: &[Id]) -> Vec<Id> {
        let mut nodes = if self.families.is_empty() { Vec::new() } else { self.varying(roots) };
        nodes.retain(|id| matches!(self.node(*id), Node::Call(Routine::Sum { .. }, ..)));
        nodes
    }
}
