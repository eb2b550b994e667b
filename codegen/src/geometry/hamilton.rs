//! The geodesic and its deviation, as Hamilton's equations and their variation.
//!
//! With `p_a = g_ab k^b`, (kNullGeod) is `dx^a = k^a` and `dp_a = (d_a g_bc) k^b k^c / 2`, and
//! (GeodDevTot) is the variation of that. No Christoffel symbol is formed, the second derivatives
//! of the metric enter only through one symmetric matrix, and the `p_a` of an ignorable coordinate
//! is constant, so that it drops out.

use std::array::from_fn;

use pastcone_tape::layout::state::{MOMENTUM, PHASE, SCREEN};
use pastcone_tape::{Integrand, Unary};

use super::Geometry;
use super::factors::conformal;
use crate::graph::{Graph, Id, Node, ONE, ZERO};
use crate::model::Matrix;

/// The nodes of a kernel's first `rows` inputs.
pub(crate) fn state(graph: &mut Graph, rows: usize) -> Vec<Id> {
    (0..rows)
        .map(|row| if row < 4 { graph.variable(row as u8) } else { graph.intern(Node::State(row as u32)) })
        .collect()
}

/// One of several equal ways to write the equations.
#[derive(Clone, Copy)]
pub(crate) struct Hamilton {
    /// `g^ab` as a factor times a matrix, to differentiate that and contract with `p`. Otherwise `g_ab` is
    /// differentiated and contracted with `k`.
    inverse: Option<(Id, Matrix)>,
    /// See [`Graph::weighted_hessian`].
    pushed: u32,
}

fn apply(graph: &mut Graph, matrix: &Matrix, vector: &[Id]) -> [Id; 4] {
    matrix.map(|row| graph.dot(&row, vector))
}

fn transposed(matrix: &Matrix) -> Matrix {
    from_fn(|a| from_fn(|b| matrix[b][a]))
}

/// `start + sign matrix vector`, as one chain of multiply-adds.
fn accumulate(graph: &mut Graph, start: [Id; 4], sign: f64, matrix: &Matrix, vector: &[Id]) -> [Id; 4] {
    from_fn(|a| {
        (0..4).fold(start[a], |total, b| {
            let term = graph.mul_shared(matrix[a][b], vector[b]);
            let term = graph.scale(sign, term);
            graph.add(total, term)
        })
    })
}

/// Row `c` is the matrix differentiated by coordinate `c` and applied to the vector.
fn slopes(graph: &mut Graph, matrix: &Matrix, vector: &[Id]) -> Matrix {
    from_fn(|c| {
        matrix.map(|row| {
            let terms: [Id; 4] = from_fn(|b| {
                let slope = graph.diff(row[b], c);
                graph.mul(slope, vector[b])
            });
            graph.sum(terms)
        })
    })
}

/// The derivatives of half a quadratic form in a vector.
struct Derivatives {
    /// By the vector.
    tangent: [Id; 4],
    /// By the coordinates, with the sign of `dp_a`.
    force: [Id; 4],
    /// By the coordinates and the vector.
    mixed: Matrix,
    /// Of the force, by the coordinates.
    hessian: Matrix,
}

impl Derivatives {
    /// Those of the form times a factor, over the factor.
    ///
    /// The terms in `k.k` would vanish on an exact ray. Without them, an error made far from a mass would grow as
    /// 1/r^2 on the way in.
    fn paced(self, graph: &mut Graph, pace: Id, momentum: &[Id]) -> Derivatives {
        let steepness: [Id; 4] = from_fn(|c| {
            graph.monomial(pace).powers.into_iter().fold(ZERO, |sum, (factor, power)| {
                let slope = graph.diff(factor, c);
                let term = graph.div(slope, factor);
                let term = graph.scale(power.into(), term);
                graph.add(sum, term)
            })
        });
        let square = graph.dot(momentum, &self.tangent);
        let excess = graph.scale(-0.5, square);
        let plus = |graph: &mut Graph, start: Id, a: &[Id], b: &[Id]| {
            a.iter().zip(b).fold(start, |total, (a, b)| {
                let term = graph.mul_shared(*a, *b);
                graph.add(total, term)
            })
        };
        let force = from_fn(|c| plus(graph, self.force[c], &[excess], &[steepness[c]]));
        let hessian = from_fn(|a| {
            from_fn(|b| {
                let (a, b) = (a.min(b), a.max(b));
                let factors = [steepness[a], steepness[b], graph.diff(steepness[a], b)];
                plus(graph, self.hessian[a][b], &factors, &[force[b], self.force[a], excess])
            })
        });
        let mixed = from_fn(|c| from_fn(|a| plus(graph, self.mixed[c][a], &[steepness[c]], &[self.tangent[a]])));
        Derivatives { force, mixed, hessian, ..self }
    }
}

