//! What the name of a column says about its meaning and its unit.

use super::Angles;

/// A quantity that the reader interprets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    /// Theta or a latitude.
    Polar(Angles),
    Longitude(Angles),
    Redshift,
    /// A redshift such as `z_spec`, which gives way to a plain one.
    QualifiedRedshift,
}

/// Names in lower case, without punctuation. `alpha` and `delta` alone mean too many other things.
const ALIASES: [(Key, &[&str]); 8] = [
    (Key::Polar(Angles::ThetaPhi), &["theta", "θ", "ϑ"]),
    (Key::Longitude(Angles::ThetaPhi), &["phi", "φ", "ϕ"]),
    (Key::Longitude(Angles::RaDec), &["ra", "rightascension", "alphaj2000"]),
    (Key::Polar(Angles::RaDec), &["dec", "de", "decl", "declination", "deltaj2000"]),
    (Key::Longitude(Angles::Galactic), &["l", "ℓ", "lii", "glon", "gall", "gallon", "galacticlongitude"]),
    (Key::Polar(Angles::Galactic), &["b", "bii", "glat", "galb", "gallat", "galacticlatitude"]),
    (Key::Redshift, &["z", "redshift"]),
    (Key::QualifiedRedshift, &["zspec", "specz", "zphot", "photoz", "zobs", "zcmb", "zhel", "zhelio"]),
];

/// Words beside a name that leave its unit as it is.
const NEUTRAL: [&str; 16] = [
    "j2000",
    "2000",
    "0",
    "icrs",
    "fk5",
    "decimal",
    "in",
    "spec",
    "phot",
    "obs",
    "cmb",
    "hel",
    "helio",
    "redshift",
    "dimensionless",
    "none",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Degrees,
    Radians,
    Hours,
    SexagesimalDegrees,
    SexagesimalHours,
    Unsupported,
}

impl Unit {
    /// The unit that a text states, if it states any.
    pub fn stated_in(text: &str) -> Option<Self> {
        let word = unit_word(text);
        (!word.is_empty()).then(|| Self::named(&word).unwrap_or(Self::Unsupported))
    }

    /// Whether a text is the name of an angular unit, supported or not.
    pub fn is_named_in(text: &str) -> bool {
        Self::named(&unit_word(text)).is_some()
    }

    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "deg" | "degs" | "degree" | "degrees" | "d" | "°" | "º" => Self::Degrees,
            "rad" | "rads" | "radian" | "radians" => Self::Radians,
            "h" | "hr" | "hrs" | "hour" | "hours" | "hourangle" => Self::Hours,
            "dms" | "ddmmss" | "ddmmsss" | "ddmmssss" => Self::SexagesimalDegrees,
            "hms" | "hhmmss" | "hhmmsss" | "hhmmssss" => Self::SexagesimalHours,
            "arcmin" | "arcsec" | "mas" => Self::Unsupported,
            _ => return None,
        })
    }

    /// Combines two statements of a column's unit.
    pub fn agreed(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        match (first, second) {
            (Some(first), Some(second)) if first != second => Some(Self::Unsupported),
            _ => first.or(second),
        }
    }
}

/// The meaning of a name such as `RA (deg)`, `_DEJ2000` or `theta_rad`, with the unit it states.
pub(super) fn interpret(name: &str) -> Option<(Key, Option<Unit>)> {
    let name = name.to_lowercase();
    let (bare, brackets) = name.split_at(name.find(['(', '[']).unwrap_or(name.len()));
    // These would be separators, had the header been split at the right ones.
    if name.contains([';', '|', '\t']) || bare.contains(',') || !(brackets.is_empty() || brackets.ends_with([')', ']']))
    {
        return None;
    }
    let bare: String = words(bare).collect();
    let aliases = ALIASES.iter().flat_map(|&(key, aliases)| aliases.iter().map(move |alias| (key, alias)));
    let (key, unit) = aliases.filter_map(|(key, alias)| Some((key, suffix_unit(bare.strip_prefix(alias)?)?))).next()?;
    Some((key, Unit::agreed(unit, Unit::stated_in(brackets))))
}

/// `None` if the suffix makes another quantity of the name, as in `ra_err`.
fn suffix_unit(suffix: &str) -> Option<Option<Unit>> {
    let mut unit = suffix;
    for frame in ["j20000", "j2000", "2000", "icrs", "fk5"] {
        unit = unit.strip_prefix(frame).or_else(|| unit.strip_suffix(frame)).unwrap_or(unit);
    }
    match unit.trim_start_matches("in") {
        _ if unit.is_empty() => Some(None),
        // `RAh` and `DEd` hold only the first part of a sexagesimal angle.
        "h" | "d" => None,
        unit => Unit::named(unit).map(Some),
    }
}

/// Whether a name such as `dec_min` may hold the minutes or seconds of an angle.
pub(super) fn is_part_of(name: &str, key: Key) -> bool {
    let name = name.to_lowercase();
    ["m", "min", "s", "sec"]
        .iter()
        .filter_map(|part| interpret(name.strip_suffix(part)?))
        .any(|meaning| meaning == (key, None))
}

fn unit_word(text: &str) -> String {
    words(&text.to_lowercase()).filter(|word| !NEUTRAL.contains(word)).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "_-./:,()[]\"".contains(c)).filter(|word| !word.is_empty())
}
