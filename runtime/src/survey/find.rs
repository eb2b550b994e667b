//! Finding a source on the sky: one image of it, or all of them with their delays.

use nalgebra::{Vector3, Vector4};

use super::aiming::{Goal, Guess, Shot};
use super::cone::LightCone;
use super::lens_map::{LensMap, rounded};
use super::parallel::alone;
use super::rays::Rays;
use super::request::{Plan, Stops, Trace};
use super::tiling::{Findings, Tiling};
use crate::error::Error;
use crate::observe::worldline::source_velocity;
use crate::observe::{Column, Direction, Need};

/// The tolerances of the rays that give a delay, and of those against which its error is measured.
const TOLERANCES: [f64; 2] = [1e-14, 7e-14];
/// The least error of a time of emission, as a share of the time and of the ray's length.
const ROUNDING: [f64; 2] = [2.0 * f64::EPSILON, 5e-15];
/// Over a delay below this share of the ray's length, the redshift is taken as constant.
const BRIEF: f64 = 1e-7;

/// A direct image with an axis ratio above this is too little distorted to have gone round a lens.
const PLAIN: f64 = 0.5;
/// One with a ratio below this cannot be told from its neighbours along a critical curve.
const CRITICAL: f64 = 1e-6;

/// Every image of a source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Images {
    /// A row for each, in order of arrival. If none was found there is one row, with [`Status::Lost`](crate::Status::Lost).
    pub rays: Rays,
    /// How far the search went, in a sentence.
    pub extent: String,
    /// What shows that an image is missing, or that they cannot be counted.
    pub warning: Option<String>,
}

impl Images {
    /// What tells images apart, beyond the default columns.
    pub const COLUMNS: [Column; 3] = [Column::Magnification, Column::Delay, Column::DelayError];
}

impl Trace {
    /// Checks a search, and runs it on a thread of its own.
    fn search<T: Send>(
        &self,
        event: &Vector4<f64>,
        work: impl Fn(&Plan) -> T + Sync,
        mut watch: impl FnMut(usize) -> bool,
    ) -> Result<T, Error> {
        self.check_single("a search")?;
        let request = Trace { stops: Stops::Redshift(vec![0.0]), ..self.clone() };
        let plan = request.plan()?;
        let unfit = self.model.outside(event).or_else(|| {
            let velocity = source_velocity(&self.model, event);
            (!event.iter().chain(&velocity).all(|value| value.is_finite()))
                .then(|| "the sources have no timelike velocity there".into())
        });
        if let Some(reason) = unfit {
            return Err(Error::Request(format!("no source can be at {}: {reason}", self.model.describe(event))));
        }
        alone(self.stack(), &plan.cancelled, || work(&plan), || watch(0))
    }

    /// Refuses the columns that only [`Trace::find_all`] gives.
    pub(super) fn check_no_delay(&self) -> Result<(), Error> {
        match self.needs(Need::Images) {
            true => {
                Err(Error::Request("a `delay` is between the images of one source: find them with `find_all`".into()))
            }
            false => Ok(()),
        }
    }

    /// Finds the source whose worldline passes through `event`: one row, with its direction and
    /// redshift. The stops are not used.
    ///
    /// Of several images it gives the one that `near` leads to, or else the nearest in chi that it finds.
    pub fn find(
        &self,
        event: Vector4<f64>,
        near: Option<Direction>,
        watch: impl FnMut(usize) -> bool,
    ) -> Result<Rays, Error> {
        near.iter().try_for_each(Direction::check)?;
        self.check_no_delay()?;
        let find = |plan: &Plan| {
            let mut rays = Rays::new(&self.columns, 1);
            plan.report(&mut rays, (0, 0.0), &plan.frame, plan.find(event, near).ok_or(event).as_ref(), None);
            rays
        };
        self.search(&event, find, watch)
    }

    /// Finds every image of that source. Only here can the columns hold [`Column::Delay`].
    pub fn find_all(&self, event: Vector4<f64>, watch: impl FnMut(usize) -> bool) -> Result<Images, Error> {
        self.search(&event, |plan| plan.find_all(event), watch)
    }
}

impl Findings {
    fn extent(&self, depth: &str) -> String {
        let [widest, narrowest, missed] = [self.spacing[0], self.spacing[1], self.missed].map(rounded);
        let obstructed =
            if self.is_obstructed { "; some rays toward the source end, or pass a compact body" } else { "" };
        format!(
            "searched the whole sky out to {depth} with {} rays, from {widest} rad apart down to {narrowest} at images and lenses; \
             an image with a magnification below {missed}, or from a lens that bends none of them, may be missed{obstructed}",
            self.rays
        )
    }

