//! The values that options take. Those with units are converted once the metric is known.

use std::f64::consts::{PI, TAU};

use pastcone_text::Dimension;

use super::streams::warn;
use crate::quantity::{Quantity, split};
use crate::{Direction, Error, Model, Trace, Vector3, Vector4};

/// A number that can have no unit.
pub(super) fn number(text: &str) -> Result<f64, String> {
    let quantity: Quantity = text.parse()?;
    if quantity.is_bare() { Ok(quantity.value) } else { Err(format!("`{text}` has a unit, and this is a pure number")) }
}

pub(super) fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value = Some(number(text)?).filter(|value| *value >= 0.0 && value.fract() == 0.0);
    value
        .and_then(|value| T::try_from(value as u64).ok())
        .ok_or_else(|| format!("`{text}` is not a whole number within its limit"))
}

/// Exactly `N` numbers with commas between them.
pub(super) fn numbers<const N: usize>(text: &str) -> Result<[Quantity; N], String> {
    let values = split(text, ',').into_iter().map(str::parse).collect::<Result<Vec<Quantity>, String>>()?;
    let count = values.len();
    values.try_into().map_err(|_| format!("expected {N} numbers with commas between them, found {count}"))
}

/// A longitude, a latitude and optionally a roll.
pub(super) fn angles(text: &str) -> Result<[Quantity; 3], String> {
    if split(text, ',').len() == 2 { numbers(&format!("{text},0")) } else { numbers(text) }
}

fn convert<const N: usize>(
    given: &[Quantity; N],
    value: impl Fn(usize, &Quantity) -> Result<f64, Error>,
) -> Result<[f64; N], Error> {
    let mut values = [0.0; N];
    for (at, quantity) in given.iter().enumerate() {
        values[at] = value(at, quantity)?;
    }
    Ok(values)
}

/// Warns that the bare numbers of an option look as if they had a unit, and spells them with it.
fn suggest(option: &str, given: &[Quantity], is_meant: impl Fn(usize) -> bool, unit: &str, taken: &str) {
    let spelled =
        |(at, one): (usize, &Quantity)| format!("{one}{}", if one.is_bare() && is_meant(at) { unit } else { "" });
    let spelling: Vec<String> = given.iter().enumerate().map(spelled).collect();
    warn(&format!(
        "the bare numbers of `{option}` are in {taken}; if they are in {unit}, write `{option} {}`",
        spelling.join(",")
    ));
}

fn looks_like_degrees(angle: &Quantity, most: f64) -> bool {
    angle.is_bare() && angle.value.abs() > 1.001 * most
}

pub(super) fn direction(given: &[Quantity; 2], model: &Model) -> Result<Direction, Error> {
    if looks_like_degrees(&given[0], PI) || looks_like_degrees(&given[1], TAU) {
        suggest("--direction", given, |_| true, "deg", "radians");
    }
    let [theta, phi] = convert(given, |_, angle| angle.of("a direction", Some(Dimension::ANGLE), model))?;
    Ok(Direction::new(theta, phi))
}

/// Coordinates that are called `theta` and `phi` are known to be angles.
pub(super) fn event(option: &str, given: &[Quantity; 4], model: &Model) -> Result<Vector4<f64>, Error> {
    let names = model.coordinates();
    let most = names
        .map(|name| [("theta", PI), ("phi", TAU)].into_iter().find(|(angle, _)| *angle == name).map(|(_, most)| most));
    if given.iter().zip(most).any(|(value, most)| most.is_some_and(|most| looks_like_degrees(value, most))) {
        suggest(option, given, |at| most[at].is_some(), "deg", "radians");
    }
    convert(given, |at, value| value.of(&format!("`{}`", names[at]), most[at].map(|_| Dimension::ANGLE), model))
        .map(Into::into)
}

pub(super) fn velocity(given: &[Quantity; 3], model: &Model) -> Result<Vector3<f64>, Error> {
    if given.iter().any(|part| part.is_bare() && part.value.abs() > 1.0) {
        suggest("--velocity", given, |_| true, "km/s", "units of c");
    }
    convert(given, |_, part| part.of("a velocity", Some(Dimension::NUMBER), model)).map(Into::into)
}

pub(super) fn acceleration(given: &[Quantity; 3], model: &Model) -> Result<Vector3<f64>, Error> {
    convert(given, |_, part| part.of("an acceleration", Some(Dimension::RATE), model)).map(Into::into)
}

