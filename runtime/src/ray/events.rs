//! What one ray does after an accepted step in which something may have happened.

use std::ops::Range;

use pastcone_tape::{Feature, Integrand};

use super::approach::{Advice, Approach, NEARER};
use super::ending::{Ending, GROWN, SMOOTH, diagnose};
use super::hits::Hit;
use super::lane::{END, Lane, Point, START};
use super::leap::Leap;
use super::pilot::{self, Checkpoint};
use super::probe::Probe;
use super::removable::{rounding_rate, straddle};
use super::sphere::Vicinity;
use super::step::{MOST_ALONG_RAY, MOST_ROUNDING, Outcome, Progress, SHORT};
use super::stops::Targets;
use super::tracer::Tracer;
use crate::ode::control::{SETTLED, SETTLED_GROWTH};
use crate::status::Status;

pub(super) const MOST_STEPS: f64 = 200_000.0;
/// Every so many steps, a ray that has gone less than [`SHORT`] of its way in them is examined.
pub(super) const REVIEW: f64 = 512.0;
/// From this amplification on, another chart is quicker than the tolerance that it calls for.
const MOST_AMPLIFICATION: f64 = 1e4;
/// The error of a step that shows rounding to be near the most that is allowed for.
const SPOILT: f64 = 0.1 * MOST_ROUNDING;
/// It must also be this many tolerances, since a loose tolerance allows such an error by itself.
const SPOILT_TOLERANCES: f64 = 1e3;
/// Rounding below this share of the tolerance limits no step.
const QUIET: f64 = 0.1;
/// The share of a measured rounding that still counts a step later, where little has changed.
const FADING: f64 = 0.9;
/// Rounding is looked for after a short step, but ever more seldom: once the steps have grown by this factor and number.
const SELDOM: [f64; 2] = [1.25, 8.0];

/// An Euler step onto a sphere is at most this times the root of the tolerance, in steps. Its error goes as its square,
/// and a step is far shorter than the length over which the rates change.
const EULER_STEP: f64 = 2.0;
/// A stop is near if this many leaps onto a sphere would reach it, at the rate of the last step.
const LEAPS_TO_STOP: f64 = 100.0;

/// What becomes of a lane once the step has been committed or not.
pub(super) enum Next {
    /// Try a step of this size.
    Step(f64),
    /// The same, after the tau vector's part along the ray has been taken out.
    Regauge(f64),
    /// Go straight over this distance, which is within the tolerance and crosses a join.
    Cross(f64),
    /// Go onto a sphere, and through it.
    CrossSphere(Box<Leap>),
    /// Go back to where a pilot left.
    Return(Box<Checkpoint>),
    End(Ending),
}

/// What is kept of the ray in one lane, besides its state and its [`Progress`].
#[derive(Clone)]
pub(super) struct Ray {
    pub at: Hit,
    /// The targets that have been passed.
    pub passed: Range<usize>,
    pub approach: Option<Approach>,
    /// Where the metric has objects with spheres.
    pub vicinity: Option<Box<Vicinity>>,
    /// The range of the stop's variable in the last step, over its size.
    pace: f64,
    pub launch: Point,
    /// Its first true step, while it escapes from a singular observer.
    pub deferred: Option<f64>,
    /// A step that was rejected, and that the next accepted one is not to be followed by again.
    pub rejected: Option<f64>,
    checkpoint: Option<Box<Checkpoint>>,
    /// How far pilots have come through.
    piloted: f64,
    /// The steps and the affine parameter at the last review.
    reviewed: [f64; 2],
    /// Whether it had hardly moved since the one before.
    is_crawling: bool,
    /// Whether a large amplification would be no less in another chart.
    keeps_chart: bool,
    /// Whether rounding in the formula may be above the tolerance, and is measured at every step.
    pub is_noisy: bool,
    /// The steps at which it is next looked for.
    unmeasured: f64,
    /// What was last measured, and the step that it was for.
    measured: [f64; 2],
}

