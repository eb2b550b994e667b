//! The Jacobi matrix and what follows from it.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Direction, Model, Observer, Stops, Vector3, Vector4, load, load_str};

use crate::harness::{H0, both, comoving_distance, hubble, look, request, rows};
use crate::support::{close, relatively_close};

#[test]
fn a_point_lens_has_the_textbook_shear_and_magnification() {
    let distance = 1e10f64;
    let einstein = (2.0 / distance).sqrt();
    for model in both("schwarzschild_de_sitter", &[("Lambda", 0.0)]) {
        let names = "convergence shear_1 shear_2 rotation magnification caustics axis_ratio";
        let mut trace = request(&model, Stops::Chi(vec![2.0 * distance]), names);
        trace.observer = Observer::at([0.0, distance, FRAC_PI_2, 0.0]);
        trace.reference = Some((load("minkowski").unwrap(), Observer::default()));
        for (radii, caustics) in [(3.0f64, 0.0), (1.4, 0.0), (0.6, 1.0)] {
            let (seen, shear) = (&look(&trace, FRAC_PI_2, PI - radii * einstein)[0], radii.powi(-2));
            // The next order in M over the impact parameter is below 1e-4.
            relatively_close(seen["shear_1"], shear, 2e-4);
            relatively_close(seen["magnification"], 1.0 / (1.0 - shear * shear), 2e-4);
            relatively_close(seen["axis_ratio"], (1.0 - shear).abs() / (1.0 + shear), 2e-4);
            ["convergence", "shear_2", "rotation"].into_iter().for_each(|name| close(seen[name], 0.0, 2e-4));
            assert_eq!(seen["caustics"], caustics);
        }
    }
}

/// Traces back from the source, in a copy of the spacetime whose coordinates have these signs.
fn is_reciprocal(model: &Model, reversed: &Model, signs: Vector4<f64>, [theta, phi, chi]: [f64; 3]) {
    let names = "default basis jacobi_11 jacobi_12 jacobi_21 jacobi_22 caustics";
    let there = look(&request(model, Stops::Chi(vec![chi]), names), theta, phi).remove(0);
    let (ratio, source) = (1.0 + there["z"], Observer::at(there.four("x").component_mul(&signs)));
    let toward = source.frame(reversed).unwrap().lu().solve(&-there.four("e_chi_").component_mul(&signs)).unwrap();
    let mut trace = request(reversed, Stops::Chi(vec![chi * ratio]), names);
    trace.observer = source;
    let back = rows(trace.run(&[Direction::toward(&Vector3::new(toward[1], toward[2], toward[3]))])).remove(0);
    close((back.four("x").component_mul(&signs) - model.default_position().unwrap()).norm(), 0.0, 1e-8);
    relatively_close(back["d_A"], ratio * there["d_A"], 1e-9);
    relatively_close(back["axis_ratio"], there["axis_ratio"], 1e-8);
    assert_eq!(back["caustics"], there["caustics"]);
    let determinant = there["jacobi_11"] * there["jacobi_22"] - there["jacobi_12"] * there["jacobi_21"];
    relatively_close(determinant, (-1f64).powf(there["caustics"]) * there["d_A"].powi(2), 1e-9);
}

