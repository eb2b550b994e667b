//! The part of `check` that says how far a model's grids can be trusted.

use super::table;
use crate::{Matrix4, Model, Vector4};

fn rounded(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.1e}") }
}

/// The components of the metric, the curvature, the matter and the flow at an event, on axes of about unit length.
fn fields(model: &Model, event: &Vector4<f64>, lengths: &Vector4<f64>) -> [Vec<f64>; 5] {
    let (lower, upper) = (Matrix4::from_diagonal(&lengths.map(f64::recip)), Matrix4::from_diagonal(lengths));
    let (riemann, at) = (model.riemann(event), model.inspect(event));
    let planes = (0..4).flat_map(|c| (0..c).map(move |d| (c, d)));
    let curvature = planes.map(|(c, d)| upper * riemann[c][d] * lower / (lengths[c] * lengths[d]));
    [
        (lower * model.metric(event) * lower).as_slice().to_vec(),
        curvature.flat_map(|matrix| matrix.as_slice().to_vec()).collect(),
        vec![at.density],
        at.declared_density.into_iter().collect(),
        vec![at.expansion],
    ]
}

const FIELDS: [&str; 5] = ["metric", "Riemann curvature", "Einstein density", "declared density", "flow expansion"];

/// For each of [`FIELDS`], the squares of its size and of its change.
fn squares(fine: &Model, coarse: &Model, event: &Vector4<f64>) -> [[f64; 2]; 5] {
    let lengths = fine.metric(event).diagonal().map(|g| if g == 0.0 { 1.0 } else { g.abs().sqrt() });
    let [own, other] = [fine, coarse].map(|model| fields(model, event, &lengths));
    std::array::from_fn(|at| {
        let pairs = || own[at].iter().zip(&other[at]);
        [pairs().map(|(a, _)| a * a).sum(), pairs().map(|(a, b)| (a - b).powi(2)).sum()]
    })
}

fn geometry(fine: &Model, coarse: &Model, events: &[Vector4<f64>]) -> String {
    let all: Vec<[[f64; 2]; 5]> = events.iter().map(|event| squares(fine, coarse, event)).collect();
    let mut rows = vec![["", "rms change", "greatest change"].map(String::from).to_vec()];
    for (at, name) in FIELDS.iter().enumerate() {
        let found: Vec<[f64; 2]> =
            all.iter().map(|row| row[at]).filter(|[size, change]| (size + change).is_finite()).collect();
        let size: f64 = found.iter().map(|[size, _]| size).sum();
        let changes = || found.iter().map(|[_, change]| change / size);
        let cells =
            [changes().sum(), changes().fold(0.0, f64::max) * found.len() as f64].map(|square| rounded(square.sqrt()));
        rows.extend((size > 0.0).then(|| [name.to_string()].into_iter().chain(cells).collect()));
    }
    table(&rows)
}

/// Compares a model with its coarsened self: each grid over all of its range, and the geometry at some events.
pub(super) fn compare(fine: &Model, coarse: &Model, events: &[Vector4<f64>]) -> String {
    let mut rows =
        vec![["grid", "nodes", "value", "first derivatives", "second derivatives"].map(String::from).to_vec()];
    let mut untested = Vec::new();
    for (name, layout, doubt) in fine.grid_doubts(coarse) {
        let nodes: Vec<String> = doubt.nodes.iter().map(|[count, _]| count.to_string()).collect();
        rows.push([name.into(), nodes.join(" x ")].into_iter().chain(doubt.changes.map(rounded)).collect());
        let whole = layout.axes.iter().zip(&doubt.nodes).filter(|(_, [own, other])| own == other);
        untested.extend(whole.map(|(axis, _)| format!("`{}` of `{name}`", axis.name)));
    }
    let untested = match &untested[..] {
        [] => String::new(),
        axes => format!("warning: too few nodes to leave any out, so not tested: {}\n", axes.join(", ")),
    };
    format!(
        "A spline through every other node changes each grid by these shares of its rms variation:\n\n{}\n\
         At the sampled events, that changes these by such shares of their rms:\n\n{}\n\
         If the shares are small, the whole grid errs 16 to 64 times less. If not, it does not resolve its field.\n\
         No `_error` column counts this error.\n{untested}\n",
        table(&rows),
        geometry(fine, coarse, events)
    )
}
