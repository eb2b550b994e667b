//! The compiler of `.metric` files.
//!
//! To compile metrics into a crate of your own, call [`compile`] from its `build.rs`. That is all of
//! this crate's public surface; the `pastcone` crate loads files at run time.
//!
//! Data flows one way, a module a stage: `source` (files) -> `syntax` -> `model` (checked, on the
//! `graph`) -> `geometry` -> `lower` (tapes) -> `emit` (Rust).

mod build;
mod emit;
mod error;
mod geometry;
mod graph;
mod limits;
mod lower;
mod model;
mod show;
mod source;
mod syntax;
mod translate;

use pastcone_tape::Program;

pub use build::compile;
#[doc(hidden)]
pub use {
    error::Error,
    model::is_far_outside,
    show::Notation,
    source::{Library, Source, summary},
};

use crate::model::Mode;
use crate::source::Files;
use crate::translate::translate;

/// Compiles one metric to tapes.
#[doc(hidden)]
pub fn program(source: Source, library: &dyn Library) -> Result<Program, Error> {
    let mut files = Files::new(source, library);
    translate(&mut files)?.map_err(|open| Error::locate(&open.fault, &files))
}

/// The same, with integrands that watch a surface. Its equation is then among the program's files.
#[doc(hidden)]
pub fn program_until(source: Source, library: &dyn Library, surface: &str) -> Result<Program, Error> {
    let mut files = Files::new(source, library);
    files.add_surface(surface)?;
    translate(&mut files)?.map_err(|open| Error::locate(&open.fault, &files))
}

/// The Christoffel symbols that are not zero, one a line.
#[doc(hidden)]
pub fn christoffel(source: Source, library: &dyn Library, notation: Notation) -> Result<Vec<String>, Error> {
    let mut files = Files::new(source, library);
    let model = model::build(&mut files, Mode::Symbolic).and_then(|model| model.map_err(|open| open.fault));
    model.and_then(|model| show::christoffel(model, notation)).map_err(|fault| Error::locate(&fault, &files))
}

/// The Rust that `cargo build` generates for a program.
#[doc(hidden)]
pub fn rust(program: &Program) -> String {
    let encoded = format!("{}.bin", emit::stem(&emit::module_name(&program.name)));
    emit::formatted(emit::module(program, &encoded))
}
