//! Grids as functions: their axes, their derivatives, their edges and what a ray finds in them.

use std::f64::consts::TAU;
use std::path::Path;

use pastcone::{Column, Data, Direction, Model, Status, Stops, Trace, load_str};

use crate::folder::{Folder, WEAK, sampled, steps, wave};
use crate::support::{close, relatively_close};

fn with_phi(statements: &str, data: Data) -> Model {
    load_str(&format!("{WEAK}{statements}")).unwrap().with_data([("phi", data)]).unwrap()
}

fn density(model: &Model, event: [f64; 4]) -> f64 {
    model.inspect(&event.into()).declared_density.unwrap()
}

#[test]
fn a_quintic_and_all_its_derivatives_are_exact_on_any_axes() {
    let (times, places) = (vec![0.0, 0.1, 0.4, 0.5, 0.9, 1.3, 2.0], steps(3.0, -0.5, 9));
    let data = sampled(&[places, times], |at| 1e-4 * (at[0].powi(5) * at[1].powi(2) + at[1].powi(5)));
    let grid = "parameter L = 3\ngrid phi(y, t) from \"none\" with t = [0, 0.1, 0.4, 1/2, 0.9, 1.3, 2], y = L to -1\n";
    let formula = "let phi(y, t) = 1e-4*(y^5*t^2 + t^5)\n";
    for expression in
        ["phi", "diff(phi, y, t)", "diff(phi, y, y, t)", "diff(phi, (t, 5))", "phi(x*z, t/3)", "phi(1, 1)"]
    {
        let got = with_phi(&format!("{grid}density = {expression}"), data.clone());
        let want = load_str(&format!("{WEAK}{formula}density = {expression}")).unwrap();
        for event in [[0.77, 0.3, 2.1, 0.9], [2.0, 1.0, 3.0, -1.0]] {
            relatively_close(density(&got, event), density(&want, event), 1e-8);
        }
    }
    let stretched = with_phi(&format!("{grid}density = phi"), data).with([("L", 7.0)]).unwrap();
    close(density(&stretched, [1.0, 0.0, 5.0, 0.0]), 33e-4, 1e-15);
}

#[test]
fn a_staggered_field_has_a_shifted_range() {
    let data = sampled(&[steps(1.0 / 64.0, 1.0 / 32.0, 32)], |x| 0.01 * (TAU * x[0]).sin());
    let model = with_phi("grid phi(x) from \"none\" with x = 1/64 to 1 + 1/64 periodic\ndensity = phi", data);
    for x in [-7.3, 0.0, 0.01, 1.0] {
        close(density(&model, [0.0, x, 0.0, 0.0]), 0.01 * (TAU * x).sin(), 1e-10);
    }
}

#[test]
fn carpet_output_places_itself() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("grid/tests/grid/data/carpet.h5");
    let grid = r#"grid phi(t, z, y, x) from "none" dataset "ADMBASE::gxx it=* tl=0 rl=0 c=0" with t = attribute "time",
        x = attribute "origin"[0] step "delta"[0] periodic ghosts 2, y = attribute "origin"[1] step "delta"[1],
        z = attribute "origin"[2] step "delta"[2]"#;
    let model = with_phi(&format!("{grid}\ndensity = phi"), Data::bytes(std::fs::read(file).unwrap()));
    close(density(&model, [2.2, 3.25, 1.7, -2.1]), 2.2 + 1.0 - 1.7 * 2.1, 1e-12);
}

#[test]
fn a_ray_finds_one_node_among_thousands() {
    let (nodes, mut found) = (steps(0.0, 1e-3, 4000), Vec::new());
    for at in [1234, 1777, 2501, 3003] {
        let data = sampled(std::slice::from_ref(&nodes), |x| if x[0] == nodes[at] { 1e-5 } else { 0.0 });
        let mut trace =
            Trace::new(&with_phi("grid phi(x) from \"none\" with x = 0 to 4 periodic", data), Stops::Time(vec![-2.0]));
        (trace.columns, trace.tolerance) = (vec![Column::X1], 1e-12);
        found.push(trace.run(&[Direction::new(TAU / 4.0, 0.0)]).unwrap().into_values()[0]);
    }
    // Shapiro's delay is twice the integral of the potential.
    found.into_iter().for_each(|x| close(x - 3.3, 2e-8, 1e-10));
}

