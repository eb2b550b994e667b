//! The hot parts on their own, for benchmarks and for tests of the kernels.

use pastcone_tape::Integrand;

use crate::backend::Kernel;
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, with_lanes};
use crate::model::Model;
use crate::ode::{Stages, System};

/// The right-hand side of one state, evaluated in as many lanes as a trace would use.
pub struct RightHandSide<'a> {
    kernel: Kernel<'a>,
    input: Vec<Row>,
    output: Vec<Stages>,
    groups: usize,
}

impl<'a> RightHandSide<'a> {
    /// The state has 8 rows for the geodesic alone, and 8 more for each of two or three deviation vectors.
    pub fn new(model: &'a Model, state: &[f64], width: Width) -> RightHandSide<'a> {
        let integrand =
            Integrand::ALL.into_iter().find(|known| known.rows() == state.len()).unwrap_or(Integrand::Basis);
        let groups = model.groups(0, integrand, width, usize::MAX);
        let outputs = model.program().charts[0].integrands[integrand as usize].outputs.len();
        RightHandSide {
            kernel: model.kernel(0, integrand, width, groups),
            input: state.repeat(groups).into_iter().map(Row::splat).collect(),
            output: vec![Stages::default(); groups * outputs],
            groups,
        }
    }

    /// How many rays one evaluation serves.
    pub fn rays(&self) -> usize {
        self.groups * LANES
    }

    /// Gives the state's derivative.
    pub fn evaluate(&mut self) -> impl Iterator<Item = f64> {
        self.kernel.evaluate(&self.input, &mut self.output, 0);
        self.output[..self.input.len() / self.groups].iter().map(|row| row[0].0[0])
    }
}

/// The scaled dust radius and its seven derivatives, for eight rays.
pub fn dust(ages: [f64; LANES], energies: [f64; LANES], sign: f64, width: Width) -> [[f64; LANES]; 8] {
    let arguments = [Row(ages), Row(energies), Row::splat(sign), Row::default()];
    let mut frame = CallFrame { arguments, ..CallFrame::default() };
    crate::functions::dust::fitted(width, &mut frame);
    std::array::from_fn(|result| frame.results[result].0)
}

#[inline(always)]
fn chains<V: Lanes>(lanes: V, rounds: usize) -> usize {
    let (mut sums, factor) = ([lanes; 12], lanes.splat(std::hint::black_box(1e-9)));
    for (at, sum) in sums.iter_mut().enumerate() {
        *sum = lanes.splat(at as f64);
    }
    for _ in 0..rounds {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    std::hint::black_box(sums).len() * rounds * V::LEN
}

/// Runs independent multiply-adds as fast as the core can, and gives their number.
pub fn multiply_adds(rounds: usize, width: Width) -> usize {
    with_lanes!(width, lanes => chains(lanes, rounds))
}
