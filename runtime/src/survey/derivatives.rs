//! The derivatives of results by parameters, from differences whose error is measured.
//!
//! The integrator's steps follow a parameter smoothly, and so does its error. So a step in the parameter can be short
//! enough for the slopes on its two sides to agree, which shows that both are right. A ray for which they do not is
//! traced again more finely, at steps of its own. Nothing depends on which rays are traced together.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use pastcone_tape::canonical_name;

use super::differences::{Centre, Search, Slope, natural_scale};
use super::rays::Rays;
use super::request::{Plan, Trace};
use super::traced::Traced;
use super::variants::{Base, Variants};
use crate::error::Error;
use crate::observe::{Column, Direction};
use crate::ray::{Targets, Variable};
use crate::status::{Failure, Status};

/// The rays from which a step is chosen.
const PILOTS: usize = 8;
/// The step at which their curvature is measured, as a share of the parameter's natural size.
const PILOT_STEP: f64 = 1e-4;
/// The share of the allowed error that their curvature may take up, which leaves room for other rays to bend more.
const CURVATURE_SHARE: f64 = 0.1;
/// The noise that a step must be long enough for, as a share of a result's natural size.
const NOISE: f64 = 3e-14;
/// A ray's own search starts at this multiple of the common step, and goes by this factor.
const FIRST_RUNG: f64 = 128.0;
const RUNG: f64 = 8.0;
const MOST_RUNGS: usize = 12;
/// No step is longer than this share of the parameter's natural size.
const LONGEST: f64 = 0.03;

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

struct Parameter {
    index: usize,
    value: f64,
    /// The step that every ray tries first.
    step: OnceLock<f64>,
}

pub(super) struct Differentiator<'a> {
    plan: &'a Plan<'a>,
    variants: Variants<'a>,
    parameters: Vec<Parameter>,
    /// The places in a row of the results that have derivatives, and of the witnesses.
    results: Vec<usize>,
    witnesses: Range<usize>,
}

/// Steps are powers of two, so that they are exact.
fn power_of_two(step: f64) -> f64 {
    step.log2().round().exp2()
}

