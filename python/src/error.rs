//! The library's errors as Python exceptions, and Python's exceptions through the library.

use pastcone::Error;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(pastcone._errors, DataError);
import_exception!(pastcone._errors, MetricError);
import_exception!(pastcone._errors, ObserverError);
import_exception!(pastcone._errors, OutputError);
import_exception!(pastcone._errors, RequestError);

pub fn raise(error: Error) -> PyErr {
    let message = pastcone::internal::for_python(&error);
    match error {
        Error::Data(_) => DataError::new_err(message),
        Error::Metric(_) => MetricError::new_err(message),
        Error::Observer(_) => ObserverError::new_err(message),
        Error::Output(_) => OutputError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => RequestError::new_err(message),
    }
}

/// A Python function of the work done and its total.
pub type Progress = Option<Py<PyAny>>;

/// Runs `work` without the GIL. The watcher that it is given runs Python's signal handlers and
/// `progress`, and an exception from either stops the work and is raised in its place.
pub fn watched<T: Send>(
    py: Python<'_>,
    progress: &Progress,
    work: impl FnOnce(&mut dyn FnMut(usize, usize) -> bool) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let mut raised = None;
    let result = py.detach(|| {
        work(&mut |done, total| {
            let look = |py: Python<'_>| {
                py.check_signals()?;
                progress.iter().try_for_each(|progress| progress.call1(py, (done, total)).map(drop))
            };
            // A daemon thread may outlive the interpreter.
            raised = raised.take().or_else(|| Python::try_attach(look)?.err());
            raised.is_none()
        })
    });
    raised.map_or_else(|| result.map_err(raise), Err)
}
