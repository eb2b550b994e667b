//! What all the rays of one run have in common.

use std::sync::atomic::AtomicBool;

use pastcone_tape::layout::{state, watch};
use pastcone_tape::{Chart, Feature, Guard, Integrand, Sum};

use super::launch::Launcher;
use crate::backend::Kernel;
use crate::functions::objects::Spheres;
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

    /// The sums that the integrand takes, one for each family of objects.
    pub(super) fn sums(&self) -> &'a [Sum] {
        &self.chart.sums[self.integrand as usize]
    }

    /// The spheres of those families that have any.
    pub(super) fn spheres(&self) -> impl Iterator<Item = &'a Spheres> + use<'a> {
        let context = self.model.context();
        self.sums().iter().filter_map(|sum| context.objects(sum.family)?.spheres.as_deref())
    }

    /// The sum, the layer and the place of a feature that follows the chart's own. Each layer has those of every sum.
    pub(super) fn layered(&self, feature: usize) -> Option<(&'a Sum, usize, usize)> {
        let after = feature.checked_sub(self.chart.features.len())?;
        let each: usize = self.sums().iter().map(|sum| sum.features.len()).sum();
        let mut places = self.sums().iter().flat_map(|sum| (0..sum.features.len()).map(move |place| (sum, place)));
        places.nth(after.checked_rem(each)?).map(|(sum, place)| (sum, after / each, place))
    }

    /// The kind of a feature, and the guard that it stands for.
    #[inline(always)]
    pub(super) fn feature(&self, feature: usize) -> (Feature, Option<&'a Guard>) {
        match self.chart.features.get(feature) {
            Some(kind) => (*kind, self.chart.guards.get(feature)),
            None => {
                let (sum, _, place) = self.layered(feature).expect("the integrand gives this row");
                (sum.features[place].0, sum.features[place].1.as_ref())
            }
        }
    }

    /// The first row of each deviation vector.
    pub(super) fn deviations(&self) -> impl Iterator<Item = usize> + use<> {
        (1..self.integrand.deviations() + 1).map(|vector| vector * state::PHASE)
    }

    pub(super) fn kernel(&self, groups: usize) -> Kernel<'a> {
        self.model.kernel(self.launcher.chart, self.integrand, self.width, groups)
    }

    /// A stepper that skips conserved momenta, and the stages of ignorable coordinates.
    pub(super) fn stepper(&self, groups: usize) -> Stepper {
        let gives: Vec<bool> =
            self.chart.integrands[self.integrand as usize].outputs.iter().map(Option::is_some).collect();
        Stepper::new(Shape::new(groups, &self.chart.reads(self.integrand), &gives), self.width)
    }
}
