//! Rays down the past light cone in one chart, from their launch to their stops.

mod boundary;
mod cruise;
mod engine;
mod hits;
mod judge;
mod launch;
mod locate;

pub(crate) use engine::Engine;
pub(crate) use hits::{Hit, Hits};
pub(crate) use launch::{Aim, Launcher};
pub(crate) use pastcone_tape::Integrand as Load;

use std::sync::atomic::AtomicBool;

use nalgebra::Vector4;
use pastcone_tape::Chart;
use pastcone_tape::layout::state;

use crate::integrate::{Shape, Stepper};
use crate::lanes::Width;
use crate::{Model, Status};

/// What a stop is a value of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gauge {
    Redshift,
    Affine,
    Time,
}

/// Where rays are to be observed.
#[derive(Clone)]
pub(crate) struct Targets {
    pub gauge: Gauge,
    /// Rising, within each ray's.
    pub values: Vec<f64>,
    /// How many each ray has to itself; or `None`, if all rays share them all.
    pub each: Option<usize>,
    /// The affine parameter at which rays end.
    pub bound: f64,
    /// Whether to go on to the bound, and find every crossing.
    pub every: bool,
}

impl Targets {
    /// The first crossings of values that each ray has to itself.
    pub fn own(gauge: Gauge, values: Vec<f64>, each: usize) -> Targets {
        Targets { gauge, values, each: Some(each), bound: f64::INFINITY, every: false }
    }

    pub fn of(&self, ray: usize) -> &[f64] {
        self.each.map_or(&self.values, |each| &self.values[ray * each..][..each])
    }

    /// The targets of some rays, which may repeat.
    pub fn select(&self, rays: impl Iterator<Item = usize>) -> Targets {
        let values = if self.each.is_some() {
            rays.flat_map(|ray| self.of(ray)).copied().collect()
        } else {
            self.values.clone()
        };
        Targets { values, ..*self }
    }
}

/// How and where a ray ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub status: Status,
    /// The guard of a `require`, or the function of a `solve`.
    pub culprit: Option<usize>,
    /// Whether the coordinates may be to blame, so that another way to trace the ray may succeed.
    pub retry: bool,
    pub event: Vector4<f64>,
}

/// What all the rays of one run have in common.
#[derive(Clone, Copy)]
pub(crate) struct Course<'a> {
    pub model: &'a Model,
    pub launcher: &'a Launcher,
    /// The launcher's.
    pub chart: &'a Chart,
    pub load: Load,
    pub tolerance: f64,
    /// The relative error that rounding may cause before a ray is flagged.
    pub acceptable: f64,
    /// Whether a ray that crawls should be given up for another chart.
    pub impatient: bool,
    pub width: Width,
    pub cancelled: &'a AtomicBool,
}

impl Course<'_> {
    /// The first of the integrand's `watch` rows.
    fn watch(&self) -> usize {
        self.load.rows()
    }

    /// The first row of each deviation vector.
    fn deviations(&self) -> impl Iterator<Item = usize> + use<> {
        (1..self.load.deviations() + 1).map(|vector| vector * state::PHASE)
    }

    /// A stepper that skips conserved momenta, and the stages of ignorable coordinates.
    fn stepper(&self, groups: usize) -> Stepper {
        let tape = &self.chart.integrands[self.load as usize];
        let gives: Vec<bool> = tape.outputs.iter().map(Option::is_some).collect();
        Stepper::new(Shape::new(groups, &tape.reads(), &gives), self.width)
    }
}

/// The redshift from the `ENERGY` and `NORM` rows. It grows without bound as the sources become null.
fn redshift(energy: f64, norm: f64) -> f64 {
    energy / if norm < 0.0 { 0.0 } else { norm.sqrt() } - 1.0
}

/// Four rows of a state.
pub(crate) fn vector(rows: &[f64], first: usize) -> Vector4<f64> {
    Vector4::new(rows[first], rows[first + 1], rows[first + 2], rows[first + 3])
}
