//! Hamilton's equations where the metric is diagonal.
//!
//! Each entry of the inverse is then a power of some `U`, and entries that share a `U` make one term of the Hamiltonian.
//! A term's derivatives by the coordinates and the momentum all lie along the gradient of `U`, and so does most of its
//! Hessian. A deviation vector is therefore contracted with that gradient once, and those matrices are never formed.

use std::array::from_fn;
use std::collections::BTreeMap;

use pastcone_tape::layout::state::{MOMENTUM, PHASE};
use pastcone_tape::{Binary, Unary};

use super::Geometry;
use crate::graph::{Graph, Hessian, Id, Node, ZERO};

/// The entries of the inverse that are constants times `(main exp(rest))^power`.
struct Term {
    axes: Vec<usize>,
    main: Id,
    /// Only its derivatives are used.
    rest: Id,
    power: f64,
}

/// The varying factors of one over an entry, with their powers. What is squared is not taken apart.
fn factors(graph: &Graph, entry: Id) -> BTreeMap<Id, i32> {
    let (mut stack, mut visits, mut found) = (vec![(entry, -1i32)], 0..64, BTreeMap::new());
    while let Some((id, power)) = stack.pop() {
        let id = graph.scaled(id).1;
        match visits.next().map(|_| graph.node(id)) {
            _ if graph.mask(id) == 0 => {}
            Some(Node::Unary(Unary::Recip, a)) => stack.push((a, -power)),
            Some(Node::Binary(Binary::Mul, a, b)) if power.abs() == 1 && a == b => stack.push((a, 2 * power)),
            Some(Node::Binary(Binary::Mul, a, b)) if power.abs() == 1 => stack.extend([(a, power), (b, power)]),
            _ => *found.entry(id).or_default() += power,
        }
    }
    found.retain(|_, power| *power != 0);
    found
}

fn terms(graph: &mut Graph, geometry: &Geometry) -> Vec<Term> {
    let mut groups: BTreeMap<BTreeMap<Id, i32>, Vec<usize>> = BTreeMap::new();
    (0..4).for_each(|axis| groups.entry(factors(graph, geometry.metric[axis][axis])).or_default().push(axis));
    let term = |(mut factors, axes): (BTreeMap<Id, i32>, Vec<usize>)| {
        let main = *factors.keys().max_by_key(|id| graph.mask(**id).count_ones())?;
        let power = f64::from(factors.remove(&main)?);
        let rest = factors.into_iter().fold(ZERO, |sum, (factor, own)| {
            let (share, log) = (graph.constant(f64::from(own) / power), graph.unary(Unary::Log, factor));
            graph.mul_add(share, log, sum)
        });
        Some(Term { axes, main, rest, power })
    };
    groups.into_iter().filter_map(term).collect()
}

pub(super) fn is_diagonal(geometry: &Geometry) -> bool {
    (0..4).all(|a| (0..a).all(|b| geometry.metric[a][b] == ZERO))
}

/// What a deviation vector needs of one term.
struct Pull {
    /// `main` times the gradient of the logarithm of `U`.
    along: [Id; 4],
    /// The change of the tangent for a unit of that.
    speedup: [Id; 4],
    /// The term's Hessian along it.
    curvature: Id,
}

/// The rates of a ray and of the deviation vectors that follow it in `state`.
pub(super) fn rates(graph: &mut Graph, geometry: &Geometry, state: &[Id], pushed: u32) -> Vec<Id> {
    let (terms, momentum) = (terms(graph, geometry), &state[MOMENTUM..PHASE]);
    let mut hessian = Hessian::new(pushed);
    let inverse: [Id; 4] = from_fn(|a| geometry.inverse[a][a]);
    let tangent: [Id; 4] = from_fn(|a| graph.mul_shared(inverse[a], momentum[a]));
    let (mut force, mut pulls) = ([ZERO; 4], Vec::new());
    for Term { axes, main, rest, power } in terms {
        let (own, other) = (graph.gradient(main), graph.gradient(rest));
        let along: [Id; 4] = from_fn(|c| graph.mul_add(main, other[c], own[c]));
        let size = axes.iter().fold(ZERO, |sum, a| graph.mul_add(tangent[*a], momentum[*a], sum));
        let (size, reciprocal) = (graph.scale(-power / 2.0, size), graph.recip(main));
        let weight = graph.mul_shared(size, reciprocal);
        force = from_fn(|c| graph.mul_add(weight, along[c], force[c]));
        let (steepness, half) = (graph.scale(power, reciprocal), graph.scale(0.5, size));
        let speedup = from_fn(|a| if axes.contains(&a) { graph.mul_shared(steepness, tangent[a]) } else { ZERO });
        let curvature = graph.mul_shared(weight, reciprocal);
        pulls.push(Pull { along, speedup, curvature: graph.scale(power - 1.0, curvature) });
        hessian.add(graph, weight, main);
        hessian.add(graph, size, rest);
        hessian.add_outer(graph, weight, main, rest);
        hessian.add_outer(graph, half, rest, rest);
    }
    let hessian = if state.len() > PHASE { hessian.sum(graph) } else { [[ZERO; 4]; 4] };
    let mut rates = [tangent, force].concat();
    for (shift, kick) in state[PHASE..].chunks(PHASE).map(|deviation| deviation.split_at(MOMENTUM)) {
        let mut velocity: [Id; 4] = from_fn(|a| graph.mul_shared(inverse[a], kick[a]));
        let mut tidal = hessian.map(|row| graph.dot(&row, shift));
        for Pull { along, speedup, curvature } in &pulls {
            let (moved, kicked) = (graph.dot(along, shift), graph.dot(speedup, kick));
            let kicked = graph.neg(kicked);
            let change = graph.mul_add(*curvature, moved, kicked);
            velocity = from_fn(|a| graph.mul_add(speedup[a], moved, velocity[a]));
            tidal = from_fn(|c| graph.mul_add(along[c], change, tidal[c]));
        }
        rates.extend([velocity, tidal].concat());
    }
    rates
}
