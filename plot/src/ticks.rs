//! Round ticks. They are counted in integers, so no label carries a rounding error.

use crate::font;
use crate::notation::{self, PLAIN_EXPONENTS};
use crate::range::Range;

/// Ticks that need this many units or more have an offset taken out.
const OFFSET_FROM: i64 = 10_000;

/// Positions are fractions of the axis. A tick stands for `offset + label * 10^power`.
#[derive(Debug, Default)]
pub struct Ticks {
    pub major: Vec<(f64, String)>,
    pub minor: Vec<f64>,
    power: i32,
    /// A count and its decimal exponent.
    offset: (i64, i32),
}

impl Ticks {
    /// Ticks 1, 2 or 5 times a power of ten apart, with at most `intervals` steps in the range,
    /// which must not be constant to [`crate::range::AXIS_RESOLUTION`].
    pub fn linear(range: Range, intervals: u32) -> Self {
        let (step, exponent) = round_step(range, intervals);
        let units =
            Range { low: notation::in_units(range.low, exponent), high: notation::in_units(range.high, exponent) };
        let counts = multiples(units, step);
        let largest = |offset: i64| counts.iter().map(|n| (n - offset).abs()).max().unwrap_or(0);
        let offset = if largest(0) < OFFSET_FROM { 0 } else { roundest(units) };
        let leading = exponent + largest(offset).max(1).ilog10() as i32;
        let power = if PLAIN_EXPONENTS.contains(&leading) { 0 } else { leading };
        let label = |count: i64| notation::fixed(count - offset, exponent - power);

        let tenths = Range { low: 10.0 * units.low, high: 10.0 * units.high };
        let minor_step = if step == 2 { 5 } else { 2 * step };
        Self {
            major: counts.iter().map(|&n| (units.fraction(n as f64), label(n))).collect(),
            minor: multiples(tenths, minor_step)
                .into_iter()
                .filter(|n| n % (10 * step) != 0)
                .map(|n| tenths.fraction(n as f64))
                .collect(),
            power,
            offset: (offset, exponent),
        }
    }

    /// As many linear ticks as have room for their labels, side by side along `length`.
    pub fn horizontal(range: Range, length: f64, font_size: f64) -> Self {
        let has_room = |ticks: &Self| {
            ticks.major.windows(2).all(|pair| {
                let labels = font::width(&pair[0].1, font_size) + font::width(&pair[1].1, font_size);
                0.5 * labels + font_size <= (pair[1].0 - pair[0].0) * length
            })
        };
        (5..=8)
            .rev()
            .map(|intervals| Self::linear(range, intervals))
            .find(has_room)
            .unwrap_or_else(|| Self::linear(range, 4))
    }

    /// Ticks at powers of ten, for a range of base-10 logarithms.
    pub fn logarithmic(decades: Range, intervals: u32) -> Self {
        let (step, exponent) = round_step(decades, intervals);
        let stride = if exponent < 0 { 1 } else { step * 10_i64.pow(exponent.unsigned_abs()) };
        let minor: Vec<f64> = match stride {
            1 => (decades.low.floor() as i32..=decades.high.floor() as i32)
                .flat_map(|decade| (2..10).map(move |k| f64::from(decade) + f64::from(k).log10()))
                .collect(),
            _ => multiples(decades, (stride / 5).max(1))
                .into_iter()
                .filter(|decade| decade % stride != 0)
                .map(|decade| decade as f64)
                .collect(),
        };
        Self {
            major: multiples(decades, stride)
                .into_iter()
                .map(|n| (decades.fraction(n as f64), notation::power_of_ten(n as i32)))
                .collect(),
            minor: minor
                .into_iter()
                .map(|decade| decades.fraction(decade))
                .filter(|fraction| (0.0..=1.0).contains(fraction))
                .collect(),
            ..Self::default()
        }
    }

    /// `label` with the offset and the power of ten folded in, to name what the ticks measure.
    pub fn caption(&self, label: &str) -> String {
        let (name, unit) = notation::name_and_unit(label);
        let mut caption = name.to_owned();
        let (count, exponent) = self.offset;
        if count != 0 {
            let sign = if count > 0 { '−' } else { '+' };
            let offset = notation::quantity(&notation::decimal(count.abs(), exponent), unit);
            caption += &format!(" {sign} {offset}");
        }
        let unit = match self.power {
            0 => unit.to_owned(),
            power => notation::quantity(&notation::power_of_ten(power), unit),
        };
        if !unit.is_empty() {
            caption += &format!(" [{unit}]");
        }
        caption
    }
}

