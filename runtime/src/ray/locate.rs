//! Finds the stops inside steps.
//!
//! Few of the rays that are being stepped hold a stop at any one time. Their steps are therefore set
//! aside until there is one for every lane, and then interpolated together.

use std::ops::Range;

use pastcone_tape::Integrand;
use pastcone_tape::layout::state::{ALL, PHASE};
use pastcone_tape::layout::watch::{ENERGY, NORM, SURFACE};

use super::hits::{Hit, Hits, caustics_between};
use super::stops::{Targets, Variable, crossed, redshift};
use super::tracer::Tracer;
use crate::backend::Kernel;
use crate::functions::objects::Sphere;
use crate::lanes::{LANES, Row, with_lanes};
use crate::ode::root::{Bracket, Knot, Turn};
use crate::ode::{Interpolant, Stages, Stepper, System};

/// A stop is located to this share of the tolerance.
const PRECISION: f64 = 1e-3;
/// A variable that ends further than this share from its target has jumped past it, and does not cross it.
const JUMP: f64 = 1e-6;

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

/// A search for one stop.
#[derive(Clone, Copy)]
struct Search {
    stop: usize,
    target: f64,
    bracket: Bracket,
}

pub(super) struct Locator<'a> {
    tracer: Tracer<'a>,
    targets: &'a Targets,
    stepper: Stepper,
    kernel: Kernel<'a>,
    interpolant: Interpolant,
    jobs: Vec<Job>,
    /// Whether the stepper has held no step yet.
    is_fresh: bool,
    /// The geodesic's kernel, which gives the redshift, with its input and output.
    probe: (Kernel<'a>, Vec<Row>, Vec<Stages>),
    pub hits: Hits,
}

