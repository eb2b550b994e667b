//! `solve`: Newton's method, and fits of the roots that depend on one coordinate.

use std::array::from_fn;
use std::sync::LazyLock;

use pastcone_tape::layout::jets::{DERIVATIVES, JOINS, MOST_COMPANIONS, SCALE};
use pastcone_tape::{Method, Tape};

use super::Context;
use super::chebyshev::Basis;
use super::patchwork::{Attempt, Cell, Octaves, leaves};
use crate::interpreter::Machine;
use crate::lanes::{Frame, LANES, Lanes, Row, Width, each, transposed, unrolled};

const NODES: usize = 2 * LANES;
const TERMS: usize = 10;
/// The most that the dropped terms may add up to, relative to the result.
const TOLERANCE: f64 = 1e-12;
const HALVINGS: u32 = 7;
const ARGUMENTS: Octaves = Octaves { first: -128, count: 256, bits: 4 };

/// The tapes for the guess, for Newton's method and for the derivatives.
fn tapes(context: &Context, id: usize) -> [&Tape; 3] {
    match &context.spacetime.program().functions[id].method {
        Method::Solve { guess, newton, jets } => [guess, newton, jets],
        _ => unreachable!("only a `solve` has a root"),
    }
}

/// One lane's search. A step that does not shrink the residual is halved.
#[derive(Clone, Copy)]
struct Search {
    best: f64,
    residual: f64,
    size: f64,
    step: f64,
    root: Option<f64>,
}

impl Search {
    /// Takes the equation's values at `tried`, and gives the next point to try.
    fn advance(&mut self, tried: f64, [residual, slope, size]: [f64; 3]) -> f64 {
        if residual.abs() < self.residual && size.is_finite() {
            let step = if residual == 0.0 { 0.0 } else { -residual / slope };
            *self = Search { best: tried, residual: residual.abs(), size, step, root: None };
            if !step.is_finite() {
                // The guess lies on an extremum.
                (self.step, self.residual) = (0.01 * (tried.abs() + 1.0), f64::MAX);
            } else if self.residual <= 16.0 * f64::EPSILON * size || step.abs() <= 4.0 * f64::EPSILON * tried.abs() {
                self.root = Some(tried + step);
            }
        } else if self.residual <= 1e-11 * self.size {
            // What remains is the noise of the equation's own terms.
            self.root = Some(self.best);
        } else {
            self.step /= 2.0;
            if self.best + self.step == self.best {
                self.root = Some(f64::NAN);
            }
        }
        self.best + self.step
    }
}

/// The root that damped Newton steps reach from the guess, or NaN.
pub(super) fn newton(context: &Context, id: usize, arguments: &[Row; 4]) -> Row {
    const MOST_STEPS: usize = 200;
    let [guess, equation, _] = tapes(context, id);
    let mut input = [arguments[0], arguments[1], arguments[2], arguments[3], Row::default()];
    input[4] = context.rows(guess, &input)[0];
    let mut searches =
        input[4].0.map(|best| Search { best, residual: f64::INFINITY, size: 0.0, step: 0.0, root: None });
    let (mut machine, mut output) = (Machine::new(equation, context, Width::best(), 1), [Row::default(); 3]);
    for _ in 0..MOST_STEPS {
        machine.run(&input, &mut output);
        for (lane, search) in searches.iter_mut().enumerate().filter(|(_, search)| search.root.is_none()) {
            input[4].0[lane] = search.advance(input[4].0[lane], output.map(|row| row.0[lane]));
        }
        if searches.iter().all(|search| search.root.is_some() || search.best.is_nan()) {
            break;
        }
    }
    Row(searches.map(|search| search.root.unwrap_or(f64::NAN)))
}

/// Whether the root is missing or jumps between two close events, though the equation is sound there.
pub(super) fn is_lost(context: &Context, id: usize, event: [f64; 4], ahead: [f64; 4]) -> bool {
    let axes = &context.spacetime.program().functions[id].coordinates;
    let along = |axis: usize| {
        Row(from_fn(|lane| event[axis] + (ahead[axis] - event[axis]) * (lane as f64 - 2.0).max(-1.0) / 5.0))
    };
    let arguments: [Row; 4] = from_fn(|at| axes.get(at).map_or(Row::default(), |axis| along(*axis)));
    let roots = newton(context, id, &arguments).0;
    let mut changes: Vec<f64> = roots[1..].windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    changes.sort_by(f64::total_cmp);
    let size = roots.iter().fold(0.0, |size: f64, root| size.max(root.abs()));
    roots.iter().any(|root| !root.is_finite()) || changes[5] > 100.0 * changes[3] + 1e-9 * size
}

/// The root and the `jets` rows, computed afresh.
fn direct(context: &Context, id: usize, x: Row) -> (Row, Vec<Row>) {
    let root = newton(context, id, &[x; 4]);
    (root, context.rows(tapes(context, id)[2], &[x, x, x, x, root]))
}

struct Leaf {
    /// For each power, its coefficients in the root, three derivatives and the companions.
    terms: [Row; TERMS],
    centre: f64,
    inverse_radius: f64,
}

static NO_FIT: Leaf = Leaf { terms: [Row([f64::NAN; LANES]); TERMS], centre: 0.0, inverse_radius: 0.0 };

