//! `pastcone._native`: the library's calls on plain values. The interface that people use is in
//! `python/pastcone`, and `_native.pyi` there gives the types of what is here.

#![cfg(feature = "python")]

mod data;
mod error;
mod model;
mod observer;
mod output;
mod packing;
mod request;
mod survey;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pastcone::{Column, Images, Status, Trace};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::data::Data;
    #[pymodule_export]
    use crate::model::{Model, is_unit, symbols};
    #[pymodule_export]
    use crate::output::{centres, merge, pixels_at, read, record, shard, summarise, write};
    #[pymodule_export]
    use crate::packing::pack;
    #[pymodule_export]
    use crate::survey::{catalogue, find, find_all, sky, trace, track, verify};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const GRID_ERRORS: &str = pastcone::internal::GRID_ERRORS;
    #[pymodule_export]
    const TOLERANCE: f64 = Trace::DEFAULT_TOLERANCE;

    /// The name and summary of each compiled metric.
    #[pyfunction]
    fn metrics() -> Vec<(&'static str, String)> {
        pastcone::bundled().iter().map(|metric| (metric.name(), metric.model().program().summary.clone())).collect()
    }

    /// The name and meaning of each column, and whether it restates the question.
    #[pyfunction]
    fn columns() -> Vec<(&'static str, &'static str, bool)> {
        Column::ALL
            .iter()
            .chain(Column::ERRORS)
            .map(|column| (column.name(), column.meaning(), column.is_given()))
            .collect()
    }

    /// The columns that a search for every image adds to the default ones.
    #[pyfunction]
    fn image_columns() -> [&'static str; 3] {
        Images::COLUMNS.map(Column::name)
    }

    /// The word and advice of each status, in the order of their codes.
    #[pyfunction]
    fn statuses() -> Vec<(&'static str, &'static str)> {
        Status::ALL.iter().map(|status| (status.word(), status.advice())).collect()
    }

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| pastcone::internal::main(arguments))
    }
}
