//! The spelling of names, shared by files and by the arguments that refer to them.

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

/// Spells out Greek letters and subscript digits, so that `Λ` and `Lambda` are one name.
pub fn canonical_name(name: &str) -> String {
    let mut spelled = String::with_capacity(name.len());
    for letter in name.chars() {
        let letter = match letter {
            'ϑ' => 'θ',
            'ϕ' => 'φ',
            'ϵ' => 'ε',
            'ϱ' => 'ρ',
            '\u{b5}' => 'μ',
            '\u{2126}' => 'Ω',
            '\u{2206}' => 'Δ',
            other => other,
        };
        let after = |first: char| letter as usize - first as usize;
        match letter {
            'α'..='ω' => spelled.push_str(GREEK[after('α')]),
            'Α'..='Ω' => {
                let word = GREEK[after('Α')];
                spelled.push_str(&word[..1].to_ascii_uppercase());
                spelled.push_str(&word[1..]);
            }
            '₀'..='₉' => spelled.push_str(&after('₀').to_string()),
            _ => spelled.push(letter),
        }
    }
    spelled
}

/// The known name that `name` is most likely a slip for, if any is close.
pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let length = name.chars().count();
    let lower = name.to_lowercase();
    known
        .into_iter()
        .filter(|other| length <= LONGEST && other.chars().count().abs_diff(length) <= 3)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= (length + 1) / 3)
        .min()
        .map(|(_, other)| other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greek_is_spelled_out() {
        assert_eq!(canonical_name("Ω_Λ"), "Omega_Lambda");
        assert_eq!(canonical_name("dϑ"), "dtheta");
        assert_eq!(canonical_name("H₀"), "H0");
    }

    #[test]
    fn only_close_names_are_suggested() {
        assert_eq!(nearest_name("Lamda", ["depth", "Lambda"]), Some("Lambda"));
        assert_eq!(nearest_name("m", ["r", "M"]), Some("M"));
        assert_eq!(nearest_name("width", ["depth", "Lambda"]), None);
    }
}
