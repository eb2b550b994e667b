//! Observers and sources in motion, stops, and units.

use std::f64::consts::PI;

use pastcone::{Direction, Observer, Stops, Vector3, load_str};

use crate::harness::{H0, both, comoving_distance, hubble, look, request};
use crate::support::{close, relatively_close};

#[test]
fn an_accelerated_observer_sees_the_sky_drift_toward_the_acceleration() {
    let acceleration = Vector3::new(0.03, 0.01, -0.02);
    for model in both("minkowski", &[]) {
        let mut trace = request(&model, Stops::Chi(vec![2.0]), "default");
        trace.observer = Observer::default().accelerating(acceleration);
        for (theta, phi) in [(1.1, 0.4), (0.0, 2.0), (PI, 5.0)] {
            let (seen, axes) = (&look(&trace, theta, phi)[0], Direction::new(theta, phi).axes());
            close(seen["z_dot"], -acceleration.dot(&axes[0]), 1e-13);
            close(seen["mu_theta"], acceleration.dot(&axes[1]), 1e-13);
            close(seen["mu_phi"], acceleration.dot(&axes[2]), 1e-13);
        }
    }
}

#[test]
fn a_moving_observer_sees_the_doppler_shift_and_aberration() {
    let (speed, theta) = (0.6f64, 1.1f64);
    let doppler = (1.0 - speed * theta.cos()) / (1.0 - speed * speed).sqrt();
    for model in both("flrw", &[]) {
        let mut trace = request(&model, Stops::Redshift(vec![2.0]), "default");
        trace.observer = Observer::default().moving([0.0, 0.0, speed]);
        let (seen, at_rest) = (&look(&trace, theta, 0.4)[0], 3.0 / doppler - 1.0);
        let distance = comoving_distance(hubble, at_rest);
        relatively_close(seen["d_A"], distance / (1.0 + at_rest) / doppler, 1e-10);
        relatively_close(seen["x3"], distance * (theta.cos() - speed) / (1.0 - speed * theta.cos()), 1e-10);
    }
}

#[test]
fn a_jet_moves_faster_than_light_across_the_sky() {
    let (speed, theta) = (0.95f64, 2.8f64);
    let model = load_str("extends minkowski\nsources = [1, 0, 0, 0.95]").unwrap();
    let seen = &look(&request(&model, Stops::Chi(vec![5.0]), "default"), theta, 0.4)[0];
    let delay = 1.0 + speed * theta.cos();
    relatively_close(1.0 + seen["z"], delay / (1.0 - speed * speed).sqrt(), 1e-12);
    relatively_close(5.0 * seen["mu_theta"], -speed * theta.sin() / delay, 1e-12);
    relatively_close(seen["d_A"], 5.0, 1e-12);
    assert!(5.0 * seen["mu_theta"].abs() > 1.0);
}

#[test]
fn a_static_observer_hovers_and_one_with_a_velocity_falls() {
    for model in both("schwarzschild_de_sitter", &[("Lambda", 0.0)]) {
        let mut trace = request(&model, Stops::Chi(vec![30.0]), "default");
        let hovering = look(&trace, 1.0, 0.7).remove(0);
        relatively_close(1.0 + hovering["z"], (0.9 / (1.0 - 2.0 / hovering["x1"])).sqrt(), 1e-12);
        ["mu_theta", "mu_phi", "z_dot"].into_iter().for_each(|name| close(hovering[name], 0.0, 1e-13));
        trace.observer = Observer::default().moving([0.0; 3]);
        let (falling, gravity) = (&look(&trace, 1.0, 0.7)[0], 1.0 / (400.0 * 0.9f64.sqrt()));
        relatively_close(falling["z_dot"], (1.0 + falling["z"]) * gravity * 1f64.sin() * 0.7f64.cos(), 1e-9);
    }
}

/// `rotation` makes a ray carry every vector, the one that a Killing vector would give as well.
#[test]
fn a_killing_vector_gives_the_drifts_that_integration_does() {
    let (still, names) = (Observer::default(), "mu_theta mu_phi z_dot basis");
    let orbiting = still.moving([0.0, 0.0, 0.3]);
    for observer in [still, orbiting, orbiting.accelerating([0.03, 0.01, -0.02])] {
        let [found, integrated] = [names, &format!("{names} rotation")].map(|names| {
            let mut trace = request(&both("kerr", &[])[0], Stops::Chi(vec![7.0, 60.0]), names);
            trace.observer = observer;
            trace.run(&[Direction::new(1.2, 2.6), Direction::new(2.0, 0.4)]).unwrap()
        });
        for (found, integrated) in found.rows().zip(integrated.rows()) {
            found.iter().zip(integrated).for_each(|(found, value)| close(*found, *value, 1e-10 * (1.0 + value.abs())));
        }
    }
}

#[test]
fn stops_of_each_kind_are_located_to_the_tolerance_in_the_order_asked() {
    let redshifts: Vec<f64> = (0..200).map(|at| f64::from(at * 37 % 200 + 1) / 40.0).collect();
    for model in both("flrw", &[]) {
        let by_redshift = look(&request(&model, Stops::Redshift(redshifts.clone()), "default"), 1.1, 0.4);
        let values = |name: &str| by_redshift.iter().map(|seen| seen[name]).collect::<Vec<f64>>();
        for stops in [Stops::Redshift(values("z")), Stops::Chi(values("chi")), Stops::Time(values("x0"))] {
            for (seen, z) in look(&request(&model, stops, "default"), 1.1, 0.4).iter().zip(&redshifts) {
                close(seen["z"], *z, 1e-10 * (1.0 + z));
                relatively_close(seen["d_L"], comoving_distance(hubble, *z) * (1.0 + z), 1e-10);
            }
        }
    }
}

#[test]
fn the_drift_keeps_its_digits_at_last_scattering() {
    for model in both("flrw", &[]) {
        let mut trace = request(&model, Stops::Redshift(vec![1100.0]), "z_dot");
        trace.tolerance = pastcone::Trace::DEFAULT_TOLERANCE;
        relatively_close(look(&trace, 1.1, 0.4)[0]["z_dot"], 1101.0 * H0 - hubble(1100.0), 1e-6);
    }
}

#[test]
fn a_unit_gives_rates_a_year_and_a_distance_modulus() {
    // A gigaparsec is 3.26156378e9 light years, and a radian 2.06264806e11 microarcseconds.
    let years = 3.261_563_78e9;
    for model in both("szekeres_void", &[]) {
        let names = "default mu mu_uas mu_theta_uas mu_phi_uas z_dot_yr distance_modulus";
        let seen = &look(&request(&model, Stops::Redshift(vec![0.3]), names), 1.1, 0.4)[0];
        for name in ["mu", "mu_theta", "mu_phi"] {
            relatively_close(seen[&format!("{name}_uas")], seen[name] * 2.062_648_06e11 / years, 1e-8);
        }
        relatively_close(seen["z_dot_yr"], seen["z_dot"] / years, 1e-8);
        close(seen["distance_modulus"], 5.0 * seen["d_L"].log10() + 40.0, 1e-12);
    }
}
