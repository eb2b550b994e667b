//! The state anywhere inside a step.

use super::stepper::Stepper;
use super::system::System;
use super::tableau::{ALL_STAGES, DENSE, STAGES};
use crate::lanes::{Lanes, Row, with_lanes};

/// For each row, the terms of `c0 + s (c1 + (1 - s) (c2 + s (c3 + ...)))`, with `s` from 0 to 1.
#[derive(Default)]
pub(crate) struct Interpolant {
    rows: usize,
    terms: Vec<[Row; 10]>,
}

impl Interpolant {
    /// Fits the step that was just attempted, at the cost of nine more stages.
    pub fn fit(&mut self, stepper: &mut Stepper, system: &mut impl System) {
        let end = stepper.trial.clone();
        self.rows = stepper.shape.rows;
        self.terms.resize(end.len(), [Row::default(); 10]);
        with_lanes!(stepper.width, lanes => {
            stepper.advance::<_, 1, 4>(lanes, STAGES + 1..ALL_STAGES, system);
            self.expand(lanes, stepper, &end);
        });
        stepper.trial = end;
    }

    #[inline(always)]
    fn expand<V: Lanes>(&mut self, lanes: V, stepper: &Stepper, end: &[Row]) {
        self.terms.iter_mut().zip(&stepper.state).for_each(|(terms, start)| terms[0] = *start);
        for group in 0..stepper.shape.groups {
            for row in stepper.shape.moving() {
                let (at, stages) = (group * self.rows + row, &stepper.outputs(group)[row]);
                for part in 0..V::PARTS {
                    let (h, terms) = (lanes.load(&stepper.step[group], part), &mut self.terms[at]);
                    let change = lanes.load(&end[at], part) - lanes.load(&terms[0], part);
                    let bend = h * lanes.load(&stages[0], part) - change;
                    change.store(&mut terms[1], part);
                    bend.store(&mut terms[2], part);
                    (change - h * lanes.load(&stages[STAGES], part) - bend).store(&mut terms[3], part);
                    let mut sums = [lanes; DENSE.len()];
                    for stage in (0..ALL_STAGES).filter(|stage| DENSE[0][*stage] != 0.0) {
                        for (sum, weights) in sums.iter_mut().zip(DENSE) {
                            *sum = lanes.load(&stages[stage], part).mul_add(lanes.splat(weights[stage]), *sum);
                        }
                    }
                    for (term, sum) in terms[4..].iter_mut().zip(sums) {
                        (h * sum).store(term, part);
                    }
                }
            }
        }
    }

    /// The state at one fraction of the step a lane. A short `output` takes each group's first rows.
    #[inline(always)]
    pub fn evaluate<V: Lanes>(&self, lanes: V, fractions: &[Row], output: &mut [Row]) {
        let rows = output.len() / fractions.len();
        for ((fraction, output), terms) in
            fractions.iter().zip(output.chunks_mut(rows)).zip(self.terms.chunks(self.rows))
        {
            for part in 0..V::PARTS {
                let s = lanes.load(fraction, part);
                let factors = [s, lanes.splat(1.0) - s];
                for (row, terms) in output.iter_mut().zip(terms) {
                    let mut value = lanes.load(&terms[9], part);
                    for at in (0..9).rev() {
                        value = value.mul_add(factors[at % 2], lanes.load(&terms[at], part));
                    }
                    value.store(row, part);
                }
            }
        }
    }
}