impl Ray {
    pub fn new(at: Hit, passed: Range<usize>, launch: Point) -> Ray {
        let (approach, rejected, checkpoint) = (None, None, None);
        Ray {
            at,
            passed,
            approach,
            vicinity: None,
            deferred: None,
            pace: f64::INFINITY,
            launch,
            rejected,
            checkpoint,
            piloted: 0.0,
            reviewed: [0.0; 2],
            is_crawling: false,
            keeps_chart: false,
            is_noisy: false,
            unmeasured: 0.0,
            measured: [0.0, 1.0],
        }
    }

    pub fn is_piloting(&self) -> bool {
        self.checkpoint.is_some()
    }

    /// Whether it has no more to find.
    pub fn is_finished(&self, targets: &Targets, progress: &Progress<f64>) -> bool {
        progress.chi >= progress.end || (!targets.every && self.passed.len() == targets.of(self.at.ray).len())
    }

    /// Sets how far the ray may go before it is attended to again.
    pub fn set_terms(&self, tracer: &Tracer, targets: &Targets, progress: &mut Progress<f64>) {
        let is_engaged = self.approach.is_some()
            || self.deferred.is_some()
            || self.rejected.is_some()
            || self.is_piloting()
            || self.is_noisy;
        let counts_caustics = tracer.integrand == Integrand::Optics;
        progress.review =
            if is_engaged || counts_caustics || tracer.is_careful { 0.0 } else { self.reviewed[0] + REVIEW };
        [progress.below, progress.above] = targets.beside(self.at.ray, &self.passed, progress.value);
        progress.most_amplification =
            if tracer.has_fallback && !self.keeps_chart { MOST_AMPLIFICATION } else { f64::MAX };
        if self.is_piloting() {
            progress.loosest = progress.loosest.max(pilot::TOLERANCE);
        }
    }

    pub fn after_step(
        &mut self,
        lane: &Lane,
        probe: &mut Probe,
        targets: &Targets,
        outcome: &Outcome,
        progress: &mut Progress<f64>,
    ) -> Next {
        let deferred = self.deferred.take().filter(|_| self.rejected.is_none());
        let (h, mut next) = (lane.step(), deferred.unwrap_or(outcome.next[lane.index]));
        self.at.has_straddled |= progress.straddles > 0.0;
        (progress.loosest, progress.straddles) = (0.0, 0.0);
        let is_clear = progress.below < outcome.range[0][lane.index] && outcome.range[1][lane.index] < progress.above;
        let is_back = |checkpoint: &mut Box<Checkpoint>| {
            !is_clear || progress.chi >= progress.end || checkpoint.is_passed(progress, next)
        };
        if let Some(checkpoint) = self.checkpoint.take_if(is_back) {
            (self.piloted, self.at, self.approach, self.rejected) = (progress.chi, checkpoint.at, None, None);
            self.vicinity.clone_from(&checkpoint.vicinity);
            *progress = Progress { steps: progress.steps, ..checkpoint.progress };
            return Next::Return(checkpoint);
        }
        let failure = match () {
            () if self.is_finished(targets, progress) => Some(Status::Unreached),
            () if next.is_nan() || next <= 0.0 => Some(Status::Undefined),
            () => self.review(lane, progress),
        };
        if let Some(status) = failure {
            return Next::End(Ending { event: lane.rows::<4>(END).into(), ..Ending::new(lane, status) });
        }
        // Rounding holds it back, and has spoilt any row that it could still give.
        if self.is_crawling
            && progress.step_error > SPOILT.max(SPOILT_TOLERANCES * lane.tracer.tolerance)
            && !self.is_piloting()
        {
            return Next::End(diagnose(lane, &self.launch, progress.chi, None));
        }
        // The error of a jump may pass for that of rounding.
        if outcome.rounding[lane.index] > outcome.tolerance[lane.index]
            && next < h
            && lane.point(END).stretch(&lane.point(START)) > 1.0 + lane.tracer.tolerance
            && let Some(ending) = Ending::at_lost_root(lane, &lane.rows::<4>(END).into())
        {
            return Next::End(ending);
        }
        if let Some(vicinity) = &mut self.vicinity {
            next = vicinity.learn(lane, next);
            self.pace = (outcome.range[1][lane.index] - outcome.range[0][lane.index]) / h;
        }
        if self.needs_pilot(lane, targets, outcome, progress) {
            let (state, at, inside, vicinity) = (lane.state(END), self.at, lane.inside.into(), self.vicinity.clone());
            self.checkpoint =
                Some(Box::new(Checkpoint { state, progress: *progress, at, step: next, inside, vicinity, mark: None }));
        }
        next = self.rejected.take().map_or(next, |rejected| next.min(h.max(rejected / 2.0)));
        // Steps that are limited by rounding pass their test as often as any, however short they become.
        if next < h && h < SHORT * progress.chi && progress.steps > self.unmeasured && !self.is_piloting() {
            self.unmeasured = SELDOM[0] * progress.steps + SELDOM[1];
            self.is_noisy |= lane.is_uniform()
                && h * rounding_rate(lane, probe, progress.chi, [0.0, h]) > QUIET * outcome.tolerance[lane.index];
        }
        if let Some(approach) = self.approach.as_mut().filter(|_| outcome.next[lane.index] < SETTLED * h) {
            approach.narrow(h);
        }
        let advice = self.look_ahead(lane);
        if let Some((approach, advice)) = &advice {
            let before = outcome.start[1][lane.index];
            if let Some(checkpoint) = &mut self.checkpoint
                && pilot::is_past_stops(targets.variable, progress, [h, before])
                && let Some(ending) =
                    checkpoint.foresee((lane, probe), &self.launch, approach.feature, progress.chi, advice)
            {
                return Next::End(ending);
            }
            next = self.close_in(lane, probe, progress, (approach, advice), next);
        }
        if self.is_noisy && progress.straddles == 0.0 {
            // One measurement is often far too low. But one for a short step says little of a far longer one.
            let [last, length] = self.measured;
            let earlier = if lane.is_uniform() { FADING * last * (next / length).min(SETTLED_GROWTH) } else { 0.0 };
            let rounding = (next * rounding_rate(lane, probe, progress.chi, [0.0, next])).max(earlier);
            self.measured = [rounding, next];
            self.is_noisy = rounding > QUIET * outcome.tolerance[lane.index] || self.approach.is_some();
            progress.loosest = rounding.min(MOST_ROUNDING);
        }
        match self.plan(lane, END, progress, next) {
            Next::Step(next) if outcome.along_ray[lane.index] > MOST_ALONG_RAY => Next::Regauge(next),
            other => other,
        }
    }

