//! Derivatives by parameters, against closed forms.

use std::f64::consts::FRAC_PI_2;

use crate::folder::{Folder, run};
use crate::support::{Table, close, relatively_close};

const H0: f64 = 0.2335;

/// Simpson's rule from 0 to `end`.
fn integral(end: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    const PARTS: i32 = 4000;
    let weight = |at: i32| if at % PARTS == 0 { 1.0 } else { f64::from(2 + 2 * (at % 2)) };
    let step = end / f64::from(PARTS);
    (0..=PARTS).map(|at| weight(at) * integrand(step * f64::from(at))).sum::<f64>() * step / 3.0
}

/// The change of d_L in flat Lambda-CDM, for a change of (H/H0)^2 that is a function of 1 + z.
fn slope(matter: f64, z: f64, change: impl Fn(f64) -> f64) -> f64 {
    let integrand = |x: f64| x * change(x) / (matter * x.powi(3) + 1.0 - matter).powf(1.5);
    -(1.0 + z) / (2.0 * H0) * integral(z.ln_1p(), |log| integrand(log.exp()))
}

fn by_matter(matter: f64, z: f64) -> f64 {
    slope(matter, z, |x| x.powi(3) - 1.0)
}

fn one(table: &Table, name: &str) -> f64 {
    table.numbers(name)[0]
}

/// A ray along x in a metric with these statements, whose observer is at the origin.
fn along_x(statements: &str, options: &str) -> Table {
    let folder = Folder::new();
    folder.write("m.metric", format!("coordinates t, x, y, z\nobserver = [0, 0, 0, 0]\n{statements}"));
    folder.write("rows.csv", "x,y,z\n1,0,0\n3,0,0\n");
    folder.run(&format!("trace m.metric --direction {FRAC_PI_2},0 {options}")).table()
}

#[test]
fn lambda_cdm_has_its_closed_forms_up_to_both_ends_of_the_range() {
    for matter in [0.3, 0.0, 1e-9, 1.0, 1.0 - 1e-9] {
        let options = "--direction 1,2 --z 0.01,1,3 --columns d_L,z_dot --derivatives H0,Omega_m";
        let table = run(&format!("trace flrw --set Omega_m={matter} {options}")).table();
        assert_eq!(table.names, ["d_L", "z_dot", "d_L_by_H0", "d_L_by_Omega_m", "z_dot_by_H0", "z_dot_by_Omega_m"]);
        for (row, z) in [0.01, 1.0, 3.0].into_iter().enumerate() {
            let (cell, cube) = (|name: &str| table.numbers(name)[row], f64::powi(1.0 + z, 3));
            relatively_close(cell("d_L_by_H0"), -cell("d_L") / H0, 1e-6);
            close(cell("d_L_by_Omega_m"), by_matter(matter, z), 1e-6 * cell("d_L"));
            let want = -H0 * (cube - 1.0) / (2.0 * (matter * cube + 1.0 - matter).sqrt());
            relatively_close(cell("z_dot_by_Omega_m"), want, 1e-6);
        }
    }
}

#[test]
fn a_parameter_of_zero_is_followed_through_evolve() {
    for z in [1.0, 1000.0] {
        let table =
            run(&format!("trace flrw_w0wa --direction 1,2 --z {z} --columns d_L --derivatives wa,Omega_r")).table();
        let by_wa = slope(0.3, z, |x| 0.7 * 3.0 * (x.ln() - 1.0 + 1.0 / x));
        close(one(&table, "d_L_by_wa"), by_wa, 1e-6 * one(&table, "d_L"));
        relatively_close(one(&table, "d_L_by_Omega_r"), slope(0.3, z, |x| x.powi(4) - 1.0), 1e-6);
    }
}

#[test]
fn a_small_parameter_is_followed_through_solve_and_dust_radius_with_the_defaults_that_follow_it() {
    let options = "--set delta0=0 H0=2e-4 --direction 1,2 --z 0.5 --columns d_L --derivatives H0,Omega_m";
    let table = run(&format!("trace local_void {options}")).table();
    relatively_close(one(&table, "d_L_by_H0"), -one(&table, "d_L") / 2e-4, 1e-6);
    relatively_close(one(&table, "d_L_by_Omega_m"), by_matter(0.315, 0.5) * H0 / 2e-4, 1e-6);
}

#[test]
fn a_join_and_the_spheres_of_objects_move_with_a_parameter() {
    let slab = "parameter n = 1.5, edge = 1\nds^2 = -dt^2 + if(x > edge, n, 1)^2*dx^2 + dy^2 + dz^2";
    let table = along_x(slab, "--chi 4 --columns x1 --derivatives n,edge");
    relatively_close(one(&table, "x1_by_n"), -3.0 / 2.25, 1e-6);
    relatively_close(one(&table, "x1_by_edge"), 1.0 - 1.0 / 1.5, 1e-6);

    let balls = "parameter depth = 0.1, size = 0.5\nobjects ball(x, y, z) from \"rows.csv\" within size\n\
        let q = ((x - ball.x)^2 + (y - ball.y)^2 + (z - ball.z)^2)/size^2\n\
        ds^2 = -dt^2 + (1 + sum(ball, depth*(1 - q)^2))^2*(dx^2 + dy^2 + dz^2)";
    let table = along_x(balls, "--chi 5 --columns x1 --derivatives depth,size");
    relatively_close(one(&table, "x1_by_depth"), -2.0 * 0.5 * 16.0 / 15.0, 1e-6);
    relatively_close(one(&table, "x1_by_size"), -2.0 * 0.1 * 16.0 / 15.0, 1e-6);
}

