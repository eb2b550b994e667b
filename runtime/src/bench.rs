//! The hot parts on their own, for benchmarks and for tests of the kernels.

use pastcone_tape::Integrand;

use crate::integrate::System;
use crate::lanes::{LANES, Lanes, Row, with_lanes};
use crate::spacetime::Kernel;
use crate::{Model, Width};

/// The right-hand side of one state, evaluated in as many lanes as a trace would use.
pub struct RightHandSide<'a> {
    kernel: Kernel<'a>,
    input: Vec<Row>,
    output: Vec<Row>,
    groups: usize,
}

impl<'a> RightHandSide<'a> {
    /// The state has 8 rows for the geodesic alone, and 32 with its three deviation vectors.
    pub fn new(model: &'a Model, state: &[f64], width: Width) -> RightHandSide<'a> {
        let integrand = if state.len() == Integrand::Ray.rows() { Integrand::Ray } else { Integrand::Basis };
        let groups = Kernel::groups(model, 0, integrand, usize::MAX);
        let outputs = model.program().charts[0].integrands[integrand as usize].outputs.len();
        RightHandSide {
            kernel: Kernel::new(model, 0, integrand, width, groups),
            input: state.repeat(groups).into_iter().map(Row::splat).collect(),
            output: vec![Row::default(); groups * outputs],
            groups,
        }
    }

    /// How many rays one evaluation serves.
    pub fn rays(&self) -> usize {
        self.groups * LANES
    }

    /// Gives the state's derivative.
    pub fn evaluate(&mut self) -> impl Iterator<Item = f64> {
        self.kernel.evaluate(&self.input, &mut self.output);
        self.output[..self.input.len() / self.groups].iter().map(|row| row.0[0])
    }
}

#[inline(always)]
fn radii<V: Lanes>(lanes: V, ages: &Row, energies: &Row, sign: f64) -> [Row; 8] {
    let mut rows = [Row::default(); 8];
    for part in 0..V::PARTS {
        for (result, row) in
            lanes.load(ages, part).dust(lanes.load(energies, part), lanes.splat(sign)).iter().zip(&mut rows)
        {
            result.store(row, part);
        }
    }
    rows
}

/// The scaled dust radius and its seven derivatives, for eight rays.
pub fn dust(ages: [f64; LANES], energies: [f64; LANES], sign: f64, width: Width) -> [[f64; LANES]; 8] {
    with_lanes!(width, lanes => radii(lanes, &Row(ages), &Row(energies), sign)).map(|row| row.0)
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
