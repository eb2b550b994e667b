//! What to trace, and the checks that it makes sense.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::cone::LightCone;
use crate::error::Error;
use crate::lanes::Width;
use crate::model::Model;
use crate::observe::Column;
use crate::observe::Frame;
use crate::observe::Need;
use crate::observe::Observer;
use crate::ray::{Targets, Variable};
use pastcone_tape::Integrand;

/// Where along each ray to report, in any order. A ray stops at its first crossing of each value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stops {
    /// Redshifts.
    Redshift(Vec<f64>),
    /// Values of the affine parameter.
    Chi(Vec<f64>),
    /// Values of coordinate 0.
    Time(Vec<f64>),
    /// The model's [surface](Model::surface).
    Surface,
}

impl Stops {
    /// The column that they are values of. For a surface, it is the one that says how far away that is.
    pub fn column(&self) -> Column {
        match self {
            Stops::Redshift(_) => Column::Redshift,
            Stops::Chi(_) | Stops::Surface => Column::Chi,
            Stops::Time(_) => Column::X0,
        }
    }

    /// The values. A surface has one: the difference of its two sides, which is 0.
    pub fn values(&self) -> &[f64] {
        match self {
            Stops::Redshift(values) | Stops::Chi(values) | Stops::Time(values) => values,
            Stops::Surface => &[0.0],
        }
    }

    pub(super) fn variable(&self) -> Variable {
        match self {
            Stops::Redshift(_) => Variable::Redshift,
            Stops::Chi(_) => Variable::Affine,
            Stops::Time(_) => Variable::Time,
            Stops::Surface => Variable::Surface,
        }
    }
}

/// A request for what an observer sees. Make one with [`Trace::new`], change any fields, and [`Trace::run`] it.
///
/// A ray's result is the same to the bit whatever the number of threads, and whichever rays are traced with it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The spacetime.
    pub model: Model,
    /// Who looks.
    pub observer: Observer,
    /// Where to report.
    pub stops: Stops,
    /// What to report. Only what these need is integrated.
    pub columns: Vec<Column>,
    /// The relative error allowed in a step, from 1e-14 to 1e-3.
    pub tolerance: f64,
    /// How many threads to use; by default, one a core.
    pub threads: Option<usize>,
    /// The vector instructions to use; by default, the widest.
    pub width: Width,
    /// Whether there is one stop for each direction, and not all stops for all.
    pub paired: bool,
    /// The affine parameter at which rays end.
    pub max_chi: Option<f64>,
    /// Whether to give a row for every crossing of a stop up to `max_chi`, and not only for the first.
    pub all_crossings: bool,
    /// To give the path: this many rows for each stop, evenly in chi from the observer to the stop.
    pub path: Option<usize>,
    /// The unlensed spacetime and its observer, against which convergence, shear and magnification
    /// are measured. Without it, shear and magnification are against an empty beam.
    pub reference: Option<(Model, Observer)>,
    /// Parameters by which to differentiate each result, at fixed direction and stop.
    /// See [`Rays::derivative`](super::Rays::derivative).
    pub derivatives: Vec<String>,
    /// How many of the last columns serve the caller alone, and have no derivatives.
    #[doc(hidden)]
    pub carried: usize,
}

/// A request that has been checked.
pub(super) struct Plan<'a> {
    pub trace: &'a Trace,
    pub frame: Frame,
    pub reference: Option<Frame>,
    pub targets: Targets,
    /// For each stop as it was asked, its place among the sorted targets.
    pub places: Vec<usize>,
    pub cancelled: Arc<AtomicBool>,
}

pub(super) fn refuse<T>(why: impl Into<String>) -> Result<T, Error> {
    Err(Error::Request(why.into()))
}

impl Trace {
    /// The tolerance unless another is set. Results are then good to about 1e-8.
    pub const DEFAULT_TOLERANCE: f64 = 1e-10;
    /// The most rows that one ray may give.
    pub const MOST_STOPS: usize = 100_000;

    /// A request for the default columns, as the model's default observer sees them.
    pub fn new(model: &Model, stops: Stops) -> Trace {
        Trace {
            model: model.clone(),
            observer: Observer::default(),
            stops,
            columns: Column::DEFAULT.to_vec(),
            tolerance: Trace::DEFAULT_TOLERANCE,
            threads: None,
            width: Width::best(),
            paired: false,
            max_chi: None,
            all_crossings: false,
            path: None,
            reference: None,
            derivatives: Vec::new(),
            carried: 0,
        }
    }

    pub(super) fn needs(&self, need: Need) -> bool {
        self.columns.iter().any(|column| column.need() == need)
    }

    /// The rows that each ray gives, unless all crossings are asked for.
    pub fn rows_per_ray(&self) -> usize {
        (if self.paired { 1 } else { self.stops.values().len() }).saturating_mul(self.path.unwrap_or(1))
    }

