//! The defaults, units and ranges of parameters.

use pastcone_tape::Measure;

use super::Mode;
use super::builder::{Builder, Halt};
use crate::error::{Fault, fault};
use crate::graph::Id;
use crate::syntax::{Name, Parameter, WrittenUnit};

impl Builder<'_> {
    /// The size of a unit, in the metric's own.
    pub fn size_of(&self, written: &WrittenUnit) -> Result<f64, Fault> {
        written.unit.size(self.metres()).ok_or_else(|| {
            let message = format!("`{}` cannot be converted, as the metric has no unit of length", written.name.text);
            fault(written.name.span, message, "add a line such as `unit Mpc`")
        })
    }

    pub fn default_value(&mut self, name: &Name, parameter: &Parameter) -> Result<Id, Halt> {
        let value = self.uniform(&parameter.default, &format!("the parameter `{}`", name.text))?;
        let size = parameter.default_unit.as_ref().map_or(Ok(1.0), |unit| self.size_of(unit))?;
        Ok(self.graph.scale(size, value))
    }

    /// What a statement declares of its parameter's size. A default that is far from that draws a warning.
    pub fn measure(&mut self, name: &Name, parameter: &Parameter) -> Result<Measure, Halt> {
        let size = parameter.unit.as_ref().map_or(Ok(1.0), |unit| self.size_of(unit))?;
        if let (Some(own), Some(usual)) = (&parameter.default_unit, &parameter.unit)
            && own.unit.dimension() != usual.unit.dimension()
        {
            let message =
                format!("`{}` is {}, and this is {}", name.text, usual.unit.dimension(), own.unit.dimension());
            return Err(fault(own.name.span, message, format!("give it in a unit like `{}`", usual.name.text)).into());
        }
        let mut measure = Measure { unit: parameter.unit.as_ref().map(|unit| unit.name.text.clone()), range: None };
        let Some(ends) = parameter.range.as_ref().filter(|_| self.mode == Mode::Numeric) else { return Ok(measure) };
        let values = [self.uniform(&ends[0], "a range")?, self.uniform(&ends[1], "a range")?];
        let range = match values.map(|end| self.graph.value(end)) {
            [Some(least), Some(greatest)] if least < greatest => [least, greatest],
            _ => {
                let span = ends[0].span.to(ends[1].span);
                return Err(fault(span, "this is not a range", "give two plain numbers, the lesser first").into());
            }
        };
        measure.range = Some(range);
        let default = self.default_value(name, parameter)?;
        if let Some(value) = self.graph.value(default).filter(|value| is_far_outside(value / size, range)) {
            let remedy = measure.unit.as_ref().filter(|_| size != 1.0 && parameter.default_unit.is_none());
            let remedy = remedy.map(|unit| format!("; for that unit, write `{} = {value} in {unit}`", name.text));
            let message = format!("the default of `{}` is far outside its range", name.text);
            self.notice("warning", name.span, &(message + &remedy.unwrap_or_default()));
        }
        Ok(measure)
    }
}

/// Whether a value is beyond a range by twice its width, or is under a third of an end that keeps it from zero.
pub fn is_far_outside(value: f64, [least, greatest]: [f64; 2]) -> bool {
    let margin = 2.0 * (greatest - least);
    let floor = if least > 0.0 { least / 3.0 } else { least - margin };
    let ceiling = if greatest < 0.0 { greatest / 3.0 } else { greatest + margin };
    value < floor || value > ceiling
}
