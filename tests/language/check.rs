//! `pastcone check`.

use std::f64::consts::PI;

use crate::files::Files;
use crate::probe::{FLAT, FLRW, load};
use crate::support::relatively_close;

fn check(text: &str) -> String {
    Files::new(text).run("check m.metric").ok().out
}

/// A quantity at the observer, and its least and greatest values.
#[track_caller]
fn row(report: &str, name: &str) -> [f64; 3] {
    let cells = report.lines().find_map(|line| line.trim_start().strip_prefix(&format!("{name}  ")));
    let numbers: Vec<f64> = cells.expect(report).split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    numbers.try_into().unwrap()
}

#[test]
fn dust_with_lambda_is_what_it_says() {
    let report = check("extends flrw\nparameter H0 = 2");
    let critical = 3.0 * 4.0 / (8.0 * PI);
    for (name, want) in [
        ("flow expansion", 6.0),
        ("Ricci scalar", 8.0 * PI * critical * 3.1),
        ("Einstein density", critical),
        ("Einstein pressure", -0.7 * critical),
        ("declared density", 0.3 * critical),
    ] {
        relatively_close(row(&report, name)[0], want, 1e-5);
    }
    assert_eq!([row(&report, "flow shear"), row(&report, "flow acceleration")], [[0.0; 3]; 2]);
    assert!(report.contains("-+++") && report.contains("No fault was found"), "{report}");
}

#[test]
fn a_vacuum_shows_zeros_and_not_rounding() {
    let report = check("extends kerr\nparameter a = 0\ndensity = 0");
    relatively_close(row(&report, "Kretschmann scalar")[0], 48.0 / 20f64.powi(6), 1e-5);
    relatively_close(row(&report, "flow acceleration")[0], 1.0 / (400.0 * 0.9f64.sqrt()), 1e-5);
    assert_eq!([row(&report, "Ricci scalar"), row(&report, "Einstein density")], [[0.0; 3]; 2]);
    let flat = check("extends kerr\nparameter M = 0\ndensity = 0");
    assert_eq!(row(&flat, "Kretschmann scalar"), [0.0; 3]);
    assert!(!report.contains("declared density is") && flat.contains("No fault was found"), "{report}{flat}");
}

#[test]
fn a_shell_crossing_is_found_where_there_is_one() {
    assert!(check("extends szekeres_void").contains("No fault was found"));
    let report = check("extends szekeres_void\nparameter dipole = 2.5");
    assert!(report.contains("warning: a `require` fails: shell crossing"), "{report}");
    let place = report.split("one is at").nth(1).unwrap().split(')').next().unwrap();
    let event: Vec<f64> = place.split(',').map(|part| part.split(" = ").nth(1).unwrap().parse().unwrap()).collect();
    let gap = load("extends szekeres_void\nparameter dipole = 2.5\ndensity = W");
    assert!(crate::probe::density(&gap, event.try_into().unwrap()) < 1e-5);
}

#[test]
fn faults_away_from_the_observer_are_reported() {
    for (text, warning) in [
        (format!("{FLRW}let a = t^(2/3)\ndensity = 1/(6*pi*t)"), "the declared density is neither"),
        (format!("{FLAT}flow = [1, x, 0, 0]"), "the flow is not timelike"),
        (FLAT.replace("dy^2", "(1 - x)*dy^2").replace("dz^2", "(1 + x*z - y)*dz^2"), "the signature is --++"),
        (format!("{FLRW}solve a near 2: (a - 1)^2 = t - 0.8"), "`solve a` (m.metric:4) has no root"),
    ] {
        let report = check(&text);
        assert!(report.contains(&format!("warning: {warning}")), "{report}");
    }
}
