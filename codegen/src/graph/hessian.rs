//! Second derivatives of a weighted sum with the weights held fixed, in few operations.
//!
//! The weights are pushed down through sums, products and quotients of many coordinates. That leaves outer products of
//! gradients, and second derivatives of what is not taken apart. [`Graph::diff`] gives both.

use std::array::from_fn;
use std::collections::BTreeMap;

use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use super::{Graph, Id, Node, ONE, ZERO, variable};

/// The upper triangle's index pairs.
fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..4).flat_map(|a| (a..4).map(move |b| (a, b)))
}

/// How a node is taken apart.
enum Rule {
    /// The sum of these multiples.
    Linear([(f64, Id); 2]),
    Product(Id, Id),
    /// The dividend, the divisor and its reciprocal.
    Quotient(Id, Id, Id),
    Log(Id),
    /// A function of time and of a funnel that does not depend on time. See [`Graph::by_funnel`].
    Funnel([Id; 3]),
    Whole,
}

/// The terms of a Hessian.
pub(crate) struct Hessian {
    /// A node is taken apart if it depends on at least this many coordinates.
    pushed: u32,
    /// The weight of each node's Hessian.
    weights: BTreeMap<Id, Id>,
    /// The weight of `grad x grad y + grad y grad x`; or of `grad x grad x`, where they are one node.
    outers: BTreeMap<(Id, Id), Id>,
}

impl Hessian {
    pub fn new(pushed: u32) -> Hessian {
        Hessian { pushed, weights: BTreeMap::new(), outers: BTreeMap::new() }
    }

    fn rule(&self, graph: &mut Graph, id: Id) -> Rule {
        if let Some(parts) = graph.by_funnel(id).filter(|[funnel, ..]| !graph.depends(*funnel, 0)) {
            return Rule::Funnel(parts);
        }
        let is_pushed = |id: Id| graph.mask(id).count_ones() >= self.pushed;
        let divisor = |id: Id| match graph.node(id) {
            Node::Unary(Unary::Recip, divisor) if is_pushed(id) => Some(divisor),
            _ => None,
        };
        match (graph.node(id), graph.scaled(id)) {
            _ if !is_pushed(id) => Rule::Whole,
            (_, (number, rest)) if rest != id => Rule::Linear([(number, rest), (0.0, ZERO)]),
            (Node::Binary(Binary::Add, a, b), _) => Rule::Linear([(1.0, a), (1.0, b)]),
            (Node::Binary(Binary::Sub, a, b), _) => Rule::Linear([(1.0, a), (-1.0, b)]),
            (Node::Binary(Binary::Mul, a, b), _) => match (divisor(a), divisor(b)) {
                (_, Some(divisor)) if a != b => Rule::Quotient(a, divisor, b),
                (Some(divisor), None) => Rule::Quotient(b, divisor, a),
                _ => Rule::Product(a, b),
            },
            (Node::Unary(Unary::Recip, a), _) => Rule::Quotient(ONE, a, id),
            (Node::Unary(Unary::Log, a), _) => Rule::Log(a),
            _ => Rule::Whole,
        }
    }

    /// Adds a weight times a node's Hessian.
    pub fn add(&mut self, graph: &mut Graph, weight: Id, id: Id) {
        if graph.mask(id) & variable::COORDINATE_MASK != 0 {
            let total = self.weights.entry(id).or_insert(ZERO);
            *total = graph.add(*total, weight);
        }
    }

    /// Adds a weight times `grad x grad y + grad y grad x`.
    pub fn add_outer(&mut self, graph: &mut Graph, weight: Id, x: Id, y: Id) {
        if graph.mask(x) != 0 && graph.mask(y) != 0 {
            let (total, weight) = (
                self.outers.entry((x.min(y), x.max(y))).or_insert(ZERO),
                graph.scale(if x == y { 2.0 } else { 1.0 }, weight),
            );
            *total = graph.add(*total, weight);
        }
    }

