//! The paper's four ways to propagate the basis, set against each other.

use std::cell::OnceCell;

use nalgebra::{Matrix4, Vector3, Vector4};

use super::aiming::{Goal, Guess};
use super::cone::LightCone;
use super::parallel::{Threads, in_order};
use super::request::Trace;
use crate::error::Error;
use crate::model::contract;
use crate::observe::Column;
use crate::observe::Direction;
use crate::observe::worldline::observer_after;
use crate::observe::{Frame, Observed};
use crate::ode::solve;
use crate::ray::{Aim, Targets, Variable, vector};
use crate::status::Status;
use pastcone_tape::Integrand;

/// How far one row of a trace can be trusted.
///
/// Each method's disagreement with the usual one, deviation of the vectors, is the largest entry of
/// the difference of the bases, on the basis itself. It is NaN where the method does not get there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// Lie dragging of the vectors: differences of neighbouring rays. It is itself good to about 1e-7.
    pub dragged_vectors: f64,
    /// Lie dragging of the duals: differences of the light-cone coordinates of neighbouring events.
    /// It is itself good to about 1e-6.
    pub dragged_duals: f64,
    /// Deviation of the lowered vectors by eq. (104), from the Christoffel symbols. It knows no charts and no joins.
    pub deviated_duals: f64,
    /// See [`Column::NullDrift`].
    pub null_drift: f64,
    /// See [`Column::BasisDrift`].
    pub basis_drift: f64,
    /// For each column, the size of its change under a tolerance a hundred times tighter.
    pub changes: Vec<(Column, f64)>,
}

/// The relative size of the steps to neighbours.
const STEP: f64 = 1e-4;

impl Trace {
    /// Cross-checks each row that [`Trace::run`] gives. A row that failed has `None`.
    ///
    /// This costs some twenty rays a row, at a tight tolerance. `watch` is as for [`Trace::run_watched`].
    pub fn verify(
        &self,
        directions: &[Direction],
        mut watch: impl FnMut(usize) -> bool,
    ) -> Result<Vec<Option<Verification>>, Error> {
        let mut run = |trace: &Trace| {
            let plain = Trace { derivatives: Vec::new(), ..trace.clone() };
            plain.run_watched(directions.len(), |index| directions[index], &mut watch)
        };
        let (rays, tighter) =
            (run(self)?, run(&Trace { tolerance: (self.tolerance / 100.0).max(1e-14), ..self.clone() })?);
        let drifts = run(&Trace {
            columns: vec![Column::Chi, Column::X0, Column::NullDrift, Column::BasisDrift],
            ..self.clone()
        })?;
        if tighter.len() != rays.len() || drifts.len() != rays.len() {
            return Err(Error::Request(
                "the number of crossings changes with the tolerance, so the rows cannot be compared".into(),
            ));
        }
        let plan = self.plan()?;
        let cone = LightCone { tolerance: 1e-14, ..plan.cone(&plan.frame).bare(Integrand::Basis).fine() };
        let rows = rays.rows().zip(tighter.rows()).zip(drifts.rows()).zip(rays.origins().zip(rays.statuses()));
        let rows: Vec<_> = rows.collect();
        let check = |at: usize| {
            let (((row, tighter), drifts), ([ray, _], status)) = rows[at];
            (*status == Status::Ok && drifts[0] > 0.0).then_some(())?;
            let [dragged_vectors, dragged_duals, deviated_duals] =
                cone.disagreements(directions[ray].into(), drifts[0])?;
            let changes = self.columns.iter().zip(row.iter().zip(tighter)).filter(|(column, _)| !column.is_given());
            Some(Verification {
                dragged_vectors,
                dragged_duals,
                deviated_duals,
                null_drift: drifts[2],
                basis_drift: drifts[3],
                changes: changes.map(|(column, (value, finer))| (*column, (value - finer).abs())).collect(),
            })
        };
        let (threads, mut checks) = (Threads { count: self.thread_count(), stack: self.stack() }, Vec::new());
        let keep = |check| {
            checks.push(check);
            Ok(())
        };
        in_order(
            rows.len(),
            1,
            threads,
            &plan.cancelled,
            |one| Ok(check(one.start)),
            keep,
            |_| watch(directions.len()),
        )?;
        Ok(checks)
    }
}

