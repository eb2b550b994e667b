//! What stands in for a definition or a call in a model that is to be printed.

use pastcone_tape::Unary;

use super::Mode;
use super::builder::Builder;
use crate::error::Span;
use crate::graph::{Id, Node, variable};
use crate::limits;

impl Builder<'_> {
    /// A node with this name that depends on the coordinates in `mask`.
    pub fn named(&mut self, text: String, mask: u32) -> Id {
        let fresh = self.symbols.len() as u32;
        let name = *self.symbol_indices.entry(text.clone()).or_insert(fresh);
        self.symbols.extend((name == fresh).then_some(text));
        self.graph.intern(Node::Symbol { name, mask: mask as u8, orders: [0; 4] })
    }

    pub fn keeps_name(&self, mask: u32) -> bool {
        self.mode == Mode::Symbolic && mask & !variable::COORDINATE_MASK == 0
    }

    fn spelled(&self, span: Span) -> String {
        let mut text = String::new();
        for word in self.files.spelling(span).lines().flat_map(|line| {
            let code = line.split('#').next();
            code.unwrap_or_default().split_whitespace()
        }) {
            if text.len() + word.len() > limits::WORD {
                return format!("(the call at {})", self.files.place(span));
            }
            text.extend([if text.is_empty() { "" } else { " " }, word]);
        }
        text
    }

    /// The value; or, for printing, its text.
    pub fn as_written(&mut self, value: Id, span: Span) -> Id {
        let mask = self.graph.mask(value);
        if self.keeps_name(mask) { self.named(self.spelled(span), mask) } else { value }
    }

    /// The value at other arguments; or, for printing, the text of the call. `part` holds the
    /// differentials that the value multiplies, if the function has any.
    pub fn substituted(&mut self, value: Id, bindings: &[(u8, Id)], span: Span, part: &str) -> Id {
        let used = bindings.iter().filter(|(variable, _)| self.graph.depends(value, *variable));
        let (old, new) = used.fold((0, 0), |(old, new), (v, id)| (old | 1 << v, new | self.graph.mask(*id)));
        if self.mode == Mode::Numeric || old == 0 {
            return self.graph.substitute(&[value], bindings)[0];
        }
        let mask = self.graph.mask(value) & !old | new;
        let text = if part.is_empty() { self.spelled(span) } else { format!("{}[{part}]", self.spelled(span)) };
        let symbol = self.named(text, mask & variable::COORDINATE_MASK);
        // A call inside another function, or inside a `solve`, is never printed. All that counts is that
        // it and its derivatives depend on the right variables.
        (variable::CHART..variable::STATE).filter(|v| mask >> v & 1 == 1).fold(symbol, |product, v| {
            let local = self.graph.variable(v);
            let factor = self.graph.unary(Unary::Exp, local);
            self.graph.mul(product, factor)
        })
    }
}
