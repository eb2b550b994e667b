//! What a column's name, descriptor and unit say about its meaning.

use crate::{Dimension, Field, Unit};

/// The pair of columns that gives a catalogue's directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Angles {
    /// `theta` and `phi`, in radians unless the file gives a unit.
    ThetaPhi,
    /// `ra` and `dec`, in degrees unless the file gives a unit.
    RaDec,
    /// `l` and `b`, in degrees unless the file gives a unit.
    Galactic,
}

impl Angles {
    pub(super) const ALL: [Self; 3] = [Self::RaDec, Self::Galactic, Self::ThetaPhi];

    pub(super) fn keys(self) -> [Key; 2] {
        [Key::Longitude(self), Key::Polar(self)]
    }
}

/// A quantity that the reader interprets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    /// Theta or a latitude.
    Polar(Angles),
    Longitude(Angles),
    Redshift,
    /// The redshift times the speed of light.
    Velocity,
}

/// Each key's descriptors, and its names in lower case without punctuation, of which `--use` takes the first.
/// `alpha` and `delta` alone mean too many other things.
pub(super) const KEYS: [(Key, &[&str], &[&str]); 8] = [
    (
        Key::Longitude(Angles::RaDec),
        &["pos.eq.ra", "pos_eq_ra_main", "pos_eq_ra"],
        &["ra", "rightascension", "alphaj2000"],
    ),
    (
        Key::Polar(Angles::RaDec),
        &["pos.eq.dec", "pos_eq_dec_main", "pos_eq_dec"],
        &["dec", "de", "decl", "declination", "deltaj2000"],
    ),
    (
        Key::Longitude(Angles::Galactic),
        &["pos.galactic.lon", "pos_gal_lon"],
        &["l", "ℓ", "lii", "glon", "gall", "gallon", "galacticlongitude"],
    ),
    (
        Key::Polar(Angles::Galactic),
        &["pos.galactic.lat", "pos_gal_lat"],
        &["b", "bii", "glat", "galb", "gallat", "galacticlatitude"],
    ),
    (Key::Polar(Angles::ThetaPhi), &[], &["theta", "θ", "ϑ"]),
    (Key::Longitude(Angles::ThetaPhi), &[], &["phi", "φ", "ϕ"]),
    (Key::Redshift, &["src.redshift", "src.redshift.phot", "redshift_hc"], &["z", "redshift"]),
    (Key::Velocity, &[], &["cz"]),
];

/// What may stand before or after `z`, to say which redshift it is.
const QUALIFIERS: [&str; 15] =
    ["spec", "sp", "phot", "photo", "ph", "obs", "cmb", "hel", "helio", "hd", "best", "cos", "cosmo", "lg", "tonry"];
/// Words beside a name that leave its unit as it is.
const NEUTRAL: [&str; 10] = ["j2000", "2000", "0", "icrs", "fk5", "decimal", "in", "redshift", "dimensionless", "none"];

impl Key {
    pub fn word(self) -> &'static str {
        KEYS.iter().find(|(key, ..)| *key == self).map_or("", |(.., names)| names[0])
    }

    pub fn is_angle(self) -> bool {
        matches!(self, Self::Polar(_) | Self::Longitude(_))
    }
}

/// How angles are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Notation {
    Degrees,
    Radians,
    Hours,
    SexagesimalDegrees,
    SexagesimalHours,
    /// Another unit, of this many degrees.
    Scaled(f64),
}

impl Notation {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "deg" | "degs" | "degree" | "degrees" | "d" | "°" | "º" => Self::Degrees,
            "rad" | "rads" | "radian" | "radians" => Self::Radians,
            "h" | "hr" | "hrs" | "hour" | "hours" | "hourangle" => Self::Hours,
            "dms" | "ddmmss" | "ddmmsss" | "ddmmssss" | "dm" | "ddmm" => Self::SexagesimalDegrees,
            "hms" | "hhmmss" | "hhmmsss" | "hhmmssss" | "hm" | "hhmm" => Self::SexagesimalHours,
            _ => return None,
        })
    }

    /// The notation that a unit stands for, if it is one of angles.
    pub fn of(unit: &str) -> Option<Self> {
        Self::named(&unit_word(unit)).or_else(|| {
            let unit = unit.trim_matches(['(', ')', '[', ']']).parse::<Unit>().ok();
            Some(Self::Scaled(unit.filter(|unit| unit.dimension() == Dimension::ANGLE)?.size(None)?.to_degrees()))
        })
    }
}

