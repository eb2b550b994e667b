//! Short ways to make grids.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use pastcone_grid::{AxisLayout, Error, Grid, Input, JET, LANES, Layout, Nodes, Source, Workspace, npy_bytes};

pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/grid/data").join(name)
}

pub fn axis(nodes: Nodes, is_periodic: bool) -> AxisLayout {
    AxisLayout { name: "x".into(), nodes, is_periodic, ghosts: 0 }
}

pub fn listed(values: &[f64]) -> Nodes {
    Nodes::Listed { values: values.to_vec(), origin: "the list".into() }
}

pub fn layout(axes: Vec<AxisLayout>) -> Layout {
    Layout { dataset: None, component: None, axes }
}

/// Even axes that do not repeat.
pub fn plain(axes: usize) -> Layout {
    layout(vec![axis(Nodes::Even, false); axes])
}

pub fn dataset(name: &str) -> Layout {
    Layout { dataset: Some(name.into()), ..plain(3) }
}

pub fn input(bytes: impl Into<std::sync::Arc<[u8]>>) -> Input {
    Input::open(&Source::Bytes { name: "given".into(), bytes: bytes.into() }, None, &mut |_| true).unwrap()
}

pub fn from_bytes(bytes: impl Into<std::sync::Arc<[u8]>>, layout: &Layout) -> Result<Grid, Error> {
    Grid::open(&input(bytes), layout, &mut |_| true)
}

pub fn from_files(path: &Path, layout: &Layout) -> Result<Grid, Error> {
    Grid::open(&Input::open(&Source::Files(path.into()), None, &mut |_| true)?, layout, &mut |_| true)
}

/// One workspace serves every grid and point of a test, as a stale one would then show.
pub fn jet(grid: &Grid, point: [f64; 4], order: usize) -> [f64; JET] {
    thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());
    let rows = point.map(|argument| [argument; LANES]);
    WORKSPACE.with_borrow_mut(|workspace| grid.jets(rows.each_ref(), order, workspace).map(|row| row[LANES - 1]))
}

/// Every point of a product of axes, the last fastest.
pub fn points(nodes: &[Vec<f64>]) -> Vec<[f64; 4]> {
    nodes.iter().enumerate().fold(vec![[0.0; 4]], |all, (axis, nodes)| {
        let along = |point: [f64; 4]| {
            nodes.iter().map(move |node| std::array::from_fn(|at| if at == axis { *node } else { point[at] }))
        };
        all.into_iter().flat_map(along).collect()
    })
}

/// The `.npy` file of a function at those points.
pub fn sample(nodes: &[Vec<f64>], function: impl Fn([f64; 4]) -> f64) -> Vec<u8> {
    let shape: Vec<usize> = nodes.iter().map(Vec::len).collect();
    npy_bytes(&shape, &points(nodes).into_iter().map(function).collect::<Vec<f64>>()).to_vec()
}

/// Even nodes from 0 to 1, or to just short of it if they repeat.
pub fn even(count: usize, is_periodic: bool) -> Vec<f64> {
    (0..count).map(|node| node as f64 / (count - usize::from(!is_periodic)) as f64).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, bound: f64) {
    assert!((found - expected).abs() <= bound, "{found} is not within {bound:e} of {expected}");
}
