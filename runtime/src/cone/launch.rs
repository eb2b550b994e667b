//! The initial conditions: (inik), (etahIC) to (evphIC), and (detahIC) to (devphIC).

use nalgebra::{Matrix4, Vector3, Vector4};
use pastcone_tape::layout::state::{ALL, MOMENTUM, PARALLAX, PHASE, PHI, SCREEN, TAU, THETA};

use super::Load;
use crate::model::matrices;
use crate::observer::Frame;
use crate::{Direction, Model};

/// A line of sight and the two axes of the sky there, in the observer's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub sight: Vector3<f64>,
    pub axes: [Vector3<f64>; 2],
}

impl From<Direction> for Aim {
    fn from(direction: Direction) -> Aim {
        let [sight, theta, phi] = direction.axes();
        Aim { sight, axes: [theta, phi] }
    }
}

impl Aim {
    /// Moved along a great circle by these angles on its axes, which go along without turning.
    pub fn turned(&self, angles: [f64; 2]) -> Aim {
        let toward = self.axes[0] * angles[0] + self.axes[1] * angles[1];
        let rotation = nalgebra::Rotation3::new(self.sight.cross(&toward));
        Aim { sight: rotation * self.sight, axes: self.axes.map(|axis| rotation * axis) }
    }
}

/// An observer's frame in one chart.
#[derive(Clone)]
pub(crate) struct Launcher {
    pub chart: usize,
    /// Whether the declared coordinates are singular at the observer. The metric may have a cusp there.
    pub at_singularity: bool,
    position: Vector4<f64>,
    tetrad: Matrix4<f64>,
    lowered: Matrix4<f64>,
    /// For a step along each vector of the tetrad, the change in each lowered one that keeps it parallel.
    drag: [Matrix4<f64>; 4],
    acceleration: Vector3<f64>,
}

fn spatial(vector: &Vector3<f64>) -> Vector4<f64> {
    vector.insert_row(0, 0.0)
}

impl Launcher {
    /// `None` for a chart that does not describe the spacetime at the observer.
    pub fn new(model: &Model, frame: &Frame, chart: usize) -> Option<Launcher> {
        if chart > 0 && !model.chart_agrees(chart, &frame.position) {
            return None;
        }
        let tapes = &model.program().charts[chart];
        let (position, jacobian) = model.jacobian(&tapes.entry, &frame.position);
        let [metric, christoffel @ ..] = matrices::<5>(&model.evaluate(&tapes.connection, &position));
        let tetrad = jacobian * frame.tetrad;
        let lowered = metric * tetrad;
        let drag = [0, 1, 2, 3]
            .map(|step| Matrix4::from_fn(|a, b| christoffel[b].row(a).dot(&tetrad.column(step).transpose())) * lowered);
        let Frame { at_singularity, acceleration, .. } = *frame;
        Some(Launcher { chart, at_singularity, position, tetrad, lowered, drag, acceleration })
    }

    /// The rows of a ray's state at the observer.
    pub(super) fn state(&self, aim: &Aim, load: Load) -> [f64; ALL] {
        let mut state = [0.0; ALL];
        let mut set = |first: usize, vector: Vector4<f64>| state[first..first + 4].copy_from_slice(vector.as_slice());
        let tangent = aim.sight.insert_row(0, -1.0);
        set(0, self.position);
        set(MOMENTUM, self.lowered * tangent);
        if load >= Load::Area {
            set(THETA + MOMENTUM, self.lowered * spatial(&aim.axes[0]));
            set(PHI + MOMENTUM, self.lowered * spatial(&aim.axes[1]));
        }
        if load >= Load::Basis {
            let fermi = (-self.acceleration).insert_row(0, aim.sight.dot(&self.acceleration));
            set(TAU, self.tetrad.column(0).into());
            set(TAU + MOMENTUM, self.lowered * fermi + self.drag[0] * tangent);
        }
        if load == Load::Optics {
            for (at, axis) in aim.axes.iter().enumerate() {
                set(PARALLAX + PHASE * at, self.tetrad * spatial(axis));
                set(PARALLAX + PHASE * at + MOMENTUM, (0..3).map(|i| self.drag[i + 1] * tangent * axis[i]).sum());
                set(SCREEN + 4 * at, self.lowered * spatial(axis));
            }
        }
        state
    }
}
