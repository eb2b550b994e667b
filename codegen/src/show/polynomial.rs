//! Sums of products of powers of atoms, in which like factors cancel.

use std::collections::BTreeMap;

/// Powers are counted in sixths, which holds square and cube roots. This is the first power.
pub(super) const WHOLE: i32 = 6;

/// The indices of atoms, and their powers.
pub(super) type Monomial = BTreeMap<usize, i32>;

#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial(pub BTreeMap<Monomial, f64>);

fn product(a: &Monomial, b: &Monomial) -> Monomial {
    let mut monomial = a.clone();
    b.iter().for_each(|(atom, power)| *monomial.entry(*atom).or_default() += power);
    monomial.retain(|_, power| *power != 0);
    monomial
}

pub(super) fn is_integer(value: f64) -> bool {
    (value - value.round()).abs() <= 4.0 * f64::EPSILON * value.abs()
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: f64) -> Polynomial {
        Polynomial((coefficient != 0.0).then_some((monomial, coefficient)).into_iter().collect())
    }

    pub fn number(value: f64) -> Polynomial {
        Polynomial::term(Monomial::new(), value)
    }

    pub fn power(atom: usize, power: i32) -> Polynomial {
        Polynomial::term(Monomial::from([(atom, power)]), 1.0)
    }

    pub fn single(&self) -> Option<(&Monomial, f64)> {
        self.0.first_key_value().filter(|_| self.0.len() == 1).map(|(monomial, coefficient)| (monomial, *coefficient))
    }

    pub fn atoms(&self) -> impl Iterator<Item = usize> {
        self.0.keys().flat_map(Monomial::keys).copied()
    }

    /// Terms that cancel to rounding are dropped.
    pub fn add(&mut self, other: Polynomial) {
        for (monomial, coefficient) in other.0 {
            let sum = self.0.remove(&monomial).unwrap_or(0.0) + coefficient;
            if sum.abs() > 8.0 * f64::EPSILON * coefficient.abs() || !sum.is_finite() {
                self.0.insert(monomial, sum);
            }
        }
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let mut total = Polynomial::default();
        for (a, x) in &self.0 {
            other.0.iter().for_each(|(b, y)| total.add(Polynomial::term(product(a, b), x * y)));
        }
        total
    }

    pub fn scaled(&self, factor: f64) -> Polynomial {
        self.times(&Polynomial::number(factor))
    }

    /// The reciprocal of a single term, or of zero.
    pub fn inverse(&self) -> Polynomial {
        self.single().map_or(Polynomial::number(f64::INFINITY), |(monomial, coefficient)| {
            Polynomial::term(monomial.iter().map(|(atom, power)| (*atom, -power)).collect(), 1.0 / coefficient)
        })
    }

    /// The term that all terms share, with their common denominator, and the sum that it multiplies.
    /// Sums that differ only by a factor leave the same sum.
    pub fn factored(&self) -> [Polynomial; 2] {
        let least = |atom: usize| self.0.keys().map(|monomial| monomial.get(&atom).copied().unwrap_or(0)).min();
        let shared = self.atoms().filter_map(|atom| Some((atom, least(atom).filter(|power| *power != 0)?))).collect();
        let smallest = self.0.values().copied().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
        let divides = smallest.is_normal() && self.0.values().all(|c| is_integer(c / smallest) && c / smallest < 1e6);
        let balance: f64 = self.0.values().map(|c| c.signum()).sum();
        let sign = if balance < 0.0 || (balance == 0.0 && smallest < 0.0) { -1.0 } else { 1.0 };
        let common = Polynomial::term(shared, if divides { sign * smallest.abs() } else { sign });
        let rest = self.times(&common.inverse());
        [common, rest]
    }
}
