//! Pastcone's runtime: traces an observer's past light cone, one ray a SIMD lane.
//!
//! The `pastcone` crate offers all of this, with the bundled metrics and a loader for files. Depend
//! on this crate directly to compile metrics of your own with `pastcone-codegen`.
//!
//! Every import runs down this list: `survey`, `observe`, `ray`, `model`, `backend`, `ode` and `functions`,
//! `data` and `enclosure`, `interpreter`, `lanes`.

// The table of columns is sorted one row at a time.
#![recursion_limit = "256"]

mod assembly;
mod backend;
#[doc(hidden)]
pub mod bench;
mod data;
mod enclosure;
mod error;
mod functions;
mod interpreter;
#[doc(hidden)]
pub mod kernel;
mod lanes;
mod loaded;
mod model;
mod observe;
mod ode;
mod ray;
mod status;
mod survey;

pub use data::{Data, DataIdentity, Progress};
pub use error::Error;
pub use lanes::Width;
pub use model::{CompiledMetric, Model};
pub use nalgebra::{Matrix4, Vector3, Vector4};
pub use observe::{Column, Direction, Inspection, Observer};
pub use status::{Failure, Status};
pub use survey::{Images, Rays, Stops, Trace, Verification};
