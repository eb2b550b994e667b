//! The bundled `swiss_cheese` and `halos`, against Einstein's equations.

use std::f64::consts::PI;

use pastcone::{Data, Direction, Model, Observer, Sky, Status, Stops, Vector3, Vector4, load, load_str};

use crate::harness::{both, look, request, rows};
use crate::support::{close, relatively_close};

const H0: f64 = 70.0 / 299_792.458;

fn with_rows(model: &Model, name: &str, columns: &[(&str, f64)]) -> Model {
    let columns: Vec<_> = columns.iter().map(|(name, value)| (*name, [*value])).collect();
    model.with_data([(name, Data::columns(&columns).unwrap())]).unwrap()
}

fn hole(model: &Model, depth: f64, dipole: f64) -> Model {
    let shape = [("radius", 50.0), ("depth", depth), ("dipole", dipole), ("theta", 1.0), ("phi", 2.0)];
    with_rows(model, "hole", &[&[("x", 100.0), ("y", 100.0), ("z", 100.0)], &shape[..]].concat())
}

/// An event at a share of the present age, and at an offset from the centre of the box.
fn event(model: &Model, share: f64, offset: Vector3<f64>) -> Vector4<f64> {
    offset.add_scalar(100.0).insert_row(0, share * model.default_position().unwrap()[0])
}

#[test]
fn a_hole_is_dust_with_the_cosmological_constant() {
    let lambda = 2.1 * H0 * H0 / (8.0 * PI);
    for (depth, dipole) in [(0.4, 0.0), (0.4, 0.3), (-0.15, 0.5)] {
        let model = hole(&load("swiss_cheese").unwrap(), depth, dipole);
        for at in 0..60 {
            let [x, y, z, age] = [2f64, 3.0, 5.0, 7.0].map(|root| (0.5 + f64::from(at) * root.sqrt()).fract());
            let found = model.inspect(&event(&model, 0.1 + 0.9 * age, Vector3::new(x, y, z).add_scalar(-0.5) * 70.0));
            let dust = found.declared_density.unwrap();
            relatively_close(found.density - lambda, dust, 1e-8);
            for zero in [found.pressure + lambda, found.flux, found.stress] {
                close(zero, 0.0, 1e-8 * dust);
            }
        }
    }
}

#[test]
fn the_wall_of_a_void_is_densest_toward_its_dipole() {
    let model = hole(&load("swiss_cheese").unwrap(), 0.4, 0.3);
    let toward = Vector3::new(1f64.sin() * 2f64.cos(), 1f64.sin() * 2f64.sin(), 1f64.cos());
    let density = |way: f64| model.inspect(&event(&model, 1.0, toward * way)).declared_density.unwrap();
    assert!(density(0.0) < density(60.0) && density(60.0) < density(-35.0) && density(-35.0) < density(35.0));
}

#[test]
fn a_hole_with_no_dipole_is_ltb_in_polar_coordinates() {
    let ltb = "coordinates t, r, theta, phi\nparameter H0 = 70/299792.458
let K = if(r < 50, 0.4*H0^2*(1 - r^2/2500)^3, 0)\nlet R = r*dust_radius(t, 0.15*H0^2, K, 2.1*H0^2)
ds^2 = -dt^2 + diff(R, r)^2/(1 + K*r^2)*dr^2 + R^2*(dtheta^2 + sin(theta)^2*dphi^2)";
    let seen = |model: &Model, at: [f64; 4], [theta, phi]: [f64; 2]| {
        let mut trace = request(model, Stops::Redshift(vec![0.01, 0.025]), "d_A mu z_dot axis_ratio");
        trace.observer = Observer::at(at);
        look(&trace, theta, phi)
    };
    for model in both("swiss_cheese", &[]).map(|model| hole(&model, 0.4, 0.0)) {
        let now = model.default_position().unwrap()[0];
        // Each tetrad's first axis points away from the centre.
        let polar = seen(&load_str(ltb).unwrap(), [now, 20.0, PI / 2.0, 0.0], [1.2, 2.6]);
        for (found, truth) in seen(&model, [now, 120.0, 100.0, 100.0], [1.2, 2.6]).iter().zip(polar) {
            for name in ["d_A", "mu", "z_dot", "axis_ratio"] {
                relatively_close(found[name], truth[name], 1e-7);
            }
        }
    }
}

#[test]
fn a_shell_crossing_in_a_hole_ends_the_ray() {
    let trace = request(&hole(&load("swiss_cheese").unwrap(), 3.0, 0.6), Stops::Redshift(vec![0.1]), "d_A");
    let rays = trace.run(&[Direction::new(0.96, 0.8)]).unwrap();
    assert_eq!((rays.statuses(), rays.failures()[0].reason.as_str()), (&[Status::Domain][..], "shell crossing"));
}

#[test]
fn a_halo_has_its_mass_and_its_density_obeys_poisson() {
    let model = with_rows(&load("halos").unwrap(), "halo", &[("x", 100.0), ("y", 100.0), ("z", 100.0), ("mass", 1e15)]);
    let (mass, mean) = (4.785_415_908e-5, 0.9 * H0 * H0 / (8.0 * PI));
    let at = |r: f64| event(&model, 1.0, Vector3::new(0.6, 0.0, 0.8) * r);
    // The pull is that of the halo, less the matter that it was taken from.
    let pull = |r: f64| model.inspect(&at(r)).acceleration;
    relatively_close(pull(6.0), (mass - 4.0 / 3.0 * PI * 216.0 * mean) / 36.0, 1e-4);
    assert_eq!(pull(19.0), 0.0);
    for r in [0.05, 0.5, 2.5, 8.0] {
        let found = model.inspect(&at(r));
        let dust = found.declared_density.unwrap();
        close(found.density - 2.1 * H0 * H0 / (8.0 * PI), dust, 1e-3 * (dust + mean));
    }
}

#[test]
fn both_work_out_of_the_box_and_on_both_back_ends() {
    for name in ["swiss_cheese", "halos"] {
        let [compiled, loaded] = both(name, &[]).map(|model| {
            let mut trace = request(&model, Stops::Redshift(vec![0.2]), "default shear d_A_dot");
            trace.tolerance = 1e-10;
            rows(trace.run(&Sky::ring(1).unwrap().directions()))
        });
        compiled.iter().zip(&loaded).for_each(|(a, b)| relatively_close(a["d_A"], b["d_A"], 1e-8));
        assert!(compiled.iter().any(|row| row["shear"] > 1e-6));
    }
}
