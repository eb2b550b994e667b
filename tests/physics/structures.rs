//! Random small structures on random rays, against rays that are told by `max_step` where the structure is.

use pastcone::{Direction, Model, Stops, Vector3, load, load_str};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::harness::{request, rows};

/// The structure has the width `w`, and is met at the affine parameter `at`, near the point (X, Y, Z).
const SETTING: &str = "coordinates t, x, y, z\nobserver = [0, 0, 0, 0]
parameter on = 1, w = 1e-3, at = 0.5, X = 0, Y = 0, Z = 0
let gap = sqrt((x - X)^2 + (y - Y)^2 + (z - Z)^2)\nlet q = ((x - X)^2 + (y - Y)^2 + (z - Z)^2)/w^2
let lag = (t + at)/w\n";
const LENS: &str = "ds^2 = -(1 + 2*on*w*Phi)*dt^2 + (1 - 2*on*w*Phi)*(dx^2 + dy^2 + dz^2)\n";
/// A pulse of an area that does not depend on its width, so that it delays the ray.
const PULSE: &str = "let h = on*F*1e-4/w\nds^2 = -(1 + h)^2*dt^2 + (1 + h/100)*dx^2 + dy^2 + dz^2\n";

fn check(model: &Model, told: &Model, widths: std::ops::Range<f64>, misses: std::ops::Range<f64>) {
    let config = Config { cases: 12, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let draws = (0.4..1.2, 0.2..1.3, widths, misses, 0.1..0.9, 0.0..std::f64::consts::TAU);
    let outcome = runner.run(&draws, |(theta, phi, exponent, miss, at, turn): (f64, f64, f64, f64, f64, f64)| {
        let (width, sight) =
            (10f64.powf(exponent), Vector3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()));
        let across = Vector3::new(-phi.sin(), phi.cos(), 0.0);
        let centre = sight * at + (across * turn.cos() + sight.cross(&across) * turn.sin()) * miss * width;
        let distance = |model: &Model, on: f64| {
            let settings = [("on", on), ("w", width), ("at", at), ("X", centre.x), ("Y", centre.y), ("Z", centre.z)];
            let mut trace = request(&model.with(settings).unwrap(), Stops::Chi(vec![1.0]), "d_A x0");
            trace.tolerance = 1e-10;
            let seen = rows(trace.run(&[Direction::new(theta, phi)])).remove(0);
            Vector3::new(seen["d_A"], seen["x0"], 0.0)
        };
        let (found, truth) = (distance(model, 1.0), distance(told, 1.0));
        prop_assert!((truth - distance(model, 0.0)).amax() > 1e-5, "the structure must matter: {truth}");
        prop_assert!((found - truth).amax() < 1e-7, "{found} is not {truth}");
        Ok(())
    });
    outcome.unwrap();
}

fn check_text(text: &str, distance: &str, misses: std::ops::Range<f64>) {
    let [model, told] = [String::new(), format!("max_step = w/4 + ({distance})/3")]
        .map(|hint| load_str(&format!("{SETTING}{text}\n{hint}")).unwrap());
    check(&model, &told, -6.0..-2.0, misses);
}

fn lens(potential: &str, distance: &str, misses: std::ops::Range<f64>) {
    check_text(&format!("{LENS}let Phi = -0.3*{potential}"), distance, misses);
}

#[test]
fn smooth_lumps() {
    for shape in ["exp(-q)", "1/(1 + q)^3", "sech(q)", "(1 - tanh(q - 1))", "erfc(q)", "exp(-q^4)", "1/(1 + exp(q))"] {
        lens(shape, "gap", 0.0..0.6);
    }
}

#[test]
fn a_sharp_edge_that_is_only_grazed() {
    lens("if(q < 1, (1 - q)^3, 0)", "gap", 0.95..0.995);
    lens("max(1 - q, 0)^3", "gap", 0.95..0.995);
}

#[test]
fn a_thin_shell() {
    lens("10*exp(-((gap - 30*w)/w)^2)", "abs(gap - 30*w)", 5.0..25.0);
}

#[test]
fn a_filament() {
    lens("exp(-((x - X)^2 + (y - Y)^2)/w^2)", "sqrt((x - X)^2 + (y - Y)^2)", 0.0..0.4);
}

#[test]
fn a_point_mass() {
    lens("w/gap", "gap", 0.7..3.0);
}

#[test]
fn a_burst_in_time() {
    check_text(&format!("{PULSE}let F = exp(-lag^2)"), "abs(t + at)", 0.0..1.0);
}

#[test]
fn a_pulse_in_a_solve() {
    check_text(&format!("{PULSE}solve F near 0: F + F^3 = exp(-lag^2)"), "abs(t + at)", 0.0..1.0);
}

#[test]
fn a_step_in_an_evolve() {
    check_text(
        &format!("{PULSE}evolve G from t = 0, G = 0: G' = exp(-lag^2)/w\nlet F = w*G^2*1e3"),
        "abs(t + at)",
        0.0..1.0,
    );
}

#[test]
fn a_spike_in_a_long_table() {
    let folder = tempfile::tempdir().unwrap();
    let line = |row: i32| format!("{},{}\n", f64::from(row) / 4.0, (-(f64::from(row) / 4.0).powi(2)).exp());
    std::fs::write(
        folder.path().join("spike.csv"),
        format!("u,spike\n{}", (-4000..=4000).map(line).collect::<String>()),
    )
    .unwrap();
    let [model, told] = ["", "max_step = w/4 + abs(t + at)/3"].map(|hint| {
        let path = folder.path().join("spike.metric");
        let text = format!("{SETTING}{PULSE}table spike(t) from \"spike.csv\"\nlet F = spike(lag)\n{hint}");
        std::fs::write(&path, text).unwrap();
        load(path.to_str().unwrap()).unwrap()
    });
    check(&model, &told, -3.0..-2.5, 0.0..1.0);
}
