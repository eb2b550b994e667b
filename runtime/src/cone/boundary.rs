//! Rays that meet a guard or cannot go on: closing in on the place, crossing joins, and naming the cause.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::layout::state::{MOMENTUM, PHASE, SCREEN};
use pastcone_tape::layout::watch::{COVECTOR_WEIGHTS, GUARDS, VECTOR_WEIGHTS};
use pastcone_tape::layout::{JOIN, emission};
use pastcone_tape::{Guard, Integrand};

use super::engine::{Engine, Next, Ray};
use super::{Ending, vector};
use crate::Status;
use crate::integrate::tableau::{NODES, STAGES};

/// The guard that a ray is closing in on.
#[derive(Clone, Copy)]
pub(super) struct Homing {
    guard: usize,
    /// The step that first ran into it.
    stride: f64,
}

/// A ray at the start of its step.
pub(super) struct Point {
    pub event: Vector4<f64>,
    pub tangent: Vector4<f64>,
    momentum: Vector4<f64>,
    rate: Vector4<f64>,
    /// For vectors, then for lowered vectors.
    weights: [Vector4<f64>; 2],
}

impl Point {
    pub fn new(engine: &Engine, lane: usize) -> Point {
        let mut state = [0.0; PHASE];
        engine.stepper.read(&engine.stepper.state, lane, &mut state);
        Point::from_rows(&state, engine.course.watch(), |row| engine.stepper.output(0, lane, row))
    }

    fn from_rows(state: &[f64], watch: usize, output: impl Fn(usize) -> f64) -> Point {
        let four = |first: usize| Vector4::from_fn(|axis, _| output(first + axis));
        let weights = [VECTOR_WEIGHTS, COVECTOR_WEIGHTS].map(|first| four(watch + first).abs());
        Point {
            event: vector(state, 0),
            tangent: four(0),
            momentum: vector(state, MOMENTUM),
            rate: four(MOMENTUM),
            weights,
        }
    }

    fn size(&self, vector: &Vector4<f64>, lowered: bool) -> f64 {
        self.weights[usize::from(lowered)].dot(&vector.component_mul(vector))
    }

    /// The squared size of the momentum.
    pub fn energy(&self) -> f64 {
        self.size(&self.momentum, true)
    }

    /// The squared size of the momentum's rate.
    pub fn force(&self) -> f64 {
        self.size(&self.rate, true)
    }

    /// The rate of the fastest coordinate, over the ray's speed.
    pub fn pace(&self) -> f64 {
        self.tangent.amax() / self.size(&self.tangent, false).sqrt()
    }

    /// The affine distance that rounding of the coordinates amounts to.
    fn blur(&self) -> f64 {
        f64::EPSILON * (self.size(&self.event, false) / self.size(&self.tangent, false)).sqrt()
    }

    /// Whether a step this small moves no coordinate.
    pub fn is_stuck(&self, step: f64) -> bool {
        self.event
            .iter()
            .zip(&self.tangent)
            .all(|(x, rate)| rate.is_nan() || (step * rate).abs() <= 0.5 * f64::EPSILON * x.abs())
    }
}

