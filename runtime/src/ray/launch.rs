//! The initial conditions: eq. (7), eq. (15) to eq. (17), and eq. (21) to eq. (26).

use nalgebra::{Matrix4, Vector3, Vector4};
use pastcone_tape::layout::state::{ALL, MOMENTUM, PARALLAX, PHASE, PHI, SCREEN, TAU, THETA};
use pastcone_tape::layout::watch::FEATURES;
use pastcone_tape::{Chart, Feature, Integrand};

use super::hits::Hit;
use crate::model::{Model, matrices};

/// A chart is regular at the observer if no unit length there changes a coordinate this much more than another does.
const REGULAR: f64 = 1e6;
/// The share of an offset that is kept, for a ray along a singular line.
const KEPT: f64 = 1e-12;
/// A step of this many offsets is too short for the rounding at its start to matter, and long enough to leave that behind.
const ESCAPE: f64 = 1e5;
/// The share of the length over which the metric changes that shows how fast a grid's cells are crossed.
const NUDGE: f64 = 1e-9;

/// A line of sight and the two axes of the sky there, in the observer's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub sight: Vector3<f64>,
    pub axes: [Vector3<f64>; 2],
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
    /// The length over which the connection turns the tetrad. It bounds the first step of a ray that feels no force.
    pub reach: f64,
    /// A length over which no ray crosses more than a cell of any grid. It bounds the first step too.
    pub cell: f64,
    pub position: Vector4<f64>,
    /// How far along its own line of sight each ray starts. It is positive where the formula is singular at the
    /// observer, and may have a limit that depends on the direction.
    gap: f64,
    /// The size of a first step from there, over which the formula loses digits; or 0.
    pub escape: f64,
    /// Whether each of the chart's features vanishes there. Empty for any other observer.
    pub vanishing: Vec<bool>,
    tetrad: Matrix4<f64>,
    lowered: Matrix4<f64>,
    /// For a step along each vector of the tetrad, the change in each lowered one that keeps it parallel.
    drag: [Matrix4<f64>; 4],
    acceleration: Vector3<f64>,
    /// Whether the observer moves only along coordinates that the metric does not depend on.
    is_steady: bool,
}

fn spatial(vector: &Vector3<f64>) -> Vector4<f64> {
    vector.insert_row(0, 0.0)
}

/// The most cells of a grid that any ray crosses along one axis in a unit length, from the features that far away.
fn cells_crossed(chart: &Chart, features: impl Fn(Vector4<f64>) -> Vec<f64>) -> f64 {
    if !chart.features.contains(&Feature::Cells) {
        return 0.0;
    }
    let (here, moved) = (features(Vector4::zeros()), [0, 1, 2, 3].map(|axis| features(Vector4::ith(axis, 1.0))));
    let crossed = |at: usize| {
        let changes = Vector4::from_fn(|axis, _| moved[axis][at] - here[at]);
        changes[0].abs() + changes.remove_row(0).norm()
    };
    (0..chart.features.len()).filter(|at| chart.features[*at] == Feature::Cells).map(crossed).fold(0.0, f64::max)
}

impl Launcher {
    /// From a frame in the declared coordinates, and the offset by which it was moved off a singularity of those.
    /// `None` for a chart that does not describe the spacetime there.
    pub fn new(
        model: &Model,
        chart: usize,
        [event, offset]: [&Vector4<f64>; 2],
        tetrad: &Matrix4<f64>,
        acceleration: Vector3<f64>,
    ) -> Option<Launcher> {
        if chart > 0 && !model.chart_agrees(chart, event) {
            return None;
        }
        let tapes = &model.program().charts[chart];
        let (position, jacobian) = model.jacobian(&tapes.entry, event);
        let [metric, christoffel @ ..] = matrices::<5>(&model.evaluate(&tapes.connection, &position));
        let tetrad = jacobian * tetrad;
        let lowered = metric * tetrad;
        let drag = [0, 1, 2, 3]
            .map(|step| Matrix4::from_fn(|a, b| christoffel[b].row(a).dot(&tetrad.column(step).transpose())) * lowered);
        let reads = tapes.reads(Integrand::Ray);
        let is_steady = tetrad.column(0).iter().zip(reads).all(|(rate, is_read)| *rate == 0.0 || !is_read);
        let reach = 2.0 / drag.iter().map(|drag| tetrad.tr_mul(drag).amax()).fold(0.0, f64::max);
        let offset = jacobian * offset;
        let gap = lowered.tr_mul(&offset).norm();
        // In polar coordinates, so short a way would turn the angles.
        let is_regular = gap * tetrad.amax() < REGULAR * offset.amax();
        let features = |event: Vector4<f64>| {
            model.evaluate(&tapes.integrands[Integrand::Ray as usize], &event).split_off(PHASE + FEATURES)
        };
        let cell = NUDGE * reach / cells_crossed(tapes, |way| features(position + tetrad * way * (NUDGE * reach)));
        let ratios = is_regular.then(|| features(position + offset).into_iter().zip(features(position)));
        let vanishing = ratios.into_iter().flatten().map(|(far, near)| far.abs() >= 1.5 * near.abs()).collect();
        let (position, gap) = if is_regular { (position - offset * (1.0 - KEPT), gap) } else { (position, 0.0) };
        Some(Launcher {
            chart,
            reach,
            cell,
            position,
            gap,
            escape: ESCAPE * gap,
            vanishing,
            tetrad,
            lowered,
            drag,
            acceleration,
            is_steady,
        })
    }

