//! Rays from one observer, each traced in the first way that works for it.

use std::sync::atomic::AtomicBool;

use nalgebra::Vector4;
use pastcone_tape::{Guard, Op};
use smallvec::SmallVec;

use crate::cone::{Aim, Course, Engine, Gauge, Launcher, Load, Targets};
use crate::observables::{Observed, observe};
use crate::observer::Frame;
use crate::{Model, Status, Width};

/// The tolerance of rays whose differences are taken, and of those that failed once.
pub(super) const FINE: f64 = 1e-13;

/// Most rays have one hit, which then needs no allocation.
pub(super) type Found = SmallVec<[Observed; 1]>;

/// One ray's hits, by stop and then along the ray, and how it ended.
#[derive(Clone)]
pub(super) struct Traced {
    pub found: Found,
    pub status: Status,
    pub reason: String,
    /// Whether the coordinates may be to blame for its end.
    pub retry: bool,
    /// Where it ended, in the chart with this index.
    pub end: (usize, Vector4<f64>),
}

impl Traced {
    /// Takes another try at the same ray, if that got further, or as far and knows why it ended.
    pub fn improve(&mut self, other: Traced) {
        if other.found.len() > self.found.len() || (other.found.len() == self.found.len() && !other.retry) {
            *self = other;
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    pub model: &'a Model,
    pub frame: &'a Frame,
    pub load: Load,
    pub with_matter: bool,
    pub tolerance: f64,
    pub width: Width,
    pub cancelled: &'a AtomicBool,
}

impl<'a> Sight<'a> {
    /// The same observer, for rays whose differences are taken.
    pub fn fine(self, load: Load) -> Sight<'a> {
        Sight { load, with_matter: false, tolerance: self.tolerance.min(FINE), ..self }
    }

    /// The charts to try. A stop in time needs one that keeps the declared time.
    fn launchers(&self, gauge: Gauge) -> Vec<&'a Launcher> {
        let keeps_time = |launcher: &&Launcher| {
            let exit = &self.model.program().charts[launcher.chart].exit;
            exit.outputs[0].is_some_and(|slot| exit.ops[slot as usize] == Op::Input(0))
        };
        self.frame.launchers.iter().filter(|launcher| gauge != Gauge::Time || keeps_time(launcher)).collect()
    }

    /// Traces rays in the preferred chart. Those that the coordinates may have stopped are tried
    /// again with a finer tolerance, then in each other chart, and last through their neighbours.
    pub fn look(&self, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        let launchers = self.launchers(targets.gauge);
        let Some((&launcher, others)) = launchers.split_first() else {
            let end = (0, self.frame.position);
            return vec![
                Traced {
                    found: Found::new(),
                    status: Status::Singular,
                    reason: String::new(),
                    retry: false,
                    end
                };
                aims.len()
            ];
        };
        let mut course = Course {
            model: self.model,
            launcher,
            chart: &self.model.program().charts[launcher.chart],
            load: self.load,
            tolerance: self.tolerance,
            acceptable: (100.0 * self.tolerance).max(1e-9),
            impatient: !others.is_empty(),
            width: self.width,
            cancelled: self.cancelled,
        };
        let mut traced = self.run(&course, aims, targets);
        let mut again = |course: &Course, worth: fn(&Traced) -> bool| {
            let rays: Vec<usize> = (0..aims.len()).filter(|ray| traced[*ray].retry && worth(&traced[*ray])).collect();
            let aims: Vec<Aim> = rays.iter().map(|ray| aims[*ray]).collect();
            let tries = self.run(course, &aims, &targets.select(rays.iter().copied()));
            rays.into_iter().zip(tries).for_each(|(ray, other)| traced[ray].improve(other));
        };
        course.tolerance = self.tolerance.min(FINE);
        if others.is_empty() && course.tolerance < self.tolerance {
            again(&course, |ray| ray.status == Status::Imprecise);
        }
        for (at, launcher) in others.iter().enumerate() {
            course = Course {
                launcher,
                chart: &self.model.program().charts[launcher.chart],
                impatient: at + 1 < others.len(),
                tolerance: self.tolerance.min(10.0 * FINE),
                ..course
            };
            again(&course, |_| true);
        }
        self.rescue(&course, aims, targets, &mut traced);
        traced
    }

    /// One ray at one stop.
    pub fn single(&self, aim: Aim, gauge: Gauge, value: f64) -> Option<Observed> {
        self.look(&[aim], &Targets::own(gauge, vec![value], 1)).pop()?.found.pop()
    }

    /// Traces rays in one chart.
    pub fn run(&self, course: &Course, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        if aims.is_empty() {
            return Vec::new();
        }
        let (hits, endings) =
            Engine::run(Course { load: course.launcher.carried(course.load), ..*course }, aims, targets);
        let mut traced: Vec<Traced> = endings
            .iter()
            .map(|ending| {
                let reason = match (ending.status, ending.culprit) {
                    (Status::NoRoot, Some(function)) => self.model.program().functions[function].origin.clone(),
                    (_, Some(guard)) => match &course.chart.guards[guard] {
                        Guard::Require { reason } => reason.clone(),
                        _ => String::new(),
                    },
                    _ => String::new(),
                };
                Traced {
                    found: Found::new(),
                    status: ending.status,
                    reason,
                    retry: ending.retry,
                    end: (course.launcher.chart, ending.event),
                }
            })
            .collect();
        observe(course, aims, &hits, self.with_matter, |ray, mut observed| {
            // A stop is located to the tolerance, and reported as it was asked.
            *match targets.gauge {
                Gauge::Redshift => &mut observed.z,
                Gauge::Affine => &mut observed.chi,
                Gauge::Time => &mut observed.event[0],
            } = targets.of(ray)[observed.stop];
            let found = &mut traced[ray].found;
            if found.is_empty() {
                found.reserve_exact(targets.of(ray).len());
            }
            found.push(observed);
        });
        for (index, ray) in traced.iter_mut().enumerate() {
            ray.found.sort_by_key(|observed| observed.stop);
            if !targets.every {
                ray.found.dedup_by_key(|observed| observed.stop);
                ray.retry &= ray.found.len() < targets.of(index).len();
            }
        }
        traced
    }
}
