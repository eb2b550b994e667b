//! The paper's closed-form initial conditions for Szekeres, with `f'/2` for its `2 f'`, and `B = R' - R E'/E`.

use pastcone::{Stops, Vector4, load_str};

use crate::harness::{look, request, root, slope};
use crate::support::close;

const MODEL: &str = "extends szekeres
let M = 0.1*r^3
let f = 1.5 + 0.2*r^2
let a = -0.1*r
let S = 1 + 0.1*r^2
let P = 0.05*r^2
let Q = -0.03*r^3
observer = [2, 1, 1.7, -0.9]";

/// Eq. (60) and eq. (61).
fn radius(t: f64, r: f64) -> f64 {
    let (mass, f, bang) = (0.1 * r.powi(3), 1.5 + 0.2 * r * r, -0.1 * r);
    mass / f * (root(|eta| eta.sinh() - eta - f.powf(1.5) * (t - bang) / mass, 0.1, 20.0).cosh() - 1.0)
}

fn check(epsilon: f64, theta: f64, phi: f64) {
    let (t, r, p, q, f, f_r) = (2.0, 1.0, 1.7, -0.9, 1.7, 0.4);
    let conformal = |r: f64, p: f64, q: f64| {
        let s = 1.0 + 0.1 * r * r;
        s / 2.0 * (((p - 0.05 * r * r) / s).powi(2) + ((q + 0.03 * r.powi(3)) / s).powi(2) + epsilon)
    };
    let dipole = |r: f64, p: f64, q: f64| slope(|r| conformal(r, p, q), r) / conformal(r, p, q);
    let radial = |t: f64, r: f64| slope(|r| radius(t, r), r) - radius(t, r) * dipole(r, p, q);
    let (big_r, r_t, e) = (radius(t, r), slope(|t| radius(t, r), t), conformal(r, p, q));
    let (b, b_t, b_r) = (radial(t, r), slope(|t| radial(t, r), t), slope(|r| radial(t, r), r));
    let (e_p, e_q) = (slope(|p| conformal(r, p, q), p), slope(|q| conformal(r, p, q), q));
    let (d_p, d_q) = (slope(|p| dipole(r, p, q), p), slope(|q| dipole(r, p, q), q));
    let (w, across) = ((epsilon + f).sqrt(), e / big_r);
    let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (theta.sin_cos(), phi.sin_cos());
    let (n1, n2, n3) = (sin_theta * cos_phi, sin_theta * sin_phi, cos_theta);

    // eq. (69), then eq. (70) and the equations after it. The vector for phi is divided by sin(theta).
    let starts =
        [Vector4::x(), Vector4::new(-1.0, n1 * w / b, n2 * across, n3 * across), Vector4::zeros(), Vector4::zeros()];
    let sideways = |own: f64, other: f64, e_own: f64, e_other: f64, d_own: f64| {
        across / big_r * (2.0 * own * (r_t - w * n1 + e_other * other) + e_own * (own * own - other * other))
            - e * e / (big_r * b) * d_own * n1 * n1
    };
    let rates = [
        -Vector4::new(0.0, w * b_t / (b * b) * n1, r_t * across / big_r * n2, r_t * across / big_r * n3),
        Vector4::new(
            -(b_t / b - r_t / big_r) * n1 * n1 - r_t / big_r,
            w / b * (2.0 * b_t / b * n1 + 2.0 * e / b * n1 * (d_p * n2 + d_q * n3))
                + w * w / b * ((1.0 - n1 * n1) / big_r - b_r / (b * b) * n1 * n1)
                + f_r / 2.0 / (b * b) * n1 * n1,
            sideways(n2, n3, e_p, e_q, d_p),
            sideways(n3, n2, e_q, e_p, d_q),
        ),
        Vector4::new(0.0, cos_theta * cos_phi * w / b, cos_theta * sin_phi * across, -sin_theta * across),
        Vector4::new(0.0, -sin_phi * w / b, cos_phi * across, 0.0),
    ];

    const STEP: f64 = 5e-4;
    let model = load_str(MODEL).unwrap().with([("epsilon", epsilon)]).unwrap();
    let stops = Stops::Chi((0..5).map(|at| STEP * f64::from(at)).collect());
    let seen = look(&request(&model, stops, "basis"), theta, phi);
    for ((name, start), rate) in ["e_tau_", "e_chi_", "e_theta_", "e_phi_"].into_iter().zip(starts).zip(rates) {
        let weights = [-25.0, 48.0, -36.0, 16.0, -3.0].map(|weight| weight / (12.0 * STEP));
        let found: Vector4<f64> = seen.iter().zip(weights).map(|(row, weight)| row.four(name) * weight).sum();
        close((seen[0].four(name) - start).norm(), 0.0, 1e-10);
        close((found - rate).norm(), 0.0, 1e-8);
    }
}

#[test]
fn the_general_code_starts_as_the_closed_forms_do() {
    for epsilon in [1.0, 0.0, -1.0] {
        check(epsilon, 1.1, 0.4);
        check(epsilon, 2.3, 4.0);
    }
}
