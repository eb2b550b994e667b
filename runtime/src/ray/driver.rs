//! Steps rays until each has met its stops or failed. A lane whose ray ends takes the next.
//!
//! Every decision reads one lane alone, so a ray's result does not depend on its neighbours.

use std::sync::atomic::Ordering;

use nalgebra::Vector4;
use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE, TAU};
use pastcone_tape::{Integrand, Method};

use super::ending::{Culprit, Ending};
use super::events::{Next, Ray};
use super::hits::{Hit, Hits, caustics_between, vector};
use super::join::{self, Crossing};
use super::lane::{END, Lane, START};
use super::launch::Aim;
use super::leap::Leap;
use super::leash;
use super::locate::{Job, Locator};
use super::probe::Probe;
use super::sphere::{Vicinity, obstruction, room};
use super::step::{Outcome, Progress, decide};
use super::stops::{Targets, Variable, crossed};
use super::tracer::Tracer;
use crate::backend::Kernel;
use crate::functions::objects::{Inside, MOST_AT_ONE_PLACE};
use crate::lanes::{LANES, Row};
use crate::ode::Stepper;
use crate::status::Status;

/// A ray has gone to infinity at this multiple of its first step.
const FARTHEST: f64 = 1e50;
/// The first step, in units of the length over which the ray turns, is this times the eighth root of the tolerance.
const FIRST_STEP: f64 = 1.5;
/// The share of a leap that failed which is taken as a step in its place.
const SHORT_OF_IT: f64 = 0.999;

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
    /// Whether a lane has been moved since its first stage was evaluated.
    is_stale: bool,
    endings: Vec<Ending>,
}

/// One lane of a driver, which leaves its other fields free to change.
macro_rules! lane {
    ($driver:ident, $index:expr) => {
        Lane { tracer: &$driver.tracer, stepper: &$driver.stepper, index: $index, inside: $driver.kernel.held($index) }
    };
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
        is_stale: false,
        endings: vec![Ending { status: Status::Unreached, culprit: None, event: [f64::NAN; 4].into() }; aims.len()],
    };
    driver.run();
    driver.locator.flush();
    (driver.locator.hits, driver.endings)
}

