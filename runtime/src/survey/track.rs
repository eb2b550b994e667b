//! Following one source through the observer's time, and finding a source on the sky.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::{Vector3, Vector4};

use super::aiming::{Goal, Guess, Shot};
use super::cone::LightCone;
use super::parallel::alone;
use super::rays::Rays;
use super::request::{Plan, Stops, Trace};
use super::rows::Heading;
use super::traced::Traced;
use crate::error::Error;
use crate::observe::Direction;
use crate::observe::Frame;
use crate::observe::Need;
use crate::observe::worldline::{observer_after, source_after, source_velocity};
use crate::ray::{Aim, Targets, Variable};
use crate::status::Status;
use pastcone_tape::Integrand;

impl Trace {
    /// The most rows in a track.
    pub const MOST_SAMPLES: usize = 100_000;

    fn check_single(&self, what: &str) -> Result<(), Error> {
        if self.all_crossings || self.path.is_some() || self.paired || self.needs(Need::Bound) {
            return Err(Error::Request(format!(
                "{what} gives one point of one ray, so it takes no path and counts no crossings"
            )));
        }
        Ok(())
    }

    /// Follows the source that is seen in `direction` at the one stop, for `duration` of the
    /// observer's proper time. Gives `samples` rows, with directions in a Fermi-transported frame.
    ///
    /// `watch` is as for [`Trace::run_watched`].
    pub fn track(
        &self,
        direction: Direction,
        duration: f64,
        samples: usize,
        mut watch: impl FnMut(usize) -> bool,
    ) -> Result<Rays, Error> {
        direction.check()?;
        self.check_single("a track")?;
        let plan = self.plan()?;
        let refusal = match () {
            () if self.stops.values().len() != 1 => "a track follows one source, so it takes one stop".to_owned(),
            () if !duration.is_finite() => format!("the duration must be a finite number, not {duration}"),
            () if !(2..=Trace::MOST_SAMPLES).contains(&samples) => {
                format!("a track has from 2 to {} samples", Trace::MOST_SAMPLES)
            }
            () => {
                let done = AtomicUsize::new(0);
                return alone(
                    self.stack(),
                    &plan.cancelled,
                    || plan.track(direction, duration, samples, &done),
                    || watch(done.load(Relaxed)),
                );
            }
        };
        Err(Error::Request(refusal))
    }

    /// Finds the source whose worldline passes through `event`: one row, with its direction and
    /// redshift. The stops are not used.
    ///
    /// Of several images it gives the one that `near` leads to, or else the nearest in chi that it finds.
    pub fn find(
        &self,
        event: Vector4<f64>,
        near: Option<Direction>,
        mut watch: impl FnMut(usize) -> bool,
    ) -> Result<Rays, Error> {
        near.iter().try_for_each(Direction::check)?;
        self.check_single("a search")?;
        let request = Trace { stops: Stops::Redshift(vec![0.0]), ..self.clone() };
        let plan = request.plan()?;
        let unfit = self.model.outside(&event).or_else(|| {
            let velocity = source_velocity(&self.model, &event);
            (!event.iter().chain(&velocity).all(|value| value.is_finite()))
                .then(|| "the sources have no timelike velocity there".into())
        });
        if let Some(reason) = unfit {
            return Err(Error::Request(format!("no source can be at {}: {reason}", self.model.describe(&event))));
        }
        let search = || {
            let mut rays = Rays::new(&self.columns, 1);
            plan.report(&mut rays, (0, 0.0), &plan.frame, plan.find(event, near).ok_or(event).as_ref(), None);
            rays
        };
        alone(self.stack(), &plan.cancelled, search, || watch(0))
    }
}

