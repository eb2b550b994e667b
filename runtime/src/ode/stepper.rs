//! One step of the method in every lane, each with its own size.

use std::ops::Range;

use super::shape::{BLOCK, Shape};
use super::sums::Sums;
use super::system::{Stages, System};
use super::tableau::{ALL_STAGES, STAGES, WEIGHTS};
use crate::lanes::{LANES, Lanes, Row, Width, with_lanes};

/// Where the first stage of the states that wait for a lane is kept.
const WAITING: usize = ALL_STAGES;
/// A bit for each stage that starts or ends a step.
pub(crate) const ENDS: u32 = 1 | 1 << STAGES | 1 << WAITING;

pub(crate) struct Stepper {
    pub shape: Shape,
    pub width: Width,
    /// Each group's step sizes.
    pub step: Vec<Row>,
    /// For each group, how far its first four rows may move in a stage before they are made NaN. It may be empty.
    pub leash: Vec<[Row; 4]>,
    /// The state at the start of the step.
    pub state: Vec<Row>,
    /// The state at its end, after [`Stepper::attempt`].
    pub trial: Vec<Row>,
    /// The error estimate for each row of the state.
    pub errors: Vec<Row>,
    /// Stage 0 is the step's start, and stage `STAGES` its end.
    outputs: Vec<Stages>,
    /// States that wait for a lane, so that their first stages are evaluated together.
    waiting: Vec<Row>,
    /// A bit for each lane that has been given a first stage since it was placed.
    given: u64,
}

/// The rows of the group that a lane is in, and its place in them.
#[inline(always)]
fn group<T>(all: &[T], count: usize, lane: usize) -> (&[T], usize) {
    (&all[lane / LANES * count..][..count], lane % LANES)
}

#[inline(always)]
fn group_mut<T>(all: &mut [T], count: usize, lane: usize) -> (&mut [T], usize) {
    (&mut all[lane / LANES * count..][..count], lane % LANES)
}

#[inline(always)]
fn write(all: &mut [Row], rows: usize, lane: usize, values: &[f64]) {
    let (rows, lane) = group_mut(all, rows, lane);
    rows.iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = *value);
}

#[inline(always)]
fn copy(source: &[Row], from: usize, target: &mut [Row], to: usize, rows: usize) {
    let ((source, from), (target, to)) = (group(source, rows, from), group_mut(target, rows, to));
    target.iter_mut().zip(source).for_each(|(target, source)| target.0[to] = source.0[from]);
}

/// See [`Stepper::leash`]. A group has so many rows.
#[inline(always)]
fn restrain<V: Lanes>(lanes: V, leashes: &[[Row; 4]], state: &[Row], trial: &mut [Row], rows: usize) {
    for (group, leash) in leashes.iter().enumerate() {
        for ((leash, start), row) in leash.iter().zip(&state[group * rows..]).zip(&mut trial[group * rows..]) {
            for part in 0..V::PARTS {
                let now = lanes.load(row, part);
                let is_wild = lanes.load(leash, part).less((now - lanes.load(start, part)).abs());
                if V::bits(is_wild) != 0 {
                    V::select(is_wild, lanes.splat(f64::NAN), now).store(row, part);
                }
            }
        }
    }
}

impl Stepper {
    pub fn new(shape: Shape, width: Width) -> Stepper {
        let state = vec![Row::default(); shape.groups * shape.rows];
        Stepper {
            width,
            step: vec![Row::default(); shape.groups],
            leash: Vec::new(),
            trial: state.clone(),
            errors: state.clone(),
            waiting: state.clone(),
            given: 0,
            state,
            outputs: vec![Stages::default(); shape.groups * shape.outputs],
            shape,
        }
    }

    pub fn lanes(&self) -> usize {
        self.shape.groups * LANES
    }

    /// One group's outputs.
    #[inline(always)]
    pub fn outputs(&self, group: usize) -> &[Stages] {
        &self.outputs[group * self.shape.outputs..][..self.shape.outputs]
    }

    #[inline(always)]
    pub fn output(&self, stage: usize, lane: usize, row: usize) -> f64 {
        self.outputs(lane / LANES)[row][stage].0[lane % LANES]
    }

