//! Following one source through the observer's time.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::Vector4;

use super::aiming::{Goal, Guess, Shot};
use super::cone::LightCone;
use super::parallel::alone;
use super::rays::Rays;
use super::request::{Plan, Trace};
use super::rows::Heading;
use super::traced::Traced;
use crate::error::Error;
use crate::observe::Direction;
use crate::observe::Frame;
use crate::observe::Need;
use crate::observe::worldline::observer_after;
use crate::ray::{Targets, Variable};
use crate::status::Status;

impl Trace {
    /// The most rows in a track.
    pub const MOST_SAMPLES: usize = 100_000;

    pub(super) fn check_single(&self, what: &str) -> Result<(), Error> {
        if self.all_crossings || self.path.is_some() || self.paired || self.needs(Need::Bound) {
            return Err(Error::Request(format!(
                "{what} gives one point of one ray, so it takes no path and counts no crossings"
            )));
        }
        if !self.derivatives.is_empty() {
            return Err(Error::Request(format!(
                "derivatives are at a fixed direction and stop, which {what} does not have"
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
        self.check_no_delay()?;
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
}

impl Plan<'_> {
    /// Writes the row of a source that was found, or one for a source that was lost at an event.
    pub(super) fn report(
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
            Ok(Shot { guess, seen, .. }) => {
                direction = Direction::toward(&guess.aim.sight);
                // The azimuth runs on from the last row's, without a jump.
                let turns = before.map_or(0.0, |before| ((before.phi - direction.phi) / std::f64::consts::TAU).round());
                direction.phi += turns * std::f64::consts::TAU;
                let targets = Targets::own(guess.variable, vec![guess.stop], 1);
                let mut ray = self.traced(&cone, &[direction.into()], &targets).swap_remove(0);
                ray.found.iter_mut().for_each(|row| row.delay = seen.delay);
                ray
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
            shot = shot.and_then(|shot| cone.follow(&mut frame, shot, time(sample) - time(sample - 1)));
            if shot.is_none() {
                frame.position.fill(f64::NAN);
            }
            before = self.report(&mut rays, (sample, time(sample)), &frame, shot.as_ref().ok_or(&last), Some(before));
            done.store(sample, Relaxed);
        }
        rays
    }
}

impl LightCone<'_> {
    /// Carries the observer and the source on. The proper motion predicts, Newton's method corrects,
    /// and the interval is halved while the correction is large enough to land on another image.
    pub(super) fn follow(&self, frame: &mut Frame, mut shot: Shot, mut left: f64) -> Option<Shot> {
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
            let later = observer_after(self.model, frame, interval)
                .filter(|_| seen.proper_motion.norm() * interval.abs() < 0.2);
            match later.and_then(|later| {
                Some((LightCone { frame: &later, ..*self }.home_in(guess, Goal::Source(shot.goal), REACH)?, later))
            }) {
                Some(next) => ((shot, *frame), left, interval) = (next, left - interval, 2.0 * interval),
                None if interval.abs() < 1e-7 * whole.abs() || self.cancelled.load(Relaxed) => break,
                None => interval /= 4.0,
            }
        }
        None
    }
}
