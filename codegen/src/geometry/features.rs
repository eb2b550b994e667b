//! Finds the parts of a formula at which it can hold a narrow structure. See [`Feature`].

use std::collections::BTreeSet;

use pastcone_tape::{Binary, Feature, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::{joins, parts};
use crate::graph::{Body, Graph, GridResult, Id, Node, ONE, Routine};

/// The features of some expressions: their joins, then the rest.
pub(crate) fn features(graph: &mut Graph, roots: &[Id]) -> Vec<(Feature, Id)> {
    let signs = joins(graph, roots);
    features_beside(graph, roots, &signs, &[])
}

/// The `signs`, then the features of those and of `roots`, and the factors of `determinants` that may change sign.
pub(crate) fn features_beside(
    graph: &mut Graph,
    roots: &[Id],
    signs: &[Id],
    determinants: &[Id],
) -> Vec<(Feature, Id)> {
    let (mut found, mut divisors, mut shifts) = (BTreeSet::new(), Vec::new(), FxHashSet::default());
    for id in parts(graph, &[roots, signs].concat()) {
        let node = graph.node(id);
        if holds_shift(node, &shifts) {
            shifts.insert(id);
        }
        divisors.extend(divisor(graph, node));
        found.extend(argument(graph, node).into_iter().filter(|(_, id)| !shifts.contains(id)));
    }
    found.extend(vanishing_factors(graph, &divisors).into_iter().map(|id| (Feature::Divisor, id)));
    let watched: Vec<Id> = found.iter().map(|(_, id)| *id).chain(signs.iter().copied()).collect();
    for id in graph.varying(&watched) {
        if let Node::Call(Routine::SinCos, [angle, ..], _) = graph.node(id)
            && !is_within_a_turn(graph, angle)
        {
            found.insert((Feature::Phase, angle));
        }
    }
    let factors = vanishing_factors(graph, determinants);
    let never_negative = graph.never_negative(&factors);
    found.extend(factors.into_iter().filter(|id| !never_negative.contains(id)).map(|id| (Feature::Divisor, id)));
    found.retain(|(feature, id)| graph.mask(*id) != 0 && !(*feature == Feature::Divisor && signs.contains(id)));
    signs.iter().map(|id| (Feature::Sign, *id)).chain(found).collect()
}

/// Whether an angle is at most that which an inverse function gives.
fn is_within_a_turn(graph: &Graph, angle: Id) -> bool {
    let (factor, rest) = graph.scaled(angle);
    let is_inverse = matches!(
        graph.node(rest),
        Node::Binary(Binary::Atan2, ..) | Node::Unary(Unary::Atan | Unary::Asin | Unary::Acos, _)
    );
    is_inverse && factor.abs() <= 1.0
}

/// Whether a node is a shift of exponents, or is made from one by arithmetic. The shift's own argument stands for it.
fn holds_shift(node: Node, shifts: &FxHashSet<Id>) -> bool {
    match node {
        Node::Unary(Unary::Shift, _) => true,
        Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) => {
            node.operands().any(|operand| shifts.contains(&operand))
        }
        _ => false,
    }
}

/// What a node, or its derivative, divides by.
fn divisor(graph: &mut Graph, node: Node) -> Option<Id> {
    Some(match node {
        Node::Unary(Unary::Recip | Unary::Sqrt | Unary::Cbrt | Unary::Log, a) | Node::Binary(Binary::Pow, a, _) => a,
        Node::Unary(Unary::Log1p, a) => graph.add(ONE, a),
        Node::Unary(Unary::Atan | Unary::Asinh | Unary::LambertW, a) => graph.dot(&[ONE, a], &[ONE, a]),
        Node::Binary(Binary::Atan2, a, b) => graph.dot(&[a, b], &[a, b]),
        _ => return None,
    })
}

/// The arguments of a node that changes much faster in some range of them than elsewhere.
fn argument(graph: &mut Graph, node: Node) -> Vec<(Feature, Id)> {
    /// A lower power makes no peak much narrower than that of its base.
    const STEEP: f64 = 16.0;
    match node {
        Node::Unary(Unary::Exp | Unary::Expm1, a) => vec![(Feature::Exponent, a)],
        Node::Unary(Unary::Tanh | Unary::Erf | Unary::Erfc | Unary::Shift, a) => {
            let (factor, rest) = graph.scaled(a);
            vec![(Feature::Transition, graph.scale(factor.abs(), rest))]
        }
        Node::Binary(Binary::Pow, base, exponent) => {
            let is_gentle = graph.value(exponent).is_some_and(|power| power.abs() < STEEP);
            let is_monotonic = graph.mask(exponent) == 0 && matches!(graph.node(base), Node::Variable(_));
            if is_gentle || is_monotonic {
                return Vec::new();
            }
            let size = graph.unary(Unary::Abs, base);
            let log = graph.unary(Unary::Log, size);
            vec![(Feature::Exponent, graph.mul(exponent, log))]
        }
        Node::Call(routine @ Routine::Grid { axes, .. }, arguments, _) => {
            let moving: Vec<u8> = (0..axes).filter(|axis| graph.mask(arguments[usize::from(*axis)]) != 0).collect();
            let cells = |axis| (Feature::Cells, graph.call(routine, &arguments, GridResult::Cells(axis).number()));
            moving.into_iter().map(cells).collect()
        }
        Node::Call(Routine::Function(function), arguments, _) => {
            let definition = &graph.functions[function as usize];
            let count = if let Body::Solve { .. } = definition.body { 0 } else { definition.coordinates.len() };
            (0..).zip(&arguments[..count]).map(|(axis, id)| (Feature::Argument { function, axis }, *id)).collect()
        }
        _ => Vec::new(),
    }
}

/// Factors that the expressions' form shows: where one is zero, so is an expression.
pub(super) fn vanishing_factors(graph: &mut Graph, expressions: &[Id]) -> Vec<Id> {
    const MOST: usize = 16;
    let mut factors: FxHashMap<Id, Vec<Id>> = FxHashMap::default();
    for id in graph.varying(expressions) {
        let of = |operand: Id| factors.get(&operand).cloned().unwrap_or_default();
        let mut own = match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) => [of(a), of(b)].concat(),
            Node::Binary(Binary::Add | Binary::Sub, a, b) => {
                let other = of(b);
                of(a).into_iter().filter(|factor| other.contains(factor)).chain([id]).collect()
            }
            Node::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt | Unary::Cbrt, a) | Node::Binary(Binary::Pow, a, _) => {
                of(a)
            }
            Node::Unary(Unary::Recip | Unary::Exp | Unary::Cosh, _) | Node::Call(Routine::Dust, _, 0) => Vec::new(),
            _ => vec![id],
        };
        own.sort_unstable();
        own.dedup();
        own.truncate(MOST);
        factors.insert(id, own);
    }
    let all: BTreeSet<Id> = expressions.iter().filter_map(|id| factors.get(id)).flatten().copied().collect();
    all.into_iter().collect()
}
