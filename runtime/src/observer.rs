//! The observer, and their frame.

use nalgebra::{Matrix4, Rotation3, Vector3, Vector4};
use pastcone_tape::layout::{state, watch};
use pastcone_tape::{Guard, Integrand};

use crate::cone::Launcher;
use crate::inspect::signature;
use crate::model::contract;
use crate::{Error, Model};

/// A direction on the observer's sky: `sin(theta) cos(phi) e1 + sin(theta) sin(phi) e2 + cos(theta) e3`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Direction {
    /// The angle from `e3`, in radians from 0 to pi.
    pub theta: f64,
    /// The angle from `e1` toward `e2`, in radians.
    pub phi: f64,
}

impl Direction {
    /// The direction with these angles.
    pub fn new(theta: f64, phi: f64) -> Direction {
        Direction { theta, phi }
    }

    /// The direction of a vector in the observer's frame, with `phi` from 0 to 2 pi.
    pub fn toward(vector: &Vector3<f64>) -> Direction {
        Direction::new(vector.xy().norm().atan2(vector.z), vector.y.atan2(vector.x).rem_euclid(std::f64::consts::TAU))
    }

    /// Refuses angles that are not finite, and a `theta` outside 0 to pi, which is most often in degrees.
    pub fn check(&self) -> Result<(), Error> {
        // Pi to five figures, rounded up, is still the pole.
        if (0.0..=std::f64::consts::PI + 1e-5).contains(&self.theta) && self.phi.is_finite() {
            return Ok(());
        }
        let rule = "angles are finite and in radians, with theta from 0 to pi";
        Err(Error::Request(format!("({}, {}) is not a direction: {rule}", self.theta, self.phi)))
    }

    /// The unit vector, then those toward greater `theta` and greater `phi`.
    pub fn axes(self) -> [Vector3<f64>; 3] {
        let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (self.theta.sin_cos(), self.phi.sin_cos());
        [
            Vector3::new(sin_theta * cos_phi, sin_theta * sin_phi, cos_theta),
            Vector3::new(cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta),
            Vector3::new(-sin_phi, cos_phi, 0.0),
        ]
    }
}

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
    /// One for each chart that rays can start in, the preferred one first.
    pub launchers: Vec<Launcher>,
}

/// How far an observer is moved off a coordinate singularity, relative to 1 or to the coordinate.
const OFFSET: f64 = 1e-12;

/// The guards of the declared coordinates and their values at an event.
pub(crate) fn guards<'a>(model: &'a Model, event: &Vector4<f64>) -> Vec<(&'a Guard, f64)> {
    let chart = &model.program().charts[0];
    let values = model.evaluate(&chart.integrands[Integrand::Ray as usize], event);
    chart.guards.iter().zip(values[state::PHASE + watch::GUARDS..].iter().copied()).collect()
}

/// Why an event lies outside the domain, if it does.
pub(crate) fn outside(model: &Model, event: &Vector4<f64>) -> Option<String> {
    guards(model, event).into_iter().find_map(|(guard, value)| match guard {
        Guard::Require { reason } if value <= 0.0 => Some(reason.clone()),
        Guard::Table if value <= 0.0 => Some("it is outside the range of a table".into()),
        _ => None,
    })
}

/// Refuses an event at which no observer can stand.
fn admit(model: &Model, event: &Vector4<f64>) -> Result<(), Error> {
    let refuse = |why: String| Err(Error::Observer(why));
    let (metric, place) = (model.metric(event), format!("the observer ({})", model.describe(event)));
    let finite = |matrix: &Matrix4<f64>| matrix.iter().all(|entry| entry.is_finite());
    if let Some(reason) = outside(model, event) {
        return refuse(format!("{place} is outside the metric's domain: {reason}"));
    }
    if !finite(&metric) {
        if let Some((name, value)) = model.parameters().into_iter().find(|(_, value)| !value.is_finite()) {
            return refuse(format!("the default of the parameter `{name}` is {value}"));
        }
        if let Some(id) = model.context().ended_solution((*event).into()) {
            let hint = "the equation must be finite and smooth at its starting point, and from there to the observer";
            return refuse(model.blame(id, &format!("the solution of this `evolve` does not reach {place}"), hint));
        }
        return refuse(match model.context().lost_root((*event).into(), (*event).into()) {
            Some(id) => model.blame(
                id,
                &format!("this `solve` has no root near its guess at {place}"),
                "check the equation, or give a guess nearer the root",
            ),
            None => model.blame_metric(
                &format!("the metric is not finite at {place}"),
                "move the observer into its domain with `--at`",
            ),
        });
    }
    match signature(&metric) {
        [1, 0, 3] => {}
        [_, 1..=4, _] => {
            let hint = "the coordinates are singular there: move the observer with `--at`, or add a `chart`";
            return refuse(model.blame_metric(&format!("the metric is degenerate at {place}"), hint));
        }
        [negative, _, positive] => {
            let hint = if negative == 3 {
                "change the sign of the whole line element"
            } else {
                "check the signs, and the observer's position"
            };
            let found = "-".repeat(negative) + &"+".repeat(positive);
            return refuse(
                model.blame_metric(&format!("the metric has the wrong signature at {place}: {found}, not -+++"), hint),
            );
        }
    }
    if !model.christoffel(event).iter().all(finite)
        || guards(model, event).iter().any(|(g, value)| **g != Guard::Join && value.is_nan())
    {
        return refuse(model.blame_metric(
            &format!("the metric's derivatives, or a `require`, are not finite at {place}"),
            "move the observer with `--at`",
        ));
    }
    Ok(())
}

