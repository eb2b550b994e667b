//! Numbers and units as print has them: true minus signs and raised exponents.

/// Powers of ten whose numbers are written out in full.
pub const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -2..=4;

/// The mantissa and decimal exponent of a finite number.
/// Going through text avoids powers of ten that overflow or underflow.
pub fn scientific(value: f64) -> (f64, i32) {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.parse().unwrap_or(0.0), exponent.parse().unwrap_or(0))
}

/// `value` in units of 10^`exponent`.
pub fn in_units(value: f64, exponent: i32) -> f64 {
    let (mantissa, own) = scientific(value);
    format!("{mantissa}e{}", own - exponent).parse().unwrap_or(0.0)
}

/// `count` times 10^`exponent`, written out with all its decimal places.
pub fn fixed(count: i64, exponent: i32) -> String {
    let sign = if count < 0 { "−" } else { "" };
    let digits = count.unsigned_abs();
    let places = exponent.unsigned_abs() as usize;
    if exponent < 0 {
        let padded = format!("{digits:0width$}", width = places + 1);
        let (whole, decimals) = padded.split_at(padded.len() - places);
        format!("{sign}{whole}.{decimals}")
    } else if count == 0 {
        "0".into()
    } else {
        format!("{sign}{digits}{}", "0".repeat(places))
    }
}

/// `count` times 10^`exponent`, exactly and without trailing zeros.
pub fn decimal(mut count: i64, mut exponent: i32) -> String {
    if count == 0 {
        return "0".into();
    }
    while count % 10 == 0 {
        count /= 10;
        exponent += 1;
    }
    let places = count.unsigned_abs().ilog10() as i32;
    let leading = exponent + places;
    if PLAIN_EXPONENTS.contains(&leading) {
        fixed(count, exponent)
    } else if count == 1 {
        power_of_ten(leading)
    } else {
        format!("{}×{}", fixed(count, -places), power_of_ten(leading))
    }
}

/// A finite `value` rounded to `digits` significant digits.
pub fn rounded(value: f64, digits: i32) -> String {
    let exponent = scientific(value).1 - digits + 1;
    decimal(in_units(value, exponent).round() as i64, exponent)
}

pub fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised: String =
        exponent.to_string().chars().map(|c| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize])).collect();
    format!("10{raised}")
}

/// The two parts of `name [unit]`. Any other label is all name.
pub fn name_and_unit(label: &str) -> (&str, &str) {
    let label = label.trim();
    label.strip_suffix(']').and_then(|rest| rest.rsplit_once(" [")).unwrap_or((label, ""))
}

/// A number followed by its unit, if it has one.
pub fn quantity(number: &str, unit: &str) -> String {
    if unit.is_empty() {
        number.to_owned()
    } else if let Some(base) = unit.strip_prefix("1/").filter(|base| base.chars().all(char::is_alphabetic)) {
        format!("{number} {base}⁻¹")
    } else if unit.starts_with(|c: char| c.is_ascii_digit()) {
        format!("{number} × {unit}")
    } else {
        format!("{number} {unit}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_in_print() {
        assert_eq!(fixed(-50, -3), "−0.050");
        assert_eq!(rounded(2.725_500_000_01, 9), "2.7255");
        assert_eq!(rounded(-1.2345e-300, 3), "−1.23×10⁻³⁰⁰");
        assert_eq!(rounded(9.9999e7, 3), "10⁸");
        assert_eq!(rounded(f64::MAX, 2), "1.8×10³⁰⁸");
        assert_eq!(rounded(1500.0, 9), "1500");
        assert_eq!(rounded(-0.0, 3), "0");
    }

    #[test]
    fn only_a_trailing_bracket_is_a_unit() {
        assert_eq!(name_and_unit("d_A [Mpc]"), ("d_A", "Mpc"));
        assert_eq!(name_and_unit("k[0]"), ("k[0]", ""));
        assert_eq!(quantity("2", "1/yr"), "2 yr⁻¹");
        assert_eq!(quantity("2", "10 pc"), "2 × 10 pc");
    }
}
