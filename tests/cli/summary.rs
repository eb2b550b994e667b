//! What `sky` says on standard error.

use crate::folder::{Folder, run};
use crate::support::{close, relatively_close};

/// The words of the last line that starts with `label`, after it.
#[track_caller]
fn words<'a>(summary: &'a str, label: &str) -> Vec<&'a str> {
    let line = summary.lines().rev().find_map(|line| line.trim_start().strip_prefix(label));
    line.unwrap_or_else(|| panic!("no `{label}` in:\n{summary}")).split([' ', ',']).filter(|w| !w.is_empty()).collect()
}

#[track_caller]
fn numbers(summary: &str, label: &str) -> Vec<f64> {
    words(summary, label).into_iter().filter_map(|word| word.parse().ok()).collect()
}

/// The values are those of ray-sz, an independent Szekeres ray tracer, for the same observer and pixels.
#[test]
fn the_local_void_has_the_cmb_dipole_and_quadrupole_of_ray_sz() {
    let observer = "--at 4236.229978528375,37.14710252600297,-11.189744893166718,0";
    let summary = run(&format!("sky local_void --nside 8 {observer} --time 3836.229978528375 --columns z")).ok().err;
    assert!(summary.starts_with("768 rays, 0 failed\n"), "{summary}");
    let [mean, _, _, dipole, _, _, quadrupole] = numbers(&summary, "CMB temperature:")[..] else { panic!("{summary}") };
    assert_eq!(mean, 2.7255);
    close(dipole, 5.6055, 1e-4);
    close(quadrupole, 26.73, 1e-2);
}

#[test]
fn a_moving_observer_sees_the_doppler_dipole_and_quadrupole() {
    // T is proportional to 1 + v cos + v^2 cos^2, whose C2 is 16 pi v^4 / 225.
    let summary = run("sky minkowski --nside 16 --time -1 --velocity 0,-0.001,0 --columns d_A").ok().err;
    let [_, low, high, dipole, theta, phi, quadrupole] = numbers(&summary, "CMB temperature:")[..] else {
        panic!("{summary}")
    };
    relatively_close(high - low, 2.0 * 2.7255e-3, 5e-3);
    relatively_close(dipole, 2.7255, 1e-3);
    assert_eq!(format!("{theta}, {phi}"), "1.5708, 4.7124");
    relatively_close(quadrupole, 48.0 / 225.0 * 2.7255f64.powi(2), 5e-3);
}

#[test]
fn a_column_has_its_mean_range_dipole_and_quadrupole() {
    // At chi = 2 the density is 3 + 2 n_x + 4 n_y n_z, and the last term has a mean square of 16/15.
    let folder = Folder::new();
    let metric = "coordinates t, x, y, z\nds^2 = -dt^2 + dx^2 + dy^2 + dz^2\ndensity = 3 + x + y*z\n";
    folder.write("ramp.metric", metric);
    let run = folder.run("sky ramp.metric --at 0,0,0,0 --nside 16 --chi 2 --columns density").ok();
    let (summary, values) = (run.err.clone(), run.table().numbers("density"));
    let [mean, low, high, dipole, _, _, quadrupole] = numbers(&summary, "density")[..] else { panic!("{summary}") };
    close(mean, 3.0, 1e-5);
    relatively_close(low, values.iter().copied().fold(f64::INFINITY, f64::min), 1e-5);
    relatively_close(high, values.iter().copied().fold(0.0, f64::max), 1e-5);
    relatively_close(dipole, 2.0, 1e-3);
    relatively_close(quadrupole, (16.0f64 / 15.0).sqrt(), 1e-3);
    assert!(!summary.contains("CMB"));
}

#[test]
fn an_azimuth_just_below_zero_is_zero_and_noise_points_nowhere() {
    let summary = run("sky minkowski --nside 4 --time -1 --velocity 0.1,-1e-7,0 --columns z").ok().err;
    assert!(summary.contains("mK toward 1.5708, 0.0000,"), "{summary}");
    let summary = run("sky flrw --nside 2 --time 2 --columns z").ok().err;
    assert!(summary.contains("mK toward -,"), "{summary}");
    assert_eq!(words(&summary, "z ")[4], "-");
}

#[test]
fn an_acceleration_makes_the_sky_glide_toward_it() {
    let summary = run("sky minkowski --nside 16 --chi 1 --acceleration 0,0.5,0 --columns mu_theta,mu_phi").ok().err;
    let [glide, theta, phi, rotation] = numbers(&summary, "proper motion:")[..] else { panic!("{summary}") };
    relatively_close(glide, 0.5, 1e-3);
    assert_eq!(format!("{theta}, {phi}"), "1.5708, 1.5708");
    close(rotation, 0.0, 1e-12);
}

#[test]
fn failures_are_counted_by_cause_and_left_out() {
    let summary = Folder::with_wall().run("sky wall.metric --nside 2 --chi 2 --columns d_A").ok().err;
    assert!(summary.starts_with("48 rays, 12 failed\n  12 domain: the wall;"), "{summary}");
    assert!(summary.contains("chi = 2, over 36 of 48 pixels"), "{summary}");
    assert_eq!(numbers(&summary, "d_A")[..3], [2.0; 3]);
}

#[test]
fn a_rate_at_the_observer_has_no_range() {
    let summary = run("sky flrw --nside 1 --z 0 --columns z_dot").ok().err;
    assert_eq!(words(&summary, "z_dot")[..6], ["NaN", "NaN", "NaN", "NaN", "-", "NaN"]);
}

#[test]
fn the_default_columns_give_the_main_ones() {
    let summary = run("sky szekeres_void --nside 2 --z 0.5").ok().err;
    let labels: Vec<&str> = summary.lines().skip(3).filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(labels, ["d_A", "d_L", "mu_theta", "mu_phi", "z_dot", "n_hat", "proper"]);
}