    /// Behind a smooth and transparent lens, there is one more direct image than there are mirrored ones.
    fn warning(&self) -> Option<String> {
        if self.shots.iter().any(|shot| shot.seen.axis_ratio < CRITICAL) {
            return Some(
                "the source lies on a caustic, where images merge or form a ring, so they cannot be counted".into(),
            );
        }
        let mirrored = self.shots.iter().filter(|shot| shot.is_mirrored).count();
        let direct = self.shots.len() - mirrored;
        let cause = if self.is_obstructed { ", as one is behind every point mass or opaque body" } else { "" };
        (direct != mirrored + 1 && !self.shots.is_empty()).then(|| {
            format!(
                "the parities show that an image is missing{cause}: {direct} direct and {mirrored} mirrored were found"
            )
        })
    }
}

impl Plan<'_> {
    /// The light cone for a search, whose rays are checked only once they are printed.
    fn unchecked_cone(&self) -> LightCone<'_> {
        LightCone { promised: 1e-3, ..self.cone(&self.frame) }
    }

    fn find(&self, event: Vector4<f64>, near: Option<Direction>) -> Option<Shot> {
        let cone = self.unchecked_cone();
        let map = LensMap::new(cone, event)?;
        let led = |sight: Vector3<f64>| {
            let pass = map.sample(&[(sight, None)])[0].pass?;
            cone.home_in(pass.guess, Goal::Source(pass.place), f64::INFINITY)
        };
        let Some(sight) = near.map(|near| near.axes()[0]) else {
            let plain = led(map.straight).filter(|shot| !shot.is_mirrored && shot.seen.axis_ratio > PLAIN);
            let nearest = |shots: Vec<Shot>| shots.into_iter().min_by(|a, b| a.seen.chi.total_cmp(&b.seen.chi));
            return plain.or_else(|| nearest(Tiling::search(cone, &map, false).shots));
        };
        let angle = |shot: &Shot| (shot.guess.aim.sight - sight).norm();
        led(sight)
            .or_else(|| Tiling::search(cone, &map, true).shots.into_iter().min_by(|a, b| angle(a).total_cmp(&angle(b))))
    }

    fn find_all(&self, event: Vector4<f64>) -> Images {
        let cone = self.unchecked_cone();
        let map = LensMap::new(cone, event);
        let mut findings = map.as_ref().map(|map| Tiling::search(cone, map, true)).unwrap_or_default();
        // The first to arrive shows the source at its latest.
        let onward = source_velocity(cone.model, &event)[0].signum();
        findings.shots.sort_by(|a, b| (onward * b.emission(cone.model)).total_cmp(&(onward * a.emission(cone.model))));
        if self.trace.needs(Need::Images) {
            let [delays, others] =
                TOLERANCES.map(|tolerance| self.delays(LightCone { tolerance, ..cone }, &findings.shots));
            for (at, shot) in findings.shots.iter_mut().enumerate().skip(1) {
                let (seen, pace) = (&mut shot.seen, source_velocity(cone.model, &shot.goal)[0].abs());
                let rounding = (1.0 + seen.z) * (ROUNDING[0] * seen.event[0].abs() / pace + ROUNDING[1] * seen.chi);
                seen.delay = [delays[at], 2.0 * (delays[at] - others[at]).abs() + rounding];
            }
        }
        let mut rays = Rays::new(&self.trace.columns, findings.shots.len());
        let shots = findings.shots.iter().map(Ok).chain(findings.shots.is_empty().then_some(Err(&event)));
        shots.enumerate().for_each(|(index, shot)| _ = self.report(&mut rays, (index, 0.0), &self.frame, shot, None));
        let extent = map
            .map_or("nothing was searched, as the source has no distance from the observer".into(), |map| {
                findings.extent(&map.depth())
            });
        Images { rays, extent, warning: findings.warning() }
    }

    /// For each image, how long the observer waits to see in it what the first shows now. NaN if it does not last.
    fn delays(&self, cone: LightCone, shots: &[Shot]) -> Vec<f64> {
        const MOST_WAITS: usize = 12;
        let again =
            |shot: &Shot| cone.home_in(Guess { time: 0.0, ..shot.guess }, Goal::Source(shot.goal), f64::INFINITY);
        let first = shots.first().and_then(again).map_or(f64::NAN, |shot| shot.emission(cone.model));
        let delay = |shot: &Shot| {
            let (mut shot, mut frame, mut waited) = (again(shot)?, self.frame.clone(), 0.0);
            for _ in 0..MOST_WAITS {
                let left = (1.0 + shot.seen.z) * (first - shot.emission(cone.model))
                    / source_velocity(cone.model, &shot.goal)[0];
                if left.abs() < BRIEF * shot.seen.chi {
                    return Some(waited + left);
                }
                (shot, waited) =
                    (cone.follow(&mut frame, shot, Some(left).filter(|left| left.is_finite())?)?, waited + left);
            }
            None
        };
        shots.iter().map(|shot| delay(shot).unwrap_or(f64::NAN)).collect()
    }
}
