//! Numbers as people write them: an expression of constants, and perhaps a unit.

use std::str::FromStr;

use pastcone_codegen::is_far_outside;
use pastcone_tape::{Measure, canonical_name};
use pastcone_text::{Dimension, Unit};

use crate::figure::figure;
use crate::{Column, Error, Model};

/// Units to offer for a value that makes no sense in the metric's own, after the one that its parameter declares.
const USUAL: [&str; 9] = ["Mpc", "kpc", "Gpc", "Myr", "Msun", "km/s", "1/s", "Mpc^-2", "m^-2"];

/// A number, with its unit if it has one.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// The number before the unit.
    pub value: f64,
    unit: Option<Unit>,
    text: String,
}

/// Where the unit starts: at the first name of one that is no part of a number and calls no function.
fn unit_start(text: &str) -> Option<usize> {
    let is_letter = |c: char| c.is_alphabetic() || "_°☉".contains(c);
    let mut at = 0;
    while let Some(start) = text[at..].find(is_letter).map(|offset| at + offset) {
        at = text[start..].find(|c| !is_letter(c)).map_or(text.len(), |length| start + length);
        let (word, after) = (&text[start..at], text[at..].trim_start_matches(|c: char| c.is_ascii_digit()));
        let is_exponent = ["e", "E", "d", "D"].contains(&word)
            && text[at..].starts_with(|c: char| c.is_ascii_digit() || "+-−–^".contains(c));
        if !is_exponent && !["pi", "Pi", "π"].contains(&word) && !after.trim_start().starts_with(['(', '[']) {
            return Some(start);
        }
    }
    None
}

/// Splits at a mark, except inside brackets.
pub(crate) fn split(text: &str, mark: char) -> Vec<&str> {
    let mut depth = 0;
    let is_mark = |c: char| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        c == mark && depth == 0
    };
    text.split(is_mark).collect()
}

fn is_sum(text: &str) -> bool {
    let ends_a_term = |part: &&str| part.trim_end().ends_with(|c: char| c.is_ascii_digit() || ".)]iπ".contains(c));
    ['+', '-'].into_iter().any(|sign| split(text, sign).iter().rev().skip(1).any(ends_a_term))
}

/// The language's own compiler evaluates an expression, so that it means what it would in a file.
fn evaluate(text: &str) -> Result<f64, String> {
    if let Ok(value) = text.replace(['−', '–'], "-").parse() {
        return Ok(value);
    }
    if text.contains(|c: char| c.is_control() || c == '#') {
        return Err("it holds a character that no number has".into());
    }
    let flat = "coordinates _0, _1, _2, _3\nds^2 = -d_0^2 + d_1^2 + d_2^2 + d_3^2\nparameter _4 = _5";
    let model = crate::load_str(&format!("{flat}\nlet _5 = {text}"));
    model
        .map(|model| model.parameters()[0].1)
        .map_err(|error| error.to_string().lines().next().unwrap_or_default().into())
}

impl FromStr for Quantity {
    type Err = String;

    fn from_str(text: &str) -> Result<Quantity, String> {
        let text = text.trim();
        let start = unit_start(text).filter(|_| text.parse::<f64>().is_err());
        let (number, unit) = text.split_at(start.unwrap_or(text.len()));
        let (number, unit) = match number.trim_end() {
            _ if unit.is_empty() => (number, String::new()),
            // The number in `2e-18 1/s` is not `2e-18 1`.
            number if number.ends_with(" 1/") => (&number[..number.len() - 2], format!("/{unit}")),
            number if number.ends_with('/') => (&number[..number.len() - 1], format!("/{unit}")),
            number => (number.strip_suffix('*').unwrap_or(number), unit.to_owned()),
        };
        let unreadable = |why: String| format!("`{}` is not a number: {why}", text.escape_debug());
        let unit = start.map(|_| unit.parse::<Unit>()).transpose().map_err(unreadable)?;
        // In `1 + 2 Mpc`, the unit could belong to one term or to both.
        if unit.is_some() && is_sum(number) {
            return Err(unreadable("put brackets round a sum that has a unit".into()));
        }
        let value = evaluate(number.trim()).map_err(unreadable)?;
        if !value.is_finite() {
            return Err(format!("`{text}` is not a finite number"));
        }
        Ok(Quantity { value, unit, text: text.into() })
    }
}

impl Quantity {
    /// A number in a unit, or a bare one.
    pub fn new(value: f64, unit: Option<&str>) -> Result<Quantity, Error> {
        let text = unit.map_or(format!("{value}"), |unit| format!("{value} {unit}"));
        Ok(Quantity { value, unit: unit.map(str::parse).transpose().map_err(Error::Request)?, text })
    }

    /// Whether it has no unit, and so is in the metric's own.
    pub fn is_bare(&self) -> bool {
        self.unit.is_none()
    }

