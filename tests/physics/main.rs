//! The results against closed forms, field equations and independent calculations, on both back ends.

#[path = "../support/mod.rs"]
mod support;

mod catalogue;
mod cheese;
mod counts;
mod determinism;
mod dust;
mod harness;
mod initial;
mod joins;
mod kernels;
mod objects;
mod observers;
mod optics;
mod reference;
mod regular;
mod statuses;
mod steps;
mod structures;
mod textbook;
mod track;
