//! Closing in on the zero of a feature that a step did not resolve: a wall, a join, or the heart of a structure.

use pastcone_tape::{Feature, Guard};

use super::lane::{END, Lane, START};
use crate::ode::tableau::{NODES, SAMPLED_STAGES, STAGES};

/// The share of the way to a zero that a step goes, where the ray is not to land on it. A cubed distance then falls
/// by less than an enclosure allows.
pub(super) const NEARER: f64 = 0.6;
/// The least and the greatest share of the way to a guard that is held back for the error of its prediction.
const HELD_BACK: [f64; 2] = [1e-6, 0.05];
/// The least and the greatest share of a step that the next try takes, where the zero is not bracketed.
const RETRY: [f64; 2] = [0.1, 0.5];
/// No length in the metric is taken to be more than this many times the way that a ray has gone, or a full step.
const STEPS_GONE: f64 = 100.0;

/// Where in an attempted step a feature comes nearest to zero.
#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    pub feature: usize,
    pub fraction: f64,
    /// Whether it is a guard that changes sign there.
    pub is_crossed: bool,
}

impl Obstacle {
    /// `is_sound` says that the step has a finite error. Otherwise NaN shows only that it was too long.
    pub fn new(lane: &Lane, feature: usize, is_sound: bool) -> Obstacle {
        let [a, b, c, d, e] = SAMPLED_STAGES;
        let samples = [START, a, b, c, d, e, END].map(|stage| [NODES[stage], lane.feature(stage, feature)]);
        let is_across = |value: f64| (value > 0.0) != (samples[0][1] > 0.0) && (is_sound || !value.is_nan());
        let guard = lane.tracer.feature(feature).1;
        if let Some(&[[from, before], [to, after]]) = samples.windows(2).find(|pair| is_across(pair[1][1])) {
            // An exact zero may be rounding, and then says no more than NaN of where the crossing is.
            let share =
                Some(before / (before - after)).filter(|share| share.is_finite() && after != 0.0).unwrap_or(0.5);
            return Obstacle { feature, fraction: from + share * (to - from), is_crossed: guard.is_some() };
        }
        let is_join = guard == Some(&Guard::Join);
        let is_crossed = is_join && (1..STAGES).any(|stage| is_across(lane.feature(stage, feature)));
        let nearest = samples.into_iter().min_by(|a, b| a[1].abs().total_cmp(&b[1].abs()));
        let fraction = nearest.map(|[fraction, _]| fraction).filter(|fraction| *fraction > 0.0 && !is_crossed);
        Obstacle { feature, fraction: fraction.unwrap_or(0.5), is_crossed }
    }
}

/// The feature that a ray is closing in on.
#[derive(Clone, Copy)]
pub(super) struct Approach {
    pub feature: usize,
    /// The step that first ran into it, or the length over which it bends, if that is less.
    pub scale: f64,
}

/// A feature at the end of a step, from the parabola through its last samples.
#[derive(Clone, Copy)]
struct Trend {
    /// The distance to its zero, by Newton's method. It is negative if the zero lies behind.
    distance: f64,
    /// `u u''/u'^2`, which is `1 - 1/p` before a zero of order `p`.
    bend: f64,
}

impl Trend {
    fn new([[a, first], [b, second], [c, last]]: [[f64; 2]; 3]) -> Trend {
        let (early, late) = ((second - first) / (b - a), (last - second) / (c - b));
        let curvature = 2.0 * (late - early) / (c - a);
        let slope = late + curvature * (c - b) / 2.0;
        Trend { distance: -last / slope, bend: last * curvature / (slope * slope) }
    }

    /// The distance to a zero of any order from a half to three, by Schroeder's method.
    fn multiple_zero(self) -> f64 {
        self.distance / (1.0 - self.bend.clamp(-1.0, 2.0 / 3.0))
    }

    /// The distance to the parabola's first zero, if it has one.
    fn simple_zero(self) -> Option<f64> {
        Some(2.0 * self.distance / (1.0 + (1.0 - 2.0 * self.bend).sqrt())).filter(|distance| !distance.is_nan())
    }
}

/// What a ray should do about a zero ahead of it.
pub(super) struct Advice {
    pub distance: f64,
    pub step: f64,
    /// Whether the feature falls at least as fast as a straight line, and so will not turn before its zero.
    pub is_direct: bool,
}

