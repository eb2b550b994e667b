//! Functions that differential equations define.

use pastcone::Stops;

use crate::files::Files;
use crate::probe::{FLRW, function, load, same_sky};
use crate::support::{close, relatively_close};

#[test]
fn solutions_are_good_to_rounding_on_both_sides_of_the_start() {
    let coupled = "evolve s from t = 0, s = 0: s' = c\nevolve c from t = 0, c = 1: c' = -s";
    for definitions in [coupled, "evolve s from t = 0, s = 0, s' = 1: s'' = -s"] {
        let (value, third) = (function(definitions, "s"), function(definitions, "s'''"));
        for t in [-40.0, -0.3, 0.0, 1e-5, 2.0, 40.0] {
            close(value(t), t.sin(), 1e-12);
            close(third(t), -t.cos(), 1e-12);
        }
    }
}

#[test]
fn a_large_system_keeps_its_components_apart() {
    let chain: String =
        (1..=11).map(|n| format!("evolve p{n} from t = 1, p{n} = 1: p{n}' = {n}*p{}\n", n - 1)).collect();
    for n in [1, 4, 5, 8, 9, 11] {
        relatively_close(function(&format!("let p0 = 1\n{chain}"), &format!("p{n}"))(1.7), 1.7f64.powi(n), 1e-13);
    }
}

#[test]
fn the_friedmann_equation_gives_the_sky_of_its_closed_form() {
    let evolved = load(&format!("{FLRW}parameter H = 1\nevolve a from t = 1, a = 1: a' = H/sqrt(a)"));
    let closed = load(&format!("{FLRW}let a = t^(2/3)"));
    same_sky(&evolved.with([("H", 2.0 / 3.0)]).unwrap(), &closed, Stops::Redshift(vec![0.1, 3.0, 1100.0]), 1e-8);
}

#[test]
fn a_mass_keeps_its_digits_at_the_centre() {
    let mass = function("evolve M from t = 0, M = 0: M' = 3*t^2*exp(-t^3)", "M");
    for r in [1e-30, 1e-12, 1e-4, 0.1, 2.0] {
        relatively_close(mass(r), -(-r * r * r).exp_m1(), 1e-13);
    }
    relatively_close(function("evolve M from t = 0, M = 0: M' = 1.5*sqrt(t)", "M")(0.25), 0.125, 1e-12);
    relatively_close(function("evolve M from t = 1, M = 0: M' = 3*(t - 1)^2", "M")(1.5), 0.125, 1e-13);
}

#[test]
fn a_thin_shell_is_not_stepped_over() {
    let start = "evolve M from t = 0, M = 0: M' =";
    relatively_close(function(&format!("{start} if(5 < t < 5.001, 1000, 0)"), "M")(9.0), 1.0, 1e-9);
    relatively_close(function(&format!("{start} 3*max(t - 5, 0)^2"), "M")(7.0), 8.0, 1e-13);
    let smooth = format!("max_step = 0.01\n{start} 1 + 100*exp(-((t - 5)/0.01)^2)/sqrt(pi)");
    relatively_close(function(&smooth, "M")(9.0), 10.0, 1e-12);
}

#[test]
fn a_solution_is_not_continued_through_a_singularity() {
    assert!(function("evolve f from t = 0, f = 1: f' = f^2", "f")(1.5).is_nan());
    assert!(function("evolve f from t = 1, f = 0: f' = 1/t", "f")(-0.5).is_nan());
    assert!(function("evolve f from t = 0, f = 0: f' = 1/(t - 0.7)", "f")(1.0).is_nan());
    let bounce = Files::new(format!("{FLRW}evolve a from t = 1, a = 2: a' = sqrt(a^2 - 1)"));
    assert_eq!(bounce.trace("--time 0,-1 --columns status").table().words("status"), ["ok", "singular"]);
}

#[test]
fn a_solution_that_does_not_reach_the_observer_is_named() {
    let files = Files::new(format!("{FLRW}evolve a from t = 0, a = 0: a' = 1/sqrt(a)"));
    files.trace("--chi 1").refused(&["`evolve` does not reach the observer", "m.metric:4:8", "help"]);
}
