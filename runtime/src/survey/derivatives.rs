//! The derivatives that a request asks for, and their places in its rows.

use pastcone_tape::canonical_name;

use super::rays::Rays;
use super::request::{Plan, Trace};
use super::slopes::{Parameter, SlopeFinder};
use super::traced::Traced;
use crate::error::Error;
use crate::observe::{Column, Direction};
use crate::ray::Targets;
use crate::status::{Failure, Status};

impl Trace {
    /// Each derivative in a row: its result, and its parameter as the metric spells it.
    pub fn derivative_columns(&self) -> Vec<(Column, String)> {
        let results = self.columns[..self.columns.len().saturating_sub(self.carried)].iter();
        let each = |result: &Column| {
            self.derivatives.iter().map(|name| (*result, canonical_name(name.trim()))).collect::<Vec<_>>()
        };
        results.filter(|column| column.has_derivative()).flat_map(each).collect()
    }

    /// The index of each parameter in `derivatives`.
    pub(super) fn varied(&self) -> Result<Vec<usize>, Error> {
        let mut indices = Vec::new();
        for name in &self.derivatives {
            let index = self.model.parameter(name)?;
            if indices.contains(&index) {
                return Err(Error::Request(format!("the derivative by `{name}` is asked for twice")));
            }
            indices.push(index);
        }
        if !indices.is_empty() && self.derivative_columns().is_empty() {
            return Err(Error::Request(
                "none of these columns has a derivative: ask for a result such as `d_A`".into(),
            ));
        }
        Ok(indices)
    }
}

pub(super) struct Differentiator<'a> {
    finder: SlopeFinder<'a>,
    parameters: Vec<Parameter>,
    columns: Vec<(Column, String)>,
}

impl<'a> Differentiator<'a> {
    /// `None` if no derivative is asked for.
    pub fn new(plan: &'a Plan<'a>) -> Option<Differentiator<'a>> {
        let Trace { model, columns, carried, .. } = plan.trace;
        let indices = plan.trace.varied().ok().filter(|indices| !indices.is_empty())?;
        let results = (0..columns.len() - carried).filter(|at| columns[*at].has_derivative()).collect();
        Some(Differentiator {
            finder: SlopeFinder::new(plan, results),
            parameters: indices.into_iter().map(|index| Parameter::new(index, model.parameters()[index].1)).collect(),
            columns: plan.trace.derivative_columns(),
        })
    }

    /// Adds the derivatives to the rows of some rays, and flags those that lack any.
    pub fn extend(&self, rays: &mut Rays, directions: &[Direction], targets: &Targets, traced: Vec<Traced>) {
        let ends: Vec<_> = traced.iter().map(|ray| ray.found.last().map(|seen| seen.event)).collect();
        let base = self.finder.variants.base(directions, targets, Some(traced));
        let slopes: Vec<Vec<f64>> =
            self.parameters.iter().map(|parameter| self.finder.slopes(&base, parameter)).collect();
        let (own, width, first_ray) = (rays.columns.len(), self.finder.variants.width(), rays.origins[0][0]);
        rays.derivatives = self.columns.clone();
        let (mut values, mut start) = (Vec::<f64>::with_capacity(rays.len() * rays.width()), 0);
        for ((ray, rows), end) in (first_ray..).zip(&base.rows).zip(ends) {
            let count = rays.origins[start..].iter().take_while(|origin| origin[0] == ray).count();
            let had_failed = rays.statuses[start..][..count].iter().any(|status| *status != Status::Ok);
            for (row, sampled) in (start..start + count).zip(rows.start..) {
                let (first, mut is_whole) = (values.len(), true);
                values.extend(&rays.values[row * own..][..own]);
                for &at in &self.finder.results {
                    let has_value = !values[first + at].is_nan();
                    for slopes in &slopes {
                        values.push(if has_value && count == rows.len() {
                            slopes[sampled * width + at]
                        } else {
                            f64::NAN
                        });
                        is_whole &= !has_value || values[values.len() - 1].is_finite();
                    }
                }
                if !is_whole {
                    rays.statuses[row] = Status::NoDerivative;
                    let place = rays.columns.iter().position(|column| *column == Column::Status);
                    place.inspect(|at| values[first + at] = f64::from(Status::NoDerivative as u8));
                }
            }
            if let Some(event) =
                end.filter(|_| !had_failed && rays.statuses[start..][..count].contains(&Status::NoDerivative))
            {
                Failure { status: Status::NoDerivative, reason: String::new(), rays: 1, event }
                    .count_into(&mut rays.failures);
            }
            start += count;
        }
        rays.values = values;
    }
}
