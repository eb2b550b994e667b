//! Steps rays until each has met its stops or failed. A lane whose ray ends takes the next.
//!
//! Every decision here reads one lane alone, so a ray's result does not depend on its neighbours.

use std::ops::Range;
use std::sync::atomic::Ordering;

use pastcone_tape::layout::state::{ALL, MOMENTUM, PHASE, TAU};
use pastcone_tape::layout::watch::{ENERGY, GUARDS, MAX_STEP, NORM};

use super::boundary::{Homing, Point};
use super::cruise::{Clearance, Cruise, Progress};
use super::hits::caustics_between;
use super::judge::{Verdict, judge};
use super::locate::{Job, Locator, passed};
use super::{Aim, Course, Ending, Gauge, Hit, Hits, Load, Targets, redshift, vector};
use crate::Status;
use crate::integrate::Stepper;
use crate::integrate::control::proposal;
use crate::integrate::tableau::STAGES;
use crate::lanes::{LANES, One};
use crate::spacetime::Kernel;

pub(super) const MOST_STEPS: u32 = 200_000;
/// A step is tiny below this share of the way gone, or below this size.
pub(super) const CRAWL: [f64; 2] = [1e-5, 1e-200];
/// How many steps may be tiny. The approach to a big bang takes a few hundred.
const MOST_CRAWLING: u32 = 3000;
/// A ray has gone to infinity at this multiple of its first step.
const FARTHEST: f64 = 1e50;
/// The relative error that one unit of inflation leaves when it has cancelled.
const LOSS: f64 = 1e-14;
/// From this inflation on, another chart is quicker than the tolerance that it calls for.
pub(super) const TEDIOUS: f64 = 1e4;
/// Beyond this, the tau vector's part along the ray is taken out.
pub(super) const MOST_ALONG_RAY: f64 = 16.0;

/// The ray in one lane.
#[derive(Clone, Default)]
pub(super) struct Ray {
    pub at: Hit,
    /// The stop's variable.
    value: f64,
    /// The targets that have been passed.
    passed: Range<usize>,
    /// The affine parameter at which it ends.
    end: f64,
    first_step: f64,
    crawling: u32,
    /// See [`proposal`].
    ideal: f64,
    /// Whether the last step was rejected.
    rejected: bool,
    peak_inflation: f64,
    /// At the launch: the rate of the fastest coordinate over the ray's speed.
    pace: f64,
    pub homing: Option<Homing>,
}

impl Ray {
    fn progress(&self) -> Progress<f64> {
        let Ray { at: Hit { chi, steps, .. }, value, peak_inflation, ideal, .. } = *self;
        Progress { chi, steps: steps.into(), value, peak_inflation, ideal }
    }

    fn catch_up(&mut self, Progress { chi, steps, value, peak_inflation, ideal }: Progress<f64>) {
        (self.at.chi, self.at.steps) = (chi, steps as u32);
        (self.value, self.peak_inflation, self.ideal) = (value, peak_inflation, ideal);
    }
}

/// What becomes of a lane once the step has been committed or not.
#[derive(Clone, Copy)]
pub(super) enum Next {
    /// Try a step of this size.
    Step(f64),
    /// The same, after the tau vector's part along the ray has been taken out.
    Regauge(f64),
    /// Go straight over this distance, which is within the tolerance and crosses a join.
    Hop(f64),
    /// The ray has ended, and its ending is recorded.
    End,
}

pub(crate) struct Engine<'a> {
    pub(super) course: Course<'a>,
    pub(super) stepper: Stepper,
    aims: &'a [Aim],
    targets: &'a Targets,
    kernel: Kernel<'a>,
    locator: Locator<'a>,
    cruises: Vec<Cruise>,
    /// Whether each lane holds a ray.
    busy: Vec<bool>,
    /// How many rays have been launched.
    launched: usize,
    endings: Vec<Ending>,
}