/// Here alone, a bare angle is in degrees.
pub(super) fn orientation(given: &[Quantity; 3], model: &Model) -> Result<Vector3<f64>, Error> {
    let radians = convert(given, |_, angle| match angle.is_bare() {
        true => Ok(angle.value.to_radians()),
        false => angle.of("`--orient`", Some(Dimension::ANGLE), model),
    })?;
    if radians[1].abs() > PI / 2.0 {
        return Err(Error::Request("the latitude of `--orient` lies from -90 to 90 degrees".into()));
    }
    Ok(radians.into())
}

/// Evenly spaced values, or one.
#[derive(Clone, Debug)]
struct Range {
    ends: [Quantity; 2],
    count: usize,
    logarithmic: bool,
}

impl Range {
    fn new(item: &str) -> Result<Range, String> {
        let (first, last, count, logarithmic) = match split(item, ':')[..] {
            [value] => {
                return value.parse().map(|value: Quantity| Range {
                    ends: [value.clone(), value],
                    count: 1,
                    logarithmic: false,
                });
            }
            [first, last, count] => (first, last, count, false),
            [first, last, count, "log"] => (first, last, count, true),
            _ => {
                return Err(format!(
                    "`{item}` is neither a number nor a range, FIRST:LAST:COUNT or FIRST:LAST:COUNT:log"
                ));
            }
        };
        let ends: [Quantity; 2] = [first.parse()?, last.parse()?];
        let count = whole(count).ok().filter(|count| (2..=Trace::MOST_STOPS).contains(count)).ok_or_else(|| {
            format!("a range is FIRST:LAST:COUNT, with a count from 2 to the limit of {} stops", Trace::MOST_STOPS)
        })?;
        if logarithmic && ends[0].value * ends[1].value <= 0.0 {
            return Err("the ends of a logarithmic range have one sign".into());
        }
        if ends[0].is_bare() != ends[1].is_bare() && ends.iter().all(|end| end.value != 0.0) {
            return Err(format!("only one end of `{item}` has a unit; give both theirs"));
        }
        Ok(Range { ends, count, logarithmic })
    }

    fn values(&self, [first, last]: [f64; 2]) -> impl Iterator<Item = f64> {
        let inner = (0..self.count - 1).map(move |at| {
            let share = at as f64 / (self.count - 1) as f64;
            let value =
                if self.logarithmic { first * (last / first).powf(share) } else { first + (last - first) * share };
            // So that 0.01:2:200 gives 0.03, and not 0.030000000000000002.
            if at == 0 { first } else { format!("{value:.14e}").parse().unwrap_or(value) }
        });
        inner.chain([last])
    }
}

#[derive(Clone, Debug)]
pub(super) struct List(Vec<Range>);

/// Numbers and ranges, with commas between them.
pub(super) fn list(text: &str) -> Result<List, String> {
    let ranges = split(text, ',').into_iter().map(Range::new).collect::<Result<Vec<Range>, String>>()?;
    if ranges.iter().map(|range| range.count).sum::<usize>() > Trace::MOST_STOPS {
        return Err(format!("this is past the limit of {} stops", Trace::MOST_STOPS));
    }
    Ok(List(ranges))
}

impl List {
    pub fn values(&self, option: &str, dimension: Dimension, model: &Model) -> Result<Vec<f64>, Error> {
        let ends = || self.0.iter().flat_map(|range| &range.ends).filter(|end| end.value != 0.0);
        if ends().any(Quantity::is_bare) && !ends().all(Quantity::is_bare) {
            warn(&format!("only some numbers of {option} have a unit; the others are in the metric's own"));
        }
        let mut values = Vec::new();
        for range in &self.0 {
            values.extend(range.values(convert(&range.ends, |_, end| end.of(option, Some(dimension), model))?));
        }
        Ok(values)
    }
}

pub(super) fn setting(text: &str) -> Result<(String, Quantity), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.into(), value.parse()?))
}

pub(super) fn data(text: &str) -> Result<(String, std::path::PathBuf), String> {
    let (name, path) = text.split_once('=').filter(|(_, path)| !path.is_empty()).ok_or("expected NAME=FILE")?;
    // A shell expands neither `~` nor `*` after the `=`.
    let in_home = path.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    Ok((name.into(), in_home.unwrap_or_else(|| path.into())))
}

pub(super) fn choice(text: &str) -> Result<(String, String), String> {
    text.split_once('=').map(|(key, name)| (key.into(), name.into())).ok_or("expected KEY=COLUMN, as in z=zHD".into())
}

pub(super) fn shard(text: &str) -> Result<[usize; 2], String> {
    let numbers = |(number, count): (&str, &str)| Some([number.trim().parse().ok()?, count.trim().parse().ok()?]);
    text.split_once('/').and_then(numbers).ok_or("a shard is I/N, with I from 1 to N".into())
}
