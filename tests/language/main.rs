//! The `.metric` language, as its users meet it.

#[path = "../support/mod.rs"]
mod support;

mod charts;
mod check;
mod definitions;
mod errors;
mod evolve;
mod files;
mod joins;
mod pasted;
mod probe;
mod random;
mod saved;
mod show;
mod solutions;
mod solve;
mod tables;