impl<'a> Engine<'a> {
    /// Traces rays. Gives their hits, those of each ray and stop in order, and how each ray ended.
    pub fn run(course: Course<'a>, aims: &'a [Aim], targets: &'a Targets) -> (Hits, Vec<Ending>) {
        let (chart, integrand) = (course.launcher.chart, course.load);
        let groups = Kernel::groups(course.model, chart, integrand, aims.len());
        let unfinished = Ending { status: Status::Unreached, culprit: None, retry: false, event: [f64::NAN; 4].into() };
        let mut engine = Engine {
            course,
            stepper: course.stepper(groups),
            aims,
            targets,
            kernel: Kernel::new(course.model, chart, integrand, course.width, groups),
            locator: Locator::new(course, targets, groups),
            cruises: vec![Cruise::default(); groups],
            busy: vec![false; groups * LANES],
            launched: 0,
            endings: vec![unfinished; aims.len()],
        };
        engine.drive();
        engine.locator.flush(&mut engine.kernel);
        (engine.locator.hits, engine.endings)
    }

    fn drive(&mut self) {
        let (mut rays, mut events, mut rejected) = (vec![Ray::default(); self.busy.len()], Vec::new(), Vec::new());
        let mut verdict = Verdict::default();
        self.refill(&mut rays);
        while self.busy.contains(&true) && !self.course.cancelled.load(Ordering::Relaxed) {
            self.stepper.attempt(&mut self.kernel);
            events.clear();
            rejected.clear();
            for group in 0..self.cruises.len() {
                let cruise = &mut self.cruises[group];
                judge(&self.course, self.targets.gauge, &self.stepper, group, &cruise.now.chi, &mut verdict);
                cruise.advance(&self.course, self.targets.gauge, &self.stepper.step[group], &verdict);
                let mut left = !cruise.taken;
                while left != 0 {
                    let lane = group * LANES + left.trailing_zeros() as usize;
                    left &= left - 1;
                    rays[lane].catch_up(self.cruises[group].before(lane));
                    let (taken, next) =
                        if self.busy[lane] { self.decide(lane, &mut rays[lane], &verdict) } else { (false, Next::End) };
                    events.push((lane, next));
                    rejected.extend((!taken).then_some(lane));
                }
                self.stepper.step[group] = self.cruises[group].step;
            }
            self.stepper.commit(&rejected);
            events.iter().for_each(|&(lane, next)| self.proceed(lane, &mut rays[lane], next));
            if events.iter().any(|(_, next)| matches!(next, Next::Regauge(_) | Next::Hop(_))) {
                self.stepper.begin(&mut self.kernel);
            }
            if !events.is_empty() {
                self.refill(&mut rays);
            }
        }
    }

    /// Launches rays into the empty lanes.
    fn refill(&mut self, rays: &mut [Ray]) {
        let (lanes, Course { launcher, load, .. }) = (rays.len(), self.course);
        for (lane, ray) in rays.iter_mut().enumerate() {
            while !self.busy[lane] && self.launched < self.aims.len() {
                let (index, aims) = (self.launched, &self.aims[self.launched..]);
                if index % lanes == 0 {
                    let launch =
                        |place: usize, state: &mut _| launcher.launch(aims.get(place).unwrap_or(&aims[0]), load, state);
                    self.stepper.queue(launch, &mut self.kernel);
                }
                // Idle lanes hold a real state, so that they take no slow path.
                let end = if index == 0 { lanes } else { lane + 1 };
                (lane..end).for_each(|lane| self.stepper.admit(lane, index % lanes));
                self.launched += 1;
                *ray = self.start(lane, index);
            }
        }
    }

    pub(super) fn step(&self, lane: usize) -> f64 {
        self.stepper.step[lane / LANES].0[lane % LANES]
    }

    pub(super) fn state(&self, lane: usize) -> [f64; ALL] {
        let mut state = [0.0; ALL];
        self.stepper.read(&self.stepper.state, lane, &mut state);
        state
    }

    fn trial(&self, lane: usize) -> [f64; ALL] {
        let mut state = [0.0; ALL];
        self.stepper.read(&self.stepper.trial, lane, &mut state);
        state
    }

