//! The slopes of rays' results by one parameter, from differences whose error is measured.
//!
//! The integrator's steps follow a parameter smoothly, and so does its error. So a step in the parameter can be short
//! enough for the slopes on its two sides to agree, which shows that both are right, unless that error changes quickly.
//! What a ray conserves shows whether it does. A ray that fails either test is traced more finely, and at last at steps
//! of its own. Nothing depends on which rays are traced together.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use super::differences::{Centre, Search, Slope, Stencil, natural_scale};
use super::request::Plan;
use super::variants::{Base, Care, Variants};
use crate::observe::Direction;
use crate::ray::{Targets, Variable};

/// The rays from which a step is chosen.
const PILOTS: usize = 8;
/// The step at which their curvature is measured, as a share of the parameter's natural size.
const PILOT_STEP: f64 = 1e-4;
/// The share of the allowed error that their curvature may take up, which leaves room for other rays to bend more.
const CURVATURE_SHARE: f64 = 0.4;
/// Likewise for the change of the integrator's own error.
const BIAS_SHARE: f64 = 0.25;
/// Likewise for that of what a ray conserves, which is only one part of its error.
const DRIFT_SHARE: f64 = 0.05;
/// The noise that a step must be long enough for, as a share of a result's natural size.
const NOISE: f64 = 3e-14;
/// The step, over the common one, that outlasts noise.
const WIDE: f64 = 256.0;
/// That of the second stencil, for a ray that bends far more than the pilots.
const NARROW: f64 = 4.0;
/// A ray's own search starts at this multiple of the common step, and goes by this factor.
const FIRST_RUNG: f64 = 512.0;
const RUNG: f64 = 4.0;
const MOST_RUNGS: usize = 14;
/// No step is longer than this share of the parameter's natural size.
const LONGEST: f64 = 0.03;

pub(super) struct Parameter {
    index: usize,
    value: f64,
    /// What every ray tries first. The care is the least that suits most of the pilots.
    first: OnceLock<(Stencil, Care)>,
}

impl Parameter {
    pub fn new(index: usize, value: f64) -> Parameter {
        Parameter { index, value, first: OnceLock::new() }
    }
}

pub(super) struct SlopeFinder<'a> {
    plan: &'a Plan<'a>,
    pub variants: Variants<'a>,
    /// The places in a row of the results that have derivatives, and of the witnesses.
    pub results: Vec<usize>,
    witnesses: Range<usize>,
}

struct Samples {
    stencil: Stencil,
    values: Vec<Vec<f64>>,
}

impl Samples {
    fn slope(&self, centre: Centre, cell: usize) -> Slope {
        self.stencil.slope(centre, self.values.iter().map(|values| values[cell]))
    }

    /// The stencil to try where one side of a central one lacks values, and the other does not.
    fn one_sided(&self, lacks: impl Fn(&[f64]) -> bool) -> Option<Stencil> {
        let (below, above) = self.values.split_at(self.stencil.reach);
        let [below, above] = [below, above].map(|side| side.iter().any(|values| lacks(values)));
        let step = if below { self.stencil.step } else { -self.stencil.step };
        (below != above).then_some(Stencil { step, is_central: false, ..self.stencil })
    }
}

/// The slope of each cell of a base, or NaN; and whether each row is still without its own.
struct Found {
    slopes: Vec<f64>,
    open: Vec<bool>,
}

impl Found {
    fn new(base: &Base) -> Found {
        let rows = base.rows.last().map_or(0, |rows| rows.end);
        Found { slopes: vec![f64::NAN; base.centres.len()], open: vec![true; rows] }
    }

    fn is_open(&self, base: &Base, ray: usize) -> bool {
        self.open[base.rows[ray].clone()].contains(&true)
    }
}

/// Steps are powers of two, so that they are exact.
fn power_of_two(step: f64) -> f64 {
    step.log2().round().exp2()
}

