//! Takes the steps in which nothing happens, in all lanes at once. Most steps are such.
//!
//! The engine would do the same with each of them, one lane at a time. It is left every step that is in any doubt.

use super::engine::{CRAWL, MOST_ALONG_RAY, MOST_STEPS, TEDIOUS};
use super::judge::Verdict;
use super::{Course, Gauge};
use crate::integrate::control::proposal;
use crate::lanes::{LANES, Lanes, Row, with_lanes};

/// What changes in such a step. `T` is a number, or a row of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress<T> {
    pub chi: T,
    pub steps: T,
    /// The stop's variable.
    pub value: T,
    pub peak_inflation: T,
    /// See [`proposal`].
    pub ideal: T,
}

/// How far a ray may go in such steps.
#[derive(Clone, Copy, Default)]
pub(super) struct Clearance<T> {
    /// The affine parameter at which it ends. Zero allows no step.
    pub end: T,
    /// The nearest stops on either side.
    pub stops: [T; 2],
}

/// One group of lanes.
#[derive(Clone, Default)]
pub(super) struct Cruise {
    clearance: Clearance<Row>,
    /// At the start of the step that was attempted.
    before: Progress<Row>,
    pub now: Progress<Row>,
    /// The size of the next step.
    pub step: Row,
    /// A bit for each lane whose step was taken. The others must be [`set`](Cruise::set).
    pub taken: u8,
}

impl Cruise {
    pub fn before(&self, lane: usize) -> Progress<f64> {
        let Progress { chi, steps, value, peak_inflation, ideal } = &self.before;
        let [chi, steps, value, peak_inflation, ideal] =
            [chi, steps, value, peak_inflation, ideal].map(|row| row.0[lane % LANES]);
        Progress { chi, steps, value, peak_inflation, ideal }
    }

    pub fn set(&mut self, lane: usize, progress: Progress<f64>, clearance: Clearance<f64>) {
        let (lane, now, Clearance { end, stops: [below, above] }) = (lane % LANES, &mut self.now, &mut self.clearance);
        (now.chi.0[lane], now.steps.0[lane], now.value.0[lane]) = (progress.chi, progress.steps, progress.value);
        (now.peak_inflation.0[lane], now.ideal.0[lane]) = (progress.peak_inflation, progress.ideal);
        (end.0[lane], [below.0[lane], above.0[lane]]) = (clearance.end, clearance.stops);
    }

    pub fn advance(&mut self, course: &Course, gauge: Gauge, step: &Row, verdict: &Verdict) {
        with_lanes!(course.width, lanes => self.advance_with(lanes, course, gauge, step, verdict));
    }

    #[inline(always)]
    fn advance_with<V: Lanes>(&mut self, lanes: V, course: &Course, gauge: Gauge, step: &Row, verdict: &Verdict) {
        (self.before, self.taken) = (self.now, 0);
        let Cruise { clearance: Clearance { end, stops: [below, above] }, before, now, .. } = self;
        for part in 0..V::PARTS {
            macro_rules! at {
                ($row:expr) => {
                    lanes.load(&$row, part)
                };
            }
            let (h, inflation) = (at!(step), at!(verdict.inflation));
            let (chi, steps) = (at!(before.chi) + h, at!(before.steps) + 1.0);
            let (value, margin) =
                if gauge == Gauge::Affine { (chi, lanes) } else { (at!(verdict.value), at!(verdict.margin)) };
            let peak_inflation = at!(before.peak_inflation).greatest(inflation);
            let (lowest, highest) = (at!(below) + margin, at!(above) - margin);
            let ordinary = at!(verdict.error).less(lanes.splat(1.0))
                & steps.less(lanes.splat(MOST_STEPS.into()))
                & chi.mul_add(lanes.splat(CRAWL[0]), lanes.splat(CRAWL[1])).less(h)
                & peak_inflation.less(lanes.splat(TEDIOUS))
                & at!(verdict.constraint).less(lanes.splat(course.acceptable))
                & at!(verdict.along_ray).less(lanes.splat(MOST_ALONG_RAY))
                & h.less(at!(end) - at!(before.chi))
                & chi.less(at!(end))
                & lowest.less(value)
                & lowest.less(at!(before.value))
                & value.less(highest)
                & at!(before.value).less(highest);
            self.taken |= V::bits(ordinary) << (part * V::LEN);
            let (next, ideal) = proposal(h, at!(verdict.growth), at!(before.ideal), at!(end) - chi);
            next.store(&mut self.step, part);
            chi.store(&mut now.chi, part);
            steps.store(&mut now.steps, part);
            value.store(&mut now.value, part);
            peak_inflation.store(&mut now.peak_inflation, part);
            ideal.store(&mut now.ideal, part);
        }
        self.taken &= !(verdict.crossed | verdict.dips);
    }
}
