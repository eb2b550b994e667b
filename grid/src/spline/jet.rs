//! The order in which a value and its derivatives are stored.

/// How many numbers a value, a gradient and a Hessian have.
pub const JET: usize = 15;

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