impl Hamilton {
    /// The way that takes the fewest operations for this metric and integrand.
    pub fn cheapest(graph: &mut Graph, geometry: &Geometry, integrand: Integrand) -> Hamilton {
        const RECIPROCAL: usize = 8;
        let factored = if graph.has_room() { conformal(graph, geometry) } else { None };
        let forms = [None, Some((ONE, geometry.inverse))].into_iter().chain(factored.map(Some));
        let ways = forms.flat_map(|inverse| [2, 3, 5].map(|pushed| Hamilton { inverse, pushed }));
        let cost = |way: &Hamilton| {
            let rates = way.rates(graph, geometry, integrand);
            let nodes = graph.varying(&rates);
            nodes
                .iter()
                .map(|id| match graph.node(*id) {
                    Node::Unary(Unary::Neg, _) => 0,
                    Node::Unary(Unary::Recip, _) => RECIPROCAL,
                    _ => 1,
                })
                .sum::<usize>()
        };
        ways.min_by_key(cost).unwrap_or(Hamilton { inverse: None, pushed: 2 })
    }

    /// The derivative of each row of the state by the affine parameter.
    pub fn rates(self, graph: &mut Graph, geometry: &Geometry, integrand: Integrand) -> Vec<Id> {
        let state = state(graph, integrand.rows());
        let momentum = &state[MOMENTUM..PHASE];
        let (pace, inverse) = self.inverse.unwrap_or((ONE, geometry.inverse));
        let tangent = apply(graph, &inverse, momentum);
        let (matrix, vector, half) =
            if self.inverse.is_some() { (&inverse, momentum, -0.5) } else { (&geometry.metric, &tangent[..], 0.5) };
        // dp_c is the gradient of the sum of these weights times these entries, with the weights fixed.
        let mut terms: Vec<(Id, Id)> = Vec::new();
        for (a, b) in (0..4).flat_map(|a| (a..4).map(move |b| (a, b))) {
            let product = graph.mul(vector[a], vector[b]);
            let weight = graph.scale(if a == b { half } else { 2.0 * half }, product);
            match terms.iter_mut().find(|(_, entry)| *entry == matrix[a][b]) {
                Some((total, _)) => *total = graph.add(*total, weight),
                None => terms.push((weight, matrix[a][b])),
            }
        }
        let mixed = slopes(graph, matrix, vector);
        let force: [Id; 4] = from_fn(|c| {
            let (sign, parts): (f64, Vec<(Id, Id)>) = match integrand {
                Integrand::Ray => (1.0, terms.iter().map(|&(weight, entry)| (weight, graph.diff(entry, c))).collect()),
                _ => (half, mixed[c].into_iter().zip(vector.iter().copied()).collect()),
            };
            let products: Vec<Id> = parts.into_iter().map(|(a, b)| graph.mul(a, b)).collect();
            let sum = graph.sum(products);
            graph.scale(sign, sum)
        });
        let hessian =
            if integrand == Integrand::Ray { [[ZERO; 4]; 4] } else { graph.weighted_hessian(&terms, self.pushed) };
        let mut derivatives = Derivatives { tangent, force, mixed, hessian };
        if pace != ONE {
            derivatives = derivatives.paced(graph, pace, momentum);
        }
        let Derivatives { force, mixed, hessian, .. } = derivatives;
        let mut rates: Vec<Id> =
            [tangent, force].concat().into_iter().map(|rate| graph.mul_shared(pace, rate)).collect();
        for deviation in state[PHASE..].chunks(PHASE).take(integrand.deviations()) {
            let (shift, kick) = (&deviation[..MOMENTUM], from_fn(|a| deviation[MOMENTUM + a]));
            let (velocity, sign, carried) = if self.inverse.is_some() {
                let raised = apply(graph, &inverse, &kick);
                (accumulate(graph, raised, 1.0, &transposed(&mixed), shift), -1.0, kick)
            } else {
                let lowered = accumulate(graph, kick, -1.0, &transposed(&mixed), shift);
                let velocity = apply(graph, &geometry.inverse, &lowered);
                (velocity, 1.0, velocity)
            };
            let tidal = apply(graph, &hessian, shift);
            let pull = accumulate(graph, tidal, sign, &mixed, &carried);
            rates.extend([velocity, pull].concat().into_iter().map(|rate| graph.mul_shared(pace, rate)));
        }
        if integrand == Integrand::Optics {
            let transport = transport(graph, geometry, from_fn(|a| rates[a]));
            for screen in state[SCREEN..].chunks(4) {
                let raised = apply(graph, &geometry.inverse, screen);
                rates.extend(apply(graph, &transport, &raised));
            }
        }
        rates
    }
}

