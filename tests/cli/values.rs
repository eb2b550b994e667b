//! Expressions and units in the numbers of options.

use std::f64::consts::PI;

use crate::folder::run;
use crate::support::{close, relatively_close};

#[test]
fn a_parameter_may_be_an_expression_or_carry_a_unit() {
    for value in ["70km/s/Mpc", "70/299.792458", "7e4m/s/Mpc", "(60+10)km/s/Mpc"] {
        let run = run(&format!("trace flrw --set H0={value} --direction 1,0 --z 0.1")).ok();
        assert_eq!(run.err, "");
        relatively_close(run.table().numbers("d_L")[0], 0.460_299_936_4, 1e-8);
    }
}

#[test]
fn angles_speeds_and_lengths_are_converted() {
    let table = run("trace flrw --direction 60deg,pi/4 --chi 100Mpc,1Glyr --at 13Gyr,0,0,0").table();
    close(table.numbers("theta")[0], PI / 3.0, 1e-15);
    close(table.numbers("phi")[0], PI / 4.0, 1e-15);
    table.numbers("chi").into_iter().zip([0.1, 0.306_601_393_8]).for_each(|(got, want)| close(got, want, 1e-10));
    let z = run("trace minkowski --velocity 370km/s,0,0 --direction 90deg,0 --chi 1").table().numbers("z")[0];
    close(z, f64::sqrt((299_792.458 - 370.0) / (299_792.458 + 370.0)) - 1.0, 1e-14);
}

#[test]
fn a_bare_value_that_looks_as_if_it_had_a_unit_runs_with_a_warning() {
    for (arguments, spelling) in [
        ("flrw --set H0=70 --direction 1,0 --z 0.1", "`--set \"H0=70 km/s/Mpc\"`"),
        ("kerr --direction 1,45 --chi 10", "`--direction 1deg,45deg`"),
    ] {
        let said = run(&format!("trace {arguments}")).ok().err;
        assert!(said.starts_with("warning: ") && said.contains(spelling), "{said}");
    }
}

#[test]
fn a_unit_of_another_kind_is_refused() {
    run("trace flrw --set H0=70km --direction 1,0 --z 1").refused(&["`H0` is a rate", "a length"]);
    run("trace flrw --direction 1Mpc,0 --z 1").refused(&["an angle"]);
    run("trace kerr --direction 1,0 --chi 1km").refused(&["no `unit` statement"]);
    run("trace flrw --direction 1,0 --chi 1furlong").refused(&["unknown unit `furlong`"]);
}

#[test]
fn show_gives_each_unit_and_range() {
    let shown = run("show flrw").ok().out;
    assert!(shown.contains("70.0015 km/s/Mpc") && shown.contains("range 20 to 200 km/s/Mpc"), "{shown}");
}
