//! The geodesic and its deviation, as Hamilton's equations and their variation.
//!
//! With `p_a = g_ab k^b`, eq. (6) is `dx^a = k^a` and `dp_a = (d_a g_bc) k^b k^c / 2`, and
//! eq. (12) is the variation of that. No Christoffel symbol is formed, the second derivatives
//! of the metric enter only through one symmetric matrix, and the `p_a` of an ignorable coordinate
//! is constant, so that it drops out.

use std::array::from_fn;

use pastcone_tape::Integrand;
use pastcone_tape::layout::state::{MOMENTUM, PHASE, SCREEN};

use super::factors::conformal;
use super::{Geometry, diagonal};
use crate::graph::{Graph, Hessian, Id, Node, ONE, ZERO};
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
    form: Form,
    /// See [`Hessian`].
    pushed: u32,
}

#[derive(Clone, Copy)]
enum Form {
    /// `g_ab` is differentiated and contracted with `k`.
    Metric,
    /// `g^ab` is this factor times this matrix, which is differentiated and contracted with `p`.
    Inverse(Id, Matrix),
    /// See [`diagonal`].
    Diagonal,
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

/// The gradient of each entry of a matrix.
type Gradients = [[[Id; 4]; 4]; 4];

/// Row `c` is the matrix differentiated by coordinate `c` and applied to the vector.
fn slopes(graph: &mut Graph, gradients: &Gradients, vector: &[Id]) -> Matrix {
    from_fn(|c| gradients.map(|row| graph.dot(&row.map(|gradient| gradient[c]), vector)))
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
            a.iter().zip(b).fold(start, |total, (a, b)| graph.mul_add(*a, *b, total))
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
        const PLAIN: Hamilton = Hamilton { form: Form::Metric, pushed: 2 };
        if graph.is_plain {
            return PLAIN;
        }
        let factored = conformal(graph, &geometry.metric, &geometry.inverse);
        let forms = [Form::Metric, Form::Inverse(ONE, geometry.inverse)]
            .into_iter()
            .chain(factored.map(|(factor, matrix)| Form::Inverse(factor, matrix)))
            .chain(diagonal::is_diagonal(geometry).then_some(Form::Diagonal));
        let ways = forms.flat_map(|form| [2, 3, 5].map(|pushed| Hamilton { form, pushed }));
        let cost = |way: &Hamilton| {
            let rates = way.rates(graph, geometry, integrand);
            graph.cost(&rates)
        };
        ways.min_by_key(cost).unwrap_or(PLAIN)
    }

    /// The derivative of each row of the state by the affine parameter.
    pub fn rates(self, graph: &mut Graph, geometry: &Geometry, integrand: Integrand) -> Vec<Id> {
        let state = state(graph, integrand.rows());
        let rays = &state[..PHASE * (1 + integrand.deviations())];
        let mut rates = match self.form {
            Form::Metric => self.by_matrices(graph, geometry, None, rays),
            Form::Inverse(factor, matrix) => self.by_matrices(graph, geometry, Some((factor, matrix)), rays),
            Form::Diagonal => diagonal::rates(graph, geometry, rays, self.pushed),
        };
        if integrand == Integrand::Optics {
            let gradients = geometry.metric.map(|row| row.map(|entry| graph.gradient(entry)));
            let transport = transport(graph, &gradients, from_fn(|a| rates[a]));
            for screen in state[SCREEN..].chunks(4) {
                let raised = apply(graph, &geometry.inverse, screen);
                rates.extend(apply(graph, &transport, &raised));
            }
        }
        rates
    }

    /// The rates of a ray and of the deviation vectors that follow it in `state`.
    fn by_matrices(
        self,
        graph: &mut Graph,
        geometry: &Geometry,
        factored: Option<(Id, Matrix)>,
        state: &[Id],
    ) -> Vec<Id> {
        let (momentum, is_alone) = (&state[MOMENTUM..PHASE], state.len() == PHASE);
        let (pace, inverse) = factored.unwrap_or((ONE, geometry.inverse));
        let tangent = apply(graph, &inverse, momentum);
        let (matrix, vector, half) =
            if factored.is_some() { (&inverse, momentum, -0.5) } else { (&geometry.metric, &tangent[..], 0.5) };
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
        let gradients = matrix.map(|row| row.map(|entry| graph.gradient(entry)));
        let mixed = slopes(graph, &gradients, vector);
        let force: [Id; 4] = from_fn(|c| {
            if is_alone {
                return terms.iter().fold(ZERO, |sum, &(weight, entry)| {
                    let slope = graph.gradient(entry)[c];
                    let term = graph.mul(weight, slope);
                    graph.add(sum, term)
                });
            }
            let sum = graph.dot(&mixed[c], vector);
            graph.scale(half, sum)
        });
        let mut hessian = Hessian::new(self.pushed);
        terms.iter().filter(|_| !is_alone).for_each(|&(weight, entry)| hessian.add(graph, weight, entry));
        let hessian = hessian.sum(graph);
        let mut derivatives = Derivatives { tangent, force, mixed, hessian };
        if pace != ONE {
            derivatives = derivatives.paced(graph, pace, momentum);
        }
        let Derivatives { force, mixed, hessian, .. } = derivatives;
        let mut rates: Vec<Id> =
            [tangent, force].concat().into_iter().map(|rate| graph.mul_shared(pace, rate)).collect();
        for deviation in state[PHASE..].chunks(PHASE) {
            let (shift, kick) = (&deviation[..MOMENTUM], from_fn(|a| deviation[MOMENTUM + a]));
            let (velocity, sign, carried) = if factored.is_some() {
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
        rates
    }
}

/// `Gamma_{b,ac} k^c`, which takes a parallel vector `s^b` to the rate of `s_a`.
fn transport(graph: &mut Graph, gradients: &Gradients, tangent: [Id; 4]) -> Matrix {
    let mixed = slopes(graph, gradients, &tangent);
    let mut matrix = [[ZERO; 4]; 4];
    for (a, b) in (0..4).flat_map(|a| (0..4).map(move |b| (a, b))) {
        let (along, turn) = (graph.dot(&gradients[a][b], &tangent), graph.sub(mixed[a][b], mixed[b][a]));
        let sum = graph.add(along, turn);
        matrix[a][b] = graph.scale(0.5, sum);
    }
    matrix
}

#[cfg(test)]
mod tests {
    use pastcone_tape::{Binary, Unary};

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
        assert_eq!(counts, [224, 376, 5]);
    }
}
