//! The interpolating quintic spline with not-a-knot ends. Its first four derivatives are continuous.

const ORDER: usize = 6;
type Polynomial = [f64; ORDER];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Problem {
    TooFew,
    /// The row that breaks the order.
    Unordered(usize),
}

/// The six B-splines that are not zero on `knots[span]..knots[span + 1]`, in powers of the
/// distance from `knots[span]`, by the recurrence of Cox and de Boor.
fn basis(knots: &[f64], span: usize) -> [Polynomial; ORDER] {
    let mut splines = [[0.0; ORDER]; ORDER];
    splines[0][0] = 1.0;
    for degree in 1..ORDER {
        let mut raised = [[0.0; ORDER]; ORDER];
        for (at, spline) in splines[..degree].iter().enumerate() {
            let (low, high) = (knots[span + 1 + at - degree], knots[span + 1 + at]);
            for power in 0..degree {
                let share = spline[power] / (high - low);
                raised[at][power] += share * (high - knots[span]);
                raised[at][power + 1] -= share;
                raised[at + 1][power] += share * (knots[span] - low);
                raised[at + 1][power + 1] += share;
            }
        }
        splines = raised;
    }
    splines
}

fn horner(polynomial: &Polynomial, x: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |value, coefficient| value * x + coefficient)
}

/// The ends of the pieces, and each piece in powers of the distance from its first end.
pub(super) fn quintic(mut points: Vec<[f64; 2]>) -> Result<(Vec<f64>, Vec<Polynomial>), Problem> {
    let count = points.len();
    if count < ORDER {
        return Err(Problem::TooFew);
    }
    let direction = (points[1][0] - points[0][0]).signum();
    if let Some(row) = (1..count).find(|&row| direction * (points[row][0] - points[row - 1][0]) <= 0.0) {
        return Err(Problem::Unordered(row));
    }
    if direction < 0.0 {
        points.reverse();
    }
    let inner = points[3..count - 3].iter().map(|point| point[0]);
    let knots: Vec<f64> = [points[0][0]; ORDER].into_iter().chain(inner).chain([points[count - 1][0]; ORDER]).collect();
    // Row i of the collocation matrix has its six entries from column first(i) on.
    let first = |row: usize| row.saturating_sub(2).min(count - ORDER);
    let mut rows: Vec<Polynomial> = (0..count)
        .map(|row| basis(&knots, first(row) + 5).map(|spline| horner(&spline, points[row][0] - knots[first(row) + 5])))
        .collect();
    let mut weights: Vec<f64> = points.iter().map(|point| point[1]).collect();
    // The matrix is totally positive, so elimination needs no pivoting.
    for pivot in 0..count {
        let above = rows[pivot];
        for row in (pivot + 1..count).take_while(|&row| first(row) <= pivot) {
            let factor = rows[row][pivot - first(row)] / above[pivot - first(pivot)];
            for column in pivot..first(pivot) + ORDER {
                rows[row][column - first(row)] -= factor * above[column - first(pivot)];
            }
            weights[row] -= factor * weights[pivot];
        }
    }
    for row in (0..count).rev() {
        let known: f64 =
            (row + 1..first(row) + ORDER).map(|column| rows[row][column - first(row)] * weights[column]).sum();
        weights[row] = (weights[row] - known) / rows[row][row - first(row)];
    }
    let pieces = (0..=count - ORDER).map(|piece| {
        let splines = basis(&knots, piece + 5);
        // The B-splines sum to one, so a common part of the weights need not cancel in the derivatives.
        let mut polynomial: Polynomial = std::array::from_fn(|power| {
            (1..ORDER).map(|at| (weights[piece + at] - weights[piece]) * splines[at][power]).sum()
        });
        polynomial[0] += weights[piece];
        polynomial
    });
    Ok((knots[5..=count].to_vec(), pieces.collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_reproduced_on_uneven_points() {
        let exact = [0.3, -1.0, 0.5, 2.0, -0.7, 0.2];
        for count in [6, 7, 20] {
            let points =
                (0..count).rev().map(|at| (0.1 * at as f64).powf(1.5)).map(|x| [x, horner(&exact, x)]).collect();
            let (knots, pieces) = quintic(points).unwrap();
            assert_eq!(knots.len(), pieces.len() + 1);
            for (ends, piece) in knots.windows(2).zip(&pieces) {
                let x = 0.3 * ends[0] + 0.7 * ends[1];
                assert!((horner(piece, x - ends[0]) - horner(&exact, x)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_repeated_argument_is_found() {
        let points = [0.0, 1.0, 2.0, 2.0, 3.0, 4.0].map(|x| [x, x]).to_vec();
        assert_eq!(quintic(points), Err(Problem::Unordered(3)));
    }
}
