//! Why a cell gives no value.

use crate::error::excerpt;
use crate::{layout, number};

pub(super) struct Unfit {
    pub cause: String,
    /// The cell says that there is no value, which is no fault of the file.
    pub is_missing: bool,
}

impl Unfit {
    pub fn new(cell: &str, cause: &str) -> Self {
        Self { cause: format!("{} {cause}", excerpt(cell)), is_missing: false }
    }

    pub fn not_a_number(cell: &str) -> Self {
        Self { cause: number::complaint(cell), is_missing: layout::is_placeholder(cell) }
    }

    /// A number that cannot be, which is the mark of a missing one if it is -1 or all nines.
    pub fn impossible(cell: &str, value: f64, cause: &str) -> Self {
        Self { is_missing: value == -1.0 || is_nines(value), ..Self::new(cell, cause) }
    }
}

pub(super) fn is_nines(value: f64) -> bool {
    value.abs().to_string().chars().all(|c| c == '9' || c == '.')
}
