//! How far a row can be trusted: what is wrong with it on its face, and how far two tracings of it differ.

use super::observables::Observed;

/// A row that is `ok` is good to this many tolerances.
const PROMISE: f64 = 1e4;
/// The rounding of a long ray lets no row be promised better than this.
const BEST_PROMISE: f64 = 1e-9;
/// A row is traced again if a rough estimate of its error is within this factor of the promise.
const CAUTION: f64 = 3.0;
/// The relative error that is left when terms have cancelled to a share of 1.
const CANCELLATION: f64 = 2e-15;
/// The error of a ray is seldom below this share of the largest estimate for one of its steps.
const STEP_SHARE: f64 = 0.03;
/// The differences that give the drift of the area distance are good to this.
const DRIFT: f64 = 1e-8;

/// The relative error that a row may have at a tolerance.
pub(crate) fn promise(tolerance: f64) -> f64 {
    (PROMISE * tolerance).max(BEST_PROMISE)
}

impl Observed {
    /// The results that do not depend on the coordinates, each with its natural size.
    pub fn invariants(&mut self) -> impl Iterator<Item = (&mut f64, f64)> {
        let (length, rate, ratio) = (self.chi, 1.0 / self.chi, 1.0 + self.z.abs());
        let (beam, motion) = (self.beam, self.proper_motion.norm() + rate);
        let scalars = [
            (&mut self.chi, 0.0),
            (&mut self.z, 1.0),
            (&mut self.dz_dchi, ratio * rate),
            (&mut self.area_distance, 1e-2 * beam.max(length)),
            (&mut self.axis_ratio, 1.0),
            (&mut self.z_dot, ratio * rate),
            (&mut self.density, 1e-2 * rate * rate),
            (&mut self.mass, 0.0),
            (&mut self.parallax_distance, length),
        ];
        let tilts = self.tilt.iter_mut().map(move |value| (value, ratio * (1.0 + length / beam)));
        let motions = self.proper_motion.iter_mut().map(move |value| (value, motion));
        let jacobi = self.jacobi.iter_mut().map(move |value| (value, beam));
        scalars.into_iter().chain(tilts).chain(motions).chain(jacobi).map(|(value, floor)| {
            let size = value.abs() + floor;
            (value, size)
        })
    }

    /// The natural size of one coordinate of the event.
    pub fn extent(&self, axis: usize) -> f64 {
        self.chart_event[axis].abs() + (self.chi / self.weights[axis].abs().sqrt()).min(self.chart_event.amax())
    }

    /// The largest relative difference between the invariants of two tracings. What neither has does not count.
    pub fn difference(&self, other: &Observed) -> f64 {
        let [mut one, mut other] = [self, other].map(|seen| Observed { finer: None, ..*seen });
        let differences =
            one.invariants().zip(other.invariants()).map(|((a, size), (b, _))| match (a.is_finite(), b.is_finite()) {
                (true, true) => (*a - *b).abs() / size,
                (false, false) => 0.0,
                _ => f64::INFINITY,
            });
        differences.fold(0.0, f64::max)
    }

    /// The same with their events too, for two tracings in one chart.
    pub fn distance(&self, other: &Observed) -> f64 {
        let apart = |axis: usize| (self.chart_event[axis] - other.chart_event[axis]).abs() / self.extent(axis);
        (0..4).map(apart).fold(self.difference(other), f64::max)
    }

    /// The relative error that the row has at least, and that tracing it again might not show.
    pub fn least_error(&self) -> f64 {
        let rounding = (CANCELLATION * self.cancellation).max(f64::EPSILON * f64::from(self.steps + 1).sqrt());
        // No estimate bounds the error of a step across a singularity, but what it conserves does.
        let violation = self.violation() * if self.has_straddled { CAUTION } else { 1.0 };
        rounding.max(STEP_SHARE * self.step_error).max(self.measured_error).max(violation)
    }

    /// The relative change in what the ray conserves, `k.k` and `k.e`, beyond the rounding of their terms. A row with
    /// no redshift has none.
    fn violation(&self) -> f64 {
        let violation = self.residuals[0].max(self.residuals[1] - f64::EPSILON * (1.0 + self.z).powi(2));
        if self.chi > 0.0 && self.z.is_finite() { violation.max(0.0) } else { 0.0 }
    }

    /// Whether a row that was traced at one tolerance may break the promise of another, and must be traced again.
    ///
    /// The errors of steps are amplified by a structure that is far smaller than the ray is long, by a beam that has
    /// spread or flattened, and by terms that cancel. A tilt is the small part along the ray of a vector across it.
    pub fn is_suspect(&self, [tolerance, promised]: [f64; 2], has_tilt: bool) -> bool {
        let mut amplification = self.contrast.max(self.cancellation).max(1.0);
        if self.beam > 0.0 {
            amplification = amplification.max(self.beam / self.chi).max(1.0 / self.axis_ratio);
            amplification = amplification.max(if has_tilt { (1.0 + self.z) * self.chi / self.beam } else { 0.0 });
        }
        let estimate = tolerance.max(self.step_error) * amplification;
        CAUTION * estimate.max(self.least_error()) > promise(promised)
    }

    /// The row with every result off by a share of its natural size, in directions that no column makes cancel.
    pub fn perturbed(&self, share: f64) -> Observed {
        let mut shifts =
            (1..).map(|at: i32| share * (1.0 + (f64::from(at * at) * 0.618).fract()) * f64::from(1 - at % 3 % 2 * 2));
        let mut shift = |value: &mut f64, size: f64| *value += size * shifts.next().unwrap_or(0.0);
        let mut other = Observed { finer: None, ..*self };
        other.invariants().filter(|(_, size)| size.is_finite()).for_each(|(value, size)| shift(value, size));
        for axis in 0..4 {
            let size = if self.event == self.chart_event { self.extent(axis) } else { self.event.amax() };
            shift(&mut other.event[axis], size);
            other.basis.column_mut(axis).iter_mut().for_each(|value| shift(value, self.basis.column(axis).amax()));
        }
        other.residuals.iter_mut().for_each(|value| shift(value, 1.0));
        shift(&mut other.reference_distance, self.reference_distance);
        shift(&mut other.area_distance_dot, (self.area_distance / self.chi) * (DRIFT / share).max(1.0));
        other
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain() -> Observed {
        Observed {
            chi: 2.0,
            z: 1.0,
            area_distance: 1.5,
            beam: 2.1,
            axis_ratio: 1.0,
            step_error: 5e-11,
            ..Observed::default()
        }
    }

    #[test]
    fn a_row_is_suspect_for_what_it_fails_to_conserve_and_for_what_amplifies_its_errors() {
        assert!(!plain().is_suspect([1e-10; 2], true));
        for row in [
            Observed { residuals: [0.0, 2e-5].into(), ..plain() },
            Observed { contrast: 1e5, ..plain() },
            Observed { cancellation: 1e5, ..plain() },
            Observed { axis_ratio: 1e-6, ..plain() },
            Observed { step_error: 1e-6, ..plain() },
        ] {
            assert!(row.is_suspect([1e-10; 2], false), "{row:?}");
        }
    }

    #[test]
    fn a_difference_is_relative_to_the_natural_size() {
        assert!((plain().difference(&Observed { z_dot: 1e-6, ..plain() }) / 1e-6 - 1.0).abs() < 1e-9);
        assert_eq!(plain().difference(&Observed { z_dot: f64::NAN, ..plain() }), f64::INFINITY);
        assert!((1e-9..2e-9).contains(&plain().distance(&plain().perturbed(1e-9))));
    }
}
