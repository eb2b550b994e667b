//! A request's rays again, with one parameter changed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use pastcone_tape::Integrand;

use super::cone::LightCone;
use super::differences::Centre;
use super::rays::Rays;
use super::request::{Plan, Trace};
use super::traced::Traced;
use crate::observe::{Column, Direction, Frame};
use crate::ray::{Aim, Targets};

/// What shows how far a ray has moved. These end each row of a sample.
const WITNESSES: [Column; 3] = [Column::Chi, Column::Redshift, Column::AreaDistance];
/// What shows the integrator's error, since it should be zero. These come before the witnesses.
const DRIFTS: [Column; 2] = [Column::NullDrift, Column::BasisDrift];
/// The tolerance of [`Care::Closer`].
const CLOSER: f64 = 3e-12;
/// The share by which a row is moved to find the natural size of each result.
const NUDGE: f64 = 1e-7;

/// How finely the rays of a sample are traced.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Care {
    /// Just as the request does, so that their errors are nearly the same as its own.
    Usual,
    Closer,
    /// Nearly to rounding.
    Fine,
}

/// A parameter's index, and the bits of its value.
type Setting = (usize, u64);

/// A model and its observer, and the reference observer that may follow those.
struct Variant {
    trace: Trace,
    frames: (Frame, Option<Frame>),
}

/// Some rays, and their rows at the parameters' own values.
pub(super) struct Base<'a> {
    directions: &'a [Direction],
    targets: &'a Targets,
    /// Row after row, with the request's columns, the drifts and the witnesses.
    pub centres: Vec<Centre>,
    /// The rows of each ray.
    pub rows: Vec<Range<usize>>,
}

/// A request with the columns of a sample, and those of its variants that have been needed.
pub(super) struct Variants<'a> {
    plan: &'a Plan<'a>,
    own: Variant,
    /// `None` where no observer can be, and past the end of its range.
    others: Mutex<HashMap<Setting, Option<Arc<Variant>>>>,
}

fn rows_of_each(rays: &Rays, count: usize) -> Vec<Range<usize>> {
    let first = |ray: usize| rays.origins.partition_point(|origin| (origin[0] as usize) < ray);
    (0..count).map(|ray| first(ray)..first(ray + 1)).collect()
}

