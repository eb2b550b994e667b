//! Data for a model to read, and reports of its reading them.

use std::path::PathBuf;

use numpy::{PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pastcone::{Error, Progress, internal};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{raise, watched};

#[pyclass(frozen, module = "pastcone._native")]
pub struct Data(pub pastcone::Data);

#[pymethods]
impl Data {
    /// A path, or the contents of a file; which must have the checksum, if one is given.
    #[staticmethod]
    fn stored(source: &Bound<'_, PyAny>, checksum: Option<String>) -> PyResult<Data> {
        let data = match source.cast::<PyBytes>() {
            Ok(contents) => pastcone::Data::bytes(contents.as_bytes()),
            Err(_) => pastcone::Data::file(source.extract::<PathBuf>()?),
        };
        Ok(Data(checksum.into_iter().fold(data, pastcone::Data::expecting)))
    }

    /// The arguments of `stored`.
    fn parts<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, Option<&str>)> {
        let source = match self.0.path() {
            Some(path) => path.as_os_str().into_pyobject(py)?.into_any(),
            None => PyBytes::new(py, self.0.contents().unwrap_or_default()).into_any(),
        };
        Ok((source, self.0.checksum()))
    }

    /// The array is in C's order.
    #[staticmethod]
    fn array(values: PyReadonlyArrayDyn<'_, f64>) -> PyResult<Data> {
        pastcone::Data::array(values.shape(), values.as_slice()?).map(Data).map_err(raise)
    }

    #[staticmethod]
    fn columns(columns: Vec<(String, PyReadonlyArray1<'_, f64>)>) -> PyResult<Data> {
        let slices = columns.iter().map(|(name, values)| Ok((name, values.as_slice()?)));
        pastcone::Data::columns(&slices.collect::<PyResult<Vec<_>>>()?).map(Data).map_err(raise)
    }
}

/// Runs work that may prepare data. If that is long, its progress goes to `sys.stderr`, and a signal can end it.
pub fn preparing<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut dyn FnMut(Progress) -> bool) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let say =
        |py: Python<'_>, line: String| py.import("sys")?.getattr("stderr")?.call_method1("write", (line,)).map(drop);
    watched(py, &None, |goes_on| {
        let mut line = internal::progress_lines();
        work(&mut |progress| {
            line(progress).and_then(|line| Python::try_attach(|py| say(py, line + "\n").ok()));
            goes_on(0, 0)
        })
    })
}
