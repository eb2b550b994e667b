//! One step of the method in every lane, each with its own size.

use super::tableau::{ALL_STAGES, ERROR, STAGES, WEIGHTS};
use super::{Stages, System};
use crate::lanes::{LANES, Lanes, Row, Width, with_lanes};

/// Where the first stage of the states that wait for a lane is kept.
const WAITING: usize = ALL_STAGES;
/// A bit for each stage that starts or ends a step.
pub(crate) const ENDS: u32 = 1 | 1 << STAGES | 1 << WAITING;

/// Rows in a block of the state.
const BLOCK: usize = 8;

/// The layout of a system, and which of its rows need any work. Its state is made of blocks that are alike in that.
#[derive(Clone)]
pub(crate) struct Shape {
    pub groups: usize,
    /// Rows in one group's state.
    pub rows: usize,
    /// Rows in one group's output.
    pub outputs: usize,
    /// The rows of a block that change.
    moving: Vec<usize>,
    /// Those of them that the system reads. The others are needed only at the end of a step.
    pub read: Vec<usize>,
    backward: Vec<usize>,
    /// The rows of the output that are not always zero.
    given: Vec<usize>,
}

impl Shape {
    /// Says for each row of the state whether it is read, and for each of the output whether it is given.
    /// The state has a multiple of eight rows.
    pub fn new(groups: usize, reads: &[bool], gives: &[bool]) -> Shape {
        let in_block = |holds: &dyn Fn(usize) -> bool| {
            (0..BLOCK).filter(|first| (*first..reads.len()).step_by(BLOCK).any(holds)).collect()
        };
        let read: Vec<usize> = in_block(&|row| gives[row] && reads[row]);
        Shape {
            groups,
            rows: reads.len(),
            outputs: gives.len(),
            moving: in_block(&|row| gives[row]),
            backward: read.iter().rev().copied().collect(),
            read,
            given: (0..gives.len()).filter(|row| gives[*row]).collect(),
        }
    }

    /// One group of at least this many rows, all of which matter.
    pub fn full(rows: usize) -> Shape {
        let all = vec![true; rows.next_multiple_of(BLOCK)];
        Shape::new(1, &all, &all)
    }

    /// The rows of a group's state that change.
    #[inline(always)]
    pub(super) fn moving(&self) -> impl Iterator<Item = usize> {
        self.given.iter().copied().take_while(|row| *row < self.rows)
    }
}

pub(crate) struct Stepper {
    pub shape: Shape,
    pub width: Width,
    /// Each group's step sizes.
    pub step: Vec<Row>,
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
}

/// Runs code for each part of `N` rows.
#[inline(always)]
fn every<V: Lanes, const N: usize>(mut code: impl FnMut(usize, usize)) {
    for at in 0..N {
        for part in 0..V::PARTS {
            code(at, part);
        }
    }
}

/// The sums of weights times stages for each part of `N` rows, side by side. Zero weights cost nothing.
#[inline(always)]
pub(super) fn combine<V: Lanes, const N: usize>(lanes: V, weights: &[f64], rows: [&Stages; N]) -> [[V; LANES]; N] {
    let mut sums = [[lanes; LANES]; N];
    every::<V, N>(
        #[inline(always)]
        |at, part| sums[at][part] = lanes.load(&rows[at][0], part) * weights[0],
    );
    // Written out, because the compiler does not unroll a loop here and would then read the weights at run time.
    macro_rules! terms {
        ($($stage:literal)*) => {$(
            if $stage < weights.len() && weights[$stage] != 0.0 {
                every::<V, N>(#[inline(always)] |at, part| {
                    let term = lanes.load(&rows[at][$stage], part);
                    sums[at][part] = term.mul_add(lanes.splat(weights[$stage]), sums[at][part]);
                });
            }
        )*};
    }
    terms!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25);
    sums
}

/// The parts of a stepper that its sums use, with the state in pieces of `N` blocks that share the work of finding a row.
/// `N` is 1, or the number of blocks in a group.
struct Sums<'a, const N: usize> {
    shape: &'a Shape,
    step: &'a [Row],
    state: &'a [[[Row; BLOCK]; N]],
    trial: &'a mut [[[Row; BLOCK]; N]],
    errors: &'a mut [[[Row; BLOCK]; N]],
}

