//! `evolve`: differential equations in one coordinate, solved to rounding as a chain of polynomials.
//!
//! Each piece comes from Picard's iteration on Chebyshev nodes. The chain grows from the starting
//! point as far as rays need it, and ends where the solution does.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use pastcone_tape::{Feature, Method, Slot, Tape};

use super::chebyshev::{Basis, apply};
use crate::enclosure::resolves;
use crate::interpreter::{Environment, Machine, run_once};
use crate::lanes::{LANES, Row, Width};

const NODES: usize = 2 * LANES;
/// The last two Chebyshev coefficients, relative to the solution.
const TOLERANCE: f64 = 1e-15;
/// Stretch `i` has `4 << i` pieces.
const STRETCHES: usize = 14;
/// What takes the place of the argument's rounding where the argument is zero.
const TINY: f64 = 1e-100;
/// How often the first piece may be halved.
const HALVINGS: usize = 160;
static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);

struct Piece {
    /// Where it starts and ends, going away from the starting point.
    ends: [f64; 2],
    /// For each eight components, their coefficients of powers.
    powers: Vec<[Row; NODES]>,
}

impl Piece {
    fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).abs()
    }
}

/// Where the next piece starts.
#[derive(Clone)]
struct Front {
    at: f64,
    values: Vec<f64>,
    /// Where each component was last zero.
    zeros: Vec<Option<f64>>,
    length: f64,
}

struct Stretch {
    pieces: Vec<Piece>,
    /// `None` where the solution ends.
    front: Option<Front>,
}

/// The solution on one side of the starting point.
struct Side {
    stretches: [OnceLock<Stretch>; STRETCHES],
    /// The first half of the first piece, its first quarter and so on, each solved afresh. With them a
    /// function that starts at zero, as a mass does at the centre, keeps its relative accuracy there.
    openings: [OnceLock<Option<Piece>>; HALVINGS],
}

impl Default for Side {
    fn default() -> Side {
        Side { stretches: Default::default(), openings: from_fn(|_| OnceLock::new()) }
    }
}

/// The solution toward greater arguments, and toward lesser ones.
#[derive(Default)]
pub(super) struct Evolution([Side; 2]);

impl Front {
    fn new(at: f64, values: Vec<f64>, length: f64) -> Front {
        Front { at, zeros: values.iter().map(|value| (*value == 0.0).then_some(at)).collect(), values, length }
    }

    /// How uncertain the argument is, for a component that has only just left zero. Such a component
    /// is too small to be found to a share of itself.
    fn blur(&self, component: usize) -> f64 {
        let young = self.zeros[component].is_some_and(|zero| (self.at - zero).abs() <= self.at.abs() / 4.0);
        if young { (f64::EPSILON * self.at.abs()).max(TINY) } else { 0.0 }
    }

    fn advance(&mut self, values: Vec<f64>) {
        (self.at, self.length) = (self.at + self.length, 1.4 * self.length);
        for (zero, value) in self.zeros.iter_mut().zip(&values) {
            *zero = (*value == 0.0).then_some(self.at).or(*zero);
        }
        self.values = values;
    }
}

/// The equations. Their tape gives the rates, then their features.
struct Equations<'a> {
    problem: &'a Problem<'a>,
    machine: Machine<'a>,
    results: usize,
    output: Vec<Row>,
}

