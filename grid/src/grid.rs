//! An array as a smooth function.

use std::path::Path;

use crate::prepare::Plan;
use crate::snapshots::{Placement, Snapshots};
use crate::spline::{Axis, Evaluator, JET, LANES, ORDER, Workspace};
use crate::store::Coefficients;
use crate::{Error, Input, Layout, Watch};

/// The quintic spline through the nodes of an array. It has four continuous derivatives.
///
/// Its arguments run from 0 to 1 between the [`ends`](Grid::ends) of each axis. Beyond those it repeats, or is NaN.
#[derive(Debug)]
pub struct Grid {
    evaluator: Evaluator,
    ends: Vec<[f64; 2]>,
    coefficients: Coefficients,
}

impl Grid {
    /// Takes the coefficients from the input's cache, or prepares them.
    pub fn open(input: &Input, layout: &Layout, watch: Watch) -> Result<Grid, Error> {
        Grid::through(input, layout, |count, _| (0..count).collect(), watch)
    }

    /// The spline through every other node and both ends, along each axis that has enough nodes for that.
    pub fn open_coarse(input: &Input, layout: &Layout, watch: Watch) -> Result<Grid, Error> {
        let every_other = |count: usize, is_periodic: bool| {
            let is_kept = |node: &usize| node.is_multiple_of(2) || (!is_periodic && *node == count - 1);
            let kept: Vec<usize> = (0..count).filter(is_kept).collect();
            if kept.len() < ORDER { (0..count).collect() } else { kept }
        };
        Grid::through(input, layout, every_other, watch)
    }

    /// `choose` picks nodes, given their count and whether they are periodic.
    fn through(
        input: &Input,
        layout: &Layout,
        choose: fn(usize, bool) -> Vec<usize>,
        watch: Watch,
    ) -> Result<Grid, Error> {
        if !(1..=4).contains(&layout.axes.len()) {
            return Err(Error::of(&input.name, "a grid has one to four axes"));
        }
        let snapshots = Snapshots::open(input, layout)?;
        let (mut axes, mut entries, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (number, axis) in layout.axes.iter().enumerate() {
            let placement = snapshots.placement(number)?;
            let nodes = choose(placement.count, axis.is_periodic);
            axes.push(axis_through(&placement, &nodes, axis.is_periodic));
            entries.push(nodes.iter().map(|node| node + axis.ghosts).collect());
            ends.push(placement.ends);
        }
        let coefficients = Plan { snapshots: &snapshots, axes: &axes, entries: &entries }.coefficients(watch)?;
        Ok(Grid { evaluator: Evaluator::new(axes), ends, coefficients })
    }

    /// Its axes, in the array's order.
    #[inline]
    pub fn axes(&self) -> &[Axis] {
        &self.evaluator.axes
    }

    /// For each axis, its first node, and its last or else the next copy of the first.
    pub fn ends(&self) -> &[[f64; 2]] {
        &self.ends
    }

    /// The file in the cache that holds its coefficients.
    pub fn cache_file(&self) -> Option<&Path> {
        self.coefficients.path.as_deref()
    }

    /// The value and its derivatives up to an order of at most 2, placed by
    /// [`jet_index`](pastcone_tape::layout::grid::jet_index). Each is a row of points, as each argument is.
    #[inline]
    pub fn jets<'a>(
        &self,
        arguments: [&[f64; LANES]; 4],
        order: usize,
        workspace: &'a mut Workspace,
    ) -> &'a [[f64; LANES]; JET] {
        self.evaluator.jets(self.coefficients.values(), arguments, order, workspace)
    }

    /// One derivative, of any order along each axis.
    pub fn derivative(&self, point: [f64; 4], orders: [usize; 4]) -> f64 {
        self.evaluator.derivative(self.coefficients.values(), point, orders)
    }
}

fn axis_through(placement: &Placement, nodes: &[usize], is_periodic: bool) -> Axis {
    let place = |node: usize| placement.uneven.as_ref().map_or(node as f64, |values| values[node]);
    let places: Vec<f64> = nodes.iter().copied().chain(is_periodic.then_some(placement.count)).map(place).collect();
    Axis::new(&places, is_periodic)
}
