//! The order of the method and of its interpolant.

use super::tableau::{ALL_STAGES, DENSE, EARLY_STAGES, ERROR, STAGES, WEIGHTS};
use super::*;
use crate::lanes::{Row, Width, with_lanes};

/// y' = y cos(t), with t as the first row. The solution is exp(sin t).
struct Wave;

impl System for Wave {
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        output[0][stage] = Row::splat(1.0);
        output[1][stage] = Row(std::array::from_fn(|lane| input[1].0[lane] * input[0].0[lane].cos()));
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

/// A rooted tree: its order, its density, and its elementary differential's weight at each stage.
struct Tree(usize, f64, Vec<f64>);

fn dot(weights: &[f64], stages: &[f64]) -> f64 {
    weights.iter().zip(stages).map(|(weight, stage)| weight * stage).sum()
}

/// Every tree up to order 9, some of them several times.
fn trees() -> Vec<Tree> {
    let mut trees = vec![Tree(1, 1.0, vec![1.0; ALL_STAGES])];
    for order in 2..=9 {
        let pairs = trees.iter().flat_map(|stock| trees.iter().map(move |branch| (stock, branch)));
        let grafted = pairs.filter(|(stock, branch)| stock.0 + branch.0 == order).map(|(stock, branch)| {
            let stages = stock.2.iter().zip(WEIGHTS).map(|(own, weights)| own * dot(weights, &branch.2));
            Tree(order, stock.1 / stock.0 as f64 * branch.1 * order as f64, stages.collect())
        });
        trees.extend(grafted.collect::<Vec<_>>());
    }
    trees
}

#[test]
fn the_tableau_meets_the_order_conditions() {
    for Tree(order, density, stages) in trees() {
        let change = dot(WEIGHTS[STAGES], &stages);
        assert!((change - 1.0 / density).abs() < 1e-13, "the method, at order {order}");
        assert!(order == 9 || dot(&ERROR, &stages).abs() < 1e-13, "the estimate, at order {order}");
        let first = [change, stages[0] - change, 2.0 * change - stages[0] - stages[STAGES]];
        let terms: Vec<f64> = first.into_iter().chain(DENSE.map(|weights| dot(weights, &stages))).collect();
        for s in [0.1, 0.37, 0.8] {
            let inside = terms.iter().enumerate().rfold(0.0, |sum, (at, term)| (sum + term) * [s, 1.0 - s][at % 2]);
            assert!((inside - f64::powi(s, order as i32) / density).abs() < 1e-12, "inside, at order {order}");
        }
    }
}

#[test]
fn early_stages_have_no_weight_in_any_result() {
    for weights in WEIGHTS[STAGES..].iter().chain(&DENSE).chain([&&ERROR[..]]) {
        assert!(weights[EARLY_STAGES].iter().all(|weight| *weight == 0.0));
    }
}

#[test]
fn a_step_and_its_interpolant_follow_a_wave() {
    for width in Width::available() {
        let errors = errors(width, 0.2);
        assert!(errors.iter().all(|error| error.abs() < 1e-12), "{errors:?}");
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