    /// Meets the stops that lie at the observer, and chooses a first step.
    fn start(&mut self, lane: usize, index: usize) -> Ray {
        let (targets, point) = (self.targets.of(index), Point::new(self, lane));
        let watched = |row: usize| self.stepper.output(0, lane, self.course.watch() + row);
        let (value, slack) = match self.targets.gauge {
            Gauge::Affine => (0.0, 0.0),
            Gauge::Time => (point.event[0], 0.0),
            Gauge::Redshift => (redshift(watched(ENERGY), watched(NORM)), 16.0 * f64::EPSILON),
        };
        let near = if value.is_nan() { 0.0 } else { value };
        let here = targets.partition_point(|target| *target < near - slack)
            ..targets.partition_point(|target| *target <= near + slack);
        let at = Hit { ray: index, ..Hit::default() };
        for stop in here.clone().filter(|_| !value.is_nan()) {
            self.locator.hits.push(Hit { stop, ..at }, self.stepper.lane(&self.stepper.state, lane));
        }
        let last = targets.last().filter(|_| self.targets.gauge == Gauge::Affine);
        let scale = (point.energy() / point.force()).sqrt().min(self.course.launcher.reach);
        let scale = if scale.is_normal() { scale } else { 1.0 };
        let step = 1.5 * self.course.tolerance.sqrt().sqrt().sqrt() * scale;
        let mut ray = Ray {
            at,
            value: targets.get(here.clone()).and_then(<[f64]>::first).copied().unwrap_or(value),
            end: last.copied().unwrap_or(FARTHEST * step).min(self.targets.bound),
            first_step: step,
            passed: here,
            pace: point.pace(),
            ..Ray::default()
        };
        // At a cusp the first stage takes its curvature from another side, and the error estimate may miss that.
        let step = if self.course.launcher.at_singularity { 1e-6 * step } else { step };
        let next = self.conclude(lane, &ray).unwrap_or(Next::Step(step));
        self.proceed(lane, &mut ray, next);
        ray
    }

    #[cold]
    pub(super) fn end(&mut self, ray: &Ray, ending: Ending) -> Next {
        self.endings[ray.at.ray] = ending;
        Next::End
    }

    pub(super) fn ending(&self, lane: usize, status: Status, retry: bool) -> Ending {
        let mut event = [0.0; 4];
        self.stepper.read(&self.stepper.state, lane, &mut event);
        Ending { status, culprit: None, retry, event: event.into() }
    }

    /// The end of a ray that has no more to find. Any stop that it missed is unreached.
    fn conclude(&mut self, lane: usize, ray: &Ray) -> Option<Next> {
        let finished =
            ray.at.chi >= ray.end || (!self.targets.every && ray.passed.len() == self.targets.of(ray.at.ray).len());
        finished.then(|| self.end(ray, self.ending(lane, Status::Unreached, false)))
    }

