//! Products of quintic B-splines, one factor an axis.

mod axis;
mod basis;
mod collocation;
mod evaluate;
mod patch;
mod stencil;

pub use axis::Axis;
pub(crate) use axis::strides;
pub(crate) use basis::ORDER;
pub(crate) use collocation::Collocation;
pub use evaluate::Batch;
pub(crate) use evaluate::Evaluator;
pub use patch::Patch;
pub use stencil::JET;
