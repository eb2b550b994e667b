//! The spheres of `objects`: which one a ray meets next, and whether a step has kept clear of them all.
//!
//! No step crosses a sphere. One is aimed to end just short of it, and the ray then [leaps](super::leap) onto it.

use nalgebra::Vector4;

use super::approach::NEARER;
use super::lane::{END, Lane, START};
use super::leap::{Leap, longest_share};
use crate::backend::Kernel;
use crate::enclosure::enclose;
use crate::functions::objects::{Capsule, Corridor, Sphere, Spheres};
use crate::lanes::{LANES, Lanes, One, Row, with_lanes};
use crate::ode::Stepper;
use crate::ode::control::SETTLED;
use crate::ode::tableau::{NODES, SAMPLED_NODES, SAMPLED_STAGES};

/// A ray is put this many roundings of its position inside a sphere, so that no term is ever taken outside its own.
const SKIN: f64 = 16.0;
/// A path strays from its chord by less than this many times what its samples do.
const STRAY: f64 = 2.0;
/// The share of the way to a sphere that a step holds back is the first of these times the square of its share of a full
/// step, as the error of its prediction is; but at most the second times what a leap can cover.
const HELD_BACK: [f64; 2] = [0.2, 0.5];
/// A step below this share of a full one shows only rounding in the ray's bend.
const TELLING: f64 = 1e-4;
/// The share of the way to a crossing that a step takes after one that went past it.
const RETRY: f64 = 0.995;
/// A step may be stretched this much to spare another.
const STRETCH: f64 = 1.1;
/// The step out of a sphere is at most this many chords of it. An enclosure then shows that it does not turn back.
const CHORDS: f64 = 8.0;
/// A sphere is heeded from so many steps away, since the way to it is shared out evenly.
const AHEAD: f64 = 2.0 * STRETCH;
/// The stages that show a step's path, in order.
const PATH: [usize; 7] = {
    let [a, b, c, d, e] = SAMPLED_STAGES;
    [START, a, b, c, d, e, END]
};

/// The depth within a sphere at which a ray enters or leaves it.
pub(super) fn skin(sphere: &Sphere) -> f64 {
    (SKIN * f64::EPSILON * (sphere.centre.amax() + sphere.reach)).min(sphere.reach / 8.0)
}

/// The affine distance to where a straight ray leaves a sphere that it is inside, or enters one that it is not.
fn crossing(sphere: &Sphere, is_inside: bool, event: &Vector4<f64>, velocity: &Vector4<f64>) -> Option<f64> {
    let (offset, slowness, skin) = (sphere.centre - event, velocity.norm_squared().recip(), skin(sphere));
    let (nearest, radius) = (offset.dot(velocity) * slowness, sphere.reach - skin);
    let miss = (offset - velocity * nearest).norm_squared();
    let meets = if is_inside { slowness.is_finite() } else { nearest > 0.0 && miss < (radius - skin).powi(2) };
    let half_chord = || ((radius * radius - miss).max(0.0) * slowness).sqrt();
    meets.then(|| (nearest + if is_inside { half_chord() } else { -half_chord() }).max(0.0))
}

/// For each lane that is inside one of these spheres, and whose attempted step has stayed in it: the longest next step
/// that need not heed it. It is 0 in the other lanes.
pub(super) fn room(stepper: &Stepper, kernel: &Kernel, axes: &Vector4<f64>, spheres: [Option<&Sphere>; LANES]) -> Row {
    let (mut centre, mut reach, mut room) = ([Row::default(); 4], Row::default(), Row::default());
    for (lane, sphere) in spheres.into_iter().enumerate().filter_map(|(lane, own)| Some((lane, own?))) {
        (0..4).for_each(|axis| centre[axis][lane] = sphere.centre[axis]);
        reach[lane] = sphere.reach;
    }
    with_lanes!(stepper.width, lanes => room_in_parts(lanes, (stepper, kernel), axes, (&centre, &reach), &mut room));
    room
}

