//! The B-splines on one piece of an axis.

/// How many B-splines are not zero at a point: one more than their degree.
pub(crate) const ORDER: usize = pastcone_tape::layout::grid::DEGREE as usize + 1;

/// The numbers that are loaded at once along an axis: those that count, and two more, which fill a vector.
pub(crate) const LINE: usize = 8;

/// The B-splines on one piece, by rising powers of the distance from its start. Each row ends in zeros.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Basis(pub [[f64; LINE]; ORDER]);

impl Basis {
    /// By the recurrence of Cox and de Boor. `knot(0)` and `knot(1)` are the ends of the piece.
    pub fn new(knot: impl Fn(isize) -> f64) -> Basis {
        let mut powers = [[0.0; ORDER]; ORDER];
        powers[0][0] = 1.0;
        for degree in 1..ORDER {
            let lower = std::mem::take(&mut powers);
            for spline in 0..degree {
                let end = spline as isize + 1;
                let (low, high) = (knot(end - degree as isize) - knot(0), knot(end) - knot(0));
                for power in 0..degree {
                    let share = lower[power][spline] / (high - low);
                    powers[power][spline] += share * high;
                    powers[power + 1][spline] -= share;
                    powers[power][spline + 1] -= share * low;
                    powers[power + 1][spline + 1] += share;
                }
            }
        }
        Basis(powers.map(|row| std::array::from_fn(|at| row.get(at).copied().unwrap_or(0.0))))
    }

    /// One derivative of each B-spline.
    pub fn derivative(&self, offset: f64, order: usize) -> [f64; ORDER] {
        let falling = |power: usize| (power + 1 - order..=power).product::<usize>() as f64;
        std::array::from_fn(|spline| {
            (order..ORDER).rfold(0.0, |sum, power| sum * offset + falling(power) * self.0[power][spline])
        })
    }
}
