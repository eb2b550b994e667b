//! Rays through places where only the coordinates are singular.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Direction, Model, Observer, Sky, Stops, Trace, load_str};

use crate::harness::{H0, Seen, both, comoving_distance, hubble, request, rows};
use crate::support::{close, relatively_close};

/// Toward the centre, and ever nearer misses; then the poles of the sky.
fn awkward() -> Vec<Direction> {
    let misses = [0.0, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2];
    let inward = misses.into_iter().flat_map(|miss| [(FRAC_PI_2, PI - miss), (FRAC_PI_2 - miss, PI)]);
    inward.chain([(FRAC_PI_2, 0.0), (0.0, 0.0), (PI, 1.0)]).map(|(theta, phi)| Direction::new(theta, phi)).collect()
}

fn survey(model: &Model, at: [f64; 4], stops: Stops, directions: &[Direction]) -> Vec<Seen> {
    let mut trace = Trace::new(model, stops);
    trace.observer = Observer::at(at);
    rows(trace.run(directions))
}

/// FLRW with these free functions, whose scale factor is 1 at the age that is given back.
fn disguised_flrw(family: &str, dipole: &str) -> (Model, f64) {
    let text =
        format!("extends {family}\nparameter Lambda = 2.1*{H0}^2\nlet M = 0.15*{H0}^2*r^3\nlet f = 0\nlet a = 0\n");
    (load_str(&(text + dipole)).unwrap(), 2.0 / (3.0 * H0 * 0.7f64.sqrt()) * (0.7f64 / 0.3).sqrt().asinh())
}

#[test]
fn flrw_looks_the_same_through_the_centre_along_the_axis_and_from_the_centre() {
    let (ltb, age) = disguised_flrw("ltb", "");
    let (szekeres, _) = disguised_flrw("szekeres", "let S = 1 + 0.2*r^2/(1 + r^2)\nlet P = 0\nlet Q = 0");
    let places = [[0.3, FRAC_PI_2, 0.0], [0.3, 0.0, 0.0], [0.3, PI, 1.0], [0.0, 1.0, 2.0]].map(|place| (&ltb, place));
    let more = [[0.3, 0.0, 0.0], [0.3, 0.4, -0.2], [0.0, 0.0, 0.0], [0.0, 0.4, -0.2]].map(|place| (&szekeres, place));
    for (model, [r, p, q]) in places.into_iter().chain(more) {
        for seen in survey(model, [age, r, p, q], Stops::Redshift(vec![0.2, 3.0]), &awkward()) {
            let z = seen["z"];
            relatively_close(seen["d_A"], comoving_distance(hubble, z) / (1.0 + z), 1e-7);
            close(seen["z_dot"], (1.0 + z) * H0 - hubble(z), 1e-7);
            close(seen["mu_theta"].hypot(seen["mu_phi"]), 0.0, 1e-7);
            assert!(seen["x1"] > 0.0);
        }
    }
}

#[test]
fn a_spherical_void_is_axially_symmetric_about_its_observer() {
    for model in both("szekeres_void", &[("dipole", 0.0)]) {
        for angle in [0.3, 1.5, 2.8, PI - 1e-3] {
            let turns = (0..24).map(|turn| (f64::from(turn) * PI / 12.0).sin_cos());
            let cone = turns.map(|(sin, cos)| [f64::cos(angle), f64::sin(angle) * cos, f64::sin(angle) * sin].into());
            let directions: Vec<Direction> = cone.map(|toward| Direction::toward(&toward)).collect();
            let ring = survey(&model, [4.13, 0.3, 0.4, 0.0], Stops::Redshift(vec![1.0]), &directions);
            let motion = |seen: &Seen| seen["mu_theta"].hypot(seen["mu_phi"]);
            for seen in &ring {
                for name in ["chi", "x1", "d_A", "z_dot", "n_hat", "axis_ratio"] {
                    relatively_close(seen[name], ring[0][name], 1e-7);
                }
                close(motion(seen), motion(&ring[0]), 1e-9);
            }
        }
    }
}