impl Equations<'_> {
    /// Evaluates them at the nodes, where the components have these values.
    fn run(&mut self, nodes: &[f64; NODES], values: &[[Row; NODES]], count: usize) {
        let mut input = vec![Row::default(); 2 * (count + 1)];
        for (node, x) in nodes.iter().enumerate() {
            let rows = &mut input[node / LANES * (count + 1)..];
            rows[0].0[node % LANES] = *x;
            (0..count).for_each(|c| rows[1 + c].0[node % LANES] = values[c / LANES][node].0[c % LANES]);
        }
        self.machine.run(&input, &mut self.output);
    }

    fn result(&self, row: usize) -> [f64; NODES] {
        from_fn(|node| self.output[node / LANES * self.results + row].0[node % LANES])
    }

    /// Whether the argument of a root is zero throughout, with no `if` to have made it so. The solution has then come
    /// to a turnaround, from which it is not unique.
    fn has_turned(&self, count: usize) -> bool {
        let is_zero =
            |(row, feature): (usize, &Feature)| *feature == Feature::Divisor && self.result(row) == [0.0; NODES];
        !self.problem.features.contains(&Feature::Sign) && (count..).zip(self.problem.features).any(is_zero)
    }

    fn is_resolved(&self, count: usize) -> bool {
        (count..).zip(self.problem.features).all(|(row, feature)| {
            let mut samples = self.result(row);
            // A piece that starts on a join lies on the side that it goes to.
            if *feature == Feature::Sign && samples[0].abs() <= f64::MIN_POSITIVE {
                samples[0] = samples[1];
            }
            resolves(self.problem.context, *feature, &BASIS.nodes, samples)
        })
    }
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The next piece and the values at its end, unless the length is too great.
fn piece(equations: &mut Equations, front: &Front) -> Option<(Piece, Vec<f64>)> {
    const PASSES: usize = 40;
    let (count, ends) = (front.values.len(), [front.at, front.at + front.length]);
    let first = |eight: usize| Row(from_fn(|at| front.values.get(LANES * eight + at).copied().unwrap_or(0.0)));
    let mut values: Vec<[Row; NODES]> = (0..count.div_ceil(LANES)).map(|eight| [first(eight); NODES]).collect();
    let mut nodes = BASIS.spread(ends);
    // Rounding must not move an end out of a table that the equation uses.
    (nodes[0], nodes[NODES - 1]) = (ends[0], ends[1]);
    let component = |rows: &[[Row; NODES]], c: usize| rows[c / LANES].map(|row| row.0[c % LANES]);
    let mut allowed = vec![0.0; count];
    (0..PASSES).find(|_| {
        equations.run(&nodes, &values, count);
        let integrate = |eight: usize| {
            let rates: [[f64; NODES]; LANES] =
                from_fn(
                    |at| if LANES * eight + at < count { equations.result(LANES * eight + at) } else { [0.0; NODES] },
                );
            let areas = apply(&BASIS.integral, &from_fn(|node| Row(rates.map(|rate| rate[node]))));
            areas.map(|area| Row(from_fn(|at| first(eight).0[at] + (ends[1] - ends[0]) / 2.0 * area.0[at])))
        };
        let new = (0..values.len()).map(integrate).collect();
        let old = std::mem::replace(&mut values, new);
        (0..count).all(|c| {
            let (old, new) = (component(&old, c), component(&values, c));
            allowed[c] = TOLERANCE * largest(new) + front.blur(c) * largest(equations.result(c)) + f64::MIN_POSITIVE;
            allowed[c].is_finite() && new.iter().zip(old).all(|(new, old)| (new - old).abs() <= allowed[c])
        })
    })?;
    let coefficients: Vec<[Row; NODES]> = values.iter().map(|rows| BASIS.coefficients(rows)).collect();
    let resolved = (0..count).all(|c| {
        let [.., before, last] = component(&coefficients, c);
        before.abs() + last.abs() <= allowed[c]
    });
    // A piece ends at a join, to rounding, so that no arm of an `if` or other narrow feature falls between two nodes.
    let is_shortest = front.length.abs() <= (16.0 * f64::EPSILON * front.at.abs()).max(TINY);
    (resolved && (is_shortest || equations.is_resolved(count))).then(|| {
        let last = (0..count).map(|c| component(&values, c)[NODES - 1]).collect();
        (Piece { ends, powers: coefficients.iter().map(|rows| BASIS.powers(rows)).collect() }, last)
    })
}

/// One system of equations, with values for the parameters.
struct Problem<'a> {
    context: &'a dyn Environment,
    start: f64,
    initial: &'a [Slot],
    rates: &'a Tape,
    features: &'a [Feature],
}

impl<'a> Problem<'a> {
    fn new(context: &'a dyn Environment, method: &'a Method) -> Option<Problem<'a>> {
        let Method::Evolve { start, initial, rates, features } = method else { return None };
        Some(Problem { context, start: context.uniforms()[*start as usize], initial, rates, features })
    }

    fn initial(&self) -> impl Iterator<Item = f64> {
        self.initial.iter().map(|slot| self.context.uniforms()[*slot as usize])
    }

    fn beginning(&self, direction: f64) -> Front {
        let values: Vec<f64> = self.initial().collect();
        let slopes = run_once(self.context, self.rates, &[&[self.start], &values[..]].concat());
        let scales = values.iter().zip(slopes).map(|(value, slope)| (value / slope).abs());
        let length = scales.filter(|scale| scale.is_normal()).reduce(f64::min).unwrap_or(1.0);
        Front::new(self.start, values, direction * (length / 4.0).max(1e-6 * self.start.abs()))
    }

    fn equations(&self) -> Equations<'_> {
        let (machine, results) = (Machine::new(self.rates, self.context, Width::best(), 1), self.rates.outputs.len());
        Equations { problem: self, machine, results, output: vec![Row::default(); 2 * results] }
    }

    fn stretch(&self, mut front: Front, count: usize) -> Stretch {
        let (mut equations, mut pieces) = (self.equations(), Vec::new());
        while pieces.len() < count {
            if !(front.length.abs() > 1e-200_f64.max(f64::EPSILON * front.at.abs()) && front.at.is_finite()) {
                return Stretch { pieces, front: None };
            }
            match piece(&mut equations, &front) {
                Some(_)
                    if equations.has_turned(front.values.len()) && self.initial().ne(front.values.iter().copied()) =>
                {
                    return Stretch { pieces, front: None };
                }
                Some((piece, values)) => {
                    front.advance(values);
                    pieces.push(piece);
                }
                None => front.length *= 0.4,
            }
        }
        Stretch { pieces, front: Some(front) }
    }
}

