//! How a ray ends, and the cause of one that cannot go on.

use nalgebra::Vector4;
use pastcone_tape::Guard;

use super::lane::{END, Lane, Point, START};
use crate::ode::tableau::SAMPLED_STAGES;
use crate::status::Status;

/// An energy, or a coordinate's rate, has grown greatly once it is this much more than at the observer.
pub(super) const GROWN: f64 = 100.0;
/// A ray's energy, which is a square, has diverged once it is this much greater than at the observer.
const DIVERGED: f64 = 1e6;
/// The determinant has vanished once it is this much smaller.
const COLLAPSED: f64 = 1e-12;
/// A guard that falls by this share of itself within a stalled step is vanishing. Any other barely changes.
const VANISHING: f64 = 1e-3;
/// The share of the way gone over which the surroundings of a stalled ray are examined.
const NEARBY: f64 = 1e-7;
/// Where the metric goes as the square of a wall, rounding stalls a ray within this share of the way to it.
const BEFORE_WALL: f64 = 1e-5;

/// The part of a metric that ended a ray.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Culprit {
    /// One of the chart's guards.
    Require(usize),
    /// One of the program's functions.
    Solve(usize),
    /// A family of objects, and a row.
    Object(usize, usize),
    /// A family of objects, of which too many are at one place.
    Crowd(usize),
}

/// How and where a ray ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub status: Status,
    pub culprit: Option<Culprit>,
    /// In the ray's chart.
    pub event: Vector4<f64>,
}

impl Ending {
    /// At the start of the attempted step.
    pub(super) fn new(lane: &Lane, status: Status) -> Ending {
        Ending { status, culprit: None, event: lane.rows::<4>(START).into() }
    }

    /// Where a `solve` loses its root between the start of the step and an event, if one does.
    pub(super) fn at_lost_root(lane: &Lane, ahead: &Vector4<f64>) -> Option<Ending> {
        let (model, start) = (lane.tracer.model, lane.rows::<4>(START).into());
        (!model.program().functions.is_empty()).then_some(())?;
        let [event, ahead] = [&start, ahead].map(|event| model.jacobian(&lane.tracer.chart.exit, event).0.into());
        let culprit = Some(Culprit::Solve(model.context().lost_root(event, ahead)?));
        Some(Ending { culprit, ..Ending::new(lane, Status::NoRoot) })
    }

    /// At a guard that is no join.
    pub(super) fn at_wall(lane: &Lane, guard: usize) -> Ending {
        match lane.tracer.feature(guard).1 {
            Some(Guard::Table) => Ending::new(lane, Status::OutsideTable),
            Some(Guard::Grid) => Ending::new(lane, Status::OutsideGrid),
            _ => Ending { culprit: Some(Culprit::Require(guard)), ..Ending::new(lane, Status::Domain) },
        }
    }
}

/// The wall that falls fastest in the attempted step, if any is vanishing.
fn vanishing_wall(lane: &Lane) -> Option<usize> {
    let left = |wall: usize| {
        let stages = SAMPLED_STAGES.into_iter().chain([END]);
        (wall, stages.map(|stage| lane.feature(stage, wall) / lane.feature(START, wall)).fold(1.0, f64::min))
    };
    lane.walls()
        .map(left)
        .filter(|(_, left)| *left < 1.0 - VANISHING)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(wall, _)| wall)
}

/// A wall that lies just ahead of a ray which rounding has stalled.
fn wall_ahead(lane: &Lane, [launch, now]: [&Point; 2], chi: f64) -> Option<usize> {
    let ahead = now.event + now.tangent * (BEFORE_WALL * chi * launch.tangent.amax() / now.tangent.amax());
    let signs = lane.tracer.model.evaluate(&lane.tracer.chart.signs, &ahead);
    lane.walls().find(|wall| signs.get(*wall).is_some_and(|sign| *sign <= 0.0))
}

/// Whether curvature grows steadily toward an event, as a power of the distance. Rounding in it would be erratic.
fn curvature_diverges(lane: &Lane, point: &Point, chi: f64) -> bool {
    let (model, exit) = (lane.tracer.model, &lane.tracer.chart.exit);
    let behind =
        |share: f64| model.kretschmann(&model.jacobian(exit, &(point.event - point.tangent * (share * chi))).0);
    let values = [1.0, 2.0, 4.0, 8.0].map(|multiple| behind(multiple * NEARBY * 1e-3));
    let ratios = [0, 1, 2].map(|at| values[at] / values[at + 1]);
    let is_steady = ratios.iter().all(|ratio| *ratio > 1.01 && (ratio / ratios[0] - 1.0).abs() < 0.1);
    is_steady && values[0].abs() * chi.powi(4) > DIVERGED
}

/// Names the cause of a ray that has stalled or has arrived at a `wall`, from what vanishes or diverges there.
#[cold]
pub(super) fn diagnose(lane: &Lane, launch: &Point, chi: f64, wall: Option<usize>) -> Ending {
    let (model, now) = (lane.tracer.model, lane.point(START));
    let diverges = now.energy() > DIVERGED * launch.energy();
    // At a big bang, every guard that is made of the metric vanishes too.
    let is_bang = diverges && now.weights[0].product() < COLLAPSED * launch.weights[0].product();
    let found = wall.or_else(|| vanishing_wall(lane)).or_else(|| wall_ahead(lane, [launch, &now], chi));
    if let Some(wall) = found.filter(|_| !is_bang || is_regular_at_wall(lane, wall)) {
        return Ending::at_wall(lane, wall);
    }
    let ahead = now.event + now.tangent * lane.step().max(NEARBY * chi);
    if let Some(ending) = Ending::at_lost_root(lane, &ahead).filter(|_| !is_bang) {
        return ending;
    }
    let ahead = model.jacobian(&lane.tracer.chart.exit, &ahead).0;
    let status = match () {
        () if diverges || model.context().ended_solution(ahead.into()).is_some() => Status::Singular,
        () if curvature_diverges(lane, &now, chi) => Status::Singular,
        () if model.metric(&ahead).iter().any(|entry| entry.is_nan()) => Status::Undefined,
        () => Status::Imprecise,
    };
    Ending::new(lane, status)
}

/// Whether a ray has arrived at a wall that stands before a singularity, and not on it.
fn is_regular_at_wall(lane: &Lane, wall: Option<usize>) -> bool {
    wall.is_some() && lane.point(START).stretch(&lane.point(END)) < SMOOTH
}

/// Over a step that is within rounding, the weights of a regular metric change by far less than this factor.
pub(super) const SMOOTH: f64 = 1.01;
