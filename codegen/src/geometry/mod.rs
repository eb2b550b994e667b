//! Relativity on the graph: from a metric to the expressions that the runtime evaluates.

mod cartesian;
mod diagonal;
mod factors;
mod features;
mod guards;
mod hamilton;
mod tensors;

pub(crate) use cartesian::cartesian;
pub(crate) use features::{features, features_beside};
pub(crate) use guards::{guards, guards_of, surfaces};
pub(crate) use hamilton::state;
pub(crate) use tensors::{Geometry, jacobian, unit_vector};

use std::array::from_fn;

use pastcone_tape::{Integrand, Unary};

use self::hamilton::Hamilton;
use crate::graph::{Graph, Id, Node, ZERO};
use crate::model::{Fields, Matrix};

/// Squared lengths that put components on a common footing. A null coordinate borrows its partner's.
fn weights(graph: &mut Graph, matrix: &Matrix) -> [Id; 4] {
    from_fn(|a| match matrix[a][a] {
        ZERO => {
            let sizes = matrix[a].map(|entry| graph.unary(Unary::Abs, entry));
            graph.sum(sizes)
        }
        diagonal => diagonal,
    })
}

/// The rows of [`pastcone_tape::layout::watch`] before the features.
fn watch(graph: &mut Graph, geometry: &Geometry, fields: &Fields, momentum: &[Id]) -> Vec<Id> {
    let lowered = geometry.metric.map(|row| graph.dot(&row, &fields.sources));
    let norm = graph.dot(&lowered, &fields.sources);
    let mut rows = [weights(graph, &geometry.metric), weights(graph, &geometry.inverse)].concat();
    for row in &mut rows {
        // Their signs do not matter.
        if let Node::Unary(Unary::Neg, positive) = graph.node(*row) {
            *row = positive;
        }
    }
    rows.extend([graph.dot(momentum, &fields.sources), graph.neg(norm), fields.max_step.unwrap_or(ZERO)]);
    rows.push(fields.surface.unwrap_or(ZERO));
    rows
}

/// The outputs of each integrand: its rates, the rows of [`watch`], and some features.
pub(crate) fn kernels(graph: &mut Graph, geometry: &Geometry, fields: &Fields, features: &[Id]) -> [Vec<Id>; 4] {
    let ray = state(graph, Integrand::Ray.rows());
    let watch = watch(graph, geometry, fields, &ray[4..]);
    let ways = [Integrand::Ray, Integrand::Basis].map(|integrand| Hamilton::cheapest(graph, geometry, integrand));
    Integrand::ALL.map(|integrand| {
        let rates = ways[usize::from(integrand != Integrand::Ray)].rates(graph, geometry, integrand);
        [&rates, &watch, features].concat()
    })
}

/// The file's density, or else Einstein's.
pub(crate) fn density(graph: &mut Graph, geometry: &Geometry, fields: &Fields) -> Id {
    fields.density.unwrap_or_else(|| {
        let flow = unit_vector(graph, &fields.metric, fields.flow);
        geometry.einstein_density(graph, flow)
    })
}

/// The rows of [`pastcone_tape::layout::emission`].
pub(crate) fn emission(graph: &mut Graph, geometry: &Geometry, rate: &[Id], fields: &Fields, exit: [Id; 4]) -> Vec<Id> {
    let momentum = &state(graph, 8)[4..];
    let velocity = unit_vector(graph, &geometry.metric, fields.sources);
    let gradient: [Id; 4] = from_fn(|c| {
        let slopes = velocity.map(|component| graph.diff(component, c));
        graph.dot(momentum, &slopes)
    });
    [geometry.metric.as_flattened(), rate, &velocity, &gradient, &exit].concat()
}
