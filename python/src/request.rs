//! The library's `Trace`, from the attributes of the classes in `_request.py`.

use pastcone::{Column, Error, Sky, Stops, Trace, Width};
use pyo3::prelude::*;

use crate::error::raise;
use crate::model::Model;
use crate::observer::Observer;

#[derive(FromPyObject)]
pub struct Request {
    model: Py<Model>,
    observer: Observer,
    /// `z`, `chi`, `time` or `until`.
    gauge: String,
    stops: Vec<f64>,
    until: Option<String>,
    columns: Vec<String>,
    tol: f64,
    threads: Option<usize>,
    lanes: Option<String>,
    paired: bool,
    max_chi: Option<f64>,
    all_crossings: bool,
    path: Option<usize>,
    reference: Option<(Py<Model>, Observer)>,
    derivatives: Vec<String>,
}

impl Request {
    pub fn into_trace(self) -> PyResult<Trace> {
        let stops = match self.gauge.as_str() {
            "chi" => Stops::Chi(self.stops),
            "time" => Stops::Time(self.stops),
            "until" => Stops::Surface,
            _ => Stops::Redshift(self.stops),
        };
        let columns: Result<Vec<_>, Error> = self.columns.iter().map(|name| Column::named(name)).collect();
        let mut trace = Trace::new(&self.model.get().0, stops);
        if let Some(equation) = &self.until {
            trace.model = pastcone::with_surface(&trace.model, equation).map_err(raise)?;
        }
        trace.observer = self.observer.into();
        trace.columns = columns.map_err(raise)?.concat();
        trace.tolerance = self.tol;
        trace.threads = self.threads;
        trace.width = self.lanes.as_deref().map_or(Ok(trace.width), Width::named).map_err(raise)?;
        trace.paired = self.paired;
        trace.max_chi = self.max_chi;
        trace.all_crossings = self.all_crossings;
        trace.path = self.path;
        trace.derivatives = self.derivatives;
        trace.reference = self.reference.map(|(model, observer)| (model.get().0.clone(), observer.into()));
        Ok(trace)
    }
}

/// An nside, and whether the order is NESTED.
pub type Grid = (u32, bool);

pub fn grid((nside, nested): Grid) -> PyResult<Sky> {
    if nested { Sky::nested(nside) } else { Sky::ring(nside) }.map_err(raise)
}