impl Driver<'_> {
    fn run(&mut self) {
        let (mut outcome, mut nexts, mut rejected) = (Outcome::default(), Vec::new(), Vec::new());
        let functions = &self.tracer.model.program().functions;
        let has_solve = functions.iter().any(|function| matches!(function.method, Method::Solve { .. }));
        self.settle(&mut nexts);
        while self.rays.iter().any(Option::is_some) && !self.tracer.cancelled.load(Ordering::Relaxed) {
            if has_solve {
                leash::tighten(&self.tracer, &mut self.stepper);
            }
            self.stepper.attempt(&mut self.kernel);
            if !self.tracer.sums().is_empty() {
                self.find_obstructions();
            }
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
                self.settle(&mut nexts);
            }
        }
    }

    fn find_obstructions(&mut self) {
        let vicinity = |index: usize| self.rays[index].as_ref()?.vicinity.as_deref();
        let (mut families, progress) = (self.tracer.spheres(), &mut self.progress[0]);
        let Some(spheres) = families.next() else { return };
        let (is_only, mut sheltering) = (families.next().is_none(), [None; LANES]);
        for index in (0..LANES).filter(|index| is_only && vicinity(*index).is_some_and(Vicinity::is_sheltered)) {
            sheltering[index] = self.kernel.held(index).first();
        }
        progress.room = room(&self.stepper, &self.kernel, &spheres.axes, sheltering);
        for index in 0..LANES {
            let lane = lane!(self, index);
            let is_clear = progress.room[index] > 0.0 || lane.step() <= progress.unresolvable[index];
            let vicinity = self.rays[index].as_mut().filter(|_| !is_clear).and_then(|ray| ray.vicinity.as_mut());
            let found = vicinity.and_then(|own| obstruction(&lane, &self.kernel, own));
            progress.obstruction[index] = found.unwrap_or(0.0);
        }
    }

    /// Does what is to follow in some lanes, until each has a step to take or there are no more rays for it.
    fn settle(&mut self, nexts: &mut Vec<(usize, Next)>) {
        let mut moved = Vec::new();
        loop {
            moved.extend(nexts.drain(..).filter_map(|(index, next)| self.proceed(index, next).then_some(index)));
            if self.is_stale {
                self.begin();
            }
            for index in moved.drain(..) {
                let (lane, progress) = (lane!(self, index), self.progress[index / LANES].get(index));
                match self.rays[index].as_mut().map(|ray| ray.plan(&lane, START, &progress, lane.step())) {
                    Some(Next::Step(step)) => self.set_step(index, step),
                    next => nexts.extend(next.map(|next| (index, next))),
                }
            }
            self.refill(nexts);
            if nexts.is_empty() {
                return;
            }
        }
    }

    /// Evaluates the first stage again, after some lanes have been moved.
    fn begin(&mut self) {
        self.is_stale = false;
        self.stepper.resize(self.kernel.outputs());
        self.stepper.begin(&mut self.kernel);
    }

    /// Launches rays into the empty lanes, and says what is to follow in each.
    fn refill(&mut self, nexts: &mut Vec<(usize, Next)>) {
        let (lanes, Tracer { launcher, integrand, .. }) = (self.rays.len(), self.tracer);
        for lane in 0..lanes {
            if self.rays[lane].is_some() || self.launched == self.aims.len() {
                continue;
            }
            let (index, aims) = (self.launched, &self.aims[self.launched..]);
            // Idle lanes hold a real state, so that they take no slow path.
            let filled = lane..if index == 0 { lanes } else { lane + 1 };
            if self.tracer.sums().is_empty() {
                if index % lanes == 0 {
                    let aim = |place: usize| aims.get(place).unwrap_or(&aims[0]);
                    self.stepper.queue(|place, state| launcher.launch(aim(place), integrand, state), &mut self.kernel);
                }
                filled.for_each(|lane| self.stepper.admit(lane, index % lanes));
            } else {
                // The kernel holds the objects of rays that are under way, so none can wait in it.
                let (mut state, mut inside) = ([0.0; ALL], Inside::new());
                launcher.launch(&aims[0], integrand, &mut state);
                self.tracer.spheres().for_each(|all| all.add_holding(&launcher.position, usize::MAX, &mut inside));
                filled.for_each(|lane| self.stepper.place(lane, &state));
                self.kernel.hold(lane, &inside);
                self.begin();
            }
            self.launched += 1;
            nexts.push((lane, self.start(lane, index)));
        }
    }

    /// Meets the stops that lie at the observer, and chooses a first step.
    fn start(&mut self, index: usize, ray: usize) -> Next {
        let lane = lane!(self, index);
        let (targets, point) = (self.targets.of(ray), lane.point(START));
        let watched = |row: usize| lane.output(START, self.tracer.watch() + row);
        let value = self.targets.variable.at(0.0, point.event.as_slice(), watched);
        let slack = if self.targets.variable == Variable::Redshift { 16.0 * f64::EPSILON } else { 0.0 };
        let near = if value.is_nan() { 0.0 } else { value };
        let here = targets.partition_point(|target| *target < near - slack)
            ..targets.partition_point(|target| *target <= near + slack);
        // An observer on a surface looks for where the ray comes back to it.
        let here = if self.targets.variable == Variable::Surface { 0..0 } else { here };
        let at = Hit { ray, ..Hit::default() };
        for stop in here.clone().filter(|_| !value.is_nan()) {
            self.locator.hits.push(Hit { stop, ..at }, self.stepper.lane(&self.stepper.state, index));
        }
        let scale = (point.energy() / point.lowered_size(&point.force)).sqrt().min(self.tracer.launcher.reach);
        let step =
            FIRST_STEP * self.tracer.tolerance.sqrt().sqrt().sqrt() * if scale.is_normal() { scale } else { 1.0 };
        let step = step.min(self.tracer.launcher.cell);
        let last = targets.last().filter(|_| self.targets.variable == Variable::Affine);
        let mut progress = Progress {
            value: targets[here.clone()].first().copied().unwrap_or(value),
            end: last.copied().unwrap_or(FARTHEST * step).min(self.targets.bound),
            room: f64::INFINITY,
            ..Progress::default()
        };
        let ray = self.rays[index].insert(Ray::new(at, here, point));
        ray.vicinity = self.tracer.spheres().next().map(|_| Box::new(Vicinity::new(step)));
        if ray.is_finished(self.targets, &progress) {
            return Next::End(Ending::new(&lane, Status::Unreached));
        }
        let escape = self.tracer.launcher.escape;
        ray.deferred = (0.0 < escape && escape < step).then_some(step);
        ray.set_terms(&self.tracer, self.targets, &mut progress);
        self.progress[index / LANES].set(index, &progress);
        ray.plan(&lane, START, &progress, if ray.deferred.is_some() { escape } else { step })
    }

    /// Says what follows a step that was rejected, or in which something may have happened.
    fn attend(&mut self, index: usize, outcome: &Outcome, is_accepted: bool) -> Next {
        let mut progress = self.progress[index / LANES].get(index);
        if is_accepted && self.rays[index].as_ref().is_some_and(|ray| !ray.is_piloting()) {
            self.meet_stops(index, outcome, &progress);
        }
        let Some(ray) = &mut self.rays[index] else { return Next::Step(0.0) };
        let lane = lane!(self, index);
        progress.unresolvable = 0.0;
        let next = match is_accepted {
            true => ray.after_step(&lane, &mut self.probe, self.targets, outcome, &mut progress),
            false => ray.after_rejection(&lane, outcome, &mut progress),
        };
        if !matches!(next, Next::End(_)) {
            ray.set_terms(&self.tracer, self.targets, &mut progress);
            self.progress[index / LANES].set(index, &progress);
        }
        next
    }

    /// Sets an accepted step aside if it may hold a stop.
    fn meet_stops(&mut self, index: usize, outcome: &Outcome, progress: &Progress<f64>) {
        let Some(ray) = &mut self.rays[index] else { return };
        let lane = lane!(self, index);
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
        self.locator.defer(Job { start, ends, winding, skipped }, &self.stepper, index, lane.inside);
    }

    /// Sets a lane's next step, or frees the lane. Says whether its state was changed.
    fn proceed(&mut self, index: usize, next: Next) -> bool {
        let (group, lane) = (index / LANES, lane!(self, index));
        let Some(ray) = &mut self.rays[index] else {
            self.stepper.step[group][index] = 0.0;
            return false;
        };
        let (state, step, is_probed) = match next {
            Next::Step(step) => {
                self.set_step(index, step);
                return false;
            }
            Next::Regauge(step) => (regauged(&lane, &mut ray.at), step, false),
            Next::Cross(distance) => match join::cross(&lane, &mut self.probe, distance) {
                Ok((Crossing { state, sensitivity, is_probed }, has_crossed)) => {
                    self.progress[group].contrast[index] = self.progress[group].contrast[index].max(sensitivity);
                    self.progress[group].chi[index] += distance;
                    let step = ray.approach.take_if(|_| has_crossed).map_or(2.0 * distance, |approach| approach.scale);
                    (state, step, is_probed)
                }
                Err(ending) => return self.proceed(index, Next::End(ending)),
            },
            Next::CrossSphere(leap) => match self.cross_sphere(index, &leap) {
                Ok(Some((crossing, step))) => (crossing.state, step, crossing.is_probed),
                Ok(None) => return self.proceed(index, Next::Step(leap.distance * SHORT_OF_IT)),
                Err(ending) => return self.proceed(index, Next::End(ending)),
            },
            Next::Return(checkpoint) => {
                self.kernel.hold(index, &checkpoint.inside);
                (checkpoint.state, checkpoint.step, false)
            }
            Next::End(ending) => {
                self.endings[ray.at.ray] = ending;
                self.rays[index] = None;
                self.kernel.hold(index, &[]);
                self.progress[group].set(index, &Progress::default());
                self.stepper.step[group][index] = 0.0;
                return false;
            }
        };
        self.set_step(index, step);
        self.stepper.place(index, &state);
        if is_probed && [self.stepper.shape.outputs, self.kernel.outputs()] == [self.probe.outputs(); 2] {
            self.stepper.set_first(index, self.probe.beyond());
        } else {
            self.is_stale = true;
        }
        true
    }

    fn set_step(&mut self, index: usize, step: f64) {
        let Progress { chi, end, .. } = &self.progress[index / LANES];
        self.stepper.step[index / LANES][index] = step.min(end[index] - chi[index]).max(0.0);
    }

    /// Takes a ray into or out of an object. Gives its new state and its next step, unless it is to go nearer first.
    fn cross_sphere(&mut self, index: usize, leap: &Leap) -> Result<Option<(Crossing, f64)>, Ending> {
        let &Leap { ref sphere, distance, must_go, .. } = leap;
        let (lane, progress) = (lane!(self, index), &mut self.progress[index / LANES]);
        let spheres = self.tracer.spheres().find(|spheres| spheres.family == sphere.family);
        let (Some(spheres), Some(ray)) = (spheres, &mut self.rays[index]) else { return Ok(None) };
        let mut inside: Inside = lane.inside.iter().copied().filter(|other| other != sphere).collect();
        if inside.len() == lane.inside.len() {
            inside.insert(
                inside.partition_point(|other| (other.family, other.row) < (sphere.family, sphere.row)),
                *sphere,
            );
        }
        if inside.iter().filter(|other| other.family == sphere.family).count() > MOST_AT_ONE_PLACE {
            return Err(Ending { culprit: Some(Culprit::Crowd(sphere.family)), ..Ending::new(&lane, Status::Domain) });
        }
        let vicinity = ray.vicinity.get_or_insert_default();
        let nudge = vicinity.nudge(sphere, &lane.point(START).tangent);
        let Some(crossing @ Crossing { state, sensitivity, .. }) =
            join::cross_sphere(&lane, &mut self.probe, (spheres, &inside), leap, nudge)?
        else {
            return Ok(None);
        };
        let beyond = |row: usize| self.probe.output(row)[1];
        progress.chi[index] += distance;
        progress.contrast[index] = progress.contrast[index].max(sensitivity);
        // A stop may lie in a leap that is within the tolerance. The next step then counts it as its own.
        // So it does a surface that the sphere's own jump passes.
        if !must_go && self.targets.variable != Variable::Surface {
            progress.value[index] =
                self.targets.variable.at(progress.chi[index], &state, |row| beyond(self.tracer.watch() + row));
        }
        if self.tracer.integrand == Integrand::Optics {
            ray.at.caustics += caustics_between(&lane.state(START), &state);
        }
        let [tangent, onward] = [1, 2].map(|sample| Vector4::from_fn(|axis, _| self.probe.output(axis)[sample]));
        vicinity.cross(spheres, sphere, &inside, [vector(&state, 0), tangent, (onward - tangent) / nudge]);
        let step = vicinity.scale;
        // The trend of its steps does not go on beyond the sphere.
        (ray.approach, progress.straddles[index], progress.ideal[index]) = (None, 0.0, 0.0);
        self.kernel.hold(index, &inside);
        Ok(Some((crossing, step)))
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
