//! A metric with values for its parameters, and its geometry at one event.

mod compiled;
mod data;
mod definition;
mod geometry;
mod overlaps;

pub use compiled::CompiledMetric;
pub use definition::Model;
pub(crate) use definition::{contract, matrices};
pub(crate) use geometry::{kretschmann, riemann, signature};