fn attempt(context: &Context, id: usize, ends: [f64; 2], depth: u32) -> Attempt<Leaf> {
    static BASIS: LazyLock<Basis<NODES>> = LazyLock::new(Basis::new);
    // A structure that no step may jump must not fall between two nodes either.
    let max_step = context.spacetime.program().setup.max_step.and_then(|slot| context.uniforms().get(slot as usize));
    if max_step.is_some_and(|step| ends[1] - ends[0] > 4.0 * step) && depth < 24 {
        return Attempt::Split;
    }
    let nodes = BASIS.spread(ends);
    let halves = [0, LANES].map(|first| direct(context, id, Row(from_fn(|lane| nodes[first + lane]))));
    let jet = |row: usize, node: usize| halves[node / LANES].1[row].0[node % LANES];
    let values: [Row; NODES] = from_fn(|node| {
        let root = halves[node / LANES].0.0[node % LANES];
        Row(from_fn(|result| if result == 0 { root } else { jet(DERIVATIVES + result - 1, node) }))
    });
    if values.iter().all(|row| row.0[0].is_nan()) {
        return Attempt::Hopeless;
    }
    let mut coefficients = BASIS.coefficients(&values);
    let one_piece =
        (JOINS..halves[0].1.len()).all(|row| (1..NODES).all(|node| (jet(row, node) > 0.0) == (jet(row, 0) > 0.0)));
    // Rounding in the equation moves the root by a share of this, however small the root is.
    let noise = (0..NODES).map(|node| jet(SCALE, node).abs()).fold(f64::INFINITY, f64::min);
    let good = (0..LANES).all(|result| {
        let dropped: f64 = coefficients[TERMS..].iter().map(|row| row.0[result].abs()).sum();
        let size = values.iter().map(|row| row.0[result].abs()).fold(0.0, f64::max);
        if result < LANES - MOST_COMPANIONS {
            return dropped <= TOLERANCE * (size + noise * (4.0 / ends[0].abs()).powi(result as i32));
        }
        // A companion has no value where it belongs to the arm of an `if` that is not taken.
        dropped <= TOLERANCE * size || values.iter().all(|row| row.0[result].is_nan())
    });
    if !(good && one_piece) {
        return if depth < HALVINGS { Attempt::Split } else { Attempt::Hopeless };
    }
    coefficients[TERMS..].fill(Row::default());
    let powers = BASIS.powers(&coefficients);
    Attempt::Fit(Leaf {
        terms: from_fn(|power| powers[power]),
        centre: (ends[0] + ends[1]) / 2.0,
        inverse_radius: 2.0 / (ends[1] - ends[0]),
    })
}

/// The fits of a root that depends on one coordinate.
pub(super) struct Root {
    /// For a positive and a negative argument in turn.
    cells: Vec<Cell<Leaf, 1>>,
}

impl Root {
    pub fn new() -> Root {
        Root { cells: Cell::many(2 * ARGUMENTS.cells()) }
    }

    #[inline(always)]
    fn cell(&self, x: f64) -> Option<&Cell<Leaf, 1>> {
        self.cells.get(ARGUMENTS.index(x.abs()).wrapping_mul(2) + usize::from(x.is_sign_negative()))
    }

    #[cold]
    fn find(&self, context: &Context, id: usize, x: f64) -> Option<&Leaf> {
        let cell = self.cell(x)?;
        let [low, high] = ARGUMENTS.bounds(ARGUMENTS.index(x.abs()));
        let ends = if x < 0.0 { [-high, -low] } else { [low, high] };
        cell.find([x], [ends], |[ends], depth| attempt(context, id, ends, depth))
    }

    /// The root, its first three derivatives and its companions.
    #[inline(always)]
    pub fn evaluate<V: Lanes>(&self, lanes: V, context: &Context, id: usize, frame: &mut Frame) {
        let Frame { arguments: [Row(x), ..], results } = frame;
        let (leaves, complete) = leaves(
            &NO_FIT,
            #[inline(always)]
            |lane| self.cell(x[lane])?.known([x[lane]]),
            |lane| self.find(context, id, x[lane]),
        );
        for part in 0..V::PARTS {
            let (x, leaves) = (&x[part * V::LEN..], &leaves[part * V::LEN..]);
            let offsets = each(
                lanes,
                #[inline(always)]
                |lane| lanes.splat((x[lane] - leaves[lane].centre) * leaves[lane].inverse_radius),
            );
            unrolled(
                V::PARTS,
                #[inline(always)]
                |piece| {
                    let values = transposed(evaluate(leaves, &offsets, piece));
                    (0..V::LEN).for_each(
                        #[inline(always)]
                        |at| values[at].store(&mut results[piece * V::LEN + at], part),
                    );
                },
            );
        }
        if !complete {
            mend(context, id, frame, leaves);
        }
    }
}

/// One part of the results of each lane's leaf, at that lane's offset.
#[inline(always)]
fn evaluate<V: Lanes>(leaves: &[&Leaf], offsets: &[V; LANES], part: usize) -> [V; LANES] {
    let lanes = offsets[0];
    let mut total = each(
        lanes,
        #[inline(always)]
        |lane| lanes.load(&leaves[lane].terms[TERMS - 1], part),
    );
    for power in (0..TERMS - 1).rev() {
        total = each(
            lanes,
            #[inline(always)]
            |lane| total[lane].mul_add(offsets[lane], lanes.load(&leaves[lane].terms[power], part)),
        );
    }
    total
}

/// Computes the results of the lanes that have no fit.
#[cold]
fn mend(context: &Context, id: usize, Frame { arguments: [x, ..], results }: &mut Frame, leaves: [&Leaf; LANES]) {
    let lacks = |lane: usize| std::ptr::eq(leaves[lane], &NO_FIT) && x.0[lane].is_finite();
    if (0..LANES).any(lacks) {
        let (root, jets) = direct(context, id, *x);
        for (result, row) in results[..LANES].iter_mut().zip([&root].into_iter().chain(&jets[DERIVATIVES..])) {
            (0..LANES).filter(|lane| lacks(*lane)).for_each(|lane| result.0[lane] = row.0[lane]);
        }
    }
}
