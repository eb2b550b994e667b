//! `objects` and `sum`, against the same structures written out one by one.

use pastcone::{Column, Data, Direction, Model, Observer, Rays, Status, Stops, Vector3, Width, load_str};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::harness::{request, rows};

const LENS: &str = "coordinates t, x, y, z\nobserver = [0, 0, 0, 0]
require t > -3
ds^2 = -(1 + 2*Phi)*dt^2 + (1 + t/9)^2*(1 - 2*Phi)*(dx^2 + dy^2 + dz^2)\n";
const Q: &str = "(((x - b.x)^2 + (y - b.y)^2 + (z - b.z)^2)/b.radius^2)";
const SMOOTH: &str = "-0.05*b.radius*(1 - Q)^4";
const COLUMNS: &str = "z d_A mu_theta mu_phi z_dot axis_ratio shear_1 d_parallax x1";

/// A centre and a radius.
type Ball = [f64; 4];

fn table(balls: &[Ball]) -> Data {
    let column = |at: usize| balls.iter().map(|ball| ball[at]).collect::<Vec<f64>>();
    Data::columns(&[("x", column(0)), ("y", column(1)), ("z", column(2)), ("radius", column(3))]).unwrap()
}

fn summed(term: &str, period: &str, balls: &[Ball]) -> Model {
    let objects = format!("objects b(x, y, z) from \"b.csv\" within b.radius {period}");
    let model = load_str(&format!("{LENS}{objects}\nlet Phi = sum(b, {})", term.replace('Q', Q))).unwrap();
    model.with_data([("b", table(balls))]).unwrap()
}

/// A metric of so many terms, whose centres and radii are parameters.
fn written_out(term: &str, count: usize) -> impl Fn(&[Ball]) -> Model + use<> {
    let names = move || (0..count).flat_map(|at| ["x", "y", "z", "radius"].map(|name| format!("b{at}{name}")));
    let terms = (0..count).map(|at| format!("if(Q < 1, {term}, 0)").replace('Q', Q).replace("b.", &format!("b{at}")));
    let parameters: String = names().map(|name| format!("parameter {name} = 1\n")).collect();
    let model = load_str(&format!("{LENS}{parameters}let Phi = {}", terms.collect::<Vec<_>>().join(" + "))).unwrap();
    move |balls| model.with(names().zip(balls.as_flattened().iter().copied())).unwrap()
}

fn trace(model: &Model, from: [f64; 3], directions: &[Direction], stops: &[f64]) -> Result<Rays, pastcone::Error> {
    let mut trace = request(model, Stops::Chi(stops.to_vec()), COLUMNS);
    (trace.observer, trace.tolerance) = (Observer::at([0.0, from[0], from[1], from[2]]), 1e-10);
    trace.run(directions)
}

#[track_caller]
fn agree(models: [&Model; 2], from: [f64; 3], directions: &[Direction], stops: &[f64]) {
    let [found, truth] = models.map(|model| rows(trace(model, from, directions, stops)));
    for (row, (found, truth)) in found.iter().zip(&truth).enumerate() {
        for name in COLUMNS.split(' ') {
            let (found, truth) = (found[name], truth[name]);
            assert!((found - truth).abs() < 1e-6 * (1.0 + truth.abs()), "{name} of row {row} is {found}, not {truth}");
        }
    }
}

fn sight(direction: Direction) -> [Vector3<f64>; 2] {
    let Direction { theta, phi, .. } = direction;
    [[theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()].into(), [-phi.sin(), phi.cos(), 0.0].into()]
}

/// The way that a ray has gone at an affine parameter, where there are no objects.
fn way(chi: f64) -> f64 {
    9.0 * (1.0 / (1.0 - 2.0 * chi / 9.0).sqrt()).ln()
}

