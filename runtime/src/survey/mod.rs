//! Requests for many rays, and what is built on them: tracks, searches and cross-checks.

mod aiming;
mod drift;
mod parallel;
mod rays;
mod request;
mod rescue;
mod rows;
mod sight;
mod track;
mod verify;

pub use rays::Rays;
pub use request::{Stops, Trace};
pub use verify::Verification;
