//! Polynomials in the differentials, of degree two at most.

use std::collections::BTreeMap;

use crate::graph::{Graph, Id, ZERO};

/// A homogeneous polynomial in the differentials. One of degree 0 is an ordinary value.
#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    /// From the sorted variables of a product of differentials to its coefficient, never zero.
    terms: BTreeMap<Vec<u8>, Id>,
}

impl Form {
    pub fn term(differentials: &[u8], coefficient: Id) -> Form {
        let mut key = differentials.to_vec();
        key.sort_unstable();
        Form { terms: (coefficient != ZERO).then_some((key, coefficient)).into_iter().collect() }
    }

    pub fn scalar(value: Id) -> Form {
        Form::term(&[], value)
    }

    /// The differentials of one term. `None` for zero, which has every degree.
    pub fn example(&self) -> Option<&[u8]> {
        self.terms.keys().next().map(Vec::as_slice)
    }

    pub fn degree(&self) -> Option<usize> {
        self.example().map(<[u8]>::len)
    }

    pub fn coefficient(&self, differentials: &[u8]) -> Id {
        self.terms.get(differentials).copied().unwrap_or(ZERO)
    }

    pub fn terms(&self) -> impl Iterator<Item = (&[u8], Id)> {
        self.terms.iter().map(|(key, value)| (key.as_slice(), *value))
    }

    /// Combines the coefficients of like terms. Both forms have one degree.
    pub fn zip(&self, other: &Form, mut combine: impl FnMut(Id, Id) -> Id) -> Form {
        let mut terms = self.terms.clone();
        terms.extend(other.terms.clone());
        terms.retain(|key, value| {
            *value = combine(self.coefficient(key), other.coefficient(key));
            *value != ZERO
        });
        Form { terms }
    }

    pub fn times(&self, other: &Form, graph: &mut Graph) -> Form {
        let mut product = Form::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                let term = Form::term(&[left, right].concat(), graph.mul(a, b));
                product = product.zip(&term, |a, b| graph.add(a, b));
            }
        }
        product
    }
}
