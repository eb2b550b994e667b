//! Finds the stops inside steps.
//!
//! Few of the rays that are being stepped hold a stop at any one time. Their steps are therefore set
//! aside until there is one for every lane, and then interpolated together.

use std::ops::Range;

use pastcone_tape::Integrand;
use pastcone_tape::layout::state::{ALL, PHASE};
use pastcone_tape::layout::watch::{ENERGY, NORM};

use super::hits::caustics_between;
use super::{Course, Gauge, Hit, Hits, Load, Targets, redshift};
use crate::integrate::{Interpolant, Stages, Stepper, System};
use crate::lanes::{LANES, Row, with_lanes};
use crate::spacetime::Kernel;

/// A fraction of a step, and the stop's variable there.
type Knot = [f64; 2];

/// A step that may hold stops.
pub(super) struct Job {
    /// The ray at the step's start.
    pub start: Hit,
    /// The stop's variable at both ends.
    pub ends: [f64; 2],
    /// Whether that may turn round in between.
    pub winding: bool,
    /// The targets that are not wanted.
    pub skipped: Range<usize>,
}

/// A search for one stop between two knots, by false position with Anderson and Bjorck's scaling.
#[derive(Clone, Copy)]
struct Search {
    stop: usize,
    target: f64,
    /// The older and the newer end of the bracket, with the target taken off their values.
    bracket: [Knot; 2],
    done: bool,
}

impl Search {
    fn next(&self) -> f64 {
        let [[a, miss_a], [b, miss_b]] = self.bracket;
        let secant = b - miss_b * (b - a) / (miss_b - miss_a);
        if self.done {
            b
        } else if (secant - a) * (secant - b) < 0.0 {
            secant
        } else {
            (a + b) / 2.0
        }
    }

    fn update(&mut self, [at, value]: Knot, close_enough: f64) {
        let ([older, newer], miss) = (self.bracket, value - self.target);
        let scale = Some(1.0 - miss / newer[1]).filter(|scale| *scale > 0.0).unwrap_or(0.5);
        self.bracket =
            [if (miss > 0.0) == (newer[1] > 0.0) { [older[0], older[1] * scale] } else { newer }, [at, miss]];
        self.done = miss.abs() <= close_enough || (self.bracket[0][0] - at).abs() <= 2.0 * f64::EPSILON * at;
    }
}

pub(super) struct Locator<'a> {
    course: Course<'a>,
    targets: &'a Targets,
    stepper: Stepper,
    interpolant: Interpolant,
    jobs: Vec<Job>,
    /// Whether the stepper has held no step yet.
    is_fresh: bool,
    /// The geodesic's kernel, which gives the redshift, with its input and output.
    probe: (Kernel<'a>, Vec<Row>, Vec<Stages>),
    pub hits: Hits,
}

