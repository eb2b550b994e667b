//! An adaptive Runge-Kutta method for many systems at once, one a lane. It knows no relativity.

pub(crate) mod control;
mod dense;
mod single;
mod stepper;
pub(crate) mod tableau;

pub(crate) use dense::Interpolant;
pub(crate) use single::solve;
pub(crate) use stepper::{Shape, Stepper};

use crate::lanes::Row;

/// An autonomous system of differential equations.
pub(crate) trait System {
    /// From each group's state to its derivative, which other rows may follow.
    fn evaluate(&mut self, input: &[Row], output: &mut [Row]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Width, with_lanes};

    /// y' = y cos(t), with t as the first row. The solution is exp(sin t).
    struct Wave;

    impl System for Wave {
        fn evaluate(&mut self, input: &[Row], output: &mut [Row]) {
            output[0] = Row::splat(1.0);
            output[1] = Row(std::array::from_fn(|lane| input[1].0[lane] * input[0].0[lane].cos()));
        }
    }

    /// The errors of one step, at its end and inside it.
    fn errors(width: Width, h: f64) -> [f64; 2] {
        let (start, exact) = (0.3, |t: f64| t.sin().exp());
        let mut stepper = Stepper::new(Shape::full(2), width);
        (0..8).for_each(|lane| stepper.place(lane, &[start, exact(start)]));
        stepper.step[0] = Row::splat(h);
        stepper.begin(&mut Wave);
        stepper.attempt(&mut Wave);
        let (mut interpolant, mut inside) = (Interpolant::default(), [Row::default(); 2]);
        interpolant.fit(&mut stepper, &mut Wave);
        with_lanes!(width, lanes => interpolant.evaluate(lanes, &[Row::splat(0.37)], &mut inside));
        [stepper.trial[1].0[0] - exact(start + h), inside[1].0[0] - exact(start + 0.37 * h)]
    }

    #[test]
    fn the_method_has_order_eight_and_its_interpolant_seven() {
        for width in Width::available() {
            let (coarse, fine) = (errors(width, 0.3), errors(width, 0.15));
            let [method, interpolant] = [0, 1].map(|at| (coarse[at] / fine[at]).abs().log2() - 1.0);
            assert!((7.6..9.0).contains(&method), "the method has order {method}");
            assert!((6.6..8.0).contains(&interpolant), "the interpolant has order {interpolant}");
        }
    }

    #[test]
    fn a_single_system_is_solved_both_ways() {
        for span in [7.0, -7.0] {
            let end = solve(&[0.0, 1.0], span, 1e-12, |y| vec![1.0, y[1] * y[0].cos()]).unwrap();
            assert!((end[1] - f64::sin(span).exp()).abs() < 1e-10);
        }
        assert_eq!(solve(&[1.0], 2.0, 1e-12, |y| vec![y[0] * y[0]]), None);
    }
}
