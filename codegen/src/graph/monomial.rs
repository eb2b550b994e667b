//! Nodes as products of powers, and the search for such a product that equals a sum.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use super::{Graph, Id, Node, ONE, Routine, ZERO};

/// A number times powers of nodes that are not products.
#[derive(Clone)]
pub(crate) struct Monomial {
    pub number: f64,
    pub powers: BTreeMap<Id, i32>,
}

impl Monomial {
    /// Multiplies it by a power of a node. Beyond a few dozen factors, the rest are not taken apart.
    pub fn times(mut self, graph: &Graph, id: Id, power: i32) -> Monomial {
        let (mut stack, mut visits) = (vec![(id, power)], 0..64);
        while let Some((id, power)) = stack.pop() {
            let (number, id) = graph.scaled(id);
            self.number *= number.powi(power);
            match visits.next().map(|_| graph.node(id)) {
                _ if id == ONE => {}
                Some(Node::Binary(Binary::Mul, a, b)) => stack.extend([(a, power), (b, power)]),
                Some(Node::Unary(Unary::Recip, a)) => stack.push((a, -power)),
                _ => *self.powers.entry(id).or_default() += power,
            }
        }
        self.powers.retain(|_, power| *power != 0);
        self
    }
}

/// An integer modulo the greatest prime below 2^64.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Residue(u128);

impl Residue {
    const PRIME: u128 = (1 << 64) - 59;

    fn plus(self, other: Residue) -> Residue {
        Residue((self.0 + other.0) % Residue::PRIME)
    }

    fn times(self, other: Residue) -> Residue {
        Residue(self.0 * other.0 % Residue::PRIME)
    }

    fn negated(self) -> Residue {
        self.times(Residue(Residue::PRIME - 1))
    }

    fn power(self, exponent: i32) -> Residue {
        let exponent = i128::from(exponent).rem_euclid(Residue::PRIME as i128 - 1);
        (0..i128::BITS - exponent.leading_zeros()).rev().fold(Residue(1), |power, bit| {
            power.times(power).times(if exponent >> bit & 1 == 1 { self } else { Residue(1) })
        })
    }

    /// The exact value of a normal number.
    fn of(value: f64) -> Residue {
        let (mantissa, exponent) = (value.to_bits() & ((1 << 52) - 1) | 1 << 52, value.abs().to_bits() >> 52);
        let size = Residue(mantissa.into()).times(Residue(2).power(exponent as i32 - 1075));
        if value < 0.0 { size.negated() } else { size }
    }

    fn arbitrary(id: Id) -> Residue {
        Residue(u128::from(BuildHasherDefault::<DefaultHasher>::default().hash_one(id)) % Residue::PRIME)
    }
}

impl Graph {
    pub fn monomial(&self, id: Id) -> Monomial {
        Monomial { number: 1.0, powers: BTreeMap::new() }.times(self, id, 1)
    }

    /// Factors that depend on the same few variables are multiplied first, which makes derivatives cheap.
    pub fn product(&mut self, monomial: &Monomial) -> Id {
        let mut groups: BTreeMap<(u32, u32), Id> = BTreeMap::new();
        for (&id, &power) in &monomial.powers {
            let (mask, factor) = (self.mask(id), self.integer_power(id, power));
            let group = groups.entry((mask.count_ones(), mask)).or_insert(ONE);
            *group = self.mul(*group, factor);
        }
        let product = groups.into_values().fold(ONE, |product, group| self.mul(product, group));
        self.scale(monomial.number, product)
    }

    /// The exact values of nodes at one arbitrary point. Of functions, it knows only that `sin^2 + cos^2 = 1`.
    fn residues(&mut self, roots: &[Id]) -> FxHashMap<Id, Residue> {
        let mut values: FxHashMap<Id, Residue> = FxHashMap::default();
        for id in self.below(roots, |_, _| true) {
            let of = |operand: Id| values.get(&operand).copied().unwrap_or_else(|| Residue::arbitrary(operand));
            let value = match self.node(id) {
                Node::Constant(bits) if f64::from_bits(bits).is_normal() => Residue::of(f64::from_bits(bits)),
                Node::Unary(Unary::Neg, a) => of(a).negated(),
                Node::Unary(Unary::Recip, a) => of(a).power(-1),
                Node::Binary(Binary::Add, a, b) => of(a).plus(of(b)),
                Node::Binary(Binary::Sub, a, b) => of(a).plus(of(b).negated()),
                Node::Binary(Binary::Mul, a, b) => of(a).times(of(b)),
                Node::Call(Routine::SinCos, [angle, ..], result) => {
                    let tangent = Residue::arbitrary(Id(!angle.0));
                    let square = tangent.times(tangent);
                    let above = if result == 0 { tangent.plus(tangent) } else { square.negated().plus(Residue(1)) };
                    above.times(square.plus(Residue(1)).power(-1))
                }
                _ => Residue::arbitrary(id),
            };
            values.insert(id, value);
        }
        values
    }

