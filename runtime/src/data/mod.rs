//! The data that a metric names: where they come from, and what is read from them.

mod columns;
mod source;
mod store;

pub(crate) use columns::Columns;
pub use pastcone_grid::Progress;
pub use source::{Data, DataIdentity};
pub(crate) use store::Store;