    /// One lane of the state, or of the trial.
    #[inline(always)]
    pub fn lane<'a>(&self, rows: &'a [Row], lane: usize) -> impl Iterator<Item = f64> + Clone + use<'a> {
        let (rows, lane) = group(rows, self.shape.rows, lane);
        rows.iter().map(move |row| row.0[lane])
    }

    /// Copies that.
    #[inline(always)]
    pub fn read(&self, rows: &[Row], lane: usize, values: &mut [f64]) {
        values.iter_mut().zip(self.lane(rows, lane)).for_each(|(place, value)| *place = value);
    }

    /// Changes how many rows the system of a single group gives. [`Stepper::begin`] must follow.
    pub fn resize(&mut self, outputs: usize) {
        if outputs != self.shape.outputs {
            self.shape.resize(outputs);
            self.outputs.resize(outputs, Stages::default());
        }
    }

    /// Sets one lane's state. [`Stepper::begin`] or [`Stepper::set_first`] must follow before the next attempt.
    pub fn place(&mut self, lane: usize, values: &[f64]) {
        write(&mut self.state, self.shape.rows, lane, values);
        self.given &= !(1 << lane);
    }

    /// Gives one lane its first stage, where that is known well enough.
    pub fn set_first(&mut self, lane: usize, values: impl Iterator<Item = f64>) {
        self.given |= 1 << lane;
        copy(&self.state, lane, &mut self.trial, lane, self.shape.rows);
        let (outputs, lane) = group_mut(&mut self.outputs, self.shape.outputs, lane);
        outputs.iter_mut().zip(values).for_each(|(stages, value)| stages[0][lane] = value);
    }

    /// Evaluates the first stage. A lane that was not placed gets what it had, to the bit.
    pub fn begin(&mut self, system: &mut impl System) {
        let (given, &Shape { rows, outputs, .. }) = (self.given, &self.shape);
        let places = (0..self.lanes()).filter(|lane| given >> lane & 1 == 1);
        let places = places.flat_map(|lane| (0..rows).map(move |row| (lane / LANES * outputs + row, lane)));
        let kept: Vec<f64> = places.clone().map(|(row, lane)| self.outputs[row][0][lane]).collect();
        self.trial.copy_from_slice(&self.state);
        system.evaluate(&self.state, &mut self.outputs, 0);
        places.zip(kept).for_each(|((row, lane), rate)| self.outputs[row][0][lane] = rate);
    }

    /// Makes a state for each lane wait, in place of those that did. `set` leaves the same rows at zero each time.
    pub fn queue<const N: usize>(&mut self, set: impl Fn(usize, &mut [f64; N]), system: &mut impl System) {
        let mut state = [0.0; N];
        for place in 0..self.lanes() {
            set(place, &mut state);
            write(&mut self.waiting, self.shape.rows, place, &state);
        }
        system.evaluate(&self.waiting, &mut self.outputs, WAITING);
    }

    /// Gives a lane a state that waited, with its first stage.
    pub fn admit(&mut self, lane: usize, place: usize) {
        let Shape { rows, outputs, .. } = self.shape;
        let ((waiting, from), (state, to)) =
            (group(&self.waiting, rows, place), group_mut(&mut self.state, rows, lane));
        for ((waiting, state), trial) in waiting.iter().zip(state).zip(group_mut(&mut self.trial, rows, lane).0) {
            (state.0[to], trial.0[to]) = (waiting.0[from], waiting.0[from]);
        }
        let [source, target] = [place, lane].map(|lane| lane / LANES * outputs);
        match self.outputs.get_disjoint_mut([source..source + outputs, target..target + outputs]) {
            Ok([source, target]) => source.iter().zip(target).for_each(|(a, b)| b[0].0[to] = a[WAITING].0[from]),
            Err(_) => self.outputs[target..][..outputs].iter_mut().for_each(|row| row[0].0[to] = row[WAITING].0[from]),
        }
    }

    /// Gives a lane the step that a lane of another stepper has attempted, as far as an interpolant needs it.
    pub fn adopt(&mut self, lane: usize, other: &Stepper, from: usize) {
        let Shape { rows, outputs, .. } = self.shape;
        copy(&other.step, from, &mut self.step, lane, 1);
        copy(&other.state, from, &mut self.state, lane, rows);
        copy(&other.trial, from, &mut self.trial, lane, rows);
        let ((source, from), (target, to)) =
            (group(&other.outputs, other.shape.outputs, from), group_mut(&mut self.outputs, outputs, lane));
        for row in self.shape.moving() {
            let (source, target) = (&source[row], &mut target[row]);
            for stage in (0..=STAGES).filter(|stage| WEIGHTS[STAGES + 1][*stage] != 0.0) {
                target[stage].0[to] = source[stage].0[from];
            }
        }
    }

    /// Evaluates some stages. The last one's state is left in the trial. `N` and `WIDE` are those of [`Sums`].
    #[inline(always)]
    pub(super) fn advance<V: Lanes, const N: usize, const WIDE: usize>(
        &mut self,
        lanes: V,
        stages: Range<usize>,
        system: &mut impl System,
    ) {
        let pieces = self.state.len() / (N * BLOCK);
        let [state, trial, errors] = [&mut self.state, &mut self.trial, &mut self.errors]
            .map(|rows| &mut rows.as_chunks_mut().0.as_chunks_mut().0[..pieces]);
        let mut sums = Sums::<N> { shape: &self.shape, step: &self.step, state, trial, errors };
        let outputs = &mut self.outputs[..];
        for stage in stages {
            sums.take::<V, WIDE>(lanes, outputs, stage);
            let state = sums.state.as_flattened().as_flattened();
            restrain(lanes, &self.leash, state, sums.trial.as_flattened_mut().as_flattened_mut(), self.shape.rows);
            system.evaluate(sums.trial.as_flattened().as_flattened(), outputs, stage);
        }
    }

    /// Takes a step into the trial, with its errors and the output at its end.
    pub fn attempt(&mut self, system: &mut impl System) {
        const STEP: Range<usize> = 1..STAGES + 1;
        match self.shape.rows / BLOCK {
            3 => with_lanes!(self.width, lanes => self.advance::<_, 3, 6>(lanes, STEP, system)),
            4 => with_lanes!(self.width, lanes => self.advance::<_, 4, 4>(lanes, STEP, system)),
            _ => with_lanes!(self.width, lanes => self.advance::<_, 1, 4>(lanes, STEP, system)),
        }
    }

    /// Moves to the end of the step, except in the given lanes. The trial is then undefined.
    pub fn commit(&mut self, rejected: &[usize]) {
        let Shape { rows, outputs, .. } = self.shape;
        // Few steps are rejected, so it is quicker to put those lanes back and then to move all.
        for &lane in rejected {
            copy(&self.state, lane, &mut self.trial, lane, rows);
            let (outputs, lane) = group_mut(&mut self.outputs, outputs, lane);
            outputs.iter_mut().for_each(|stages| stages[STAGES].0[lane] = stages[0].0[lane]);
        }
        std::mem::swap(&mut self.state, &mut self.trial);
        with_lanes!(self.width, _lanes => {
            for outputs in self.outputs.chunks_mut(outputs) {
                for &row in &self.shape.given {
                    outputs[row][0] = outputs[row][STAGES];
                }
            }
        });
    }
}
