//! What a metric is at one event: its curvature, its matter and the motion of its flow.

use std::f64::consts::PI;

use nalgebra::{Matrix4, Vector4};

use crate::Model;
use crate::observer::{flow, outside};

/// The scalars at one event. Matter is what Einstein's equations give, with any cosmological
/// constant counted as a fluid whose pressure is minus its density.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// The signs of the metric's eigenvalues, such as `-+++`, with `0` for a null one. Empty where
    /// the metric is not finite.
    pub signature: String,
    /// The reason of a `require` that fails here.
    pub outside: Option<String>,
    /// The size of the flow's acceleration.
    pub acceleration: f64,
    /// The flow's expansion, which is `3 H` in FLRW.
    pub expansion: f64,
    /// `sqrt(sigma_ab sigma^ab / 2)`.
    pub shear: f64,
    /// `sqrt(omega_ab omega^ab / 2)`.
    pub vorticity: f64,
    /// The Ricci scalar.
    pub ricci: f64,
    /// `R_abcd R^abcd`.
    pub kretschmann: f64,
    /// `G_ab u^a u^b / 8 pi`, along the flow.
    pub density: f64,
    /// The mean of the three pressures.
    pub pressure: f64,
    /// The size of the energy flux through the flow. A perfect fluid has none.
    pub flux: f64,
    /// `sqrt(pi_ab pi^ab / 2)` of the anisotropic stress. A perfect fluid has none.
    pub stress: f64,
    /// The file's own `density`.
    pub declared_density: Option<f64>,
    /// The first chart whose metric differs here from the declared one.
    pub mismatched_chart: Option<String>,
}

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

/// `A_ab B^ab` for two lowered tensors.
fn double_dot(a: &Matrix4<f64>, b: &Matrix4<f64>, inverse: &Matrix4<f64>) -> f64 {
    a.dot(&(inverse * b * inverse))
}

impl Model {
    /// The curvature, matter and flow at an event. What is undefined there is NaN.
    pub fn inspect(&self, event: &Vector4<f64>) -> Inspection {
        let (g, inverse) = (self.metric(event), self.inverse_metric(event));
        let (gamma, slopes) = (self.christoffel(event), self.christoffel_derivatives(event));
        // The matrices Gamma^a_{b c} for each c, and R^a_{b c d} for each c and d.
        let along = |symbols: &[Matrix4<f64>; 4], c: usize| Matrix4::from_fn(|a, b| symbols[a][(b, c)]);
        let half = |c: usize, d: usize| along(&slopes[c], d) + along(&gamma, c) * along(&gamma, d);
        let riemann = [0, 1, 2, 3].map(|c| [0, 1, 2, 3].map(|d| half(c, d) - half(d, c)));
        let ricci_tensor = Matrix4::from_fn(|b, d| (0..4).map(|a| riemann[a][d][(a, b)]).sum());
        let ricci = ricci_tensor.dot(&inverse);
        let pairs = || (0..4).flat_map(|c| (0..4).map(move |d| (c, d)));
        let raised = |c: usize, d: usize| {
            pairs().map(|(e, f)| riemann[e][f] * (inverse[(c, e)] * inverse[(d, f)])).sum::<Matrix4<f64>>()
        };
        let kretschmann = pairs().map(|(c, d)| -(riemann[c][d] * raised(c, d)).trace()).sum();

        let [u, acceleration] = flow(self, event, &gamma);
        let (_, partial) = self.jacobian(&self.program().tensors.flow, event);
        let lowered = g * u;
        let (projector, space) = (Matrix4::identity() + u * lowered.transpose(), g + lowered * lowered.transpose());
        let gradient = g * (partial + Matrix4::from_fn(|a, b| (gamma[a] * u)[b])) * projector;
        let expansion = gradient.dot(&inverse);
        let size = |tensor: Matrix4<f64>| (double_dot(&tensor, &tensor, &inverse) / 2.0).abs().sqrt();

        let matter = (ricci_tensor - g * (ricci / 2.0)) / (8.0 * PI);
        let (stresses, flux) = (projector.transpose() * matter * projector, projector.transpose() * matter * u);
        let pressure = stresses.dot(&inverse) / 3.0;
        let signs = ["-", "0", "+"].iter().zip(signature(&g)).map(|(sign, count)| sign.repeat(count));
        Inspection {
            signature: if g.iter().all(|entry| entry.is_finite()) { signs.collect() } else { String::new() },
            outside: outside(self, event),
            acceleration: acceleration.dot(&(g * acceleration)).abs().sqrt(),
            expansion,
            shear: size((gradient + gradient.transpose()) / 2.0 - space * (expansion / 3.0)),
            vorticity: size((gradient - gradient.transpose()) / 2.0),
            ricci,
            kretschmann,
            density: u.dot(&(matter * u)),
            pressure,
            flux: flux.dot(&(inverse * flux)).abs().sqrt(),
            stress: size(stresses - space * pressure),
            declared_density: self
                .program()
                .declares_density
                .then(|| self.evaluate(&self.program().charts[0].matter, event)[0]),
            mismatched_chart: (1..self.program().charts.len())
                .find(|chart| !self.chart_agrees(*chart, event))
                .map(|chart| self.program().charts[chart].name.clone()),
        }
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
