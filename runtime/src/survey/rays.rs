//! The results of a trace.

use pastcone_tape::canonical_name;

use crate::observe::Column;
use crate::status::Failure;
use crate::status::Status;

/// A table with a row for each direction and stop, in the order asked.
///
/// Where a row's status is not [`Status::Ok`], its results are NaN. With [`Status::NoDerivative`], only some of its
/// derivatives are.
#[derive(Clone, Debug, PartialEq)]
pub struct Rays {
    pub(super) columns: Vec<Column>,
    /// The result and the parameter of each derivative. They follow the columns in a row.
    pub(super) derivatives: Vec<(Column, String)>,
    pub(super) values: Vec<f64>,
    pub(super) statuses: Vec<Status>,
    /// The index of each row's direction and stop.
    pub(super) origins: Vec<[u32; 2]>,
    pub(super) failures: Vec<Failure>,
}

impl Rays {
    pub(super) fn new(columns: &[Column], rows: usize) -> Rays {
        Rays {
            columns: columns.to_vec(),
            derivatives: Vec::new(),
            values: Vec::with_capacity(rows * columns.len()),
            statuses: Vec::with_capacity(rows),
            origins: Vec::with_capacity(rows),
            failures: Vec::new(),
        }
    }

    pub(super) fn append(&mut self, other: Rays) {
        self.values.extend(other.values);
        self.statuses.extend(other.statuses);
        self.origins.extend(other.origins);
        other.failures.into_iter().for_each(|failure| failure.count_into(&mut self.failures));
    }

    /// The values in a row.
    pub(super) fn width(&self) -> usize {
        self.columns.len() + self.derivatives.len()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.statuses.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.statuses.is_empty()
    }

    /// The columns, in order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// One column's values, or `None` if it was not asked for.
    pub fn column(&self, column: Column) -> Option<Vec<f64>> {
        let at = self.columns.iter().position(|other| *other == column)?;
        Some(self.rows().map(|row| row[at]).collect())
    }

    /// One result's derivative by a parameter, or `None` if it was not asked for.
    ///
    /// It is good to 1e-6 of its natural size, or else it is NaN. `docs/derivatives.md` defines that size.
    pub fn derivative(&self, column: Column, parameter: &str) -> Option<Vec<f64>> {
        let at = self.derivatives.iter().position(|other| *other == (column, canonical_name(parameter.trim())))?;
        Some(self.rows().map(|row| row[self.columns.len() + at]).collect())
    }

    /// Each row's values, then its [derivatives](crate::Trace::derivative_columns). [`Column::Status`] holds the status's
    /// place in [`Status::ALL`].
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.width())
    }

    /// Each row's status.
    pub fn statuses(&self) -> &[Status] {
        &self.statuses
    }

    /// The index of each row's direction, and of its stop.
    pub fn origins(&self) -> impl ExactSizeIterator<Item = [usize; 2]> {
        self.origins.iter().map(|origin| origin.map(|index| index as usize))
    }

    /// The rays that missed a stop, by cause.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// All the values, row after row.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}
