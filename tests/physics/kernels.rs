//! The fused kernels against the Christoffel symbols, and what they cost.

use pastcone::{Matrix4, Model, Vector4, Width, bundled, load, load_str};
use pastcone_runtime::bench::RightHandSide;
use pastcone_tape::Integrand;

use crate::harness::both;
use crate::support::close;

/// A dense metric; some whose determinant is a product of their factors or whose inverse has one throughout; and
/// diagonal ones, whose entries share factors, are powers, or are made of a root.
const UNBUNDLED: [&str; 8] = [
    "coordinates t, x, y, z
ds^2 = -(dt + 0.1*sin(x*y)*dx + 0.2*z*dy + 0.1*t*dz)^2 + (exp(t/3)*dx + 0.2*y*z*dy + 0.1*x*dz)^2
    + ((1 + x^2)*dy + 0.3*cos(t)*dz)^2 + (2 + y*t)*dz^2
observer = [0.7, 0.4, -0.3, 0.5]",
    "coordinates t, r, theta, phi
parameter a = 0.7
let S = r^2 + a^2*cos(theta)^2
ds^2 = -(1 - 2*r/S)*dt^2 - 4*a*r*sin(theta)^2/S*dt*dphi + S/(r^2 - 2*r + a^2)*dr^2 + S*dtheta^2
    + (r^2 + a^2 + 2*r*a^2*sin(theta)^2/S)*sin(theta)^2*dphi^2
observer = [0, 5, 1, 0]",
    "coordinates t, p, q, w
let P = 1 + 0.3*p - p^2 + 0.1*p^4
let Q = 0.5 - 2*q + q^2 - 0.01*q^4
ds^2 = (-Q/(p^2 + q^2)*(dt - p^2*dw)^2 + P/(p^2 + q^2)*(dt + q^2*dw)^2 + (p^2 + q^2)*(dp^2/P + dq^2/Q))/(1 - 0.1*p*q)^2
observer = [0, 0.4, 4, 0]",
    "coordinates t, x, y, z
ds^2 = (t^2 + 0.1*sin(x*y) + 0.2*z*t)^3*(-dt^2 + dx^2 + (1 + x^2)*dy^2 + dz^2)
observer = [1.7, 0.4, -0.3, 0.5]",
    "coordinates t, x, y, z
let U = 2 + sin(x*t + y*z)
let V = 1 + x^2 + t*exp(y - z)
ds^2 = -dt^2/U^2 + U^2*dx^2/(1 + y^2) + (V/U)^2*(dy^2 + 3*dz^2)
observer = [1.7, 0.4, -0.3, 0.5]",
    "coordinates t, x, y, z
parameter n = 0.7
ds^2 = -x^n*x*dt^2 + t^n/t^0.2*dx^2 + (t^n*t + x^1.5*x^n)*dy^2 + (y*t)^2*(2 + cos(x*y*t))^3*dz^2
observer = [1.7, 0.4, -0.3, 0.5]",
    "coordinates t, x, y, z
solve f near 0: f + f^3 = y
let F = if(y < -0.5, 2, 2 + (y + 0.5)^3*exp(-f^2)*tanh(f))
ds^2 = -dt^2 + (t*F + sqrt(3 + f)*x)^2*dx^2 + t^2*cosh(f)*dy^2 + (F + t*diff(f, y))^2*dz^2
observer = [1.7, 0.4, -0.3, 0.5]",
    "coordinates t, x, y, z
solve f near 1: f + exp(f) = x
solve g near 1: g + g^3 = t + y
ds^2 = -(dt + 0.1*atan(f)*dy)^2 + (2 + g*sin(f))*dx^2 + log(3 + f^2)*t*dy^2 + dz^2/(1 + f^2)
observer = [1.7, 0.4, -0.3, 0.5]",
];

