//! Where an observer can stand.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::layout::{state, watch};
use pastcone_tape::{Guard, Integrand};

use crate::inspect::signature;
use crate::{Error, Model};

/// How far an observer is moved off a coordinate singularity, relative to 1 or to the coordinate.
const OFFSET: f64 = 1e-12;

/// The guards of the declared coordinates and their values at an event.
fn guards<'a>(model: &'a Model, event: &Vector4<f64>) -> Vec<(&'a Guard, f64)> {
    let chart = &model.program().charts[0];
    let values = model.evaluate(&chart.integrands[Integrand::Ray as usize], event);
    chart.guards.iter().zip(values[state::PHASE + watch::GUARDS..].iter().copied()).collect()
}

/// Why an event lies outside the domain, if it does.
pub(crate) fn outside(model: &Model, event: &Vector4<f64>) -> Option<String> {
    guards(model, event).into_iter().find_map(|(guard, value)| match guard {
        Guard::Require { reason } if value <= 0.0 => Some(reason.clone()),
        Guard::Table if value <= 0.0 => Some("it is outside the range of a table".into()),
        _ => None,
    })
}

/// Refuses an event at which no observer can stand.
pub(super) fn admit(model: &Model, event: &Vector4<f64>) -> Result<(), Error> {
    let refuse = |why: String| Err(Error::Observer(why));
    let (metric, place) = (model.metric(event), format!("the observer ({})", model.describe(event)));
    let finite = |matrix: &Matrix4<f64>| matrix.iter().all(|entry| entry.is_finite());
    if let Some(reason) = outside(model, event) {
        return refuse(format!("{place} is outside the metric's domain: {reason}"));
    }
    if !finite(&metric) {
        if let Some((name, value)) = model.parameters().into_iter().find(|(_, value)| !value.is_finite()) {
            return refuse(format!("the default of the parameter `{name}` is {value}"));
        }
        if let Some(id) = model.context().ended_solution((*event).into()) {
            let hint = "the equation must be finite and smooth at its starting point, and from there to the observer";
            return refuse(model.blame(id, &format!("the solution of this `evolve` does not reach {place}"), hint));
        }
        return refuse(match model.context().lost_root((*event).into(), (*event).into()) {
            Some(id) => model.blame(
                id,
                &format!("this `solve` has no root near its guess at {place}"),
                "check the equation, or give a guess nearer the root",
            ),
            None => model.blame_metric(
                &format!("the metric is not finite at {place}"),
                "move the observer into its domain with `--at`",
            ),
        });
    }
    match signature(&metric) {
        [1, 0, 3] => {}
        [_, 1..=4, _] => {
            let hint = "the coordinates are singular there: move the observer with `--at`, or add a `chart`";
            return refuse(model.blame_metric(&format!("the metric is degenerate at {place}"), hint));
        }
        [negative, _, positive] => {
            let hint = if negative == 3 {
                "change the sign of the whole line element"
            } else {
                "check the signs, and the observer's position"
            };
            let found = "-".repeat(negative) + &"+".repeat(positive);
            return refuse(
                model.blame_metric(&format!("the metric has the wrong signature at {place}: {found}, not -+++"), hint),
            );
        }
    }
    if !model.christoffel(event).iter().all(finite)
        || guards(model, event).iter().any(|(g, value)| **g != Guard::Join && value.is_nan())
    {
        return refuse(model.blame_metric(
            &format!("the metric's derivatives, or a `require`, are not finite at {place}"),
            "move the observer with `--at`",
        ));
    }
    Ok(())
}

fn shifted(event: &Vector4<f64>, axes: u8, offset: f64) -> Vector4<f64> {
    Vector4::from_fn(|axis, _| event[axis] + f64::from(axes >> axis & 1) * offset * event[axis].abs().max(1.0))
}

/// An event just off a singularity of the declared coordinates that some chart shows to be regular.
pub(super) fn limit(model: &Model, event: &Vector4<f64>) -> Option<Vector4<f64>> {
    const AXES: [u8; 7] = [0b0010, 0b0100, 0b1000, 0b0110, 0b1010, 0b1100, 0b1110];
    let degenerate =
        model.metric(event).iter().any(|entry| !entry.is_finite()) || signature(&model.metric(event))[1] > 0;
    let vanishes =
        guards(model, event).iter().any(|(guard, value)| **guard == Guard::Degenerate && value.abs() < 1e-80);
    let settles = |axes: u8, offset: f64| {
        model.program().charts[1..].iter().any(|chart| {
            let [near, far] = [offset, 2.0 * offset].map(|offset| {
                let (position, _) = model.jacobian(&chart.entry, &shifted(event, axes, offset));
                Matrix4::from_row_slice(&model.evaluate(&chart.connection, &position)[..16])
            });
            (near.determinant() / far.determinant() - 1.0).abs() < 1e-6
        })
    };
    let mut moves =
        AXES.into_iter().flat_map(|axes| [(axes, OFFSET), (axes, -OFFSET)]).filter(|_| degenerate || vanishes);
    let (axes, offset) =
        moves.find(|&(axes, offset)| admit(model, &shifted(event, axes, offset)).is_ok() && settles(axes, offset))?;
    Some(shifted(event, axes, offset))
}

/// Whether the declared coordinates end within rounding of an event, as they do at `theta = pi`.
pub(super) fn borders_singularity(model: &Model, event: &Vector4<f64>) -> bool {
    let sides = |offset: f64| {
        guards(model, &shifted(event, 0b1110, offset))
            .into_iter()
            .map(|(guard, value)| *guard == Guard::Degenerate && value > 0.0)
    };
    !sides(2.0 * OFFSET).eq(sides(-2.0 * OFFSET))
}
