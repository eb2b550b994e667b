//! The crate through its public interface.

mod cache;
mod faults;
mod formats;
mod spline;
mod support;
