//! Second derivatives of a weighted sum, with the weights held fixed.

use std::collections::BTreeMap;

use pastcone_tape::{Binary, Unary};

use super::{Graph, Id, Node, ZERO, variable};

/// The upper triangle's index pairs.
fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..4).flat_map(|a| (a..4).map(move |b| (a, b)))
}

impl Graph {
    /// The sum over `terms` of a weight times the Hessian of a node.
    ///
    /// Weights are first pushed down through the sums, products and reciprocals that depend on at
    /// least `pushed` coordinates. Those nodes then need only their gradients, which is cheaper than
    /// their ten second derivatives unless other nodes need those too.
    pub fn weighted_hessian(&mut self, terms: &[(Id, Id)], pushed: u32) -> [[Id; 4]; 4] {
        let mut weights: BTreeMap<Id, Id> = BTreeMap::new();
        let mut hessian = [[ZERO; 4]; 4];
        let mut pending = terms.to_vec();
        loop {
            for (weight, node) in pending.drain(..) {
                if self.mask(node) & variable::COORDINATE_MASK != 0 {
                    let total = weights.entry(node).or_insert(ZERO);
                    *total = self.add(*total, weight);
                }
            }
            let Some((id, weight)) = weights.pop_last() else { break };
            let push = self.mask(id).count_ones() >= pushed;
            match self.node(id) {
                Node::Unary(Unary::Neg, a) => pending.push((self.neg(weight), a)),
                Node::Unary(Unary::Recip, a) if push => {
                    let slope = self.slope(Unary::Recip, a, id);
                    let down = self.mul(weight, slope);
                    let curvature = self.mul(down, id);
                    let curvature = self.neg(curvature);
                    self.add_outer(&mut hessian, curvature, a, a);
                    pending.push((down, a));
                }
                Node::Binary(op @ (Binary::Add | Binary::Sub | Binary::Mul), a, b) if push => {
                    let [by_a, by_b] = self.slopes(op, a, b, id);
                    pending.extend([(self.mul(weight, by_a), a), (self.mul(weight, by_b), b)]);
                    if op == Binary::Mul {
                        self.add_outer(&mut hessian, weight, a, b);
                    }
                }
                _ => {
                    for (a, b) in pairs() {
                        let second = self.diff2(id, a, b);
                        let term = self.mul(weight, second);
                        hessian[a][b] = self.add(hessian[a][b], term);
                    }
                }
            }
        }
        pairs().for_each(|(a, b)| hessian[b][a] = hessian[a][b]);
        hessian
    }

    /// Adds `weight (grad x grad y + grad y grad x)`.
    fn add_outer(&mut self, hessian: &mut [[Id; 4]; 4], weight: Id, x: Id, y: Id) {
        let (x, y) = if self.mask(x).count_ones() <= self.mask(y).count_ones() { (x, y) } else { (y, x) };
        let (left, right) = (self.gradient(x).map(|slope| self.mul(weight, slope)), self.gradient(y));
        for (a, b) in pairs() {
            let first = self.mul(left[a], right[b]);
            let second = if x == y { first } else { self.mul(left[b], right[a]) };
            let term = self.add(first, second);
            hessian[a][b] = self.add(hessian[a][b], term);
        }
    }
}
