//! `grid`, and data that are read at run time.

#[path = "../support/mod.rs"]
mod support;

mod convergence;
mod data;
mod faults;
mod fields;
mod folder;
