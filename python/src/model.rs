//! A model, and its geometry at arrays of events.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pastcone::internal::{self, Dimension, Doubt, Quantity, Style, Unit};
use pastcone::{Error, Matrix4, Vector4};
use pyo3::prelude::*;

use crate::data::{Data, preparing};
use crate::error::{raise, watched};
use crate::observer::Observer;

#[pyclass(frozen, module = "pastcone._native")]
pub struct Model(pub pastcone::Model);

type Identity = (String, Option<std::ffi::OsString>, u64, String);
type Doubted = (String, Option<String>);

fn dimension(unit: &str) -> Option<Dimension> {
    unit.parse().ok().map(Unit::dimension)
}

#[pyfunction]
pub fn is_unit(text: &str) -> bool {
    dimension(text).is_some()
}

fn made(py: Python<'_>, make: impl FnOnce() -> Result<pastcone::Model, Error> + Send) -> PyResult<Model> {
    py.detach(make).map(Model).map_err(raise)
}

impl Model {
    /// The matrices at each event, by rows and one after another.
    fn tensor<'py, const N: usize>(
        &self,
        events: PyReadonlyArray1<'py, f64>,
        at: impl Fn(&pastcone::Model, &Vector4<f64>) -> [Matrix4<f64>; N] + Sync,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, events) = (events.py(), events.as_slice()?.to_vec());
        let (count, mut values) = (events.len() / 4, Vec::new());
        if values.try_reserve_exact(count.saturating_mul(16 * N)).is_err() {
            return Err(raise(Error::Request(format!("the values at {count} events do not fit in memory"))));
        }
        watched(py, &None, |watch| {
            for (index, event) in events.chunks_exact(4).enumerate() {
                if index % 4096 == 4095 && !watch(index, count) {
                    return Err(Error::Interrupted);
                }
                for matrix in at(&self.0, &Vector4::from_row_slice(event)) {
                    values.extend_from_slice(matrix.transpose().as_slice());
                }
            }
            Ok(())
        })?;
        Ok(values.into_pyarray(py))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python<'_>, metric: PathBuf) -> PyResult<Model> {
        made(py, || pastcone::load(metric))
    }

    #[staticmethod]
    fn load_str(py: Python<'_>, text: String) -> PyResult<Model> {
        made(py, || pastcone::load_str(&text))
    }

    #[staticmethod]
    fn restore(py: Python<'_>, files: Vec<(String, String)>, compiled: bool) -> PyResult<Model> {
        made(py, || internal::restore(files, compiled))
    }

    fn set(&self, py: Python<'_>, parameters: Vec<(String, f64)>) -> PyResult<Model> {
        made(py, || self.0.with(parameters))
    }

    /// The same for values with units, and the message and the likely unit of each that is in doubt.
    fn set_quantities(
        &self,
        py: Python<'_>,
        parameters: Vec<(String, f64, Option<String>)>,
    ) -> PyResult<(Model, Vec<Doubted>)> {
        let quantity =
            |(name, value, unit): (String, f64, Option<String>)| Ok((name, Quantity::new(value, unit.as_deref())?));
        let set = || internal::set(&self.0, &parameters.into_iter().map(quantity).collect::<Result<Vec<_>, Error>>()?);
        let (model, doubts) = py.detach(set).map_err(raise)?;
        Ok((
            Model(model),
            doubts.into_iter().map(|Doubt { message, likely_unit, .. }| (message, likely_unit)).collect(),
        ))
    }

    /// The model with these data replaced, and all of them read.
    fn with_data(&self, py: Python<'_>, data: Vec<(String, PyRef<'_, Data>)>, coarsen: bool) -> PyResult<Model> {
        let model = self.0.with_data(data.iter().map(|(name, data)| (name, data.0.clone()))).map_err(raise)?;
        let model = if coarsen { model.coarsened() } else { model };
        preparing(py, |watch| model.read_data(watch)).map(|()| Model(model))
    }

    fn portable_data(&self, py: Python<'_>) -> PyResult<Vec<(String, Data)>> {
        let all = py.detach(|| self.0.portable_data()).map_err(raise)?;
        Ok(all.into_iter().map(|(name, data)| (name, Data(data))).collect())
    }

    /// The name, path, size and checksum of each of its data.
    fn data(&self) -> PyResult<Vec<Identity>> {
        let all = self.0.data().map_err(raise)?;
        Ok(all.into_iter().map(|own| (own.name, own.path.map(Into::into), own.size, own.checksum)).collect())
    }

    fn has_grids(&self) -> bool {
        self.0.has_grids()
    }

    fn is_coarse(&self) -> bool {
        self.0.is_coarse()
    }

    /// The size of a unit in the model's own. It must measure what the unit `like` does.
    fn size_of(&self, what: &str, unit: &str, like: Option<&str>) -> PyResult<f64> {
        let dimension: Option<Dimension> = like.and_then(dimension);
        Quantity::new(1.0, Some(unit)).and_then(|one| one.of(what, dimension, &self.0)).map_err(raise)
    }

    fn notices(&self) -> Vec<String> {
        self.0.program().notices.clone()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn is_compiled(&self) -> bool {
        self.0.is_compiled()
    }

    fn coordinates(&self) -> (&str, &str, &str, &str) {
        self.0.coordinates().into()
    }

    fn unit(&self) -> Option<&str> {
        self.0.unit()
    }

    fn parameters(&self) -> Vec<(&str, f64)> {
        self.0.parameters()
    }

    fn settings(&self) -> Vec<(&str, f64)> {
        self.0.settings()
    }

    fn files(&self) -> Vec<(String, String)> {
        internal::files(&self.0)
    }

    fn observer(&self) -> Option<[f64; 4]> {
        self.0.default_position().map(Into::into)
    }

    fn metric<'py>(&self, events: PyReadonlyArray1<'py, f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.tensor(events, |model, event| [model.metric(event)])
    }

    fn christoffel<'py>(&self, events: PyReadonlyArray1<'py, f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.tensor(events, pastcone::Model::christoffel)
    }

    fn christoffel_derivatives<'py>(&self, events: PyReadonlyArray1<'py, f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.tensor::<16>(events, |model, event| {
            let slopes = model.christoffel_derivatives(event);
            std::array::from_fn(|at| slopes[at / 4][at % 4])
        })
    }

    fn check(&self, py: Python<'_>, observer: Observer) -> PyResult<String> {
        preparing(py, |watch| internal::check(&self.0, &observer.into(), watch))
    }

    fn show(&self, py: Python<'_>, latex: bool, rust: bool) -> PyResult<String> {
        let style = match (latex, rust) {
            (true, _) => Style::Latex,
            (_, true) => Style::Rust,
            _ => Style::Text,
        };
        py.detach(|| internal::show(&self.0, style)).map_err(raise)
    }
}

/// The Christoffel symbols of a file whose functions may be open.
#[pyfunction]
pub fn symbols(py: Python<'_>, metric: PathBuf, latex: bool) -> PyResult<String> {
    py.detach(|| internal::show_symbols(&metric, if latex { Style::Latex } else { Style::Text })).map_err(raise)
}
