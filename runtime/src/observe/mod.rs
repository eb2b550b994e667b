//! The observer, and what they measure.

pub(crate) mod checks;
mod columns;
mod direction;
mod inspect;
mod observables;
mod observer;
mod place;
pub(crate) mod worldline;

pub use columns::Column;
pub(crate) use columns::{Line, Need};
pub use direction::Direction;
pub use inspect::Inspection;
pub(crate) use observables::{Observed, observe};
pub(crate) use observer::Frame;
pub use observer::Observer;