/// Eq. (6) and eq. (12) for the lowered tangent, from the public functions alone.
fn contraction(model: &Model, state: &[f64]) -> Vec<f64> {
    let part = |at: usize| Vector4::from_row_slice(&state[4 * at..][..4]);
    let (event, momentum) = (part(0), part(1));
    let (inverse, gamma) = (model.inverse_metric(&event), model.christoffel(&event));
    let slopes = model.christoffel_derivatives(&event);
    let lowered =
        |symbols: &[Matrix4<f64>; 4], by: Vector4<f64>| (0..4).map(|c| symbols[c] * by[c]).sum::<Matrix4<f64>>();
    let (tangent, turning) = (inverse * momentum, lowered(&gamma, momentum));
    let mut rates = vec![tangent, turning * tangent];
    for (shift, kick) in (2..state.len() / 4).step_by(2).map(|at| (part(at), part(at + 1))) {
        let velocity = inverse * (kick - turning * shift) - Vector4::from_fn(|a, _| shift.dot(&(gamma[a] * tangent)));
        let tidal: Matrix4<f64> = (0..4).map(|d| lowered(&slopes[d], momentum) * shift[d]).sum();
        rates.extend([velocity, (tidal + lowered(&gamma, kick)) * tangent + turning * velocity]);
    }
    rates.into_iter().flat_map(<[f64; 4]>::from).collect()
}

fn somewhere(model: &Model) -> Vector4<f64> {
    model.default_position().unwrap() + Vector4::new(-0.03, -0.11, 0.07, 0.13)
}

#[test]
fn the_fused_kernels_equal_the_contraction_of_the_public_functions() {
    let models = bundled()
        .iter()
        .flat_map(|metric| both(metric.name(), &[]))
        .chain(UNBUNDLED.map(|text| load_str(text).unwrap()));
    for model in models {
        let state: Vec<f64> =
            somewhere(&model).iter().copied().chain((4..32).map(|row| f64::from(row * row).sin())).collect();
        for (rows, width) in
            [8, 24, 32].into_iter().flat_map(|rows| Width::available().into_iter().map(move |w| (rows, w)))
        {
            let expected = contraction(&model, &state[..rows]);
            let found: Vec<f64> = RightHandSide::new(&model, &state[..rows], width).evaluate().collect();
            assert_eq!(found.len(), rows);
            for (found, expected) in found.chunks(4).zip(expected.chunks(4)) {
                let [found, expected] = [found, expected].map(Vector4::from_row_slice);
                let name = model.name();
                assert!((found - expected).norm() <= 1e-9 * expected.norm(), "{name}: {found} for {expected}");
            }
        }
    }
}

#[test]
fn the_emitted_functions_give_what_the_model_does() {
    use pastcone_metrics::szekeres_void as emitted;
    let model = load("szekeres_void").unwrap().with([("dipole", 0.3)]).unwrap();
    let event = somewhere(&model);
    let (metric, inverse) = (emitted::metric(&model, event.into()), emitted::inverse_metric(&model, event.into()));
    let gamma = emitted::christoffel(&model, event.into()).unwrap();
    let slopes = emitted::christoffel_derivatives(&model, event.into()).unwrap();
    let product = Matrix4::from(metric.unwrap()) * Matrix4::from(inverse.unwrap());
    close((product - Matrix4::identity()).norm(), 0.0, 1e-14);
    let (own_gamma, own_slopes) = (model.christoffel(&event), model.christoffel_derivatives(&event));
    for [a, b, c, d] in (0..256).map(|at| [0, 2, 4, 6].map(|bit| at >> bit & 3)) {
        close(gamma[a][b][c], own_gamma[a][(b, c)], 1e-12);
        close(slopes[a][b][c][d], own_slopes[d][a][(b, c)], 1e-11);
    }
    assert!(emitted::metric(&load("kerr").unwrap(), event.into()).is_err());
}

/// `docs/performance.md` sets these beside the counts of other formulations.
#[test]
fn operation_counts_stay_at_their_snapshot() {
    for (name, snapshot) in [("kerr", [114, 228, 3]), ("szekeres_void", [267, 496, 6]), ("local_void", [162, 308, 6])] {
        let counts = load(name).unwrap().program().charts[0].integrands[Integrand::Basis as usize].counts();
        assert_eq!([counts.add, counts.mul, counts.div], snapshot, "{name}");
    }
}

#[test]
fn zeros_cost_nothing() {
    let flat = load("minkowski").unwrap();
    let counts = flat.program().charts[0].integrands[Integrand::Basis as usize].counts();
    assert_eq!([counts.add, counts.mul, counts.div, counts.calls], [0; 4]);
}
