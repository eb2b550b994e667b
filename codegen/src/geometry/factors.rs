//! The factors that a metric's entries are written in, and what they simplify.
//!
//! In many exact solutions a determinant is a product of them, and the inverse metric has one throughout. Kerr's
//! determinant in t and phi is `-Delta sin(theta)^2`, and `Sigma` times its inverse separates in r and theta.

use pastcone_tape::{Binary, Unary};

use crate::graph::{Graph, Id, Monomial, Node, ZERO};
use crate::model::Matrix;

/// The terms of a sum, with their signs. A long sum is one term.
fn terms(graph: &Graph, sum: Id) -> Vec<(f64, Id)> {
    const MOST: usize = 16;
    let (mut stack, mut found) = (vec![(1.0, sum)], Vec::new());
    while let Some((sign, id)) = stack.pop() {
        match graph.node(id) {
            _ if stack.len() + found.len() >= MOST => return vec![(1.0, sum)],
            Node::Binary(Binary::Add, a, b) => stack.extend([(sign, b), (sign, a)]),
            Node::Binary(Binary::Sub, a, b) => stack.extend([(-sign, b), (sign, a)]),
            Node::Unary(Unary::Neg, a) => stack.push((-sign, a)),
            _ => found.push((sign, id)),
        }
    }
    found
}

/// The factors of the entries, then those of their terms.
pub(super) fn factors(graph: &Graph, metric: &Matrix) -> Vec<Id> {
    let entries = metric.as_flattened().iter().copied();
    let parts = entries.clone().flat_map(|entry| terms(graph, entry)).map(|(_, term)| term);
    let mut found = Vec::new();
    for factor in entries.chain(parts).flat_map(|id| graph.monomial(id).powers.into_keys()) {
        if !found.contains(&factor) {
            found.push(factor);
        }
    }
    found
}

/// An entry of the inverse, multiplied out over the entry of the metric that is its cofactor.
fn multiplied_out(graph: &Graph, metric: &Matrix, entry: Id) -> Vec<Monomial> {
    let whole = graph.monomial(entry);
    let is_entry = |id: Id| metric.as_flattened().iter().any(|entry| graph.monomial(*entry).powers == [(id, 1)].into());
    let Some((&sum, _)) = whole.powers.iter().find(|(id, power)| **power == 1 && is_entry(**id)) else {
        return if entry == ZERO { Vec::new() } else { vec![whole] };
    };
    let rest = whole.times(graph, sum, -1);
    let product = |(sign, term)| Monomial { number: sign * rest.number, ..rest.clone() }.times(graph, term, 1);
    terms(graph, sum).into_iter().map(product).collect()
}

/// The inverse metric as a factor that varies, times a matrix. `None` where its terms share no such factor.
pub(super) fn conformal(graph: &mut Graph, metric: &Matrix, inverse: &Matrix) -> Option<(Id, Matrix)> {
    let entries = inverse.map(|row| row.map(|entry| multiplied_out(graph, metric, entry)));
    let all = || entries.as_flattened().iter().flatten();
    let mut shared = Monomial { number: 1.0, ..all().next()?.clone() };
    shared.powers.retain(|id, power| graph.mask(*id) != 0 && all().all(|term| term.powers.get(id) == Some(power)));
    if shared.powers.is_empty() {
        return None;
    }
    let matrix = entries.map(|row| {
        row.map(|terms| {
            terms.into_iter().fold(ZERO, |sum, mut term| {
                term.powers.retain(|id, _| !shared.powers.contains_key(id));
                let term = graph.product(&term);
                graph.add(sum, term)
            })
        })
    });
    Some((graph.product(&shared), matrix))
}
