//! Functions with no closed form: `solve`, `evolve` and `table`.

use pastcone_tape::{Unary, canonical_name};

use super::definitions::{Builder, Halt, Task};
use super::evaluate::Place;
use super::spline;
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
        let what = format!("the equation for `{}`", entry.name.text);
        self.depends_only_on(value, &self.defined(index)?.signature, &what, rate.span, 0)?;
        for (pending, _) in self.rate_owners.iter().filter(|(_, owner)| **owner == index) {
            if let Body::Evolve { rates, .. } = &mut self.graph.functions[pending.function as usize].body {
                rates[pending.component as usize] = Some(value);
            }
        }
        Ok(())
    }

    pub fn table(&mut self, names: [&str; 2], path: &Name, columns: Option<&[Name; 2]>) -> Result<Body, Fault> {
        let refuse = |why: String, hint: &str| fault(path.span, format!("{}: {why}", path.text), hint);
        let table = pastcone_text::numeric_table(self.files.table(path)?)
            .map_err(|error| refuse(error.to_string(), "a table is columns of numbers, with or without a header"))?;
        let width = table.rows.first().map_or(0, Vec::len);
        let by_name = |name: &str| {
            let headers: Vec<String> = table.names.iter().map(|header| canonical_name(header)).collect();
            let ways: [fn(&str, &str) -> bool; 3] = [
                |header, name| header == name,
                |header, name| without_unit(header) == name,
                |header, name| without_unit(header).eq_ignore_ascii_case(name),
            ];
            let matches =
                ways.map(|same| (0..headers.len()).filter(|at| same(&headers[*at], name)).collect::<Vec<_>>());
            matches.into_iter().find(|found| !found.is_empty()).filter(|found| found.len() == 1).map(|found| found[0])
        };
        let by_label = |label: &Name| {
            let numbered = label.text.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            numbered.or_else(|| by_name(&canonical_name(&label.text)))
        };
        let found = match columns {
            Some(labels) => labels.each_ref().map(by_label),
            None => match names.map(by_name) {
                [x, y] if width == 2 => {
                    let first = x.or(y.map(|y| 1 - y.min(1))).unwrap_or(0);
                    [Some(first), Some(1 - first.min(1))]
                }
                found => found,
            },
        };
        let [Some(x), Some(y)] = found.map(|column| column.filter(|column| *column < width)) else {
            let why = format!("cannot tell which of its {width} columns ({}) are meant", table.names.join(", "));
            return Err(refuse(why, "add `columns 1, 3`, with numbers from 1 or names from the header"));
        };
        let points: Vec<[f64; 2]> = table.rows.iter().map(|row| [row[x], row[y]]).collect();
        let (knots, pieces) = spline::quintic(points).map_err(|problem| match problem {
            spline::Problem::TooFew => {
                refuse(format!("it has {} rows", table.rows.len()), "a smooth curve needs at least 6")
            }
            spline::Problem::Unordered(row) => {
                let why = format!("line {}: `{}` is out of order or repeated", table.lines[row], names[0]);
                refuse(why, "the argument must rise, or fall, from each row to the next")
            }
        })?;
        Ok(Body::Table { knots, pieces })
    }
}

/// A column's name, from a header such as `r [Mpc]`, `r/Mpc` or `M(r)`.
fn without_unit(header: &str) -> &str {
    header.split([' ', '[', '(', '/']).next().unwrap_or(header)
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
