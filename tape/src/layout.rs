//! Which row of a tape holds what.

/// The state of a ray, which is both the input of an integrand and the first part of its output.
///
/// A ray is an event and the lowered tangent, `p_a = g_ab k^b`. A deviation vector is the
/// variation of those eight numbers.
pub mod state {
    /// Rows in the ray, and in each deviation vector.
    pub const PHASE: usize = 8;
    /// Where the lowered tangent starts within those.
    pub const MOMENTUM: usize = 4;
    /// The deviation toward greater theta.
    pub const THETA: usize = 8;
    /// The deviation toward greater phi, divided by sin(theta).
    pub const PHI: usize = 16;
    /// The deviation toward the observer's future.
    pub const TAU: usize = 24;
    /// Two deviations of parallel rays that reach observers a unit length to the side.
    pub const PARALLAX: usize = 32;
    /// Two lowered screen vectors of four rows, parallel-transported.
    pub const SCREEN: usize = 48;
    /// Rows in the largest state.
    pub const ALL: usize = 56;
}

/// What an integrand gives after the state's derivative, counted from the end of that.
pub mod watch {
    /// Four squared lengths, up to sign, that give a vector's components a common unit.
    pub const VECTOR_WEIGHTS: usize = 0;
    /// The same for a lowered vector.
    pub const COVECTOR_WEIGHTS: usize = 4;
    /// `p_a U^a`, for the sources' velocity `U` before it is normalised.
    pub const ENERGY: usize = 8;
    /// `-g_ab U^a U^b`.
    pub const NORM: usize = 9;
    /// The file's `max_step`.
    pub const MAX_STEP: usize = 10;
    /// One side of the equation of the surface that rays stop on, less the other.
    pub const SURFACE: usize = 11;
    /// One row for each of the chart's features, of which its guards come first.
    pub const FEATURES: usize = 12;
}

/// The output of a chart's `emission` tape, whose input is a ray.
pub mod emission {
    /// The metric, in 16 rows.
    pub const METRIC: usize = 0;
    /// The ray's derivative, in 8 rows.
    pub const RATE: usize = 16;
    /// The sources' unit velocity `u^a`.
    pub const VELOCITY: usize = 24;
    /// `p_a du^a/dx^c`.
    pub const GRADIENT: usize = 28;
    /// The event in the declared coordinates.
    pub const EVENT: usize = 32;
}

/// Rows that a chart's `joins` tape gives for each guard: a gradient, then a Hessian.
pub const JOIN: usize = 20;

/// The output of a `solve`'s `jets` tape.
pub mod jets {
    /// The first three derivatives by the one coordinate.
    pub const DERIVATIVES: usize = 0;
    /// The change of the unknown that would change the equation by the size of its terms.
    pub const SCALE: usize = 3;
    /// The features of the equation.
    pub const FEATURES: usize = 4;
}

/// The values of a [`Profile`](crate::Profile).
pub mod profile {
    /// How many there may be.
    pub const MOST: usize = 24;
    /// How many take no longer than one.
    pub const PIECE: usize = 4;
}

/// The results of [`Callee::Grid`](crate::Callee::Grid).
pub mod grid {
    /// For each axis, the place along it, counted in cells.
    pub const CELLS: usize = 0;
    /// The value and its derivatives, placed by [`jet_index`].
    pub const JET: usize = 4;
    /// How many numbers a jet has, by its order.
    pub const JET_LENGTHS: [usize; 3] = [1, 5, 15];
    /// The degree of the spline.
    pub const DEGREE: u8 = 5;
    /// How far beyond 0 and 1 an argument may be, so that rounding does not put the ends outside a grid.
    pub const SLACK: f64 = 1e-12;

    /// The place in a jet of the derivative of these orders along each axis, which sum to at most 2.
    ///
    /// The value is first, then the gradient, then the Hessian's lower triangle by rows.
    #[inline(always)]
    pub const fn jet_index(orders: [usize; 4]) -> usize {
        let (mut index, mut axis) = (0, 0);
        while axis < 4 {
            let diagonal = 5 + axis * (axis + 1) / 2 + axis;
            index = match (orders[axis], index) {
                (0, _) => index,
                (1, 0) => 1 + axis,
                (1, _) => diagonal - axis + index - 1,
                _ => diagonal,
            };
            axis += 1;
        }
        index
    }
}
