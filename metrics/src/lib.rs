//! Where the bundled `.metric` files are, for build scripts. `compiled/` has their kernels.
//!
//! This crate is internal to Pastcone, and makes no promise of a stable interface.

use std::path::Path;

/// The tables that are bundled with them, and so are held in a program. Any other is read at run time.
pub const DATA: &[&str] = &["halos.csv", "swiss_cheese.csv"];

/// The folder of the files, on the machine that builds.
pub fn folder() -> &'static Path {
    Path::new(env!("METRIC_FOLDER"))
}
