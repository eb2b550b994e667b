//! From traced rays to the rows of a result.

use std::ops::Range;

use super::rays::Rays;
use super::request::Plan;
use super::sight::{Sight, Traced};
use crate::columns::{Line, Need};
use crate::cone::{Aim, Gauge, Load, Targets};
use crate::observables::Observed;
use crate::observer::Frame;
use crate::{Column, Direction, Failure, Status};

/// What a ray's rows have in common.
pub(super) struct Heading<'a> {
    pub index: usize,
    pub direction: Direction,
    pub frame: &'a Frame,
    pub tau: f64,
}

impl Plan<'_> {
    /// The rows of one batch of rays.
    pub fn rays(&self, range: Range<usize>, directions: &[Direction], aims: &[Aim]) -> Rays {
        let (sight, targets) = (self.sight(&self.frame), self.targets.select(range.clone()));
        let mut traced = match self.trace.path {
            Some(points) => self.paths(&sight, aims, &targets, points),
            None => sight.look(aims, &targets),
        };
        self.complete(&sight, aims, &mut traced);
        let mut rays = Rays::new(&self.trace.columns, aims.len() * self.trace.rows_per_ray());
        for ((index, &direction), ray) in range.zip(directions).zip(&traced) {
            self.write(&mut rays, &Heading { index, direction, frame: &self.frame, tau: 0.0 }, ray);
        }
        rays
    }

    /// Rays whose hits are the points of their paths, numbered through all their stops.
    fn paths(&self, sight: &Sight, aims: &[Aim], targets: &Targets, points: usize) -> Vec<Traced> {
        let mut traced = Sight { load: Load::Ray, with_matter: false, ..*sight }.look(aims, targets);
        let ends: Vec<(usize, Observed)> =
            traced.iter_mut().enumerate().flat_map(|(ray, t)| t.found.drain(..).map(move |seen| (ray, seen))).collect();
        let stops =
            ends.iter().flat_map(|(_, end)| (0..points).map(|point| end.chi * (point as f64 / (points - 1) as f64)));
        let aims: Vec<Aim> = ends.iter().map(|(ray, _)| aims[*ray]).collect();
        for ((ray, end), path) in
            ends.iter().zip(sight.look(&aims, &Targets::own(Gauge::Affine, stops.collect(), points)))
        {
            let mut found = std::mem::take(&mut traced[*ray].found);
            found
                .extend(path.found.iter().map(|seen| Observed { stop: end.stop * points + seen.stop, ..seen.clone() }));
            if path.found.len() < points {
                traced[*ray] = path;
            }
            traced[*ray].found = found;
        }
        traced
    }

    /// Adds what takes further rays.
    pub fn complete(&self, sight: &Sight, aims: &[Aim], traced: &mut [Traced]) {
        let compares = self.trace.needs(Need::Comparison) || self.trace.needs(Need::Reference);
        if !compares && !self.trace.needs(Need::Drift) {
            return;
        }
        let mut rows: Vec<(Aim, &mut Observed)> =
            aims.iter().zip(traced).flat_map(|(aim, ray)| ray.found.iter_mut().map(|seen| (*aim, seen))).collect();
        if self.trace.needs(Need::Drift) {
            sight.drift(&mut rows);
        }
        let (Some((model, _)), Some(frame), true) = (&self.trace.reference, &self.reference, compares) else {
            return rows.iter_mut().for_each(|(_, seen)| seen.reference_distance = seen.chi);
        };
        let units = sight.model.program().unit.as_ref().zip(model.program().unit.as_ref());
        let scale = units.map_or(1.0, |(ours, theirs)| theirs.metres / ours.metres);
        let gauge = if self.targets.gauge == Gauge::Affine { Gauge::Affine } else { Gauge::Redshift };
        let stops =
            rows.iter().map(|(_, seen)| if gauge == Gauge::Affine { seen.chi / scale } else { seen.z }).collect();
        let aims: Vec<Aim> = rows.iter().map(|(aim, _)| *aim).collect();
        let unlensed = Sight { model, frame, load: Load::Area, with_matter: false, ..*sight }
            .look(&aims, &Targets::own(gauge, stops, 1));
        for ((_, seen), ray) in rows.iter_mut().zip(unlensed) {
            seen.reference_distance = ray.found.first().map_or(f64::NAN, |there| scale * there.area_distance);
        }
    }

    /// Writes one ray's rows, and counts it if any of them failed.
    pub fn write(&self, rays: &mut Rays, heading: &Heading, ray: &Traced) {
        let points = self.trace.path.unwrap_or(1);
        // Crossings can be counted only along a ray that was followed to its true end.
        let whole =
            !ray.retry && matches!(ray.status, Status::Unreached | Status::Singular) || ray.status == Status::Domain;
        let mut failure = None;
        for (asked, target) in (0..)
            .zip(&self.places)
            .flat_map(|(asked, place)| (place * points..(place + 1) * points).map(move |target| (asked, target)))
        {
            let first = ray.found.partition_point(|seen| seen.stop < target);
            let crossings = &ray.found[first..][..ray.found[first..].partition_point(|seen| seen.stop == target)];
            let sum = if self.targets.every { crossings.iter().map(Observed::number_count).sum() } else { 0.0 };
            let incomplete = self.targets.every && !whole;
            let shown = match (self.trace.all_crossings, incomplete) {
                (_, true) if self.trace.needs(Need::Bound) => &[],
                (true, _) => crossings,
                (false, _) => &crossings[..crossings.len().min(1)],
            };
            for (crossing, seen) in shown.iter().enumerate() {
                let counts = [crossing as f64 + 1.0, crossings.len() as f64, sum];
                if self.row(rays, heading, asked, Ok(seen), counts) != Status::Ok {
                    failure.get_or_insert((Status::Undefined, "", (0, seen.event)));
                }
            }
            if shown.is_empty() || incomplete {
                self.row(rays, heading, asked, Err(ray.status), [f64::NAN; 3]);
                failure = Some((ray.status, &ray.reason, ray.end));
            }
        }
        if let Some((status, reason, (chart, mut event))) = failure {
            if !rays.failures.iter().any(|known| known.status == status && known.reason == reason) {
                event = self.trace.model.jacobian(&self.trace.model.program().charts[chart].exit, &event).0;
            }
            Failure { status, reason: reason.to_owned(), rays: 1, event }.count_into(&mut rays.failures);
        }
    }

    fn row(
        &self,
        rays: &mut Rays,
        heading: &Heading,
        stop: u32,
        seen: Result<&Observed, Status>,
        crossings: [f64; 3],
    ) -> Status {
        static NOTHING: std::sync::LazyLock<Observed> = std::sync::LazyLock::new(Observed::default);
        let line = Line {
            seen: seen.unwrap_or(&NOTHING),
            direction: heading.direction,
            metres: self.trace.model.program().unit.as_ref().map_or(f64::NAN, |unit| unit.metres),
            tau: heading.tau,
            observer: heading.frame.position,
            crossings,
        };
        let start = rays.values.len();
        rays.values.extend(self.trace.columns.iter().map(|column| column.value(&line)));
        let values = &mut rays.values[start..];
        // At the observer itself, a source has no direction and so no rates.
        let undefined = line.seen.chi > 0.0 && values.iter().any(|value| value.is_nan());
        // Sources that move toward the observer's past give a negative 1 + z.
        let undefined = undefined || line.seen.z < -1.0;
        let status = seen.err().unwrap_or(if undefined { Status::Undefined } else { Status::Ok });
        if status != Status::Ok {
            for (value, column) in values.iter_mut().zip(&self.trace.columns) {
                match (column, column.need()) {
                    (Column::Status, _) => *value = f64::from(status as u8),
                    (_, Need::Given) => {}
                    _ => *value = f64::NAN,
                }
            }
        }
        rays.statuses.push(status);
        rays.origins.push([heading.index as u32, stop]);
        status
    }
}
