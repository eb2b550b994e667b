//! Cheaper ways to compute some nodes of one tape. Each gives a node's replacement.

use pastcone_tape::Binary;
use rustc_hash::FxHashMap;

use crate::graph::{Graph, Id, Node};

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
            Node::Binary(Binary::Mul, a, b) if uses[&rest] == 1 && nodes.binary_search(&rest).is_ok() => {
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
