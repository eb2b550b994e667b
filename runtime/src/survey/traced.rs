//! Rays that have been traced in one chart, and the check of each of their rows.

use nalgebra::Vector4;
use pastcone_tape::Guard;
use smallvec::SmallVec;

use crate::functions::objects::MOST_AT_ONE_PLACE;
use crate::observe::checks::promise;
use crate::observe::{Observed, observe};
use crate::ray::{self, Aim, Culprit, Ending, Targets, Tracer, Variable};
use crate::status::{EXAMPLE, Status};

/// A suspect ray is traced again at this share of its tolerance.
const CARE: f64 = 1e-3;
/// A finer tolerance gains nothing.
const FINEST: f64 = 4e-15;
/// Tolerances that differ by this factor give quite different steps, and so different rounding.
const DIFFERENT: f64 = 5.0;
/// Of the difference between two tracings, at least this share is put down to the finer one.
pub(super) const FINER_SHARE: f64 = 0.03;

/// Most rays have one hit, which then needs no allocation.
pub(super) type Found = SmallVec<[Observed; 1]>;

/// One ray's hits, by stop and then along the ray, and how it ended.
#[derive(Clone)]
pub(super) struct Traced {
    pub found: Found,
    pub status: Status,
    pub reason: String,
    /// Whether the coordinates may be to blame for a row that it lacks.
    pub retry: bool,
    /// Where it ended, in the chart with this index.
    pub end: (usize, Vector4<f64>),
}

impl Traced {
    /// A ray with no rows, which ended at an event in the declared coordinates.
    pub fn failed(status: Status, event: Vector4<f64>) -> Traced {
        Traced { found: Found::new(), status, reason: String::new(), retry: false, end: (0, event) }
    }

    fn ended(tracer: &Tracer, &Ending { status, culprit, event }: &Ending) -> Traced {
        let program = tracer.model.program();
        let objects = |family: usize| &program.data[program.families[family].data].name;
        let reason = culprit.and_then(|culprit| match culprit {
            Culprit::Solve(function) => Some(program.functions[function].origin.clone()),
            Culprit::Require(guard) => match &tracer.chart.guards[guard] {
                Guard::Require { reason } => Some(reason.clone()),
                _ => None,
            },
            Culprit::Object(family, row) => {
                Some(format!("the sum over `{}` does not vanish on its spheres{EXAMPLE}{}", objects(family), row + 1))
            }
            Culprit::Crowd(family) => {
                Some(format!("`{}` is past the limit of {MOST_AT_ONE_PLACE} objects at one place", objects(family)))
            }
        });
        let retry = matches!(status, Status::Imprecise | Status::NoRoot | Status::Undefined);
        Traced {
            found: Found::new(),
            status,
            reason: reason.unwrap_or_default(),
            retry,
            end: (tracer.launcher.chart, event),
        }
    }

    /// The greatest error that a row has from a step across a singularity.
    pub fn roughness(&self) -> f64 {
        self.found.iter().filter(|seen| seen.has_straddled).map(Observed::least_error).fold(0.0, f64::max)
    }

    /// Takes another try at the same ray, if that got further, or as far and knows why it ended.
    pub fn improve(&mut self, other: Traced) {
        if other.found.len() > self.found.len() || (other.found.len() == self.found.len() && !other.retry) {
            *self = other;
        }
    }

    /// The row that is the same crossing of the same stop as a row of another tracing.
    pub fn counterpart(&self, other: &Traced, row: usize) -> Option<&Observed> {
        let stop = other.found[row].stop;
        let [own, theirs] = [self, other].map(|ray| ray.found.partition_point(|seen| seen.stop < stop));
        self.found.get(own + row - theirs).filter(|seen| seen.stop == stop)
    }

    /// Keeps the rows that `keep` accepts, by their index. The ray is imprecise if that loses any.
    pub fn retain(&mut self, keep: impl Fn(usize, &Observed) -> bool) {
        let (before, mut rows) = (self.found.len(), 0..);
        self.found.retain(|seen| rows.next().is_some_and(|row| keep(row, seen)));
        if self.found.len() < before {
            (self.status, self.reason, self.retry) = (Status::Imprecise, String::new(), true);
        }
    }
}

