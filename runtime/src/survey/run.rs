//! Runs a request in batches, on several threads.

use std::ops::Range;

use nalgebra::Vector3;

use super::derivatives::Differentiator;
use super::parallel::{Threads, in_order};
use super::rays::Rays;
use super::request::{Trace, refuse};
use crate::error::Error;
use crate::observe::Direction;
use crate::ray::Aim;

impl Trace {
    /// Traces a ray in each direction.
    pub fn run(&self, directions: &[Direction]) -> Result<Rays, Error> {
        self.run_watched(directions.len(), |index| directions[index], |_| true)
    }

    /// Traces `count` rays, whose directions are computed as they are needed.
    ///
    /// `watch` is called on this thread many times a second with the number of rays done. When it
    /// returns `false`, the work stops with [`Error::Interrupted`].
    pub fn run_watched(
        &self,
        count: usize,
        direction: impl Fn(usize) -> Direction + Sync,
        watch: impl FnMut(usize) -> bool,
    ) -> Result<Rays, Error> {
        self.check_options()?;
        let mut all = Rays::new(&self.columns, 0);
        all.derivatives = self.derivative_columns();
        let rows = count.saturating_mul(self.rows_per_ray());
        if all.values.try_reserve_exact(rows.saturating_mul(all.width())).is_err() {
            return refuse(format!("{rows} rows of {} columns do not fit in memory", all.width()));
        }
        let gather = |rays| {
            all.append(rays);
            Ok(())
        };
        self.stream(count, direction, |rays, _| rays, gather, watch)?;
        Ok(all)
    }

    /// The same in bounded memory. Each batch of rays goes through `prepare` on any thread, with its unit vectors, and then
    /// through `sink` in order.
    #[doc(hidden)]
    pub fn stream<T: Send>(
        &self,
        count: usize,
        direction: impl Fn(usize) -> Direction + Sync,
        prepare: impl Fn(Rays, Vec<Vector3<f64>>) -> T + Sync,
        sink: impl FnMut(T) -> Result<(), Error> + Send,
        watch: impl FnMut(usize) -> bool,
    ) -> Result<(), Error> {
        const ROWS: usize = 4096;
        self.check_no_delay()?;
        let plan = self.plan()?;
        let differentiator = Differentiator::new(&plan);
        if self.paired && self.stops.values().len() != count {
            return refuse(format!("{} stops cannot be paired with {count} directions", self.stops.values().len()));
        }
        if u32::try_from(count).is_err() {
            return refuse(format!("{count} directions are past the limit of {}", u32::MAX));
        }
        let threads = self.thread_count();
        // A row takes a kilobyte while it is traced, so rays with very many stops get fewer threads.
        let threads = threads.min(5 * Trace::MOST_STOPS / self.rows_per_ray());
        // Lanes idle at the end of a batch, and threads at the end of the last one.
        // They also idle while the few rays whose derivatives resist are traced again.
        let most = if differentiator.is_some() { ROWS } else { 512 };
        let share = if threads > 1 { count / (4 * threads) } else { count };
        let batch = share.clamp(32, most).min(ROWS / self.rows_per_ray()).max(4);
        let work = |rays: Range<usize>| {
            let directions: Vec<Direction> = rays.clone().map(&direction).collect();
            directions.iter().try_for_each(Direction::check)?;
            let aims: Vec<Aim> = directions.iter().copied().map(Aim::from).collect();
            let targets = plan.targets.select(rays.clone());
            let traced = plan.traced(&plan.cone(&plan.frame), &aims, &targets);
            let mut rows = plan.rays(rays.start, &directions, &traced);
            if let Some(differentiator) = &differentiator {
                differentiator.extend(&mut rows, &directions, &targets, traced);
            }
            Ok(prepare(rows, aims.iter().map(|aim| aim.sight).collect()))
        };
        in_order(count, batch, Threads { count: threads, stack: self.stack() }, &plan.cancelled, work, sink, watch)
    }
}
