//! Pastcone's runtime: traces an observer's past light cone, one ray a SIMD lane.
//!
//! The `pastcone` crate offers all of this, with the bundled metrics and a loader for files. Depend
//! on this crate directly to compile metrics of your own with `pastcone-codegen`.

#[doc(hidden)]
pub mod bench;
mod columns;
mod cone;
mod error;
mod inspect;
mod integrate;
mod interpreter;
#[doc(hidden)]
pub mod kernel;
mod lanes;
mod model;
mod observables;
mod observer;
mod spacetime;
mod special;
mod status;
mod survey;
mod worldline;

pub use columns::Column;
pub use error::Error;
pub use inspect::Inspection;
pub use lanes::Width;
pub use model::Model;
pub use nalgebra::{Matrix4, Vector3, Vector4};
pub use observer::{Direction, Observer};
pub use spacetime::CompiledMetric;
pub use status::{Failure, Status};
pub use survey::{Rays, Stops, Trace, Verification};
