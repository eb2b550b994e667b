//! `table`: a spline, and where it is rough.

use crate::lanes::LANES;

/// A piecewise quintic and its derivatives. There is no extrapolation.
pub(super) fn evaluate(knots: &[f64], pieces: &[[f64; 6]], x: f64) -> [f64; LANES] {
    if !(knots[0]..=knots[pieces.len()]).contains(&x) {
        return [f64::NAN; LANES];
    }
    let piece = knots[1..pieces.len()].partition_point(|knot| *knot <= x);
    let (mut terms, offset) = (pieces[piece], x - knots[piece]);
    // Horner's rule, repeated, moves the polynomial's origin to x.
    for order in 0..5 {
        (order..5).rev().for_each(|power| terms[power] += offset * terms[power + 1]);
    }
    [terms[0], terms[1], 2.0 * terms[2], 6.0 * terms[3], 24.0 * terms[4], 120.0 * terms[5], 0.0, 0.0]
}

/// Where a table is cut into segments, in each of which it is about equally rough throughout.
///
/// Any few samples then show what it does in a segment, and a narrow feature has segments of its own.
pub(super) fn breaks(knots: &[f64], pieces: &[[f64; 6]]) -> Vec<f64> {
    /// A piece is rough if its fifth derivative is within this factor of the segment's greatest.
    const CONTRAST: f64 = 100.0;
    /// The fifth-order term of a piece that is below this share of its value is the rounding of the rows.
    const ROUNDING: f64 = 1e-14;
    let length = |piece: usize| knots[piece + 1] - knots[piece];
    let roughness = |piece: usize| {
        let [value, .., fifth] = pieces[piece].map(f64::abs);
        if fifth * length(piece).powi(5) > ROUNDING * value { fifth } else { 0.0 }
    };
    let (mut waiting, mut breaks) = (Vec::from([0..pieces.len(); 1]), Vec::new());
    while let Some(segment) = waiting.pop() {
        let most = segment.clone().map(roughness).fold(0.0, f64::max);
        let rough: f64 = segment.clone().filter(|piece| CONTRAST * roughness(*piece) >= most).map(length).sum();
        if 2.0 * rough < knots[segment.end] - knots[segment.start] {
            let middle = segment.start + segment.len() / 2;
            breaks.push(knots[middle]);
            waiting.extend([segment.start..middle, middle..segment.end]);
        }
    }
    breaks.sort_by(f64::total_cmp);
    breaks
}

/// Whether a range holds no whole segment.
pub(super) fn is_plain(breaks: &[f64], [low, high]: [f64; 2]) -> bool {
    breaks.get(breaks.partition_point(|at| *at < low) + 1).is_none_or(|second| *second > high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_narrow_feature_cuts_a_table() {
        let knots: Vec<f64> = (0..=1000).map(f64::from).collect();
        let mut pieces = vec![[1.0, 0.0, 0.0, 0.0, 0.0, 1e-9]; 1000];
        assert!(is_plain(&breaks(&knots, &pieces), [0.0, 1000.0]));
        pieces[700][5] = 1e-3;
        let breaks = breaks(&knots, &pieces);
        assert!(is_plain(&breaks, [0.0, 600.0]) && !is_plain(&breaks, [690.0, 710.0]));
    }
}
