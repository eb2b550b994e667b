//! Tells a line element in the signature +--- from one in -+++.
//!
//! The metric is only estimated here. That is safe, since the runtime refuses a wrong signature at the observer.

use pastcone_tape::{Binary, Unary};
use rustc_hash::FxHashMap;

use super::Matrix;
use crate::graph::{Graph, Id, Node, Routine};

/// Events to try where a file has no observer, or its metric cannot be estimated there.
const EVENTS: [[f64; 4]; 5] =
    [[1.1, 0.3, 0.7, 0.4], [0.6, 1.3, 1.1, 0.9], [2.3, 7.1, 1.9, 2.3], [0.2, 0.07, 0.3, 0.1], [1.7, 41.0, 0.9, 1.3]];

/// What the signs of a metric show.
pub(super) struct Signs {
    pub mostly_minus: bool,
    /// The coordinate that alone is timelike wherever the metric was tried, if there is one.
    pub time: Option<usize>,
}

/// Values at an event and at the parameters' defaults. A function with no closed form counts as 1.
fn estimate(graph: &mut Graph, roots: &[Id], event: [f64; 4]) -> Vec<f64> {
    let mut values: FxHashMap<Id, f64> = FxHashMap::default();
    for id in graph.below(roots, |_, _| true) {
        let of = |operand: Id| values.get(&operand).copied().unwrap_or(f64::NAN);
        let value = match graph.node(id) {
            Node::Constant(bits) => f64::from_bits(bits),
            Node::Variable(axis) => event[usize::from(axis) % 4],
            Node::Given(_) | Node::Call(Routine::Sum { .. }, ..) => 0.0,
            Node::Unary(op, x) => unary(op, of(x)),
            Node::Binary(Binary::Add, a, b) => of(a) + of(b),
            Node::Binary(Binary::Sub, a, b) => of(a) - of(b),
            Node::Binary(Binary::Mul, a, b) => of(a) * of(b),
            Node::Binary(Binary::Pow, a, b) => of(a).powf(of(b)),
            Node::Select(condition, a, b) => of(if of(condition) > 0.0 { a } else { b }),
            Node::Call(Routine::SinCos, [x, ..], result) => [f64::sin, f64::cos][result as usize](of(x)),
            // A metric that this leaves regular holds the grid as a perturbation. Any other gets no estimate.
            Node::Call(Routine::Grid { .. }, ..) => 0.0,
            _ => 1.0,
        };
        values.insert(id, value);
    }
    roots.iter().map(|root| values.get(root).copied().unwrap_or(f64::NAN)).collect()
}

fn unary(op: Unary, x: f64) -> f64 {
    match op {
        Unary::Neg => -x,
        Unary::Recip => x.recip(),
        Unary::Sqrt => x.sqrt(),
        Unary::Cbrt => x.cbrt(),
        Unary::Abs => x.abs(),
        Unary::Exp => x.exp(),
        Unary::Log => x.ln(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Sinh => x.sinh(),
        Unary::Cosh => x.cosh(),
        Unary::Asinh => x.asinh(),
        Unary::Acosh => x.acosh(),
        Unary::Atanh => x.atanh(),
        // The rest are odd and bounded, or near enough for a sign.
        _ => x.tanh(),
    }
}

/// The negative eigenvalues of a symmetric matrix that is not singular, by Sylvester's law of inertia.
fn negatives(mut g: [[f64; 4]; 4]) -> Option<usize> {
    let (mut left, mut count): (Vec<usize>, usize) = ((0..4).collect(), 0);
    while let Some(&a) = left.iter().max_by(|a, b| g[**a][**a].abs().total_cmp(&g[**b][**b].abs())) {
        left.retain(|other| *other != a);
        if g[a][a] == 0.0 {
            // The sum of two null directions is not null.
            let b = *left.iter().find(|b| g[a][**b] != 0.0)?;
            g[a] = std::array::from_fn(|c| g[a][c] + g[b][c]);
            g.iter_mut().for_each(|row| row[a] += row[b]);
        }
        let pivot = Some(g[a]).filter(|row| row[a].is_normal())?;
        count += usize::from(pivot[a] < 0.0);
        for &b in &left {
            g[b] = std::array::from_fn(|c| g[b][c] - pivot[b] * pivot[c] / pivot[a]);
        }
    }
    Some(count)
}

pub(super) fn signs(graph: &mut Graph, metric: &Matrix, observer: Option<[Id; 4]>) -> Signs {
    let observer = observer.and_then(|ids| estimate(graph, &ids, [0.0; 4]).try_into().ok());
    // For an event where the metric is Lorentzian: whether it is mostly minus, and which coordinates are timelike.
    let mut read = |event: [f64; 4]| {
        let values = estimate(graph, metric.as_flattened(), event);
        let g: [[f64; 4]; 4] = std::array::from_fn(|a| std::array::from_fn(|b| values[4 * a + b]));
        let mostly_minus = negatives(g).filter(|count| count % 2 == 1)? == 3;
        Some((mostly_minus, [0, 1, 2, 3].map(|a| if mostly_minus { g[a][a] > 0.0 } else { g[a][a] < 0.0 })))
    };
    let seen: Vec<(bool, [bool; 4])> = match observer.and_then(&mut read) {
        Some(at_observer) => vec![at_observer],
        None => EVENTS.into_iter().filter_map(read).collect(),
    };
    let alone = |axis: &usize| seen.iter().all(|(_, timelike)| *timelike == [0, 1, 2, 3].map(|a| a == *axis));
    Signs {
        mostly_minus: 2 * seen.iter().filter(|(mostly_minus, _)| *mostly_minus).count() > seen.len(),
        time: (0..4).find(alone).filter(|_| !seen.is_empty()),
    }
}