/// A change of the period moves a hole by many times its share, and so changes the integrator's error quickly.
#[test]
fn every_ray_through_a_cheese_has_the_slope_of_a_fine_difference() {
    let sky =
        |options: String| run(&format!("sky swiss_cheese --nside 6 --z 0.03 --columns d_A,z_dot {options}")).table();
    let (found, step) = (sky("--derivatives box".into()), 0.016);
    let at = |steps: f64| sky(format!("--tol 1e-13 --set box={}", 200.0 + steps * step)).numbers("d_A");
    let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(at);
    for (ray, (slope, size)) in found.numbers("d_A_by_box").into_iter().zip(found.numbers("d_A")).enumerate() {
        let expected = (8.0 * (c[ray] - b[ray]) - (d[ray] - a[ray])) / (12.0 * step);
        close(slope, expected, 1e-6 * (slope.abs() + size / 200.0));
    }
}

#[test]
fn a_grid_and_a_surface_move_with_a_parameter() {
    let waves = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/physics/reference/grid/waves.npy");
    let metric = format!(
        "parameter gain = 0, far = 300\n\
        grid Phi(z, y, x) from {waves:?} with x = 0 to 400 periodic, y = 0 to 400 periodic, z = 0 to 400 periodic\n\
        ds^2 = -dt^2 + (1 + 1e4*gain*Phi)^2*(dx^2 + dy^2 + dz^2)"
    );
    let table = along_x(&metric, "--until x=far --max-chi 1000 --columns chi --derivatives gain,far");
    let k = std::f64::consts::TAU / 400.0;
    let field = |x: f64| 0.2 * (k * x + 0.3).sin() + 0.1 + 0.15 * 1f64.sin() * (k * x).cos();
    close(one(&table, "chi_by_gain"), integral(300.0, field), 300.0 * 1e-6);
    relatively_close(one(&table, "chi_by_far"), 1.0, 1e-6);
}

#[test]
fn a_kink_is_flagged_and_leaves_the_other_numbers() {
    let metric = "parameter p = 0, q = 1\nds^2 = -dt^2 + (q + max(p, 0))^2*dx^2 + dy^2 + dz^2";
    let table = along_x(metric, "--chi 2 --columns x1,status --derivatives p,q");
    assert_eq!((table.words("status"), table.words("x1_by_p")), (vec!["no_derivative"], vec!["NaN"]));
    relatively_close(one(&table, "x1"), 2.0, 1e-12);
    relatively_close(one(&table, "x1_by_q"), -2.0, 1e-6);
    for (p, want) in [(1e-7, -2.0), (-1e-7, 0.0), (3e-5, -2.0 / 1.00003f64.powi(2))] {
        let table = along_x(metric, &format!("--set p={p} --chi 2 --columns x1 --derivatives p"));
        close(one(&table, "x1_by_p"), want, 4e-6);
    }
}

#[test]
fn each_point_of_a_path_has_derivatives() {
    let table = run("trace flrw --direction 1,2 --z 1 --path 3 --columns chi,dz_dchi,status --derivatives H0").table();
    assert_eq!(table.words("status"), ["ok"; 3]);
    table.numbers("chi").iter().zip(table.numbers("chi_by_H0")).for_each(|(chi, got)| close(got, -chi / H0, 1e-5));
    relatively_close(one(&table, "dz_dchi_by_H0"), 1.0, 1e-6);
}

#[test]
fn maps_with_derivatives_are_drawn_summarised_and_merged_to_the_bit() {
    let (folder, sky) = (Folder::new(), "sky szekeres_void --nside 2 --z 0.3 --columns d_A --derivatives depth,Lambda");
    assert!(folder.run(&format!("{sky} --out whole.fits")).ok().err.contains("d_A_by_depth"));
    (1..=3).for_each(|part| _ = folder.run(&format!("{sky} --threads {part} --shard {part}/3 --out {part}.fits")).ok());
    folder.run("merge 1.fits 2.fits 3.fits --out merged.fits").ok();
    assert!(folder.bytes("whole.fits") == folder.bytes("merged.fits"));
    assert_eq!(folder.run(&format!("{sky} --plot sky.png")).table(), folder.run(sky).table());
    folder.run(&format!("{sky} --out sky.ecsv")).ok();
    assert!(folder.text("sky.ecsv").contains("Gpc3"));
}

#[test]
fn what_has_no_derivative_is_refused() {
    run("trace flrw --direction 1,2 --z 1 --derivatives Omega_n").refused(&["unknown parameter", "`Omega_m`"]);
    run("trace flrw --direction 1,2 --z 1 --derivatives H0,H0").refused(&["twice"]);
    run("trace flrw --direction 1,2 --z 1 --derivatives H0 --columns theta,steps").refused(&["none of these columns"]);
}