#[test]
fn etheringtons_reciprocity_holds_back_from_the_source() {
    for model in both("kerr", &[]) {
        is_reciprocal(&model, &model, Vector4::new(-1.0, 1.0, 1.0, -1.0), [1.2, 2.9, 60.0]);
    }
    let read =
        |name: &str| std::fs::read_to_string(format!("{}/metrics/{name}.metric", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let text =
        read("szekeres").replace("(t - a,", "(-t - a,").replace("function M", "# M").replace("parameter Lambda", "# ");
    let reversed = load_str(&(text + &read("szekeres_void").replace("extends szekeres", ""))).unwrap();
    for model in both("szekeres_void", &[]) {
        is_reciprocal(&model, &reversed, Vector4::new(-1.0, 1.0, 1.0, 1.0), [2.2, 2.9, 1.2]);
    }
}

#[test]
fn flrw_has_its_known_parallax_distance_and_distance_drift() {
    for model in both("flrw", &[]) {
        let trace = request(&model, Stops::Redshift(vec![0.01, 1.0, 20.0]), "z d_A d_parallax d_A_dot shear rotation");
        for seen in look(&trace, 1.1, 0.4) {
            let (z, distance) = (seen["z"], comoving_distance(hubble, seen["z"]));
            relatively_close(seen["d_parallax"], distance / (1.0 + H0 * distance), 1e-9);
            relatively_close(seen["d_A_dot"], seen["d_A"] * hubble(z) / (1.0 + z), 1e-6);
            close(seen["shear"] + seen["rotation"].abs(), 0.0, 1e-10);
        }
    }
}

#[test]
fn convergence_compares_distances_at_one_redshift() {
    let dust = |z: f64| H0 * (1.0 + z).powf(1.5);
    for model in both("flrw_w0wa", &[("Omega_m", 1.0)]) {
        let mut trace = request(&model, Stops::Redshift(vec![1.5]), "convergence magnification");
        trace.reference = Some((load("flrw").unwrap(), Observer::default()));
        let (seen, ratio) = (&look(&trace, 1.1, 0.4)[0], comoving_distance(dust, 1.5) / comoving_distance(hubble, 1.5));
        relatively_close(seen["convergence"], 1.0 - ratio, 1e-9);
        relatively_close(seen["magnification"], ratio.powi(-2), 1e-9);
    }
}

#[test]
fn a_ray_through_the_antipode_passes_a_double_caustic() {
    let text = "coordinates t, a, b, c\nobserver = [0, 0.7, 0, 0]
ds^2 = -dt^2 + da^2 + cos(a)^2*db^2 + sin(a)^2*dc^2";
    let trace = request(&load_str(text).unwrap(), Stops::Chi(vec![3.0, 3.3, 6.5]), "chi d_A caustics");
    for seen in look(&trace, 1.0, 1.2) {
        close(seen["d_A"], seen["chi"].sin().abs(), 1e-9);
        assert_eq!(seen["caustics"], 2.0 * (seen["chi"] / PI).floor());
    }
}

/// A plane wave whose polarisation turns. Its Jacobi equation is `J'' = T J`, which is summed here in small steps.
#[test]
fn a_turning_tide_rotates_the_image() {
    let text = "coordinates t, x, y, z\nlet u = t - z\nobserver = [0, 0, 0, 0]
ds^2 = -dt^2 + dx^2 + dy^2 + dz^2 + 0.1*((x^2 - y^2)*cos(u) + 2*x*y*sin(u))*(dt - dz)^2";
    let names = "jacobi_11 jacobi_12 jacobi_21 jacobi_22 rotation";
    let seen = &look(&request(&load_str(text).unwrap(), Stops::Chi(vec![2.0]), names), 0.0, 0.0)[0];
    let (step, mut jacobi, mut rate) = (1e-4, nalgebra::Matrix2::zeros(), nalgebra::Matrix2::identity());
    for at in 0..20_000 {
        let (sin, cos) = (-2.0 * step * (f64::from(at) + 0.5)).sin_cos();
        jacobi += rate * (step / 2.0);
        rate += nalgebra::Matrix2::new(cos, sin, sin, -cos) * jacobi * (0.4 * step);
        jacobi += rate * (step / 2.0);
    }
    for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        close(seen[&format!("jacobi_{}{}", row + 1, column + 1)], jacobi[(row, column)], 1e-7);
    }
    close(seen["rotation"], (jacobi.m21 - jacobi.m12).atan2(jacobi.trace()), 1e-7);
    assert!(seen["rotation"].abs() > 1e-3);
}
