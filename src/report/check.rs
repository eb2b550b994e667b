//! `pastcone check`: is the metric what its author thinks it is?

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::{figure, table};
use crate::{Column, Error, Inspection, Model, Observer, Sky, Status, Stops, Trace, Vector4};

type Quantity = (&'static str, fn(&Inspection) -> Option<f64>);

const QUANTITIES: [Quantity; 12] = [
    ("flow acceleration", |at| Some(at.acceleration)),
    ("flow expansion", |at| Some(at.expansion)),
    ("flow shear", |at| Some(at.shear)),
    ("flow vorticity", |at| Some(at.vorticity)),
    ("Ricci scalar", |at| Some(at.ricci)),
    ("Kretschmann scalar", |at| Some(at.kretschmann)),
    ("Einstein density", |at| Some(at.density)),
    ("Einstein pressure", |at| Some(at.pressure)),
    ("Einstein density + pressure", |at| Some(at.density + at.pressure)),
    ("declared density", |at| at.declared_density),
    ("energy flux", |at| Some(at.flux)),
    ("anisotropic stress", |at| Some(at.stress)),
];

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

/// Where things go wrong: for each finding, how often, and the first event.
type Findings = BTreeMap<String, (usize, Vector4<f64>)>;

/// Events on the observer's past light cone, the same places at the observer's time, and mixtures of
/// their coordinates. Rays that leave the domain go into the findings.
fn sample(
    model: &Model,
    observer: &Observer,
    here: &Vector4<f64>,
    findings: &mut Findings,
) -> Result<Vec<Vector4<f64>>, Error> {
    let length = Some(curvature(&model.inspect(here)).sqrt().recip()).filter(|length| *length < 1e100).unwrap_or(1.0);
    let mut trace = Trace::new(model, Stops::Chi((-40..=4).map(|step| length * 1.2f64.powi(step)).collect()));
    (trace.observer, trace.tolerance, trace.columns) =
        (*observer, 1e-8, vec![Column::X0, Column::X1, Column::X2, Column::X3]);
    let rays = trace.run(&Sky::ring(2)?.directions())?;
    for failure in rays.failures() {
        let finding = match failure.status {
            Status::Domain => format!("a `require` fails: {}", failure.reason),
            Status::NoRoot => format!("{} has no root, or loses its branch", failure.reason),
            Status::Discontinuous => "the two sides of an `if` do not join".into(),
            _ => continue,
        };
        findings.insert(finding, (failure.rays, failure.event));
    }
    let cone: Vec<Vector4<f64>> =
        rays.rows().map(Vector4::from_row_slice).filter(|event| event[0].is_finite()).collect();
    let now = cone.iter().map(|event| Vector4::new(here[0], event[1], event[2], event[3]));
    let between = |index: usize, axis: usize| {
        let [a, b] = [spread(index, axis), spread(index * 7 + 3, 3 - axis)]
            .map(|share| cone[(share * cone.len() as f64) as usize][axis]);
        a + (b - a) * spread(index * 3 + 1, axis)
    };
    let mixed = (0..2 * cone.len()).map(|index| Vector4::from_fn(|axis, _| between(index, axis)));
    Ok(cone.iter().copied().chain(now).chain(mixed).collect())
}

fn faults(at: &Inspection) -> Vec<String> {
    if let Some(reason) = &at.outside {
        return vec![format!("a `require` fails: {reason}")];
    }
    let scale = curvature(at) / (8.0 * PI);
    let agrees = |declared: f64, einstein: f64| (declared - einstein).abs() <= 1e-5 * (declared.abs() + scale);
    let differs = at
        .declared_density
        .is_some_and(|declared| !agrees(declared, at.density) && !agrees(declared, at.density + at.pressure));
    let all = [
        (at.signature != "-+++", format!("the signature is {}", at.signature)),
        (at.signature == "-+++" && at.expansion.is_nan(), "the flow is not timelike".into()),
        (at.declared_density.is_some_and(|density| density < -1e-9 * scale), "the declared density is negative".into()),
        (
            differs && at.density.is_finite(),
            "the declared density is neither Einstein's density nor density + pressure".into(),
        ),
        (
            at.mismatched_chart.is_some(),
            format!(
                "the chart `{}` differs from the declared metric",
                at.mismatched_chart.as_deref().unwrap_or_default()
            ),
        ),
    ];
    all.into_iter().filter_map(|(holds, finding)| holds.then_some(finding)).collect()
}

/// Reports the geometry at the observer and at sampled events, and where something fails.
pub fn check(model: &Model, observer: &Observer) -> Result<String, Error> {
    let mut trace = Trace::new(model, Stops::Chi(vec![0.0]));
    (trace.observer, trace.columns) = (*observer, vec![Column::X0, Column::X1, Column::X2, Column::X3]);
    // An observer on a singularity of the coordinates stands just off it.
    let here = Vector4::from_row_slice(&trace.run(&Sky::ring(1)?.directions()[..1])?.into_values());
    let (mut findings, at_observer) = (Findings::new(), model.inspect(&here));
    let events = sample(model, observer, &here, &mut findings)?;
    // Events where the metric has no value, before the bang for one, are no part of the spacetime.
    let mut inspections: Vec<(Vector4<f64>, Inspection)> =
        events.into_iter().map(|event| (event, model.inspect(&event))).collect();
    inspections.retain(|(_, at)| !at.signature.is_empty() || at.outside.is_some());
    let unused_chart = at_observer.mismatched_chart.as_ref();
    for (event, at) in &inspections {
        for finding in
            faults(at).into_iter().filter(|finding| unused_chart.is_none() || !finding.starts_with("the chart"))
        {
            findings.entry(finding).or_insert((0, *event)).0 += 1;
        }
    }
    let inside: Vec<&Inspection> = inspections.iter().map(|(_, at)| at).filter(|at| at.outside.is_none()).collect();
    let mut rows = vec![
        ["", "at the observer", "least", "greatest"].map(String::from).to_vec(),
        vec!["signature".into(), at_observer.signature.clone()],
    ];
    for (name, quantity) in QUANTITIES {
        let values = || inside.iter().filter_map(|at| quantity(at));
        let range = [values().reduce(f64::min), values().reduce(f64::max)];
        let cells =
            quantity(&at_observer).map(|value| [Some(value), range[0], range[1]].into_iter().flatten().map(figure));
        rows.extend(cells.map(|cells| [name.to_owned()].into_iter().chain(cells).collect()));
    }
    let mut text = format!(
        "{} at {}, and at {} sampled events:\n\n{}\n",
        model.name(),
        model.describe(&here),
        inspections.len(),
        table(&rows)
    );
    text += "Einstein's density and pressure count a cosmological constant. For dust, their sum is its density.\n";
    text.extend(unused_chart.map(|chart| {
        format!("The chart `{chart}` is not used: it differs from the declared metric at the observer.\n")
    }));
    for (finding, (count, event)) in &findings {
        text += &format!("warning: {finding} ({count} of the samples; one is at {})\n", model.describe(event));
    }
    Ok(if findings.is_empty() { text + "No fault was found at the sampled events.\n" } else { text })
}
