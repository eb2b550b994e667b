//! What an observer sees in any spacetime.
//!
//! ```
//! use pastcone::{Column, Direction, Observer, Stops, Trace};
//!
//! let void = pastcone::load("szekeres_void")?.with([("depth", 0.03)])?;
//! let mut trace = Trace::new(&void, Stops::Redshift(vec![0.05, 0.3]));
//! trace.observer = Observer::at([4.13, 0.3, 0.4, -0.2]);
//! let rays = trace.run(&[Direction::new(1.1, 0.4)])?;
//!
//! let distances = rays.column(Column::AreaDistance).unwrap();
//! assert!((distances[1] - 0.936_914_87).abs() < 1e-7);
//! # Ok::<(), pastcone::Error>(())
//! ```
//!
//! [`load`] gives a [`Model`], a [`Trace`] says what to ask of it, and [`Sky`] gives the directions
//! of a map. Units have G = c = 1, and angles are in radians.

mod catalogue;
mod cli;
mod data;
mod figure;
mod load;
mod output;
mod pictures;
mod quantity;
mod report;
mod sky;
mod spelling;

pub use load::{bundled, load, load_file, load_str, with_surface};
pub use pastcone_runtime::{
    Column, CompiledMetric, Data, DataIdentity, Direction, Error, Failure, Images, Inspection, Matrix4, Model,
    Observer, Progress, Rays, Status, Stops, Trace, Vector3, Vector4, Verification, Width,
};
pub use sky::Sky;

/// What the binary and the Python package are built on. It is not part of the public interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::catalogue::trace_catalogue;
    pub use crate::cli::main;
    pub use crate::data::{GRID_ERRORS, progress_lines};
    pub use crate::load::{files, restore};
    pub use crate::output::{Record, Stored, merge, read, write_table};
    pub use crate::quantity::{Doubt, Quantity, set};
    pub use crate::report::{Style, check, show, show_symbols, summarise};
    pub use crate::sky::shard;
    pub use crate::spelling::for_python;
    pub use pastcone_text::{Choice, Dimension, Unit};
}
