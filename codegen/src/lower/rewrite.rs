//! Cheaper ways to compute some nodes of one tape. Each gives a node's replacement.

use pastcone_tape::layout::jets::MOST_COMPANIONS;
use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use crate::graph::{Body, Graph, Id, Node, Routine};

pub(super) type Rewrites = FxHashMap<Id, Node>;

/// `c*(a*b)` as `(c*a)*b`, where `c*a` is needed anyway, serves several products, or is uniform.
///
/// The graph keeps numbers outermost, so that equal expressions meet. This moves them back in.
pub(super) fn shared_factors(graph: &mut Graph, nodes: &[Id], outputs: &[Id]) -> Rewrites {
    let mut uses: FxHashMap<Id, usize> = FxHashMap::default();
    for id in nodes.iter().flat_map(|id| graph.node(*id).operands()).chain(outputs.iter().copied()) {
        *uses.entry(id).or_default() += 1;
    }
    let (mut candidates, mut wanted) = (Vec::new(), FxHashMap::<[Id; 2], usize>::default());
    for &id in nodes {
        let Node::Binary(Binary::Mul, x, y) = graph.node(id) else { continue };
        let Some([number, rest]) = [[x, y], [y, x]].into_iter().find(|[c, _]| graph.value(*c).is_some()) else {
            continue;
        };
        let factors = match graph.node(rest) {
            Node::Binary(Binary::Mul, a, b) if uses[&rest] == 1 => {
                candidates.push((id, number, [[a, b], [b, a]]));
                if a == b { vec![a] } else { vec![a, b] }
            }
            _ => vec![rest],
        };
        factors.into_iter().for_each(|factor| *wanted.entry([number, factor]).or_default() += 1);
    }
    let mut rewrites = Rewrites::default();
    for (id, number, [first, second]) in candidates {
        let worth = |[a, _]: [Id; 2]| if graph.mask(a) == 0 { usize::MAX } else { wanted[&[number, a]] };
        let [a, b] = if worth(first) >= worth(second) { first } else { second };
        if worth([a, b]) > 1 {
            let scaled = graph.intern(Node::Binary(Binary::Mul, number.min(a), number.max(a)));
            rewrites.insert(id, Node::Binary(Binary::Mul, scaled, b));
        }
    }
    rewrites
}

/// The slow functions in a metric that depend on the one coordinate of a `solve`. They are fitted
/// along with its root, and then come almost free.
///
/// Functions that oscillate or vary exponentially would need too many fits, and are left out.
pub(super) fn companions(graph: &mut Graph, metric: &[Id], function: u32) -> Vec<Id> {
    let definition = &graph.functions[function as usize];
    let (Body::Solve { .. }, &[coordinate]) = (&definition.body, &definition.coordinates[..]) else {
        return Vec::new();
    };
    let root = graph.function_value(function, 0);
    // Whether a node can be computed from the root alone.
    let (mut plain, mut found) = (FxHashMap::<Id, bool>::default(), Vec::new());
    for id in graph.varying(metric).into_iter().filter(|id| graph.mask(*id) == 1 << coordinate) {
        let node = graph.node(id);
        let other_call = matches!(node, Node::Call(Routine::Function(_), ..)) && id != root;
        plain.insert(id, !other_call && node.operands().all(|operand| plain.get(&operand) != Some(&false)));
        let is_slow = match node {
            Node::Unary(Unary::Neg | Unary::Recip | Unary::Abs | Unary::Sqrt, _) => false,
            Node::Unary(op, _) => !matches!(op, Unary::Exp | Unary::Sinh | Unary::Cosh),
            _ => matches!(node, Node::Binary(Binary::Pow, ..)),
        };
        found.extend((is_slow && plain[&id]).then_some(id));
    }
    found.split_off(found.len().saturating_sub(MOST_COMPANIONS))
}

/// Takes each companion from the call of its `solve`.
pub(super) fn fitted(graph: &mut Graph, nodes: &[Id], companions: &[Vec<Id>]) -> Rewrites {
    let mut rewrites = Rewrites::default();
    for &id in nodes {
        let Node::Call(routine @ Routine::Function(function), arguments, 0) = graph.node(id) else { continue };
        for (result, &companion) in (4..).zip(&companions[function as usize]) {
            let here = graph.at_call(companion, function, arguments);
            rewrites.insert(here, Node::Call(routine, arguments, result));
        }
    }
    rewrites
}
