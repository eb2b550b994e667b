//! Interpolates arrays of one to four axes, which may be larger than memory, by quintic splines.
//!
//! A [`Source`] names HDF5 or `.npy` files, a [`Layout`] says what their axes mean, and [`Grid::open`] prepares the
//! spline's coefficients into a cache that is mapped. This crate knows no relativity. It is internal to Pastcone, and
//! makes no promise of a stable interface.
//!
//! ```
//! use pastcone_grid::{AxisLayout, Grid, Input, Layout, Nodes, Source, npy_bytes};
//!
//! let cubes: Vec<f64> = (0..=10).map(|node| (f64::from(node) / 10.0).powi(3)).collect();
//! let source = Source::Bytes { name: "cubes".into(), bytes: npy_bytes(&[11], &cubes) };
//! let axis = AxisLayout { name: "x".into(), nodes: Nodes::Even, is_periodic: false, ghosts: 0 };
//! let layout = Layout { dataset: None, component: None, axes: vec![axis] };
//! let grid = Grid::open(&Input::open(&source, None, &mut |_| true)?, &layout, &mut |_| true)?;
//! let [value, slope] = [0, 1].map(|order| grid.derivative([0.25, 0.0, 0.0, 0.0], [order, 0, 0, 0]));
//! assert!((value - 0.015625).abs() < 1e-14 && (slope - 0.1875).abs() < 1e-13);
//! # Ok::<(), pastcone_grid::Error>(())
//! ```

mod array;
mod doubt;
mod error;
mod grid;
mod prepare;
mod progress;
mod snapshots;
mod spline;
mod store;

pub use array::npy_bytes;
pub use doubt::Doubt;
pub use error::Error;
pub use grid::Grid;
pub use pastcone_tape::data::{Attribute, AxisLayout, Layout, Nodes};
pub use pastcone_tape::layout::grid::jet_index;
pub use progress::{Progress, Watch};
pub use spline::{Axis, JET, LANES, Workspace};
pub use store::{Cache, Checksum, Input, Source};
