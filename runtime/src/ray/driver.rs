//! Steps rays until each has met its stops or failed. A lane whose ray ends takes the next.
//!
//! Every decision reads one lane alone, so a ray's result does not depend on its neighbours.

use std::sync::atomic::Ordering;

use pastcone_tape::Integrand;
use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE, TAU};
use pastcone_tape::layout::watch::{ENERGY, NORM};

use super::ending::Ending;
use super::events::{Next, Ray};
use super::hits::{Hit, Hits, caustics_between, vector};
use super::join;
use super::lane::{END, Lane, START};
use super::launch::Aim;
use super::locate::{Job, Locator};
use super::probe::Probe;
use super::step::{Outcome, Progress, decide};
use super::stops::{Targets, Variable, crossed, redshift};
use super::tracer::Tracer;
use crate::backend::Kernel;
use crate::lanes::{LANES, Row};
use crate::ode::Stepper;
use crate::status::Status;

/// A ray has gone to infinity at this multiple of its first step.
const FARTHEST: f64 = 1e50;
/// The first step, in units of the length over which the ray turns, is this times the eighth root of the tolerance.
const FIRST_STEP: f64 = 1.5;

struct Driver<'a> {
    tracer: Tracer<'a>,
    aims: &'a [Aim],
    targets: &'a Targets,
    stepper: Stepper,
    kernel: Kernel<'a>,
    locator: Locator<'a>,
    probe: Probe<'a>,
    /// For each group.
    progress: Vec<Progress<Row>>,
    /// For each lane. An idle one has none.
    rays: Vec<Option<Ray>>,
    /// How many rays have been launched.
    launched: usize,
    endings: Vec<Ending>,
}

/// Traces rays. Gives their hits, those of each ray and stop in order, and how each ray ended.
pub(crate) fn trace(tracer: Tracer, aims: &[Aim], targets: &Targets) -> (Hits, Vec<Ending>) {
    let groups = tracer.model.groups(tracer.launcher.chart, tracer.integrand, tracer.width, aims.len());
    let mut driver = Driver {
        tracer,
        aims,
        targets,
        stepper: tracer.stepper(groups),
        kernel: tracer.kernel(groups),
        locator: Locator::new(tracer, targets, groups),
        probe: Probe::new(tracer),
        progress: vec![Progress::default(); groups],
        rays: vec![None; groups * LANES],
        launched: 0,
        endings: vec![Ending { status: Status::Unreached, culprit: None, event: [f64::NAN; 4].into() }; aims.len()],
    };
    driver.run();
    driver.locator.flush(&mut driver.kernel);
    (driver.locator.hits, driver.endings)
}