    /// Cuts a step from a stage to end just short of the next sphere, or leaps onto one that is near enough.
    pub fn plan(&mut self, lane: &Lane, stage: usize, progress: &Progress<f64>, step: f64) -> Next {
        let Some(vicinity) = &mut self.vicinity else { return Next::Step(step) };
        let (meeting, step) = vicinity.look(lane, stage, step);
        let Some(meeting) = meeting.filter(|meeting| progress.chi + meeting.straight < progress.end) else {
            return Next::Step(step);
        };
        let (tolerance, distance) = (lane.tracer.tolerance, meeting.straight);
        let longest = EULER_STEP * tolerance.sqrt() * vicinity.scale;
        let to_stop = (progress.above - progress.value).min(progress.value - progress.below);
        let is_clear = LEAPS_TO_STOP * distance * self.pace < to_stop;
        if distance < longest {
            let least = (0.1 * tolerance * vicinity.scale).max(lane.point(stage).shortest_step(progress.chi));
            if distance <= least || is_clear {
                return Next::CrossSphere(Box::new(Leap::straight(meeting.sphere, distance, distance <= least)));
            }
        }
        if stage == END
            && is_clear
            && let Some(leap) = meeting.leap(lane).filter(|leap| progress.chi + leap.distance < progress.end)
        {
            return Next::CrossSphere(Box::new(leap));
        }
        Next::Step(vicinity.toward(&meeting, step, tolerance, if distance < longest { 0.0 } else { longest }))
    }

    fn needs_pilot(&self, lane: &Lane, targets: &Targets, outcome: &Outcome, progress: &mut Progress<f64>) -> bool {
        let (h, next) = (lane.step(), outcome.next[lane.index]);
        if self.is_piloting() || next >= h || h >= SHORT * progress.chi {
            return false;
        }
        let stretch = lane.point(END).stretch(&self.launch);
        // Toward an end, a weight changes at most as the square of the step.
        (progress.harmless, progress.harmless_until) = (h * (stretch / pilot::STRETCH).sqrt(), self.unmeasured);
        stretch > pilot::STRETCH
            && progress.chi > self.piloted
            && pilot::is_far_from_stops(targets.variable, progress, [h, outcome.start[1][lane.index]])
    }

