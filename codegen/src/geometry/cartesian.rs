//! Gives a metric in spherical coordinates a Cartesian chart, for the rays and observers at its centre or on its axis.

use std::array::from_fn;

use pastcone_tape::{Binary, Unary};

use super::features::vanishing_factors;
use crate::graph::{Graph, Id, NAN, Node, ONE, Routine, ZERO};
use crate::model::{Chart, Fields, Matrix};

/// The axes of `r`, `theta` and `phi`: `g[phi][phi]` vanishes with `sin(theta)`, and all is periodic in `phi`.
fn spherical_axes(graph: &mut Graph, fields: &Fields) -> Option<[usize; 3]> {
    let orders = [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]];
    orders.into_iter().find(|&[_, theta, phi]| {
        let [polar, azimuth] = [theta, phi].map(|axis| graph.variable(axis as u8));
        let sine = graph.sin(polar);
        vanishing_factors(graph, &[fields.metric[phi][phi]]).contains(&sine) && is_periodic(graph, fields, azimuth)
    })
}

/// Whether the fields hold an angle only in sines and cosines of whole multiples of it, plus anything else.
fn is_periodic(graph: &mut Graph, fields: &Fields, angle: Id) -> bool {
    let (roots, mask) = (fields.expressions(), graph.mask(angle));
    // The nodes that change by whole turns when the angle does.
    let mut winding = vec![angle];
    for id in graph.below(&roots, |graph, id| graph.mask(id) & mask != 0) {
        let (node, (factor, rest)) = (graph.node(id), graph.scaled(id));
        match node {
            _ if !node.operands().any(|operand| winding.contains(&operand)) => {}
            Node::Call(Routine::SinCos, ..) => {}
            Node::Binary(Binary::Add | Binary::Sub, ..) => winding.push(id),
            _ if rest != id && factor.fract() == 0.0 => winding.push(id),
            _ => return false,
        }
    }
    !roots.iter().any(|root| winding.contains(root))
}

/// Takes `scale (dr^2 + r^2 dOmega^2)` out of a metric, and gives the scale. That part is exactly flat in the chart.
fn take_flat_part(graph: &mut Graph, metric: &mut Matrix, [r, theta, phi]: [usize; 3]) -> Id {
    let (radius, polar) = (graph.variable(r as u8), graph.variable(theta as u8));
    let (sphere, sine) = (std::mem::replace(&mut metric[theta][theta], ZERO), graph.sin(polar));
    let monomial = graph.monomial(sphere).times(graph, radius, -2);
    let (scale, square) = (graph.product(&monomial), graph.square(sine));
    let ring = graph.mul(sphere, square);
    metric[phi][phi] = graph.difference(metric[phi][phi], ring);
    metric[r][r] = graph.difference(metric[r][r], scale);
    scale
}

/// The chart, if the coordinates are spherical. It covers positive `r`.
pub(crate) fn cartesian(graph: &mut Graph, declared: &Fields) -> Option<Chart> {
    let axes @ [r, theta, phi] = spherical_axes(graph, declared)?;
    let own @ [time, x, y, z] = graph.coordinates();
    let (polar, azimuth) = (own[theta], own[phi]);
    let circular = [graph.sin(polar), graph.cos(polar), graph.sin(azimuth), graph.cos(azimuth)];
    let radius = graph.select(own[r], own[r], NAN);
    let across = graph.mul(radius, circular[0]);
    let entry = [time, graph.mul(across, circular[3]), graph.mul(across, circular[2]), graph.mul(radius, circular[1])];

    let [across, radius] = [&own[1..3], &own[1..]].map(|parts| {
        let square = graph.dot(parts, parts);
        graph.unary(Unary::Sqrt, square)
    });
    let mut exit = own;
    (exit[r], exit[theta], exit[phi]) =
        (radius, graph.binary(Binary::Atan2, across, z), graph.binary(Binary::Atan2, y, x));
    let ratios = [(across, radius), (z, radius), (y, across), (x, across)].map(|(a, b)| graph.div(a, b));
    let pairs: Vec<(Id, Id)> = own.into_iter().zip(exit).chain(circular.into_iter().zip(ratios)).collect();

    let mut rest = declared.metric;
    let scale = take_flat_part(graph, &mut rest, axes);
    let (scale, rest) = (graph.replace(&[scale], &pairs)[0], graph.replace(rest.as_flattened(), &pairs));
    let slopes = exit.map(|coordinate| graph.gradient(coordinate));
    let metric = from_fn(|a| {
        from_fn(|b| {
            let flat = if a == b && a > 0 { ONE } else { ZERO };
            (0..16).fold(graph.mul(scale, flat), |sum, at| {
                let product = graph.mul(slopes[at / 4][a.min(b)], slopes[at % 4][a.max(b)]);
                graph.mul_add(rest[at], product, sum)
            })
        })
    });
    let fields = Fields { metric, ..declared.moved(graph, entry, &pairs) };
    Some(Chart { name: String::new(), entry, exit, fields })
}
