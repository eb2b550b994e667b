//! Rewrites tails such as `sech(q)` and `1/(1 + exp(q))`, so that no part of them or of their derivatives overflows.
//!
//! An exponential in a divisor is written as `exp(shift) mantissa`, where the mantissa is of order 1. Shifts add up
//! through products and quotients, and are applied last. The identity holds for any shift, so it need not be
//! differentiated.

use pastcone_tape::{Binary, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Graph, Id, Node, ZERO};

/// `exp(shift) mantissa`.
#[derive(Clone, Copy)]
struct Shifted {
    shift: Id,
    mantissa: Id,
}

impl Shifted {
    fn plain(value: Id) -> Shifted {
        Shifted { shift: ZERO, mantissa: value }
    }
}

impl Graph {
    /// The same values, in a form that does not overflow.
    pub fn without_overflow(&mut self, roots: &[Id]) -> Vec<Id> {
        let nodes = self.varying(roots);
        let growing = self.growing_in_divisors(&nodes);
        if growing.is_empty() {
            return roots.to_vec();
        }
        let mut new: FxHashMap<Id, Shifted> = FxHashMap::default();
        for id in nodes {
            let is_touched = self.node(id).operands().any(|operand| new.contains_key(&operand));
            if is_touched || growing.contains(&id) {
                let of = |operand: Id| new.get(&operand).copied().unwrap_or(Shifted::plain(operand));
                let shifted = self.shifted(id, growing.contains(&id), of);
                new.insert(id, shifted);
            }
        }
        roots.iter().map(|root| new.get(root).map_or(*root, |shifted| self.applied(*shifted))).collect()
    }

    /// The same for the equations of every function.
    pub fn functions_without_overflow(&mut self) {
        let mut functions = self.functions.clone();
        for function in &mut functions {
            let expressions: Vec<&mut Id> = match &mut function.body {
                Body::Solve { residual, slope, size, derivatives, .. } => {
                    derivatives.iter_mut().chain([residual, slope, size]).collect()
                }
                Body::Evolve { rates, .. } => rates.iter_mut().flatten().collect(),
                _ => continue,
            };
            let old: Vec<Id> = expressions.iter().map(|id| **id).collect();
            expressions.into_iter().zip(self.without_overflow(&old)).for_each(|(id, new)| *id = new);
        }
        self.functions = functions;
    }

