//! `dust_radius` against eq. (60) to eq. (64), and against quadrature of eq. (59).

use std::f64::consts::{FRAC_PI_2, PI};

use pastcone::{Model, Vector4, Width, load_str};
use pastcone_runtime::bench::dust;

use crate::harness::{integral, root};
use crate::support::{close, relatively_close};

/// The radius and its rate, read off a metric whose coordinates are the age, the mass and f.
fn probe(lambda: f64) -> impl Fn(f64, f64, f64) -> [f64; 2] {
    let text = "coordinates t, M, f, z\nparameter Lambda = 0
ds^2 = -dt^2 + dust_radius(t, M, f, Lambda)*dM^2 + df^2 + dz^2";
    let model: Model = load_str(text).unwrap().with([("Lambda", lambda)]).unwrap();
    move |age, mass, f| {
        let event = Vector4::new(age, mass, f, 0.0);
        [model.metric(&event)[(1, 1)], 2.0 * model.christoffel(&event)[0][(1, 1)]]
    }
}

/// `sinh(eta) - eta` for a positive sign, and `eta - sin(eta)` for a negative one, with no cancellation.
fn excess(eta: f64, sign: f64) -> f64 {
    let terms = std::iter::successors(Some((3.0, eta.powi(3) / 6.0)), |(n, term)| {
        Some((n + 2.0, term * sign * eta * eta / ((n + 1.0) * (n + 2.0))))
    });
    terms.take(60).map(|(_, term)| term).sum()
}

#[test]
fn it_follows_the_parametric_solutions_however_small_f_is() {
    let radius = probe(0.0);
    for (mass, size) in [(1.0, 1.0), (0.003, 0.02), (40.0, 1e-9)] {
        for eta in [1e-6, 1e-3, 0.1, 1.0, 2.5, PI, 4.0, 5.5, 9.0, 14.0] {
            for sign in [1.0, -1.0].into_iter().filter(|sign| *sign > 0.0 || eta < 2.0 * PI) {
                let (half, full) =
                    if sign > 0.0 { ((eta / 2.0f64).sinh(), eta.sinh()) } else { ((eta / 2.0).sin(), eta.sin()) };
                let [found, rate] = radius(mass * excess(eta, sign) / f64::powf(size, 1.5), mass, sign * size);
                relatively_close(found, 2.0 * mass / size * half * half, 1e-12);
                let speed = size.sqrt() * full / (2.0 * half * half);
                close(rate, speed, 1e-12 * (speed.abs() + size.sqrt()));
            }
        }
        relatively_close(radius(2.7, mass, 0.0)[0], (4.5 * mass * 2.7 * 2.7).cbrt(), 1e-12);
    }
    assert!(radius(2.0 * PI + 0.01, 1.0, -1.0)[0].is_nan() && radius(-0.1, 1.0, 0.3)[0].is_nan());
}

#[test]
fn it_inverts_the_quadrature_for_either_sign_of_lambda() {
    let mass = 0.7;
    for lambda in [-0.3, -1e-8, 1e-8, 0.02, 1.5] {
        let radius = probe(lambda);
        for f in [-0.9, -0.2, -1e-10, 0.0, 1e-10, 0.3, 4.0] {
            let cubic = |r: f64| 2.0 * mass + f * r + lambda * r.powi(3) / 3.0;
            let beyond = (1..200).map(|at| 0.1 * f64::from(at)).find(|r| cubic(*r) < 0.0);
            let Some(most) = beyond.map(|r| root(cubic, 0.0, r)) else {
                for r in [0.01, 1.0, 6.0] {
                    let age = integral(|u| 2.0 * u * u / cubic(u * u).sqrt(), 0.0, f64::sqrt(r));
                    let [found, rate] = radius(age, mass, f);
                    relatively_close(found, r, 1e-12);
                    relatively_close(rate, (cubic(r) / r).sqrt(), 1e-12);
                }
                continue;
            };
            // With R = most sin^2(angle), the integrand is smooth through the turnaround.
            let quotient = |r: f64| -f - lambda * (r * r + r * most + most * most) / 3.0;
            let pace = |angle: f64| 2.0 * most * angle.sin().powi(2) / quotient(most * angle.sin().powi(2)).sqrt();
            for angle in [0.1, 1.0, FRAC_PI_2, 2.0, 2.6] {
                let [found, rate] = radius(integral(pace, 0.0, angle), mass, f);
                relatively_close(found, most * angle.sin().powi(2), 1e-12);
                let speed = most * (2.0 * angle).sin() / pace(angle);
                close(rate, speed, 1e-12 * (speed.abs() + 1.0));
            }
        }
    }
}

#[test]
fn it_grows_as_in_flat_lambda_cdm_however_late() {
    let radius = probe(3.0);
    for age in [2.0, 4.7, 30.0, 37.0, 150.0] {
        let ([found, rate], angle) = (radius(age, 0.5, 0.0), 1.5 * age);
        relatively_close(found, angle.sinh().cbrt().powi(2), 1e-12);
        relatively_close(rate, found / angle.tanh(), 1e-12);
    }
}

/// At a fixed radius the age is an integral over k, whose derivatives by k are integrals too.
#[test]
fn its_derivatives_by_the_energy_agree_with_quadrature_at_every_width() {
    for (sign, k, radius) in [
        (0.0, 0.0, 1.0),
        (0.0, -0.5, 2.0),
        (1.0, 0.8, 3.0),
        (1.0, -0.7, 0.6),
        (-1.0, 1.5, 1.4),
        (1.0, 0.5, 300.0),
        (1.0, -0.5, 1e8),
    ] {
        let square = |r: f64| 2.0 / r + k + sign * r * r / 3.0;
        let moment = |power: f64| {
            let along = |s: f64| (2.0 * s).sinh() * square(s.sinh().powi(2)).powf(-power);
            integral(along, 0.0, f64::sqrt(radius).asinh())
        };
        let (age, age_k, age_kk, age_kkk) = (moment(0.5), -0.5 * moment(1.5), 0.75 * moment(2.5), -1.875 * moment(3.5));
        // The speed, and the derivatives of its inverse, which is the age's derivative by the radius.
        let (v, pull, tide) = (
            square(radius).sqrt(),
            -2.0 / (radius * radius) + 2.0 * sign * radius / 3.0,
            4.0 / radius.powi(3) + 2.0 * sign / 3.0,
        );
        let (w_k, w_kk) = (-0.5 / v.powi(3), 0.75 / v.powi(5));
        let (w_r, w_rk, w_rr) = (w_k * pull, w_kk * pull, w_kk * pull * pull + w_k * tide);
        let first = -v * age_k;
        let second = -v * (age_kk + 2.0 * w_k * first + w_r * first * first);
        let third = -v
            * (age_kkk
                + 3.0 * (w_kk * first + w_rk * first * first + (w_k + w_r * first) * second)
                + w_rr * first.powi(3));
        let rate_first = (1.0 + pull * first) / (2.0 * v);
        let rate_second = (tide * first * first + pull * second - 2.0 * rate_first * rate_first) / (2.0 * v);
        for width in Width::available() {
            let found = dust([age; 8], [k; 8], sign, width);
            for (row, expected) in found.iter().zip([radius, v, first, rate_first, second, rate_second, third]) {
                row.iter().for_each(|value| relatively_close(*value, expected, 1e-12));
            }
        }
    }
}
