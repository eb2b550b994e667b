//! One system on its own, for worldlines and cross-checks.

use super::control;
use super::shape::Shape;
use super::stepper::Stepper;
use super::system::{Stages, System};
use crate::lanes::{One, Row, Width};

/// The rates, and the number of rows that they take.
struct FirstLane<F>(F, usize);

impl<F: FnMut(&[f64]) -> Vec<f64>> System for FirstLane<F> {
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        let state: Vec<f64> = input[..self.1].iter().map(|row| row.0[0]).collect();
        output.iter_mut().zip(self.0(&state)).for_each(|(row, rate)| row[stage].0[0] = rate);
    }
}

/// The state after `span`, which may be negative; or `None` if the solution does not get there.
///
/// Each four rows are a vector, whose error is judged against its largest component.
pub(crate) fn solve(
    start: &[f64],
    span: f64,
    tolerance: f64,
    rates: impl FnMut(&[f64]) -> Vec<f64>,
) -> Option<Vec<f64>> {
    const MOST_STEPS: usize = 5000;
    let (mut stepper, mut system) =
        (Stepper::new(Shape::full(start.len()), Width::best()), FirstLane(rates, start.len()));
    stepper.place(0, start);
    stepper.begin(&mut system);
    let (mut left, mut step) = (span, span / 4.0);
    for _ in 0..MOST_STEPS {
        if left == 0.0 {
            return Some(stepper.state[..start.len()].iter().map(|row| row.0[0]).collect());
        }
        step = if step.abs() < left.abs() { step } else { left };
        stepper.step[0].0[0] = step;
        stepper.attempt(&mut system);
        let mut square = 0.0;
        for ((before, after), errors) in
            stepper.state.chunks(4).zip(stepper.trial.chunks(4)).zip(stepper.errors.chunks(4))
        {
            let size = before.iter().chain(after).map(|row| row.0[0].abs()).fold(1e-300, f64::max);
            square += errors.iter().map(|error| (error.0[0] / size / tolerance).powi(2)).sum::<f64>();
        }
        let error = One(square.sqrt());
        if error.0 <= 1.0 {
            stepper.commit(&[]);
            left -= step;
        } else if step.abs() < 1e-30 * span.abs() {
            break;
        }
        step *= control::growth(error).0;
    }
    None
}
