//! Each bundled metric against its field equations, or a closed form.

use std::f64::consts::PI;

use pastcone::{Model, Stops, Vector4, load_str};

use crate::harness::{H0, both, comoving_distance, look, request, slope};
use crate::support::{close, relatively_close};

fn parameter(model: &Model, name: &str) -> f64 {
    model.parameters().into_iter().find(|(own, _)| *own == name).unwrap().1
}

fn events(model: &Model) -> [Vector4<f64>; 3] {
    let home = model.default_position().unwrap();
    [[1.0, 1.0], [0.6, 0.35], [0.9, 1.7]]
        .map(|[age, reach]| Vector4::new(age * home[0], reach * home[1], home[2] + 0.2 * reach, home[3] - 0.1))
}

/// Einstein's equations give freely falling dust of the declared density, and Lambda.
#[track_caller]
fn is_dust(model: &Model, lambda: f64) {
    for event in events(model) {
        let (found, vacuum) = (model.inspect(&event), lambda / (8.0 * PI));
        assert_eq!((found.signature.as_str(), &found.outside, &found.mismatched_chart), ("-+++", &None, &None));
        let within = 1e-7 * found.density;
        close(found.density - vacuum, found.declared_density.unwrap(), within);
        close(found.pressure, -vacuum, within);
        close(found.flux + found.stress + found.acceleration + found.vorticity, 0.0, within);
    }
}

#[test]
fn the_dust_models_solve_einsteins_equations() {
    for name in ["szekeres_void", "szekeres_cluster", "szekeres_compensated", "local_void", "gbh_void"] {
        both(name, &[]).iter().for_each(|model| is_dust(model, parameter(model, "Lambda")));
    }
    both("flrw", &[]).iter().for_each(|model| is_dust(model, 2.1 * H0 * H0));
    both("szekeres_kantowski_sachs", &[("decaying", 0.05)]).iter().for_each(|model| is_dust(model, 0.0));
}

#[test]
fn bianchi_holds_dust_and_a_stiff_fluid() {
    for model in both("bianchi", &[]) {
        for event in events(&model) {
            let (found, volume) = (model.inspect(&event), event[0] * (event[0] + 0.2));
            relatively_close(found.pressure, 0.04 / (32.0 * PI * volume * volume), 1e-10);
            relatively_close(found.density - found.pressure, found.declared_density.unwrap(), 1e-12);
            close(found.flux + found.stress, 0.0, 1e-14);
        }
    }
}

#[test]
fn the_open_models_do_so_for_any_functions() {
    let functions = "parameter Lambda = -0.05\nlet M = 0.1*r^3 + 0.02*r^4\nlet f = 1.2 + 0.2*r^2\nlet a = -0.1*r\n";
    let dipole = "let S = 1 + 0.1*r^2\nlet P = 0.05*r^2\nlet Q = -0.03*r^3\nobserver = [2, 1, 2.7, -0.9]";
    let szekeres = load_str(&format!("extends szekeres\n{functions}{dipole}")).unwrap();
    for epsilon in [1.0, 0.0, -1.0] {
        let model = szekeres.with([("epsilon", epsilon)]).unwrap();
        for event in events(&model) {
            let found = model.inspect(&event);
            close(found.density + found.pressure, found.declared_density.unwrap(), 1e-9);
            close(found.pressure + found.flux + found.stress, 0.05 / (8.0 * PI), 1e-9);
        }
    }
    is_dust(&load_str(&format!("extends ltb\n{functions}observer = [2, 1, 1, 0]")).unwrap(), -0.05);
}

#[test]
fn the_black_holes_are_vacuum_with_the_known_curvature() {
    for model in both("kerr", &[]) {
        for event in events(&model) {
            let (found, r2, c2) = (model.inspect(&event), event[1].powi(2), (0.9 * event[2].cos()).powi(2));
            let kretschmann = 48.0 * (r2 - c2) * ((r2 + c2).powi(2) - 16.0 * r2 * c2) / (r2 + c2).powi(6);
            relatively_close(found.kretschmann, kretschmann, 1e-10);
            close(found.density.abs() + found.pressure.abs() + found.flux + found.stress, 0.0, 1e-15);
            assert_eq!(found.mismatched_chart, None);
        }
    }
    for model in both("schwarzschild_de_sitter", &[]) {
        for event in events(&model) {
            let found = model.inspect(&event);
            relatively_close(found.kretschmann, 48.0 / event[1].powi(6) + 8e-8 / 3.0, 1e-10);
            relatively_close(found.density, 1e-4 / (8.0 * PI), 1e-10);
            close((found.density + found.pressure).abs() + found.flux + found.stress, 0.0, 1e-15);
            assert_eq!(found.mismatched_chart, None);
        }
    }
}

