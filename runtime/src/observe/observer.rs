//! The observer, and their frame.

use nalgebra::{Matrix4, Rotation3, Vector3, Vector4};

use super::place::{default_position, is_beside_singularity, stand};
use crate::error::Error;
use crate::model::Model;
use crate::ray::Launcher;

/// Where an observer is, and how they move. The default is on the flow, at the file's `observer`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Observer {
    /// The event, in the declared coordinates.
    pub position: Option<Vector4<f64>>,
    /// The velocity through the flow, which boosts the frame without rotating it.
    pub velocity: Option<Vector3<f64>>,
    /// The proper acceleration, in the boosted frame. Without it, an observer on the flow has the
    /// flow's acceleration, and one with a velocity falls freely.
    pub acceleration: Option<Vector3<f64>>,
    /// Turns the model on the sky: the longitude and latitude toward which `e1` points, and a roll
    /// about it, in radians. Directions and their rates are then the sky's; the velocity and the
    /// acceleration stay on the model's axes.
    pub orientation: Option<Vector3<f64>>,
}

impl Observer {
    /// An observer on the flow at this event.
    pub fn at(position: impl Into<Vector4<f64>>) -> Observer {
        Observer { position: Some(position.into()), ..Observer::default() }
    }

    /// The same observer with a velocity.
    #[must_use]
    pub fn moving(self, velocity: impl Into<Vector3<f64>>) -> Observer {
        Observer { velocity: Some(velocity.into()), ..self }
    }

    /// The same observer with an acceleration.
    #[must_use]
    pub fn accelerating(self, acceleration: impl Into<Vector3<f64>>) -> Observer {
        Observer { acceleration: Some(acceleration.into()), ..self }
    }

    /// The observer's four-velocity and three axes, as the columns of a matrix.
    pub fn frame(&self, model: &Model) -> Result<Matrix4<f64>, Error> {
        Ok(Frame::new(model, self)?.tetrad)
    }
}

/// An observer at one event, in the declared coordinates.
#[derive(Clone)]
pub(crate) struct Frame {
    pub position: Vector4<f64>,
    /// The four-velocity and the three axes, as columns.
    pub tetrad: Matrix4<f64>,
    /// On those axes.
    pub acceleration: Vector3<f64>,
    pub follows_flow: bool,
    /// Whether the declared coordinates are singular here.
    pub at_singularity: bool,
    /// How far the observer has been moved off that singularity.
    offset: Vector4<f64>,
    /// One for each chart that rays can start in, the preferred one first.
    pub launchers: Vec<Launcher>,
}

/// Gram-Schmidt on the flow and the directions of coordinates 1, 2 and 3.
fn orthonormal(metric: &Matrix4<f64>, flow: Vector4<f64>) -> Matrix4<f64> {
    let mut tetrad = Matrix4::identity();
    tetrad.set_column(0, &flow);
    for axis in 1..4 {
        let mut vector: Vector4<f64> = tetrad.column(axis).into();
        for earlier in 0..axis {
            let (other, sign) = (tetrad.column(earlier), if earlier == 0 { -1.0 } else { 1.0 });
            vector -= other * (sign * vector.dot(&(metric * other)));
        }
        tetrad.set_column(axis, &(vector / vector.dot(&(metric * vector)).sqrt()));
    }
    tetrad
}

fn boost(velocity: &Vector3<f64>) -> Matrix4<f64> {
    let gamma = 1.0 / (1.0 - velocity.norm_squared()).sqrt();
    Matrix4::from_fn(|a, b| match (a, b) {
        (0, 0) => gamma,
        (0, axis) | (axis, 0) => gamma * velocity[axis - 1],
        _ => f64::from(a == b) + gamma * gamma / (1.0 + gamma) * velocity[a - 1] * velocity[b - 1],
    })
}

impl Frame {
    pub fn new(model: &Model, observer: &Observer) -> Result<Frame, Error> {
        model.load_data(|_| true)?;
        let given = observer.position.map_or_else(|| default_position(model), Ok)?;
        let [velocity, acceleration, angles] =
            [observer.velocity, observer.acceleration, observer.orientation].map(Option::unwrap_or_default);
        for (what, values) in [
            ("position", given.as_slice()),
            ("velocity", velocity.as_slice()),
            ("acceleration", acceleration.as_slice()),
            ("orientation", angles.as_slice()),
        ] {
            if let Some(bad) = values.iter().find(|value| !value.is_finite()) {
                return Err(Error::Observer(format!("the observer's {what} must be finite, and holds {bad}")));
            }
        }
        if velocity.norm() >= 1.0 {
            return Err(Error::Observer(format!(
                "the observer's speed is {}, and must be below 1, the speed of light",
                velocity.norm()
            )));
        }
        let position = stand(model, &given)?;
        let (flow, _) = model.jacobian(&model.program().tensors.flow, &position);
        let (turn, mut axes) = (Rotation3::from_euler_angles(angles[2], -angles[1], angles[0]), Matrix4::identity());
        axes.fixed_view_mut::<3, 3>(1, 1).copy_from(turn.transpose().matrix());
        let (tetrad, acceleration) =
            (orthonormal(&model.metric(&position), flow) * boost(&velocity) * axes, turn * acceleration);
        if !tetrad.iter().all(|entry| entry.is_finite()) {
            let place = format!("the observer ({})", model.describe(&position));
            return Err(Error::Observer(match flow.iter().all(|entry| entry.is_finite()) {
                false => model.blame_flow(
                    &format!("the flow is not timelike at {place}"),
                    "give a timelike `flow = [a, b, c, d]`; the default is [1, 0, 0, 0]",
                ),
                true => model.blame_flow(
                    &format!("the flow and coordinates 1 to 3 are not independent at {place}"),
                    "list the time coordinate first",
                ),
            }));
        }
        let at_singularity =
            position != given || (model.program().charts.len() > 1 && is_beside_singularity(model, &position));
        let follows_flow = observer.velocity.is_none() && observer.acceleration.is_none();
        let offset = position - given;
        Ok(Frame { position, tetrad, acceleration, follows_flow, at_singularity, offset, launchers: Vec::new() }
            .equipped(model))
    }

    /// The same observer at another event of their worldline.
    pub fn moved(&self, model: &Model, position: Vector4<f64>, tetrad: Matrix4<f64>) -> Frame {
        Frame { position, tetrad, ..self.clone() }.equipped(model)
    }

    /// Completes a frame whose position and tetrad are set.
    fn equipped(mut self, model: &Model) -> Frame {
        if self.follows_flow {
            let [_, acceleration] = model.flow(&self.position, &model.christoffel(&self.position));
            self.acceleration =
                (self.tetrad.transpose() * model.metric(&self.position) * acceleration).fixed_rows::<3>(1).into();
        }
        let charts = 0..model.program().charts.len();
        self.launchers = charts
            .filter_map(|chart| {
                Launcher::new(model, chart, [&self.position, &self.offset], &self.tetrad, self.acceleration)
            })
            .collect();
        if self.at_singularity && self.launchers.len() > 1 {
            self.launchers.remove(0);
        }
        self
    }
}