#[test]
fn a_ray_takes_as_few_steps_toward_the_first_node_as_away_from_it() {
    let model = with_phi("grid phi(x) from \"none\" with x = 0 to 0.2 periodic", wave(1e-12));
    let mut trace = Trace::new(&model, Stops::Chi(vec![1.0]));
    trace.columns = vec![Column::Steps];
    let counts = trace.run(&[0.0, TAU / 2.0].map(|phi| Direction::new(TAU / 4.0, phi))).unwrap().into_values();
    // It crosses 80 cells, and a step may cross four.
    assert!(counts.iter().all(|count| (20.0..30.0).contains(count)), "{counts:?}");
}

#[test]
fn a_ray_that_leaves_has_a_status_and_an_unused_grid_has_no_edge() {
    let statuses = |statements: &str| {
        let mut trace = Trace::new(&with_phi(statements, wave(1e-3)), Stops::Chi(vec![0.6, 0.8]));
        trace.columns = vec![Column::AreaDistance];
        trace.run(&[Direction::new(TAU / 4.0, 0.0)]).unwrap().statuses().to_vec()
    };
    assert_eq!(statuses("grid phi(x) from \"none\" with x = 0 to 1"), [Status::Ok, Status::OutsideGrid]);
    assert_eq!(statuses("grid phi(x) from \"none\" with x = 0 to 1 periodic"), [Status::Ok; 2]);
    let data = sampled(&[steps(0.0, 0.1, 11)], |x| 1e-3 * (1.0 - x[0]).powi(4));
    let text = format!("{WEAK}grid inner(x) from \"none\" with x = 0 to 1\nlet phi = if(x < 1, inner, 0)");
    let trace = Trace::new(&load_str(&text).unwrap().with_data([("inner", data)]).unwrap(), Stops::Chi(vec![2.0]));
    assert_eq!(trace.run(&[Direction::new(1.5, 0.1)]).unwrap().statuses(), [Status::Ok]);
}

#[test]
fn the_first_and_last_snapshots_are_inside() {
    let table = Folder::of_snapshots().run("trace run.metric --direction 1.1,0.4 --time 1,0,-0.001").table();
    assert_eq!(table.words("status"), ["ok", "ok", "outside_grid"]);
}

#[test]
fn check_says_how_far_to_trust_a_grid() {
    let report = |size: usize| {
        let folder = Folder::new("grid phi(x) from \"phi.npy\" with x = 0 to 1 periodic");
        folder.save("phi.npy", &sampled(&[steps(0.0, 1.0 / size as f64, size)], |x| 1e-3 * (TAU * x[0]).sin()));
        folder.run("check run.metric").ok().out
    };
    let change = |report: &str, row: &str| {
        let line = report.lines().rfind(|line| line.trim_start().starts_with(row)).unwrap();
        line.split_whitespace().last().unwrap().parse::<f64>().unwrap()
    };
    let [coarse, fine] = [16, 32].map(report);
    for (row, order) in [("phi", 4), ("metric", 6), ("Riemann", 4)] {
        close((change(&coarse, row) / change(&fine, row)).log2(), order.into(), 0.5);
    }
    assert!(report(8).contains("not tested: `x` of `phi`"));
}

#[test]
fn errors_say_what_they_count_and_a_coarse_run_shows_the_rest() {
    let folder = Folder::of_snapshots();
    assert!(folder.trace("--columns z,z_error").ok().err.contains("--coarse"));
    let [fine, coarse] = ["", "--coarse"].map(|option| folder.trace(option).table().numbers("z")[0]);
    assert!((1e-9..1e-6).contains(&(fine - coarse).abs()), "{fine} {coarse}");
}
