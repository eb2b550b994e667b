//! One step of the method in every lane, each with its own size.

use super::System;
use super::tableau::{ALL_STAGES, ERRORS, STAGES, WEIGHTS};
use crate::lanes::{LANES, Lanes, Row, Width, with_lanes};

/// The layout of a system, and which of its rows need any work.
#[derive(Clone)]
pub(crate) struct Shape {
    pub groups: usize,
    /// Rows in one group's state.
    pub rows: usize,
    /// Rows in one group's output.
    pub outputs: usize,
    /// The rows of the state that change.
    pub moving: Vec<usize>,
    /// Those of them that the system reads. The others are needed only at the end of a step.
    pub read: Vec<usize>,
}

impl Shape {
    /// One group, in which every row matters.
    pub fn full(rows: usize) -> Shape {
        let all: Vec<usize> = (0..rows).collect();
        Shape { groups: 1, rows, outputs: rows, moving: all.clone(), read: all }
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
    /// The two error estimates for each row of the state.
    pub errors: Vec<[Row; 2]>,
    stages: Vec<Row>,
}

/// The sum of weights times stages, for one row. Zero weights cost nothing.
#[inline(always)]
pub(super) fn combine<V: Lanes>(lanes: V, weights: &[f64], stages: &[&[Row]], row: usize, part: usize) -> V {
    let mut sum = lanes.load(&stages[0][row], part) * weights[0];
    // Written out, because the compiler does not unroll a loop here and would then read the weights at run time.
    macro_rules! terms {
        ($($stage:literal)*) => {$(
            if $stage < weights.len() && weights[$stage] != 0.0 {
                sum = lanes.load(&stages[$stage][row], part).mul_add(lanes.splat(weights[$stage]), sum);
            }
        )*};
    }
    terms!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    sum
}

/// The state at stage `S` from the outputs of the earlier ones; and at the step's end, its errors.
#[inline(always)]
fn sum<V: Lanes, const S: usize>(
    lanes: V,
    shape: &Shape,
    step: &[Row],
    stages: &[&[Row]; ALL_STAGES],
    state: &[Row],
    trial: &mut [Row],
    errors: &mut [[Row; 2]],
) {
    for (group, &step) in step.iter().enumerate() {
        for row in if S == STAGES { &shape.moving } else { &shape.read } {
            let (at, row) = (group * shape.rows + row, group * shape.outputs + row);
            let (start, target) = (&state[at], &mut trial[at]);
            for part in 0..V::PARTS {
                let h = lanes.load(&step, part);
                let end = combine(lanes, const { WEIGHTS[S] }, stages, row, part).mul_add(h, lanes.load(start, part));
                if S == STAGES {
                    let estimates =
                        (combine(lanes, &ERRORS[0], stages, row, part), combine(lanes, &ERRORS[1], stages, row, part));
                    (estimates.0 * h).store(&mut errors[at][0], part);
                    (estimates.1 * h).store(&mut errors[at][1], part);
                }
                end.store(target, part);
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
            trial: state.clone(),
            errors: vec![[Row::default(); 2]; state.len()],
            state,
            stages: vec![Row::default(); ALL_STAGES * shape.groups * shape.outputs],
            shape,
        }
    }

    pub fn lanes(&self) -> usize {
        self.shape.groups * LANES
    }

    /// One group's output at a stage. Stage 0 is the step's start, and stage `STAGES` its end.
    #[inline(always)]
    pub fn stage(&self, stage: usize, group: usize) -> &[Row] {
        &self.stages[(stage * self.shape.groups + group) * self.shape.outputs..][..self.shape.outputs]
    }

    #[inline(always)]
    pub fn output(&self, stage: usize, lane: usize, row: usize) -> f64 {
        self.stage(stage, lane / LANES)[row].0[lane % LANES]
    }

    /// Copies one lane of the state, or of the trial.
    #[inline(always)]
    pub fn read(&self, rows: &[Row], lane: usize, values: &mut [f64]) {
        let rows = &rows[lane / LANES * self.shape.rows..][..self.shape.rows];
        values.iter_mut().zip(rows).for_each(|(value, row)| *value = row.0[lane % LANES]);
    }

    /// Sets one lane's state. [`Stepper::begin`] must follow before the next attempt.
    pub fn place(&mut self, lane: usize, values: &[f64]) {
        let rows = &mut self.state[lane / LANES * self.shape.rows..][..self.shape.rows];
        rows.iter_mut().zip(values).for_each(|(row, value)| row.0[lane % LANES] = *value);
    }

    /// Evaluates the first stage. A lane that was not placed gets what it had, to the bit.
    pub fn begin(&mut self, system: &mut impl System) {
        self.trial.copy_from_slice(&self.state);
        system.evaluate(&self.state, &mut self.stages[..self.shape.groups * self.shape.outputs]);
    }

    /// Evaluates the stages from `FIRST` to `LAST`. The last one's state is left in the trial.
    #[inline(always)]
    #[expect(unused_assignments, reason = "no stage follows the last")]
    pub(super) fn advance<V: Lanes, const FIRST: usize, const LAST: usize>(
        &mut self,
        lanes: V,
        system: &mut impl System,
    ) {
        let Stepper { shape, step, state, trial, errors, stages, .. } = self;
        let (mut known, mut stages) = ([&[][..]; ALL_STAGES], stages.chunks_exact_mut(shape.groups * shape.outputs));
        for (known, stage) in known[..FIRST].iter_mut().zip(&mut stages) {
            *known = stage;
        }
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                if const { FIRST <= $stage && $stage <= LAST } {
                    let Some(output) = stages.next() else { return };
                    sum::<V, $stage>(lanes, shape, step, &known, state, trial, errors);
                    system.evaluate(trial, output);
                    known[$stage] = output;
                }
            )*};
        }
        stages!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    }

    /// Takes a step into the trial, with its errors and the output at its end.
    pub fn attempt(&mut self, system: &mut impl System) {
        with_lanes!(self.width, lanes => self.advance::<_, 1, STAGES>(lanes, system));
    }

    /// Moves to the end of the step, except in the given lanes. The trial is then undefined.
    pub fn commit(&mut self, rejected: &[usize]) {
        let Shape { groups, rows, outputs, .. } = self.shape;
        let (first, last) = self.stages.split_at_mut(STAGES * groups * outputs);
        // Few steps are rejected, so it is quicker to put those lanes back and then to move all.
        for (group, lane) in rejected.iter().map(|lane| (lane / LANES, lane % LANES)) {
            let keep = |old: &[Row], new: &mut [Row], count: usize| {
                let pairs = new[group * count..][..count].iter_mut().zip(&old[group * count..]);
                pairs.for_each(|(new, old)| new.0[lane] = old.0[lane]);
            };
            keep(&self.state, &mut self.trial, rows);
            keep(first, last, outputs);
        }
        std::mem::swap(&mut self.state, &mut self.trial);
        first[..groups * outputs].copy_from_slice(&last[..groups * outputs]);
    }
}
