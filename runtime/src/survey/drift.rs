//! The drift of the area distance, from rays that follow the source to first order.
//!
//! Its exact form needs third derivatives of the metric. Central differences need only rays, and
//! the second-order error of following the source cancels in them.

use std::collections::BTreeMap;

use super::cone::LightCone;
use crate::observe::Observed;
use crate::observe::worldline::observer_after;
use crate::ray::{Aim, Targets, Variable};
use pastcone_tape::Integrand;

/// Multiples of the interval at which the area distance is sampled.
const TIMES: [f64; 4] = [1.0, -1.0, 2.0, -2.0];
/// Ever shorter intervals, as shares of a source's time scale, each with the tolerance that keeps its error below 1e-8.
const TRIES: [[f64; 2]; 3] = [[4e-3, 1e-11], [1e-4, 1e-14], [5e-6, 1e-14]];
/// The samples are traced to at least this share of their row's tolerance.
const FINER: f64 = 0.1;

/// The time over which a source's appearance changes.
fn time_scale(seen: &Observed) -> f64 {
    1.0 / (1.0 / seen.chi).max(seen.proper_motion.norm()).max(seen.z_dot.abs() / (1.0 + seen.z))
}

/// The rate from the four samples, if their two estimates of it agree.
fn rate(seen: &Observed, samples: [&Observed; 4], interval: f64) -> Option<f64> {
    let [a, minus_a, b, minus_b] = samples.map(|sample| sample.area_distance);
    let (near, far) = ((a - minus_a) / (2.0 * interval), (b - minus_b) / (4.0 * interval));
    let same_source = (samples[0].chi + samples[1].chi - 2.0 * seen.chi).abs() <= 1e-3 * seen.chi;
    let agree = (near - far).abs() <= 1e-4 * (near.abs() + 1e-2 * seen.area_distance / time_scale(seen));
    (same_source && agree).then_some(near + (near - far) / 3.0)
}

impl LightCone<'_> {
    /// Sets `area_distance_dot` in each row, or NaN where no interval gives it.
    pub(super) fn drift(&self, rows: &mut [(Aim, &mut Observed)]) {
        rows.iter_mut().for_each(|(_, seen)| seen.area_distance_dot = f64::NAN);
        // Near the big bang the affine parameter barely changes along a ray, so time is the better stop.
        let attempts = TRIES.into_iter().flat_map(|terms| [(terms, Variable::Time), (terms, Variable::Affine)]);
        for ([share, tolerance], variable) in attempts {
            let tolerance = tolerance.min(FINER * self.tolerance).max(TRIES[2][1]);
            let cone = LightCone { tolerance, ..self.bare(Integrand::Area) };
            // Intervals are powers of two, so that many rays share their observers.
            let mut groups: BTreeMap<i32, Vec<usize>> = BTreeMap::new();
            for (index, (_, seen)) in rows.iter().enumerate().filter(|(_, (_, seen))| seen.area_distance_dot.is_nan()) {
                let interval = Some(share * time_scale(seen)).filter(|interval| interval.is_normal());
                interval
                    .into_iter()
                    .for_each(|interval| groups.entry(interval.log2().floor() as i32).or_default().push(index));
            }
            for (power, group) in groups {
                let interval = 2f64.powi(power);
                let samples = TIMES.map(|multiple| cone.later(rows, &group, variable, multiple * interval));
                for (at, &index) in group.iter().enumerate() {
                    if let [Some(a), Some(b), Some(c), Some(d)] = samples.each_ref().map(|all| all.get(at)?.as_ref()) {
                        rows[index].1.area_distance_dot =
                            rate(rows[index].1, [a, b, c, d], interval).unwrap_or(f64::NAN);
                    }
                }
            }
        }
    }

    /// Some of the rows' sources after a short time.
    fn later(
        &self,
        rows: &[(Aim, &mut Observed)],
        group: &[usize],
        variable: Variable,
        time: f64,
    ) -> Vec<Option<Observed>> {
        let Some(frame) = observer_after(self.model, self.frame, time) else { return Vec::new() };
        let moved = group.iter().map(|index| &rows[*index]).map(|(aim, seen)| {
            let stop = if variable == Variable::Time {
                seen.event[0] + time * seen.time_dot
            } else {
                seen.chi + time * seen.chi_dot
            };
            (aim.turned((seen.proper_motion * time).into()), stop)
        });
        let (aims, stops): (Vec<Aim>, Vec<f64>) = moved.unzip();
        let cone = LightCone { frame: &frame, ..*self };
        cone.look(&aims, &Targets::own(variable, stops, 1)).into_iter().map(|mut ray| ray.found.pop()).collect()
    }
}
