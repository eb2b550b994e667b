//! Finds the functions whose signs a ray must watch.

use pastcone_tape::{Binary, Guard, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Geometry;
use crate::graph::{Body, Graph, Id, Node, ONE, Routine};
use crate::model::Fields;

/// The guards of one chart. Each is a scalar function of its coordinates.
pub(crate) fn guards(graph: &mut Graph, geometry: &Geometry, fields: &Fields) -> Vec<(Guard, Id)> {
    let roots = [geometry.metric.as_flattened(), &fields.sources].concat();
    let requires = fields.requires.iter().map(|(id, reason)| (Guard::Require { reason: reason.clone() }, *id));
    let mut guards: Vec<(Guard, Id)> = requires.collect();
    guards.extend(table_margin(graph, &roots, &[]).map(|id| (Guard::Table, id)));
    let mut degenerate = vanishing_factors(graph, &geometry.determinants);
    let never_negative = never_negative(graph, &degenerate);
    degenerate.retain(|id| !never_negative.contains(id) && guards.iter().all(|(_, other)| other != id));
    guards.extend(degenerate.into_iter().map(|id| (Guard::Degenerate, id)));
    guards.extend(joins(graph, &roots).into_iter().map(|id| (Guard::Join, id)));
    guards
}

/// Factors that the expressions' form shows: where one is zero, so is a determinant.
fn vanishing_factors(graph: &mut Graph, determinants: &[Id]) -> Vec<Id> {
    const MOST: usize = 16;
    let mut factors: FxHashMap<Id, Vec<Id>> = FxHashMap::default();
    for id in graph.varying(determinants) {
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
    let mut all: Vec<Id> = determinants.iter().filter_map(|id| factors.get(id)).flatten().copied().collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// The sums and products of squares and positive numbers below `roots`.
fn never_negative(graph: &mut Graph, roots: &[Id]) -> FxHashSet<Id> {
    let mut found = FxHashSet::default();
    for id in graph.below(roots, |_, _| true) {
        let holds = match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) if a == b => true,
            Node::Binary(Binary::Add | Binary::Mul, a, b) => found.contains(&a) && found.contains(&b),
            _ => graph.value(id).is_some_and(|value| value > 0.0),
        };
        found.extend(holds.then_some(id));
    }
    found
}

/// The expressions in a function's definition, at the arguments of one call.
fn inside(graph: &mut Graph, function: u32, arguments: [Id; 4]) -> Vec<Id> {
    let expressions: Vec<Id> = match &graph.functions[function as usize].body {
        Body::Solve { residual, .. } => vec![*residual],
        Body::Evolve { rates, .. } => rates.iter().flatten().copied().collect(),
        Body::Table { .. } => Vec::new(),
    };
    expressions.into_iter().map(|id| graph.at_call(id, function, arguments)).collect()
}

/// The conditions of every `if`, `min`, `max` and `abs` that varies, those inside functions included.
pub(crate) fn joins(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let (mut seen, mut roots, mut found) = (FxHashSet::default(), roots.to_vec(), Vec::new());
    while !roots.is_empty() {
        let nodes = graph.below(&std::mem::take(&mut roots), |graph, id| graph.mask(id) != 0 && !seen.contains(&id));
        seen.extend(nodes.iter().copied());
        for id in nodes {
            match graph.node(id) {
                Node::Select(condition, ..) | Node::Unary(Unary::Abs, condition) if graph.mask(condition) != 0 => {
                    found.push(condition)
                }
                Node::Call(Routine::Function(function), arguments, _) => {
                    roots.extend(inside(graph, function, arguments))
                }
                _ => {}
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The least distance from the end of a table. A table in an arm that is not taken does not count.
///
/// `entered` lists the functions whose definitions are being searched already.
fn table_margin(graph: &mut Graph, roots: &[Id], entered: &[u32]) -> Option<Id> {
    if !graph.functions.iter().any(|function| matches!(function.body, Body::Table { .. })) {
        return None;
    }
    let mut margins: FxHashMap<Id, Id> = FxHashMap::default();
    let least = |graph: &mut Graph, all: Vec<Id>| all.into_iter().reduce(|a, b| graph.min(a, b));
    for id in graph.varying(roots) {
        let node = graph.node(id);
        let mut all: Vec<Id> = node.operands().filter_map(|operand| margins.get(&operand).copied()).collect();
        match node {
            Node::Select(condition, a, b) if !all.is_empty() => {
                let [then, otherwise] = [a, b].map(|arm| margins.get(&arm).copied().unwrap_or(ONE));
                all = margins
                    .get(&condition)
                    .copied()
                    .into_iter()
                    .chain([graph.select(condition, then, otherwise)])
                    .collect();
            }
            Node::Call(Routine::Function(function), arguments, _) => match &graph.functions[function as usize].body {
                Body::Table { knots, .. } => {
                    // The ends belong to the table.
                    let ends = [knots[0].next_down(), knots[knots.len() - 1].next_up()].map(|end| graph.constant(end));
                    let gaps = [graph.sub(arguments[0], ends[0]), graph.sub(ends[1], arguments[0])];
                    all.push(graph.min(gaps[0], gaps[1]));
                }
                _ if entered.contains(&function) => {}
                _ => {
                    let inner = inside(graph, function, arguments);
                    all.extend(table_margin(graph, &inner, &[entered, &[function]].concat()));
                }
            },
            _ => {}
        }
        margins.extend(least(graph, all).map(|margin| (id, margin)));
    }
    let all = roots.iter().filter_map(|root| margins.get(root).copied()).collect();
    least(graph, all)
}