    /// `a - b`, which is zero where the two agree exactly at an arbitrary point.
    pub fn difference(&mut self, a: Id, b: Id) -> Id {
        let values = self.residues(&[a, b]);
        if values.get(&a) == values.get(&b) { ZERO } else { self.sub(a, b) }
    }

    /// A product of powers of at most four of `factors` that equals a node, or else the node.
    ///
    /// The two agree exactly at an arbitrary point. The chance that they differ elsewhere is below 1e-10.
    pub fn as_product(&mut self, id: Id, factors: &[Id]) -> Id {
        const MOST: usize = 12;
        let factors = &factors[..factors.len().min(MOST)];
        let values = self.residues(&[factors, &[id]].concat());
        let value = |id: &Id| values.get(id).copied().filter(|value| value.0 != 0);
        let Some(wanted) = value(&id) else { return id };
        // Each power, with its value and the reciprocal of that.
        let mut powers = vec![((ONE, 1), [Residue(1); 2])];
        for (factor, value) in factors.iter().filter_map(|factor| Some((*factor, value(factor)?))) {
            // A new divisor might vanish where the node is finite.
            let divides = self.index.get(&Node::Unary(Unary::Recip, factor)).is_some_and(|id| values.contains_key(id));
            for power in [1, -1, 2, -2, 3, 4].into_iter().filter(|power| *power > 0 || divides) {
                powers.push(((factor, power), [power, -power].map(|power| value.power(power))));
            }
        }
        let pairs = || powers.iter().enumerate().flat_map(|(at, a)| powers[..=at].iter().map(move |b| (a, b)));
        let known: FxHashMap<Residue, _> = pairs().rev().map(|(a, b)| (a.1[0].times(b.1[0]), [a.0, b.0])).collect();
        let found = pairs().find_map(|(a, b)| {
            let rest = wanted.times(a.1[1]).times(b.1[1]);
            let signed = [(1.0, rest), (-1.0, rest.negated())];
            signed.into_iter().find_map(|(sign, rest)| Some((sign, [[a.0, b.0], *known.get(&rest)?].concat())))
        });
        let Some((number, powers)) = found else { return id };
        let start = Monomial { number, powers: BTreeMap::new() };
        let monomial = powers.into_iter().fold(start, |product, (factor, power)| product.times(self, factor, power));
        self.product(&monomial)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `x^2 - x^2 cos(y)^2 + excess`, and `x` and `sin(y)`.
    fn example(graph: &mut Graph, excess: f64) -> (Id, [Id; 2]) {
        let [x, y, ..] = graph.coordinates();
        let (sin, cos, excess) = (graph.sin(y), graph.cos(y), graph.constant(excess));
        let adjacent = graph.mul(x, cos);
        let [whole, part] = [x, adjacent].map(|side| graph.square(side));
        let difference = graph.sub(whole, part);
        (graph.add(difference, excess), [x, sin])
    }

    #[test]
    fn an_identity_is_found() {
        let graph = &mut Graph::new();
        let (sum, factors) = example(graph, 0.0);
        let product = graph.as_product(sum, &factors);
        let Monomial { number, powers } = graph.monomial(product);
        assert_eq!((number, powers), (1.0, factors.map(|factor| (factor, 2)).into()));
    }

    #[test]
    fn a_term_is_kept_however_small() {
        for excess in [1e-3, 1e-52, 1e-300, 1e-320] {
            let graph = &mut Graph::new();
            let (sum, factors) = example(graph, excess);
            assert_eq!(graph.as_product(sum, &factors), sum);
        }
    }
}
