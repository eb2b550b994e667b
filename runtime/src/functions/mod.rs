//! What tapes call: values that depend on parameters alone, and functions with no closed form.

mod cells;
mod chebyshev;
mod context;
mod curves;
pub(crate) mod dust;
mod dust_patches;
mod dust_series;
mod evolve;
mod grid;
pub(crate) mod objects;
mod solve;
mod table;

pub use context::Context;
