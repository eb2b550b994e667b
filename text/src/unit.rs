//! Units as astronomers spell them, with G = c = 1.

use std::f64::consts::PI;

use crate::error::excerpt;

const PARSEC: f64 = 3.085_677_581_491_367e16;
const LIGHT_SECOND: f64 = 299_792_458.0;
const LIGHT_YEAR: f64 = 9.460_730_472_580_8e15;
/// G / c^2 (CODATA 2018), and the IAU's nominal GM of the Sun over c^2.
const KILOGRAM: f64 = 6.674_30e-11 / (LIGHT_SECOND * LIGHT_SECOND);
const SOLAR_MASS: f64 = 1.327_124_4e20 / (LIGHT_SECOND * LIGHT_SECOND);
const DEGREE: f64 = PI / 180.0;

const PREFIXES: [(&str, f64); 9] =
    [("", 1.0), ("k", 1e3), ("M", 1e6), ("G", 1e9), ("c", 1e-2), ("m", 1e-3), ("u", 1e-6), ("µ", 1e-6), ("μ", 1e-6)];
/// Spellings, the prefixes that they take, and the size in metres.
const LENGTHS: [(&[&str], &str, f64); 10] = [
    (&["m"], "kcm", 1.0),
    (&["pc", "parsec"], "kMG", PARSEC),
    (&["lyr", "ly", "yr", "year", "years"], "kMG", LIGHT_YEAR),
    (&["AU", "au"], "", 1.495_978_707e11),
    (&["s", "sec"], "muµμ", LIGHT_SECOND),
    (&["hr", "hour", "hours"], "", 3600.0 * LIGHT_SECOND),
    (&["day", "days"], "", 86400.0 * LIGHT_SECOND),
    (&["g"], "k", 1e-3 * KILOGRAM),
    (&["Msun", "M_sun", "Msol", "solMass", "M☉"], "", SOLAR_MASS),
    (&["Rsun", "R_sun", "solRad"], "", 6.957e8),
];
/// Likewise, in radians.
const ANGLES: [(&[&str], &str, f64); 7] = [
    (&["rad", "radian", "radians"], "muµμ", 1.0),
    (&["deg", "degree", "degrees", "°"], "", DEGREE),
    (&["arcmin"], "", DEGREE / 60.0),
    (&["arcsec"], "muµμ", DEGREE / 3600.0),
    (&["mas"], "", DEGREE / 3.6e6),
    (&["uas", "µas", "μas"], "", DEGREE / 3.6e9),
    (&["hourangle"], "", 15.0 * DEGREE),
];

/// What a unit measures. A time and a mass are lengths, and a speed is a pure number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dimension {
    length: i32,
    angle: i32,
}

impl Dimension {
    /// A pure number, or a speed.
    pub const NUMBER: Self = Self { length: 0, angle: 0 };
    /// A length, a time or a mass.
    pub const LENGTH: Self = Self { length: 1, angle: 0 };
    /// A rate, or an acceleration.
    pub const RATE: Self = Self { length: -1, angle: 0 };
    /// An angle.
    pub const ANGLE: Self = Self { length: 0, angle: 1 };

    /// Its power of length.
    pub fn lengths(self) -> i32 {
        self.length
    }
}

impl std::fmt::Display for Dimension {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::NUMBER => f.write_str("a pure number or a speed"),
            Self::LENGTH => f.write_str("a length, a time or a mass"),
            Self::RATE => f.write_str("a rate or an acceleration"),
            Self::ANGLE => f.write_str("an angle"),
            Self { length, angle: 0 } => write!(f, "a length to the power {length}"),
            Self { length, angle } => write!(f, "a length to the power {length} times an angle to the power {angle}"),
        }
    }
}

/// A product of powers of units, such as `km/s/Mpc`, `km s-1 Mpc-1`, `km.s**-1` or `1/L^2`.
///
/// `L` is the metric's own unit of length.
///
/// ```
/// let hubble: pastcone_text::Unit = "km/s/Mpc".parse()?;
/// let gigaparsec = "Gpc".parse::<pastcone_text::Unit>()?.absolute_size();
/// assert!((70.0 * hubble.size(gigaparsec).unwrap() - 70.0 / 299.792458).abs() < 1e-15);
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    scale: f64,
    metres: i32,
    /// The power of `L`.
    own: i32,
    radians: i32,
}

impl Unit {
    const ONE: Self = Self { scale: 1.0, metres: 0, own: 0, radians: 0 };

    /// What it measures.
    pub fn dimension(self) -> Dimension {
        Dimension { length: self.metres + self.own, angle: self.radians }
    }

    /// Its size in radians and in a length of so many `metres`. `None` if that is needed and not given.
    pub fn size(self, metres: Option<f64>) -> Option<f64> {
        match self.metres {
            0 => Some(self.scale),
            power @ 1.. => metres.map(|metres| self.scale / metres.powi(power)),
            power => metres.map(|metres| self.scale * metres.powi(-power)),
        }
    }