    /// The exponentials that may be large, and that sums and products carry into a divisor, a power or a logarithm.
    fn growing_in_divisors(&mut self, nodes: &[Id]) -> FxHashSet<Id> {
        let (mut carried, mut found) = (FxHashSet::default(), FxHashSet::default());
        for &id in nodes.iter().rev() {
            match self.node(id) {
                Node::Unary(Unary::Recip | Unary::Log | Unary::Log1p, a) | Node::Binary(Binary::Pow, a, _) => {
                    carried.insert(a);
                }
                _ if !carried.contains(&id) => {}
                Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) => carried.extend([a, b]),
                Node::Unary(Unary::Neg | Unary::Sqrt, a) => carried.extend([a]),
                Node::Unary(Unary::Exp | Unary::Expm1, exponent) if self.sign(exponent) == Some(-1.0) => {}
                Node::Unary(Unary::Exp | Unary::Expm1 | Unary::Cosh | Unary::Sinh, _) => found.extend([id]),
                _ => {}
            }
        }
        found
    }

    /// The sign of a node that cannot have the other, as its form shows.
    fn sign(&mut self, id: Id) -> Option<f64> {
        let (factor, rest) = self.scaled(id);
        self.never_negative(&[rest]).contains(&rest).then_some(factor.signum())
    }

    /// `max(shift, 0)`.
    fn excess(&mut self, shift: Id) -> Id {
        match self.sign(shift) {
            Some(sign) if sign > 0.0 => shift,
            Some(_) => ZERO,
            None => self.unary(Unary::Shift, shift),
        }
    }

    fn applied(&mut self, Shifted { shift, mantissa }: Shifted) -> Id {
        let factor = self.unary(Unary::Exp, shift);
        self.mul(factor, mantissa)
    }

    /// `op(x - shift)`.
    fn lowered(&mut self, op: Unary, x: Id, shift: Id) -> Id {
        let rest = self.sub(x, shift);
        self.unary(op, rest)
    }

    /// An exponential function of `x`.
    fn split(&mut self, op: Unary, x: Id) -> Shifted {
        let (minus, above) = (self.neg(x), self.unary(Unary::Shift, x));
        if let Unary::Exp | Unary::Expm1 = op {
            let (whole, one) = (self.lowered(op, x, above), self.lowered(op, ZERO, above));
            return Shifted { shift: above, mantissa: if op == Unary::Exp { whole } else { self.sub(whole, one) } };
        }
        let below = self.unary(Unary::Shift, minus);
        let shift = self.add(above, below);
        let halves = [x, minus].map(|x| self.lowered(Unary::Exp, x, shift));
        let (sum, tanh) = (self.sum(halves), self.unary(Unary::Tanh, x));
        let cosh = self.scale(0.5, sum);
        Shifted { shift, mantissa: if op == Unary::Cosh { cosh } else { self.mul(tanh, cosh) } }
    }

    fn shifted_sum(&mut self, op: Binary, a: Shifted, b: Shifted) -> Shifted {
        if [a, b].iter().all(|term| self.excess(term.shift) == ZERO) {
            let (a, b) = (self.applied(a), self.applied(b));
            return Shifted::plain(self.binary(op, a, b));
        }
        let leads = [self.sub(b.shift, a.shift), self.sub(a.shift, b.shift)].map(|lead| self.excess(lead));
        let [first, second] = [(a, leads[0]), (b, leads[1])].map(|(term, lead)| {
            let shift = self.neg(lead);
            self.applied(Shifted { shift, ..term })
        });
        Shifted { shift: self.add(a.shift, leads[0]), mantissa: self.binary(op, first, second) }
    }

    /// A node, from what has become of its operands.
    fn shifted(&mut self, id: Id, grows: bool, of: impl Fn(Id) -> Shifted) -> Shifted {
        let power = |graph: &mut Graph, op: Unary, a: Shifted, power: f64| Shifted {
            shift: graph.scale(power, a.shift),
            mantissa: graph.unary(op, a.mantissa),
        };
        match self.node(id) {
            Node::Unary(op, a) if grows => {
                let x = self.applied(of(a));
                self.split(op, x)
            }
            Node::Unary(op @ (Unary::Neg | Unary::Abs), a) => power(self, op, of(a), 1.0),
            Node::Unary(op @ Unary::Recip, a) => power(self, op, of(a), -1.0),
            Node::Unary(op @ Unary::Sqrt, a) => power(self, op, of(a), 0.5),
            Node::Unary(Unary::Log, a) => {
                let log = self.unary(Unary::Log, of(a).mantissa);
                Shifted::plain(self.add(log, of(a).shift))
            }
            // log(1 + x) = shift + log(1 + (expm1(-shift) + mantissa)), which keeps its digits where there is no shift.
            Node::Unary(Unary::Log1p, a) if self.sign(of(a).shift) == Some(1.0) => {
                let rest = self.lowered(Unary::Expm1, ZERO, of(a).shift);
                let sum = self.add(rest, of(a).mantissa);
                let log = self.unary(Unary::Log1p, sum);
                Shifted::plain(self.add(log, of(a).shift))
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => self.shifted_sum(op, of(a), of(b)),
            Node::Binary(Binary::Mul, a, b) => Shifted {
                shift: self.add(of(a).shift, of(b).shift),
                mantissa: self.mul(of(a).mantissa, of(b).mantissa),
            },
            Node::Binary(Binary::Pow, a, exponent) if self.mask(exponent) == 0 => {
                Shifted { shift: self.mul(exponent, of(a).shift), mantissa: self.pow(of(a).mantissa, exponent) }
            }
            node => {
                let values: FxHashMap<Id, Id> = node.operands().map(|a| (a, self.applied(of(a)))).collect();
                Shifted::plain(self.rebuilt(id, |operand| values[&operand]))
            }
        }
    }
}