impl Engine<'_> {
    /// The geodesic's integrand, at a state of any load.
    fn ray_rows(&self, state: &[f64]) -> Vec<f64> {
        self.course.model.context().evaluate(&self.course.chart.integrands[Integrand::Ray as usize], &state[..PHASE])
    }

    /// A ray at the observer, and the geodesic's integrand there.
    fn at_launch(&self, ray: &Ray) -> (Point, Vec<f64>) {
        let launch = self.launch_state(ray);
        let rows = self.ray_rows(&launch);
        (Point::from_rows(&launch, PHASE, |row| rows[row]), rows)
    }

    /// The distance within which a ray has arrived at a guard.
    fn resolution(&self, lane: usize, ray: &Ray, homing: Homing) -> f64 {
        // A first step is a guess, and may be far longer than anything in the metric.
        let length = homing.stride.min(100.0 * ray.at.chi).max(1e-20 * homing.stride);
        (0.1 * self.course.tolerance * length).max(32.0 * Point::new(self, lane).blur()).min(1e-3 * homing.stride)
    }

    /// Ends a ray at a guard that it cannot pass.
    fn stop_at(&self, lane: usize, guard: usize, retry: bool) -> Ending {
        match self.course.chart.guards[guard] {
            Guard::Require { .. } => Ending { culprit: Some(guard), ..self.ending(lane, Status::Domain, retry) },
            Guard::Table => self.ending(lane, Status::OutsideTable, false),
            Guard::Degenerate | Guard::Join => self.ending(lane, Status::Singular, true),
        }
    }

    /// Answers a step in which a guard changed sign: with a shorter one that stops before it, until
    /// the ray has arrived. `None` means that the change does not count.
    #[cold]
    pub(super) fn confront(&mut self, lane: usize, ray: &mut Ray, error: f64, growth: f64) -> Option<Next> {
        let (h, guards) = (self.step(lane), &self.course.chart.guards);
        let crossing = |stage: usize, guard: usize| {
            let (start, there) = (self.guard(0, lane, guard), self.guard(stage, lane, guard));
            // NaN in a join belongs to an arm that is not taken, and NaN everywhere to a step that fails anyway.
            let undefined = matches!(guards[guard], Guard::Require { .. }) && there.is_nan() && error.is_finite();
            let flipped = (start > 0.0) != (there > 0.0) && !start.is_nan() && !there.is_nan();
            let share = Some(start / (start - there)).filter(|share| share.is_finite()).unwrap_or(0.5);
            (flipped || undefined).then_some((NODES[stage] * share, guard))
        };
        let nearest = |stage: usize| {
            (0..guards.len()).filter_map(|guard| crossing(stage, guard)).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (fraction, guard) = (1..=STAGES).find_map(nearest)?;
        let homing = Homing { guard, stride: ray.homing.map_or(h, |homing| homing.stride) };
        ray.homing = Some(homing);
        let resolution = self.resolution(lane, ray, homing);
        Some(match guards[guard] {
            _ if h > 2.0 * resolution => {
                // Where the step ran into NaN, or across a join, its error says nothing about its size.
                let most = if error.is_finite() && guards[guard] != Guard::Join { growth.clamp(0.5, 0.9) } else { 0.9 };
                Next::Step((h * (0.95 * fraction).clamp(0.01, most)).max(resolution))
            }
            Guard::Join => Next::Hop(h),
            Guard::Degenerate => self.end(ray, self.diagnose(lane, ray, Status::Singular)),
            _ => self.end(ray, self.stop_at(lane, guard, false)),
        })
    }

    /// Cuts the step after an accepted one to end just before the guard that the ray is closing in on.
    #[inline]
    pub(super) fn home(&self, lane: usize, ray: &mut Ray, proposal: f64) -> f64 {
        let Some(homing) = ray.homing else { return proposal };
        let (h, before, now) =
            (self.step(lane), self.guard(0, lane, homing.guard), self.guard(STAGES, lane, homing.guard));
        let (distance, resolution) = (h * now / (before - now), self.resolution(lane, ray, homing));
        if !(0.0..=proposal.max(resolution)).contains(&distance) {
            ray.homing = ray.homing.filter(|_| h <= 2.0 * resolution);
            return proposal;
        }
        // The secant's error falls with the steps, and so can the share that is held back for it.
        (distance * (1.0 - (0.3 * (h + distance) / homing.stride).clamp(1e-6, 0.05))).max(resolution)
    }

    /// Takes a ray straight across a join. Gives the size of the step to go on with.
    #[cold]
    pub(super) fn hop(&mut self, lane: usize, ray: &mut Ray, distance: f64) -> Result<f64, Ending> {
        let (start, guards) = (self.state(lane), &self.course.chart.guards);
        let mut state = start;
        (0..self.course.load.rows()).for_each(|row| state[row] += distance * self.stepper.output(0, lane, row));
        ray.at.chi += distance;
        let rows = self.ray_rows(&state);
        let has_flipped = |guard: &usize| {
            let now = rows[PHASE + GUARDS + guard];
            (self.guard(0, lane, *guard) > 0.0) != (now > 0.0) && !now.is_nan() && !self.guard(0, lane, *guard).is_nan()
        };
        let flipped: Vec<usize> = (0..guards.len()).filter(has_flipped).collect();
        if let Some(&wall) = flipped.iter().find(|guard| guards[**guard] != Guard::Join) {
            return Err(self.stop_at(lane, wall, false));
        }
        if let Some(&join) = flipped.first() {
            self.refract(lane, join, &start, &mut state, rows)
                .ok_or_else(|| self.ending(lane, Status::Discontinuous, false))?;
        }
        self.stepper.place(lane, &state);
        Ok(ray.homing.take_if(|_| !flipped.is_empty()).map_or(distance, |homing| homing.stride))
    }

    /// Matches a state that has just crossed a join to the far side.
    ///
    /// The lowered tangent keeps its components along the join, and its component on the unit normal.
    /// Neighbouring rays reach the join a little earlier or later, so each deviation vector is slid
    /// along the ray onto the join, matched there, and slid back at the far side's rates.
    fn refract(&self, lane: usize, join: usize, start: &[f64], state: &mut [f64], mut after: Vec<f64>) -> Option<()> {
        let (context, chart, before) = (self.course.model.context(), self.course.chart, Point::new(self, lane));
        let rows = context.evaluate(&chart.joins, &state[..4]);
        let (normal, hessian) = (vector(&rows, JOIN * join), Matrix4::from_row_slice(&rows[JOIN * join + 4..][..16]));
        let add = |state: &mut [f64], first: usize, change: Vector4<f64>| {
            (0..4).for_each(|axis| state[first + axis] += change[axis])
        };
        let mut kick = 0.0;
        if before.size(&(vector(&after, 0) - before.tangent), false) > 1e-18 * before.size(&before.tangent, false) {
            let metrics = [start, state].map(|side| {
                Matrix4::from_row_slice(&context.evaluate(&chart.emission, &side[..PHASE])[emission::METRIC..][..16])
            });
            let along = Matrix4::identity() - before.tangent * normal.transpose() / normal.dot(&before.tangent);
            let (misfit, scale) = (
                along.transpose() * (metrics[1] - metrics[0]) * along,
                along.abs().transpose() * metrics[0].abs() * along.abs(),
            );
            let fits = |a: usize, b: usize| {
                misfit[(a, b)].abs() <= 1e-6 * (scale[(a, b)] + (scale[(a, a)] * scale[(b, b)]).sqrt())
            };
            (0..16).all(|at| fits(at / 4, at % 4)).then_some(())?;
            let (near, far) = (metrics[0].try_inverse()? * normal, metrics[1].try_inverse()? * normal);
            let stretch = (far.dot(&normal) / near.dot(&normal)).sqrt();
            let jump = |lowered: Vector4<f64>| (stretch * near - far).dot(&lowered) / far.dot(&normal);
            kick = jump(vector(state, MOMENTUM));
            for first in (SCREEN..self.course.load.rows()).step_by(4).chain([MOMENTUM]) {
                add(state, first, normal * jump(vector(state, first)));
            }
            after = self.ray_rows(state);
        }
        let (tangent, rate) = (vector(&after, 0), vector(&after, MOMENTUM));
        for first in self.course.deviations() {
            let lead = normal.dot(&vector(state, first)) / normal.dot(&before.tangent);
            let shift = vector(state, first) - before.tangent * lead;
            let change = hessian * shift * kick - before.rate * lead;
            // The neighbour must stay null.
            let excess =
                (rate.dot(&shift) - tangent.dot(&(vector(state, first + MOMENTUM) + change))) / tangent.dot(&normal);
            add(state, first, (tangent - before.tangent) * lead);
            add(state, first + MOMENTUM, change + normal * excess + rate * lead);
        }
        state.iter().all(|value| value.is_finite()).then_some(())
    }

    /// Whether a large inflation would be less in another chart. It is large in any chart near a big
    /// bang, where the energy is too, and near a shell crossing, where a `require` is about to fail.
    #[cold]
    pub(super) fn is_chart_to_blame(&self, lane: usize, ray: &Ray) -> bool {
        let (then, first) = self.at_launch(ray);
        let is_closing = |(at, guard): (usize, &Guard)| {
            matches!(guard, Guard::Require { .. }) && self.guard(0, lane, at) < 0.1 * first[PHASE + GUARDS + at]
        };
        Point::new(self, lane).energy() < 100.0 * then.energy()
            && !self.course.chart.guards.iter().enumerate().any(is_closing)
    }

    /// Names the cause of a ray whose steps fail, by how its surroundings have changed since the observer.
    #[cold]
    pub(super) fn diagnose(&self, lane: usize, ray: &Ray, otherwise: Status) -> Ending {
        let (model, chart, now) = (self.course.model, self.course.chart, Point::new(self, lane));
        let (then, first) = self.at_launch(ray);
        let diverges = now.energy() > 1e6 * then.energy();
        if diverges && now.weights[0].product() < 1e-12 * then.weights[0].product() {
            return self.ending(lane, Status::Singular, false);
        }
        let ahead = now.event + now.tangent * self.step(lane).max(1e-7 * ray.at.chi);
        let [event, ahead] = [now.event, ahead].map(|event| model.jacobian(&chart.exit, &event).0);
        let vanishing = |guard: &usize| {
            let is_wall = matches!(chart.guards[*guard], Guard::Require { .. } | Guard::Table);
            is_wall && self.guard(0, lane, *guard) < 1e-3 * first[PHASE + GUARDS + guard]
        };
        if let Some(guard) = (0..chart.guards.len()).find(vanishing) {
            return self.stop_at(lane, guard, !diverges);
        }
        match model.context().lost_root(event.into(), ahead.into()) {
            Some(function) => Ending { culprit: Some(function), ..self.ending(lane, Status::NoRoot, !diverges) },
            None if diverges => self.ending(lane, Status::Singular, false),
            None => self.ending(lane, otherwise, true),
        }
    }
}
