//! Exact solutions that are not in the catalogue, typed as they stand in papers.
//!
//! Each `solutions/NAME.csv` comes from differences of whole rays in 160-bit arithmetic, with no
//! deviation equation, in the same metric written out in another way.

use std::f64::consts::PI;
use std::path::{Path, PathBuf};

use pastcone::Inspection;

use crate::support::{Table, close, relatively_close, run};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language/solutions")
}

/// Compares every column with the reference, and gives the geometry at the observer.
#[track_caller]
fn traced(name: &str) -> Inspection {
    let want = Table::parse(&std::fs::read_to_string(folder().join(format!("{name}.csv"))).unwrap());
    let (chi, columns) = (want.words("chi")[..2].join(","), want.names.join(","));
    let rays = "--direction 1.1,0.4 --direction 2.0,2.6 --velocity 0.1,-0.2,0.15";
    let got = run(&folder(), &format!("trace {name}.metric {rays} --chi {chi} --columns {columns}")).table();
    assert_eq!((got.rows.len(), want.rows.len()), (4, 4));
    for column in &want.names {
        let size = want.numbers(column).into_iter().map(f64::abs).fold(1e-3, f64::max);
        for (got, want) in got.numbers(column).into_iter().zip(want.numbers(column)) {
            assert!((got - want).abs() <= 1e-8 * size, "{column}: {got} is not {want}");
        }
    }
    let model = pastcone::load(folder().join(format!("{name}.metric"))).unwrap();
    model.inspect(&model.default_position().unwrap())
}

#[track_caller]
fn is_vacuum(at: &Inspection) {
    [at.density, at.pressure, at.flux, at.stress].into_iter().for_each(|value| close(value, 0.0, 1e-14));
}

#[test]
fn goedel() {
    let at = traced("goedel");
    relatively_close(at.vorticity, 0.5, 1e-13);
    relatively_close(at.density + at.pressure, 0.5f64.powi(2) / (4.0 * PI), 1e-13);
}

#[test]
fn painleve_gullstrand() {
    let at = traced("painleve_gullstrand");
    is_vacuum(&at);
    close(at.acceleration, 0.0, 1e-14);
    relatively_close(at.kretschmann, 48.0 / 1.5f64.powi(6), 1e-13);
}

#[test]
fn kasner() {
    let at = traced("kasner");
    is_vacuum(&at);
    relatively_close(at.kretschmann, 16.0 * (2.0 * 3.0 * 6.0) / 343.0, 1e-13);
}

#[test]
fn kerr_newman() {
    let at = traced("kerr_newman");
    close(at.ricci, 0.0, 1e-15);
    relatively_close(at.density, 3.0 * at.pressure, 1e-9);
}

#[test]
fn plane_wave() {
    is_vacuum(&traced("plane_wave"));
}

#[test]
fn stephani() {
    let at = traced("stephani");
    [at.shear, at.flux, at.stress].into_iter().for_each(|value| close(value, 0.0, 1e-14));
    relatively_close(8.0 * PI * at.density, 3.0 * (4.0 / 9.0 - 0.1), 1e-13);
}

#[test]
fn taub_nut() {
    is_vacuum(&traced("taub_nut"));
}
