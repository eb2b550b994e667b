//! `solve`: Newton's method.

use std::array::from_fn;

use pastcone_tape::layout::jets::{DERIVATIVES, FEATURES, SCALE};
use pastcone_tape::{Feature, Method, Tape};

use super::curves::{Source, TOLERANCE};
use crate::interpreter::{Environment, Machine, run_rows};
use crate::lanes::{LANES, Row, Width};

/// The tapes for the guess, for Newton's method and for the derivatives.
fn tapes(context: &dyn Environment, id: usize) -> [&Tape; 3] {
    match &context.program().functions[id].method {
        Method::Solve { guess, newton, jets, .. } => [guess, newton, jets],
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
pub(super) fn newton(context: &dyn Environment, id: usize, arguments: &[Row; 4]) -> Row {
    const MOST_STEPS: usize = 200;
    let [guess, equation, _] = tapes(context, id);
    let mut input = [arguments[0], arguments[1], arguments[2], arguments[3], Row::default()];
    input[4] = run_rows(context, guess, &input)[0];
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
pub(super) fn is_lost(context: &dyn Environment, id: usize, event: [f64; 4], ahead: [f64; 4]) -> bool {
    /// A jump stands out however closely it is looked at. A steep slope does not.
    const LOOKS: usize = 3;
    let (axes, mut ends) = (&context.program().functions[id].coordinates, [-0.2, 1.0]);
    for _ in 0..LOOKS {
        let share = |lane: usize| ends[0] + (ends[1] - ends[0]) * lane as f64 / (LANES - 1) as f64;
        let along = |axis: usize| Row(from_fn(|lane| event[axis] + (ahead[axis] - event[axis]) * share(lane)));
        let arguments = from_fn(|at| axes.get(at).map_or(Row::default(), |axis| along(*axis)));
        let roots = newton(context, id, &arguments).0;
        if roots.iter().any(|root| !root.is_finite()) {
            return true;
        }
        let mut changes: Vec<(f64, usize)> = roots.windows(2).map(|pair| (pair[1] - pair[0]).abs()).zip(0..).collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (size, (greatest, at)) = (roots.iter().fold(0.0, |size: f64, root| size.max(root.abs())), changes[6]);
        // Rounding in the equation moves the root by a share of this, however small the root is.
        let equation = run_rows(context, tapes(context, id)[1], &[&arguments[..], &[Row(roots)]].concat());
        let scale = (0..LANES).map(|lane| (equation[2][lane] / equation[1][lane]).abs()).fold(f64::MAX, f64::min);
        if greatest <= 100.0 * changes[3].0 + 1e-9 * size + TOLERANCE * scale {
            return false;
        }
        ends = [share(at), share(at + 1)];
    }
    true
}

/// A root that depends on one coordinate, and its first three derivatives.
pub(super) struct Root<'a> {
    pub context: &'a dyn Environment,
    pub id: usize,
}

impl Source for Root<'_> {
    fn count(&self) -> usize {
        4
    }

    fn features(&self) -> &[Feature] {
        match &self.context.program().functions[self.id].method {
            Method::Solve { features, .. } => features,
            _ => &[],
        }
    }

    fn values(&self, x: Row) -> Vec<Row> {
        self.samples(x)[..self.count()].to_vec()
    }

    fn samples(&self, x: Row) -> Vec<Row> {
        let root = newton(self.context, self.id, &[x; 4]);
        let jets = run_rows(self.context, tapes(self.context, self.id)[2], &[x, x, x, x, root]);
        // Rounding in the equation moves the root by a share of the scale, however small the root is.
        let noise = [0, 1, 2, 3]
            .map(|order| Row(from_fn(|lane| TOLERANCE * (jets[SCALE].0[lane] * (4.0 / x.0[lane]).powi(order)).abs())));
        [&[root], &jets[DERIVATIVES..SCALE], &noise, &jets[FEATURES..]].concat()
    }
}
