//! `evolve`: differential equations in one coordinate, solved to rounding as a chain of polynomials.
//!
//! Each piece comes from Picard's iteration on Chebyshev nodes. The chain grows from the starting
//! point as far as rays need it, and ends where the solution does.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use pastcone_tape::{Method, Tape};

use super::Context;
use super::chebyshev::{Basis, apply};
use crate::interpreter::Machine;
use crate::lanes::{LANES, Row, Width};

const NODES: usize = 2 * LANES;
/// The last two Chebyshev coefficients, relative to the solution.
const TOLERANCE: f64 = 1e-15;
/// Stretch `i` has `4 << i` pieces.
const STRETCHES: usize = 14;
static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);

struct Piece {
    /// Where it starts and ends, going away from the starting point.
    ends: [f64; 2],
    /// For each eight components, their coefficients of powers.
    powers: Vec<[Row; NODES]>,
}

/// Where the next piece starts.
#[derive(Clone)]
struct Front {
    at: f64,
    values: Vec<f64>,
    length: f64,
}

struct Stretch {
    pieces: Vec<Piece>,
    /// `None` where the solution ends.
    front: Option<Front>,
}

/// The solution toward greater arguments, and toward lesser ones.
#[derive(Default)]
pub(super) struct Evolution([[OnceLock<Stretch>; STRETCHES]; 2]);

/// The next piece and the values at its end, unless the length is too great.
fn piece(machine: &mut Machine, front: &Front) -> Option<(Piece, Vec<f64>)> {
    const PASSES: usize = 40;
    let (count, ends) = (front.values.len(), [front.at, front.at + front.length]);
    let first = |eight: usize| Row(from_fn(|at| front.values.get(LANES * eight + at).copied().unwrap_or(0.0)));
    let mut values: Vec<[Row; NODES]> = (0..count.div_ceil(LANES)).map(|eight| [first(eight); NODES]).collect();
    let (mut input, mut output) = (vec![Row::default(); 2 * (count + 1)], vec![Row::default(); 2 * count]);
    let nodes = BASIS.spread(ends);
    let size = |rows: &[Row; NODES], at: usize| rows.iter().map(|row| row.0[at].abs()).fold(0.0, f64::max);
    (0..PASSES).find(|_| {
        for (node, x) in nodes.iter().enumerate() {
            let rows = &mut input[node / LANES * (count + 1)..];
            rows[0].0[node % LANES] = *x;
            (0..count).for_each(|c| rows[1 + c].0[node % LANES] = values[c / LANES][node].0[c % LANES]);
        }
        machine.run(&input, &mut output);
        let mut settled = true;
        for (eight, old) in values.iter_mut().enumerate() {
            let rate =
                |node: usize, c: usize| if c < count { output[node / LANES * count + c].0[node % LANES] } else { 0.0 };
            let areas = apply(&BASIS.integral, &from_fn(|node| Row(from_fn(|at| rate(node, LANES * eight + at)))));
            let new = areas.map(|area| Row(from_fn(|at| first(eight).0[at] + (ends[1] - ends[0]) / 2.0 * area.0[at])));
            settled &= (0..LANES).all(|at| {
                let allowed = TOLERANCE * size(&new, at);
                new.iter().zip(&*old).all(|(new, old)| (new.0[at] - old.0[at]).abs() <= allowed)
            });
            *old = new;
        }
        settled
    })?;
    let coefficients: Vec<[Row; NODES]> = values.iter().map(|rows| BASIS.coefficients(rows)).collect();
    let resolved = (0..count).map(|c| (c / LANES, c % LANES)).all(|(eight, at)| {
        let tail = coefficients[eight][NODES - 2].0[at].abs() + coefficients[eight][NODES - 1].0[at].abs();
        tail <= TOLERANCE * size(&values[eight], at) + f64::MIN_POSITIVE
    });
    let last = (0..count).map(|c| values[c / LANES][NODES - 1].0[c % LANES]).collect();
    resolved.then(|| (Piece { ends, powers: coefficients.iter().map(|rows| BASIS.powers(rows)).collect() }, last))
}

fn stretch(context: &Context, rates: &Tape, mut front: Front, count: usize) -> Stretch {
    let (mut machine, mut pieces) = (Machine::new(rates, context, Width::best(), 1), Vec::new());
    while pieces.len() < count {
        if !(front.length.abs() > 1e-200_f64.max(f64::EPSILON * front.at.abs()) && front.length.is_finite()) {
            return Stretch { pieces, front: None };
        }
        match piece(&mut machine, &front) {
            Some((piece, values)) => {
                front = Front { at: piece.ends[1], values, length: 1.4 * front.length };
                pieces.push(piece);
            }
            None => front.length *= 0.4,
        }
    }
    Stretch { pieces, front: Some(front) }
}

impl Evolution {
    /// Components `4 group` on, or NaN where the solution does not reach.
    pub fn evaluate(&self, context: &Context, method: &Method, x: f64, group: usize) -> [f64; 4] {
        self.piece(context, method, x).map_or([f64::NAN; 4], |piece| {
            let offset = 2.0 * (x - piece.ends[0]) / (piece.ends[1] - piece.ends[0]) - 1.0;
            let horner = |sums: [f64; 4], row: &Row| from_fn(|at| sums[at] * offset + row.0[group % 2 * 4 + at]);
            piece.powers[group / 2].iter().rev().fold([0.0; 4], horner)
        })
    }

    fn piece(&self, context: &Context, method: &Method, x: f64) -> Option<&Piece> {
        let Method::Evolve { start, initial, rates } = method else { return None };
        let at = context.uniforms()[*start as usize];
        let direction = Some((x - at).signum()).filter(|_| x.is_finite())?;
        let beginning = || {
            let values: Vec<f64> = initial.iter().map(|slot| context.uniforms()[*slot as usize]).collect();
            let slopes = context.evaluate(rates, &[&[at], &values[..]].concat());
            let scales = values.iter().zip(slopes).map(|(value, slope)| (value / slope).abs());
            let length = scales.filter(|scale| scale.is_normal()).reduce(f64::min).unwrap_or(1.0);
            Front { at, values, length: direction * length / 4.0 }
        };
        let mut front: Option<&Front> = None;
        for (index, slot) in self.0[usize::from(direction < 0.0)].iter().enumerate() {
            let stretch =
                slot.get_or_init(|| stretch(context, rates, front.cloned().unwrap_or_else(beginning), 4 << index));
            let passed = stretch.pieces.partition_point(|piece| direction * (x - piece.ends[1]) > 0.0);
            if let Some(piece) = stretch.pieces.get(passed) {
                return Some(piece);
            }
            front = Some(stretch.front.as_ref()?);
        }
        None
    }
}
