//! The calls that trace rays.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pastcone::internal::{Choice, trace_catalogue};
use pastcone::{Direction, Rays, Verification};
use pyo3::prelude::*;

use crate::error::{Progress, watched};
use crate::request::{Grid, Request, grid};

/// A status, its reason, the number of rays, and where the first of them ended.
type Failure = (&'static str, String, usize, [f64; 4]);

/// The values row after row, each row's status, the index of each row's direction and stop where
/// the number of rows for each varies, and the failures.
type Rows<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>, Vec<Failure>);

fn rows(py: Python<'_>, rays: Rays, ragged: bool) -> Rows<'_> {
    let statuses: Vec<u8> = rays.statuses().iter().map(|status| *status as u8).collect();
    let origins: Vec<i64> =
        if ragged { rays.origins().flatten().map(|index| index as i64).collect() } else { Vec::new() };
    let failures = rays.failures().iter();
    let failures = failures.map(|one| (one.status.word(), one.reason.clone(), one.rays, one.event.into())).collect();
    (rays.into_values().into_pyarray(py), statuses.into_pyarray(py), origins.into_pyarray(py), failures)
}

/// A copy, since another Python thread may change the array while the GIL is released.
fn directions(angles: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<Direction>> {
    Ok(angles.as_slice()?.chunks_exact(2).map(|pair| Direction::new(pair[0], pair[1])).collect())
}

#[pyfunction]
pub fn trace<'py>(request: Request, angles: PyReadonlyArray1<'py, f64>, progress: Progress) -> PyResult<Rows<'py>> {
    let (py, trace, directions) = (angles.py(), request.into_trace()?, directions(&angles)?);
    let count = directions.len();
    let rays =
        watched(py, &progress, |watch| trace.run_watched(count, |index| directions[index], |done| watch(done, count)))?;
    Ok(rows(py, rays, trace.all_crossings))
}

/// Traces `count` pixels from the `first` on.
#[pyfunction]
pub fn sky(
    py: Python<'_>,
    request: Request,
    sky: Grid,
    first: usize,
    count: usize,
    progress: Progress,
) -> PyResult<Rows<'_>> {
    let (trace, sky) = (request.into_trace()?, grid(sky)?);
    let rays = watched(py, &progress, |watch| {
        trace.run_watched(count, |index| sky.direction(first + index), |done| watch(done, count))
    })?;
    Ok(rows(py, rays, false))
}

#[pyfunction]
pub fn track(
    py: Python<'_>,
    request: Request,
    direction: [f64; 2],
    duration: f64,
    samples: usize,
    progress: Progress,
) -> PyResult<Rows<'_>> {
    let (trace, direction) = (request.into_trace()?, Direction::new(direction[0], direction[1]));
    let rays = watched(py, &progress, |watch| trace.track(direction, duration, samples, |done| watch(done, samples)))?;
    Ok(rows(py, rays, false))
}

#[pyfunction]
pub fn find(py: Python<'_>, request: Request, source: [f64; 4], near: Option<[f64; 2]>) -> PyResult<Rows<'_>> {
    let (trace, near) = (request.into_trace()?, near.map(|[theta, phi]| Direction::new(theta, phi)));
    let rays = watched(py, &None, |watch| trace.find(source.into(), near, |done| watch(done, 1)))?;
    Ok(rows(py, rays, false))
}

/// The rows of every image, how far the search went, and any warning.
#[pyfunction]
pub fn find_all(py: Python<'_>, request: Request, source: [f64; 4]) -> PyResult<(Rows<'_>, String, Option<String>)> {
    let trace = request.into_trace()?;
    let images = watched(py, &None, |watch| trace.find_all(source.into(), |done| watch(done, 1)))?;
    Ok((rows(py, images.rays, false), images.extent, images.warning))
}

/// A row's disagreements and drifts, which are NaN if its ray failed, then the change of each column.
type Checks = Vec<(String, f64)>;

fn checks(row: Option<Verification>) -> Checks {
    let names = ["dragged_vectors", "dragged_duals", "deviated_duals", "null_drift", "basis_drift"].map(String::from);
    let sizes = row.as_ref().map_or([f64::NAN; 5], |row| {
        [row.dragged_vectors, row.dragged_duals, row.deviated_duals, row.null_drift, row.basis_drift]
    });
    let changes = row.into_iter().flat_map(|row| row.changes).map(|(column, size)| (format!("change_{column}"), size));
    names.into_iter().zip(sizes).chain(changes).collect()
}

#[pyfunction]
pub fn verify(request: Request, angles: PyReadonlyArray1<'_, f64>) -> PyResult<Vec<Checks>> {
    let (trace, directions) = (request.into_trace()?, directions(&angles)?);
    let rows = watched(angles.py(), &None, |watch| trace.verify(&directions, |done| watch(done, directions.len())))?;
    Ok(rows.into_iter().map(checks).collect())
}

/// Traces a catalogue to a file. Gives the count of rays and failures as text, and the lines that say what was taken.
#[pyfunction]
pub fn catalogue(
    py: Python<'_>,
    request: Request,
    file: (PathBuf, String),
    choice: (Vec<(String, String)>, bool),
    out: PathBuf,
    progress: Progress,
) -> PyResult<(String, Vec<String>)> {
    let (trace, mut lines) = (request.into_trace()?, Vec::new());
    let choice = Choice { columns: choice.0, skip_missing: choice.1, ..Choice::default() };
    let tell = |line: &str| lines.push(line.to_owned());
    let tally =
        watched(py, &progress, |watch| trace_catalogue(&trace, (&file.0, &file.1), choice, Some(&out), tell, watch))?;
    Ok((tally.report(&trace.model), lines))
}
