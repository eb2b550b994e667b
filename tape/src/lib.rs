//! What the compiler hands to the runtime: straight-line programs and the facts about them.
//!
//! This crate is internal to Pastcone and makes no promise of stability.

mod code;
pub mod data;
pub mod layout;
mod names;
mod objects;
mod op;
mod phases;
mod program;

pub use code::{Code, Instruction, Opcode};
pub use names::{canonical_name, nearest_name};
pub use objects::{Bound, Family, Sum};
pub use op::{Binary, Callee, Counts, Fused, Op, Slot, Tape, Unary};
pub use program::{
    Chart, Feature, Function, Guard, Integrand, Measure, Method, Profile, Program, Setup, SourceFile, Tensors, Unit,
};
