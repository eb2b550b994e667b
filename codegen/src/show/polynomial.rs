//! A normal form in which like factors cancel: sums of products of powers of atoms.

use std::collections::BTreeMap;

use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id, Node};

/// Atoms and their powers. An atom is a name, a function's value, or a sum that stays in brackets.
pub(super) type Monomial = BTreeMap<Id, i32>;
pub(super) type Polynomial = BTreeMap<Monomial, f64>;

/// A sum with more terms than this stays in its brackets.
const TERMS: usize = 24;
const FACTORS: usize = 24;
const POWER: i32 = 1 << 16;

pub(super) struct Normaliser {
    forms: FxHashMap<Id, Polynomial>,
}

fn atom(id: Id, power: i32) -> Polynomial {
    Polynomial::from([(Monomial::from([(id, power)]), 1.0)])
}

fn add(total: &mut Polynomial, monomial: Monomial, coefficient: f64) {
    let sum = total.get(&monomial).unwrap_or(&0.0) + coefficient;
    if sum.abs() <= 8.0 * f64::EPSILON * coefficient.abs() && sum.is_finite() {
        total.remove(&monomial);
    } else {
        total.insert(monomial, sum);
    }
}

impl Normaliser {
    pub fn new(graph: &mut Graph, roots: &[Id]) -> Normaliser {
        let mut normaliser = Normaliser { forms: FxHashMap::default() };
        for id in graph.below(roots, |_, _| true) {
            let form = normaliser.normalise(id, graph.node(id));
            normaliser.forms.insert(id, form);
        }
        normaliser
    }

    pub fn of(&self, id: Id) -> Polynomial {
        self.forms.get(&id).cloned().unwrap_or_else(|| atom(id, 1))
    }

    /// A node as an operand: in brackets if it has more than `terms` terms, or is large otherwise.
    fn operand(&self, id: Id, terms: usize) -> Polynomial {
        let form = self.of(id);
        let large =
            |monomial: &Monomial| monomial.len() > FACTORS || monomial.values().any(|power| power.abs() > POWER);
        if form.len() > terms || form.keys().any(large) { atom(id, 1) } else { form }
    }

    fn normalise(&self, id: Id, node: Node) -> Polynomial {
        let mut total = Polynomial::new();
        match node {
            Node::Constant(bits) => add(&mut total, Monomial::new(), f64::from_bits(bits)),
            Node::Unary(Unary::Neg, a) => total.extend(self.of(a).into_iter().map(|(monomial, c)| (monomial, -c))),
            Node::Unary(Unary::Recip, a) => {
                for (monomial, coefficient) in self.operand(a, 1) {
                    add(
                        &mut total,
                        monomial.into_iter().map(|(atom, power)| (atom, -power)).collect(),
                        1.0 / coefficient,
                    );
                }
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                total = self.operand(a, TERMS);
                let sign = if op == Binary::Add { 1.0 } else { -1.0 };
                self.operand(b, TERMS).into_iter().for_each(|(monomial, c)| add(&mut total, monomial, sign * c));
            }
            // Sums are not multiplied out, so that they cancel against their reciprocals.
            Node::Binary(Binary::Mul, a, b) => {
                let is_number = |id: Id| self.of(id).keys().all(Monomial::is_empty);
                let terms = if is_number(a) || is_number(b) { TERMS } else { 1 };
                for (left, x) in self.operand(a, terms) {
                    for (right, y) in self.operand(b, terms) {
                        let mut monomial = left.clone();
                        right.into_iter().for_each(|(atom, power)| *monomial.entry(atom).or_default() += power);
                        monomial.retain(|_, power| *power != 0);
                        add(&mut total, monomial, x * y);
                    }
                }
            }
            _ => return atom(id, 1),
        }
        total
    }
}