    /// Its value with G = c = 1, in radians and in the model's unit of length. `what` names it in an error.
    pub fn of(&self, what: &str, dimension: Option<Dimension>, model: &Model) -> Result<f64, Error> {
        let Some(unit) = self.unit else { return Ok(self.value) };
        let (text, own) = (&self.text, unit.dimension());
        if let Some(wanted) = dimension.filter(|wanted| *wanted != own) {
            return Err(Error::Request(format!("{what} is {wanted}, and `{text}` is {own}")));
        }
        let size = unit.size(metres(model)).ok_or_else(|| {
            let name = model.name();
            Error::Request(format!(
                "`{text}` cannot be converted for {what}, as `{name}` has no `unit` statement, such as `unit Mpc`"
            ))
        })?;
        Ok(self.value * size)
    }
}

impl std::fmt::Display for Quantity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

fn metres(model: &Model) -> Option<f64> {
    model.program().unit.as_ref().map(|unit| unit.metres)
}

/// A declared unit and its size in the model's own. A range without a unit is of a pure number.
fn declared(measure: &Measure, model: &Model) -> Option<(Unit, f64)> {
    let unit: Unit = measure.unit.as_deref().or(measure.range.map(|_| "1"))?.parse().ok()?;
    Some((unit, unit.size(metres(model))?))
}

/// The unit of a result's derivative by a parameter. Empty unless the file says what the parameter measures.
pub(crate) fn derivative_unit(result: Column, parameter: &str, model: &Model) -> String {
    let program = model.program();
    let measure = program.parameters.iter().position(|known| known == parameter).map(|at| &program.measures[at]);
    let unit = measure.filter(|_| !result.is_in_coordinates()).and_then(|measure| declared(measure, model));
    unit.map_or(String::new(), |(unit, _)| result.unit_over(model, unit.dimension().lengths()))
}

/// A parameter's value in its declared unit, where that is not the model's own, and its range.
pub(crate) fn describe(measure: &Measure, value: f64, model: &Model) -> [String; 2] {
    let unit = measure.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
    let quoted = declared(measure, model)
        .filter(|_| !unit.is_empty())
        .map(|(_, size)| format!("{}{unit}", figure(value / size)));
    let range = measure.range.map(|[least, greatest]| format!("range {} to {}{unit}", figure(least), figure(greatest)));
    [quoted, range].map(Option::unwrap_or_default)
}

/// A bare value that lies far outside its parameter's range.
pub struct Doubt {
    /// The parameter.
    pub name: String,
    /// The value that it was given.
    pub value: f64,
    /// What the value comes to, and the range.
    pub message: String,
    /// A unit in which it would lie inside.
    pub likely_unit: Option<String>,
}

fn doubt(name: &str, value: f64, measure: &Measure, model: &Model) -> Option<Doubt> {
    let ((unit, size), range) = (declared(measure, model)?, measure.range?);
    if !is_far_outside(value / size, range) {
        return None;
    }
    let fits = |other: &&str| {
        let other =
            other.parse().ok().filter(|other: &Unit| other.dimension() == unit.dimension() && measure.unit.is_some());
        let value = other.and_then(|other| other.size(metres(model))).map(|other| value * other / size);
        // Any large number is a small one in some unit, which does not make that unit likely.
        value.is_some_and(|value| (range[0]..=range[1]).contains(&value) && value.abs() > 1e-4 * (range[1] - range[0]))
    };
    let likely_unit = measure.unit.as_deref().into_iter().chain(USUAL).find(fits).map(String::from);
    let [quoted, range] = describe(measure, value, model);
    let meaning = if quoted.is_empty() { String::new() } else { format!(" {quoted},") };
    Some(Doubt {
        name: name.into(),
        value,
        message: format!("{name} = {} is{meaning} far outside its {range}", figure(value)),
        likely_unit,
    })
}

/// The model with these parameters set, and the doubts about them.
pub fn set(model: &Model, settings: &[(String, Quantity)]) -> Result<(Model, Vec<Doubt>), Error> {
    let (program, mut values, mut doubts) = (model.program(), Vec::new(), Vec::new());
    for (name, quantity) in settings {
        let name = canonical_name(name.trim());
        let measure = program.parameters.iter().position(|known| *known == name).map(|at| &program.measures[at]);
        let dimension = measure.and_then(|measure| declared(measure, model)).map(|(unit, _)| unit.dimension());
        let value = quantity.of(&format!("`{name}`"), dimension, model)?;
        doubts.extend(measure.filter(|_| quantity.is_bare()).and_then(|measure| doubt(&name, value, measure, model)));
        values.push((name, value));
    }
    Ok((model.with(values)?, doubts))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_quotient_in_a_unit_has_its_value(a in -1e3..1e3f64, b in 1e-3..1e3f64, unit in prop::sample::select(&[("", 1.0), ("Mpc", 1e-3), (" * kpc", 1e-6), ("/Mpc", 1e3), (" Mpc^-2", 1e6)][..])) {
            let quantity: Quantity = format!("{a:e}/sqrt({b})*pi {}", unit.0).parse().unwrap();
            let value = quantity.of("it", None, &crate::load("flrw").unwrap()).unwrap();
            let want = a / b.sqrt() * std::f64::consts::PI * unit.1;
            prop_assert!((value - want).abs() <= 1e-14 * want.abs());
        }

        #[test]
        fn any_text_is_a_finite_number_or_an_error(text in "[0-9e.*/^(), pimsé°#\n_-]{0,10}") {
            prop_assert!(text.parse::<Quantity>().map_or(true, |quantity| quantity.value.is_finite()));
        }
    }
}