impl<'a> SlopeFinder<'a> {
    pub fn new(plan: &'a Plan<'a>, results: Vec<usize>) -> SlopeFinder<'a> {
        let variants = Variants::new(plan);
        SlopeFinder { plan, results, witnesses: variants.witnesses(), variants }
    }

    /// Some rays' rows at each of a stencil's offsets.
    fn sample(&self, base: &Base, rays: &[usize], parameter: &Parameter, stencil: Stencil, care: Care) -> Samples {
        let at =
            |offset: f64| self.variants.sample(base, rays, Some((parameter.index, parameter.value + offset)), care);
        Samples { stencil, values: stencil.offsets().map(at).collect() }
    }

    /// The cells of a row that are differentiated or watched, and have a value.
    fn cells(&self, row: &[Centre]) -> impl Iterator<Item = usize> {
        self.results.iter().copied().chain(self.witnesses.clone()).filter(|at| row[*at].value.is_finite())
    }

    fn scale(&self, parameter: &Parameter, row: &[Centre], slope: impl Fn(usize) -> Slope) -> f64 {
        let rate = |at: usize| Some(slope(at)).map_or(0.0, |slope| (slope.value.abs() - slope.error) / row[at].size);
        natural_scale(parameter.value, self.witnesses.clone().map(rate).fold(0.0, f64::max))
    }

    /// The rays that have reached a stop.
    fn reaching(&self, base: &Base) -> Vec<usize> {
        let has_value = |row: usize| base.centres[row * self.variants.width() + self.witnesses.start].value.is_finite();
        (0..base.rows.len()).filter(|ray| base.rows[*ray].clone().any(has_value)).collect()
    }

    /// A stencil from a few rays, which every batch of the request would choose alike.
    fn first_stencil(&self, parameter: &Parameter) -> (Stencil, Care) {
        let directions: Vec<Direction> = Direction::spiral(PILOTS).collect();
        let own_stops =
            || Targets::own(Variable::Redshift, (0..PILOTS as i32).map(|at| 0.01 * 2f64.powi(at)).collect(), 1);
        let targets = if self.plan.trace.paired { own_stops() } else { self.plan.targets.clone() };
        // One that meets no stop shows nothing, and may take very long to fail.
        let useful = self.reaching(&self.variants.base(&directions, &targets, None));
        let (directions, targets): (Vec<Direction>, _) =
            (useful.iter().map(|ray| directions[*ray]).collect(), targets.select(useful.iter().copied()));
        let (base, rays) = (self.variants.base(&directions, &targets, None), Vec::from_iter(0..useful.len()));
        let (size, width) = (parameter.value.abs(), self.variants.width());
        let rows = || base.centres.chunks(width).enumerate().map(|(row, centres)| (row * width, centres));
        let longest = power_of_two(PILOT_STEP * size.max(1.0));
        let mut step = if size > 0.0 { power_of_two(PILOT_STEP * size) } else { longest };
        let central =
            |step: f64| self.sample(&base, &rays, parameter, Stencil { step, reach: 1, is_central: true }, Care::Usual);
        let mut samples = central(step);
        for _ in 0..MOST_RUNGS {
            let cells = rows().flat_map(|(first, row)| self.cells(row).map(move |at| (first + at, row[at])));
            let changes = cells.flat_map(|(cell, centre)| {
                samples.values.iter().map(move |side| (side[cell] - centre.value).abs() / centre.size)
            });
            let change = changes.filter(|change| change.is_finite()).fold(f64::NAN, f64::max);
            // Where nothing has a value, the step may be too long, but only for a parameter that gives no hint of its size.
            let factor =
                if change.is_nan() && size == 0.0 { PILOT_STEP } else { (PILOT_STEP / change).min(1.0 / PILOT_STEP) };
            let next = power_of_two(step * factor).min(longest);
            if (change.is_nan() && (size > 0.0 || rays.is_empty())) || (1e-2..1e2).contains(&(next / step)) {
                break;
            }
            (step, samples) = (next, central(next));
        }
        let first_witness = self.witnesses.start;
        if let Some(stencil) = samples.one_sided(|values| values.chunks(width).all(|row| row[first_witness].is_nan())) {
            samples = self.sample(&base, &rays, parameter, stencil, Care::Usual);
        }
        let (mut least, mut most) = (0.0f64, f64::NAN);
        for (first, row) in rows() {
            let slope = |at: usize| samples.slope(row[at], first + at);
            let scale = self.scale(parameter, row, slope);
            for (centre, slope) in self.cells(row).map(|at| (row[at], slope(at))) {
                let allowed = centre.allowed(slope.value, scale);
                least = least.max(NOISE * centre.size / allowed);
                most = most.min(CURVATURE_SHARE * allowed * step / slope.error);
            }
        }
        let length = power_of_two(if most.is_nan() { step / FIRST_RUNG } else { most.max(least).min(step) });
        let stencil = Stencil { step: length.copysign(samples.stencil.step), ..samples.stencil };
        let suits = |care: &Care| {
            let mut found = Found::new(&base);
            self.fill((&base, rays.clone()), parameter, (stencil, *care), &mut found);
            2 * rays.iter().filter(|ray| found.is_open(&base, **ray)).count() <= rays.len()
        };
        let is_biased = self.is_biased(&base, parameter, Stencil { step: WIDE * stencil.step, reach: 2, ..stencil });
        (stencil, [Care::Usual, Care::Closer].into_iter().filter(|_| !is_biased).find(suits).unwrap_or(Care::Fine))
    }

    /// Whether finer tracings give other slopes. Where a parameter moves structures that are far smaller than its own
    /// size, the integrator's error changes quickly with it, and smoothly, so that no difference shows that.
    fn is_biased(&self, base: &Base, parameter: &Parameter, stencil: Stencil) -> bool {
        let (rays, width) = (Vec::from_iter(0..base.rows.len()), self.variants.width());
        let fine = self.variants.refined(base, &rays, Care::Fine);
        let [usual, finer] = [Care::Usual, Care::Fine].map(|care| self.sample(base, &rays, parameter, stencil, care));
        (0..).step_by(width).zip(base.centres.chunks(width)).any(|(first, row)| {
            let scale = self.scale(parameter, row, |at| usual.slope(row[at], first + at));
            self.cells(row).any(|at| {
                let (one, other) =
                    (usual.slope(row[at], first + at), finer.slope(fine.centres[first + at], first + at));
                let allowed = row[at].allowed(other.value, scale);
                (one.value - other.value).abs() > BIAS_SHARE * allowed + one.error + other.error
            })
        })
    }

    /// The slope of each cell of a base, or NaN.
    pub fn slopes(&self, base: &Base, parameter: &Parameter) -> Vec<f64> {
        let (first, least) = *parameter.first.get_or_init(|| self.first_stencil(parameter));
        let (width, mut rays, mut found) = (self.variants.width(), self.reaching(base), Found::new(base));
        for care in [Care::Usual, Care::Closer, Care::Fine].into_iter().filter(|care| *care >= least) {
            self.fill((base, rays.clone()), parameter, (first, care), &mut found);
            rays.retain(|ray| found.is_open(base, *ray));
        }
        let mut searches: BTreeMap<usize, BTreeMap<usize, Search>> = BTreeMap::new();
        for (ray, start, _) in places(base, &rays, width).filter(|(_, start, _)| found.open[start / width]) {
            let cells = self.cells(&base.centres[start..][..width]).filter(|at| *at < self.witnesses.start);
            searches.entry(ray).or_default().extend(cells.map(|at| (start + at, Search::default())));
        }
        self.search(base, parameter, FIRST_RUNG * first.step.abs(), searches, &mut found.slopes);
        found.slopes
    }

    /// Finds those slopes of some rays that can be had with one care, for all the cells of a row at once.
    fn fill(
        &self,
        (base, mut rays): (&Base, Vec<usize>),
        parameter: &Parameter,
        (first, care): (Stencil, Care),
        found: &mut Found,
    ) {
        let refined = (care != Care::Usual && !rays.is_empty()).then(|| self.variants.refined(base, &rays, care));
        let (base, width) = (refined.as_ref().unwrap_or(base), self.variants.width());
        // The steps of a fine tracing follow its rounding, which the shortest stencil would magnify.
        for (reach, factor) in [if care == Care::Fine { (2, WIDE) } else { (1, 1.0) }, (2, NARROW)] {
            let stencil = Stencil { step: factor * first.step, reach, ..first };
            let (samples, mut unsteady) = (self.sample(base, &rays, parameter, stencil, care), Vec::new());
            for (ray, start, sampled) in places(base, &rays, width) {
                let (row, is_open) = (&base.centres[start..][..width], &mut found.open[start / width]);
                if !*is_open {
                    continue;
                }
                let slope = |at: usize| samples.slope(row[at], sampled + at);
                let scale = self.scale(parameter, row, slope);
                let drifts = |at: usize| stencil.shows_change(slope(at), DRIFT_SHARE, scale);
                if care != Care::Fine && self.variants.drifts().any(drifts) {
                    unsteady.push(ray);
                    continue;
                }
                // Noise may pass the test in one cell by chance, but hardly in all of them.
                *is_open = !self.cells(row).all(|at| {
                    let slope = slope(at);
                    found.slopes[start + at] = slope.value;
                    slope.error <= row[at].allowed(slope.value, scale)
                });
                if *is_open {
                    found.slopes[start..][..width].fill(f64::NAN);
                }
            }
            rays.retain(|ray| found.is_open(base, *ray) && unsteady.binary_search(ray).is_err());
        }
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
        let fine = self.variants.sample(base, &pending, None, Care::Fine);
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
                let mut found = self.widest(base, &rays, parameter, step, &centres).into_iter();
                for (ray, first, _) in places(base, &rays, width) {
                    let (row, Some(found), Some(cells)) = (&centres[&first], found.next(), searches.get_mut(&ray))
                    else {
                        continue;
                    };
                    let scale = self.scale(parameter, row, |at| found[at]);
                    for (at, Slope { value, error }) in found.into_iter().enumerate() {
                        let Some(search) = cells.get_mut(&(first + at)).filter(|search| search.next() == Some(rung))
                        else {
                            continue;
                        };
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

    /// The slopes in each row of some rays, from fine tracings on both sides, or on the one side that has the row.
    fn widest(
        &self,
        base: &Base,
        rays: &[usize],
        parameter: &Parameter,
        step: f64,
        centres: &BTreeMap<usize, Vec<Centre>>,
    ) -> Vec<Vec<Slope>> {
        let (width, mut beside) = (self.variants.width(), [None, None]);
        let central = self.sample(base, rays, parameter, Stencil { step, reach: 3, is_central: true }, Care::Fine);
        let row = |(_, first, sampled): (usize, usize, usize)| {
            let samples = match central.one_sided(|values| values[sampled + self.witnesses.start].is_nan()) {
                Some(stencil) => &*beside[usize::from(stencil.step > 0.0)]
                    .get_or_insert_with(|| self.sample(base, rays, parameter, stencil, Care::Fine)),
                None => &central,
            };
            (sampled..).zip(&centres[&first]).map(|(cell, centre)| samples.slope(*centre, cell)).collect()
        };
        places(base, rays, width).map(row).collect()
    }
}

/// For each row of some rays: its ray, its first cell in the base, and its first cell in a sample of those rays.
fn places(base: &Base, rays: &[usize], width: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let rows = rays.iter().flat_map(|ray| base.rows[*ray].clone().map(|row| (*ray, row)));
    rows.enumerate().map(move |(sampled, (ray, row))| (ray, row * width, sampled * width))
}
