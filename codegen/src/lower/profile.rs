//! Chooses the values of a kernel that depend on the one coordinate of a `solve`, and are to come from a fit.
//!
//! The root is fitted anyway. A fit of what the kernel makes of it takes no longer to find, and spares that arithmetic.

use std::collections::BTreeSet;

use pastcone_tape::layout::profile::{MOST, PIECE};
use pastcone_tape::{Binary, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Body, Graph, Id, Node, ONE, Routine, ZERO};

/// What a piece of a fit costs, in a kernel's operations.
const PIECE_COST: usize = 36;
/// The search takes a time that grows as the square of the values that it chooses from.
const MOST_CANDIDATES: usize = 200;

/// How a function of one coordinate behaves. The later ones take more cells to fit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Manner {
    Tame,
    /// It has a factor that varies exponentially.
    Exponential,
    Oscillating,
    /// It needs a call that no fit could match to rounding, or has a kink that is no join.
    Foreign,
}

fn is_root(graph: &Graph, node: Node) -> bool {
    matches!(node, Node::Call(Routine::Function(id), ..) if matches!(graph.functions[id as usize].body, Body::Solve { .. }))
}

fn manner(graph: &Graph, node: Node, of: impl Fn(Id) -> Manner) -> Manner {
    let worst = node.operands().map(&of).max().unwrap_or(Manner::Tame);
    match node {
        Node::Call(Routine::SinCos, ..) => worst.max(Manner::Oscillating),
        Node::Call(Routine::Function(id), [x, ..], _) if is_root(graph, node) => {
            let is_own =
                graph.functions[id as usize].coordinates.len() == 1 && matches!(graph.node(x), Node::Variable(_));
            if is_own { Manner::Tame } else { Manner::Foreign }
        }
        Node::Call(..) | Node::Unary(Unary::Shift, _) => Manner::Foreign,
        _ if worst > Manner::Exponential => worst,
        Node::Unary(Unary::Exp | Unary::Sinh | Unary::Cosh | Unary::Erfc, _) => Manner::Exponential,
        Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).min(of(b)),
        _ => worst,
    }
}

/// The nodes that must be computed to get some others, given those that are at hand; and their cost. The search ends
/// once that passes `most`.
fn lacking(graph: &Graph, wanted: &[Id], at_hand: impl Fn(Id) -> bool, most: usize) -> (FxHashSet<Id>, usize) {
    let (mut stack, mut found, mut cost) = (wanted.to_vec(), FxHashSet::default(), 0);
    while let Some(id) = stack.pop().filter(|_| cost <= most) {
        if graph.mask(id) != 0 && !at_hand(id) && found.insert(id) {
            cost += graph.node(id).work().cost();
            stack.extend(graph.node(id).operands());
        }
    }
    (found, cost)
}

/// The nodes of one coordinate that can be fitted, and that something which cannot uses. Empty unless they need a root.
fn frontier(graph: &mut Graph, outputs: &[Id], coordinate: usize) -> BTreeSet<Id> {
    let (mut manners, mut found) = (FxHashMap::<Id, Manner>::default(), BTreeSet::new());
    let mut has_root = false;
    for id in graph.varying(outputs) {
        let node = graph.node(id);
        if graph.mask(id) == 1 << coordinate {
            let own = manner(graph, node, |operand| manners.get(&operand).copied().unwrap_or(Manner::Tame));
            has_root |= own == Manner::Tame && is_root(graph, node);
            manners.insert(id, own);
        }
        if manners.get(&id) != Some(&Manner::Tame) {
            found.extend(node.operands());
        }
    }
    found.extend(outputs);
    for id in found.clone() {
        if let (Node::Unary(Unary::Cbrt, cube), Some(Manner::Tame)) = (graph.node(id), manners.get(&id)) {
            found.remove(&cube);
        }
    }
    found.retain(|id| has_root && manners.get(id) == Some(&Manner::Tame));
    found
}

