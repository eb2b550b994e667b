//! Records, files and summaries of results that Python holds as arrays.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pastcone::internal::{self, Record, Stored};
use pastcone::{Error, Status};
use pyo3::prelude::*;

use crate::error::raise;
use crate::request::{Grid, Request, grid};

/// Checks a request, and gives its record as JSON.
#[pyfunction]
pub fn record(py: Python<'_>, request: Request, sky: Option<Grid>) -> PyResult<String> {
    let (trace, sky) = (request.into_trace()?, sky.map(grid).transpose()?);
    py.detach(|| trace.check().map(|()| Record::new(&trace, sky).to_json())).map_err(raise)
}

/// Runs `work` on a result without the GIL. Its arrays are read-only in Python, so they are not copied.
fn with_result<T: Send>(
    record: &str,
    values: PyReadonlyArray1<'_, f64>,
    codes: PyReadonlyArray1<'_, u8>,
    work: impl FnOnce(&Record, &[f64], &[Status]) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (py, values, codes) = (values.py(), values.as_slice()?, codes.as_slice()?);
    let status = |code: &u8| {
        let known = Status::ALL.get(usize::from(*code)).copied();
        known.ok_or_else(|| Error::Request(format!("the status {code} needs a later release of Pastcone")))
    };
    let run = || {
        let statuses = codes.iter().map(status).collect::<Result<Vec<Status>, Error>>()?;
        work(&Record::from_json(record.as_bytes())?, values, &statuses)
    };
    py.detach(run).map_err(raise)
}

#[pyfunction]
pub fn write(
    path: PathBuf,
    record: &str,
    values: PyReadonlyArray1<'_, f64>,
    codes: PyReadonlyArray1<'_, u8>,
    inputs: Vec<Vec<String>>,
) -> PyResult<()> {
    with_result(record, values, codes, |record, values, statuses| {
        internal::write_table(&path, record, values, statuses, &inputs)
    })
}

/// A file's record as JSON, its values, its statuses, and each row's cells from its catalogue.
type Contents<'py> = (String, Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<u8>>, Vec<Vec<String>>);

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf) -> PyResult<Contents<'_>> {
    let Stored { record, values, statuses, inputs } = py.detach(|| internal::read(&path)).map_err(raise)?;
    let codes: Vec<u8> = statuses.into_iter().map(|status| status as u8).collect();
    Ok((record.to_json(), values.into_pyarray(py), codes.into_pyarray(py), inputs))
}

/// A shard as it is recorded, and the start and the end of its pixels.
#[pyfunction]
pub fn shard(nside: u32, given: [usize; 2]) -> PyResult<([usize; 2], usize, usize)> {
    let (shard, pixels) = internal::shard(grid((nside, false))?, given).map_err(raise)?;
    Ok((shard, pixels.start, pixels.end))
}

/// Theta and phi of `count` pixels from the `first` on.
#[pyfunction]
pub fn centres(py: Python<'_>, sky: Grid, first: usize, count: usize) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let sky = grid(sky)?;
    let directions = (first..).take(count).map(|pixel| sky.direction(pixel));
    Ok(directions.flat_map(|direction| [direction.theta, direction.phi]).collect::<Vec<f64>>().into_pyarray(py))
}

#[pyfunction]
pub fn summarise(record: &str, values: PyReadonlyArray1<'_, f64>, codes: PyReadonlyArray1<'_, u8>) -> PyResult<String> {
    with_result(record, values, codes, internal::summarise)
}

/// The pixel that holds each pair of longitude and latitude, for pictures.
#[pyfunction]
pub fn pixels_at<'py>(sky: Grid, angles: PyReadonlyArray1<'py, f64>) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let sky = grid(sky)?;
    let pixel = |pair: &[f64]| {
        if sky.is_nested() {
            cdshealpix::nested::hash(sky.nside().ilog2() as u8, pair[0], pair[1])
        } else {
            cdshealpix::ring::hash(sky.nside(), pair[0], pair[1])
        }
    };
    Ok(angles.as_slice()?.chunks_exact(2).map(pixel).collect::<Vec<u64>>().into_pyarray(angles.py()))
}

#[pyfunction]
pub fn merge(py: Python<'_>, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Option<String>> {
    py.detach(|| internal::merge(&shards, &out)).map_err(raise)
}