    /// The sum of all that was added.
    ///
    /// Weights are pushed down through the nodes that are taken apart. Those then need only their gradients, which is
    /// cheaper than their ten second derivatives unless other nodes need those too.
    pub fn sum(mut self, graph: &mut Graph) -> [[Id; 4]; 4] {
        let mut hessian = [[ZERO; 4]; 4];
        let mut whole = Vec::new();
        while let Some((id, weight)) = self.weights.pop_last() {
            match self.rule(graph, id) {
                Rule::Linear(terms) => {
                    for (number, node) in terms {
                        let weight = graph.scale(number, weight);
                        self.add(graph, weight, node);
                    }
                }
                Rule::Product(a, b) => {
                    for (own, other) in [(a, b), (b, a)] {
                        let weight = graph.mul_shared(weight, other);
                        self.add(graph, weight, own);
                    }
                    self.add_outer(graph, weight, a, b);
                }
                Rule::Quotient(a, divisor, inverse) => {
                    let weight = graph.mul_shared(weight, inverse);
                    let minus = graph.neg(weight);
                    let below = graph.mul_shared(minus, id);
                    self.add(graph, weight, a);
                    self.add(graph, below, divisor);
                    self.add_outer(graph, minus, id, divisor);
                }
                Rule::Log(a) => {
                    let (inverse, half) = (graph.recip(a), graph.scale(-0.5, weight));
                    let weight = graph.mul_shared(weight, inverse);
                    self.add(graph, weight, a);
                    self.add_outer(graph, half, id, id);
                }
                Rule::Funnel([funnel, slope, curvature]) => {
                    let (time, half) = (graph.variable(0), graph.scale(0.5, weight));
                    let (mixed, temporal) = (graph.diff(slope, 0), graph.diff2(id, 0, 0));
                    for (share, partial, x, y) in
                        [(half, curvature, funnel, funnel), (weight, mixed, time, funnel), (half, temporal, time, time)]
                    {
                        let weight = graph.mul_shared(share, partial);
                        self.add_outer(graph, weight, x, y);
                    }
                    let weight = graph.mul_shared(weight, slope);
                    self.add(graph, weight, funnel);
                }
                Rule::Whole => whole.push((id, weight)),
            }
        }
        self.contract(graph, &mut hessian);
        for (a, b) in pairs() {
            for &(id, weight) in &whole {
                let second = graph.diff2(id, a, b);
                hessian[a][b] = graph.mul_add(weight, second, hessian[a][b]);
            }
            hessian[b][a] = hessian[a][b];
        }
        hessian
    }

    /// Puts the outer products into the upper triangle. Those that share a node are summed first, and make one.
    fn contract(&mut self, graph: &mut Graph, hessian: &mut [[Id; 4]; 4]) {
        let mut partners: BTreeMap<Id, Vec<(Id, Id)>> = BTreeMap::new();
        let mut counts: FxHashMap<Id, usize> = FxHashMap::default();
        self.outers.keys().flat_map(|(x, y)| [x, y]).for_each(|id| *counts.entry(*id).or_default() += 1);
        for (&(x, y), &weight) in &self.outers {
            let rank = |id: Id| (graph.mask(id).count_ones(), counts[&id], id);
            let (pivot, other) = if rank(x) >= rank(y) { (x, y) } else { (y, x) };
            partners.entry(pivot).or_default().push((other, weight));
        }
        let (mut halves, mut squares) = ([ZERO; 4], Vec::new());
        for (pivot, partners) in partners {
            let (left, mut right) = (graph.gradient(pivot), [ZERO; 4]);
            if let [(other, weight)] = partners[..]
                && other == pivot
            {
                squares.push((weight, left));
                continue;
            }
            for (other, weight) in partners {
                let (weight, gradient) =
                    (graph.scale(if other == pivot { 0.5 } else { 1.0 }, weight), graph.gradient(other));
                right = from_fn(|axis| graph.mul_add(weight, gradient[axis], right[axis]));
            }
            for (a, b) in pairs() {
                let total = if a == b { &mut halves[a] } else { &mut hessian[a][b] };
                *total = graph.mul_add(left[a], right[b], *total);
                *total = if a == b { *total } else { graph.mul_add(left[b], right[a], *total) };
            }
        }
        (0..4).for_each(|a| hessian[a][a] = graph.scale(2.0, halves[a]));
        for (weight, gradient) in squares {
            let weighed = gradient.map(|slope| graph.mul_shared(weight, slope));
            pairs().for_each(|(a, b)| hessian[a][b] = graph.mul_add(weighed[a], gradient[b], hessian[a][b]));
        }
    }
}
