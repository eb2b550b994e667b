//! Rays that cannot reach their stops say why, and give no numbers.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Column, Direction, Failure, Model, Observer, Status, Stops, Trace, load_str};

use crate::harness::{both, look, request, rows};
use crate::support::{close, relatively_close};

/// The cause of a ray that meets its first stop and misses its second.
#[track_caller]
fn failure(model: &Model, stops: Stops, phi: f64) -> Failure {
    let rays = Trace::new(model, stops).run(&[Direction::new(FRAC_PI_2, phi)]).unwrap();
    let [failure] = rays.failures() else { panic!("{:?}", rays.failures()) };
    assert_eq!(rays.statuses(), [Status::Ok, failure.status]);
    let lost = rays.rows().nth(1).unwrap().iter().zip(Column::DEFAULT);
    assert!(lost.filter(|(_, column)| !column.is_given()).all(|(value, _)| value.is_nan()));
    failure.clone()
}

#[test]
fn a_require_ends_a_ray_where_it_fails() {
    for model in both("kerr", &[("a", 0.0)]) {
        let ended = failure(&model, Stops::Chi(vec![5.0, 60.0]), PI - 0.1);
        assert_eq!((ended.status, ended.reason.as_str()), (Status::Domain, "beyond the horizon"));
        relatively_close(ended.event[1], 2.0, 1e-3);
    }
}

#[test]
fn a_small_excluded_region_is_not_jumped() {
    for inside in ["abs(x - at) > 0.01", "(x - at)^2 + (y - 0.008)^2 > 0.01^2 + 0.008^2"] {
        let model = load_str(&format!("extends minkowski\nparameter at = 1\nrequire {inside}, \"a wall\"")).unwrap();
        for at in (1..40).map(|at| 1.2f64.powi(at)) {
            let ended = failure(&model.with([("at", at)]).unwrap(), Stops::Chi(vec![0.5, 2000.0]), 0.0);
            close(ended.event[1], at - 0.01, 1e-8);
        }
    }
    let jump = load_str("extends minkowski\nrequire if(x < 3, 50, 0.1) > 0, \"never\"\nrequire x < 9, \"far\"");
    assert_eq!(failure(&jump.unwrap(), Stops::Chi(vec![5.0, 10.0]), 0.0).reason, "far");
}

#[test]
fn a_shell_crossing_is_named() {
    let text = "extends ltb\nlet M = 0.1*r^3\nlet f = 0\nlet a = 0.5*r^2\nobserver = [3, 0.1, pi/2, 0]";
    let ended = failure(&load_str(text).unwrap(), Stops::Chi(vec![0.1, 5.0]), 0.3);
    assert_eq!((ended.status, ended.reason.as_str()), (Status::Domain, "shell crossing"));
    // R' = 0 where t - a = 2 r a'/3.
    relatively_close(ended.event[0], (0.5 + 2.0 / 3.0) * ended.event[1].powi(2), 1e-4);
}

#[test]
fn the_big_bang_and_a_horizon_are_singular() {
    for model in ["flrw", "bianchi", "flrw_w0wa", "gbh_void"].into_iter().flat_map(|name| both(name, &[])) {
        assert_eq!(failure(&model, Stops::Chi(vec![0.1, 50.0]), 0.3).status, Status::Singular, "{}", model.name());
    }
    let text = "coordinates t, r, theta, phi\nobserver = [0, 20, pi/2, 0]
ds^2 = -(1 - 2/r)*dt^2 + dr^2/(1 - 2/r) + r^2*(dtheta^2 + sin(theta)^2*dphi^2)";
    assert_eq!(failure(&load_str(text).unwrap(), Stops::Chi(vec![5.0, 20.0]), PI - 0.1).status, Status::Singular);
}

