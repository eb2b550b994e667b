//! What a ray watches as it goes.

use serde::{Deserialize, Serialize};

/// A function of position whose sign matters to a ray.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Guard {
    /// A `require`: the ray ends where this is not positive.
    Require {
        /// The file's reason.
        reason: String,
    },
    /// The distance from the end of the nearest table in use.
    Table,
    /// The same for grids.
    Grid,
    /// The condition of an `if`: the metric or its derivatives may jump where it changes sign.
    Join,
}

/// A part of a formula at which it can hold a structure far narrower than its surroundings.
///
/// Sums and products of smooth functions are smooth. So a formula hides nothing between its samples if each of these
/// is resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Feature {
    /// A guard, or the condition of a join.
    Sign,
    /// A factor of a divisor, of a determinant, or of the argument of a root or a logarithm.
    Divisor,
    /// The argument of an exponential.
    Exponent,
    /// The argument of a function that is flat on both sides of zero, as `tanh` is.
    Transition,
    /// The argument of a sine or cosine that is part of another feature.
    Phase,
    /// The place along an axis of a grid, counted in cells.
    Cells,
    /// An argument of a [`Function`](crate::Function) that is made of pieces.
    Argument {
        /// Which function.
        function: u32,
        /// Which of its arguments.
        axis: u8,
    },
}