    /// Says whether to take the attempted step, and what follows.
    fn decide(&mut self, lane: usize, ray: &mut Ray, verdict: &Verdict) -> (bool, Next) {
        let (h, at) = (self.step(lane), lane % LANES);
        let (error, growth) = (verdict.error.0[at], verdict.growth.0[at]);
        ray.at.steps += 1;
        if ray.at.steps > MOST_STEPS {
            return (false, self.end(ray, self.ending(lane, Status::StepLimit, false)));
        }
        if h < CRAWL[0] * ray.at.chi || h < CRAWL[1] {
            ray.crawling += 1;
            if ray.crawling > MOST_CRAWLING
                || h < 1e-40 * ray.at.chi
                || h < 1e-250
                || Point::new(self, lane).is_stuck(h)
            {
                return (false, self.end(ray, self.diagnose(lane, ray, Status::Singular)));
            }
        }
        if verdict.crossed >> at & 1 == 1
            && let Some(next) = self.confront(lane, ray, error, growth)
        {
            return (false, next);
        }
        let overshoot = if self.course.chart.limits_step { self.overshoot(lane) } else { 0.0 };
        if error.is_nan() || error > 1.0 || overshoot > 1.0 {
            ray.rejected = true;
            if ray.at.chi == 0.0 {
                ray.first_step = ray.first_step.min(h);
            }
            return (false, Next::Step(h * growth.min(0.9 / overshoot)));
        }
        // No step is short enough for a `require` that jumps, or that the observer only just meets.
        if verdict.dips >> at & 1 == 1 && ray.homing.is_none() && h > 1e-7 * ray.at.chi.max(ray.first_step) {
            ray.rejected = true;
            return (false, Next::Step(h * 0.4));
        }
        let inflation = verdict.inflation.0[at];
        let turns_tedious = inflation > TEDIOUS && ray.peak_inflation <= TEDIOUS;
        if self.course.impatient && turns_tedious && self.is_chart_to_blame(lane, ray) {
            return (false, self.end(ray, self.ending(lane, Status::Imprecise, true)));
        }
        ray.peak_inflation = ray.peak_inflation.max(inflation);
        let acceptable = self.course.acceptable;
        if verdict.constraint.0[at] > 100.0 * acceptable || LOSS * ray.peak_inflation > acceptable * inflation.max(1.0)
        {
            return (false, self.end(ray, self.diagnose(lane, ray, Status::Imprecise)));
        }
        self.accept(lane, ray, verdict);
        let (One(proposal), One(ideal)) = proposal(One(h), One(growth), One(ray.ideal), One(ray.end - ray.at.chi));
        let proposal = if std::mem::take(&mut ray.rejected) { proposal.min(h) } else { proposal };
        ray.ideal = ideal;
        let step = self.home(lane, ray, proposal);
        let next = if verdict.along_ray.0[at] > MOST_ALONG_RAY { Next::Regauge(step) } else { Next::Step(step) };
        (true, self.conclude(lane, ray).unwrap_or(next))
    }

    /// The furthest that a coordinate moved, in units of `max_step`.
    #[inline(never)]
    fn overshoot(&self, lane: usize) -> f64 {
        let moved = vector(&self.trial(lane), 0) - vector(&self.state(lane), 0);
        moved.amax() / self.stepper.output(0, lane, self.course.watch() + MAX_STEP)
    }

    /// Moves a ray's record to the end of its step, and sets the step aside if it may hold a stop.
    fn accept(&mut self, lane: usize, ray: &mut Ray, verdict: &Verdict) {
        let (h, targets, start) = (self.step(lane), self.targets.of(ray.at.ray), ray.at);
        let landed = h >= ray.end - start.chi;
        ray.at.chi = if landed { ray.end } else { start.chi + h };
        if self.course.load == Load::Optics {
            ray.at.caustics += caustics_between(&self.state(lane), &self.trial(lane));
        }
        let (value, margin) = match self.targets.gauge {
            Gauge::Affine => (ray.at.chi, 0.0),
            _ => (verdict.value.0[lane % LANES], verdict.margin.0[lane % LANES]),
        };
        let ends = [std::mem::replace(&mut ray.value, value), value];
        let winding = margin != 0.0;
        let margin = if margin.is_finite() { margin } else { 0.0 };
        let (low, mut high) = (ends[0].min(value) - margin, ends[0].max(value) + margin);
        let skipped = if self.targets.every { 0..0 } else { ray.passed.clone() };
        let wanted = |high: f64| match self.targets.every {
            true => !passed(targets, low.next_down(), high).is_empty(),
            false => {
                targets[..skipped.start].last().is_some_and(|below| *below >= low)
                    || targets.get(skipped.end).is_some_and(|above| *above <= high)
            }
        };
        if !wanted(high) {
            return;
        }
        let crossed = passed(targets, ends[0], value);
        if !crossed.is_empty() {
            ray.passed = ray.passed.start.min(crossed.start)..ray.passed.end.max(crossed.end);
        }
        let mut job = Job { start, ends, winding, skipped: skipped.clone() };
        if landed && self.targets.gauge == Gauge::Affine {
            // The step was cut to end on the last stop, which needs no interpolation.
            high = value.next_down();
            job.skipped = passed(targets, high, value);
            for stop in job.skipped.clone() {
                self.locator.hits.push(Hit { stop, ..ray.at }, self.stepper.lane(&self.stepper.trial, lane));
            }
        }
        if wanted(high) {
            self.locator.defer(job, &self.stepper, lane, &mut self.kernel);
        }
    }