#[inline(always)]
fn room_in_parts<V: Lanes>(
    lanes: V,
    (stepper, kernel): (&Stepper, &Kernel),
    axes: &Vector4<f64>,
    (centre, reach): (&[Row; 4], &Row),
    room: &mut Row,
) {
    for part in 0..V::PARTS {
        let reach = lanes.load(reach, part);
        let (mut gaps, mut speed, mut outward) = ([reach * reach; 7], lanes, lanes);
        for axis in (0..4).filter(|axis| axes[*axis] > 0.0) {
            let (centre, mut offset) = (lanes.load(&centre[axis], part), lanes);
            for (gap, stage) in gaps.iter_mut().zip(PATH) {
                offset = lanes.load(&event(stepper, kernel, stage)[axis], part) - centre;
                *gap = offset.neg_mul_add(offset, *gap);
            }
            let tangent = lanes.load(&stepper.outputs(0)[axis][END], part);
            (speed, outward) = (tangent.mul_add(tangent, speed), tangent.mul_add(offset, outward));
        }
        let way = (outward.mul_add(outward, speed * gaps[6]).sqrt() - outward) / speed;
        V::select(lanes.less(least(gaps)), way * (1.0 / AHEAD), lanes).store(room, part);
    }
}

/// Each lane's event at a stage of the attempted step.
#[inline(always)]
fn event<'a>(stepper: &'a Stepper, kernel: &'a Kernel, stage: usize) -> &'a [Row] {
    if stage == START { &stepper.state[..4] } else { kernel.events(stage) }
}

/// A lower bound on a function with these values along the [`PATH`].
#[inline(always)]
fn least<V: Lanes>([first, a, b, c, d, e, last]: [V; 7]) -> V {
    enclose([first, last], SAMPLED_NODES, [a, b, c, d, e])[0]
}

/// The share of an attempted step to try in its place, if it may have crossed a sphere.
pub(super) fn obstruction(lane: &Lane, kernel: &Kernel, vicinity: &mut Vicinity) -> Option<f64> {
    let (mut path, mut found) = ([Vector4::zeros(); 7], None);
    for spheres in lane.tracer.spheres() {
        for (point, stage) in path.iter_mut().zip(PATH) {
            let rows = event(lane.stepper, kernel, stage);
            (0..4).for_each(|axis| point[axis] = rows[axis][lane.index] * spheres.axes[axis]);
        }
        let mut test = |sphere: &Sphere, radius: f64, sign: f64| {
            let mut gaps = [0.0; 7];
            (0..7).for_each(|at| gaps[at] = sign * ((path[at] - sphere.centre).norm_squared() - radius * radius));
            let excess = gaps[0].min(0.0);
            gaps.iter_mut().for_each(|gap| *gap -= excess);
            let share = first_zero(gaps);
            found = share.filter(|share| *share < found.unwrap_or(1.0)).or(found);
        };
        let own = || lane.inside.iter().filter(|sphere| sphere.family == spheres.family);
        own().for_each(|sphere| test(sphere, sphere.reach, -1.0));
        if vicinity.alone == Some(spheres.family) {
            continue;
        }
        let (from, way) = (path[0], path[6] - path[0]);
        let chord = Capsule { from, way, radius: 0.0 };
        let radius = STRAY * path[1..6].iter().map(|event| chord.gap(event, 1.0)).fold(0.0, f64::max).sqrt();
        if spheres.periods_in(&way.abs().add_scalar(radius)) > 2.0 {
            return Some(NEARER);
        }
        vicinity.corridor.near(spheres, Capsule { radius, ..chord }, |sphere| {
            if chord.gap(&sphere.centre, 1.0) <= (sphere.reach + radius).powi(2) && own().all(|own| *own != sphere) {
                test(&sphere, sphere.reach - 3.0 * skin(&sphere), 1.0);
            }
            1.0
        });
    }
    found
}

/// A share of a step in which a function with these samples should stay positive, if it may not in the whole.
fn first_zero(samples: [f64; 7]) -> Option<f64> {
    (least(samples.map(One)).0 < 0.0).then_some(())?;
    let nodes = PATH.map(|stage| NODES[stage]);
    Some(match (1..7).find(|at| samples[*at] < 0.0) {
        Some(at) if samples[at - 1] > 0.0 => {
            RETRY * (nodes[at - 1] + (nodes[at] - nodes[at - 1]) * samples[at - 1] / (samples[at - 1] - samples[at]))
        }
        _ => NEARER * NEARER,
    })
}