impl Evolution {
    /// Components `8 group` on, or NaN where the solution does not reach.
    pub fn evaluate(&self, context: &dyn Environment, method: &Method, x: f64, group: usize) -> [f64; LANES] {
        let Some(problem) = Problem::new(context, method) else { return [f64::NAN; LANES] };
        if x == problem.start {
            return from_fn(|at| problem.initial().nth(LANES * group + at).unwrap_or(0.0));
        }
        self.0[usize::from(x < problem.start)].piece(&problem, x).map_or([f64::NAN; LANES], |piece| {
            let offset = 2.0 * (x - piece.ends[0]) / (piece.ends[1] - piece.ends[0]) - 1.0;
            let horner = |sums: [f64; LANES], row: &Row| from_fn(|at| sums[at] * offset + row.0[at]);
            piece.powers[group].iter().rev().fold([0.0; LANES], horner)
        })
    }

    /// Whether a range holds no piece that is far shorter than itself, and shorter than the piece before.
    ///
    /// Pieces shrink only where the solution has a narrow feature.
    pub fn is_plain(&self, context: &dyn Environment, method: &Method, [low, high]: [f64; 2]) -> bool {
        /// A piece has twice as many nodes as a step has stages, and is accurate to rounding.
        const PIECES: f64 = 8.0;
        let Some(problem) = Problem::new(context, method) else { return true };
        let is_narrow = |pair: &[Piece]| pair[1].length() < pair[0].length().min((high - low) / PIECES);
        let sides = [(1.0, [low, high]), (-1.0, [high, low])].into_iter().zip(&self.0);
        !sides.filter(|((direction, [_, far]), _)| direction * (far - problem.start) > 0.0).any(
            |((direction, [near, far]), side)| {
                // Which stretches are known must not depend on other rays.
                side.piece(&problem, far);
                side.stretches.iter().map_while(OnceLock::get).any(|Stretch { pieces, .. }| {
                    let [first, last] =
                        [near, far].map(|x| pieces.partition_point(|piece| direction * (x - piece.ends[1]) > 0.0));
                    pieces[first.saturating_sub(1)..last].windows(2).any(is_narrow)
                })
            },
        )
    }
}

impl Side {
    fn piece(&self, problem: &Problem, x: f64) -> Option<&Piece> {
        let direction = Some((x - problem.start).signum()).filter(|_| x.is_finite())?;
        let mut front: Option<&Front> = None;
        for (index, slot) in self.stretches.iter().enumerate() {
            let start = || front.cloned().unwrap_or_else(|| problem.beginning(direction));
            let stretch = slot.get_or_init(|| problem.stretch(start(), 4 << index));
            let passed = stretch.pieces.partition_point(|piece| direction * (x - piece.ends[1]) > 0.0);
            if let Some(piece) = stretch.pieces.get(passed) {
                return Some(if index + passed == 0 { self.opening(problem, piece, x) } else { piece });
            }
            front = Some(stretch.front.as_ref()?);
        }
        None
    }

    /// The shortest part of the first piece that holds `x` and that rounding in the equation allows.
    fn opening<'a>(&'a self, problem: &Problem, first: &'a Piece, x: f64) -> &'a Piece {
        if problem.start != 0.0 || problem.initial().all(|value| value != 0.0) {
            return first;
        }
        let length = first.ends[1] - first.ends[0];
        let halvings = ((length / (x - problem.start)).log2() as usize).min(HALVINGS);
        let part = |index: usize| {
            let solve = || {
                let length = length / 2f64.powi(index as i32 + 1);
                piece(&mut problem.equations(), &Front::new(problem.start, problem.initial().collect(), length))
            };
            self.openings[index].get_or_init(|| solve().map(|(piece, _)| piece)).as_ref()
        };
        (0..halvings).rev().find_map(part).unwrap_or(first)
    }
}
