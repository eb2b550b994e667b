//! Finds the functions whose signs a ray must watch.

use pastcone_tape::layout::grid::SLACK;
use pastcone_tape::{Guard, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::tensors::jacobian;
use crate::graph::{Body, Graph, Id, Node, ONE, Routine, ZERO};
use crate::model::Fields;

/// The guards of one chart. Each is a scalar function of its coordinates.
pub(crate) fn guards(graph: &mut Graph, fields: &Fields) -> Vec<(Guard, Id)> {
    let roots = fields.watched();
    let requires = fields.requires.iter().map(|(id, reason)| (Guard::Require { reason: reason.clone() }, *id));
    let mut guards: Vec<(Guard, Id)> = requires.collect();
    let kinked: Vec<Id> = guards.iter().flat_map(|(_, id)| deciding_parts(graph, *id)).collect();
    guards.extend(guards_of(graph, &roots));
    let further: Vec<Id> =
        joins(graph, &kinked).into_iter().filter(|id| !guards.contains(&(Guard::Join, *id))).collect();
    guards.into_iter().chain(further.into_iter().map(|id| (Guard::Join, id))).collect()
}

/// The ends of the tables and grids in some expressions, and their joins.
pub(crate) fn guards_of(graph: &mut Graph, roots: &[Id]) -> Vec<(Guard, Id)> {
    let mut guards = Vec::new();
    for kind in [Guard::Table, Guard::Grid] {
        if parts(graph, roots).into_iter().any(|id| !ranges(graph, graph.node(id), &kind).is_empty()) {
            guards.extend(margin(graph, roots, &kind, &[]).map(|id| (kind, id)));
        }
    }
    guards.extend(joins(graph, roots).into_iter().map(|id| (Guard::Join, id)));
    guards
}

/// The factors of a condition in which a kink could hide a change of sign: all but a size, and a choice of a number
/// that multiplies the rest.
fn deciding_parts(graph: &Graph, condition: Id) -> Vec<Id> {
    let mut factors: Vec<Id> = graph.monomial(condition).powers.into_keys().collect();
    let is_number = |id: Id| graph.mask(id) == 0;
    let is_choice = |id: Id| matches!(graph.node(id), Node::Select(_, a, b) if is_number(a) && is_number(b));
    let is_product = factors.len() > 1;
    factors.retain(|id| match graph.node(*id) {
        Node::Unary(Unary::Abs, _) => false,
        Node::Select(_, a, b) => !is_product || ![a, b].into_iter().all(|arm| is_number(arm) || is_choice(arm)),
        _ => true,
    });
    factors
}

/// The [`JOIN`](pastcone_tape::layout::JOIN) rows of each guard.
pub(crate) fn surfaces(graph: &mut Graph, guards: &[(Guard, Id)]) -> Vec<Id> {
    let rows = |(guard, id): &(Guard, Id)| {
        let gradient = if *guard == Guard::Join { graph.gradient(*id) } else { [ZERO; 4] };
        jacobian(graph, gradient)
    };
    guards.iter().flat_map(rows).collect()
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

/// The nodes below `roots` that vary, those inside functions included.
pub(super) fn parts(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let (mut seen, mut roots) = (FxHashSet::default(), roots.to_vec());
    while !roots.is_empty() {
        for id in graph.below(&std::mem::take(&mut roots), |graph, id| graph.mask(id) != 0 && !seen.contains(&id)) {
            seen.insert(id);
            if let Node::Call(Routine::Function(function), arguments, _) = graph.node(id) {
                roots.extend(inside(graph, function, arguments));
            }
        }
    }
    let mut found: Vec<Id> = seen.into_iter().collect();
    found.sort_unstable();
    found
}

/// The conditions of every `if`, `min`, `max` and `abs` that varies.
pub(super) fn joins(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let conditions = parts(graph, roots).into_iter().filter_map(|id| match graph.node(id) {
        Node::Select(condition, ..) | Node::Unary(Unary::Abs, condition) if graph.mask(condition) != 0 => {
            Some(condition)
        }
        _ => None,
    });
    let mut found: Vec<Id> = conditions.collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// The arguments of a node that is a table, or else a grid, each with the bounds that it must lie strictly between.
fn ranges(graph: &Graph, node: Node, kind: &Guard) -> Vec<(Id, [f64; 2])> {
    match (kind, node) {
        (Guard::Table, Node::Call(Routine::Function(id), [x, ..], _)) => match &graph.functions[id as usize].body {
            Body::Table { knots, .. } => vec![(x, [knots[0].next_down(), knots[knots.len() - 1].next_up()])],
            _ => Vec::new(),
        },
        (Guard::Grid, Node::Call(Routine::Grid { bounded, .. }, arguments, _)) => {
            (0..4).filter(|axis| bounded[*axis]).map(|axis| (arguments[axis], [-SLACK, 1.0 + SLACK])).collect()
        }
        _ => Vec::new(),
    }
}

/// The least distance from the end of any of those [`ranges`]. One in an arm that is not taken does not count.
///
/// `entered` lists the functions whose definitions are being searched already.
fn margin(graph: &mut Graph, roots: &[Id], kind: &Guard, entered: &[u32]) -> Option<Id> {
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
            Node::Call(Routine::Function(function), arguments, _) if !entered.contains(&function) => {
                let inner = inside(graph, function, arguments);
                all.extend(margin(graph, &inner, kind, &[entered, &[function]].concat()));
            }
            _ => {}
        }
        for (argument, ends) in ranges(graph, node, kind) {
            let ends = ends.map(|end| graph.constant(end));
            let gaps = [graph.sub(argument, ends[0]), graph.sub(ends[1], argument)];
            all.push(graph.min(gaps[0], gaps[1]));
        }
        // Many nodes have one margin, which should stay one node.
        all.sort_unstable();
        all.dedup();
        margins.extend(least(graph, all).map(|margin| (id, margin)));
    }
    let all = roots.iter().filter_map(|root| margins.get(root).copied()).collect();
    least(graph, all)
}
