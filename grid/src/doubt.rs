//! How far a spline can be trusted: its difference from the one through every other node.

use crate::Grid;

/// Points at which two splines are compared.
const POINTS: usize = 512;

/// The difference between a grid and a coarser one, over all of their range.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Doubt {
    /// For each axis, the nodes of the grid and of the coarser one.
    pub nodes: Vec<[usize; 2]>,
    /// For the value, the first derivatives and the second: the rms difference, over the rms of the grid's own. The
    /// value's is about its mean, and derivatives are by distances in cells.
    pub changes: [f64; 3],
}

/// For each order of derivative, those of that order at a point.
fn derivatives(grid: &Grid, cells: &[f64], point: [f64; 4]) -> [Vec<f64>; 3] {
    let along = |axes: &[usize]| {
        let orders = std::array::from_fn(|axis| axes.iter().filter(|other| **other == axis).count());
        axes.iter().fold(grid.derivative(point, orders), |value, axis| value / cells[*axis])
    };
    let axes = || 0..cells.len();
    let pairs = axes().flat_map(|a| (0..=a).map(move |b| [a, b]));
    [vec![along(&[])], axes().map(|a| along(&[a])).collect(), pairs.map(|pair| along(&pair)).collect()]
}

impl Doubt {
    /// Compares two splines through the same data.
    pub fn new(fine: &Grid, coarse: &Grid) -> Doubt {
        let cells: Vec<f64> = fine.axes().iter().map(|axis| axis.cells()).collect();
        let spread = |index: usize| [2f64, 3.0, 5.0, 7.0].map(|prime| (0.5 + index as f64 * prime.sqrt()).fract());
        let samples: Vec<_> =
            (0..POINTS).map(|index| [fine, coarse].map(|grid| derivatives(grid, &cells, spread(index)))).collect();
        let mean = samples.iter().map(|[own, _]| own[0][0]).sum::<f64>() / POINTS as f64;
        let change = |order: usize| {
            let pairs = || samples.iter().flat_map(|[own, other]| own[order].iter().zip(&other[order]));
            let centre = if order == 0 { mean } else { 0.0 };
            let apart: f64 = pairs().map(|(own, other)| (own - other).powi(2)).sum();
            let size: f64 = pairs().map(|(own, _)| (own - centre).powi(2)).sum();
            // A derivative that vanishes leaves the rounding of the values.
            let rounding: f64 = samples.iter().map(|[own, _]| (1e-13 * own[0][0]).powi(2)).sum();
            if apart <= rounding { 0.0 } else { (apart / size).sqrt() }
        };
        let nodes = fine.axes().iter().zip(coarse.axes()).map(|(own, other)| [own.count(), other.count()]).collect();
        Doubt { nodes, changes: [0, 1, 2].map(change) }
    }
}
