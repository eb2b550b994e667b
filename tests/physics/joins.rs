//! Rays across an `if`, and past structures that a step could jump.

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Direction, Observer, Sky, Status, Stops, load_str};

use crate::harness::{H0, both, comoving_distance, hubble, integral, look, request, rows};
use crate::support::{close, relatively_close};

#[test]
fn flat_space_stays_flat_across_a_jump_in_its_coordinates() {
    let text = "coordinates t, r, theta, phi\nlet R = if(r < 1, r, 3*r - 2)
ds^2 = -dt^2 + diff(R, r)^2*dr^2 + R^2*(dtheta^2 + sin(theta)^2*dphi^2)\nobserver = [0, 1.2, 1.3, 0]";
    let trace = request(&load_str(text).unwrap(), Stops::Chi(vec![1.5, 4.0]), "default shear d_parallax");
    for seen in look(&trace, 1.4, 2.9) {
        for name in ["d_A", "d_parallax"] {
            relatively_close(seen[name], seen["chi"], 1e-9);
        }
        ["z", "mu_theta", "mu_phi", "z_dot", "shear"].into_iter().for_each(|name| close(seen[name], 0.0, 1e-9));
    }
}

#[test]
fn a_sudden_change_of_the_expansion_keeps_the_closed_forms() {
    let text = "coordinates t, x, y, z\nlet a = if(t > 1, t^(2/3), sqrt(t))
ds^2 = -dt^2 + a^2*(dx^2 + dy^2 + dz^2)\nobserver = [8, 0, 0, 0]";
    for seen in look(&request(&load_str(text).unwrap(), Stops::Redshift(vec![3.001, 9.0]), "default"), 1.0, 2.0) {
        let a = 4.0 / (1.0 + seen["z"]);
        relatively_close(seen["d_A"], a * (3.0 + 2.0 * (1.0 - a)), 1e-10);
        relatively_close(seen["z_dot"], (1.0 + seen["z"]) / 12.0 - 0.5 / (a * a), 1e-9);
    }
}

#[test]
fn a_compensated_hole_is_felt_only_by_rays_that_cross_it() {
    let homogeneous = comoving_distance(hubble, 0.2) / 1.2;
    for model in both("szekeres_compensated", &[]) {
        let mut trace = request(&model, Stops::Redshift(vec![0.2]), "default");
        let missed = &look(&trace, 1.0, 0.5)[0];
        relatively_close(missed["d_A"], homogeneous, 1e-9);
        relatively_close(missed["z_dot"], 1.2 * H0 - hubble(0.2), 1e-8);
        let crossed = look(&trace, 1.5, 3.0).remove(0);
        assert!((1e-6..1e-3).contains(&(crossed["d_A"] / homogeneous - 1.0).abs()), "{crossed:?}");
        // Neighbouring rays know nothing of how the deviation vectors are matched at the join.
        let check = trace.verify(&[Direction::new(1.5, 3.0)], |_| true).unwrap().remove(0).unwrap();
        assert!(check.dragged_vectors < 1e-7 && check.basis_drift < 1e-10, "{check:?}");
        trace.tolerance = 1e-10;
        relatively_close(look(&trace, 1.5, 3.0)[0]["d_A"], crossed["d_A"], 1e-9);
        rows(trace.run(&Sky::ring(4).unwrap().directions()));
    }
}

#[test]
fn max_step_keeps_a_small_structure_from_being_jumped() {
    let text = "coordinates t, x, y, z\nlet n = 1 + 0.5*exp(-((x - 700)/0.5)^2)
ds^2 = -dt^2 + n^2*dx^2 + dy^2 + dz^2\nmax_step = 0.5\nobserver = [0, 0, 0, 0]";
    let seen = look(&request(&load_str(text).unwrap(), Stops::Chi(vec![1000.0]), "x1"), FRAC_PI_2, 0.0);
    let delay = integral(|x| 0.5 * (-4.0 * x * x).exp(), -5.0, 5.0);
    relatively_close(seen[0]["x1"], 1000.0 - delay, 1e-10);
}

#[test]
fn sides_that_do_not_fit_are_flagged() {
    let model = load_str("coordinates t, x, y, z\nds^2 = -dt^2 + dx^2 + if(x < 1, 1, 2)*dy^2 + dz^2").unwrap();
    let mut trace = request(&model, Stops::Chi(vec![0.5, 3.0]), "default");
    trace.observer = Observer::at([0.0; 4]);
    let rays = trace.run(&[Direction::new(1.4, 0.3), Direction::new(1.4, PI)]).unwrap();
    assert_eq!(rays.statuses(), [Status::Ok, Status::Discontinuous, Status::Ok, Status::Ok]);
}
