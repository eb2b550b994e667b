//! An adaptive Runge-Kutta method for many systems at once, one a lane. It knows no relativity.

pub(crate) mod control;
mod dense;
pub(crate) mod root;
mod shape;
mod single;
mod stepper;
mod sums;
mod system;
pub(crate) mod tableau;

pub(crate) use dense::Interpolant;
pub(crate) use shape::Shape;
pub(crate) use single::solve;
pub(crate) use stepper::{ENDS, Stepper};
pub use system::Stages;
pub(crate) use system::System;

#[cfg(test)]
mod tests;
