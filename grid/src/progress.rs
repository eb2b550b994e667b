//! Reports of long work.

use crate::Error;

/// How far one piece of long work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What is being done, such as `preparing snap*.h5`.
    pub task: &'a str,
    /// The share of it that is done, from 0 to 1.
    pub done: f64,
}

/// Is told of progress every few megabytes, and returns whether to go on.
pub type Watch<'a> = &'a mut dyn FnMut(Progress) -> bool;

/// Counts the work of one task.
pub(crate) struct Meter<'a> {
    task: String,
    done: u64,
    total: u64,
    watch: Watch<'a>,
}

impl<'a> Meter<'a> {
    pub fn new(task: String, total: u64, watch: Watch<'a>) -> Meter<'a> {
        Meter { task, done: 0, total: total.max(1), watch }
    }

    pub fn advance(&mut self, work: usize) -> Result<(), Error> {
        self.done += work as u64;
        let done = (self.done as f64 / self.total as f64).min(1.0);
        if (self.watch)(Progress { task: &self.task, done }) { Ok(()) } else { Err(Error::Interrupted) }
    }
}
