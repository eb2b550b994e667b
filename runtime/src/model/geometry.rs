//! Curvature, the flow, the domain and the charts, at one event.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::Guard;

use super::definition::{Model, contract};

/// How many of a metric's eigenvalues are negative, zero and positive.
pub(crate) fn signature(metric: &Matrix4<f64>) -> [usize; 3] {
    // Coordinates have units of their own, so rows and columns are first brought to one size.
    let mut balanced = *metric;
    for _ in 0..12 {
        let scales = Vector4::from_fn(|a, _| {
            Some(balanced.row(a).amax().sqrt().recip()).filter(|s| s.is_finite()).unwrap_or(1.0)
        });
        balanced = Matrix4::from_fn(|a, b| balanced[(a, b)] * scales[a] * scales[b]);
    }
    let values = balanced.try_symmetric_eigen(f64::EPSILON, 200).map_or(Vector4::zeros(), |eigen| eigen.eigenvalues);
    let count = |sign: f64| values.iter().filter(|value| sign * **value > 1e-14).count();
    [count(-1.0), 4 - count(-1.0) - count(1.0), count(1.0)]
}

/// The matrices `R^a_{b c d}`, for each `c` and `d`.
type Riemann = [[Matrix4<f64>; 4]; 4];

/// From the Christoffel symbols and their derivatives.
pub(crate) fn riemann(gamma: &[Matrix4<f64>; 4], slopes: &[[Matrix4<f64>; 4]; 4]) -> Riemann {
    let along = |symbols: &[Matrix4<f64>; 4], c: usize| Matrix4::from_fn(|a, b| symbols[a][(b, c)]);
    let half = |c: usize, d: usize| along(&slopes[c], d) + along(gamma, c) * along(gamma, d);
    [0, 1, 2, 3].map(|c| [0, 1, 2, 3].map(|d| half(c, d) - half(d, c)))
}

/// `R_abcd R^abcd`.
pub(crate) fn kretschmann(riemann: &Riemann, inverse: &Matrix4<f64>) -> f64 {
    let pairs = || (0..4).flat_map(|c| (0..4).map(move |d| (c, d)));
    let raised = |c: usize, d: usize| {
        pairs().map(|(e, f)| riemann[e][f] * (inverse[(c, e)] * inverse[(d, f)])).sum::<Matrix4<f64>>()
    };
    pairs().map(|(c, d)| -(riemann[c][d] * raised(c, d)).trace()).sum()
}

impl Model {
    /// The matrices `R^a_{b c d}`, for each `c` and `d`.
    #[doc(hidden)]
    pub fn riemann(&self, event: &Vector4<f64>) -> Riemann {
        riemann(&self.christoffel(event), &self.christoffel_derivatives(event))
    }

    /// `R_abcd R^abcd`.
    pub(crate) fn kretschmann(&self, event: &Vector4<f64>) -> f64 {
        kretschmann(&self.riemann(event), &self.inverse_metric(event))
    }

    /// The flow's four-velocity and four-acceleration.
    pub(crate) fn flow(&self, event: &Vector4<f64>, christoffel: &[Matrix4<f64>; 4]) -> [Vector4<f64>; 2] {
        let (velocity, gradient) = self.jacobian(&self.program().tensors.flow, event);
        [velocity, gradient * velocity + contract(christoffel, &velocity, &velocity)]
    }

    /// The guards of the declared coordinates and their values at an event.
    pub(crate) fn guards(&self, event: &Vector4<f64>) -> Vec<(&Guard, f64)> {
        let chart = &self.program().charts[0];
        chart.guards.iter().zip(self.evaluate(&chart.signs, event)).collect()
    }

    /// Why an event lies outside the domain, if it does.
    pub(crate) fn outside(&self, event: &Vector4<f64>) -> Option<String> {
        self.guards(event).into_iter().find_map(|(guard, value)| match guard {
            Guard::Require { reason } if value <= 0.0 => Some(reason.clone()),
            Guard::Table if value <= 0.0 => Some("it is outside the range of a table".into()),
            Guard::Grid if value <= 0.0 => Some("it is outside the range of a grid".into()),
            _ => None,
        })
    }

    /// Whether a chart's maps undo each other at an event, and carry its metric to the declared one.
    pub(crate) fn chart_agrees(&self, chart: usize, event: &Vector4<f64>) -> bool {
        const TOLERANCE: f64 = 1e-7;
        let (chart, g) = (&self.program().charts[chart], self.metric(event));
        let (position, jacobian) = self.jacobian(&chart.entry, event);
        let (again, _) = self.jacobian(&chart.entry, &self.jacobian(&chart.exit, &position).0);
        let own = Matrix4::from_row_slice(&self.evaluate(&chart.connection, &position)[..16]);
        let (misfit, terms) =
            (jacobian.transpose() * own * jacobian - g, jacobian.abs().transpose() * own.abs() * jacobian.abs());
        let fits = |a: usize, b: usize| {
            misfit[(a, b)].abs() <= TOLERANCE * (terms[(a, b)] + (terms[(a, a)] * terms[(b, b)]).sqrt())
        };
        (0..16).all(|at| fits(at / 4, at % 4)) && (again - position).norm() <= TOLERANCE * position.norm()
    }
}
