//! Random expressions and random metrics, against plain arithmetic and finite differences.

use std::rc::Rc;

use pastcone::{Column, Direction, Matrix4, Observer, Stops, Trace, Vector4};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::probe::{FLAT, density, load};

/// An expression that is smooth everywhere, as text and as a function.
#[derive(Clone)]
struct Formula(String, Rc<Field>);

type Field = dyn Fn(&Vector4<f64>) -> f64;

impl std::fmt::Debug for Formula {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

const PARAMETER: f64 = 0.7;

/// `A` and `B` stand for the operands.
type Rule = (&'static str, fn(f64, f64) -> f64);

const RULES: [Rule; 24] = [
    ("A + B", |a, b| a + b),
    ("A - B", |a, b| a - b),
    ("-A - 2*B/3", |a, b| -a - 2.0 * b / 3.0),
    ("A*B", |a, b| a * b),
    ("k*A*(k*B)", |a, b| PARAMETER * PARAMETER * a * b),
    ("A/(2 + sin(B))", |a, b| a / (2.0 + b.sin())),
    ("A/(3*cosh(A/4)*(1 + B^2))", |a, b| a / (3.0 * (a / 4.0).cosh() * (1.0 + b * b))),
    ("-A^2/2", |a, _| -a * a / 2.0),
    ("(1 + A^2)^-1.5", |a, _| (1.0 + a * a).powf(-1.5)),
    ("(-1 - A^2)^(2/3)", |a, _| (1.0 + a * a).powf(2.0 / 3.0)),
    ("(2 + cos(A))^sin(B)", |a, b| (2.0 + a.cos()).powf(b.sin())),
    ("sqrt(1 + A^2)", |a, _| a.hypot(1.0)),
    ("exp(-A^2)*exp(2*sin(B))", |a, b| (2.0 * b.sin() - a * a).exp()),
    ("log(k + A^2)", |a, _| (PARAMETER + a * a).ln()),
    ("tan(sin(A))", |a, _| a.sin().tan()),
    ("sinh(cos(A))", |a, _| a.cos().sinh()),
    ("tanh(A)", |a, _| a.tanh()),
    ("atan(A) + asinh(B)", |a, b| a.atan() + b.asinh()),
    ("asin(sin(A)/2) - acos(cos(B)/2)", |a, b| (a.sin() / 2.0).asin() - (b.cos() / 2.0).acos()),
    ("acosh(2 + A^2)*atanh(sin(B)/2)", |a, b| (2.0 + a * a).acosh() * (b.sin() / 2.0).atanh()),
    ("atan2(A, 1 + B^2)", |a, b| a.atan2(1.0 + b * b)),
    ("abs(-2 + sin(A))", |a, _| 2.0 - a.sin()),
    ("if(sin(A) < 2, B, log(-1 - A^2))", |_, b| b),
    ("min(sin(A), 2 + B^2)", |a, _| a.sin()),
];

fn formula(depth: u32) -> impl Strategy<Value = Formula> {
    let coordinate =
        (0..4usize).prop_map(|axis| Formula(["t", "x", "y", "z"][axis].into(), Rc::new(move |at| at[axis])));
    let number = (-4..=4).prop_map(|halves| f64::from(halves) / 2.0);
    let leaf = prop_oneof![
        6 => coordinate,
        1 => number.prop_map(|value| Formula(value.to_string(), Rc::new(move |_| value))),
        1 => Just(Formula("k".into(), Rc::new(|_| PARAMETER))),
    ];
    leaf.prop_recursive(depth, 64, 2, |inner| {
        (0..RULES.len(), inner.clone(), inner).prop_map(|(rule, a, b)| {
            let (text, rule) = RULES[rule];
            let text = text.replace('A', &format!("({})", a.0)).replace('B', &format!("({})", b.0));
            Formula(text, Rc::new(move |at| rule(a.1(at), b.1(at))))
        })
    })
}

fn event() -> impl Strategy<Value = Vector4<f64>> {
    [-1.0..1.0, -1.0..1.0, -1.0..1.0, -1.0..1.0].prop_map(Vector4::from)
}

/// The central difference of fourth order.
fn slope(step: f64, f: impl Fn(f64) -> f64) -> f64 {
    (8.0 * (f(step) - f(-step)) - (f(2.0 * step) - f(-2.0 * step))) / (12.0 * step)
}

fn partial(at: &Vector4<f64>, axis: usize, f: impl Fn(&Vector4<f64>) -> f64) -> f64 {
    slope(3e-4, |step| f(&(at + Vector4::ith(axis, step))))
}

fn near(got: f64, want: f64, within: f64) -> Result<(), TestCaseError> {
    prop_assert!((got - want).abs() <= within * (1.0 + want.abs()), "{got} is not {want}");
    Ok(())
}

/// Flat spacetime, with a bounded change to each of the components that has a formula.
#[derive(Clone, Debug)]
struct Metric(Vec<Option<Formula>>);

fn pairs() -> impl Iterator<Item = (usize, usize)> {
    (0..4).flat_map(|a| (a..4).map(move |b| (a, b)))
}

impl Metric {
    fn any() -> impl Strategy<Value = Metric> {
        (0.2..0.99).prop_flat_map(|share| {
            prop::collection::vec(prop::option::weighted(share, formula(2)), 10).prop_map(Metric)
        })
    }

    fn text(&self) -> String {
        let terms = pairs().zip(&self.0).filter_map(|((a, b), formula)| {
            let [first, second] = [a, b].map(|axis| ["dt", "dx", "dy", "dz"][axis]);
            Some(format!("\n + {}*tanh({})*{first}*{second}", if a == b { 0.15 } else { 0.3 }, formula.as_ref()?.0))
        });
        let head = format!("coordinates t, x, y, z\nparameter k = {PARAMETER}\nds^2 = -dt^2 + dx^2 + dy^2 + dz^2");
        terms.fold(head, |text, term| text + &term)
    }

    fn at(&self, event: &Vector4<f64>) -> Matrix4<f64> {
        let mut g = Matrix4::from_diagonal(&Vector4::new(-1.0, 1.0, 1.0, 1.0));
        for ((a, b), formula) in pairs().zip(&self.0) {
            g[(a, b)] += formula.as_ref().map_or(0.0, |formula| 0.15 * formula.1(event).tanh());
            g[(b, a)] = g[(a, b)];
        }
        g
    }
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1708), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn expressions_and_three_derivatives(formula in formula(4), at in event(), axes in [0..4usize, 0..4, 0..4]) {
        let [a, b, c] = axes.map(|axis| ["t", "x", "y", "z"][axis]);
        let model = load(&format!(
            "{FLAT}parameter k = {PARAMETER}, n = 0\nlet f = {}\n\
            density = if(n == 0, f, if(n == 1, diff(f, {a}), if(n == 2, diff(f, {a}, {b}), diff(f, {a}, {b}, {c}))))",
            formula.0
        ));
        let orders = [0.0, 1.0, 2.0, 3.0].map(|order| model.with([("n", order)]).unwrap());
        let value = |order: usize, at: &Vector4<f64>| density(&orders[order], (*at).into());
        near(value(0, &at), formula.1(&at), 1e-12)?;
        for (order, axis) in axes.into_iter().enumerate() {
            near(value(order + 1, &at), partial(&at, axis, |at| value(order, at)), 1e-7)?;
        }
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn the_connection_of_a_metric(metric in Metric::any(), at in event()) {
        let (model, inverse) = (load(&metric.text()), metric.at(&at).try_inverse().unwrap());
        prop_assert!((model.inverse_metric(&at) - inverse).norm() < 1e-13);
        let slopes = [0, 1, 2, 3].map(|c| Matrix4::from_fn(|a, b| partial(&at, c, |at| metric.at(at)[(a, b)])));
        let (gamma, derivatives) = (model.christoffel(&at), model.christoffel_derivatives(&at));
        for (a, (b, c)) in (0..4).flat_map(|a| pairs().map(move |pair| (a, pair))) {
            let lowered = Vector4::from_fn(|d, _| (slopes[b][(d, c)] + slopes[c][(d, b)] - slopes[d][(b, c)]) / 2.0);
            near(gamma[a][(b, c)], (inverse * lowered)[a], 1e-9)?;
            for (d, derivative) in derivatives.iter().enumerate() {
                near(derivative[a][(b, c)], partial(&at, d, |at| model.christoffel(at)[a][(b, c)]), 1e-8)?;
            }
        }
    }

    #[test]
    fn the_area_distance_is_the_spread_of_neighbouring_rays(metric in Metric::any(), at in event()) {
        let mut trace = Trace::new(&load(&metric.text()), Stops::Chi(vec![0.7]));
        (trace.observer, trace.tolerance, trace.threads) = (Observer::at(at), 1e-13, Some(1));
        trace.columns = vec![Column::X0, Column::X1, Column::X2, Column::X3, Column::AreaDistance, Column::Density];
        let ray = |theta: f64, phi: f64| trace.run(&[Direction::new(1.1 + theta, 0.4 + phi)]).unwrap().into_values();
        let (central, step) = (ray(0.0, 0.0), 1e-4);
        let end = |values: &[f64]| Vector4::from_row_slice(&values[..4]);
        let [u, v] = [[step, 0.0], [0.0, step]].map(|[a, b]| (end(&ray(a, b)) - end(&ray(-a, -b))) / (2.0 * step));
        let g = metric.at(&end(&central));
        let area = (u.dot(&(g * u)) * v.dot(&(g * v)) - u.dot(&(g * v)).powi(2)).sqrt() / 1.1f64.sin();
        near(central[4], area.sqrt(), 1e-7)?;
        near(central[5], trace.model.inspect(&end(&central)).density, 1e-11)?;
    }

    #[test]
    fn the_printed_symbols_of_a_metric(metric in Metric::any(), at in event()) {
        crate::show::symbols_are_true(&metric.text(), at.into());
    }
}