    /// The status of a ray that should be given up: for its steps, or for another chart.
    fn review(&mut self, lane: &Lane, progress: &Progress<f64>) -> Option<Status> {
        let tracer = lane.tracer;
        // A ray that carries nothing has no amplification, but a pole of the coordinates shows in their rates.
        let is_at_pole =
            self.is_piloting() && lane.point(END).pace() >= progress.most_amplification * self.launch.pace();
        if progress.peak_amplification >= progress.most_amplification || is_at_pole {
            // It is large in any chart near a big bang, and where a wall such as a shell crossing is about to be met.
            let is_closing = |wall: usize| lane.feature(END, wall) < lane.feature(START, wall) / SMOOTH.powi(8);
            self.keeps_chart = lane.point(END).energy() > GROWN * self.launch.energy() || lane.walls().any(is_closing);
            if !self.keeps_chart {
                return Some(Status::Imprecise);
            }
        }
        (progress.steps >= self.reviewed[0] + REVIEW).then_some(())?;
        let [_, before] = std::mem::replace(&mut self.reviewed, [progress.steps, progress.chi]);
        if progress.steps >= MOST_STEPS {
            return Some(Status::StepLimit);
        }
        self.is_crawling = progress.chi - before < 0.1 * SHORT * progress.chi;
        self.is_crawling.then_some(())?;
        // Near a pole of the coordinates, `max_step` would make a short way take any number of steps.
        self.is_noisy = true;
        (tracer.has_fallback && lane.point(END).pace() > GROWN * self.launch.pace()).then_some(Status::Imprecise)
    }

    /// The zero that the ray is closing in on, if any.
    fn look_ahead(&mut self, lane: &Lane) -> Option<(Approach, Advice)> {
        let looks_out = lane.tracer.is_careful || self.is_noisy || self.approach.is_some() || self.is_piloting();
        let advised = |mut approach: Approach| approach.advise(lane).map(|advice| (approach, advice));
        let known = self.approach.take().and_then(advised);
        // A pilot heeds whichever is nearer, since its end may lie before a zero that it only passes.
        let looks_out = looks_out && (known.is_none() || self.is_piloting());
        let falling = |of_walls: bool| Approach::of_falling(lane, of_walls, self.is_piloting()).and_then(advised);
        let [divisor, wall] =
            [looks_out.then(|| falling(false)), self.is_piloting().then(|| falling(true))].map(Option::flatten);
        // A wall that stands on a divisor's zero says more, and is foreseen less exactly.
        let rank = |(approach, advice): &(Approach, Advice)| {
            advice.distance * if lane.tracer.feature(approach.feature).1.is_some() { NEARER * NEARER } else { 1.0 }
        };
        let nearer = |known, other| if rank(&other) < NEARER * rank(&known) { other } else { known };
        let found = [known, wall, divisor].into_iter().flatten().reduce(nearer);
        self.approach = found.as_ref().map(|(approach, _)| *approach);
        found
    }

    /// Cuts a step to end before that zero, or makes it straddle it.
    fn close_in(
        &mut self,
        lane: &Lane,
        probe: &mut Probe,
        progress: &mut Progress<f64>,
        (approach, advice): (&Approach, &Advice),
        next: f64,
    ) -> f64 {
        let (tracer, shortest) = (lane.tracer, lane.point(END).shortest_step(progress.chi));
        let (feature, guard) = tracer.feature(approach.feature);
        if feature == Feature::Divisor
            && (advice.step < 2.0 * next || self.is_noisy)
            && let Some([step, rounding]) = straddle(lane, probe, progress.chi, advice.distance)
        {
            (progress.straddles, progress.loosest, self.is_noisy) = (1.0, rounding.min(MOST_ROUNDING), true);
            return step;
        }
        let least = if guard.is_some() {
            approach.resolution(tracer.tolerance, progress.chi, shortest)
        } else {
            approach.floor(shortest)
        };
        next.min(advice.step.max(least))
    }
}