    /// Sets a lane's next step, or frees the lane.
    #[inline]
    fn proceed(&mut self, lane: usize, ray: &mut Ray, mut next: Next) {
        match next {
            Next::Regauge(step) => next = self.regauge(lane, ray, step),
            Next::Hop(distance) => {
                next = self.hop(lane, ray, distance).map_or_else(|ending| self.end(ray, ending), Next::Step)
            }
            Next::Step(_) | Next::End => {}
        }
        if let (Next::Step(step), true) = (next, self.course.chart.limits_step) {
            next = self.limit(lane, ray, step);
        }
        (self.busy[lane], self.stepper.step[lane / LANES].0[lane % LANES]) = match next {
            Next::Step(step) => (true, step.min(ray.end - ray.at.chi)),
            _ => (false, 0.0),
        };
        let clearance = if self.busy[lane] { self.clearance(ray) } else { Clearance::default() };
        self.cruises[lane / LANES].set(lane, ray.progress(), clearance);
    }

    /// How far a ray may go before the engine must look at it again.
    fn clearance(&self, ray: &Ray) -> Clearance<f64> {
        let always_watched = self.targets.every || self.course.chart.limits_step || self.course.load == Load::Optics;
        if always_watched || ray.rejected || ray.homing.is_some() {
            return Clearance::default();
        }
        let targets = self.targets.of(ray.at.ray);
        let (below, above) = (targets[..ray.passed.start].last(), targets.get(ray.passed.end));
        Clearance { end: ray.end, stops: [*below.unwrap_or(&f64::NEG_INFINITY), *above.unwrap_or(&f64::INFINITY)] }
    }

    /// Cuts a step to `max_step`.
    #[inline(never)]
    fn limit(&mut self, lane: usize, ray: &mut Ray, step: f64) -> Next {
        let point = Point::new(self, lane);
        let most = 0.95 * self.stepper.output(0, lane, self.course.watch() + MAX_STEP) / point.tangent.amax();
        if most.is_nan() || most <= 0.0 {
            return self.end(ray, self.ending(lane, Status::Undefined, false));
        }
        // Near a pole of the coordinates, `max_step` would make a short way take any number of steps.
        if most < step && self.course.impatient && point.pace() > 100.0 * ray.pace {
            ray.crawling += 20;
            if ray.crawling > MOST_CRAWLING {
                return self.end(ray, self.ending(lane, Status::StepLimit, true));
            }
        }
        Next::Step(step.min(most))
    }

    /// Takes the ray's own derivative, which also solves the deviation equation, out of the tau
    /// vector. Left there it would grow as (1 + z)^2, and cancel in the redshift drift.
    #[cold]
    fn regauge(&mut self, lane: usize, ray: &mut Ray, step: f64) -> Next {
        let (mut state, tangent) = (self.state(lane), Point::new(self, lane).tangent);
        let momentum = vector(&state, MOMENTUM);
        let terms = momentum.component_mul(&tangent);
        let shift = terms.dot(&momentum.component_mul(&vector(&state, TAU))) / terms.norm_squared();
        (0..PHASE).for_each(|row| state[TAU + row] -= shift * self.stepper.output(0, lane, row));
        ray.at.shift += shift;
        self.stepper.place(lane, &state);
        Next::Step(step)
    }

    /// A guard's value at one stage of the step.
    pub(super) fn guard(&self, stage: usize, lane: usize, guard: usize) -> f64 {
        debug_assert!(stage <= STAGES);
        self.stepper.output(stage, lane, self.course.watch() + GUARDS + guard)
    }

    /// The state with which a ray was launched.
    pub(super) fn launch_state(&self, ray: &Ray) -> [f64; ALL] {
        let mut state = [0.0; ALL];
        self.course.launcher.launch(&self.aims[ray.at.ray], Load::Ray, &mut state);
        state
    }
}
