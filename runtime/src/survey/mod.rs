//! Requests for many rays, and what is built on them: tracks, searches and cross-checks.

mod aiming;
mod cone;
mod derivatives;
mod differences;
mod drift;
mod find;
mod lens_map;
mod limit;
mod parallel;
mod rays;
mod request;
mod rows;
mod run;
mod slopes;
mod tiling;
mod traced;
mod track;
mod variants;
mod verify;

pub use find::Images;
pub use rays::Rays;
pub use request::{Stops, Trace};
pub use verify::Verification;
