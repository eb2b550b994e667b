//! Where an observer can stand.

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::Guard;

use crate::error::{Error, number};
use crate::model::{Model, signature};

/// How far an observer is moved off a coordinate singularity, relative to 1 or to the coordinate.
const OFFSET: f64 = 1e-12;

/// The file's `observer`.
pub(super) fn default_position(model: &Model) -> Result<Vector4<f64>, Error> {
    let is_finite = |position: &Vector4<f64>| position.iter().all(|value| value.is_finite());
    let position = model.default_position().ok_or_else(|| {
        Error::Observer(format!("`{}` has no `observer` statement, so give the observer's `position`", model.name()))
    })?;
    if is_finite(&position) {
        return Ok(position);
    }
    // Those without which it is finite; or else those that have no value, those that were set, or all.
    let (settings, all) = (model.settings(), model.parameters());
    let cures = |(name, _): &(&str, f64)| model.without(name).default_position().is_some_and(|other| is_finite(&other));
    let undefined = all.iter().copied().filter(|(_, value)| !value.is_finite()).collect();
    let suspects = [settings.iter().copied().filter(cures).collect(), undefined, settings.clone(), all.clone()];
    let suspects: Vec<(&str, f64)> = suspects.into_iter().find(|list: &Vec<_>| !list.is_empty()).unwrap_or_default();
    let named: Vec<String> = suspects.iter().map(|(name, value)| format!("`{name}` = {}", number(*value))).collect();
    let cause = if named.is_empty() { String::new() } else { format!(" with {}", named.join(", ")) };
    Err(Error::Observer(format!(
        "the `observer` of `{}` is not finite{cause}: {}; change that, or give the observer's `position`",
        model.name(),
        model.describe(&position)
    )))
}

/// The event itself; or one just beside it, where only the coordinates are singular.
pub(super) fn stand(model: &Model, event: &Vector4<f64>) -> Result<Vector4<f64>, Error> {
    admit(model, event).map(|()| *event).or_else(|error| beside(model, event).ok_or(error))
}

/// Refuses an event at which no observer can stand.
fn admit(model: &Model, event: &Vector4<f64>) -> Result<(), Error> {
    let refuse = |why: String| Err(Error::Observer(why));
    let (metric, place) = (model.metric(event), format!("the observer ({})", model.describe(event)));
    let finite = |matrix: &Matrix4<f64>| matrix.iter().all(|entry| entry.is_finite());
    if let Some(reason) = model.outside(event) {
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
                "give the observer a `position` in its domain",
            ),
        });
    }
    match signature(&metric) {
        [1, 0, 3] => {}
        [_, 1..=4, _] => {
            let hint = "the coordinates are singular there: give the observer another `position`, or add a `chart`";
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
        || model.guards(event).iter().any(|(g, value)| **g != Guard::Join && value.is_nan())
    {
        return refuse(model.blame_metric(
            &format!("the metric's derivatives, or a `require`, are not finite at {place}"),
            "give the observer another `position`",
        ));
    }
    Ok(())
}

fn shifted(event: &Vector4<f64>, axes: u8, offset: f64) -> Vector4<f64> {
    Vector4::from_fn(|axis, _| event[axis] + f64::from(axes >> axis & 1) * offset * event[axis].abs().max(1.0))
}

/// The factors by which the diagonal of the metric grows from one offset to twice that.
fn growth(model: &Model, event: &Vector4<f64>, axes: u8, offset: f64) -> Vector4<f64> {
    let [near, far] = [offset, 2.0 * offset].map(|offset| model.metric(&shifted(event, axes, offset)).diagonal());
    far.zip_map(&near, |far, near| if far == near { 1.0 } else { far / near })
}

/// An event just off a place where only the formula is singular.
///
/// Either a chart is regular there; or the metric has a limit, except for lengths that vanish in step with the
/// distance, as those of polar coordinates do.
fn beside(model: &Model, event: &Vector4<f64>) -> Option<Vector4<f64>> {
    const AXES: [u8; 7] = [0b0010, 0b0100, 0b1000, 0b0110, 0b1010, 0b1100, 0b1110];
    /// Far above the rounding of an offset, and far below the change of any power of it.
    const SETTLED: f64 = 1e-3;
    let is_near = |value: f64, limit: f64| (value / limit - 1.0).abs() < SETTLED;
    let has_limit = |axes: u8, offset: f64| {
        let growth = growth(model, event, axes, offset);
        let is_regular = |axis: usize| is_near(growth[axis], 1.0);
        let is_angle = |axis: usize| axis > 0 && [4.0, 16.0].iter().any(|power| is_near(growth[axis], *power));
        // A length that vanishes along its own coordinate is a shell crossing.
        (0..4).all(|axis| is_regular(axis) || is_angle(axis) && axes != 1 << axis)
    };
    let has_chart = |axes: u8, offset: f64| {
        model.program().charts[1..].iter().any(|chart| {
            let [near, far] = [offset, 2.0 * offset].map(|offset| {
                let (position, _) = model.jacobian(&chart.entry, &shifted(event, axes, offset));
                Matrix4::from_row_slice(&model.evaluate(&chart.connection, &position)[..16])
            });
            is_near(near.determinant(), far.determinant()) && is_near(near[0], far[0])
        })
    };
    let metric = model.metric(event);
    // A `require` that fails where the metric is regular means what it says.
    let is_excluded =
        model.outside(event).is_some() && metric.iter().all(|entry| entry.is_finite()) && signature(&metric)[1] == 0;
    let mut moves = AXES.into_iter().flat_map(|axes| [(axes, OFFSET), (axes, -OFFSET)]).filter(|_| !is_excluded);
    let (axes, offset) = moves.find(|&(axes, offset)| {
        admit(model, &shifted(event, axes, offset)).is_ok() && (has_limit(axes, offset) || has_chart(axes, offset))
    })?;
    Some(shifted(event, axes, offset))
}

/// Whether the declared coordinates end within rounding of an event, as they do at `theta = pi`.
pub(super) fn is_beside_singularity(model: &Model, event: &Vector4<f64>) -> bool {
    growth(model, event, 0b1110, -OFFSET).iter().any(|growth| *growth > 2.0)
}