impl<const N: usize> Sums<'_, N> {
    /// The state at stage `S` from the outputs of the earlier ones; and at the step's end, its errors.
    #[inline(always)]
    fn take<V: Lanes, const S: usize>(&mut self, lanes: V, outputs: &[Stages]) {
        let Sums { shape, step, state, trial, errors } = self;
        let (mut group, mut block) = (0, 0);
        for ((state, trial), errors) in state.iter().zip(&mut **trial).zip(&mut **errors) {
            let (step, outputs) = (step[group], &outputs[group * shape.outputs + block * BLOCK..][..N * BLOCK]);
            // To and fro, so that what is still in the cache comes first.
            for row in if S == STAGES {
                &shape.moving
            } else if S % 2 == 0 {
                &shape.read
            } else {
                &shape.backward
            } {
                let row = row % BLOCK;
                let stages: [&Stages; N] = std::array::from_fn(|at| &outputs[at * BLOCK + row]);
                let changes = combine(lanes, const { WEIGHTS[S] }, stages);
                every::<V, N>(
                    #[inline(always)]
                    |at, part| {
                        let (h, start) = (lanes.load(&step, part), lanes.load(&state[at][row], part));
                        changes[at][part].mul_add(h, start).store(&mut trial[at][row], part);
                    },
                );
                if S == STAGES {
                    let rates = combine(lanes, &ERROR, stages);
                    every::<V, N>(
                        #[inline(always)]
                        |at, part| (rates[at][part] * lanes.load(&step, part)).store(&mut errors[at][row], part),
                    );
                }
            }
            (group, block) = if N == 1 && block + 1 < shape.rows / BLOCK { (group, block + 1) } else { (group + 1, 0) };
        }
    }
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

impl Stepper {
    pub fn new(shape: Shape, width: Width) -> Stepper {
        let state = vec![Row::default(); shape.groups * shape.rows];
        Stepper {
            width,
            step: vec![Row::default(); shape.groups],
            trial: state.clone(),
            errors: state.clone(),
            waiting: state.clone(),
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

    /// Sets one lane's state. [`Stepper::begin`] must follow before the next attempt.
    pub fn place(&mut self, lane: usize, values: &[f64]) {
        write(&mut self.state, self.shape.rows, lane, values);
    }

    /// Evaluates the first stage. A lane that was not placed gets what it had, to the bit.
    pub fn begin(&mut self, system: &mut impl System) {
        self.trial.copy_from_slice(&self.state);
        system.evaluate(&self.state, &mut self.outputs, 0);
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
            (group(&other.outputs, outputs, from), group_mut(&mut self.outputs, outputs, lane));
        for row in self.shape.moving() {
            let (source, target) = (&source[row], &mut target[row]);
            for stage in (0..=STAGES).filter(|stage| WEIGHTS[STAGES + 1][*stage] != 0.0) {
                target[stage].0[to] = source[stage].0[from];
            }
        }
    }

    /// Evaluates the stages from `FIRST` to `LAST`. The last one's state is left in the trial.
    /// `N` is that of [`Sums`].
    #[inline(always)]
    pub(super) fn advance<V: Lanes, const FIRST: usize, const LAST: usize, const N: usize>(
        &mut self,
        lanes: V,
        system: &mut impl System,
    ) {
        let pieces = self.state.len() / (N * BLOCK);
        let [state, trial, errors] = [&mut self.state, &mut self.trial, &mut self.errors]
            .map(|rows| &mut rows.as_chunks_mut().0.as_chunks_mut().0[..pieces]);
        let mut sums = Sums::<N> { shape: &self.shape, step: &self.step, state, trial, errors };
        let outputs = &mut self.outputs[..];
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                if const { FIRST <= $stage && $stage <= LAST } {
                    sums.take::<V, $stage>(lanes, outputs);
                    system.evaluate(sums.trial.as_flattened().as_flattened(), outputs, $stage);
                }
            )*};
        }
        stages!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25);
    }

    /// Takes a step into the trial, with its errors and the output at its end.
    pub fn attempt(&mut self, system: &mut impl System) {
        match self.shape.rows / BLOCK {
            3 => with_lanes!(self.width, lanes => self.advance::<_, 1, STAGES, 3>(lanes, system)),
            4 => with_lanes!(self.width, lanes => self.advance::<_, 1, STAGES, 4>(lanes, system)),
            _ => with_lanes!(self.width, lanes => self.advance::<_, 1, STAGES, 1>(lanes, system)),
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