fn shifted(event: &Vector4<f64>, axes: u8, offset: f64) -> Vector4<f64> {
    Vector4::from_fn(|axis, _| event[axis] + f64::from(axes >> axis & 1) * offset * event[axis].abs().max(1.0))
}

/// An event just off a singularity of the declared coordinates that some chart shows to be regular.
fn limit(model: &Model, event: &Vector4<f64>) -> Option<Vector4<f64>> {
    const AXES: [u8; 7] = [0b0010, 0b0100, 0b1000, 0b0110, 0b1010, 0b1100, 0b1110];
    let degenerate =
        model.metric(event).iter().any(|entry| !entry.is_finite()) || signature(&model.metric(event))[1] > 0;
    let vanishes =
        guards(model, event).iter().any(|(guard, value)| **guard == Guard::Degenerate && value.abs() < 1e-80);
    let settles = |axes: u8, offset: f64| {
        model.program().charts[1..].iter().any(|chart| {
            let [near, far] = [offset, 2.0 * offset].map(|offset| {
                let (position, _) = model.jacobian(&chart.entry, &shifted(event, axes, offset));
                Matrix4::from_row_slice(&model.evaluate(&chart.connection, &position)[..16])
            });
            (near.determinant() / far.determinant() - 1.0).abs() < 1e-6
        })
    };
    let mut moves =
        AXES.into_iter().flat_map(|axes| [(axes, OFFSET), (axes, -OFFSET)]).filter(|_| degenerate || vanishes);
    let (axes, offset) =
        moves.find(|&(axes, offset)| admit(model, &shifted(event, axes, offset)).is_ok() && settles(axes, offset))?;
    Some(shifted(event, axes, offset))
}

/// Whether the declared coordinates end within rounding of an event, as they do at `theta = pi`.
fn borders_singularity(model: &Model, event: &Vector4<f64>) -> bool {
    let sides = |offset: f64| {
        guards(model, &shifted(event, 0b1110, offset))
            .into_iter()
            .map(|(guard, value)| *guard == Guard::Degenerate && value > 0.0)
    };
    !sides(2.0 * OFFSET).eq(sides(-2.0 * OFFSET))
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

/// The flow's four-velocity and four-acceleration.
pub(crate) fn flow(model: &Model, event: &Vector4<f64>, christoffel: &[Matrix4<f64>; 4]) -> [Vector4<f64>; 2] {
    let (velocity, gradient) = model.jacobian(&model.program().tensors.flow, event);
    [velocity, gradient * velocity + contract(christoffel, &velocity, &velocity)]
}

impl Frame {
    pub fn new(model: &Model, observer: &Observer) -> Result<Frame, Error> {
        let given = observer.position.or_else(|| model.default_position()).ok_or_else(|| {
            Error::Observer(format!(
                "`{}` has no `observer` statement, so give the observer's position with `--at`",
                model.name()
            ))
        })?;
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
        let position = match admit(model, &given) {
            Ok(()) => given,
            Err(error) => limit(model, &given).ok_or(error)?,
        };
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
            position != given || (model.program().charts.len() > 1 && borders_singularity(model, &position));
        let follows_flow = observer.velocity.is_none() && observer.acceleration.is_none();
        Ok(Frame { position, tetrad, acceleration, follows_flow, at_singularity, launchers: Vec::new() }
            .equipped(model))
    }

    /// Completes a frame whose position and tetrad are set.
    pub fn equipped(mut self, model: &Model) -> Frame {
        if self.follows_flow {
            let [_, acceleration] = flow(model, &self.position, &model.christoffel(&self.position));
            self.acceleration =
                (self.tetrad.transpose() * model.metric(&self.position) * acceleration).fixed_rows::<3>(1).into();
        }
        let charts = 0..model.program().charts.len();
        self.launchers = charts.filter_map(|chart| Launcher::new(model, &self, chart)).collect();
        if self.at_singularity && self.launchers.len() > 1 {
            self.launchers.remove(0);
        }
        self
    }
}