/// The sphere that a ray meets next.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub sphere: Sphere,
    /// The affine distance to it along the tangent.
    pub straight: f64,
    /// The same along the ray's parabola.
    distance: f64,
    /// Whether the ray is inside it; and its family's [`Spheres::axes`].
    is_inside: bool,
    axes: Vector4<f64>,
}

impl Meeting {
    /// The leap onto it from the end of an accepted step, if it is near enough for one.
    pub fn leap(&self, lane: &Lane) -> Option<Leap> {
        let event = Vector4::from(lane.rows::<4>(END)).component_mul(&self.axes);
        let reach = |velocity: Vector4<f64>| {
            crossing(&self.sphere, self.is_inside, &event, &velocity.component_mul(&self.axes))
        };
        Leap::after_step(lane, (self.sphere, self.distance), reach)
    }
}

/// What a ray has learnt of the objects about it.
#[derive(Clone, Default)]
pub(super) struct Vicinity {
    /// The family of which it is inside one sphere that overlaps no other, so that there are none to look for.
    alone: Option<usize>,
    /// The sphere that it last saw ahead. No search need go beyond that.
    aim: Option<Sphere>,
    corridor: Corridor,
    /// The step that its error allows here. Those that are cut short by a sphere do not show it.
    pub scale: f64,
    /// The same where it was last inside no object; and in the last object that it entered, over the radius.
    free: f64,
    share: f64,
    /// The radius of the object that it has just entered, as an affine distance; or 0.
    entered: f64,
    /// The longest next step after it has left an object.
    leeway: f64,
    /// The rate of its tangent, once that is known.
    bend: Option<Vector4<f64>>,
}

impl Vicinity {
    /// For a ray at the observer, with its first step.
    pub fn new(step: f64) -> Vicinity {
        Vicinity { scale: step, free: step, share: 1.0, leeway: f64::INFINITY, ..Vicinity::default() }
    }

    /// Whether it is well inside a sphere that overlaps no other.
    pub fn is_sheltered(&self) -> bool {
        self.alone.is_some() && self.entered == 0.0
    }

    /// Learns from an accepted step, and from the next that its error calls for. Gives the next to take.
    pub fn learn(&mut self, lane: &Lane, next: f64) -> f64 {
        let (h, [.., last]) = (lane.step(), SAMPLED_STAGES);
        let change = Vector4::from_fn(|axis, _| lane.output(END, axis) - lane.output(last, axis));
        // A much shorter step shows only rounding.
        if h > TELLING * self.scale {
            self.bend = Some(change / (h * (1.0 - NODES[last])));
        }
        self.scale = if next > SETTLED * h { self.scale.max(next) } else { next };
        if self.entered > 0.0 {
            self.share = self.scale / std::mem::take(&mut self.entered);
        }
        (self.free, self.leeway) = (if lane.inside.is_empty() { self.scale } else { self.free }, f64::INFINITY);
        self.scale
    }

    /// A way beyond a sphere that is long enough to show the ray's bend there.
    pub fn nudge(&self, sphere: &Sphere, tangent: &Vector4<f64>) -> f64 {
        TELLING * self.scale.min(sphere.reach / tangent.norm())
    }

    /// Notes that the ray has crossed a sphere at this event, and is now inside these.
    pub fn cross(
        &mut self,
        spheres: &Spheres,
        sphere: &Sphere,
        inside: &[Sphere],
        [event, tangent, bend]: [Vector4<f64>; 3],
    ) {
        let velocity = tangent.component_mul(&spheres.axes);
        // None is measured where the ray was refracted.
        self.bend = Some(bend).filter(|bend| bend.norm() > 0.0);
        if inside.contains(sphere) {
            self.entered = sphere.reach / velocity.norm();
            self.scale = self.scale.min(self.share.min(2.0) * self.entered);
            self.alone = spheres.is_alone(sphere).then_some(spheres.family);
        } else {
            let chord = 2.0 * (event - sphere.centre).dot(&velocity) / velocity.norm_squared();
            (self.alone, self.entered, self.leeway) = (None, 0.0, CHORDS * chord.max(skin(sphere) / velocity.norm()));
            self.scale = if inside.is_empty() { self.free } else { self.scale };
        }
    }

