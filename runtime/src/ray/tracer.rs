//! What all the rays of one run have in common.

use std::sync::atomic::AtomicBool;

use pastcone_tape::layout::{state, watch};
use pastcone_tape::{Chart, Integrand};

use super::launch::Launcher;
use crate::backend::Kernel;
use crate::lanes::Width;
use crate::model::Model;
use crate::ode::{Shape, Stepper};

/// A model, an observer in one of its charts, and what their rays carry.
#[derive(Clone, Copy)]
pub(crate) struct Tracer<'a> {
    pub model: &'a Model,
    pub launcher: &'a Launcher,
    /// The launcher's.
    pub chart: &'a Chart,
    pub integrand: Integrand,
    pub tolerance: f64,
    /// Whether there is another chart, for which a ray that suffers from this one should be given up.
    pub has_fallback: bool,
    /// Whether every step is attended to, so that no removable singularity is come upon unawares.
    pub is_careful: bool,
    pub width: Width,
    pub cancelled: &'a AtomicBool,
}

impl<'a> Tracer<'a> {
    /// The first of the integrand's `watch` rows.
    pub(super) fn watch(&self) -> usize {
        self.integrand.rows()
    }

    /// The integrand's row for one of the chart's features.
    pub(super) fn feature_row(&self, feature: usize) -> usize {
        self.watch() + watch::FEATURES + feature
    }

    /// The first row of each deviation vector.
    pub(super) fn deviations(&self) -> impl Iterator<Item = usize> + use<> {
        (1..self.integrand.deviations() + 1).map(|vector| vector * state::PHASE)
    }

    pub(super) fn kernel(&self, groups: usize) -> Kernel<'a> {
        self.model.kernel(self.launcher.chart, self.integrand, self.width, groups)
    }

    /// How many rows the integrand gives.
    pub(super) fn outputs(&self) -> usize {
        self.chart.integrands[self.integrand as usize].outputs.len()
    }

    /// A stepper that skips conserved momenta, and the stages of ignorable coordinates.
    pub(super) fn stepper(&self, groups: usize) -> Stepper {
        let tape = &self.chart.integrands[self.integrand as usize];
        let gives: Vec<bool> = tape.outputs.iter().map(Option::is_some).collect();
        Stepper::new(Shape::new(groups, &tape.reads(), &gives), self.width)
    }
}
