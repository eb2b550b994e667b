//! Between vectors with one ray a lane, and work that is done for each ray on its own.

use super::row::{LANES, Lanes, Row};

/// The lanes of a vector at the start of a row, with the first of them again in the rest.
#[inline(always)]
pub(crate) fn spill<V: Lanes>(value: V) -> Row {
    let mut row = Row::default();
    (0..V::PARTS).for_each(
        #[inline(always)]
        |part| value.store(&mut row, part),
    );
    row
}

/// Runs code for each index below a constant of at most 8. It is written out, because the compiler
/// leaves a long loop rolled, and then spends more on addresses than on arithmetic.
#[inline(always)]
pub(crate) fn unrolled(count: usize, mut code: impl FnMut(usize)) {
    macro_rules! indices {
        ($($index:literal)*) => {$(
            if $index < count {
                code($index);
            }
        )*};
    }
    indices!(0 1 2 3 4 5 6 7);
}

/// A vector for each lane, so that the lanes' chains of arithmetic lie side by side. The rest of the eight are unused.
#[inline(always)]
pub(crate) fn each<V: Lanes>(lanes: V, vector: impl Fn(usize) -> V) -> [V; LANES] {
    let mut vectors = [lanes; LANES];
    unrolled(
        V::LEN,
        #[inline(always)]
        |lane| vectors[lane] = vector(lane),
    );
    vectors
}
