//! The CSV of `trace`, `sky` and `track`, and their exit status.

use std::f64::consts::PI;

use pastcone::{Column, Direction, Stops, Trace};

use crate::folder::{Folder, run};
use crate::support::{Table, close};

#[test]
fn trace_prints_the_default_columns_and_nothing_else() {
    let run = run("trace szekeres_void --direction 1.1,0.4 --z 0.3").ok();
    let header = "theta,phi,chi,x0,x1,x2,x3,z,dz_dchi,d_A,d_L,mu_theta,mu_phi,z_dot,axis_ratio,tilt_theta,tilt_phi,density,n_hat,status";
    assert_eq!(run.out.lines().next(), Some(header));
    assert_eq!((run.out.lines().count(), run.err.as_str()), (2, ""));
}

#[test]
fn numbers_read_back_as_the_library_gave_them() {
    let table = run("trace szekeres_void --direction 1.1,-0.4 --z 0.3,0.05 --set depth=0.02 twist=-1").table();
    let model = pastcone::load("szekeres_void").unwrap().with([("depth", 0.02), ("twist", -1.0)]).unwrap();
    let rays = Trace::new(&model, Stops::Redshift(vec![0.3, 0.05])).run(&[Direction::new(1.1, -0.4)]).unwrap();
    for column in Column::DEFAULT.iter().filter(|column| **column != Column::Status) {
        assert_eq!(table.numbers(column.name()), rays.column(*column).unwrap(), "{column}");
    }
}

#[test]
fn rows_and_columns_come_in_the_order_asked() {
    let table = run("trace minkowski --direction 2,0 --direction 1,0 --time -3,-1,-2 --columns chi,theta").table();
    assert_eq!(table.names, ["chi", "theta"]);
    assert_eq!(table.numbers("theta"), [2.0, 2.0, 2.0, 1.0, 1.0, 1.0]);
    for (chi, want) in table.numbers("chi").into_iter().zip([3.0, 1.0, 2.0, 3.0, 1.0, 2.0]) {
        close(chi, want, 1e-12);
    }
}

#[test]
fn a_range_of_stops_holds_both_its_ends() {
    let stops = |list: &str| run(&format!("trace flrw --direction 1,0 --z {list} --columns z")).table().numbers("z");
    let even = stops("0.01:2:200");
    assert_eq!(even.len(), 200);
    (1..).zip(even).for_each(|(step, z)| close(z, 0.01 * f64::from(step), 1e-10));
    let mixed = stops("0.01:1:3:log,5");
    assert_eq!(mixed.len(), 4);
    mixed.into_iter().zip([0.01, 0.1, 1.0, 5.0]).for_each(|(z, want)| close(z, want, 1e-10));
}

#[test]
fn sky_rows_are_the_healpix_rings() {
    let table = run("sky minkowski --nside 2 --chi 1,2 --columns theta,phi").table();
    assert_eq!(table.names, ["pixel", "theta", "phi"]);
    let (pixels, thetas, phis) = (table.numbers("pixel"), table.numbers("theta"), table.numbers("phi"));
    assert_eq!(pixels, (0..96).map(|row| f64::from(row / 2)).collect::<Vec<_>>());
    // The first pixel of each ring, by the formulas of Gorski et al. (2005).
    let rings = [(0, 11.0 / 12.0, 0.25), (4, 2.0 / 3.0, 0.125), (12, 1.0 / 3.0, 0.0), (44, -11.0 / 12.0, 0.25)];
    for (pixel, height, turn) in rings {
        close(thetas[2 * pixel].cos(), height, 1e-14);
        close(phis[2 * pixel], turn * PI, 1e-14);
    }
}

#[test]
fn a_file_holds_what_standard_output_would_on_any_number_of_threads() {
    let folder = Folder::new();
    let printed = folder.run("sky szekeres_void --nside 4 --z 0.1,0.5 --threads 1").ok();
    let written = folder.run("sky szekeres_void --nside 4 --z 0.1,0.5 --threads 3 --out sky.csv").ok();
    assert_eq!((folder.text("sky.csv"), written.err), (printed.out, printed.err));
    assert_eq!((written.out.as_str(), folder.names()), ("", vec!["sky.csv".to_owned()]));
}

#[test]
fn a_failed_ray_has_nan_and_its_cause_is_counted() {
    let run = Folder::with_wall().run("trace wall.metric --direction 0.1,0 --direction 2,0 --chi 2").ok();
    assert!(run.err.contains("2 rays, 1 failed\n  1 domain: the wall"), "{}", run.err);
    let table = run.table();
    assert_eq!(table.words("status"), ["domain", "ok"]);
    assert_eq!(table.rows[0][..2], ["0.1", "0.0"]);
    assert!(table.rows[0][2..table.names.len() - 1].iter().all(|cell| cell == "NaN"));
}

#[test]
fn the_exit_status_is_1_when_no_ray_succeeds() {
    let run = Folder::with_wall().run("trace wall.metric --direction 0.1,0 --chi 2");
    assert_eq!(run.code, Some(1));
    assert!(run.err.contains("no ray succeeded"));
    assert_eq!(Table::parse(&run.out).words("status"), ["domain"]);
}

#[test]
fn track_runs_from_zero_to_the_duration() {
    let table = run("track flrw --direction 1,2 --z 0.5 --duration 1 --samples 5 --columns z").table();
    assert_eq!(table.names, ["tau", "z"]);
    assert_eq!(table.numbers("tau"), [0.0, 0.25, 0.5, 0.75, 1.0]);
}
