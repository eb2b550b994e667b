//! Products of quintic B-splines, one factor an axis.

mod axis;
mod basis;
mod collocation;
mod evaluate;
mod patch;
mod stencil;

pub use axis::Axis;
pub(crate) use axis::strides;
pub(crate) use basis::{LINE, ORDER};
pub(crate) use collocation::Collocation;
pub(crate) use evaluate::Evaluator;
pub use evaluate::{LANES, Workspace};
pub use stencil::JET;
