//! The lens map: by how much the ray in each direction misses a source's worldline, and how that changes on the sky.

use nalgebra::{Matrix3x2, Matrix4, Matrix4x2, Matrix4x3, Vector2, Vector3, Vector4};
use pastcone_tape::Integrand;

use super::aiming::Guess;
use super::cone::LightCone;
use crate::error::number;
use crate::observe::worldline::{source_after, source_velocity};
use crate::observe::{Direction, Observed};
use crate::ray::{Aim, Targets, Variable};
use crate::status::Status;

/// The tolerances of the rays that show roughly where the source is passed, and of those that measure the miss.
const ROUGH: f64 = 1e-8;
const SHARP: f64 = 1e-12;
/// A point is the nearest one once it is within the first share of the distance from that, and is of no use beyond the second.
const SLACK: [f64; 2] = [1e-7, 0.05];
/// In an expanding universe a ray goes beyond this redshift only while it nears the source, since the rest of the way to
/// the big bang takes most of the steps.
const EARLY: f64 = 20.0;
const MOST_TRIES: usize = 40;

/// A number to two figures.
pub(super) fn rounded(value: f64) -> String {
    number(format!("{value:.1e}").parse().unwrap_or(value))
}

/// Where a ray passes nearest to the source.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub guess: Guess,
    /// An event of the source near there.
    pub place: Vector4<f64>,
    /// Across the ray and the worldline, in units of the source's distance.
    pub miss: Vector4<f64>,
    /// Its change with the line of sight.
    pub slopes: Matrix4x3<f64>,
    /// The turn of the line of sight that would hit the source if the map were linear.
    pub correction: Vector3<f64>,
    /// The size of the magnification, against straight lines in the coordinates.
    pub brightness: f64,
    /// How far along the ray this still is from the nearest point.
    pub slack: f64,
}

/// What is known of one direction.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub sight: Vector3<f64>,
    pub pass: Option<Pass>,
    /// Whether the ray ends while it is still nearing the source.
    pub is_blocked: bool,
}

pub(super) struct LensMap<'a> {
    cone: LightCone<'a>,
    event: Vector4<f64>,
    /// From a displacement in the regular chart to one in a frame at the source, in units of its distance.
    frame: Matrix4<f64>,
    /// The values of chi at which each ray is first compared with the source.
    stops: Vec<f64>,
    /// The line of sight if rays were straight in the coordinates.
    pub straight: Vector3<f64>,
    /// Whether rays on all sides meet [`EARLY`] before the last stop.
    is_expanding: bool,
}

/// The search for one ray's nearest point.
struct Approach {
    index: usize,
    guess: Guess,
    place: Vector4<f64>,
    failures: usize,
}

impl<'a> LensMap<'a> {
    /// `None` where the source has no distance from the observer.
    pub fn new(cone: LightCone<'a>, event: Vector4<f64>) -> Option<LensMap<'a>> {
        let ((home, from_home), (there, from_there)) = (cone.regular(&cone.frame.position), cone.regular(&event));
        let connection = &cone.model.program().charts[cone.regular_chart()].connection;
        let metric = Matrix4::from_row_slice(&cone.model.evaluate(connection, &there)[..16]);
        let velocity = from_there * source_velocity(cone.model, &event);
        let lowered = metric * velocity;
        let frame = (metric + 2.0 * lowered * lowered.transpose()).cholesky()?.l().transpose();
        // Straight lines in the coordinates give the distance to within the range that is surveyed.
        let apart =
            there - home - velocity * ((event[0] - cone.frame.position[0]) / source_velocity(cone.model, &event)[0]);
        let apart = if apart.iter().all(|part| part.is_finite()) { apart } else { there - home };
        let seen = Vector3::from((from_home * cone.frame.tetrad).lu().solve(&apart)?.fixed_rows::<3>(1));
        let (straight, seen) = (seen.normalize(), seen.norm());
        let distance = (frame * (apart + velocity * lowered.dot(&apart))).norm();
        let stops = (-40..=20).map(|step| seen * 1.15f64.powi(step)).collect();
        (seen.is_normal() && distance.is_normal()).then_some(())?;
        let map = LensMap { cone, event, frame: frame / distance, stops, straight, is_expanding: false };
        let aims: Vec<Aim> = Direction::spiral(8).map(Aim::from).collect();
        Some(LensMap { is_expanding: map.early(&aims).iter().all(Option::is_some), ..map })
    }

    fn rough(&self) -> LightCone<'a> {
        LightCone { tolerance: ROUGH, ..self.cone.bare(Integrand::Ray) }
    }