#[test]
fn flrw_has_the_distance_and_drift_of_friedmanns_equation() {
    for [radiation, curvature, w0, wa] in [[9e-5, 0.0, -1.0, 0.0], [0.0, 0.1, -0.9, 0.2], [9e-5, -0.08, -1.1, -0.3]] {
        let hubble = |z: f64| {
            let x = 1.0 + z;
            let dark = (0.7 - radiation - curvature) * x.powf(3.0 * (1.0 + w0 + wa)) * (-3.0 * wa * z / x).exp();
            H0 * (radiation * x.powi(4) + 0.3 * x.powi(3) + curvature * x * x + dark).sqrt()
        };
        for model in both("flrw_w0wa", &[("Omega_r", radiation), ("Omega_k", curvature), ("w0", w0), ("wa", wa)]) {
            for seen in look(&request(&model, Stops::Redshift(vec![0.1, 2.0, 1100.0]), "default"), 1.1, 0.4) {
                let (z, bend) = (seen["z"], H0 * f64::sqrt(f64::abs(curvature)));
                let along = comoving_distance(hubble, z);
                let across = match curvature {
                    0.0 => along,
                    0.0.. => (bend * along).sinh() / bend,
                    _ => (bend * along).sin() / bend,
                };
                relatively_close(seen["d_A"], across / (1.0 + z), 1e-8);
                relatively_close(seen["z_dot"], (1.0 + z) * H0 - hubble(z), 1e-6);
                relatively_close(seen["n_hat"], 0.9 * H0 * H0 / (8.0 * PI) * across * across / hubble(z), 1e-7);
            }
        }
    }
}

#[test]
fn the_voids_have_the_radius_that_their_solve_asks_for() {
    for model in both("gbh_void", &[]) {
        let t0 = parameter(&model, "t0");
        for r in [1e-3, 0.5, 2.5, 9.0] {
            relatively_close(model.metric(&Vector4::new(t0, r, 1.0, 0.0))[(2, 2)], r * r, 1e-11);
        }
        // The centre is an open universe, and the outside Einstein-de Sitter.
        let (omega, rate) = (0.13f64, |r: f64| model.christoffel(&Vector4::new(t0, r, 1.0, 0.0))[2][(0, 2)]);
        let age = 1.0 / (1.0 - omega) - omega / (1.0 - omega).powf(1.5) * ((1.0 - omega) / omega).sqrt().asinh();
        relatively_close(rate(1e-9) * t0, age, 1e-8);
        relatively_close(rate(60.0) * t0, 2.0 / 3.0, 1e-8);
    }
    for model in both("local_void", &[]) {
        let t0 = model.default_position().unwrap()[0];
        for r in [0.1f64, 30.0, 57.0, 400.0] {
            let e = r.powf(0.86) / 2.0;
            relatively_close(model.metric(&Vector4::new(t0, r, 0.0, 0.0))[(2, 2)], (r / e).powi(2), 1e-11);
        }
    }
}

#[test]
fn the_perturbed_universe_obeys_poissons_equation_and_its_matter_falls_with_the_flow() {
    let (depth, width) = (1e-7, 0.2);
    let potential = |x: f64| -depth * (-x * x / (2.0 * width * width)).exp();
    for model in both("flrw_perturbed", &[("depth", depth)]) {
        for x in [0.1, 0.25] {
            let found = model.inspect(&Vector4::new(2.0 / (3.0 * H0), x, 0.0, 0.0));
            let laplacian = slope(|x| x * x * slope(potential, x), x) / (x * x);
            let contrast = found.density / (3.0 * H0 * H0 / (8.0 * PI)) - 1.0;
            relatively_close(contrast, 2.0 / (3.0 * H0 * H0) * laplacian - 2.0 * potential(x), 1e-4);
            close(found.acceleration, 0.0, 1e-3 * slope(potential, x));
            close(found.flux, 0.0, 1e-3 * H0 * slope(potential, x) / (4.0 * PI));
        }
    }
}

#[test]
fn the_default_density_is_einsteins_and_a_vacuum_has_none() {
    let dust = load_str("coordinates t, x, y, z\nds^2 = -dt^2 + t^(4/3)*(dx^2 + dy^2 + dz^2)\nobserver = [1, 0, 0, 0]");
    for seen in look(&request(&dust.unwrap(), Stops::Redshift(vec![0.5, 30.0]), "x0 density"), 1.0, 2.0) {
        relatively_close(seen["density"], 1.0 / (6.0 * PI * seen["x0"].powi(2)), 1e-12);
    }
    for model in both("kerr", &[]) {
        let seen = look(&request(&model, Stops::Chi(vec![3.0, 10.0, 20.0, 60.0]), "density n_hat"), 1.2, 2.9);
        assert!(seen.iter().all(|seen| seen["density"] == 0.0 && seen["n_hat"] == 0.0), "{seen:?}");
    }
}