    /// The first sphere within a step from a stage, and that step cut to what can be searched.
    pub fn look(&mut self, lane: &Lane, stage: usize, step: f64) -> (Option<Meeting>, f64) {
        let (event, tangent) =
            (Vector4::from(lane.rows::<4>(stage)), Vector4::from_fn(|axis, _| lane.output(stage, axis)));
        let step =
            lane.tracer.spheres().fold(step.min(self.leeway), |step, all| step.min(all.periods_in(&tangent).recip()));
        let (mut first, mut horizon) = (None::<Meeting>, AHEAD * step);
        for spheres in lane.tracer.spheres() {
            let [event, velocity, bend] =
                [event, tangent, self.bend.unwrap_or_default()].map(|vector| vector.component_mul(&spheres.axes));
            let mut meet = |sphere: Sphere, is_inside: bool| {
                if let Some(straight) =
                    crossing(&sphere, is_inside, &event, &velocity).filter(|straight| *straight < horizon)
                {
                    let is_gentle = (bend * (2.0 * straight)).norm_squared() < velocity.norm_squared();
                    let bent = |distance: f64| {
                        crossing(&sphere, is_inside, &event, &(velocity + bend * (distance / 2.0))).unwrap_or(distance)
                    };
                    let distance = if is_gentle { bent(bent(straight)) } else { straight / 2.0 };
                    (first, horizon) =
                        (Some(Meeting { sphere, straight, distance, is_inside, axes: spheres.axes }), straight);
                }
                horizon
            };
            let own = || lane.inside.iter().filter(|sphere| sphere.family == spheres.family);
            let is_ahead = |sphere: &Sphere| sphere.family == spheres.family && own().all(|own| own != sphere);
            let reach = self.aim.filter(is_ahead).map_or(AHEAD * step, |sphere| meet(sphere, false));
            let reach = own().fold(reach, |_, sphere| meet(*sphere, true));
            if self.alone != Some(spheres.family) {
                self.corridor.near(spheres, Capsule { from: event, way: velocity * reach, radius: 0.0 }, |sphere| {
                    if own().any(|own| *own == sphere) { 1.0 } else { meet(sphere, false) / reach }
                });
            }
        }
        self.aim = first.filter(|meeting| !meeting.is_inside).map(|meeting| meeting.sphere);
        (first, step)
    }

    /// The step toward a sphere, which is at most a little longer than `step`. It leaves at least half of the `longest` Euler step.
    pub fn toward(&self, meeting: &Meeting, step: f64, tolerance: f64, longest: f64) -> f64 {
        let share = self.bend.map_or(1.0, |_| meeting.distance / self.scale);
        let held_back = (HELD_BACK[0] * share * share)
            .max(0.5 * longest / meeting.distance)
            .clamp(1e-9, HELD_BACK[1] * longest_share(tolerance));
        match meeting.distance / step {
            steps if steps <= STRETCH => meeting.distance * (1.0 - held_back),
            _ => (meeting.distance / 2.0).min(STRETCH * step),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tiny_distant_sphere_is_entered_and_left_once() {
        let sphere = Sphere { family: 0, row: 0, centre: [0.0, 1e3, 0.6e-9, 0.0].into(), reach: 1e-9 };
        let (velocity, at) = (Vector4::new(0.0, 2.0, 0.0, 0.0), |x: f64| Vector4::new(0.0, x, 0.0, 0.0));
        let entry = 2.0 * crossing(&sphere, false, &at(0.0), &velocity).unwrap();
        let exit = entry + 2.0 * crossing(&sphere, true, &at(entry), &velocity).unwrap();
        assert!((exit - entry - 1.6e-9).abs() < 2e-11 && (entry + exit - 2e3).abs() < 1e-12);
        assert_eq!(crossing(&sphere, false, &at(exit), &velocity), None);
        assert_eq!(crossing(&Sphere { reach: 0.59e-9, ..sphere }, false, &at(0.0), &velocity), None);
    }

    #[test]
    fn a_step_is_cut_before_a_zero_that_no_sample_shows() {
        let nodes = PATH.map(|stage| NODES[stage]);
        assert!(first_zero(nodes.map(|s| (s - 0.37).powi(2) - 1e-8)).unwrap() < 0.37);
        assert!((0.94..0.95).contains(&first_zero(nodes.map(|s| 0.95 - s)).unwrap()));
        assert_eq!(first_zero(nodes.map(|s| s * (1.0 - s))), None);
    }
}
