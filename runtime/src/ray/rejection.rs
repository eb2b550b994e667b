//! What one ray does after a step that was rejected: it tries a shorter one, crosses a join, or ends.

use pastcone_tape::Guard;

use super::approach::{Approach, NEARER, Obstacle};
use super::ending::{Ending, SMOOTH, diagnose};
use super::events::{MOST_STEPS, Next, REVIEW, Ray};
use super::lane::{END, Lane, START};
use super::step::{MOST_ROUNDING, Outcome, Progress};
use crate::lanes::LANES;
use crate::ode::tableau::{SAMPLED_STAGES, WIDEST_GAP};
use crate::status::Status;

/// A step has stalled below this share of the way gone, or below this size. Only toward a big bang at a coordinate of
/// zero does rounding let it get so short.
const STALLED: [f64; 2] = [1e-40, 1e-250];

impl Ray {
    pub fn after_rejection(&mut self, lane: &Lane, outcome: &Outcome, progress: &mut Progress<f64>) -> Next {
        let (h, share) = (lane.step(), progress.obstruction);
        if share > 0.0 && progress.steps < MOST_STEPS {
            // Beyond a sphere the step's error and its features mean nothing.
            let is_least = h <= 2.0 * lane.point(START).shortest_step(progress.chi);
            (progress.straddles, progress.unresolvable) = (0.0, if is_least { h } else { 0.0 });
            return Next::Step(if is_least { h } else { share * h });
        }
        let next = self.retry(lane, outcome, progress);
        if let (Some(vicinity), Next::Step(step), false) = (&mut self.vicinity, &next, outcome.error[lane.index] < 1.0)
        {
            vicinity.scale = *step;
        }
        next
    }

    fn retry(&mut self, lane: &Lane, outcome: &Outcome, progress: &mut Progress<f64>) -> Next {
        let (h, error, retry) = (lane.step(), outcome.error[lane.index], outcome.next[lane.index]);
        if std::mem::take(&mut progress.straddles) > 0.0 {
            return Next::Step(h * WIDEST_GAP * NEARER);
        }
        // Rounding keeps to its share of a shorter step.
        progress.loosest *= retry / h;
        let is_accurate = error < 1.0;
        let met = (0..outcome.unresolved.len()).filter(|at| outcome.unresolved[*at] >> (lane.index % LANES) & 1 == 1);
        // Of two that are as near, a guard says more.
        let rank = |obstacle: &Obstacle| obstacle.fraction * if obstacle.is_crossed { 0.5 } else { 1.0 };
        let obstacle =
            met.map(|at| Obstacle::new(lane, at, error.is_finite())).min_by(|a, b| rank(a).total_cmp(&rank(b)));
        // The error of a smooth step falls so fast with its size that one retry is enough.
        self.is_noisy |= self.rejected.replace(h).is_some() && !is_accurate && obstacle.is_none();
        if progress.steps >= MOST_STEPS + REVIEW {
            return Next::End(Ending::new(lane, Status::StepLimit));
        }
        if let Some(next) = obstacle.and_then(|obstacle| self.meet(lane, obstacle, [error, retry], progress)) {
            return next;
        }
        let has_stalled =
            h < STALLED[0] * progress.chi || h < STALLED[1] || is_within_rounding(lane, outcome, progress.chi);
        match () {
            () if !is_accurate && has_stalled => Next::End(diagnose(lane, &self.launch, progress.chi, None)),
            () if retry > 0.0 => Next::Step(retry),
            () => Next::End(Ending::new(lane, Status::Undefined)),
        }
    }

    /// Answers a step that did not resolve a feature. `None` leaves it to the step's error.
    fn meet(
        &mut self,
        lane: &Lane,
        obstacle: Obstacle,
        [error, retry]: [f64; 2],
        progress: &mut Progress<f64>,
    ) -> Option<Next> {
        let (h, tracer, chi) = (lane.step(), lane.tracer, progress.chi);
        let approach = *self.approach.insert(Approach::new(obstacle.feature, self.approach, [chi, h]));
        let shortest = lane.point(START).shortest_step(chi);
        let least = if obstacle.is_crossed {
            approach.resolution(tracer.tolerance, chi, shortest)
        } else {
            approach.floor(shortest)
        };
        let is_join = obstacle.is_crossed && tracer.feature(obstacle.feature).1 == Some(&Guard::Join);
        // A step that went wild shows nothing of where the guard is, however short it was.
        let least = if lane.is_wild() { least.min(h * NEARER * NEARER).max(shortest) } else { least };
        if h > 2.0 * least && !is_level(lane, obstacle.feature, chi) {
            let step = approach.retry(h, obstacle).max(least);
            // The error of a step across a guard says little of its size.
            let is_heeded = !obstacle.is_crossed && (error >= 1.0 || error.is_nan());
            return (!is_heeded || step < retry).then_some(Next::Step(step));
        }
        Some(match () {
            () if is_join => Next::Cross(h),
            () if obstacle.is_crossed => Next::End(diagnose(lane, &self.launch, chi, Some(obstacle.feature))),
            () if error >= 1.0 || error.is_nan() => return None,
            () if lane.point(START).stretch(&lane.point(END)) < SMOOTH => {
                progress.unresolvable = h;
                Next::Step(h)
            }
            // The coordinates end here.
            () => Next::End(diagnose(lane, &self.launch, chi, None)),
        })
    }
}

/// Whether a very short step changes a guard only by its last digits, as where the ray is tangent to it. A shorter one
/// would not change it at all.
fn is_level(lane: &Lane, feature: usize, chi: f64) -> bool {
    let values = SAMPLED_STAGES.map(|stage| lane.feature(stage, feature));
    lane.tracer.feature(feature).1.is_some()
        && lane.step() < f64::EPSILON.sqrt() * chi
        && values.windows(2).any(|pair| pair[0] == pair[1])
}

/// Whether a step changes only the last digits of the coordinates. One that ran into NaN has no measure of that.
fn is_within_rounding(lane: &Lane, outcome: &Outcome, chi: f64) -> bool {
    let (rounding, point, h) = (outcome.rounding[lane.index], lane.point(START), lane.step());
    let moves = |axis: usize, roundings: f64| {
        (h * point.tangent[axis]).abs() > roundings * f64::EPSILON * point.event[axis].abs()
    };
    let is_sound = outcome.error[lane.index].is_finite() && !lane.is_wild();
    // Beside a rotating horizon, all of the motion is along coordinates that the metric does not read.
    let is_held = |roundings: f64| {
        let mut read = lane.stepper.shape.read.iter().take_while(|row| **row < 4);
        h < f64::EPSILON.sqrt() * chi && !read.any(|axis| moves(*axis, roundings))
    };
    is_sound && (rounding > MOST_ROUNDING || is_held(0.1 / MOST_ROUNDING))
        || is_held(2.0)
        || !(0..4).any(|axis| moves(axis, 1.0))
}