impl<'a> Variants<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Variants<'a> {
        // An error would take a second tracing, so something that is given keeps its place.
        let asked =
            plan.trace.columns.iter().map(|column| if column.result() == *column { *column } else { Column::Tau });
        let trace = Trace {
            columns: asked.chain(DRIFTS).chain(WITNESSES).collect(),
            derivatives: Vec::new(),
            tolerance: plan.trace.tolerance.min(Trace::DEFAULT_TOLERANCE),
            ..plan.trace.clone()
        };
        Variants {
            plan,
            own: Variant { trace, frames: (plan.frame.clone(), plan.reference.clone()) },
            others: Mutex::default(),
        }
    }

    /// The cells in a row.
    pub fn width(&self) -> usize {
        self.own.trace.columns.len()
    }

    /// The places of the drifts in a row.
    pub fn drifts(&self) -> Range<usize> {
        self.width() - WITNESSES.len() - DRIFTS.len()..self.width() - WITNESSES.len()
    }

    /// The places of the witnesses in a row.
    pub fn witnesses(&self) -> Range<usize> {
        let has_area = self.plan.cone(&self.plan.frame).integrand >= Integrand::Area;
        self.width() - WITNESSES.len()..self.width() - usize::from(!has_area)
    }

    fn variant(&self, parameter: usize, value: f64) -> Option<Arc<Variant>> {
        let make = || {
            let own = &self.own.trace;
            let ([low, high], given) = (own.model.range(parameter), own.model.parameters()[parameter].1);
            ((low..=high).contains(&value) || !(low..=high).contains(&given)).then_some(())?;
            let model = own.model.with([(&own.model.program().parameters[parameter], value)]).ok()?;
            let trace = Trace { model, ..own.clone() };
            Some(Arc::new(Variant { frames: trace.frames().ok()?, trace }))
        };
        let mut others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
        others.entry((parameter, value.to_bits())).or_insert_with(make).clone()
    }

    fn plan<'b>(&self, variant: &'b Variant, targets: Targets) -> Plan<'b> {
        let ((frame, reference), Plan { places, cancelled, .. }) = (variant.frames.clone(), self.plan);
        Plan { trace: &variant.trace, frame, reference, targets, places: places.clone(), cancelled: cancelled.clone() }
    }

    fn trace(&self, plan: &Plan, directions: &[Direction], care: Care) -> Vec<Traced> {
        let (Trace { model, tolerance, .. }, frame) = (plan.trace, &plan.frame);
        let cone = LightCone { model, tolerance: *tolerance, promised: *tolerance, ..self.plan.cone(frame) };
        let aims: Vec<Aim> = directions.iter().copied().map(Aim::from).collect();
        let cone = match care {
            Care::Usual => cone,
            Care::Closer => LightCone { tolerance: tolerance.min(CLOSER), ..cone },
            Care::Fine => cone.fine(),
        };
        plan.traced(&cone, &aims, &plan.targets)
    }

    /// The rows of rays, which are traced unless the request has done so finely enough.
    pub fn base<'b>(&self, directions: &'b [Direction], targets: &'b Targets, traced: Option<Vec<Traced>>) -> Base<'b> {
        let plan = self.plan(&self.own, targets.clone());
        let traced = traced.filter(|_| self.plan.trace.tolerance == plan.trace.tolerance);
        let mut traced = traced.unwrap_or_else(|| self.trace(&plan, directions, Care::Usual));
        let rays = plan.rays(0, directions, &traced);
        traced.iter_mut().flat_map(|ray| &mut ray.found).for_each(|seen| *seen = seen.perturbed(NUDGE));
        let nudged = plan.rays(0, directions, &traced);
        // A nudge is from one to two times its share. At the observer, it leaves the rates as they are.
        let centre = |(&value, other): (&f64, f64)| {
            let size = (other - value).abs() / (2.0 * NUDGE);
            Centre { value, size: if size > 0.0 { size } else { value.abs() } }
        };
        let centres = rays.values.iter().zip(nudged.values).map(centre).collect();
        Base { directions, targets, centres, rows: rows_of_each(&rays, directions.len()) }
    }

    /// The same rays, with some of them traced more finely.
    pub fn refined<'b>(&self, base: &Base<'b>, rays: &[usize], care: Care) -> Base<'b> {
        let (mut centres, width) = (base.centres.clone(), self.width());
        let cells = rays.iter().flat_map(|ray| base.rows[*ray].start * width..base.rows[*ray].end * width);
        cells.zip(self.sample(base, rays, None, care)).for_each(|(cell, value)| centres[cell].value = value);
        Base { centres, rows: base.rows.clone(), ..*base }
    }

    /// The rows of some of a base's rays, at a parameter's value or at its own. What a variant lacks is NaN.
    pub fn sample(&self, base: &Base, rays: &[usize], setting: Option<(usize, f64)>, care: Care) -> Vec<f64> {
        let cells = |ray: &usize| base.rows[*ray].len() * self.width();
        if rays.is_empty() {
            return Vec::new();
        }
        let other = setting.map(|(parameter, value)| self.variant(parameter, value));
        let Some(variant) = other.as_ref().map_or(Some(&self.own), Option::as_deref) else {
            return vec![f64::NAN; rays.iter().map(cells).sum()];
        };
        let plan = self.plan(variant, base.targets.select(rays.iter().copied()));
        let directions: Vec<Direction> = rays.iter().map(|ray| base.directions[*ray]).collect();
        let sampled = plan.rays(0, &directions, &self.trace(&plan, &directions, care));
        if !plan.trace.all_crossings {
            return sampled.values;
        }
        let mut values = Vec::new();
        for (ray, rows) in rays.iter().zip(rows_of_each(&sampled, rays.len())) {
            match &sampled.values[rows.start * self.width()..rows.end * self.width()] {
                same if same.len() == cells(ray) => values.extend(same),
                _ => values.resize(values.len() + cells(ray), f64::NAN),
            }
        }
        values
    }
}
