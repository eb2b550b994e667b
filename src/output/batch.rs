//! Rows on their way out.

use crate::{Rays, Status};

/// Rows may hold further columns, between those that are written and their derivatives.
pub(crate) struct Batch<'a> {
    pub rows: Vec<&'a [f64]>,
    pub statuses: &'a [Status],
    /// Each row's direction and stop.
    pub origins: Vec<[usize; 2]>,
    /// Each row's cells from its catalogue, if there is one.
    pub inputs: Vec<&'a [String]>,
}

impl<'a> From<&'a Rays> for Batch<'a> {
    fn from(rays: &'a Rays) -> Batch<'a> {
        Batch {
            rows: rays.rows().collect(),
            statuses: rays.statuses(),
            origins: rays.origins().collect(),
            inputs: Vec::new(),
        }
    }
}
