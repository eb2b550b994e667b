//! Functions with no closed form: `solve` and `evolve`.

use pastcone_tape::Unary;

use super::builder::{Builder, Halt, Place, Task};
use crate::error::{Fault, fault};
use crate::graph::{Body, Function, Graph, Id, Pending, ZERO, variable};
use crate::limits;
use crate::syntax::{Definition, Expr, ExprKind, Name};

impl Builder<'_> {
    pub fn add_function(
        &mut self,
        keyword: &str,
        name: &Name,
        coordinates: Vec<usize>,
        body: Body,
    ) -> Result<u32, Fault> {
        if self.graph.functions.len() >= limits::FUNCTIONS {
            return Err(too_many_functions(name));
        }
        let origin = format!("`{keyword} {}` ({})", name.text, self.files.place(name.span));
        self.graph.functions.push(Function { origin, span: name.span, coordinates, body });
        Ok(self.graph.functions.len() as u32 - 1)
    }

    pub fn solve(&mut self, name: &Name, guess: &Expr, sides: [&Expr; 2]) -> Result<Id, Halt> {
        let guess = self.scalar(guess, &Place::default())?;
        let place = Place { scope: 0, locals: vec![(name.text.clone(), variable::UNKNOWN)] };
        let (left, right) = (self.scalar(sides[0], &place)?, self.scalar(sides[1], &place)?);
        let (residual, mut size) = (self.graph.sub(left, right), ZERO);
        for side in sides {
            let terms =
                if let ExprKind::Sum(terms) = &side.kind { terms.iter().map(|t| &t.1).collect() } else { vec![side] };
            for term in terms {
                let term = self.scalar(term, &place)?;
                let term = self.graph.unary(Unary::Abs, term);
                size = self.graph.add(size, term);
            }
        }
        [residual, guess].into_iter().try_for_each(|value| self.check_no_sum(value, name.span))?;
        if !self.graph.depends(residual, variable::UNKNOWN) {
            let hint = "write the whole equation here, without a `let` in between";
            return Err(fault(sides[0].span, format!("this equation does not hold `{}`", name.text), hint).into());
        }
        let coordinates: Vec<u8> =
            (0..4).filter(|v| self.graph.depends(residual, *v) || self.graph.depends(guess, *v)).collect();
        let (slope, derivatives) = implicit_derivatives(&mut self.graph, residual, &coordinates)
            .map_err(|pending| Halt::Needs(Task::Rate(self.rate_owners[&pending])))?;
        let body = Body::Solve { guess, residual, slope, size, derivatives };
        let function = self.add_function("solve", name, coordinates.into_iter().map(usize::from).collect(), body)?;
        Ok(self.graph.function_value(function, 0))
    }

    /// Functions that start at one point form one system, so that their equations may be coupled.
    pub fn evolve(&mut self, index: usize, coordinate: u8, start: &Expr, values: &[Expr]) -> Result<Id, Halt> {
        let name = &self.declarations.entries[index].name;
        let start = self.uniform(start, "the starting point")?;
        let values =
            values.iter().map(|value| self.uniform(value, "a starting value")).collect::<Result<Vec<Id>, Halt>>()?;
        let coordinates = vec![usize::from(coordinate)];
        let same = |f: &Function| {
            f.coordinates == coordinates && matches!(f.body, Body::Evolve { start: s, .. } if s == start)
        };
        let function = match self.graph.functions.iter().position(same) {
            Some(function) => function as u32,
            None => self.add_function(
                "evolve",
                name,
                coordinates,
                Body::Evolve { start, initial: Vec::new(), rates: Vec::new() },
            )?,
        };
        let Body::Evolve { initial, .. } = &self.graph.functions[function as usize].body else { return Ok(ZERO) };
        let (first, last) = (initial.len() as u32, (initial.len() + values.len() - 1) as u32);
        if last as usize >= limits::FUNCTIONS {
            return Err(too_many_functions(name).into());
        }
        let known: Vec<Option<Id>> =
            (first..last).map(|at| Some(self.graph.function_value(function, at + 1))).collect();
        if let Body::Evolve { initial, rates, .. } = &mut self.graph.functions[function as usize].body {
            initial.extend(values);
            rates.extend(known.into_iter().chain([None]));
        }
        self.rate_owners.insert(Pending { function, component: last }, index);
        Ok(self.graph.function_value(function, first))
    }

    pub fn rate(&mut self, index: usize) -> Result<(), Halt> {
        let entry = &self.declarations.entries[index];
        let Definition::Evolve { rate, .. } = &entry.definition else { return Ok(()) };
        let value = self.scalar(rate, &Place::default())?;
        self.check_no_sum(value, rate.span)?;
        let what = format!("the equation for `{}`", entry.name.text);
        self.depends_only_on(value, &self.defined(index)?.signature, &what, rate.span, 0)?;
        for (pending, _) in self.rate_owners.iter().filter(|(_, owner)| **owner == index) {
            if let Body::Evolve { rates, .. } = &mut self.graph.functions[pending.function as usize].body {
                rates[pending.component as usize] = Some(value);
            }
        }
        Ok(())
    }
}

fn too_many_functions(name: &Name) -> Fault {
    let message =
        format!("this is past the limit of {} functions from `solve`, `evolve` and `table`", limits::FUNCTIONS);
    fault(name.span, message, "use closed forms where there are any")
}

/// The residual's slope, and the root's derivatives as [`Body::Solve`] holds them.
fn implicit_derivatives(graph: &mut Graph, residual: Id, coordinates: &[u8]) -> Result<(Id, Vec<Id>), Pending> {
    let slope = graph.try_diff(residual, variable::UNKNOWN)?;
    let mut derivatives = Vec::new();
    for &coordinate in coordinates {
        let partial = graph.try_diff(residual, coordinate)?;
        let ratio = graph.div(partial, slope);
        derivatives.push(graph.neg(ratio));
    }
    if let [coordinate] = *coordinates {
        for order in 0..3 {
            let direct = graph.try_diff(derivatives[order], coordinate)?;
            let through = graph.try_diff(derivatives[order], variable::UNKNOWN)?;
            let through = graph.mul(through, derivatives[0]);
            derivatives.push(graph.add(direct, through));
        }
    }
    Ok((slope, derivatives))
}