impl<'a> Locator<'a> {
    pub fn new(tracer: Tracer<'a>, targets: &'a Targets, groups: usize) -> Locator<'a> {
        let stepper = tracer.stepper(groups);
        let outputs = tracer.chart.integrands[Integrand::Ray as usize].outputs.len();
        let kernel = Tracer { integrand: Integrand::Ray, ..tracer }.kernel(groups);
        Locator {
            probe: (kernel, vec![Row::default(); groups * PHASE], vec![Stages::default(); groups * outputs]),
            hits: Hits { rows: stepper.shape.rows, hits: Vec::new(), states: Vec::new() },
            tracer,
            targets,
            stepper,
            kernel: tracer.kernel(groups),
            interpolant: Interpolant::default(),
            jobs: Vec::new(),
            is_fresh: true,
        }
    }

    /// Sets aside the step that a lane has attempted.
    pub fn defer(&mut self, job: Job, stepper: &Stepper, lane: usize, inside: &[Sphere]) {
        // Idle lanes hold a real step, so that they take no slow path.
        let end = if std::mem::take(&mut self.is_fresh) { self.stepper.lanes() } else { self.jobs.len() + 1 };
        for place in self.jobs.len()..end {
            self.stepper.adopt(place, stepper, lane);
            [&mut self.kernel, &mut self.probe.0].into_iter().for_each(|kernel| kernel.hold(place, inside));
        }
        self.jobs.push(job);
        if self.jobs.len() == self.stepper.lanes() {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if self.jobs.is_empty() {
            return;
        }
        self.interpolant.fit(&mut self.stepper, &mut self.kernel);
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
        if self.targets.variable != Variable::Affine {
            with_lanes!(self.tracer.width, lanes => self.interpolant.evaluate(lanes, &rows, input));
        }
        if matches!(self.targets.variable, Variable::Redshift | Variable::Surface) {
            kernel.evaluate(input, output, 0);
        }
        let outputs = output.len() / rows.len();
        let value = |(lane, job): (usize, &Job)| {
            let watched = |row: usize| output[lane / LANES * outputs + PHASE + row][0].0[lane % LANES];
            match self.targets.variable {
                Variable::Affine => job.ends[0] + fractions[lane] * (job.ends[1] - job.ends[0]),
                Variable::Time => input[lane / LANES * PHASE].0[lane % LANES],
                Variable::Redshift => redshift(watched(ENERGY), watched(NORM)),
                Variable::Surface => watched(SURFACE),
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
        let mut turns: Vec<Vec<Turn>> = knots.iter().map(|knots| Turn::among(knots)).collect();
        while turns.iter().any(|left| !left.is_empty()) {
            let mut round: Vec<Option<Turn>> = turns.iter_mut().map(Vec::pop).collect();
            self.sharpen(&mut round);
            knots
                .iter_mut()
                .zip(round)
                .for_each(|(knots, turn)| knots.extend(turn.map(|Turn([_, extremum, _])| extremum)));
        }
        knots.iter_mut().for_each(|knots| knots.sort_by(|a, b| a[0].total_cmp(&b[0])));
        knots
    }

    /// Closes in on each extremum.
    fn sharpen(&mut self, round: &mut [Option<Turn>]) {
        for _ in 0..Turn::SECTIONS {
            let fractions: Vec<f64> = round.iter().map(|turn| turn.map_or(0.0, |turn| turn.next())).collect();
            for ((turn, at), value) in round.iter_mut().zip(&fractions).zip(self.values(&fractions)) {
                turn.iter_mut().for_each(|turn| turn.update([*at, value]));
            }
        }
    }

    fn converge(&mut self, round: &mut [Option<Search>]) {
        const MOST_PASSES: usize = 120;
        let floor = if self.targets.variable == Variable::Redshift { 1.0 } else { 0.0 };
        for _ in 0..MOST_PASSES {
            if round.iter().flatten().all(|search| search.bracket.is_done) {
                return;
            }
            let fractions: Vec<f64> =
                round.iter().map(|search| search.map_or(0.0, |search| search.bracket.next())).collect();
            let values = self.values(&fractions);
            for (lane, search) in round.iter_mut().enumerate() {
                let Some(search) = search.as_mut().filter(|search| !search.bracket.is_done) else { continue };
                let [start, end] = self.jobs[lane].ends;
                let span = (end - start).abs().min(search.target.abs());
                let close_enough =
                    PRECISION * self.tracer.tolerance * span + 2.0 * f64::EPSILON * (search.target.abs() + floor);
                search.bracket.update([fractions[lane], values[lane] - search.target], close_enough);
            }
        }
    }

    fn record(&mut self, round: &[Option<Search>]) {
        let fractions = self.fractions(round.iter().map(|search| search.map_or(0.0, |search| search.bracket.newer[0])));
        let mut states = vec![Row::default(); self.stepper.state.len()];
        with_lanes!(self.tracer.width, lanes => self.interpolant.evaluate(lanes, &fractions, &mut states));
        let (mut state, mut start) = ([0.0; ALL], [0.0; ALL]);
        for (lane, (search, job)) in round.iter().zip(&self.jobs).enumerate() {
            let Some(Search { stop, target, bracket: Bracket { newer: [at, miss], .. } }) = *search else { continue };
            let allowed = match self.targets.variable {
                // The step's rule has left only the jumps at joins, which are part of the surface.
                Variable::Surface => f64::MAX,
                _ => JUMP * (target.abs() + (job.ends[0] - target).abs().min(1.0)) + 64.0 * f64::EPSILON,
            };
            if miss.abs() <= allowed {
                self.stepper.read(&states, lane, &mut state);
                let chi = job.start.chi + at * self.stepper.step[lane / LANES].0[lane % LANES];
                let mut hit = Hit { stop, chi, ..job.start };
                if self.tracer.integrand == Integrand::Optics {
                    self.stepper.read(&self.stepper.state, lane, &mut start);
                    hit.caustics += caustics_between(&start, &state);
                }
                self.hits.push(hit, state.iter().copied());
            }
        }
    }
}

/// The crossings in one job's step, those of each target in their order along the ray.
fn searches(job: &Job, knots: &[Knot], targets: &Targets) -> Vec<Search> {
    let (targets, mut searches) = (targets.of(job.start.ray), Vec::new());
    for pair in knots.windows(2) {
        for stop in crossed(targets, pair[0][1], pair[1][1]).filter(|stop| !job.skipped.contains(stop)) {
            let [from, to] = [pair[0], pair[1]].map(|[at, value]| [at, value - targets[stop]]);
            searches.push(Search { stop, target: targets[stop], bracket: Bracket::new(from, to) });
        }
    }
    searches
}
