//! Rays from one observer, each traced in the first way that works for it.

use std::sync::atomic::AtomicBool;

use pastcone_tape::{Integrand, Op};

use super::limit::from_neighbours;
use super::traced::{Run, Traced};
use crate::lanes::Width;
use crate::model::Model;
use crate::observe::{Frame, Observed};
use crate::ray::{Aim, Launcher, Targets, Tracer, Variable};
use crate::status::Status;

/// The tolerance of rays whose differences are taken.
const FINE: f64 = 1e-13;
/// The tolerance whose promise is enough for rays that give only a sign.
const ROUGH: f64 = 1e-7;

/// The past light cone of one observer, and what is wanted of it.
#[derive(Clone, Copy)]
pub(super) struct LightCone<'a> {
    pub model: &'a Model,
    pub frame: &'a Frame,
    pub integrand: Integrand,
    pub with_matter: bool,
    pub with_tilt: bool,
    pub with_parity: bool,
    pub tolerance: f64,
    /// The tolerance whose promise the rows keep. It is the request's, where the rays are traced more finely.
    pub promised: f64,
    pub width: Width,
    pub cancelled: &'a AtomicBool,
}

impl<'a> LightCone<'a> {
    /// The same observer, for rays that serve other rays and are not printed.
    pub fn bare(self, integrand: Integrand) -> LightCone<'a> {
        LightCone { integrand, with_matter: false, with_tilt: false, with_parity: false, ..self }
    }

    /// The same, for rays whose differences are taken.
    pub fn fine(self) -> LightCone<'a> {
        LightCone { tolerance: self.tolerance.min(FINE), ..self }
    }

    /// The charts to try. A stop in time needs one that keeps the declared time.
    fn runs(&self, variable: Variable) -> Vec<Run<'a>> {
        let LightCone { model, integrand, with_matter, with_tilt, tolerance, promised, width, cancelled, .. } = *self;
        let keeps_time = |launcher: &&Launcher| {
            let exit = &model.program().charts[launcher.chart].exit;
            exit.outputs[0].is_some_and(|slot| exit.ops[slot as usize] == Op::Input(0))
        };
        let launchers =
            self.frame.launchers.iter().filter(|launcher| variable != Variable::Time || keeps_time(launcher));
        let last = launchers.clone().next_back().map(|launcher| launcher.chart);
        let run = |launcher: &'a Launcher| {
            let (chart, has_fallback) = (&model.program().charts[launcher.chart], Some(launcher.chart) != last);
            let tracer = Tracer {
                model,
                launcher,
                chart,
                integrand,
                tolerance,
                has_fallback,
                is_careful: false,
                width,
                cancelled,
            };
            Run { tracer, with_matter, with_tilt, promised }
        };
        launchers.map(run).collect()
    }

    /// Traces rays in the preferred chart. Those that the coordinates may have stopped are tried again in each other
    /// chart, and last through their neighbours.
    pub fn look(&self, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        let runs = self.runs(targets.variable);
        let (Some(first), Some(last)) = (runs.first(), runs.last()) else {
            return vec![Traced::failed(Status::Imprecise, self.frame.position); aims.len()];
        };
        let mut traced = first.checked(aims, targets);
        for run in &runs[1..] {
            let rays: Vec<usize> = (0..aims.len()).filter(|ray| traced[*ray].retry).collect();
            let aims: Vec<Aim> = rays.iter().map(|ray| aims[*ray]).collect();
            let tries = run.checked(&aims, &targets.select(rays.iter().copied()));
            rays.into_iter().zip(tries).for_each(|(ray, other)| traced[ray].improve(other));
        }
        from_neighbours(last, aims, targets, &mut traced);
        if self.with_parity {
            self.complete_parities(aims, targets, &mut traced);
        }
        traced
    }

    /// Carries a screen along the rays whose coordinates do not show whether an image is mirrored.
    fn complete_parities(&self, aims: &[Aim], targets: &Targets, traced: &mut [Traced]) {
        let lacks = |ray: &usize| traced[*ray].found.iter().any(|seen| seen.parity.is_nan());
        let rays: Vec<usize> = (0..aims.len()).filter(lacks).collect();
        let aims: Vec<Aim> = rays.iter().map(|ray| aims[*ray]).collect();
        // A sign needs few digits.
        let cone = LightCone { promised: self.promised.max(ROUGH), ..self.bare(Integrand::Optics) };
        let screened = cone.look(&aims, &targets.select(rays.iter().copied()));
        for (ray, screened) in rays.into_iter().zip(screened) {
            for row in 0..traced[ray].found.len() {
                traced[ray].found[row].parity =
                    screened.counterpart(&traced[ray], row).map_or(f64::NAN, |seen| seen.parity);
            }
        }
    }

    /// One ray at one stop.
    pub fn single(&self, aim: Aim, variable: Variable, value: f64) -> Option<Observed> {
        self.look(&[aim], &Targets::own(variable, vec![value], 1)).pop()?.found.pop()
    }
}
