//! Metrics that mislead a step's size or its error estimate.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Direction, Observer, Sky, Status, Stops, load_str};

use crate::harness::{look, request, rows};
use crate::support::{close, relatively_close};

/// The force on a ray is then nothing but rounding, and at the turn so is the connection.
#[test]
fn conformal_time_gives_its_distances_at_any_tolerance() {
    let text = "coordinates t, x, y, z\nds^2 = (1 - cos(t))^2*(-dt^2 + dx^2 + dy^2 + dz^2)\n";
    for (extra, start) in [("", 1.0), ("max_step = 1", 1.0), ("require t > 0.001", PI)] {
        let model = load_str(&format!("{text}{extra}")).unwrap();
        for tolerance in [1e-7, 1e-9, 1e-10] {
            let mut trace = request(&model, Stops::Redshift(vec![3.0, 1000.0]), "z d_A");
            (trace.tolerance, trace.observer) = (tolerance, Observer::at([start, 0.0, 0.0, 0.0]));
            for seen in rows(trace.run(&Sky::ring(4).unwrap().directions())) {
                let scale = (1.0 - f64::cos(start)) / (1.0 + seen["z"]);
                relatively_close(seen["d_A"], scale * (start - (1.0 - scale).acos()), 100.0 * tolerance);
            }
        }
    }
}

#[test]
fn a_ray_along_ignorable_coordinates_keeps_its_tolerance() {
    let text = "coordinates t, r, theta, phi\nobserver = [0, pi/2, pi/2, 0]
ds^2 = -dt^2 + dr^2 + sin(r)^2*(dtheta^2 + sin(theta)^2*dphi^2)";
    let seen = look(&request(&load_str(text).unwrap(), Stops::Chi(vec![100.0]), "d_A"), 0.0, 0.0);
    relatively_close(seen[0]["d_A"], 100f64.sin().abs(), 1e-10);
}

/// Short steps, which cannot miss the lens, are the reference.
#[test]
fn a_tiny_lens_is_seen_beside_the_expansion() {
    let text = "coordinates t, x, y, z\nobserver = [1, 0, 0, 0]\nlet gap = sqrt((x - 1)^2 + y^2 + z^2 + 1e-10)
ds^2 = -(1 - 2e-10/gap)*dt^2 + t^(4/3)*(1 + 2e-10/gap)*(dx^2 + dy^2 + dz^2)\n";
    let directions = [0.7e-5, 1e-5, 2e-5].map(|phi| Direction::new(FRAC_PI_2, phi));
    let [free, led] = ["", "max_step = gap/3"].map(|extra| {
        let mut trace = request(&load_str(&format!("{text}{extra}")).unwrap(), Stops::Redshift(vec![3.0]), "d_A");
        trace.tolerance = 1e-8;
        rows(trace.run(&directions))
    });
    for (free, led) in free.iter().zip(&led) {
        assert!((led["d_A"] - 0.375).abs() > 1e-3, "the lens must matter: {led:?}");
        relatively_close(free["d_A"], led["d_A"], 1e-5);
    }
}

/// The rounding of the position is then far above the tolerance, and the neighbours of a lost ray feel no lens.
#[test]
fn a_distant_lens_is_never_left_out() {
    let text = "coordinates t, x, y, z\nobserver = [0, 0, 0, 0]\nparameter b = 1
let u = 0.5e-6/sqrt((x - 1e8)^2 + (y - b)^2 + z^2)
ds^2 = -((1 - u)/(1 + u))^2*dt^2 + (1 + u)^4*(dx^2 + dy^2 + dz^2)";
    let model = load_str(text).unwrap();
    let trace = |b: f64, column| {
        let mut trace = request(&model.with([("b", b)]).unwrap(), Stops::Chi(vec![2e8]), column);
        trace.tolerance = 1e-10;
        trace
    };
    for b in [1.0, 10.0] {
        let shear: f64 = 200.0 / (b * b);
        relatively_close(look(&trace(b, "d_A"), FRAC_PI_2, 0.0)[0]["d_A"], 2e8 * (shear * shear - 1.0).sqrt(), 1e-5);
    }
    for column in ["d_A", "z"] {
        let swallowed = trace(1e-6, column).run(&[Direction::new(FRAC_PI_2, 0.0)]).unwrap();
        assert_eq!(swallowed.statuses(), [Status::Singular]);
    }
}

/// A count may move by a step with the rounding of another width. More than that is a change of the tracer.
#[test]
fn rays_keep_their_step_counts() {
    let lump = "extends flrw_perturbed\nparameter width = 1e-5, depth = 1e-8";
    for (text, stops, [theta, phi], count) in [
        ("extends flrw", Stops::Redshift(vec![1100.0]), [1.0, 0.0], 69.0),
        ("extends kerr", Stops::Chi(vec![60.0]), [1.2, 2.9], 25.0),
        ("extends szekeres_void", Stops::Redshift(vec![0.5]), [1.1, 0.4], 14.0),
        (lump, Stops::Redshift(vec![0.5]), [FRAC_PI_2, 0.0], 5.0),
        (lump, Stops::Redshift(vec![0.5]), [FRAC_PI_2, PI - 1e-5], 47.0),
    ] {
        let mut trace = request(&load_str(text).unwrap(), stops, "z d_A z_dot steps");
        trace.tolerance = 1e-10;
        close(look(&trace, theta, phi)[0]["steps"], count, 1.0);
    }
}

#[test]
fn the_drift_of_a_wave_below_the_rounding_is_shown_to_be_noise() {
    let text = "coordinates t, x, y, z\nparameter h = 1e-15\nobserver = [0, 0, 0, 0]
ds^2 = -dt^2 + (1 + h*cos(t - z))*dx^2 + (1 - h*cos(t - z))*dy^2 + dz^2";
    let share = |h: f64| {
        let mut trace =
            request(&load_str(text).unwrap().with([("h", h)]).unwrap(), Stops::Chi(vec![9.0]), "z_dot z_dot_error");
        trace.tolerance = 1e-10;
        let seen = look(&trace, 1.0, 0.3).remove(0);
        seen["z_dot_error"] / seen["z_dot"].abs()
    };
    assert!(share(1e-15) > 0.1 && share(1e-5) < 1e-3, "{} and {}", share(1e-15), share(1e-5));
}
