//! Nodes to short polynomials. Brackets are multiplied out only where that shortens a sum.

use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use super::polynomial::{Monomial, Polynomial, WHOLE, is_integer};
use crate::graph::{Graph, Id, Node};

/// A sum with more terms than this stays in its brackets, as does a product with more factors.
const TERMS: usize = 32;
const POWER: i32 = 1 << 16;
/// The terms that may be tried in all, which bounds the time for any file.
const EFFORT: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// A name, or a function of the parts.
    Node(Id),
    /// The one part, in brackets.
    Brackets,
    /// The exponential of the one part. Its power multiplies the argument.
    Exponential,
}

/// An atom's parts hold only older atoms.
pub(super) struct Atom {
    pub kind: Kind,
    pub parts: Vec<Polynomial>,
    size: usize,
}

type Key = (Kind, Vec<Vec<(Monomial, u64)>>);

#[derive(Default)]
pub(super) struct Simplifier {
    pub atoms: Vec<Atom>,
    index: FxHashMap<Key, usize>,
    forms: FxHashMap<Id, Polynomial>,
    effort: usize,
}

impl Simplifier {
    /// The short form of each root.
    pub fn simplify(&mut self, graph: &mut Graph, roots: &[Id]) -> Vec<Polynomial> {
        for id in graph.below(roots, |_, _| true) {
            let form = self.convert(id, graph.node(id));
            self.forms.insert(id, form);
        }
        roots.iter().map(|root| self.finished(*root)).collect()
    }

    fn of(&self, id: Id) -> Polynomial {
        self.forms.get(&id).cloned().unwrap_or_default()
    }

    fn atom(&mut self, kind: Kind, parts: Vec<Polynomial>) -> usize {
        let bits = |part: &Polynomial| part.0.iter().map(|(monomial, c)| (monomial.clone(), c.to_bits())).collect();
        let index = *self.index.entry((kind, parts.iter().map(bits).collect())).or_insert(self.atoms.len());
        if index == self.atoms.len() {
            let size = parts.iter().map(|part| self.size(part)).sum::<usize>() + usize::from(kind != Kind::Brackets);
            self.atoms.push(Atom { kind, parts, size: size.min(1 << 16) });
        }
        index
    }

    /// Roughly the room that a polynomial takes in print.
    fn size(&self, form: &Polynomial) -> usize {
        form.0.len() + form.atoms().map(|atom| self.atoms[atom].size).sum::<usize>()
    }

    fn factored_size(&self, form: &Polynomial) -> usize {
        form.factored().iter().map(|part| self.size(part)).sum()
    }

    /// A form as a single term, or as zero.
    fn bracketed(&mut self, form: Polynomial) -> Polynomial {
        let large = |monomial: &Monomial| monomial.len() > TERMS || monomial.values().any(|power| power.abs() > POWER);
        let [common, rest] = match form.0.len() {
            _ if form.0.keys().any(large) => [Polynomial::number(1.0), form],
            0 | 1 => return form,
            _ => form.factored(),
        };
        common.times(&Polynomial::power(self.atom(Kind::Brackets, vec![rest]), WHOLE))
    }

    /// Multiplies out the outermost pair of brackets in each term, if there are any and few terms result.
    fn opened(&mut self, form: &Polynomial) -> Option<Polynomial> {
        let (mut total, mut changed) = (Polynomial::default(), false);
        for (monomial, coefficient) in &form.0 {
            let mut term = Polynomial::term(monomial.clone(), *coefficient);
            let brackets =
                |(atom, power): &(&usize, &i32)| self.atoms[**atom].kind == Kind::Brackets && **power >= WHOLE;
            if let Some((&atom, _)) = monomial.iter().rfind(brackets) {
                (term, changed) =
                    (term.times(&Polynomial::power(atom, -WHOLE)).times(&self.atoms[atom].parts[0]), true);
            }
            self.effort += term.0.len();
            total.add(term);
        }
        let small = total.0.len() <= TERMS && total.0.keys().all(|monomial| monomial.len() <= TERMS);
        (changed && small).then_some(total)
    }

    fn shortest(&mut self, form: Polynomial) -> Polynomial {
        const LEVELS: usize = 8;
        let mut forms = vec![form];
        while forms.len() < LEVELS && self.effort < EFFORT {
            let Some(next) = self.opened(&forms[forms.len() - 1]) else { break };
            forms.push(next);
        }
        if forms.len() == 1 {
            return forms.remove(0);
        }
        forms.into_iter().rev().min_by_key(|form| self.size(form).min(self.factored_size(form))).unwrap_or_default()
    }

    fn finished(&mut self, id: Id) -> Polynomial {
        let form = self.shortest(self.of(id));
        if self.factored_size(&form) < self.size(&form) { self.bracketed(form) } else { form }
    }

    fn root(&mut self, of: Id, power: i32) -> Polynomial {
        let form = self.shortest(self.of(of));
        let alone = form.single().filter(|(monomial, c)| *c == 1.0 && monomial.values().eq([&WHOLE]));
        let atom = alone.and_then(|_| form.atoms().next());
        Polynomial::power(atom.unwrap_or_else(|| self.atom(Kind::Brackets, vec![form])), power)
    }

    fn exponential(&mut self, of: Id) -> Polynomial {
        let form = self.finished(of);
        let power = form.single().map(|(_, coefficient)| coefficient * f64::from(WHOLE));
        let power = power.filter(|power| is_integer(*power) && power.abs() < 1e3).map_or(WHOLE, |p| p.round() as i32);
        Polynomial::power(self.atom(Kind::Exponential, vec![form.scaled(f64::from(WHOLE) / f64::from(power))]), power)
    }

    fn convert(&mut self, id: Id, node: Node) -> Polynomial {
        match node {
            Node::Constant(bits) => Polynomial::number(f64::from_bits(bits)),
            Node::Unary(Unary::Neg, a) => self.of(a).scaled(-1.0),
            Node::Unary(Unary::Recip, a) => self.bracketed(self.of(a)).inverse(),
            Node::Unary(Unary::Sqrt, a) => self.root(a, WHOLE / 2),
            Node::Unary(Unary::Cbrt, a) => self.root(a, WHOLE / 3),
            Node::Unary(Unary::Exp, a) => self.exponential(a),
            Node::Binary(Binary::Mul, a, b) => self.bracketed(self.of(a)).times(&self.bracketed(self.of(b))),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let mut sum = self.of(a);
                sum.add(self.of(b).scaled(if op == Binary::Add { 1.0 } else { -1.0 }));
                if sum.0.len() > TERMS { self.bracketed(sum) } else { self.shortest(sum) }
            }
            _ => {
                let count = if matches!(node, Node::Call(..)) { 1 } else { 3 };
                let parts = node.operands().take(count).map(|operand| self.finished(operand)).collect();
                Polynomial::power(self.atom(Kind::Node(id), parts), WHOLE)
            }
        }
    }
}
