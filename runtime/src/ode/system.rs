//! What the integrator asks of a system of equations.

use super::tableau;
use crate::lanes::Row;

/// One row of a system's output at every stage, so that a sum over the stages needs one address.
///
/// There is one place more than there are stages. An odd length also spreads the rows over the cache.
pub type Stages = [Row; tableau::ALL_STAGES + 1];

/// An autonomous system of differential equations.
pub(crate) trait System {
    /// From each group's state to its derivative at one stage, which other rows may follow.
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize);
}
