//! Bounds on a smooth function between its samples, and whether those samples resolve a feature.
//!
//! The argument of a feature is made by sums and products from the coordinates and from features below it. If those
//! are resolved, it is nearly a polynomial of low degree, and its samples bound it. So checking every feature of a
//! formula shows, by induction, that nothing in it hides between the samples.

use std::f64::consts::PI;

use pastcone_tape::Feature;

use crate::interpreter::Environment;
use crate::lanes::{Lanes, One, Row};

/// The bounding parabolas are wider than the samples' by this share of their spread, which covers even a kink.
const SPREAD_MARGIN: f64 = 0.5;
/// And by this share of their size, far above the error of the samples themselves.
const SIZE_MARGIN: f64 = 0.05;
/// How much a divisor may fall. The nearest stage then sees a good part of any peak that it makes.
const DIVISOR_RANGE: f64 = 64.0;
/// How much an exponent may change. A stage then sees a tenth or more of any peak that it makes.
const EXPONENT_RANGE: f64 = 16.0;
/// How many cells of a grid a step may cross. A stage that counts in its result then lies in each.
pub(crate) const MOST_CELLS: f64 = 4.0;
/// Beyond this, an exponential tail is below the rounding of its peak.
const TAIL: f64 = 40.0;

/// The least and greatest values on an interval, from those at its ends and at some fractions of it.
///
/// The function is taken to lie between two parabolas through its ends. NaN at an end gives NaN.
#[inline(always)]
pub(crate) fn enclose<V: Lanes, const N: usize>([start, end]: [V; 2], fractions: [f64; N], inside: [V; N]) -> [V; 2] {
    let change = end - start;
    let (mut least, mut most) = (start.splat(f64::MAX), start.splat(f64::MIN));
    for (s, value) in fractions.into_iter().zip(inside) {
        let bulge = change.neg_mul_add(start.splat(s), value - start) * (1.0 / (s * (1.0 - s)));
        (least, most) = (bulge.least(least), bulge.greatest(most));
    }
    let margin = (most - least).mul_add(start.splat(SPREAD_MARGIN), most.greatest(-least) * SIZE_MARGIN);
    [start.least(end) - overshoot(margin - least, change), start.greatest(end) + overshoot(most + margin, change)]
}

/// How far `change s + bulge s (1 - s)` rises above both of its ends.
#[inline(always)]
fn overshoot<V: Lanes>(bulge: V, change: V) -> V {
    let excess = change.splat(0.0).greatest(bulge - change.abs());
    excess * (excess / (bulge.abs() * 4.0 + f64::MIN_POSITIVE))
}

/// A bit for each lane in which a feature that starts at one value, and stays in a range, may hide a structure.
///
/// One that has no value belongs to an arm of an `if` that is not taken.
#[inline(always)]
pub(crate) fn unresolved<V: Lanes>(context: &dyn Environment, feature: Feature, start: V, [low, high]: [V; 2]) -> u8 {
    let (zero, tail) = (start.splat(0.0), start.splat(TAIL));
    V::bits(match feature {
        Feature::Sign => zero.less(start) & !zero.less(low) | !zero.less(start) & zero.less(high),
        Feature::Divisor => {
            let (nearest, farthest) = (zero.greatest(low.greatest(-high)), high.greatest(-low));
            // On the way out of a structure, the first stage has seen the most of it.
            nearest.less((start.abs() * 0.5).least(farthest * (1.0 / DIVISOR_RANGE)))
        }
        Feature::Exponent => start.splat(EXPONENT_RANGE).less(high - (-tail).greatest(low)),
        Feature::Transition => start.splat(EXPONENT_RANGE).less(tail.least(high) - (-tail).greatest(low)),
        Feature::Phase => start.splat(PI).less(high - low),
        Feature::Cells => start.splat(MOST_CELLS).less(high - low),
        Feature::Argument { function, axis } => {
            let mut rows = [Row::default(); 2];
            low.store(&mut rows[0], 0);
            high.store(&mut rows[1], 0);
            return rough_lanes(context, [function as usize, axis.into()], &rows, V::LEN);
        }
    })
}

#[inline(never)]
fn rough_lanes(context: &dyn Environment, [function, axis]: [usize; 2], [low, high]: &[Row; 2], count: usize) -> u8 {
    let is_rough =
        |lane: &usize| low[*lane] < high[*lane] && !context.is_plain(function, axis, [low[*lane], high[*lane]]);
    (0..count).filter(is_rough).map(|lane| 1 << lane).sum()
}

/// Whether samples at these nodes, which rise from -1 to 1, resolve a feature.
pub(crate) fn resolves<const N: usize>(
    context: &dyn Environment,
    feature: Feature,
    nodes: &[f64; N],
    samples: [f64; N],
) -> bool {
    if feature == Feature::Sign && samples.iter().any(|value| (*value > 0.0) != (samples[0] > 0.0)) {
        return false;
    }
    // The ends give NaN, and so do not count twice.
    let inside = std::array::from_fn(|at| One(if at == 0 || at == N - 1 { f64::NAN } else { samples[at] }));
    let ends = [One(samples[0]), One(samples[N - 1])];
    unresolved(context, feature, ends[0], enclose(ends, nodes.map(|node| (node + 1.0) / 2.0), inside)) == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRACTIONS: [f64; 5] = [0.06858, 0.253, 0.4916, 0.6555, 0.8998];

    fn bounds(function: impl Fn(f64) -> f64) -> [f64; 2] {
        enclose([0.0, 1.0].map(|s| One(function(s))), FRACTIONS, FRACTIONS.map(|s| One(function(s)))).map(|One(x)| x)
    }

    #[test]
    fn a_dip_between_the_samples_is_enclosed() {
        for at in (10..90).map(|at| f64::from(at) / 100.0) {
            for power in [1, 2, 4, 8] {
                assert!(bounds(|s| (s - at).abs().powi(power))[0] <= 0.0, "power {power} at {at}");
            }
            assert!(bounds(|s| -(s - at).powi(2) * (2.0 * s).exp())[1] >= 0.0);
        }
    }

    #[test]
    fn a_monotonic_function_is_enclosed_by_its_ends() {
        assert_eq!(bounds(|s| 1e-30 + s + 0.3 * s * s), [1e-30, 1.3]);
        assert_eq!(bounds(|_| 0.0), [0.0, 0.0]);
    }
}