impl Approach {
    /// Toward the divisor, or else the wall, that has fallen most in an accepted step, if any has by a third. For a
    /// pilot any fall counts.
    pub fn of_falling(lane: &Lane, of_walls: bool, is_pilot: bool) -> Option<Approach> {
        let is_watched = |feature: &usize| match lane.tracer.feature(*feature) {
            (_, Some(guard)) => of_walls && *guard != Guard::Join,
            (kind, None) => !of_walls && kind == Feature::Divisor,
        };
        let watched = lane.features().filter(is_watched);
        let shares = watched.map(|feature| (feature, lane.feature(END, feature) / lane.feature(START, feature)));
        let (feature, _) = shares
            .filter(|(_, share)| *share < if is_pilot { 1.0 } else { 2.0 / 3.0 })
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Approach { feature, scale: lane.step() })
    }

    /// After a step of size `h` from `chi` that met a feature, and an earlier approach that it may go on with.
    pub fn new(feature: usize, earlier: Option<Approach>, [chi, h]: [f64; 2]) -> Approach {
        let scale = earlier.map_or(h, |earlier| earlier.scale.max(h));
        // A first step is a guess, and may be far longer than anything in the metric.
        Approach { feature, scale: if chi > 0.0 { scale.min(STEPS_GONE * chi) } else { scale } }
    }

    /// After a step that was limited by its error, which shows the present length in the metric. A ray may close in on
    /// one wall all the way to a big bang.
    pub fn narrow(&mut self, h: f64) {
        self.scale = self.scale.min(STEPS_GONE * h);
    }

    /// The distance within which a ray has arrived at a guard.
    pub fn resolution(&self, tolerance: f64, chi: f64, shortest: f64) -> f64 {
        (0.1 * tolerance * self.scale.min(STEPS_GONE * chi)).max(self.floor(shortest))
    }

    /// The shortest step to take. An event whose coordinates are all zero has no rounding to set that.
    pub fn floor(&self, shortest: f64) -> f64 {
        shortest.max(f64::EPSILON.powf(1.25) * self.scale)
    }

    /// The share of the way to a guard to hold back. A prediction's error falls with the length that it spans.
    fn held_back(&self, span: f64, order: i32) -> f64 {
        (HELD_BACK[1] * (2.0 * span / self.scale).powi(order)).clamp(HELD_BACK[0], HELD_BACK[1])
    }

    /// The step to try after one of size `h` that met an obstacle.
    pub fn retry(&self, h: f64, obstacle: Obstacle) -> f64 {
        h * match obstacle.is_crossed {
            true => (obstacle.fraction * (1.0 - self.held_back(h, 1))).max(RETRY[0].powi(2)),
            false => (NEARER * obstacle.fraction).clamp(RETRY[0], RETRY[1]),
        }
    }

    /// The step to follow an accepted one, or `None` once the zero is not ahead.
    pub fn advise(&mut self, lane: &Lane) -> Option<Advice> {
        /// A step below this share of the scale shows only rounding in its bend.
        const TELLING: f64 = 1e-3;
        /// With an exponent below this, the ray is in the structure, and its error takes over.
        const ARRIVED: f64 = 1.0;
        /// The square of a shell crossing that is only grazed has a bend of a quarter.
        const LINEAR: f64 = 0.1;
        let ([.., a, b], h) = (SAMPLED_STAGES, lane.step());
        let trend = Trend::new([a, b, END].map(|stage| [h * NODES[stage], lane.feature(stage, self.feature)]));
        (trend.distance >= 0.0 && trend.distance.is_finite()).then_some(())?;
        match lane.tracer.feature(self.feature).0 {
            Feature::Exponent | Feature::Transition if lane.feature(END, self.feature).abs() <= ARRIVED => return None,
            // Nothing happens at the zeros of these.
            Feature::Phase | Feature::Cells | Feature::Argument { .. } => return None,
            _ => {}
        }
        let is_direct = trend.bend < LINEAR;
        let is_guard = lane.tracer.feature(self.feature).1.is_some();
        let Some(distance) = trend.simple_zero().filter(|_| is_guard) else {
            return Some(Advice { distance: trend.multiple_zero(), step: NEARER * trend.multiple_zero(), is_direct });
        };
        if h > TELLING * self.scale && trend.bend != 0.0 {
            self.scale = self.scale.min(2.0 * trend.distance / trend.bend.abs());
        }
        Some(Advice { distance, step: distance * (1.0 - self.held_back(h + distance, 2)), is_direct })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trend(function: impl Fn(f64) -> f64) -> Trend {
        Trend::new([0.65, 0.9, 1.0].map(|x| [x, function(x)]))
    }

    #[test]
    fn the_distance_to_a_zero_of_any_order_is_predicted() {
        for power in [0.5, 1.0, 2.0, 3.0] {
            let distance = trend(|x| (2.0 - x).powf(power)).multiple_zero();
            assert!((distance - 1.0).abs() < 0.12, "{distance} for the power {power}");
        }
    }

    #[test]
    fn a_chord_of_a_sphere_is_found_exactly_and_a_near_miss_is_none() {
        let entry = trend(|x| (x - 3.0).powi(2) - 1e-4).simple_zero().unwrap();
        assert!((entry - 1.99).abs() < 1e-9);
        assert!(trend(|x| (x - 3.0).powi(2) + 1e-4).simple_zero().is_none());
        assert!(trend(|x| x).distance < 0.0);
    }
}