    /// The chi at which each ray meets [`EARLY`], if that is within the reach.
    fn early(&self, aims: &[Aim]) -> Vec<Option<f64>> {
        let targets = Targets { each: None, bound: self.reach(), ..Targets::own(Variable::Redshift, vec![EARLY], 1) };
        self.rough().look(aims, &targets).iter().map(|ray| Some(ray.found.first()?.chi)).collect()
    }

    /// How far rays are followed, in words.
    pub fn depth(&self) -> String {
        if self.is_expanding {
            format!("z = {EARLY} (further along rays that still near the source)")
        } else {
            format!("chi = {}", rounded(self.reach()))
        }
    }

    /// The greatest chi at which the source is looked for.
    fn reach(&self) -> f64 {
        self.stops[self.stops.len() - 1]
    }

    /// The point of a ray's survey that is nearest to the source's worldline, taken as straight, and the time there.
    fn nearest(&self, points: &[Observed]) -> Option<(usize, f64)> {
        let velocity = source_velocity(self.cone.model, &self.event);
        let gap = |(at, seen): (usize, &Observed)| {
            let time = (seen.event[0] - self.event[0]) / velocity[0];
            let apart = self.cone.regular(&(self.event + velocity * time)).0 - self.cone.regular(&seen.event).0;
            (at, time, (self.frame * apart).norm())
        };
        let gaps = points.iter().enumerate().map(gap).filter(|gap| gap.2.is_finite());
        gaps.min_by(|a, b| a.2.total_cmp(&b.2)).map(|(at, time, _)| (at, time))
    }

    /// Starts the approach of rays of which nothing is known. One that only recedes from the source has none.
    fn survey(&self, samples: &mut [Sample], rays: &[usize]) -> Vec<Approach> {
        let aims: Vec<Aim> = rays.iter().map(|ray| Direction::toward(&samples[*ray].sight).into()).collect();
        let ends = if self.is_expanding { self.early(&aims) } else { vec![None; aims.len()] };
        let ladder =
            |end: Option<f64>| self.stops.iter().map(move |stop| stop * end.map_or(1.0, |end| end / self.reach()));
        let (cone, stops) = (self.rough(), ends.into_iter().flat_map(ladder).collect());
        let traced = cone.look(&aims, &Targets::own(Variable::Affine, stops, self.stops.len()));
        let (mut approaches, mut variable) = (Vec::new(), None);
        for ((&index, aim), ray) in rays.iter().zip(aims).zip(traced) {
            let Some((at @ 1.., time)) = self.nearest(&ray.found) else { continue };
            let seen = &ray.found[at];
            samples[index].is_blocked = at + 1 == ray.found.len() && ray.status != Status::Unreached;
            let variable = *variable.get_or_insert_with(|| cone.guess(aim, seen).variable);
            let stop = if variable == Variable::Time { seen.event[0] } else { seen.chi };
            let place = source_after(cone.model, &self.event, time).unwrap_or(self.event);
            approaches.push(Approach { index, guess: Guess { aim, variable, stop, time: 0.0 }, place, failures: 0 });
        }
        approaches
    }

    /// What one point of a ray shows, with its guess moved to where the nearest point should be.
    fn pass(&self, Approach { guess, place, .. }: &Approach, seen: &Observed) -> Option<Pass> {
        let ((here, from_here), (there, from_there)) = (self.cone.regular(&seen.event), self.cone.regular(place));
        let (basis, apart) = (self.frame * from_here * seen.basis, self.frame * (here - there));
        let velocity = self.frame * from_there * source_velocity(self.cone.model, place);
        let plane = Matrix4x2::from_columns(&[velocity, -basis.column(1)]);
        let parts = plane.tr_mul(&plane).try_inverse()? * plane.transpose();
        let (slide, across): (Vector2<f64>, _) = (parts * apart, Matrix4::identity() - plane * parts);
        let (miss, slopes, axes) =
            (across * apart, across * basis.fixed_columns::<2>(2), Matrix3x2::from_columns(&guess.aim.axes));
        let gram = slopes.tr_mul(&slopes);
        let stop = guess.stop + slide[1] * if guess.variable == Variable::Time { seen.basis[(0, 1)] } else { 1.0 };
        let pass = Pass {
            guess: Guess { stop, time: slide[0], ..*guess },
            place: *place,
            miss,
            slopes: slopes * axes.transpose(),
            correction: -axes * (gram.try_inverse()? * slopes.tr_mul(&miss)),
            brightness: gram.determinant().abs().sqrt().recip(),
            slack: (basis.column(1) * slide[1]).norm(),
        };
        (pass.slack + pass.correction.norm()).is_finite().then_some(pass)
    }

