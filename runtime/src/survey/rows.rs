//! From traced rays to the rows of a result.

use super::cone::LightCone;
use super::rays::Rays;
use super::request::Plan;
use super::traced::{FINER_SHARE, Traced};
use crate::observe::Column;
use crate::observe::Direction;
use crate::observe::Frame;
use crate::observe::Observed;
use crate::observe::checks::promise;
use crate::observe::{Line, Need};
use crate::ray::{Aim, Targets, Variable};
use crate::status::Failure;
use crate::status::Status;
use pastcone_tape::Integrand;

/// Errors are measured against this share of the tolerance, which takes 1.4 times as many steps.
const FINER: f64 = 0.05;
/// An error is given as this many times the difference that was measured.
const MARGIN: f64 = 2.0;

/// What a ray's rows have in common.
pub(super) struct Heading<'a> {
    pub index: usize,
    pub direction: Direction,
    pub frame: &'a Frame,
    pub tau: f64,
}

impl Plan<'_> {
    /// The rows of rays that are numbered from `first`.
    pub fn rays(&self, first: usize, directions: &[Direction], traced: &[Traced]) -> Rays {
        let mut rays = Rays::new(&self.trace.columns, traced.len() * self.trace.rows_per_ray());
        for ((index, &direction), ray) in (first..).zip(directions).zip(traced) {
            self.write(&mut rays, &Heading { index, direction, frame: &self.frame, tau: 0.0 }, ray);
        }
        rays
    }

    /// Rays with all that the columns need. For errors, each row has its counterpart at a finer tolerance.
    pub fn traced(&self, cone: &LightCone, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        let once = |cone: &LightCone| {
            let mut traced = match self.trace.path {
                Some(points) => self.paths(cone, aims, targets, points),
                None => cone.look(aims, targets),
            };
            self.complete(cone, aims, &mut traced);
            traced
        };
        let mut traced = once(cone);
        if self.trace.columns.iter().any(|column| column.result() != *column) {
            for (ray, finer) in traced.iter_mut().zip(once(&LightCone { tolerance: cone.tolerance * FINER, ..*cone })) {
                for row in 0..ray.found.len() {
                    ray.found[row].finer = finer.counterpart(ray, row).cloned().map(Box::new);
                }
                let allowed = promise(cone.promised);
                ray.retain(|_, seen| seen.finer.as_ref().is_some_and(|finer| seen.difference(finer) <= allowed));
            }
        }
        traced
    }

    /// Rays whose hits are the points of their paths, numbered through all their stops.
    fn paths(&self, cone: &LightCone, aims: &[Aim], targets: &Targets, points: usize) -> Vec<Traced> {
        let mut traced = cone.bare(Integrand::Ray).look(aims, targets);
        let ends: Vec<(usize, Observed)> =
            traced.iter_mut().enumerate().flat_map(|(ray, t)| t.found.drain(..).map(move |seen| (ray, seen))).collect();
        let stops =
            ends.iter().flat_map(|(_, end)| (0..points).map(|point| end.chi * (point as f64 / (points - 1) as f64)));
        let aims: Vec<Aim> = ends.iter().map(|(ray, _)| aims[*ray]).collect();
        for ((ray, end), path) in
            ends.iter().zip(cone.look(&aims, &Targets::own(Variable::Affine, stops.collect(), points)))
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
    fn complete(&self, cone: &LightCone, aims: &[Aim], traced: &mut [Traced]) {
        let compares = self.trace.needs(Need::Comparison) || self.trace.needs(Need::Reference);
        if !compares && !self.trace.needs(Need::Drift) {
            return;
        }
        let mut rows: Vec<(Aim, &mut Observed)> =
            aims.iter().zip(traced).flat_map(|(aim, ray)| ray.found.iter_mut().map(|seen| (*aim, seen))).collect();
        if self.trace.needs(Need::Drift) {
            cone.drift(&mut rows);
        }
        let (Some((model, _)), Some(frame), true) = (&self.trace.reference, &self.reference, compares) else {
            return rows.iter_mut().for_each(|(_, seen)| seen.reference_distance = seen.chi);
        };
        let units = cone.model.program().unit.as_ref().zip(model.program().unit.as_ref());
        let scale = units.map_or(1.0, |(ours, theirs)| theirs.metres / ours.metres);
        let variable = if self.targets.variable == Variable::Affine { Variable::Affine } else { Variable::Redshift };
        let stops =
            rows.iter().map(|(_, seen)| if variable == Variable::Affine { seen.chi / scale } else { seen.z }).collect();
        let aims: Vec<Aim> = rows.iter().map(|(aim, _)| *aim).collect();
        let unlensed =
            LightCone { model, frame, ..cone.bare(Integrand::Area) }.look(&aims, &Targets::own(variable, stops, 1));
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
            let counted = || crossings.iter().filter(|_| self.targets.every);
            let sums = [counted().map(Observed::number_count).sum(), counted().map(number_count_error).sum()];
            let incomplete = self.targets.every && !whole;
            let shown = match (self.trace.all_crossings, incomplete) {
                (_, true) if self.trace.needs(Need::Bound) => &[],
                (true, _) => crossings,
                (false, _) => &crossings[..crossings.len().min(1)],
            };
            for (crossing, seen) in shown.iter().enumerate() {
                let counts = [crossing as f64 + 1.0, crossings.len() as f64, sums[0], sums[1]];
                if self.row(rays, heading, asked, Ok(seen), counts) != Status::Ok {
                    failure.get_or_insert((Status::Undefined, "", (0, seen.event)));
                }
            }
            if shown.is_empty() || incomplete {
                self.row(rays, heading, asked, Err(ray.status), [f64::NAN; 4]);
                failure = Some((ray.status, &ray.reason, ray.end));
            }
        }
        if let Some((status, reason, (chart, mut event))) = failure {
            if !rays.failures.iter().any(|known| known.is(status, reason)) {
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
        [crossing, crossings, sum, sum_error]: [f64; 4],
    ) -> Status {
        static NOTHING: std::sync::LazyLock<Observed> = std::sync::LazyLock::new(Observed::default);
        let line = Line {
            seen: seen.unwrap_or(&NOTHING),
            direction: heading.direction,
            metres: self.trace.model.program().unit.as_ref().map_or(f64::NAN, |unit| unit.metres),
            tau: heading.tau,
            observer: heading.frame.position,
            crossings: [crossing, crossings, sum],
        };
        let start = rays.values.len();
        rays.values.extend(self.trace.columns.iter().map(|column| column.value(&line)));
        let values = &mut rays.values[start..];
        if let Some(others) = others(line.seen) {
            for (value, column) in
                values.iter_mut().zip(&self.trace.columns).filter(|(_, column)| column.result() != **column)
            {
                *value = match column.result() {
                    Column::NumberCountSum => sum_error,
                    Column::Delay => line.seen.delay[1],
                    result => error(line.seen, &others, |seen| result.value(&Line { seen, ..line })),
                };
            }
        }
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

/// What a row's errors are measured against: its finer counterpart, and itself moved by what that may not show.
fn others(seen: &Observed) -> Option<[Observed; 2]> {
    let finer = seen.finer.as_deref()?;
    // One column's difference may vanish by chance, but not all of them.
    Some([finer.clone(), seen.perturbed(seen.least_error().max(FINER_SHARE * seen.difference(finer)))])
}

fn error(seen: &Observed, [finer, perturbed]: &[Observed; 2], value: impl Fn(&Observed) -> f64) -> f64 {
    MARGIN * (value(finer) - value(seen)).abs() + (value(perturbed) - value(seen)).abs()
}

fn number_count_error(seen: &Observed) -> f64 {
    others(seen).map_or(0.0, |others| error(seen, &others, Observed::number_count))
}