    /// The sign of the frame's volume in this chart.
    pub fn handedness(&self) -> f64 {
        self.tetrad.determinant().signum()
    }

    /// What must be integrated to give all that an integrand holds. See [`Launcher::add_tau`].
    pub fn carried(&self, integrand: Integrand) -> Integrand {
        if integrand == Integrand::Basis && self.is_steady { Integrand::Area } else { integrand }
    }

    /// The lowered tangent's change toward the observer's future.
    #[inline(always)]
    fn tau_kick(&self, aim: &Aim) -> Vector4<f64> {
        let fermi = (-self.acceleration).insert_row(0, aim.sight.dot(&self.acceleration));
        self.lowered * fermi + self.drag[0] * aim.sight.insert_row(0, -1.0)
    }

    /// Gives a steady observer's tau vector from the rest of a ray's state.
    ///
    /// The observer's velocity is then that of a Killing vector, which solves the deviation equation as it stands. What
    /// remains turns the line of sight, as the angular vectors do, and rescales the affine parameter.
    #[inline(always)]
    pub fn add_tau(&self, aim: &Aim, hit: &mut Hit, state: &mut [f64; ALL]) {
        let parts = self.tetrad.tr_mul(&self.tau_kick(aim));
        let (scaling, turns) = (parts[0], aim.axes.map(|axis| parts.dot(&spatial(&axis))));
        for row in 0..PHASE {
            let steady = if row < MOMENTUM { self.tetrad[(row, 0)] } else { scaling * state[row] };
            state[TAU + row] = steady + turns[0] * state[THETA + row] + turns[1] * state[PHI + row];
        }
        hit.shift = scaling * hit.chi;
    }

    /// Sets the rows of a ray's state at the observer, except for those that are zero.
    #[inline(always)]
    pub(super) fn launch(&self, aim: &Aim, integrand: Integrand, state: &mut [f64; ALL]) {
        let mut set = |first: usize, vector: Vector4<f64>| state[first..first + 4].copy_from_slice(vector.as_slice());
        let tangent = aim.sight.insert_row(0, -1.0);
        set(
            0,
            if self.gap > 0.0 { self.position + self.tetrad * spatial(&aim.sight) * self.gap } else { self.position },
        );
        set(MOMENTUM, self.lowered * tangent);
        if integrand >= Integrand::Area {
            set(THETA + MOMENTUM, self.lowered * spatial(&aim.axes[0]));
            set(PHI + MOMENTUM, self.lowered * spatial(&aim.axes[1]));
        }
        if integrand >= Integrand::Basis {
            set(TAU, self.tetrad.column(0).into());
            set(TAU + MOMENTUM, self.tau_kick(aim));
        }
        if integrand == Integrand::Optics {
            for (at, axis) in aim.axes.iter().enumerate() {
                set(PARALLAX + PHASE * at, self.tetrad * spatial(axis));
                set(PARALLAX + PHASE * at + MOMENTUM, (0..3).map(|i| self.drag[i + 1] * tangent * axis[i]).sum());
                set(SCREEN + 4 * at, self.lowered * spatial(axis));
            }
        }
    }
}
