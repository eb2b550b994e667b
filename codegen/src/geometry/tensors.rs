//! The inverse metric, the connection and the curvature.

use std::array::from_fn;

use pastcone_tape::Unary;

use super::factors::factors;
use crate::graph::{Graph, Id, ONE, ZERO};
use crate::model::Matrix;

pub(crate) struct Geometry {
    pub metric: Matrix,
    pub inverse: Matrix,
    /// The determinant of each block of the metric.
    pub determinants: Vec<Id>,
}

fn determinant(graph: &mut Graph, matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Id {
    let Some((&row, below)) = rows.split_first() else { return ONE };
    let mut total = ZERO;
    for (at, &column) in columns.iter().enumerate().filter(|(_, column)| matrix[row][**column] != ZERO) {
        let minor = determinant(graph, matrix, below, &without(columns, column));
        let term = graph.mul(matrix[row][column], minor);
        total = if at % 2 == 0 { graph.add(total, term) } else { graph.sub(total, term) };
    }
    total
}

fn without(axes: &[usize], axis: usize) -> Vec<usize> {
    axes.iter().copied().filter(|other| *other != axis).collect()
}

/// The sets of coordinates that the metric couples.
fn blocks(metric: &Matrix) -> Vec<Vec<usize>> {
    let mut label = [0, 1, 2, 3];
    for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| metric[a][b] != ZERO) {
        label = label.map(|own| if own == label[a] { label[b] } else { own });
    }
    let members = |block: usize| (0..4).filter(|axis| label[*axis] == block).collect::<Vec<usize>>();
    (0..4).map(members).filter(|block| !block.is_empty()).collect()
}

pub(crate) fn unit_vector(graph: &mut Graph, metric: &Matrix, vector: [Id; 4]) -> [Id; 4] {
    let lowered = metric.map(|row| graph.dot(&row, &vector));
    let norm = graph.dot(&lowered, &vector);
    let norm = graph.neg(norm);
    let length = graph.unary(Unary::Sqrt, norm);
    vector.map(|component| graph.div(component, length))
}

/// Four functions, then their gradients.
pub(crate) fn jacobian(graph: &mut Graph, functions: [Id; 4]) -> Vec<Id> {
    [&functions, functions.map(|function| graph.gradient(function)).as_flattened()].concat()
}

impl Geometry {
    /// Inverts each block by cofactors, which needs no pivot and so holds where a diagonal entry is zero.
    pub fn new(graph: &mut Graph, metric: Matrix) -> Geometry {
        let (mut inverse, mut determinants) = ([[ZERO; 4]; 4], Vec::new());
        for block in blocks(&metric) {
            let mut whole = determinant(graph, &metric, &block, &block);
            if block.len() > 1 && !graph.is_plain {
                whole = graph.as_product(whole, &factors(graph, &metric));
            }
            for (i, &a) in block.iter().enumerate() {
                for (j, &b) in block.iter().enumerate().skip(i) {
                    let minor = determinant(graph, &metric, &without(&block, a), &without(&block, b));
                    let entry = graph.div(minor, whole);
                    inverse[a][b] = if (i + j) % 2 == 0 { entry } else { graph.neg(entry) };
                    inverse[b][a] = inverse[a][b];
                }
            }
            determinants.push(whole);
        }
        Geometry { metric, inverse, determinants }
    }

    /// `Gamma^a_bc`.
    pub fn christoffel(&self, graph: &mut Graph) -> [Matrix; 4] {
        let g = &self.metric;
        let lowered: [[[Id; 4]; 4]; 4] = from_fn(|b| {
            from_fn(|c| {
                from_fn(|d| {
                    let (b, c) = (b.min(c), b.max(c));
                    let [first, second, third] =
                        [(g[d][b], c), (g[d][c], b), (g[b][c], d)].map(|(id, by)| graph.diff(id, by));
                    let sum = graph.add(first, second);
                    let sum = graph.sub(sum, third);
                    graph.scale(0.5, sum)
                })
            })
        });
        self.inverse.map(|row| {
            lowered.map(|plane| {
                plane.map(|vector| {
                    let terms: [Id; 4] = from_fn(|d| graph.mul(row[d], vector[d]));
                    graph.sum(terms)
                })
            })
        })
    }

    /// `G_ab u^a u^b / 8 pi`, for a unit vector `u`. What is below the rounding of its terms is zero,
    /// so that a vacuum holds no sources.
    pub fn einstein_density(&self, graph: &mut Graph, u: [Id; 4]) -> Id {
        const ROUNDING: f64 = 256.0 * f64::EPSILON;
        let gamma = self.christoffel(graph);
        let trace: [Id; 4] = from_fn(|b| graph.sum((0..4).map(|a| gamma[a][a][b])));
        let (mut total, mut size) = (ZERO, ZERO);
        for (b, d) in (0..4).flat_map(|b| (b..4).map(move |d| (b, d))) {
            // G_ab u^a u^b = R_bd (u^b u^d + g^bd / 2)
            let (along, half) = (graph.mul(u[b], u[d]), graph.scale(0.5, self.inverse[b][d]));
            let weight = graph.add(along, half);
            if weight == ZERO {
                continue;
            }
            let weight = graph.scale(if b == d { 1.0 } else { 2.0 }, weight);
            for a in 0..4 {
                let gained = [graph.diff(gamma[a][b][d], a), graph.mul(trace[a], gamma[a][b][d])];
                let crossed: [Id; 4] = from_fn(|e| gamma[e][a][b]);
                let lost = [graph.diff(gamma[a][a][b], d), graph.dot(&gamma[a][d], &crossed)];
                for (sign, part) in [1.0, 1.0, -1.0, -1.0].into_iter().zip([gained, lost].concat()) {
                    let term = graph.mul(weight, part);
                    let (signed, magnitude) = (graph.scale(sign, term), graph.unary(Unary::Abs, term));
                    (total, size) = (graph.add(total, signed), graph.add(size, magnitude));
                }
            }
        }
        let (noise, magnitude) = (graph.scale(ROUNDING, size), graph.unary(Unary::Abs, total));
        let (buried, density) = (graph.sub(noise, magnitude), graph.scale(1.0 / (8.0 * std::f64::consts::PI), total));
        graph.select(buried, ZERO, density)
    }
}