fn cases(count: u32) -> TestRunner {
    let config = Config { cases: count, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

#[test]
fn no_object_is_missed_however_small_grazed_or_overlapped() {
    // The last two have a cusp on their sphere, and a join inside it.
    for term in [SMOOTH, "-0.05*b.radius*(1 - Q)^2", "-0.02*b.radius*(1 - Q)", "-0.05*b.radius*min(1 - Q, 0.6)^2"] {
        let (model, truth) = (summed(term, "", &[[0.0, 0.0, 0.0, 1.0]]), written_out(term, 2));
        let draws = (0.3..2.8, 0.0..6.0, -6.0..-1.0, prop_oneof![0.0..0.9, 0.99..0.9999], 0.2..0.8, -2.2..2.2);
        let outcome =
            cases(12).run(&draws, |(theta, phi, exponent, miss, at, apart): (f64, f64, f64, f64, f64, f64)| {
                let (direction, radius) = (Direction::new(theta, phi), 10f64.powf(exponent));
                let [along, across] = sight(direction);
                let first = along * way(at) + across * miss * radius;
                let second = first + (along * apart - across * 0.4) * radius;
                let balls = [first.push(radius).into(), second.push(0.7 * radius).into()];
                let model = model.with_data([("b", table(&balls))]).unwrap();
                agree([&model, &truth(&balls)], [0.0; 3], &[direction], &[at, 1.0]);
                Ok(())
            });
        outcome.unwrap();
    }
}

#[test]
fn copies_are_met_across_the_edge_of_a_period() {
    let ball = [0.48, 0.01, 0.02, 0.06];
    let copies = [-1.0, 0.0, 1.0, 2.0].map(|copy| [ball[0] + 0.5 * copy, ball[1], ball[2], ball[3]]);
    let truth = written_out(SMOOTH, 4)(&copies);
    for shift in [0.0, -7.5] {
        let model = summed(SMOOTH, "period 0.5", &[[ball[0] + shift, ball[1] - shift, ball[2], ball[3]]]);
        agree([&model, &truth], [0.0; 3], &[Direction::new(1.56, 0.02)], &[0.02, 0.47, 1.3]);
    }
}

#[test]
fn the_observer_and_a_source_may_be_at_a_centre_or_on_a_sphere() {
    let balls = [[0.0, 0.0, 0.0, 0.125], [0.0, 0.0, 0.5, 0.125]];
    let models = [&summed(SMOOTH, "", &balls), &written_out(SMOOTH, 2)(&balls)];
    let directions = [Direction::new(0.0, 0.0), Direction::new(0.1, 1.0), Direction::new(2.0, 0.0)];
    for from in [[0.0; 3], [0.0, 0.0, 0.125], [0.0, 0.0, 0.375], [0.125, 0.0, 0.0]] {
        agree(models, from, &directions, &[0.05, 0.4735, 1.0]);
    }
}

#[test]
fn a_ray_does_not_depend_on_its_neighbours_or_on_the_width() {
    let spread = |at: u32| [2f64, 3.0, 5.0, 7.0].map(|root| (f64::from(at) * root.sqrt()).fract());
    let balls: Vec<Ball> = (1..200).map(spread).map(|[x, y, z, size]| [x, y, z, 0.02 + 0.1 * size]).collect();
    let mut trace = request(&summed(SMOOTH, "period 1", &balls), Stops::Redshift(vec![0.05, 0.2]), "z d_A z_dot");
    let directions = pastcone::Sky::ring(1).unwrap().directions();
    for width in Width::available() {
        trace.width = width;
        let alone = directions.iter().flat_map(|one| trace.run(&[*one]).unwrap().into_values());
        assert_eq!(alone.collect::<Vec<f64>>(), trace.run(&directions).unwrap().into_values());
    }
}

#[test]
fn a_sum_over_every_row_does_not_grow_the_tapes() {
    let text = format!("{LENS}objects w from \"w.csv\"\nlet Phi = sum(w, w.size*sin(3*x + 2*y))");
    let waves = Data::columns(&[("size", (0..1000).map(|at| 2e-8 * f64::from(at)).collect::<Vec<f64>>())]).unwrap();
    let model = load_str(&text).unwrap().with_data([("w", waves)]).unwrap();
    let truth = load_str(&format!("{LENS}let Phi = 0.00999*sin(3*x + 2*y)")).unwrap();
    agree([&model, &truth], [0.1; 3], &[Direction::new(1.0, 0.5)], &[1.0]);
}

#[test]
fn a_sum_that_jumps_on_its_sphere_names_the_row() {
    let model = summed("1e-4*(1.5 - Q)", "", &[[5.0, 0.0, 0.0, 0.1], [0.0, 0.0, 0.5, 0.1]]);
    let rays = trace(&model, [0.0; 3], &[Direction::new(0.05, 0.0)], &[0.2, 1.0]).unwrap();
    assert_eq!(rays.statuses(), [Status::Ok, Status::Discontinuous]);
    assert!(rays.column(Column::AreaDistance).unwrap()[1].is_nan());
    assert!(rays.failures()[0].reason.contains("`b`") && rays.failures()[0].reason.ends_with("row 2"));
}

#[test]
fn bad_rows_are_refused_by_their_number() {
    let good = [0.0, 0.0, 0.5, 0.1];
    let refusal = |model: Model| trace(&model, [0.0; 3], &[Direction::new(1.0, 0.0)], &[1.0]).unwrap_err().to_string();
    for (radius, words) in [(0.0, "must be positive"), (-1.0, "must be positive"), (0.6, "more than half the period")] {
        let message = refusal(summed(SMOOTH, "period 1", &[good, good, [0.0, 0.0, 0.0, radius]]));
        assert!(message.contains("row 3") && message.contains(words), "{message}");
    }
    assert!(refusal(summed("b.mass*(1 - Q)^2", "", &[good])).contains("mass"));
    assert!(refusal(summed(SMOOTH, "", &vec![good; 20_001])).contains("limit of 20000 objects at one place"));
    let outside = load_str(&format!("{LENS}objects b from \"b.csv\"\nlet Phi = b.size*x")).unwrap_err().to_string();
    assert!(outside.contains("b.size") && outside.contains("sum(b"), "{outside}");
}

#[test]
fn check_reports_overlaps_across_a_period_and_not_spheres_that_touch() {
    let report = |balls: &[Ball]| {
        pastcone::internal::check(&summed(SMOOTH, "period 1", balls), &Observer::default(), |_| true).unwrap()
    };
    let touching = [[0.1, 0.5, 0.5, 0.1], [0.4, 0.5, 0.5, 0.2], [0.8, 0.5, 0.5, 0.2]];
    assert!(!report(&touching).contains("overlap"));
    let text = report(&[touching[0], touching[1], [0.85, 0.5, 0.5, 0.2]]);
    assert!(text.contains("2 of the 3 objects of `b` overlap") && text.contains("rows 1 and 3"), "{text}");
}