/// Toward the mass, the area distance is the affine parameter.
#[test]
fn rounding_beside_a_horizon_neither_stalls_a_ray_nor_spoils_it() {
    for model in both("schwarzschild_de_sitter", &[("Lambda", 0.0)]) {
        let trace = request(&model, Stops::Redshift(vec![30.0, 2000.0]), "z d_A steps");
        for seen in look(&trace, FRAC_PI_2, PI) {
            let r = 2.0 / (1.0 - 0.9 / (1.0 + seen["z"]).powi(2));
            relatively_close(seen["d_A"], (20.0 - r) / 0.9f64.sqrt(), 1e-9);
            assert!(seen["steps"] < 400.0, "{seen:?}");
        }
    }
}

#[test]
fn a_stop_that_is_never_met_is_unreached() {
    for model in both("kerr", &[]) {
        assert_eq!(failure(&model, Stops::Redshift(vec![-0.01, 1.0]), 0.3).status, Status::Unreached);
    }
    for model in both("minkowski", &[]) {
        assert_eq!(failure(&model, Stops::Time(vec![-1.0, 1.0]), 0.3).status, Status::Unreached);
    }
}

#[test]
fn sources_faster_than_light_are_undefined() {
    let model = load_str("extends minkowski\nsources = [1, x, 0, 0]").unwrap();
    assert_eq!(failure(&model, Stops::Chi(vec![0.5, 2.0]), 0.0).status, Status::Undefined);
}

/// The edge of the shadow on the equator, from the impact parameters of the circular light orbits (Bardeen 1973).
#[test]
fn kerrs_shadow_has_bardeens_edge() {
    let (spin, distance) = (0.9f64, 20.0f64);
    let (g_tt, g_tphi) = (2.0 / distance - 1.0, -2.0 * spin / distance);
    let width = (distance.powi(2) + spin * spin * (1.0 + 2.0 / distance) - g_tphi * g_tphi / g_tt).sqrt();
    for model in both("kerr", &[]) {
        let mut trace = request(&model, Stops::Chi(vec![200.0]), "x1");
        (trace.observer, trace.tolerance) = (Observer::at([0.0, distance, FRAC_PI_2, 0.0]), 1e-10);
        for sense in [1.0, -1.0] {
            let impact = sense * 6.0 * ((-sense * spin).acos() / 3.0).cos() - spin;
            // The light travels against the line of sight.
            let edge = (-(impact + g_tphi / g_tt) * (-g_tt).sqrt() / width).asin();
            let status = |angle: f64| trace.run(&[Direction::new(FRAC_PI_2 - angle, PI)]).unwrap().statuses()[0];
            assert_eq!([edge * 0.999_999, edge * 1.000_001].map(status), [Status::Domain, Status::Ok], "{edge}");
        }
    }
}

#[test]
fn only_a_source_or_an_observer_in_the_ergosphere_is_refused() {
    for model in both("kerr", &[]) {
        let mut trace = request(&model, Stops::Chi(vec![1.0]), "z");
        trace.observer = Observer::at([0.0, 2.5, FRAC_PI_2, 0.0]);
        trace.stops = Stops::Chi(vec![0.4]);
        assert_eq!(trace.run(&[Direction::new(FRAC_PI_2, PI)]).unwrap().statuses(), [Status::Ok]);
        trace.stops = Stops::Chi(vec![1.3]);
        assert_eq!(trace.run(&[Direction::new(FRAC_PI_2, PI)]).unwrap().statuses(), [Status::Undefined]);
        trace.observer = Observer::at([0.0, 1.8, FRAC_PI_2, 0.0]);
        assert!(trace.run(&[Direction::new(1.0, 0.0)]).unwrap_err().to_string().contains("not timelike"));
    }
}

/// Schwarzschild's spacetime as an LTB model, whose shells are smallest at r = 0. No ray is bent along r.
#[test]
fn a_neck_is_no_shell_crossing() {
    let text = "extends ltb\nlet M = 1\nlet f = -1/(1 + r^2)\nlet a = -pi*(1 + r^2)^1.5\nobserver = [0, 0.1, pi/2, 0]";
    let model = load_str(text).unwrap();
    let seen = look(&request(&model, Stops::Chi(vec![0.3, 1.0]), "chi x1 d_A"), FRAC_PI_2, PI);
    assert!(seen[1]["x1"] < -0.05, "{seen:?}");
    seen.iter().for_each(|seen| relatively_close(seen["d_A"], seen["chi"], 1e-7));
}

