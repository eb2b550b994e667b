//! Files: finding them, knowing them by checksum, and keeping what was prepared from them.

mod cache;
mod checksum;
mod input;
pub(crate) mod pattern;

pub use cache::Cache;
pub(crate) use cache::{Coefficients, Recipe};
pub use checksum::Checksum;
pub(crate) use input::Part;
pub use input::{Input, Source};