/// The sizes over which tau, chi, theta and phi change things at a point.
fn scales(seen: &Observed) -> Vector4<f64> {
    let length = seen.chi.min((1.0 + seen.z) / seen.dz_dchi.abs());
    Vector4::new(length / (1.0 + seen.chi_dot.abs()), length, 1.0, 1.0)
}

/// How far a product of one basis and the inverse of another is from the identity.
fn misfit(seen: &Observed, product: Matrix4<f64>) -> f64 {
    let units = Vector4::new(seen.chi, seen.chi, 1.0, 1.0);
    let entries = (0..16)
        .map(|at| (at / 4, at % 4))
        .map(|(a, b)| (product[(a, b)] - f64::from(a == b)).abs() * units[b] / units[a]);
    entries.fold(0.0, |most, entry| if entry > most || entry.is_nan() { entry } else { most })
}

/// A ray and a point on it that differ from another in one light-cone coordinate.
struct Neighbour {
    axis: usize,
    step: f64,
    guess: Guess,
    /// The observer, where that has moved.
    frame: Option<Frame>,
    seen: Observed,
}

/// The multiples of a step at which a function is taken, and their weights in its derivative of fourth order.
const STENCIL: [(f64, f64); 4] = [(1.0, 8.0 / 12.0), (-1.0, -8.0 / 12.0), (2.0, -1.0 / 12.0), (-2.0, 1.0 / 12.0)];

/// The derivatives of a function by each light-cone coordinate.
fn jacobian(neighbours: &[Neighbour], at: impl Fn(&Neighbour) -> Option<Vector4<f64>>) -> Option<Matrix4<f64>> {
    let mut matrix = Matrix4::zeros();
    for line in neighbours.chunks(STENCIL.len()) {
        let values = line.iter().map(&at).collect::<Option<Vec<_>>>()?;
        let sum: Vector4<f64> =
            values.iter().zip(STENCIL).map(|(value, (_, weight))| (value - values[0]) * weight).sum();
        matrix.set_column(line[0].axis, &(sum / line[0].step));
    }
    Some(matrix)
}

