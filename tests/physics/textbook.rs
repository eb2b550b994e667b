//! Files as a textbook would have them, with no care for where their formulas break down.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Direction, Observer, Sky, Stops, Trace, load, load_str};

use crate::harness::{H0, both, look, request, rows};
use crate::support::{close, relatively_close};

#[test]
fn an_observer_may_stand_at_the_centre_or_on_the_axis_with_no_chart() {
    let text = "coordinates t, r, theta, phi\nparameter k = 0
ds^2 = -dt^2 + t^(4/3)*(dr^2/(1 - k*r^2) + r^2*(dtheta^2 + sin(theta)^2*dphi^2))";
    let travelled = 1.5;
    for (k, radius) in [(0.0, travelled), (-1.0, f64::sinh(travelled)), (0.25, 2.0 * f64::sin(travelled / 2.0))] {
        let model = load_str(text).unwrap().with([("k", k)]).unwrap();
        for [r, theta] in [[0.0, 0.0], [0.0, FRAC_PI_2], [0.2, 0.0], [0.2, PI]] {
            let mut trace = request(&model, Stops::Redshift(vec![3.0]), "d_A mu");
            (trace.observer, trace.tolerance) = (Observer::at([1.0, r, theta, 0.0]), Trace::DEFAULT_TOLERANCE);
            for seen in rows(trace.run(&Sky::ring(2).unwrap().directions())) {
                relatively_close(seen["d_A"], radius / 4.0, 1e-7);
                close(seen["mu"], 0.0, 1e-7);
            }
        }
    }
}

#[test]
fn a_radius_by_pythagoras_is_smooth_at_the_origin_of_a_smooth_metric() {
    let [by_root, by_square] = ["sqrt(x^2 + y^2 + z^2)", "0"].map(|r| {
        let potential = if r == "0" { "exp(-x^2 - y^2 - z^2)" } else { "exp(-r^2)*cos(r)/cos(-r)" };
        let text = format!(
            "coordinates t, x, y, z\nlet r = {r}\nlet Phi = -0.01*{potential}
ds^2 = -(1 + 2*Phi)*dt^2 + (1 - 2*Phi)*(dx^2 + dy^2 + dz^2)"
        );
        [0.0, -0.5].map(|x| {
            let mut trace = request(&load_str(&text).unwrap(), Stops::Chi(vec![1.0]), "z d_A");
            (trace.observer, trace.tolerance) = (Observer::at([0.0, x, 0.0, 0.0]), Trace::DEFAULT_TOLERANCE);
            look(&trace, FRAC_PI_2, 0.0).remove(0)
        })
    });
    for (one, other) in by_root.iter().zip(&by_square) {
        ["z", "d_A"].into_iter().for_each(|name| close(one[name], other[name], 1e-8));
    }
}

#[test]
fn tails_whose_parts_overflow_are_zero() {
    for tail in ["sech(q)", "1/cosh(q)^2", "1/(1 + exp(q))", "exp(-q)/(1 + exp(-q))", "log(1 + exp(-q))", "q/sinh(q)"] {
        let text = format!(
            "coordinates t, x, y, z\nobserver = [0, 0, 0, 0]\nlet q = 1e4*(x + 1)\nlet Phi = 1e-5*{tail}
ds^2 = -(1 + 2*Phi)*dt^2 + (1 - 2*Phi)*(dx^2 + dy^2 + dz^2)"
        );
        let seen = look(&request(&load_str(&text).unwrap(), Stops::Chi(vec![2.0]), "z d_A"), 1.0, 0.3);
        close(seen[0]["d_A"], 2.0, 1e-12);
    }
}

#[test]
fn flrw_may_hold_only_dust_or_only_lambda() {
    for (matter, distance) in [(1.0, 0.25 / H0), (0.0, 0.75 / H0)] {
        for model in both("flrw", &[("Omega_m", matter)]) {
            relatively_close(
                look(&request(&model, Stops::Redshift(vec![3.0]), "d_A"), 1.0, 0.0)[0]["d_A"],
                distance,
                1e-9,
            );
        }
    }
}

#[test]
fn a_parameter_that_leaves_no_observer_is_named() {
    let model = load("flrw").unwrap().with([("H0", 0.2), ("Omega_m", -0.5)]).unwrap();
    let refusal = Trace::new(&model, Stops::Chi(vec![1.0])).run(&[Direction::new(1.0, 0.0)]).unwrap_err().to_string();
    assert!(refusal.contains("`Omega_m` = -0.5") && !refusal.contains("H0"), "{refusal}");
}