    /// Takes one try of an approach. Says whether to go on.
    fn advance(&self, approach: &mut Approach, seen: Option<&Observed>, best: &mut Option<Pass>) -> bool {
        const MOST_FAILURES: usize = 3;
        let pass = seen.and_then(|seen| self.pass(approach, seen));
        let Some(pass) = pass.filter(|pass| best.is_none_or(|best| pass.slack < 0.98 * best.slack)) else {
            approach.failures += 1;
            // `time` holds the last good stop's distance from this one.
            approach.guess.time /= 2.0;
            approach.guess.stop -= approach.guess.time;
            return best.is_some() && approach.failures <= MOST_FAILURES;
        };
        *best = Some(pass);
        approach.guess = Guess { stop: pass.guess.stop, time: pass.guess.stop - approach.guess.stop, ..approach.guess };
        approach.failures = 0;
        // Over a short way the worldline is as good as straight.
        let way =
            (self.frame * self.cone.regular(&pass.place).1 * source_velocity(self.cone.model, &pass.place)).norm();
        let is_far = (way * pass.guess.time).abs() > (0.1 * pass.miss.norm()).max(1e-6);
        let later = is_far.then(|| source_after(self.cone.model, &pass.place, pass.guess.time)).flatten();
        approach.place = later.unwrap_or(approach.place);
        later.is_some() || pass.slack > SLACK[0]
    }

    /// Samples the map. Each line of sight may come with the passes of two rays that it lies between.
    pub fn sample(&self, sights: &[(Vector3<f64>, Option<[Pass; 2]>)]) -> Vec<Sample> {
        let mut samples: Vec<Sample> =
            sights.iter().map(|(sight, _)| Sample { sight: *sight, pass: None, is_blocked: false }).collect();
        let (mut approaches, mut unknown) = (Vec::new(), Vec::new());
        for (index, (sight, beside)) in sights.iter().enumerate() {
            match beside.filter(|[a, b]| a.guess.variable == b.guess.variable && (a.miss - b.miss).norm() < SLACK[1]) {
                Some([a, b]) => {
                    let (aim, stop) = (Direction::toward(sight).into(), a.guess.stop.midpoint(b.guess.stop));
                    approaches.push(Approach {
                        index,
                        guess: Guess { aim, stop, time: 0.0, ..a.guess },
                        place: a.place,
                        failures: 0,
                    });
                }
                None => unknown.push(index),
            }
        }
        approaches.extend(self.survey(&mut samples, &unknown));
        let cone = LightCone { tolerance: SHARP, ..self.cone.bare(Integrand::Basis) };
        for variable in [Variable::Time, Variable::Affine] {
            let mut group: Vec<Approach> =
                approaches.extract_if(.., |approach| approach.guess.variable == variable).collect();
            for _ in 0..MOST_TRIES {
                let (aims, stops): (Vec<Aim>, Vec<f64>) =
                    group.iter().map(|approach| (approach.guess.aim, approach.guess.stop)).unzip();
                let mut traced = cone.look(&aims, &Targets::own(variable, stops, 1)).into_iter();
                group.retain_mut(|approach| {
                    let (seen, sample) =
                        (traced.next().and_then(|mut ray| ray.found.pop()), &mut samples[approach.index]);
                    sample.is_blocked |= seen.is_none() && sample.pass.is_none();
                    self.advance(approach, seen.as_ref(), &mut sample.pass)
                });
            }
        }
        for sample in &mut samples {
            sample.pass = sample.pass.filter(|pass| pass.slack < SLACK[1]);
            sample.is_blocked &= sample.pass.is_none();
        }
        samples
    }
}