/// The least round step that covers `range` in `intervals`: a leading digit and an exponent.
fn round_step(range: Range, intervals: u32) -> (i64, i32) {
    let coarse = notation::scientific(range.magnitude()).1;
    let width = notation::in_units(range.high, coarse) - notation::in_units(range.low, coarse);
    let (mantissa, fine) = notation::scientific(width / f64::from(intervals));
    match [1, 2, 5].into_iter().find(|&step| mantissa <= step as f64 + 1e-9) {
        Some(step) => (step, coarse + fine),
        None => (1, coarse + fine + 1),
    }
}

/// The multiples of `step` in `range`, with those that rounding put just outside.
fn multiples(range: Range, step: i64) -> Vec<i64> {
    let first = (range.low / step as f64 - 1e-6).ceil() as i64;
    let last = (range.high / step as f64 + 1e-6).floor() as i64;
    (first..=last).map(|index| index * step).collect()
}

/// The multiple of ten with the most trailing zeros in `range`, or else the nearest to it.
fn roundest(range: Range) -> i64 {
    let nearest = |zeros: u32| {
        let unit = 10_i64.pow(zeros);
        (range.centre() / unit as f64).round() as i64 * unit
    };
    (1..=17).rev().map(nearest).find(|&n| (range.low..=range.high).contains(&(n as f64))).unwrap_or_else(|| nearest(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: &Ticks) -> String {
        let labels: Vec<&str> = ticks.major.iter().map(|(_, label)| label.as_str()).collect();
        labels.join(" ")
    }

    fn check(low: f64, high: f64, expected: &str, caption: &str) {
        let ticks = Ticks::linear(Range { low, high }, 6);
        assert_eq!(labels(&ticks), expected);
        assert_eq!(ticks.caption("T [K]"), caption);
    }

    #[test]
    fn ordinary_ranges_are_written_out() {
        check(0.0, 0.3, "0.00 0.05 0.10 0.15 0.20 0.25 0.30", "T [K]");
        check(-130.0, 2100.0, "0 500 1000 1500 2000", "T [K]");
    }

    #[test]
    fn extreme_ranges_share_a_power_of_ten() {
        check(-2.5e-300, 2.5e-300, "−2 −1 0 1 2", "T [10⁻³⁰⁰ K]");
        check(f64::MIN, f64::MAX, "−1 0 1", "T [10³⁰⁸ K]");
    }

    #[test]
    fn narrow_ranges_share_an_offset() {
        check(2.725_497_5, 2.725_502_5, "−2 −1 0 1 2", "T − 2.7255 K [10⁻⁶ K]");
        check(-1_000_004.0, -1_000_000.0, "−4 −3 −2 −1 0", "T + 10⁶ K [K]");
    }

    #[test]
    fn a_label_read_back_gives_the_value_at_its_position() {
        for scale in [1e-290, 1e-7, 0.03, 1.0, -47.0, 8e4, 1e290] {
            for width in [2e-13, 3e-9, 1.7e-4, 0.011, 0.6, 9.0] {
                let range = Range::of([1.234_567 * scale, (1.234_567 - width) * scale]).unwrap();
                let ticks = Ticks::linear(range, 6);
                assert!((2..=7).contains(&ticks.major.len()), "{range:?}");
                let (count, exponent) = ticks.offset;
                let offset: f64 = format!("{count}e{exponent}").parse().unwrap();
                for (position, label) in &ticks.major {
                    let text = format!("{}e{}", label.replace('−', "-"), ticks.power);
                    let value = offset + text.parse::<f64>().unwrap();
                    assert!((range.fraction(value) - position).abs() < 5e-3, "{range:?}");
                }
            }
        }
    }

    #[test]
    fn logarithmic_ticks_skip_decades_when_crowded() {
        let few = Ticks::logarithmic(Range { low: -2.0, high: 2.0 }, 8);
        assert_eq!(labels(&few), "10⁻² 10⁻¹ 10⁰ 10¹ 10²");
        assert_eq!(few.minor.len(), 4 * 8);
        let many = Ticks::logarithmic(Range { low: -12.0, high: 11.0 }, 8);
        assert_eq!(labels(&many), "10⁻¹⁰ 10⁻⁵ 10⁰ 10⁵ 10¹⁰");
    }
}