#[test]
fn szekeres_skies_lose_no_ray() {
    let directions = [Sky::ring(4).unwrap().directions(), awkward()].concat();
    for settings in [&[("dipole", 0.0)][..], &[("twist", 0.0)], &[]] {
        for model in both("szekeres_void", settings) {
            for at in [[4.13, 0.3, 0.4, 0.0], [4.13, 0.3, 0.0, 0.0], [4.13, 0.0, 0.4, 0.0]] {
                survey(&model, at, Stops::Redshift(vec![1.0]), &directions);
            }
        }
    }
}

#[test]
fn a_ray_through_the_centre_reaches_last_scattering() {
    let cases = both("gbh_void", &[]).map(|model| (model.default_position().unwrap().into(), model));
    for (at, model) in
        cases.into_iter().chain(both("szekeres_void", &[("twist", 0.0)]).map(|m| ([4.13, 0.3, 0.0, 0.0], m)))
    {
        let seen = survey(&model, at, Stops::Redshift(vec![1100.0]), &[awkward()[0], awkward()[8]]);
        relatively_close(seen[0]["d_A"], seen[1]["d_A"], 1e-5);
    }
}

/// Far outside the void its `solve` has a root of zero, which is all rounding.
#[test]
fn a_root_that_is_rounding_is_not_taken_to_jump() {
    for model in both("local_void", &[]) {
        let sky = rows(Trace::new(&model, Stops::Redshift(vec![1100.0])).run(&Sky::ring(1).unwrap().directions()));
        sky.iter().for_each(|seen| relatively_close(seen["d_A"], 12.675, 1e-3));
    }
}

#[test]
fn an_observer_on_a_central_cusp_sees_no_proper_motion() {
    for model in both("gbh_void", &[("offset", 0.0)]) {
        let sky = rows(Trace::new(&model, Stops::Redshift(vec![0.5])).run(&Sky::ring(2).unwrap().directions()));
        for seen in &sky {
            close(seen["mu_theta"].hypot(seen["mu_phi"]), 0.0, 1e-9);
            close(seen["z_dot"], sky[0]["z_dot"], 1e-8);
        }
    }
}

#[test]
fn kerrs_axis_can_be_crossed_and_stood_on() {
    for model in both("kerr", &[]) {
        let ring: Vec<Direction> = (0..8)
            .map(|turn| (f64::from(turn) * PI / 4.0).sin_cos())
            .map(|(sin, cos)| Direction::toward(&[-2.0, cos, sin].into()))
            .collect();
        let seen = survey(&model, [0.0, 20.0, 0.0, 0.0], Stops::Chi(vec![60.0]), &ring);
        for other in &seen {
            ["x1", "x2", "d_A"].into_iter().for_each(|name| relatively_close(other[name], seen[0][name], 1e-8));
        }
    }
    // Without spin, a ray over the pole is one along the equator, turned.
    for model in both("kerr", &[("a", 0.0)]) {
        let trace = request(&model, Stops::Chi(vec![60.0]), "x1 d_A axis_ratio");
        let toward = |turn: f64| Direction::toward(&[-2.0, -turn.cos(), turn.sin()].into());
        let seen = rows(trace.run(&[FRAC_PI_2, 0.0, 1e-12, 1e-8, 1e-4].map(toward)));
        for other in &seen {
            ["x1", "d_A", "axis_ratio"].into_iter().for_each(|name| relatively_close(other[name], seen[0][name], 1e-8));
        }
    }
}

#[test]
fn a_metric_with_no_second_chart_loses_no_ray() {
    let text = "coordinates t, r, theta, phi\nobserver = [1, 0.3, pi/2, 0]
ds^2 = -dt^2 + t^(4/3)*(dr^2 + r^2*(dtheta^2 + sin(theta)^2*dphi^2))";
    let over_the_pole = [0.0, 1e-13, 1e-10, 1e-7, 1e-4].map(|miss| Direction::toward(&[-2.0, -1.0, miss].into()));
    let mut trace = request(&load_str(text).unwrap(), Stops::Redshift(vec![3.0]), "d_A z_dot mu");
    trace.tolerance = Trace::DEFAULT_TOLERANCE;
    for seen in rows(trace.run(&[&awkward()[..], &over_the_pole].concat())) {
        [("d_A", 0.375), ("z_dot", -8.0 / 3.0), ("mu", 0.0)]
            .iter()
            .for_each(|(name, exact)| close(seen[name], *exact, 1e-6));
    }
}