impl<'a> Locator<'a> {
    pub fn new(course: Course<'a>, targets: &'a Targets, groups: usize) -> Locator<'a> {
        let stepper = course.stepper(groups);
        let outputs = course.chart.integrands[Integrand::Ray as usize].outputs.len();
        let kernel = Kernel::new(course.model, course.launcher.chart, Integrand::Ray, course.width, groups);
        Locator {
            probe: (kernel, vec![Row::default(); groups * PHASE], vec![Stages::default(); groups * outputs]),
            hits: Hits { rows: stepper.shape.rows, hits: Vec::new(), states: Vec::new() },
            course,
            targets,
            stepper,
            interpolant: Interpolant::default(),
            jobs: Vec::new(),
            is_fresh: true,
        }
    }

    /// Sets aside the step that a lane has attempted.
    pub fn defer(&mut self, job: Job, stepper: &Stepper, lane: usize, kernel: &mut Kernel) {
        // Idle lanes hold a real step, so that they take no slow path.
        let end = if std::mem::take(&mut self.is_fresh) { self.stepper.lanes() } else { self.jobs.len() + 1 };
        (self.jobs.len()..end).for_each(|place| self.stepper.adopt(place, stepper, lane));
        self.jobs.push(job);
        if self.jobs.len() == self.stepper.lanes() {
            self.flush(kernel);
        }
    }

    pub fn flush(&mut self, kernel: &mut Kernel) {
        if self.jobs.is_empty() {
            return;
        }
        self.interpolant.fit(&mut self.stepper, kernel);
        let knots = self.knots();
        let mut searches: Vec<_> =
            self.jobs.iter().zip(&knots).map(|(job, knots)| searches(job, knots, self.targets).into_iter()).collect();
        loop {
            let mut round: Vec<Option<Search>> = searches.iter_mut().map(Iterator::next).collect();
            if round.iter().all(Option::is_none) {
                break;
            }
            self.converge(&mut round);
            self.record(&round);
        }
        self.jobs.clear();
    }

    fn fractions(&self, values: impl Iterator<Item = f64>) -> Vec<Row> {
        let mut rows = vec![Row::default(); self.stepper.shape.groups];
        values.enumerate().for_each(|(lane, value)| rows[lane / LANES].0[lane % LANES] = value);
        rows
    }

    /// The stop's variable at one fraction of each job's step.
    fn values(&mut self, fractions: &[f64]) -> Vec<f64> {
        let rows = self.fractions(fractions.iter().copied());
        let (kernel, input, output) = &mut self.probe;
        if self.targets.gauge != Gauge::Affine {
            with_lanes!(self.course.width, lanes => self.interpolant.evaluate(lanes, &rows, input));
        }
        if self.targets.gauge == Gauge::Redshift {
            kernel.evaluate(input, output, 0);
        }
        let outputs = output.len() / rows.len();
        let value = |(lane, job): (usize, &Job)| {
            let watched = |row: usize| output[lane / LANES * outputs + PHASE + row][0].0[lane % LANES];
            match self.targets.gauge {
                Gauge::Affine => job.ends[0] + fractions[lane] * (job.ends[1] - job.ends[0]),
                Gauge::Time => input[lane / LANES * PHASE].0[lane % LANES],
                Gauge::Redshift => redshift(watched(ENERGY), watched(NORM)),
            }
        };
        self.jobs.iter().enumerate().map(value).collect()
    }

    /// For each job, knots between which the stop's variable is monotonic.
    fn knots(&mut self) -> Vec<Vec<Knot>> {
        // The first and last samples show the slopes at the ends.
        const SAMPLES: usize = 16;
        const EDGE: f64 = 1e-6;
        let mut knots: Vec<Vec<Knot>> = self.jobs.iter().map(|job| vec![[0.0, job.ends[0]]]).collect();
        let any_winding = self.jobs.iter().any(|job| job.winding);
        for sample in (0..=SAMPLES).filter(|_| any_winding) {
            let at = (sample as f64 / SAMPLES as f64).clamp(EDGE, 1.0 - EDGE);
            let values = self.values(&vec![at; knots.len()]);
            let winding = knots.iter_mut().zip(values).zip(&self.jobs).filter(|(_, job)| job.winding);
            winding.for_each(|((knots, value), _)| knots.push([at, value]));
        }
        knots.iter_mut().zip(&self.jobs).for_each(|(knots, job)| knots.push([1.0, job.ends[1]]));
        let turns = |knots: &Vec<Knot>| -> Vec<[Knot; 3]> {
            let triples = knots.windows(3).map(|three| [three[0], three[1], three[2]]);
            triples.filter(|[a, b, c]| (b[1] - a[1]) * (c[1] - b[1]) < 0.0).collect()
        };
        let mut turns: Vec<Vec<[Knot; 3]>> = knots.iter().map(turns).collect();
        while turns.iter().any(|left| !left.is_empty()) {
            let mut round: Vec<Option<[Knot; 3]>> = turns.iter_mut().map(Vec::pop).collect();
            self.sharpen(&mut round);
            knots.iter_mut().zip(round).for_each(|(knots, turn)| knots.extend(turn.map(|[_, extremum, _]| extremum)));
        }
        knots.iter_mut().for_each(|knots| knots.sort_by(|a, b| a[0].total_cmp(&b[0])));
        knots
    }

    /// Closes in on each extremum by golden sections.
    fn sharpen(&mut self, round: &mut [Option<[Knot; 3]>]) {
        const SECTION: f64 = 0.381_966;
        for _ in 0..28 {
            let wider =
                |[a, b, c]: [Knot; 3]| b[0] + SECTION * (if b[0] - a[0] > c[0] - b[0] { a[0] } else { c[0] } - b[0]);
            let fractions: Vec<f64> = round.iter().map(|turn| turn.map_or(0.0, wider)).collect();
            for ((turn, at), value) in round.iter_mut().zip(&fractions).zip(self.values(&fractions)) {
                let (Some([a, b, c]), new) = (*turn, [*at, value]) else { continue };
                let better = (value - b[1]) * (2.0 * b[1] - a[1] - c[1]) > 0.0;
                *turn = Some(match (*at < b[0], better) {
                    (true, true) => [a, new, b],
                    (true, false) => [new, b, c],
                    (false, true) => [b, new, c],
                    (false, false) => [a, b, new],
                });
            }
        }
    }

    fn converge(&mut self, round: &mut [Option<Search>]) {
        const MOST_PASSES: usize = 120;
        let floor = if self.targets.gauge == Gauge::Redshift { 1.0 } else { 0.0 };
        for _ in 0..MOST_PASSES {
            if round.iter().flatten().all(|search| search.done) {
                return;
            }
            let fractions: Vec<f64> = round.iter().map(|search| search.map_or(0.0, |search| search.next())).collect();
            let values = self.values(&fractions);
            for (lane, search) in round.iter_mut().enumerate() {
                let Some(search) = search.as_mut().filter(|search| !search.done) else { continue };
                let [start, end] = self.jobs[lane].ends;
                let span = (end - start).abs().min(search.target.abs());
                let close_enough =
                    1e-3 * self.course.tolerance * span + 2.0 * f64::EPSILON * (search.target.abs() + floor);
                search.update([fractions[lane], values[lane]], close_enough);
            }
        }
    }

    fn record(&mut self, round: &[Option<Search>]) {
        let fractions = self.fractions(round.iter().map(|search| search.map_or(0.0, |search| search.bracket[1][0])));
        let mut states = vec![Row::default(); self.stepper.state.len()];
        with_lanes!(self.course.width, lanes => self.interpolant.evaluate(lanes, &fractions, &mut states));
        let (mut state, mut start) = ([0.0; ALL], [0.0; ALL]);
        for (lane, (search, job)) in round.iter().zip(&self.jobs).enumerate() {
            let Some(Search { stop, target, bracket: [_, [at, miss]], .. }) = *search else { continue };
            // A variable that jumps past its target does not cross it.
            if miss.abs() <= 1e-6 * (target.abs() + (job.ends[0] - target).abs().min(1.0)) + 1e-14 {
                self.stepper.read(&states, lane, &mut state);
                let chi = job.start.chi + at * self.stepper.step[lane / LANES].0[lane % LANES];
                let mut hit = Hit { stop, chi, ..job.start };
                if self.course.load == Load::Optics {
                    self.stepper.read(&self.stepper.state, lane, &mut start);
                    hit.caustics += caustics_between(&start, &state);
                }
                self.hits.push(hit, state.iter().copied());
            }
        }
    }
}

/// The indices of the sorted targets that lie after `from` and up to `to`, in either direction.
pub(super) fn passed(targets: &[f64], from: f64, to: f64) -> Range<usize> {
    if from < to {
        targets.partition_point(|target| *target <= from)..targets.partition_point(|target| *target <= to)
    } else if to < from {
        targets.partition_point(|target| *target < to)..targets.partition_point(|target| *target < from)
    } else {
        0..0
    }
}

/// The crossings in one job's step, those of each target in their order along the ray.
fn searches(job: &Job, knots: &[Knot], targets: &Targets) -> Vec<Search> {
    let (targets, mut searches) = (targets.of(job.start.ray), Vec::new());
    for pair in knots.windows(2) {
        for stop in passed(targets, pair[0][1], pair[1][1]).filter(|stop| !job.skipped.contains(stop)) {
            let bracket = [pair[0], pair[1]].map(|[at, value]| [at, value - targets[stop]]);
            searches.push(Search { stop, target: targets[stop], bracket, done: bracket[1][1] == 0.0 });
        }
    }
    searches
}
