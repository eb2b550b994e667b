//! Newton's method on the light-cone basis: which ray passes through a given place?

use nalgebra::{Matrix4, Vector4};

use super::cone::LightCone;
use crate::model::Model;
use crate::observe::Frame;
use crate::observe::Observed;
use crate::observe::worldline::{observer_after, source_after, source_velocity};
use crate::ray::{Aim, Variable};
use pastcone_tape::Integrand;

/// A ray and a point on it, with one more unknown: a proper time that [`Goal`] gives a meaning.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub aim: Aim,
    pub variable: Variable,
    pub stop: f64,
    pub time: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The worldline of the source through this event. The time is the source's, from there.
    Source(Vector4<f64>),
    /// This event. The time is the observer's.
    Event(Vector4<f64>),
}

/// A guess, and what came of it.
pub(super) struct Shot {
    pub guess: Guess,
    pub seen: Observed,
    /// Where the goal is.
    pub goal: Vector4<f64>,
    /// For a source, whether its image is mirrored.
    pub is_mirrored: bool,
    /// The way from the ray to the goal, and what turns that into Newton's step in the time, chi, theta and phi.
    apart: Vector4<f64>,
    inverse: Matrix4<f64>,
}

impl Shot {
    /// The size of Newton's step, as a relative change.
    pub fn miss(&self) -> f64 {
        self.miss_of(self)
    }

    /// The same for another shot, but with the slopes of this one. Beside a lens Newton's own steps grow on the way to an
    /// image, while this falls (Deuflhard's natural monotonicity test).
    fn miss_of(&self, other: &Shot) -> f64 {
        let stiffness = (1.0 / self.seen.chi).max(self.seen.dz_dchi.abs() / (1.0 + self.seen.z));
        let along = if self.guess.variable == Variable::Time { 1.0 / self.seen.chi } else { stiffness };
        Vector4::new(1.0 / self.seen.chi, along, 1.0, 1.0).component_mul(&(self.inverse * other.apart)).norm()
    }

    /// Coordinate 0 of a source when it sends the ray.
    pub fn emission(&self, model: &Model) -> f64 {
        self.goal[0] + source_velocity(model, &self.goal)[0] * (self.inverse * self.apart)[0]
    }

    pub fn improved(&self, goal: Goal, share: f64) -> Guess {
        let (Guess { aim, variable, stop, time }, mut step) = (self.guess, self.inverse * self.apart * share);
        let time = time + step[0];
        if let Goal::Source(_) = goal {
            step[0] = 0.0;
        }
        let stop = stop + if variable == Variable::Time { (self.seen.basis * step)[0] } else { step[1] };
        Guess { aim: aim.turned([step[2], step[3]]), variable, stop, time }
    }
}

impl LightCone<'_> {
    /// A guess that gives this point again. Its stop is in time where that picks the point out,
    /// because near the big bang the affine parameter barely changes along a ray.
    pub(super) fn guess(&self, aim: Aim, seen: &Observed) -> Guess {
        let in_time = self.bare(Integrand::Ray).single(aim, Variable::Time, seen.event[0]);
        match in_time.is_some_and(|other| (other.chi - seen.chi).abs() < 1e-5 * seen.chi) {
            true => Guess { aim, variable: Variable::Time, stop: seen.event[0], time: 0.0 },
            false => Guess { aim, variable: Variable::Affine, stop: seen.chi, time: 0.0 },
        }
    }

    /// The most regular chart, in which angles do not wind.
    pub(super) fn regular_chart(&self) -> usize {
        self.frame.launchers.last().map_or(0, |launcher| launcher.chart)
    }

    /// An event in that chart, and the Jacobian to there.
    pub(super) fn regular(&self, event: &Vector4<f64>) -> (Vector4<f64>, Matrix4<f64>) {
        self.model.jacobian(&self.model.program().charts[self.regular_chart()].entry, event)
    }

    fn shoot(&self, guess: Guess, goal: Goal) -> Option<Shot> {
        let later: Frame;
        let (frame, place) = match goal {
            Goal::Source(event) => (self.frame, source_after(self.model, &event, guess.time)?),
            Goal::Event(event) => {
                later = observer_after(self.model, self.frame, guess.time)?;
                (&later, event)
            }
        };
        let seen =
            LightCone { frame, ..self.bare(Integrand::Basis).fine() }.single(guess.aim, guess.variable, guess.stop)?;
        self.shot(guess, goal, (frame, place), seen)
    }

    /// What came of a guess, given the observer and the goal at its time, and what its ray saw.
    pub(super) fn shot(
        &self,
        guess: Guess,
        goal: Goal,
        (frame, place): (&Frame, Vector4<f64>),
        seen: Observed,
    ) -> Option<Shot> {
        let ((here, from_here), (there, from_there)) = (self.regular(&seen.event), self.regular(&place));
        let mut slopes = from_here * seen.basis;
        if let Goal::Source(_) = goal {
            slopes.set_column(0, &-(from_there * source_velocity(self.model, &place)));
        }
        // Near the observer, the slopes have the opposite handedness to the tetrad.
        let is_mirrored = slopes.determinant() * (self.regular(&frame.position).1 * frame.tetrad).determinant() > 0.0;
        let shot =
            Shot { guess, seen, goal: place, is_mirrored, apart: there - here, inverse: slopes.lu().try_inverse()? };
        shot.miss().is_finite().then_some(shot)
    }

    /// The ray that meets the goal, unless the first correction is more than `reach` or Newton's method fails.
    pub(super) fn home_in(&self, guess: Guess, goal: Goal, reach: f64) -> Option<Shot> {
        const MOST_SHOTS: usize = 60;
        let mut best = self.shoot(guess, goal).filter(|shot| shot.miss() <= reach)?;
        let mut share = (0.3 / best.miss()).min(1.0);
        for _ in 0..MOST_SHOTS {
            if best.miss() < 1e-12 {
                break;
            }
            match self
                .shoot(best.improved(goal, share), goal)
                .filter(|shot| best.miss_of(shot) < (1.0 - share / 4.0) * best.miss())
            {
                Some(shot) => (share, best) = ((0.3 / shot.miss()).min(1.0), shot),
                // What remains is the error of the rays themselves.
                None if best.miss() < 1e-9 || share < 1e-3 => break,
                None => share /= 3.0,
            }
        }
        (best.miss() < 1e-9).then_some(best)
    }
}