impl LightCone<'_> {
    /// How far methods (i), (iii) and (iv) are from the usual one, at a point of a ray.
    fn disagreements(&self, aim: Aim, chi: f64) -> Option<[f64; 3]> {
        let seen = self.single(aim, Variable::Affine, chi)?;
        let neighbours = self.neighbours(aim, &seen);
        let on_basis = |basis: Matrix4<f64>| seen.basis.lu().solve(&basis);
        let products = [
            neighbours.as_ref().and_then(|all| self.dragged_vectors(&seen, all)).and_then(on_basis),
            neighbours.as_ref().and_then(|all| self.dragged_duals(aim, &seen, all)),
            self.deviated_duals(aim, &seen).and_then(on_basis),
        ];
        Some(products.map(|product| product.map_or(f64::NAN, |product| misfit(&seen, product))))
    }

    /// The [`STENCIL`] along each coordinate. Those that one observer sees are traced together.
    fn neighbours(&self, aim: Aim, seen: &Observed) -> Option<Vec<Neighbour>> {
        let line = |axis: usize| STENCIL.map(|(multiple, _)| (axis, multiple * STEP * scales(seen)[axis]));
        let guess = |&(axis, step): &(usize, f64)| {
            let change = Vector4::ith(axis, step);
            let aim = aim.turned([change[2], change[3]]);
            Guess { aim, variable: Variable::Affine, stop: seen.chi + change[1], time: change[0] }
        };
        let steps = [1, 2, 3].map(line).concat();
        let (aims, stops): (Vec<Aim>, _) = steps.iter().map(guess).map(|guess| (guess.aim, guess.stop)).unzip();
        let traced = self.look(&aims, &Targets::own(Variable::Affine, stops, 1));
        let now = steps.into_iter().zip(traced).map(|(step, mut traced)| Some((step, None, traced.found.pop()?)));
        let later = line(0).into_iter().map(|step| {
            let frame = observer_after(self.model, self.frame, step.1)?;
            let there = LightCone { frame: &frame, ..*self }.single(aim, Variable::Affine, seen.chi)?;
            Some((step, Some(frame), there))
        });
        let neighbour = |(at @ (axis, step), frame, seen)| Neighbour { axis, step, guess: guess(&at), frame, seen };
        later.chain(now).map(|found| found.map(neighbour)).collect()
    }

    /// Method (i): the basis, as the change of the event with each light-cone coordinate.
    fn dragged_vectors(&self, seen: &Observed, neighbours: &[Neighbour]) -> Option<Matrix4<f64>> {
        let basis = jacobian(neighbours, |neighbour| Some(self.regular(&neighbour.seen.event).0))?;
        self.regular(&seen.event).1.lu().solve(&basis)
    }

    /// Method (iii): the change of the light-cone coordinates along each vector of the usual basis.
    ///
    /// Newton's method finds the coordinates of each event. It starts from a neighbour, which misses the event by about
    /// the square of the step, so one correction is mostly enough.
    fn dragged_duals(&self, aim: Aim, seen: &Observed, neighbours: &[Neighbour]) -> Option<Matrix4<f64>> {
        /// A correction leaves about its own square, which from this size is the error of the rays.
        const LAST: f64 = 1e-6;
        let centre = OnceCell::new();
        jacobian(neighbours, |neighbour| {
            let event = seen.event + seen.basis.column(neighbour.axis) * neighbour.step;
            let (goal, frame) = (Goal::Event(event), neighbour.frame.as_ref().unwrap_or(self.frame));
            let first = self.shot(neighbour.guess, goal, (frame, event), neighbour.seen.clone());
            let found = match first.filter(|shot| shot.miss() < LAST) {
                Some(shot) => shot.improved(goal, 1.0),
                None => {
                    let guess: &Guess = centre.get_or_init(|| self.guess(aim, seen));
                    let stop = if guess.variable == Variable::Time { event[0] } else { guess.stop };
                    let shot = self.home_in(Guess { stop, ..*guess }, goal, 1.0)?;
                    Guess { stop: shot.seen.chi, ..shot.guess }
                }
            };
            let [theta, phi] = aim.axes.map(|axis| axis.dot(&found.aim.sight));
            Some(Vector4::new(found.time, found.stop, theta, phi))
        })
    }

    /// Method (iv): propagates the lowered vectors by eq. (104), and raises them at the end.
    fn deviated_duals(&self, aim: Aim, seen: &Observed) -> Option<Matrix4<f64>> {
        let (model, frame) = (self.model, self.frame);
        let on_frame = |time: f64, space: Vector3<f64>| frame.tetrad * space.insert_row(0, time);
        let (metric, tangent) = (model.metric(&frame.position), on_frame(-1.0, aim.sight));
        // Row a and column c of this is Gamma^c_{ab} v^b.
        let along = |symbols: &[Matrix4<f64>; 4], v: &Vector4<f64>| Matrix4::from_fn(|a, c| (symbols[c] * v)[a]);
        let (velocity, fermi) =
            (metric * frame.tetrad.column(0), on_frame(aim.sight.dot(&frame.acceleration), -frame.acceleration));
        let [theta, phi] = aim.axes.map(|axis| metric * on_frame(0.0, axis));
        let tau = metric * fermi + along(&model.christoffel(&frame.position), &tangent) * velocity;
        let start = [frame.position, tangent, velocity, tau, Vector4::zeros(), theta, Vector4::zeros(), phi];
        let end = solve(start.map(<[f64; 4]>::from).as_flattened(), seen.chi, self.tolerance, |state| {
            let (event, k) = (vector(state, 0), vector(state, 4));
            let (gamma, slopes) = (model.christoffel(&event), model.christoffel_derivatives(&event));
            let pull = contract(&gamma, &k, &k);
            let carried: Matrix4<f64> = (0..4).map(|b| along(&slopes[b], &k) * k[b]).sum();
            let tidal = (carried - along(&gamma, &pull)) * 2.0 - Matrix4::from_fn(|a, c| k.dot(&(slopes[a][c] * k)));
            let deviations = (8..32).step_by(8).flat_map(|first| {
                let (lowered, rate) = (vector(state, first), vector(state, first + 4));
                [rate, along(&gamma, &k) * rate * 2.0 + tidal * lowered]
            });
            [k, -pull].into_iter().chain(deviations).flat_map(<[f64; 4]>::from).collect()
        })?;
        let raised = |first: usize| model.inverse_metric(&vector(&end, 0)) * vector(&end, first);
        Some(Matrix4::from_columns(&[raised(8), vector(&end, 4), raised(16), raised(24)]))
    }
}
