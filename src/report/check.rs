//! `pastcone check`: is the metric what its author thinks it is?

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::{figure, grids, table};
use crate::{Column, Error, Inspection, Model, Observer, Progress, Sky, Status, Stops, Trace, Vector4};

/// A row's name, the power of a curvature that it has the units of, and its value.
type Quantity = (&'static str, f64, fn(&Inspection) -> Option<f64>);

/// In place of a power, for a quantity that is not a sum of terms that cancel.
const EXACT: f64 = 0.0;

const QUANTITIES: [Quantity; 12] = [
    ("flow acceleration", 0.5, |at| Some(at.acceleration)),
    ("flow expansion", 0.5, |at| Some(at.expansion)),
    ("flow shear", 0.5, |at| Some(at.shear)),
    ("flow vorticity", 0.5, |at| Some(at.vorticity)),
    ("Ricci scalar", 1.0, |at| Some(at.ricci)),
    ("Kretschmann scalar", 2.0, |at| Some(at.kretschmann)),
    ("Einstein density", 1.0, |at| Some(at.density)),
    ("Einstein pressure", 1.0, |at| Some(at.pressure)),
    ("Einstein density + pressure", 1.0, |at| Some(at.density + at.pressure)),
    ("declared density", EXACT, |at| at.declared_density),
    ("energy flux", 1.0, |at| Some(at.flux)),
    ("anisotropic stress", 1.0, |at| Some(at.stress)),
];

/// What is left of terms that cancel, relative to them.
const ROUNDING: f64 = 1e-13;

/// An event, and what was found there.
struct Sample {
    event: Vector4<f64>,
    at: Inspection,
    /// The size of the terms that a curvature is the sum of. Beside a singularity of the coordinates
    /// it is far greater than the sum.
    terms: f64,
}

impl Sample {
    fn new(model: &Model, event: Vector4<f64>) -> Sample {
        let [lower, upper] = [model.metric(&event), model.inverse_metric(&event)].map(|g| g.diagonal().abs());
        let (at, symbols) = (model.inspect(&event), model.christoffel(&event));
        let squares = (0..4).map(|a| lower[a] * upper.dot(&(symbols[a].component_mul(&symbols[a]) * upper)));
        Sample { event, terms: squares.sum::<f64>().max(curvature(&at)), at }
    }

    /// A quantity, or zero if rounding alone could give as much.
    fn value(&self, (_, power, quantity): Quantity) -> Option<f64> {
        let noise = match power {
            EXACT => 0.0,
            2.0 => ROUNDING * self.terms * self.at.kretschmann.abs().sqrt(),
            _ => ROUNDING * self.terms.powf(power),
        };
        quantity(&self.at).map(|value| if value.abs() < noise && noise.is_finite() { 0.0 } else { value })
    }

    /// The shortest length that the curvature shows; or, in flat space, that the coordinates do.
    fn length(&self) -> f64 {
        let curvature = Some(curvature(&self.at)).filter(|curvature| *curvature > ROUNDING * self.terms);
        Some(curvature.unwrap_or(self.terms).sqrt().recip()).filter(|length| *length < 1e100).unwrap_or(1.0)
    }
}

/// The inverse square of the shortest length that the curvature and the flow show.
fn curvature(at: &Inspection) -> f64 {
    [at.kretschmann.abs().sqrt(), 8.0 * PI * at.density.abs(), (at.expansion / 3.0).powi(2), at.acceleration.powi(2)]
        .into_iter()
        .fold(0.0, f64::max)
}

/// The `index`th point of a sequence that spreads evenly over the interval from 0 to 1.
fn spread(index: usize, axis: usize) -> f64 {
    (0.5 + index as f64 * [2f64, 3.0, 5.0, 7.0][axis].sqrt()).fract()
}

const OUTSIDE_TABLE: &str = "the range of a `table` ends";
const OUTSIDE_GRID: &str = "the range of a `grid` ends";

/// Where things go wrong: for each finding, how often, and the first event.
type Findings = BTreeMap<String, (usize, Vector4<f64>)>;

/// Events on the observer's past light cone, the same places at the observer's time, and mixtures of
/// their coordinates. Rays that leave the domain go into the findings.
fn events(
    model: &Model,
    observer: &Observer,
    here: &Sample,
    findings: &mut Findings,
) -> Result<Vec<Vector4<f64>>, Error> {
    let length = here.length();
    let mut trace = Trace::new(model, Stops::Chi((-40..=4).map(|step| length * 1.2f64.powi(step)).collect()));
    (trace.observer, trace.tolerance, trace.columns) =
        (*observer, 1e-8, vec![Column::X0, Column::X1, Column::X2, Column::X3]);
    let rays = trace.run(&Sky::ring(2)?.directions())?;
    for failure in rays.failures() {
        let finding = match failure.status {
            Status::Domain => format!("a `require` fails: {}", failure.reason),
            Status::NoRoot => format!("{} has no root, or loses its branch", failure.reason),
            Status::OutsideTable => OUTSIDE_TABLE.into(),
            Status::OutsideGrid => OUTSIDE_GRID.into(),
            Status::Discontinuous if !failure.reason.is_empty() => failure.reason.clone(),
            Status::Discontinuous => "the two sides of an `if` do not join".into(),
            _ => continue,
        };
        findings.insert(finding, (failure.rays, failure.event));
    }
    let cone: Vec<Vector4<f64>> =
        rays.rows().map(Vector4::from_row_slice).filter(|event| event[0].is_finite()).collect();
    let now = cone.iter().map(|event| Vector4::new(here.event[0], event[1], event[2], event[3]));
    let between = |index: usize, axis: usize| {
        let [a, b] = [spread(index, axis), spread(index * 7 + 3, 3 - axis)]
            .map(|share| cone[(share * cone.len() as f64) as usize][axis]);
        a + (b - a) * spread(index * 3 + 1, axis)
    };
    let mixed = (0..2 * cone.len()).map(|index| Vector4::from_fn(|axis, _| between(index, axis)));
    Ok(cone.iter().copied().chain(now).chain(mixed).collect())
}

fn faults(Sample { at, terms, .. }: &Sample) -> Vec<String> {
    if let Some(reason) = &at.outside {
        return vec![match reason.strip_prefix("it is outside the range of a ") {
            Some("table") => OUTSIDE_TABLE.into(),
            Some("grid") => OUTSIDE_GRID.into(),
            _ => format!("a `require` fails: {reason}"),
        }];
    }
    let (scale, noise) = (curvature(at) / (8.0 * PI), ROUNDING * terms);
    let agrees = |declared: f64, einstein: f64| (declared - einstein).abs() <= 1e-5 * (declared.abs() + scale) + noise;
    let differs = |declared: f64| !agrees(declared, at.density) && !agrees(declared, at.density + at.pressure);
    let all = [
        (at.signature != "-+++", format!("the signature is {}", at.signature)),
        (at.signature == "-+++" && at.expansion.is_nan(), "the flow is not timelike".into()),
        (at.declared_density.is_some_and(|density| density < -1e-9 * scale), "the declared density is negative".into()),
        (
            at.declared_density.is_some_and(differs) && at.density.is_finite(),
            "the declared density is neither Einstein's density nor density + pressure".into(),
        ),
    ];
    all.into_iter().filter_map(|(holds, finding)| holds.then_some(finding)).collect()
}

/// Each quantity at the observer, and its range over the samples that are in the domain.
fn ranges(here: &Sample, samples: &[Sample]) -> String {
    let mut rows = vec![
        ["", "at the observer", "least", "greatest"].map(String::from).to_vec(),
        vec!["signature".into(), here.at.signature.clone()],
    ];
    for quantity in QUANTITIES {
        let Some(value) = here.value(quantity) else { continue };
        let values = || samples.iter().filter(|s| s.at.outside.is_none()).filter_map(|s| s.value(quantity));
        let cells = [values().fold(value, f64::min), values().fold(value, f64::max)].map(figure);
        rows.push([quantity.0.to_owned(), figure(value)].into_iter().chain(cells).collect());
    }
    table(&rows)
}

/// Reports the geometry at the observer and at sampled events, and where something fails. `watch` is told
/// of the preparing of coarser grids.
pub fn check(model: &Model, observer: &Observer, watch: impl FnMut(Progress) -> bool) -> Result<String, Error> {
    let mut trace = Trace::new(model, Stops::Chi(vec![0.0]));
    (trace.observer, trace.columns) = (*observer, vec![Column::X0, Column::X1, Column::X2, Column::X3]);
    // An observer on a singularity of the coordinates stands just off it.
    let position = Vector4::from_row_slice(&trace.run(&Sky::ring(1)?.directions()[..1])?.into_values());
    let (mut findings, here) = (Findings::new(), Sample::new(model, position));
    let events = events(model, observer, &here, &mut findings)?;
    // Events where the metric has no value, before the bang for one, are no part of the spacetime.
    let samples = events.into_iter().map(|event| Sample::new(model, event));
    let samples: Vec<Sample> = samples.filter(|s| !s.at.signature.is_empty() || s.at.outside.is_some()).collect();
    let unused_chart = here.at.mismatched_chart.as_ref();
    for sample in &samples {
        let chart =
            sample.at.mismatched_chart.as_ref().filter(|_| unused_chart.is_none() && sample.at.outside.is_none());
        let mismatch = chart.map(|chart| format!("the chart `{chart}` differs from the declared metric"));
        for finding in faults(sample).into_iter().chain(mismatch) {
            findings.entry(finding).or_insert((0, sample.event)).0 += 1;
        }
    }
    let (name, place, count) = (model.name(), model.describe(&position), samples.len());
    let mut text = format!("{name} at {place}, and at {count} sampled events:\n\n{}\n", ranges(&here, &samples));
    text += "Einstein's density and pressure count a cosmological constant. For dust, their sum is its density.\n";
    text.extend(unused_chart.map(|chart| {
        format!("The chart `{chart}` is not used: it differs from the declared metric at the observer.\n")
    }));
    if model.has_grids() && !model.is_coarse() {
        let coarse = model.coarsened();
        coarse.load_data(watch)?;
        let inside = samples.iter().chain([&here]).filter(|sample| sample.at.outside.is_none());
        text += "\n";
        text += &grids::compare(model, &coarse, &inside.map(|sample| sample.event).collect::<Vec<_>>());
    }
    for (finding, (count, event)) in &findings {
        text += &format!("warning: {finding} ({count} of the samples; one is at {})\n", model.describe(event));
    }
    let overlaps = model.overlaps();
    for overlap in &overlaps {
        let (name, [count, all], [row, other]) = (overlap.name, overlap.counts, overlap.rows);
        text += &format!(
            "warning: {count} of the {all} objects of `{name}` overlap another, as rows {row} and {other} do. Their terms \
            add there, which suits a potential but breaks an exact solution such as Swiss cheese\n"
        );
    }
    Ok(if findings.is_empty() && overlaps.is_empty() {
        text + "No fault was found at the sampled events.\n"
    } else {
        text
    })
}
