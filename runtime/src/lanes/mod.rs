//! Vectors of numbers with one ray a lane.

mod math;
mod row;
mod scalar;
mod shuffle;
mod vector;
mod width;

pub(crate) use row::LANES;
pub use row::{CallFrame, Lanes, Memory, Row};
pub use scalar::One;
pub(crate) use shuffle::{each, unrolled};
pub use width::Width;
pub(crate) use width::{Isa, with_lanes};
