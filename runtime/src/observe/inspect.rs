//! What a metric is at one event: its curvature, its matter and the motion of its flow.

use std::f64::consts::PI;

use nalgebra::{Matrix4, Vector4};

use crate::model::{Model, kretschmann, riemann, signature};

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

/// `A_ab B^ab` for two lowered tensors.
fn double_dot(a: &Matrix4<f64>, b: &Matrix4<f64>, inverse: &Matrix4<f64>) -> f64 {
    a.dot(&(inverse * b * inverse))
}

impl Model {
    /// The curvature, matter and flow at an event. What is undefined there is NaN.
    pub fn inspect(&self, event: &Vector4<f64>) -> Inspection {
        let (g, inverse) = (self.metric(event), self.inverse_metric(event));
        let gamma = self.christoffel(event);
        let riemann = riemann(&gamma, &self.christoffel_derivatives(event));
        let ricci_tensor = Matrix4::from_fn(|b, d| (0..4).map(|a| riemann[a][d][(a, b)]).sum());
        let ricci = ricci_tensor.dot(&inverse);

        let [u, acceleration] = self.flow(event, &gamma);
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
            outside: self.outside(event),
            acceleration: acceleration.dot(&(g * acceleration)).abs().sqrt(),
            expansion,
            shear: size((gradient + gradient.transpose()) / 2.0 - space * (expansion / 3.0)),
            vorticity: size((gradient - gradient.transpose()) / 2.0),
            ricci,
            kretschmann: kretschmann(&riemann, &inverse),
            density: u.dot(&(matter * u)),
            pressure,
            flux: flux.dot(&(inverse * flux)).abs().sqrt(),
            stress: size(stresses - space * pressure),
            declared_density: self
                .program()
                .declares_density
                .then(|| self.evaluate(&self.program().charts[0].matter, event)[0]),
            mismatched_chart: (1..self.program().charts.len())
                .find(|chart| !self.program().charts[*chart].name.is_empty() && !self.chart_agrees(*chart, event))
                .map(|chart| self.program().charts[chart].name.clone()),
        }
    }
}
