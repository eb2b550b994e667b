//! Requests for many rays, and what is built on them: tracks, searches and cross-checks.

mod aiming;
mod cone;
mod drift;
mod limit;
mod parallel;
mod rays;
mod request;
mod rows;
mod traced;
mod track;
mod verify;

pub use rays::Rays;
pub use request::{Stops, Trace};
pub use verify::Verification;
