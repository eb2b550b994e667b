//! The paper's four ways to propagate the basis, set against each other.

use nalgebra::{Matrix4, Vector3, Vector4};

use super::aiming::{Goal, Guess};
use super::cone::LightCone;
use super::parallel::alone;
use super::request::Trace;
use crate::error::Error;
use crate::model::contract;
use crate::observe::Column;
use crate::observe::Direction;
use crate::observe::Observed;
use crate::observe::worldline::observer_after;
use crate::ode::solve;
use crate::ray::{Aim, Variable, vector};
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
    /// Deviation of the lowered vectors by (WvvDn), from the Christoffel symbols. It knows no charts and no joins.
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
    /// This costs some hundred rays a row. `watch` is as for [`Trace::run_watched`].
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
        let verify = || {
            let rows = rays.rows().zip(tighter.rows()).zip(drifts.rows()).zip(rays.origins().zip(rays.statuses()));
            let checks = rows.map(|(((row, tighter), drifts), ([ray, _], status))| {
                let aim = directions[ray].into();
                let seen = (*status == Status::Ok && drifts[0] > 0.0)
                    .then(|| cone.single(aim, Variable::Affine, drifts[0]))??;
                let changes = self.columns.iter().zip(row.iter().zip(tighter)).filter(|(column, _)| !column.is_given());
                let disagreement =
                    |product: Option<Matrix4<f64>>| product.map_or(f64::NAN, |product| misfit(&seen, product));
                let on_basis =
                    |basis: Option<Matrix4<f64>>| disagreement(basis.and_then(|basis| seen.basis.lu().solve(&basis)));
                Some(Verification {
                    dragged_vectors: on_basis(cone.dragged_vectors(aim, &seen)),
                    dragged_duals: disagreement(cone.dragged_duals(aim, &seen)),
                    deviated_duals: on_basis(cone.deviated_duals(aim, &seen)),
                    null_drift: drifts[2],
                    basis_drift: drifts[3],
                    changes: changes.map(|(column, (value, finer))| (*column, (value - finer).abs())).collect(),
                })
            });
            checks.collect()
        };
        alone(self.stack(), &plan.cancelled, verify, || watch(directions.len()))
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

/// A derivative of fourth order, from a function's values at four steps.
fn derivative(step: f64, at: impl Fn(f64) -> Option<Vector4<f64>>) -> Option<Vector4<f64>> {
    Some(((at(step)? - at(-step)?) * 8.0 - (at(2.0 * step)? - at(-2.0 * step)?)) / (12.0 * step))
}

fn columns(column: impl Fn(usize) -> Option<Vector4<f64>>) -> Option<Matrix4<f64>> {
    Some(Matrix4::from_columns(&[column(0)?, column(1)?, column(2)?, column(3)?]))
}

impl LightCone<'_> {
    /// Method (i): the basis, as the change of the event with each light-cone coordinate.
    fn dragged_vectors(&self, aim: Aim, seen: &Observed) -> Option<Matrix4<f64>> {
        let event = |axis: usize, step: f64| {
            let change = Vector4::ith(axis, step);
            let frame = observer_after(self.model, self.frame, change[0])?;
            let there = LightCone { frame: &frame, ..*self }.single(
                aim.turned([change[2], change[3]]),
                Variable::Affine,
                seen.chi + change[1],
            )?;
            Some(self.regular(&there.event).0)
        };
        let basis = columns(|axis| derivative(STEP * scales(seen)[axis], |step| event(axis, step)))?;
        self.regular(&seen.event).1.lu().solve(&basis)
    }

    /// Method (iii): the change of the light-cone coordinates along each vector of the usual basis.
    fn dragged_duals(&self, aim: Aim, seen: &Observed) -> Option<Matrix4<f64>> {
        let guess = self.guess(aim, seen);
        let labels = |event: Vector4<f64>| {
            let stop = if guess.variable == Variable::Time { event[0] } else { guess.stop };
            let shot = self.home_in(Guess { stop, ..guess }, Goal::Event(event), 1.0)?;
            let [theta, phi] = aim.axes.map(|axis| axis.dot(&shot.guess.aim.sight));
            Some(Vector4::new(shot.guess.time, shot.seen.chi, theta, phi))
        };
        columns(|axis| {
            derivative(STEP * scales(seen)[axis], |step| labels(seen.event + seen.basis.column(axis) * step))
        })
    }

    /// Method (iv): propagates the lowered vectors by (WvvDn), and raises them at the end.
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