/// The values to fit for the kernels with these outputs. Those that the first kernel needs come first.
pub(super) fn values(graph: &mut Graph, kernels: &[Vec<Id>], coordinate: usize) -> Vec<Id> {
    let mut chosen = frontier(graph, &kernels.concat(), coordinate);
    if chosen.len() > MOST_CANDIDATES {
        // Those that owe nothing to a root are the likeliest to be cheap, and the oldest lie nearest to it.
        let mut rooted = FxHashSet::default();
        for id in graph.varying(&Vec::from_iter(chosen.iter().copied())) {
            let node = graph.node(id);
            rooted.extend(
                (is_root(graph, node) || node.operands().any(|operand| rooted.contains(&operand))).then_some(id),
            );
        }
        chosen = chosen.into_iter().filter(|id| rooted.contains(id)).take(MOST_CANDIDATES).collect();
    }
    // Drops the value that is quickest to compute from the rest, again and again, and keeps the best choice on the way.
    let (mut computed, mut spent, mut best) = (FxHashSet::default(), 0, (usize::MAX, BTreeSet::new()));
    loop {
        let total = spent + PIECE_COST * chosen.len().div_ceil(PIECE);
        if chosen.len() <= MOST && total < best.0 {
            best = (total, chosen.clone());
        }
        let cheaper = |least: Option<(usize, Id, _)>, &id: &Id| {
            let most = least.as_ref().map_or(usize::MAX, |least| least.0);
            let at_hand = |other| other != id && chosen.contains(&other) || computed.contains(&other);
            let (nodes, cost) = lacking(graph, &[id], at_hand, most);
            if cost <= most { Some((cost, id, nodes)) } else { least }
        };
        let Some((cost, id, nodes)) = chosen.iter().fold(None, cheaper) else { break };
        chosen.remove(&id);
        computed.extend(nodes);
        spent += cost;
    }
    let (first, _) = lacking(graph, &kernels[0], |id| best.1.contains(&id), usize::MAX);
    let used: FxHashSet<Id> =
        first.iter().flat_map(|id| graph.node(*id).operands()).chain(kernels[0].clone()).collect();
    let mut values: Vec<Id> = best.1.into_iter().collect();
    values.sort_by_key(|id| !used.contains(id));
    values
}

/// The nodes whose cube roots are among the values, as cubes of those. The mass in `dust_radius` is one, and is a guard.
pub(super) fn cubes(graph: &mut Graph, values: &[Id]) -> Vec<(Id, Node)> {
    let cube = |&root: &Id| match graph.node(root) {
        Node::Unary(Unary::Cbrt, cube) if !values.contains(&cube) => {
            Some((cube, Node::Binary(Binary::Mul, root, graph.square(root))))
        }
        _ => None,
    };
    values.iter().filter_map(cube).collect()
}

/// For each value, a bound on the error that it has even without a fit, in units of one rounding.
pub(super) fn roundings(graph: &mut Graph, values: &[Id]) -> Vec<Id> {
    /// The fit of a root may err by this many roundings.
    const ROOT: f64 = 70.0;
    let mut roundings: FxHashMap<Id, Id> = FxHashMap::default();
    for id in graph.varying(values) {
        let of = |operand: Id| roundings.get(&operand).copied().unwrap_or(ZERO);
        let (node, mut rounding) = (graph.node(id), graph.unary(Unary::Abs, id));
        let slopes = match node {
            Node::Unary(op, a) => [graph.slope(op, a, id), ZERO],
            Node::Binary(op, a, b) => graph.slopes(op, a, b, id),
            _ => [ZERO; 2],
        };
        for (slope, operand) in slopes.into_iter().zip(node.operands()) {
            let slope = graph.unary(Unary::Abs, slope);
            let carried = graph.mul(slope, of(operand));
            rounding = graph.add(rounding, carried);
        }
        if let Node::Select(condition, a, b) = node {
            rounding = graph.select(condition, of(a), of(b));
        }
        if let Node::Call(Routine::Function(function), arguments, order) = node
            && let Body::Solve { slope, size, .. } = graph.functions[function as usize].body
        {
            let (scale, steepness) = (graph.div(size, slope), graph.div(ONE, arguments[0]));
            let (scale, steepness) = (graph.at_call(scale, function, arguments), graph.scale(4.0, steepness));
            let steepness = graph.integer_power(steepness, order as i32);
            let noise = graph.mul(scale, steepness);
            let noise = graph.unary(Unary::Abs, noise);
            let sum = graph.add(rounding, noise);
            rounding = graph.scale(ROOT, sum);
        }
        roundings.insert(id, rounding);
    }
    values.iter().map(|id| roundings.get(id).copied().unwrap_or(ZERO)).collect()
}