impl Driver<'_> {
    fn run(&mut self) {
        let (mut outcome, mut nexts, mut rejected) = (Outcome::default(), Vec::new(), Vec::new());
        self.refill();
        while self.rays.iter().any(Option::is_some) && !self.tracer.cancelled.load(Ordering::Relaxed) {
            self.stepper.attempt(&mut self.kernel);
            for group in 0..self.progress.len() {
                decide(
                    &self.tracer,
                    self.targets.variable,
                    (&self.stepper, group),
                    &mut self.progress[group],
                    &mut outcome,
                );
                let mut eventful = !outcome.uneventful;
                while eventful != 0 {
                    let place = eventful.trailing_zeros() as usize;
                    let (lane, is_accepted) = (group * LANES + place, outcome.accepted >> place & 1 == 1);
                    eventful &= eventful - 1;
                    rejected.extend((!is_accepted).then_some(lane));
                    nexts.push((lane, self.attend(lane, &outcome, is_accepted)));
                }
                self.stepper.step[group] = outcome.next;
            }
            self.stepper.commit(&rejected);
            rejected.clear();
            if !nexts.is_empty() {
                let has_moved =
                    nexts.drain(..).fold(false, |has_moved, (lane, next)| self.proceed(lane, next) | has_moved);
                if has_moved {
                    self.stepper.begin(&mut self.kernel);
                }
                self.refill();
            }
        }
    }

    /// Launches rays into the empty lanes.
    fn refill(&mut self) {
        let (lanes, Tracer { launcher, integrand, .. }) = (self.rays.len(), self.tracer);
        for lane in 0..lanes {
            while self.rays[lane].is_none() && self.launched < self.aims.len() {
                let (index, aims) = (self.launched, &self.aims[self.launched..]);
                if index % lanes == 0 {
                    let aim = |place: usize| aims.get(place).unwrap_or(&aims[0]);
                    self.stepper.queue(|place, state| launcher.launch(aim(place), integrand, state), &mut self.kernel);
                }
                // Idle lanes hold a real state, so that they take no slow path.
                let end = if index == 0 { lanes } else { lane + 1 };
                (lane..end).for_each(|lane| self.stepper.admit(lane, index % lanes));
                self.launched += 1;
                let next = self.start(lane, index);
                self.proceed(lane, next);
            }
        }
    }

    /// Meets the stops that lie at the observer, and chooses a first step.
    fn start(&mut self, index: usize, ray: usize) -> Next {
        let lane = Lane { tracer: &self.tracer, stepper: &self.stepper, index };
        let (targets, point) = (self.targets.of(ray), lane.point(START));
        let watched = |row: usize| lane.output(START, self.tracer.watch() + row);
        let (value, slack) = match self.targets.variable {
            Variable::Affine => (0.0, 0.0),
            Variable::Time => (point.event[0], 0.0),
            Variable::Redshift => (redshift(watched(ENERGY), watched(NORM)), 16.0 * f64::EPSILON),
        };
        let near = if value.is_nan() { 0.0 } else { value };
        let here = targets.partition_point(|target| *target < near - slack)
            ..targets.partition_point(|target| *target <= near + slack);
        let at = Hit { ray, ..Hit::default() };
        for stop in here.clone().filter(|_| !value.is_nan()) {
            self.locator.hits.push(Hit { stop, ..at }, self.stepper.lane(&self.stepper.state, index));
        }
        let scale = (point.energy() / point.lowered_size(&point.force)).sqrt().min(self.tracer.launcher.reach);
        let step =
            FIRST_STEP * self.tracer.tolerance.sqrt().sqrt().sqrt() * if scale.is_normal() { scale } else { 1.0 };
        let last = targets.last().filter(|_| self.targets.variable == Variable::Affine);
        let mut progress = Progress {
            value: targets[here.clone()].first().copied().unwrap_or(value),
            end: last.copied().unwrap_or(FARTHEST * step).min(self.targets.bound),
            ..Progress::default()
        };
        let ray = self.rays[index].insert(Ray::new(at, here, point));
        ray.set_terms(&self.tracer, self.targets, &mut progress);
        self.progress[index / LANES].set(index, &progress);
        if ray.is_finished(self.targets, &progress) {
            return Next::End(Ending::new(&lane, Status::Unreached));
        }
        Next::Step(step)
    }

    /// Says what follows a step that was rejected, or in which something may have happened.
    fn attend(&mut self, index: usize, outcome: &Outcome, is_accepted: bool) -> Next {
        let mut progress = self.progress[index / LANES].get(index);
        if is_accepted && self.rays[index].as_ref().is_some_and(|ray| !ray.is_scouting()) {
            self.meet_stops(index, outcome, &progress);
        }
        let Some(ray) = &mut self.rays[index] else { return Next::Step(0.0) };
        let lane = Lane { tracer: &self.tracer, stepper: &self.stepper, index };
        progress.unresolvable = 0.0;
        let next = match is_accepted {
            true => ray.after_step(&lane, &mut self.probe, self.targets, outcome, &mut progress),
            false => ray.after_rejection(&lane, outcome, &mut progress),
        };
        ray.set_terms(&self.tracer, self.targets, &mut progress);
        self.progress[index / LANES].set(index, &progress);
        next
    }

    /// Sets an accepted step aside if it may hold a stop.
    fn meet_stops(&mut self, index: usize, outcome: &Outcome, progress: &Progress<f64>) {
        let Some(ray) = &mut self.rays[index] else { return };
        let lane = Lane { tracer: &self.tracer, stepper: &self.stepper, index };
        let start = Hit {
            chi: outcome.start[0][index],
            steps: progress.steps as u32,
            step_error: progress.step_error,
            cancellation: progress.peak_amplification / outcome.amplification[index].max(1.0),
            // The interpolant's own stages may lie on a singularity that the step has straddled.
            contrast: if progress.straddles > 0.0 { f64::INFINITY } else { progress.contrast },
            ..ray.at
        };
        if self.tracer.integrand == Integrand::Optics {
            ray.at.caustics += caustics_between(&lane.state(START), &lane.state(END));
        }
        let (ends, [low, high]) = ([outcome.start[1][index], progress.value], outcome.range.map(|row| row[index]));
        let (least, mut most) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let winding = low != least || high != most;
        let (targets, least) = (self.targets.of(start.ray), least.min(low));
        most = most.max(high);
        if progress.below < least && most < progress.above {
            return;
        }
        let mut skipped = if self.targets.every { 0..0 } else { ray.passed.clone() };
        let crossed = crossed(targets, ends[0], ends[1]);
        if !crossed.is_empty() {
            ray.passed = ray.passed.start.min(crossed.start)..ray.passed.end.max(crossed.end);
        }
        if self.targets.variable == Variable::Affine && !crossed.is_empty() && targets[crossed.end - 1] == most {
            // The step was cut to end on the last stop, which needs no interpolation.
            skipped = targets.partition_point(|target| *target < most)..crossed.end;
            for stop in skipped.clone() {
                let hit = Hit { stop, chi: most, caustics: ray.at.caustics, ..start };
                self.locator.hits.push(hit, self.stepper.lane(&self.stepper.trial, index));
            }
            if skipped.start == crossed.start {
                return;
            }
        }
        self.locator.defer(Job { start, ends, winding, skipped }, &self.stepper, index, &mut self.kernel);
    }

    /// Sets a lane's next step, or frees the lane. Says whether its state was changed.
    fn proceed(&mut self, index: usize, next: Next) -> bool {
        let (group, lane) = (index / LANES, Lane { tracer: &self.tracer, stepper: &self.stepper, index });
        let Some(ray) = &mut self.rays[index] else {
            self.stepper.step[group][index] = 0.0;
            return false;
        };
        let (state, step) = match next {
            Next::Step(step) => (None, step),
            Next::Regauge(step) => (Some(regauged(&lane, &mut ray.at)), step),
            Next::Cross(distance) => match join::cross(&lane, &mut self.probe, distance) {
                Ok((state, has_crossed)) => {
                    self.progress[group].chi[index] += distance;
                    (Some(state), ray.approach.take_if(|_| has_crossed).map_or(distance, |approach| approach.scale))
                }
                Err(ending) => return self.proceed(index, Next::End(ending)),
            },
            Next::Return(checkpoint) => (Some(checkpoint.state), checkpoint.step),
            Next::End(ending) => {
                self.endings[ray.at.ray] = ending;
                self.rays[index] = None;
                self.progress[group].set(index, &Progress::default());
                (None, 0.0)
            }
        };
        let Progress { chi, end, .. } = &self.progress[group];
        self.stepper.step[group][index] = step.min(end[index] - chi[index]).max(0.0);
        state.map(|state| self.stepper.place(index, &state)).is_some()
    }
}

/// The state with the ray's own derivative, which also solves the deviation equation, taken out of the tau vector.
/// Left there it would grow as (1 + z)^2, and cancel in the redshift drift.
#[cold]
fn regauged(lane: &Lane, at: &mut Hit) -> [f64; ALL] {
    let (mut state, tangent) = (lane.state(START), lane.point(START).tangent);
    let momentum = vector(&state, MOMENTUM);
    let terms = momentum.component_mul(&tangent);
    let shift = terms.dot(&momentum.component_mul(&vector(&state, TAU))) / terms.norm_squared();
    (0..PHASE).for_each(|row| state[TAU + row] -= shift * lane.output(START, row));
    at.shift += shift;
    state
}
