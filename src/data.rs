//! What a user is told of a model's data.

use std::time::{Duration, Instant};

use crate::Progress;

/// Turns reports of progress into a few lines of text, and into none if the work is short.
pub fn progress_lines() -> impl FnMut(Progress) -> Option<String> {
    const FIRST: Duration = Duration::from_millis(500);
    let (start, mut due) = (Instant::now(), FIRST);
    move |Progress { task, done, .. }| {
        (start.elapsed() > due).then(|| {
            due = start.elapsed().mul_f64(1.3) + 2 * FIRST;
            format!("{task}: {:.0}%", 100.0 * done)
        })
    }
}

/// What is said to whoever asks for errors on a grid.
pub const GRID_ERRORS: &str = "note: the `_error` columns count the integration through the grid's spline, and not \
    the grid's own resolution; for that, trace again with `--coarse` and compare";
