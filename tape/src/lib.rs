//! What the compiler hands to the runtime: straight-line programs and the facts about them.
//!
//! This crate is internal to Pastcone and makes no promise of stability.

mod code;
mod cost;
pub mod data;
mod feature;
pub mod layout;
mod names;
mod objects;
mod op;
mod ops;
mod phases;
mod program;
mod tape;

pub use code::{Code, Instruction, Opcode};
pub use cost::Work;
pub use feature::{Feature, Guard};
pub use names::{canonical_name, nearest_name};
pub use objects::{Apart, Bound, Family, Sum};
pub use op::{Binary, Callee, Fused, Op, Slot, Unary};
pub use ops::Ops;
pub use program::{Chart, Function, Integrand, Measure, Method, Profile, Program, Setup, SourceFile, Tensors, Unit};
pub use tape::{Counts, Tape};
