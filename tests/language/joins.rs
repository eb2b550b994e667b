//! Piecewise metrics, and `max_step`.

use pastcone::Stops;

use crate::files::Files;
use crate::probe::{FLAT, FLRW, load, same_sky};
use crate::support::relatively_close;

#[test]
fn a_ray_keeps_its_accuracy_across_a_kink() {
    // Coasting after t = 1/2, and de Sitter before.
    let files = Files::new(format!("{FLRW}let a = if(t > 0.5, t, exp(3*(t - 0.5))/2)"));
    let table = files.trace("--time 0.25 --columns z,d_A,z_dot").table();
    let a = (-0.75f64).exp() / 2.0;
    let distance = 2f64.ln() + (1.0 / a - 2.0) / 3.0;
    for (column, want) in [("z", 1.0 / a - 1.0), ("d_A", a * distance), ("z_dot", 1.0 / a - 3.0)] {
        relatively_close(table.numbers(column)[0], want, 1e-8);
    }
}

#[test]
fn a_jump_in_the_coordinates_alone_changes_nothing() {
    let stretched = FLRW.replace("dx^2", "if(abs(x) < 0.1, 1, 9)*dx^2");
    let [stretched, plain] = [&stretched, FLRW].map(|text| load(&format!("{text}let a = t^(2/3)")));
    same_sky(&stretched, &plain, Stops::Redshift(vec![2.0]), 1e-8);
}

#[test]
fn sides_that_do_not_join_are_a_status() {
    let files = Files::new(format!("{FLRW}let a = if(t > 0.9, 1, 2)"));
    assert_eq!(files.trace("--time 0.95,0.5 --columns status").table().words("status"), ["ok", "discontinuous"]);
}

#[test]
fn max_step_finds_a_small_structure() {
    // The ray runs along z, and its coordinate length differs from its proper length by the bump's area.
    let text = FLAT.replace("dz^2", "(1 + exp(-((z - 70)/0.01)^2))^2*dz^2") + "max_step = 0.02 + abs(z - 70)/2";
    let table = Files::new(text).run("trace m.metric --direction 0,0 --chi 100 --columns x3").table();
    relatively_close(table.numbers("x3")[0], 100.0 - 0.01 * std::f64::consts::PI.sqrt(), 1e-9);
}

#[test]
fn a_require_stops_a_ray_with_its_reason() {
    let files = Files::new(format!("{FLAT}require t > 0.5, \"too early\"\nrequire 0 <= x < 5"));
    let run = files.trace("--time 0.6,0.4 --columns status").ok();
    assert!(run.err.contains("domain: too early; the first ended at t = 0.5,"), "{}", run.err);
    assert_eq!(run.table().words("status"), ["ok", "domain"]);
    files.trace("--at 1,6,0,0 --time 0.6").refused(&["0 <= x < 5 does not hold"]);
}
