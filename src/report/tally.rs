//! The count of rays, and of failures by cause.

use crate::output::Destination;
use crate::{Error, Failure, Model, Rays, Status};

/// What became of the rays of one command.
#[derive(Debug, Default)]
pub struct Tally {
    pub(crate) rays: usize,
    pub(crate) rows: usize,
    pub(crate) any_ok: bool,
    pub(crate) failures: Vec<Failure>,
    /// Whether results were withheld, so as not to replace an earlier file with nothing but failures.
    withheld: bool,
}

impl Tally {
    pub(crate) fn add(&mut self, rays: &Rays) {
        self.rays += rays.origins().last().zip(rays.origins().next()).map_or(0, |(last, first)| last[0] - first[0] + 1);
        self.rows += rays.len();
        self.any_ok |= rays.statuses().iter().any(|status| matches!(status, Status::Ok | Status::NoDerivative));
        rays.failures().iter().cloned().for_each(|failure| failure.count_into(&mut self.failures));
    }

    /// Commits an output, unless no ray succeeded and it would replace an earlier file.
    pub(crate) fn conclude(&mut self, destination: Destination) -> Result<(), Error> {
        if self.any_ok || !destination.replaces() {
            return destination.commit();
        }
        self.withheld = true;
        Ok(())
    }

    /// The count, then a line for each cause and a line of advice.
    pub fn report(&self, model: &Model) -> String {
        let failed: usize = self.failures.iter().map(|failure| failure.rays).sum();
        let mut text = format!("{} {}, {failed} failed\n", self.rays, if self.rays == 1 { "ray" } else { "rays" });
        for Failure { status, reason, rays, event, .. } in &self.failures {
            let reason = if reason.is_empty() { String::new() } else { format!(": {reason}") };
            text += &format!(
                "  {rays} {status}{reason}; the first ended at {}\n    {}\n",
                model.describe(event),
                status.advice()
            );
        }
        if !self.any_ok {
            text += if self.withheld {
                "error: no ray succeeded, so the earlier file is kept\n"
            } else {
                "error: no ray succeeded\n"
            };
        }
        text
    }
}
