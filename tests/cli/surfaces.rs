//! Stops on surfaces.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::folder::{Folder, run};
use crate::support::{close, relatively_close};

#[test]
fn the_first_crossing_is_found_however_small_or_rough_the_surface() {
    for (surface, chi) in [
        ("sqrt((x-1)^2+y^2+z^2)=1e-6", 1.0 - 1e-6),
        ("(x-1)^2+y^2+z^2==1e-12", 1.0 - 1e-6),
        ("exp(-1e6*(x-7)^2)=1/2", 7.0 - 1e-3 * 2f64.ln().sqrt()),
        ("sin(50*x)=0.9999", 0.9999f64.asin() / 50.0),
        ("max(abs(x),abs(y))=2", 2.0),
        ("if(x<1,0,5)=2", 1.0),
        // Neither the observer's own place is a crossing, nor a pole, nor the wrap of an angle.
        ("sin(x)=0", PI),
        ("tan(x)=-1", 0.75 * PI),
        ("atan2(1-x,-1)=-2.5", 1.0 - 2.5f64.tan()),
    ] {
        let table = run(&format!("trace minkowski --direction {FRAC_PI_2},0 --until {surface} --columns chi")).table();
        relatively_close(table.numbers("chi")[0], chi, 1e-9);
    }
}

#[test]
fn a_surface_gives_every_column_as_another_stop_does() {
    let columns = "--columns default,shear,d_parallax,d_A_dot,caustics,basis";
    for (metric, surface) in [("kerr", "r*cos(theta)=-4"), ("szekeres_void", "R=1"), ("halos", "x^2+y^2+z^2=300^2")] {
        let trace = |stop: &str| run(&format!("trace {metric} --direction 1.2,2.9 {stop} {columns}")).table();
        let found = trace(&format!("--until {surface}"));
        let again = trace(&format!("--chi {}", found.words("chi")[0]));
        for name in found.names.iter().filter(|name| *name != "status") {
            let want = again.numbers(name)[0];
            close(found.numbers(name)[0], want, 1e-7 * (want.abs() + 0.1));
        }
    }
}

#[test]
fn the_equatorial_plane_is_met_at_each_pixel_that_is_not_flagged() {
    let table = run("sky kerr --nside 4 --until cos(theta)=0 --columns x2,status").table();
    let (angles, statuses) = (table.numbers("x2"), table.words("status"));
    let met: Vec<f64> = angles.into_iter().filter(|theta| !theta.is_nan()).collect();
    met.iter().for_each(|theta| close(*theta, FRAC_PI_2, 1e-12));
    assert!(met.len() > 96 && statuses.contains(&"unreached"));
}

#[test]
fn a_density_is_the_files_own_or_else_einsteins() {
    let folder = Folder::new();
    folder.write(
        "dust.metric",
        "coordinates t, x, y, z\nds^2 = -dt^2 + t^(4/3)*(dx^2 + dy^2 + dz^2)\nobserver = [1, 0, 0, 0]",
    );
    for (metric, today) in [("flrw", "3*H0^2*Omega_m/(8*pi)"), ("dust.metric", "1/(6*pi)")] {
        let run = folder.run(&format!("sky {metric} --nside 1 --until density=1100^3*{today} --columns z")).ok();
        assert!(run.err.contains("CMB temperature"), "{}", run.err);
        run.table().numbers("z").into_iter().for_each(|z| relatively_close(z, 1099.0, 1e-8));
    }
}

#[test]
fn a_surface_reads_data_that_were_replaced_and_is_in_the_record() {
    let folder = Folder::new();
    folder.write("m.metric", "extends minkowski\nobjects wall from \"missing.csv\"");
    folder.write("walls.csv", "place\n1\n2\n");
    let sky = "sky m.metric --data wall=walls.csv --nside 1 --columns chi --until x^2+y^2+z^2";
    folder
        .run(&format!("{sky}=sum(wall,wall.place)^2"))
        .table()
        .numbers("chi")
        .iter()
        .for_each(|chi| close(*chi, 3.0, 1e-12));
    [1, 2]
        .into_iter()
        .for_each(|part| _ = folder.run(&format!("{sky}={part} --shard {part}/2 --out {part}.fits")).ok());
    folder.run("merge 1.fits 2.fits --out whole.fits").refused(&["they differ in: surface"]);
}

#[test]
fn what_is_no_surface_is_refused() {
    for (surface, words) in
        [("r", "expected `=`"), ("r<4", "one equation"), ("rr=4", "unknown name `rr`"), ("M=2", "no coordinate")]
    {
        run(&format!("trace kerr --direction 1,0 --until {surface}")).refused(&[words, "the surface:1:"]);
    }
    run("trace kerr --direction 1,0 --until r=4 --chi 1").refused(&["cannot be used with"]);
}