impl<'a> Differentiator<'a> {
    /// `None` if no derivative is asked for.
    pub fn new(plan: &'a Plan<'a>) -> Option<Differentiator<'a>> {
        let Trace { model, columns, carried, .. } = plan.trace;
        let indices = plan.trace.varied().ok().filter(|indices| !indices.is_empty())?;
        let parameter = |index: usize| Parameter { index, value: model.parameters()[index].1, step: OnceLock::new() };
        let variants = Variants::new(plan);
        Some(Differentiator {
            plan,
            parameters: indices.into_iter().map(parameter).collect(),
            results: (0..columns.len() - carried).filter(|at| columns[*at].has_derivative()).collect(),
            witnesses: variants.witnesses(),
            variants,
        })
    }

    fn sample(&self, base: &Base, rays: &[usize], parameter: &Parameter, offset: f64, is_fine: bool) -> Vec<f64> {
        self.variants.sample(base, rays, Some((parameter.index, parameter.value + offset)), is_fine)
    }

    /// The cells of a row that are differentiated or watched, and have a value.
    fn cells(&self, row: &[Centre]) -> impl Iterator<Item = usize> {
        self.results.iter().copied().chain(self.witnesses.clone()).filter(|at| row[*at].value.is_finite())
    }

    fn scale(&self, parameter: &Parameter, row: &[Centre], slope: impl Fn(usize) -> Slope) -> f64 {
        let rate = |at: usize| Some(slope(at)).map_or(0.0, |slope| (slope.value.abs() - slope.error) / row[at].size);
        natural_scale(parameter.value, self.witnesses.clone().map(rate).fold(0.0, f64::max))
    }

    /// A step from a few rays that every batch of the request would choose alike.
    fn first_step(&self, parameter: &Parameter) -> f64 {
        let directions: Vec<Direction> = Direction::spiral(PILOTS).collect();
        let own_stops =
            || Targets::own(Variable::Redshift, (0..PILOTS as i32).map(|at| 0.01 * 2f64.powi(at)).collect(), 1);
        let targets = if self.plan.trace.paired { own_stops() } else { self.plan.targets.clone() };
        let (base, rays) = (self.variants.base(&directions, &targets, None), Vec::from_iter(0..PILOTS));
        let (size, width) = (parameter.value.abs(), self.variants.width());
        let rows = || base.centres.chunks(width).enumerate().map(|(row, centres)| (row * width, centres));
        let longest = power_of_two(PILOT_STEP * size.max(1.0));
        let mut step = if size > 0.0 { power_of_two(PILOT_STEP * size) } else { longest };
        let mut sides = [Vec::new(), Vec::new()];
        for left in (0..MOST_RUNGS).rev() {
            sides = [-step, step].map(|offset| self.sample(&base, &rays, parameter, offset, false));
            let cells = rows().flat_map(|(first, row)| self.cells(row).map(move |at| (first + at, row[at])));
            let changes = cells.flat_map(|(cell, centre)| {
                sides.each_ref().map(|side| (side[cell] - centre.value).abs() / centre.size)
            });
            let change = changes.fold(f64::NAN, f64::max);
            // Where nothing has a value, the step may be too long, but only for a parameter that gives no hint of its size.
            let factor =
                if change.is_nan() && size == 0.0 { PILOT_STEP } else { (PILOT_STEP / change).min(1.0 / PILOT_STEP) };
            let next = power_of_two(step * factor).min(longest);
            if left == 0 || (change.is_nan() && size > 0.0) || (1e-2..1e2).contains(&(next / step)) {
                break;
            }
            step = next;
        }
        let (mut least, mut most) = (0.0f64, f64::NAN);
        for (first, row) in rows() {
            let slope = |at: usize| row[at].three_point(sides.each_ref().map(|side| side[first + at]), step);
            let scale = self.scale(parameter, row, slope);
            for (centre, slope) in self.cells(row).map(|at| (row[at], slope(at))) {
                let allowed = centre.allowed(slope.value, scale);
                least = least.max(NOISE * centre.size / allowed);
                most = most.min(CURVATURE_SHARE * allowed * step / slope.error);
            }
        }
        power_of_two(if most.is_nan() { step / FIRST_RUNG } else { most.max(least).min(step) })
    }

    /// The slope of each cell of a base, or NaN.
    fn slopes(&self, base: &Base, parameter: &Parameter) -> Vec<f64> {
        let (step, width) = (*parameter.step.get_or_init(|| self.first_step(parameter)), self.variants.width());
        let has_values = |ray: &usize| {
            base.rows[*ray].clone().any(|row| base.centres[row * width + self.witnesses.start].value.is_finite())
        };
        let rays: Vec<usize> = (0..base.rows.len()).filter(has_values).collect();
        let [below, above] = [-step, step].map(|offset| self.sample(base, &rays, parameter, offset, false));
        let (mut slopes, mut searches) = (vec![f64::NAN; base.centres.len()], BTreeMap::new());
        for (ray, first, sampled) in places(base, &rays, width) {
            let row = &base.centres[first..][..width];
            let slope = |at: usize| row[at].three_point([below[sampled + at], above[sampled + at]], step);
            let scale = self.scale(parameter, row, slope);
            // Noise may pass the test in one cell by chance, but hardly in all of them.
            let is_good = self.cells(row).all(|at| {
                let slope = slope(at);
                slopes[first + at] = slope.value;
                slope.error <= row[at].allowed(slope.value, scale)
            });
            if !is_good {
                slopes[first..][..width].fill(f64::NAN);
                let cells = self.cells(row).filter(|at| *at < self.witnesses.start);
                searches
                    .entry(ray)
                    .or_insert_with(BTreeMap::new)
                    .extend(cells.map(|at| (first + at, Search::default())));
            }
        }
        self.search(base, parameter, FIRST_RUNG * step, searches, &mut slopes);
        slopes
    }

    /// Finds the slopes of some rays' cells, each at a step that suits it.
    fn search(
        &self,
        base: &Base,
        parameter: &Parameter,
        first_step: f64,
        mut searches: BTreeMap<usize, BTreeMap<usize, Search>>,
        slopes: &mut [f64],
    ) {
        let (width, pending, mut centres) =
            (self.variants.width(), Vec::from_iter(searches.keys().copied()), BTreeMap::new());
        let fine = self.variants.sample(base, &pending, None, true);
        for (_, first, sampled) in places(base, &pending, width) {
            let centre = |at: usize| Centre { value: fine[sampled + at], ..base.centres[first + at] };
            centres.insert(first, (0..width).map(centre).collect::<Vec<Centre>>());
        }
        for _ in 0..MOST_RUNGS {
            let mut groups: BTreeMap<i32, Vec<usize>> = BTreeMap::new();
            for (ray, cells) in &searches {
                cells
                    .values()
                    .find_map(Search::next)
                    .into_iter()
                    .for_each(|rung| groups.entry(rung).or_default().push(*ray));
            }
            for (rung, rays) in groups {
                let step = first_step * RUNG.powi(rung);
                let sample = |multiple: f64| self.sample(base, &rays, parameter, multiple * step, true);
                let near = [-1.0, 1.0].map(|side| [side, 2.0 * side].map(sample));
                let lacks = |side: &[Vec<f64>; 2]| side.iter().flatten().any(|value| value.is_nan());
                let far =
                    [(-4.0, &near[1]), (4.0, &near[0])].map(|(multiple, other)| lacks(other).then(|| sample(multiple)));
                for (ray, first, sampled) in places(base, &rays, width) {
                    let (row, Some(cells)) = (&centres[&first], searches.get_mut(&ray)) else { continue };
                    let side = |side: usize, cell: usize| {
                        [near[side][0][cell], near[side][1][cell], far[side].as_ref().map_or(f64::NAN, |far| far[cell])]
                    };
                    let slope = |at: usize| row[at].extrapolated([0, 1].map(|which| side(which, sampled + at)), step);
                    let scale = self.scale(parameter, row, slope);
                    for at in 0..width {
                        let Some(search) = cells.get_mut(&(first + at)).filter(|search| search.next() == Some(rung))
                        else {
                            continue;
                        };
                        let Slope { value, error } = slope(at);
                        search.note(rung, row[at], error, step);
                        let is_good = error <= row[at].allowed(value, scale);
                        if is_good {
                            slopes[first + at] = value;
                        }
                        if is_good
                            || row[at].value.is_nan()
                            || (search.next() > Some(rung) && RUNG * step > LONGEST * scale)
                        {
                            cells.remove(&(first + at));
                        }
                    }
                }
            }
        }
    }

    /// Adds the derivatives to the rows of some rays, and flags those that lack any.
    pub fn extend(&self, rays: &mut Rays, directions: &[Direction], targets: &Targets, traced: Vec<Traced>) {
        let ends: Vec<_> = traced.iter().map(|ray| ray.found.last().map(|seen| seen.event)).collect();
        let base = self.variants.base(directions, targets, Some(traced));
        let slopes: Vec<Vec<f64>> = self.parameters.iter().map(|parameter| self.slopes(&base, parameter)).collect();
        let (own, width, first_ray) = (rays.columns.len(), self.variants.width(), rays.origins[0][0]);
        rays.derivatives = self.plan.trace.derivative_columns();
        let (mut values, mut start) = (Vec::<f64>::with_capacity(rays.len() * rays.width()), 0);
        for ((ray, rows), end) in (first_ray..).zip(&base.rows).zip(ends) {
            let count = rays.origins[start..].iter().take_while(|origin| origin[0] == ray).count();
            let had_failed = rays.statuses[start..][..count].iter().any(|status| *status != Status::Ok);
            for (row, sampled) in (start..start + count).zip(rows.start..) {
                let (first, mut is_whole) = (values.len(), true);
                values.extend(&rays.values[row * own..][..own]);
                for &at in &self.results {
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

/// For each row of some rays: its ray, its first cell in the base, and its first cell in a sample of those rays.
fn places(base: &Base, rays: &[usize], width: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let rows = rays.iter().flat_map(|ray| base.rows[*ray].clone().map(|row| (*ray, row)));
    rows.enumerate().map(move |(sampled, (ray, row))| (ray, row * width, sampled * width))
}