    fn check_stops(&self) -> Result<(), Error> {
        let (allowed, rule): (fn(f64) -> bool, &str) = match self.stops {
            Stops::Redshift(_) => (|z| z > -1.0, "a redshift is a finite number above -1"),
            Stops::Chi(_) => (|chi| chi >= 0.0, "chi is a finite number that grows from 0 toward the past"),
            Stops::Time(_) => (|_| true, "a time is a finite number"),
            Stops::Surface if self.model.surface().is_none() => return refuse("the model has no surface to stop on"),
            Stops::Surface => (|_| true, ""),
        };
        match self.stops.values().iter().find(|value| !(value.is_finite() && allowed(**value))) {
            Some(bad) => refuse(format!("{bad} cannot be a stop: {rule}")),
            None if self.rows_per_ray() == 0 => refuse("there are no stops"),
            None if self.rows_per_ray() > Trace::MOST_STOPS => {
                refuse(format!("a ray is past the limit of {} stops", Trace::MOST_STOPS))
            }
            None if self.path == Some(1) => refuse("a path has at least 2 points"),
            None if self.path.is_some() && (self.all_crossings || self.needs(Need::Bound)) => {
                refuse("a path goes to the first crossing only")
            }
            None => Ok(()),
        }
    }

    pub(super) fn check_options(&self) -> Result<(), Error> {
        if !(1e-14..=1e-3).contains(&self.tolerance) {
            return refuse(format!("the tolerance must be from 1e-14 to 1e-3, not {:e}", self.tolerance));
        }
        if self.threads.is_some_and(|threads| !(1..=4096).contains(&threads)) {
            return refuse("the number of threads must be from 1 to 4096");
        }
        if self.max_chi.is_some_and(|bound| !(bound > 0.0 && bound.is_finite())) {
            return refuse("the bound on chi must be a finite positive number");
        }
        if self.all_crossings && self.max_chi.is_none() {
            return refuse("to find all crossings, give a bound with `max_chi`");
        }
        for (at, column) in self.columns.iter().enumerate() {
            let lacks = match column.need() {
                _ if self.columns[..at].contains(column) => "is asked for twice",
                Need::Unit if self.model.unit().is_none() => {
                    "needs a `unit` statement in the metric, such as `unit Mpc`"
                }
                Need::Reference if self.reference.is_none() => "needs a reference metric: name one with `reference`",
                Need::Bound if self.max_chi.is_none() => "needs a bound: give one with `max_chi`",
                _ => continue,
            };
            return refuse(format!("the column `{column}` {lacks}"));
        }
        if self.columns.is_empty() { refuse("there are no columns") } else { self.varied().map(drop) }
    }

    pub(super) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub(super) fn stack(&self) -> usize {
        self.model.stack().max(self.reference.as_ref().map_or(0, |(model, _)| model.stack()))
    }

    /// The observer's frame, and that in the reference metric.
    pub(super) fn frames(&self) -> Result<(Frame, Option<Frame>), Error> {
        let frame = Frame::new(&self.model, &self.observer)?;
        let reference = self.reference.as_ref().map(|(model, observer)| {
            let position = observer.position.or_else(|| model.default_position()).unwrap_or(frame.position);
            Frame::new(model, &Observer { position: Some(position), ..*observer })
        });
        let reference =
            reference.transpose().map_err(|error| Error::Observer(format!("in the reference metric, {error}")))?;
        Ok((frame, reference))
    }

    pub(super) fn plan(&self) -> Result<Plan<'_>, Error> {
        self.check_stops()?;
        self.check_options()?;
        let (frame, reference) = self.frames()?;
        let mut values = self.stops.values().to_vec();
        let mut places = vec![0];
        if !self.paired {
            values.sort_by(f64::total_cmp);
            values.dedup();
            places = self.stops.values().iter().map(|stop| values.partition_point(|value| value < stop)).collect();
        }
        let targets = Targets {
            variable: self.stops.variable(),
            values,
            each: self.paired.then_some(1),
            bound: self.max_chi.unwrap_or(f64::INFINITY),
            every: self.all_crossings || self.needs(Need::Bound),
        };
        Ok(Plan { trace: self, frame, reference, targets, places, cancelled: Arc::default() })
    }

    /// Checks the request and the observer, and traces nothing.
    pub fn check(&self) -> Result<(), Error> {
        self.plan().map(drop)
    }
}

impl Plan<'_> {
    pub fn cone<'a>(&'a self, frame: &'a Frame) -> LightCone<'a> {
        let trace = self.trace;
        let has = |result: Column| trace.columns.iter().any(|column| column.result() == result);
        LightCone {
            model: &trace.model,
            frame,
            integrand: trace.columns.iter().map(|column| column.integrand()).max().unwrap_or(Integrand::Ray),
            with_matter: trace.needs(Need::Matter) || has(Column::NumberCountSum),
            with_tilt: has(Column::TiltTheta) || has(Column::TiltPhi),
            with_parity: has(Column::Shear) || has(Column::Magnification),
            promised: trace.tolerance,
            tolerance: trace.tolerance,
            width: trace.width,
            cancelled: &self.cancelled,
        }
    }
}