/// The units that a column states: apart from its name, in brackets after it, and as its last letters.
pub(super) fn units(field: &Field) -> Vec<String> {
    let (bare, brackets) = split(field.label());
    let last_word =
        words(&bare).next_back().filter(|word| word.len() > 2 && *word != bare && Notation::of(word).is_some());
    let suffix = by_name(field).map(|(_, suffix)| suffix).or(last_word.map(String::from)).unwrap_or_default();
    let all = [field.unit.clone(), brackets.trim_matches(['(', ')', '[', ']']).to_owned(), suffix];
    all.into_iter().filter(|unit| !unit_word(unit).is_empty()).collect()
}

/// A name up to its brackets in lower case, and the rest.
fn split(name: &str) -> (String, &str) {
    let (bare, brackets) = name.split_at(name.find(['(', '[']).unwrap_or(name.len()));
    (bare.trim().to_lowercase(), brackets)
}

/// The meaning of a name such as `RA (deg)`, `_DEJ2000`, `pos.ra` or `z_cmb`, with the unit that it ends in.
fn by_name(field: &Field) -> Option<(Key, String)> {
    let (bare, brackets) = split(field.label());
    // These would be separators, had the header been split at the right ones.
    if field.name.contains([';', '|', '\t'])
        || bare.contains(',')
        || !(brackets.is_empty() || brackets.ends_with([')', ']']))
    {
        return None;
    }
    // Astropy saves a column of coordinates as `NAME.ra` and `NAME.dec`.
    let part = bare.rsplit_once('.').map(|(_, part)| part).filter(|part| ["ra", "dec", "l", "b"].contains(part));
    let bare: String = words(part.unwrap_or(&bare)).collect();
    let mut aliases = KEYS.iter().flat_map(|(key, _, aliases)| aliases.iter().map(move |alias| (*key, *alias)));
    aliases.find_map(|(key, alias)| match bare.strip_prefix(alias) {
        Some(suffix) if key.is_angle() => Some((key, suffix_unit(suffix)?.to_owned())),
        _ if key.is_angle() => None,
        after => after
            .or(bare.strip_suffix(alias))
            .filter(|rest| rest.is_empty() || QUALIFIERS.contains(rest))
            .map(|_| (key, String::new())),
    })
}

/// `None` if the suffix makes another quantity of the name, as in `ra_err`.
fn suffix_unit(suffix: &str) -> Option<&str> {
    let mut unit = suffix;
    for frame in ["j20000", "j2000", "2000", "icrs", "fk5"] {
        unit = unit.strip_prefix(frame).or_else(|| unit.strip_suffix(frame)).unwrap_or(unit);
    }
    let named = unit.trim_start_matches("in");
    (unit.is_empty() || Notation::named(named).is_some()).then_some(named)
}

/// A column's meaning, and how firmly it is declared: as the main one of its kind, by a descriptor, or by its name.
pub(super) fn meaning(field: &Field) -> Option<(Key, u8)> {
    let ucd = field.ucd.to_lowercase();
    let primary = ucd.split(';').next().unwrap_or_default().trim();
    if let Some((key, ..)) = KEYS.iter().find(|(_, descriptors, _)| descriptors.contains(&primary)) {
        return Some((*key, if ucd.ends_with("main") { 2 } else { 1 }));
    }
    let is_other = ["phot", "stat.", "pos.cartesian", "pos.posang", "phys.size", "phys.angsize"]
        .iter()
        .any(|start| primary.starts_with(start));
    by_name(field).filter(|_| !is_other && field.unit != "mag").map(|(key, _)| (key, 0))
}

/// A name in lower case, without the marks between its words.
pub(super) fn plain(field: &Field) -> String {
    words(&split(field.label()).0).collect()
}

fn unit_word(text: &str) -> String {
    words(&text.to_lowercase()).filter(|word| !NEUTRAL.contains(word) && !QUALIFIERS.contains(word)).collect()
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || "_-./:,()[]\"'".contains(c)).filter(|word| !word.is_empty())
}