    /// Its size in metres and radians, unless it holds `L`.
    pub fn absolute_size(self) -> Option<f64> {
        (self.own == 0).then_some(self.scale)
    }

    /// Whether a word is the name of a unit.
    pub fn is_named(word: &str) -> bool {
        Self::named(word).is_some()
    }

    fn named(word: &str) -> Option<Self> {
        let size = |table: &[(&[&str], &str, f64)]| {
            PREFIXES.iter().find_map(|(prefix, factor)| {
                let stem = word.strip_prefix(prefix)?;
                let (.., size) =
                    table.iter().find(|(names, taken, _)| names.contains(&stem) && taken.contains(prefix))?;
                Some(factor * size)
            })
        };
        match word {
            "c" => Some(Self::ONE),
            "L" => Some(Self { own: 1, ..Self::ONE }),
            _ => (size(&LENGTHS).map(|scale| Self { scale, metres: 1, ..Self::ONE }))
                .or_else(|| size(&ANGLES).map(|scale| Self { scale, radians: 1, ..Self::ONE })),
        }
    }

    fn times(self, other: Self, power: i32) -> Option<Self> {
        let factor = other.scale.powi(power.abs());
        let sum = |own: i32, others: i32| Some(own + others * power).filter(|sum| sum.abs() < 100);
        Some(Self {
            scale: Some(if power < 0 { self.scale / factor } else { self.scale * factor }).filter(|s| s.is_normal())?,
            metres: sum(self.metres, other.metres)?,
            own: sum(self.own, other.own)?,
            radians: sum(self.radians, other.radians)?,
        })
    }
}

impl std::str::FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const LONGEST: usize = 200;
        let plain: String = text.chars().map(plain_power).collect();
        let mut reader = Reader { rest: &plain, unknown: None };
        let unit = (text.len() <= LONGEST).then(|| reader.product()).flatten().filter(|_| reader.rest.is_empty());
        unit.ok_or_else(|| match reader.unknown {
            Some("h") => "`h` may be an hour or the Hubble parameter; write `hr`, or divide by its value".into(),
            Some(word) => format!(
                "unknown unit {}; some that are known are km, AU, Mpc, s, Gyr, kg, Msun, deg and arcsec",
                excerpt(word)
            ),
            None => format!("{} is not a unit like km/s/Mpc or Mpc^-2", excerpt(text)),
        })
    }
}

fn plain_power(c: char) -> char {
    let digit = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|(raised, _)| *raised == c);
    digit.map_or(if "⁻−–".contains(c) { '-' } else { c }, |(_, digit)| digit)
}

struct Reader<'a> {
    rest: &'a str,
    unknown: Option<&'a str>,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, mark: &str) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()));
        taken
    }

    /// A stroke divides by the next factor alone, so `km/s Mpc`, which some read otherwise, is refused.
    fn product(&mut self) -> Option<Unit> {
        let (mut unit, mut divided, mut first) = (Unit::ONE, false, true);
        loop {
            self.rest = self.rest.trim_start();
            if !first && (self.rest.is_empty() || self.rest.starts_with(')')) {
                return Some(unit);
            }
            let divides = self.eat("/");
            let multiplies = !divides && !first && self.eat("*");
            if !divides && !multiplies && !first {
                _ = self.eat(".") || self.eat("·");
                (!divided).then_some(())?;
            }
            let (factor, power) = (self.factor()?, self.power()?);
            unit = unit.times(factor, if divides { -power } else { power })?;
            (divided, first) = (divides, false);
        }
    }

    fn factor(&mut self) -> Option<Unit> {
        if self.eat("(") {
            return self.product().filter(|_| self.eat(")"));
        }
        self.rest = self.rest.trim_start();
        let word = self.take(|c| c.is_alphabetic() || "_°☉".contains(c));
        if !word.is_empty() {
            self.unknown = Some(word).filter(|word| !Unit::is_named(word));
            return Unit::named(word);
        }
        let start = self.rest;
        self.take(|c| c.is_ascii_digit() || c == '.');
        if self.rest.starts_with(['e', 'E']) {
            self.rest = &self.rest[1..];
            self.take(|c| c.is_ascii_digit() || c == '+' || c == '-');
        }
        Some(Unit { scale: start[..start.len() - self.rest.len()].parse().ok()?, ..Unit::ONE })
    }

    fn power(&mut self) -> Option<i32> {
        let marked = self.eat("**") || self.eat("^");
        let close = [("(", ")"), ("{", "}")].into_iter().find(|(open, _)| marked && self.eat(open));
        let digits = self.take(|c| c.is_ascii_digit() || c == '+' || c == '-');
        if digits.is_empty() && !marked {
            return Some(1);
        }
        let fractional = self.rest.strip_prefix('.').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let closed = close.is_none_or(|(_, close)| self.eat(close));
        digits.parse::<i8>().ok().filter(|_| closed && !fractional).map(i32::from)
    }
}