/// Rays in one chart, and what is wanted of them.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub tracer: Tracer<'a>,
    pub with_matter: bool,
    pub with_tilt: bool,
    /// The tolerance whose promise the rows keep.
    pub promised: f64,
}

impl<'a> Run<'a> {
    /// The same with care, at a tolerance.
    pub fn at(self, tolerance: f64) -> Run<'a> {
        Run { tracer: Tracer { tolerance, is_careful: true, ..self.tracer }, ..self }
    }

    /// Traces rays once, and checks nothing.
    pub fn unchecked(&self, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        if aims.is_empty() {
            return Vec::new();
        }
        let tracer = &self.tracer;
        let (hits, endings) =
            ray::trace(Tracer { integrand: tracer.launcher.carried(tracer.integrand), ..*tracer }, aims, targets);
        let mut traced: Vec<Traced> = endings.iter().map(|ending| Traced::ended(tracer, ending)).collect();
        observe(tracer, aims, &hits, self.with_matter, |ray, mut observed| {
            // A stop is located to the tolerance, and reported as it was asked.
            let asked = targets.of(ray)[observed.stop];
            match targets.variable {
                Variable::Redshift => observed.z = asked,
                Variable::Affine => observed.chi = asked,
                Variable::Time => observed.event[0] = asked,
                Variable::Surface => {}
            }
            let found = &mut traced[ray].found;
            if found.is_empty() {
                found.reserve_exact(targets.of(ray).len());
            }
            found.push(observed);
        });
        for (index, ray) in traced.iter_mut().enumerate() {
            ray.found.sort_by_key(|observed| observed.stop);
            if !targets.every {
                ray.found.dedup_by_key(|observed| observed.stop);
                ray.retry &= ray.found.len() < targets.of(index).len();
            }
        }
        traced
    }

    /// Traces rays. One with a suspect row is traced again, until two tracings agree or there is no finer tolerance.
    /// Its rows that are not confirmed then are left out.
    pub fn checked(&self, aims: &[Aim], targets: &Targets) -> Vec<Traced> {
        let (mut tolerance, mut traced) = (self.tracer.tolerance, self.unchecked(aims, targets));
        let is_suspect =
            |ray: &Traced| ray.found.iter().any(|seen| seen.is_suspect([tolerance, self.promised], self.with_tilt));
        let mut pending: Vec<usize> = (0..aims.len()).filter(|ray| is_suspect(&traced[*ray])).collect();
        let allowed = promise(self.promised);
        let is_good = |seen: &Observed| seen.least_error() <= allowed;
        for is_last in [false, true] {
            let before = tolerance;
            tolerance = if before < DIFFERENT * FINEST { DIFFERENT * before } else { (CARE * before).max(FINEST) };
            let again: Vec<Aim> = pending.iter().map(|ray| aims[*ray]).collect();
            let tries = self.at(tolerance).unchecked(&again, &targets.select(pending.iter().copied()));
            let mut tries = tries.into_iter();
            pending.retain(|&ray| {
                let Some(mut new) = tries.next() else { return false };
                let apart = |row: usize| {
                    traced[ray].counterpart(&new, row).map_or(f64::INFINITY, |old| new.found[row].distance(old))
                };
                let differences: Vec<f64> = (0..new.found.len()).map(apart).collect();
                for (seen, difference) in new.found.iter_mut().zip(&differences) {
                    seen.measured_error = difference * (tolerance / before).clamp(FINER_SHARE, 1.0);
                }
                let is_confirmed = |row: usize, seen: &Observed| differences[row] <= allowed && is_good(seen);
                let is_settled = new.found.iter().enumerate().all(|(row, seen)| is_confirmed(row, seen))
                    && new.found.len() >= traced[ray].found.len();
                if is_last {
                    new.retain(is_confirmed);
                }
                traced[ray] = new;
                !is_settled
            });
        }
        traced
    }
}
