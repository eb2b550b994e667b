//! Draws figures through the public functions and checks the decoded pixels.

mod curves;
mod image;
mod path;
mod sky;

/// Values at which careless arithmetic overflows, underflows or divides by zero.
const AWKWARD: [f64; 10] =
    [0.0, 5e-324, 1e-300, -1.0, -1.000_000_000_000_3, 1e300, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];

/// Each awkward value with itself and with its neighbour in the list.
fn awkward_pairs() -> Vec<[f64; 2]> {
    let neighbours = AWKWARD.windows(2).map(|pair| [pair[0], pair[1]]);
    AWKWARD.map(|value| [value; 2]).into_iter().chain(neighbours).collect()
}