#[test]
fn an_extending_file_can_lift_a_require() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("walled.metric"), "extends minkowski\nrequire x < 1, \"a wall\"").unwrap();
    let open = |line: &str| {
        let path = folder.path().join("open.metric");
        std::fs::write(&path, format!("extends walled\n{line}")).unwrap();
        pastcone::load(path.to_str().unwrap())
    };
    assert_eq!(failure(&open("let lift = 1").unwrap(), Stops::Chi(vec![0.5, 2.0]), 0.0).reason, "a wall");
    let seen = look(&request(&open("lift \"a wall\"").unwrap(), Stops::Chi(vec![2.0]), "x1"), FRAC_PI_2, 0.0);
    close(seen[0]["x1"], 2.0, 1e-12);
    assert!(open("lift \"wall\"").unwrap_err().to_string().contains("they give \"a wall\""));
}

/// From afar, the surface that the ray will miss seems to lie straight ahead.
#[test]
fn a_ray_from_far_off_that_misses_a_star_is_not_ended() {
    let text = "coordinates t, r, theta, phi\nobserver = [0, 1e7, pi/2, 0]\nrequire r > 3, \"the star\"
ds^2 = -(1 - 2/r)*dt^2 + dr^2/(1 - 2/r) + r^2*(dtheta^2 + sin(theta)^2*dphi^2)";
    let trace = Trace::new(&load_str(text).unwrap(), Stops::Chi(vec![2e7]));
    let rays = trace.run(&[4e-7, 8e-7].map(|angle| Direction::new(FRAC_PI_2, PI - angle))).unwrap();
    assert_eq!(rays.statuses(), [Status::Domain, Status::Ok]);
}

#[test]
fn a_ray_that_only_grazes_a_shell_crossing_goes_on() {
    let model = pastcone::load("szekeres_void").unwrap().with([("dipole", 3.0)]).unwrap();
    let mut trace = request(&model, Stops::Redshift(vec![1.0]), "z_dot steps");
    trace.tolerance = 1e-10;
    assert!(look(&trace, 0.281_600_216_429_859_9, 2.927_393_154_481_398_3)[0]["steps"] < 1000.0);
}

#[test]
fn from_kerrs_axis_each_ray_escapes_or_meets_the_horizon() {
    let mut trace = Trace::new(&pastcone::load("kerr").unwrap(), Stops::Chi(vec![100.0]));
    trace.observer = Observer::at([0.0, 5.0, 0.0, 0.0]);
    let rays = trace.run(&pastcone::Sky::ring(4).unwrap().directions()).unwrap();
    let [failure] = rays.failures() else { panic!("{:?}", rays.failures()) };
    assert_eq!(failure.reason, "beyond the horizon");
}

/// From twice its radius, a hole is touched by the rays at 30 degrees from its centre. They stay in Lambda-CDM.
#[test]
fn a_ray_that_is_tangent_to_a_join_does_not_stall() {
    let model = pastcone::load("szekeres_compensated").unwrap();
    let mut trace = request(&model, Stops::Redshift(vec![0.1]), "d_A steps");
    let outward = look(&trace, 0.3, 0.0)[0]["d_A"];
    let around = |turn: f64| Direction::new((0.5 * turn.cos()).acos(), (0.5 * turn.sin()).atan2(-0.75f64.sqrt()));
    let ring: Vec<Direction> = (0..40).map(|at| around(0.1 + 0.157 * f64::from(at))).collect();
    for tolerance in [1e-9, 1e-10, 1e-12] {
        trace.tolerance = tolerance;
        for seen in rows(trace.run(&ring)) {
            relatively_close(seen["d_A"], outward, 1e-8);
            assert!(seen["steps"] < 200.0, "{seen:?}");
        }
    }
}