impl Plan<'_> {
    /// Writes the row of a source that was found, or one for a source that was lost at an event.
    fn report(
        &self,
        rays: &mut Rays,
        (index, tau): (usize, f64),
        frame: &Frame,
        shot: Result<&Shot, &Vector4<f64>>,
        before: Option<Direction>,
    ) -> Direction {
        let cone = self.cone(frame);
        let cone = cone.fine();
        let mut direction = Direction::new(f64::NAN, f64::NAN);
        let ray = match shot {
            Ok(Shot { guess, .. }) => {
                direction = Direction::toward(&guess.aim.sight);
                // The azimuth runs on from the last row's, without a jump.
                let turns = before.map_or(0.0, |before| ((before.phi - direction.phi) / std::f64::consts::TAU).round());
                direction.phi += turns * std::f64::consts::TAU;
                self.traced(&cone, &[direction.into()], &Targets::own(guess.variable, vec![guess.stop], 1))
                    .swap_remove(0)
            }
            Err(event) => Traced::failed(Status::Lost, *event),
        };
        self.write(rays, &Heading { index, direction, frame, tau }, &ray);
        direction
    }

    fn track(&self, direction: Direction, duration: f64, samples: usize, done: &AtomicUsize) -> Rays {
        let (mut rays, cone) = (Rays::new(&self.trace.columns, samples), self.cone(&self.frame));
        let (cone, aims) = (cone.fine(), [direction.into()]);
        let first = self.traced(&cone, &aims, &self.targets);
        self.write(&mut rays, &Heading { index: 0, direction, frame: &self.frame, tau: 0.0 }, &first[0]);
        let start = first[0].found.first();
        let mut shot = start.and_then(|seen| cone.home_in(cone.guess(aims[0], seen), Goal::Source(seen.event), 1.0));
        let (mut frame, mut before, mut last) =
            (self.frame.clone(), direction, start.map_or(self.frame.position, |seen| seen.event));
        let time = |sample: usize| duration * (sample as f64 / (samples - 1) as f64);
        for sample in (1..samples).take_while(|_| !self.cancelled.load(Relaxed)) {
            last = shot.as_ref().map_or(last, |shot| shot.goal);
            shot = shot.and_then(|shot| self.follow(&mut frame, shot, time(sample) - time(sample - 1)));
            if shot.is_none() {
                frame.position.fill(f64::NAN);
            }
            before = self.report(&mut rays, (sample, time(sample)), &frame, shot.as_ref().ok_or(&last), Some(before));
            done.store(sample, Relaxed);
        }
        rays
    }

    /// Carries the observer and the source on. The proper motion predicts, Newton's method corrects,
    /// and the interval is halved while the correction is large enough to land on another image.
    fn follow(&self, frame: &mut Frame, mut shot: Shot, mut left: f64) -> Option<Shot> {
        const REACH: f64 = 0.02;
        let (whole, mut interval) = (left, left);
        for _ in 0..2000 {
            if left == 0.0 {
                return Some(shot);
            }
            interval = if interval.abs() < left.abs() { interval } else { left };
            let (Guess { aim, variable, stop, .. }, seen) = (shot.guess, &shot.seen);
            let guess = Guess {
                aim: aim.turned((seen.proper_motion * interval).into()),
                variable,
                stop: stop + interval * if variable == Variable::Time { seen.time_dot } else { seen.chi_dot },
                time: interval / (1.0 + seen.z),
            };
            let later = observer_after(&self.trace.model, frame, interval)
                .filter(|_| seen.proper_motion.norm() * interval.abs() < 0.2);
            match later
                .and_then(|later| Some((self.cone(&later).home_in(guess, Goal::Source(shot.goal), REACH)?, later)))
            {
                Some(next) => ((shot, *frame), left, interval) = (next, left - interval, 2.0 * interval),
                None if interval.abs() < 1e-7 * whole.abs() || self.cancelled.load(Relaxed) => break,
                None => interval /= 4.0,
            }
        }
        None
    }

    /// Surveys the light cone coarsely for the points nearest the source, and homes in from those.
    fn find(&self, event: Vector4<f64>, near: Option<Direction>) -> Option<Shot> {
        const DIRECTIONS: usize = 192;
        const STARTS: usize = 12;
        let (model, cone) = (&self.trace.model, self.cone(&self.frame));
        let spiral = (0..DIRECTIONS).map(|at| {
            let (height, turn) = (1.0 - (2 * at + 1) as f64 / DIRECTIONS as f64, 2.399_963 * at as f64);
            Direction::new(height.acos(), turn)
        });
        let aims: Vec<Aim> = near.map_or_else(|| spiral.map(Aim::from).collect(), |near| vec![near.into()]);
        // A straight line in the coordinates gives the distance to within the range that is surveyed.
        let ((home, from_home), (there, _)) = (cone.regular(&self.frame.position), cone.regular(&event));
        let offset = (from_home * self.frame.tetrad).lu().solve(&(there - home))?;
        let distance = Vector3::from(offset.fixed_rows::<3>(1)).norm();
        let stops = (-60..=30).map(|step| distance * 1.1f64.powi(step)).collect();
        let coarse = LightCone { tolerance: 1e-8, ..cone.bare(Integrand::Ray) };
        let traced = coarse.look(&aims, &Targets { each: None, ..Targets::own(Variable::Affine, stops, 1) });
        let velocity = source_velocity(model, &event);
        let mut starts = Vec::new();
        for (aim, ray) in aims.iter().zip(&traced) {
            // Along the source's worldline, taken as straight, to the time of each point.
            let gaps = ray.found.iter().map(|seen| {
                let time = (seen.event[0] - event[0]) / velocity[0];
                ((cone.regular(&(event + velocity * time)).0 - cone.regular(&seen.event).0).norm(), *aim, seen, time)
            });
            starts.extend(gaps.filter(|gap| gap.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0)));
        }
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let shots = starts.into_iter().take(STARTS).filter_map(|(_, aim, seen, time)| {
            let time = if source_after(model, &event, time).is_some() { time } else { 0.0 };
            cone.home_in(Guess { time, ..cone.guess(aim, seen) }, Goal::Source(event), f64::INFINITY)
        });
        shots.min_by(|a, b| a.seen.chi.total_cmp(&b.seen.chi))
    }
}