/// `Gamma_{b,ac} k^c`, which takes a parallel vector `s^b` to the rate of `s_a`.
fn transport(graph: &mut Graph, geometry: &Geometry, tangent: [Id; 4]) -> Matrix {
    let mixed = slopes(graph, &geometry.metric, &tangent);
    let mut matrix = [[ZERO; 4]; 4];
    for (a, b) in (0..4).flat_map(|a| (0..4).map(move |b| (a, b))) {
        let gradient = graph.gradient(geometry.metric[a][b]);
        let (along, turn) = (graph.dot(&gradient, &tangent), graph.sub(mixed[a][b], mixed[b][a]));
        let sum = graph.add(along, turn);
        matrix[a][b] = graph.scale(0.5, sum);
    }
    matrix
}

#[cfg(test)]
mod tests {
    use pastcone_tape::Binary;

    use super::*;
    use crate::model::{Mode, build};
    use crate::source::{Files, Source};

    /// The best other formulation took 361, 723 and 5, with R and the free functions given likewise.
    #[test]
    fn szekeres_takes_fewer_operations_than_by_christoffel_symbols() {
        let e = "(S/2*(((p - P)/S)^2 + ((q - Q)/S)^2 + epsilon))";
        let text = format!(
            "coordinates t, r, p, q\nparameter epsilon = 1\nfunction R(t, r), f(r), S(r), P(r), Q(r)
ds^2 = -dt^2 + (diff(R, r) - R*diff({e}, r)/{e})^2/(epsilon + f)*dr^2 + (R/{e})^2*(dp^2 + dq^2)"
        );
        let library: Vec<pastcone_tape::SourceFile> = Vec::new();
        let mut files = Files::new(Source::from_text("szekeres.metric", &text, None).unwrap(), &library);
        let mut model = build(&mut files, Mode::Symbolic).ok().and_then(Result::ok).unwrap();
        let graph = &mut model.graph;
        let geometry = Geometry::new(graph, model.charts[0].fields.metric);
        let rates = Hamilton::cheapest(graph, &geometry, Integrand::Basis).rates(graph, &geometry, Integrand::Basis);
        let mut counts = [0; 3];
        for id in graph.varying(&rates) {
            match graph.node(id) {
                Node::Binary(Binary::Add | Binary::Sub, ..) => counts[0] += 1,
                Node::Binary(Binary::Mul, ..) => counts[1] += 1,
                Node::Unary(Unary::Recip, _) => counts[2] += 1,
                _ => {}
            }
        }
        assert_eq!(counts, [258, 498, 5]);
    }
}
