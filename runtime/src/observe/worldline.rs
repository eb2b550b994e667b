//! Carries an observer, with a Fermi-transported frame, or a source along its worldline.

use nalgebra::{Matrix4, Vector4};

use super::observer::Frame;
use crate::model::{Model, contract};
use crate::ode::solve;

const TOLERANCE: f64 = 1e-13;

/// Rates that stop the integration outside the domain.
fn inside(model: &Model, event: &Vector4<f64>, rates: Vec<f64>) -> Vec<f64> {
    if model.outside(event).is_some() { vec![f64::NAN; rates.len()] } else { rates }
}

/// The observer after some proper time. An acceleration that was given stays constant in the frame.
pub(crate) fn observer_after(model: &Model, frame: &Frame, time: f64) -> Option<Frame> {
    let split = |state: &[f64]| (Vector4::from_row_slice(&state[..4]), Matrix4::from_column_slice(&state[4..]));
    let end = solve(&[frame.position.as_slice(), frame.tetrad.as_slice()].concat(), time, TOLERANCE, |state| {
        let (event, tetrad) = split(state);
        let christoffel = model.christoffel(&event);
        let [velocity, acceleration] = match frame.follows_flow {
            true => model.flow(&event, &christoffel),
            false => [tetrad.column(0).into(), tetrad.fixed_columns::<3>(1) * frame.acceleration],
        };
        let (lowered, mut rates) = (model.metric(&event) * acceleration, velocity.as_slice().to_vec());
        for (axis, vector) in tetrad.column_iter().enumerate() {
            let fermi = if axis == 0 { acceleration } else { velocity * lowered.dot(&vector) };
            rates.extend((fermi - contract(&christoffel, &velocity, &vector.into())).iter());
        }
        inside(model, &event, rates)
    })?;
    let (position, tetrad) = split(&end);
    Some(frame.moved(model, position, tetrad))
}

/// The sources' four-velocity.
pub(crate) fn source_velocity(model: &Model, event: &Vector4<f64>) -> Vector4<f64> {
    Vector4::from_row_slice(&model.evaluate(&model.program().tensors.sources, event))
}

/// The source that passes through an event, after some of its own proper time.
pub(crate) fn source_after(model: &Model, event: &Vector4<f64>, time: f64) -> Option<Vector4<f64>> {
    let end = solve(event.as_slice(), time, TOLERANCE, |state| {
        let event = Vector4::from_row_slice(state);
        inside(model, &event, source_velocity(model, &event).as_slice().to_vec())
    })?;
    Some(Vector4::from_row_slice(&end))
}
