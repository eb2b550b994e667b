//! Assembles the metric, the matter and the charts, once every definition has its value.

use pastcone_tape::Measure;

use super::builder::{Builder, Halt, Place};
use super::declarations::{Meaning, Require, Scope, System};
use super::form::Form;
use super::signature::signs;
use super::{Chart, Fields, Matrix, Mode, Model, check_size};
use crate::error::{Fault, Span, fault};
use crate::graph::{Graph, Id, ONE, ZERO, variable};
use crate::limits;
use crate::syntax::{Definition, Name, Setting};

/// The symmetric matrix of a quadratic form in the differentials of variables 0 to 3.
fn matrix(form: &Form, graph: &mut Graph) -> Matrix {
    [0, 1, 2, 3].map(|a: u8| {
        [0, 1, 2, 3].map(|b: u8| graph.scale(if a == b { 1.0 } else { 0.5 }, form.coefficient(&[a.min(b), a.max(b)])))
    })
}

impl Builder<'_> {
    pub fn into_model(mut self) -> Result<Model, Fault> {
        let span = match &self.declarations.systems[0] {
            System { line_element: Some((span, _)), .. } => *span,
            system => system.components.first().map_or(Span::default(), |(indices, _)| indices[0].span),
        };
        let assembled =
            self.observer().and_then(|observer| Ok((self.charts(observer, span)?, observer, self.measures()?)));
        let (charts, observer, measures) = assembled.map_err(|halt| match halt {
            Halt::Fault(fault) => fault,
            Halt::Needs(_) => fault(span, "a definition could not be evaluated", "look for a cycle"),
        })?;
        check_size(&self.graph, span)?;
        self.list_columns();
        let mut parameters: Vec<(u32, usize)> = self.parameters.iter().map(|(entry, place)| (*place, *entry)).collect();
        parameters.sort_unstable();
        let parameter = |(_, entry): (u32, usize)| {
            let value = self.defined(entry).map_or(ZERO, |defined| defined.form.coefficient(&[]));
            (self.declarations.entries[entry].name.text.clone(), value)
        };
        Ok(Model {
            coordinates: self.coordinate_names(),
            measures,
            parameters: parameters.into_iter().map(parameter).collect(),
            unit: self.declarations.unit.clone().map(|(_, unit)| unit),
            observer,
            charts,
            span,
            flow_span: self.declarations.settings.get(&Setting::Flow).map_or(span, |(span, _)| *span),
            data: self.data,
            notices: self.notices,
            symbols: self.symbols,
            graph: self.graph,
        })
    }

    fn observer(&mut self) -> Result<Option<[Id; 4]>, Halt> {
        let Some((_, exprs)) = self.declarations.settings.get(&Setting::Observer) else { return Ok(None) };
        let position = exprs.iter().map(|expr| self.uniform(expr, "the observer"));
        Ok(position.collect::<Result<Vec<Id>, Halt>>()?.try_into().ok())
    }

    fn measures(&mut self) -> Result<Vec<Measure>, Halt> {
        let parameters = self.declarations.entries.iter().filter_map(|entry| match &entry.definition {
            Definition::Parameter(parameter) => Some((&entry.name, parameter)),
            _ => None,
        });
        parameters.map(|(name, parameter)| self.measure(name, parameter)).collect()
    }

    /// The factor that gives a line element the signature -+++.
    fn sign(&mut self, form: &Form, observer: Option<[Id; 4]>, span: Span) -> Form {
        if self.mode == Mode::Symbolic {
            return Form::scalar(ONE);
        }
        let metric = matrix(form, &mut self.graph);
        let signs = signs(&mut self.graph, &metric, observer);
        if signs.mostly_minus {
            self.notice("note", span, "the line element has the signature +---, and is taken with the opposite sign");
        }
        if let Some(time @ 1..) = signs.time.filter(|_| !self.declarations.settings.contains_key(&Setting::Flow)) {
            let name = self.variable_name(time as u8, 0);
            let message = format!("`{name}` is timelike, so list it first in `coordinates`, or give a `flow`");
            self.notice("warning", span, &message);
        }
        Form::scalar(self.graph.constant(if signs.mostly_minus { -1.0 } else { 1.0 }))
    }

    fn charts(&mut self, observer: Option<[Id; 4]>, span: Span) -> Result<Vec<Chart>, Halt> {
        let form = self.line_element(span)?;
        let sign = self.sign(&form, observer, span);
        let form = form.times(&sign, &mut self.graph);
        let fields = self.fields(&form, span)?;
        let own = self.graph.coordinates();
        let mut charts = vec![Chart { name: String::new(), entry: own, exit: own, fields: fields.clone() }];
        if self.mode == Mode::Numeric {
            for (scope, system) in self.declarations.systems.iter().enumerate() {
                if let Some(name) = &system.name {
                    let maps = self.maps(scope, name)?;
                    let own = self.quadratic(scope)?.map(|own| own.times(&sign, &mut self.graph));
                    let fields = Fields { requires: self.requires(scope)?, ..fields.clone() };
                    charts.push(self.chart(name, maps, own.as_ref().unwrap_or(&form), &fields)?);
                }
            }
        }
        Ok(charts)
    }

    fn quadratic(&mut self, scope: Scope) -> Result<Option<Form>, Halt> {
        let Some((_, expr)) = &self.declarations.systems[scope].line_element else { return Ok(None) };
        let place = Place { scope, locals: Vec::new() };
        let form = self.form(expr, &place)?;
        if form.degree() != Some(2) {
            return Err(self.not_quadratic(&form, expr.span, &place).into());
        }
        Ok(Some(form))
    }

    fn line_element(&mut self, span: Span) -> Result<Form, Halt> {
        let components = &self.declarations.systems[0].components;
        match (self.quadratic(0)?, components.first()) {
            (Some(form), None) => return Ok(form),
            (Some(_), Some((indices, _))) => {
                let message = "the metric is given both as `ds^2` and by components";
                return Err(fault(indices[0].span, message, "keep one of the two").into());
            }
            (None, None) => {
                return Err(fault(
                    span,
                    "this file has no metric",
                    "add `ds^2 = ...`, or components such as `g[t, t] = ...`",
                )
                .into());
            }
            (None, Some(_)) => {}
        }
        let (mut form, mut given) = (Form::default(), Vec::new());
        for (indices, expr) in components {
            let ([a, b], value) = (self.indices(indices)?, self.scalar(expr, &Place::default())?);
            // Both g[a, b] and g[b, a] may be written, if they are written alike.
            if given.iter().any(|&(pair, other)| pair == [a, b] || (pair == [b, a] && other != value)) {
                let hint = "the metric is symmetric: give each of its ten components once";
                return Err(fault(indices[0].span, "this component is defined twice", hint).into());
            }
            let term = Form::term(&[a, b], self.graph.scale(if a == b { 1.0 } else { 2.0 }, value));
            form = form.zip(&term, |old, new| if new == ZERO { old } else { new });
            given.push(([a, b], value));
        }
        Ok(form)
    }

    fn indices(&self, written: &[Name]) -> Result<[u8; 2], Fault> {
        let names = self.coordinate_names();
        let axis = |text: &str| (0..4u8).find(|&axis| names[axis as usize] == text || axis.to_string() == text);
        let both = |(a, b): (&str, &str)| Some([axis(a)?, axis(b.strip_prefix('_').unwrap_or(b))?]);
        let found: Vec<[u8; 2]> = match written {
            [a, b] => both((&a.text, &b.text)).into_iter().collect(),
            _ => written[0]
                .text
                .char_indices()
                .take(256)
                .filter_map(|(at, _)| both(written[0].text.split_at(at)))
                .collect(),
        };
        let hint = format!("write `g[{}, {}]`, with two of {} or of 0 to 3", names[0], names[1], names.join(", "));
        match found[..] {
            [only] => Ok(only),
            _ => Err(fault(written[0].span.to(written[written.len() - 1].span), "these are not two coordinates", hint)),
        }
    }

    fn setting(&mut self, setting: Setting) -> Result<Option<Vec<Id>>, Halt> {
        let Some((_, exprs)) = self.declarations.settings.get(&setting) else { return Ok(None) };
        exprs.iter().map(|expr| self.scalar(expr, &Place::default())).collect::<Result<Vec<Id>, Halt>>().map(Some)
    }

    fn surface(&mut self) -> Result<Option<Id>, Halt> {
        let Some([left, right]) = &self.declarations.surface else { return Ok(None) };
        let density = self.declarations.meaning("density", 0).is_none().then(|| ("density".into(), variable::UNKNOWN));
        let place = Place { scope: 0, locals: density.into_iter().collect() };
        let sides = [self.scalar(left, &place)?, self.scalar(right, &place)?];
        let difference = self.graph.sub(sides[0], sides[1]);
        if self.graph.mask(difference) == 0 {
            let hint = format!("use one of {}, or a name that depends on them", self.coordinate_names().join(", "));
            return Err(fault(left.span.to(right.span), "this is no surface: it depends on no coordinate", hint).into());
        }
        Ok(Some(difference))
    }

    fn fields(&mut self, form: &Form, span: Span) -> Result<Fields, Halt> {
        let metric = matrix(form, &mut self.graph);
        if let Some(axis) = metric.iter().position(|row| *row == [ZERO; 4]) {
            let message =
                format!("the metric is degenerate: `d{}` does not appear in it", self.variable_name(axis as u8, 0));
            return Err(fault(span, message, "a line that continues the one above is indented").into());
        }
        let vector = |ids: Vec<Id>| std::array::from_fn(|axis| ids[axis]);
        let flow = self.setting(Setting::Flow)?.map_or([ONE, ZERO, ZERO, ZERO], vector);
        let requires = self.requires(0)?;
        Ok(Fields {
            metric,
            flow,
            sources: self.setting(Setting::Sources)?.map_or(flow, vector),
            density: self.setting(Setting::Density)?.map(|ids| ids[0]),
            mass: self.setting(Setting::Mass)?.map_or(ONE, |ids| ids[0]),
            max_step: self.setting(Setting::MaxStep)?.map(|ids| ids[0]),
            surface: self.surface()?,
            requires,
        })
    }

    /// What must be positive in one system of coordinates, and why.
    fn requires(&mut self, scope: Scope) -> Result<Vec<(Id, String)>, Halt> {
        let mut requires = Vec::new();
        for Require { forms, reason } in &self.declarations.requires {
            let &(scope, ref conditions) = forms.iter().rfind(|(own, _)| *own == scope).unwrap_or(&forms[0]);
            for condition in conditions {
                if requires.len() >= limits::GUARDS {
                    let message = format!("this is past the limit of {} conditions", limits::GUARDS);
                    return Err(fault(condition.greater.span, message, "combine some with `min`").into());
                }
                requires.push((self.margin(condition, &Place { scope, locals: Vec::new() })?, reason.clone()));
            }
        }
        Ok(requires)
    }

    /// For each of the eight variables, its expression in the other system's.
    fn maps(&mut self, scope: Scope, chart: &Name) -> Result<[Id; 8], Halt> {
        let system = &self.declarations.systems[scope];
        let Some(coordinates) = &system.coordinates else {
            let hint = format!("add `chart {}: coordinates t, X, Y, Z`", chart.text);
            return Err(fault(chart.span, "this chart has no `coordinates`", hint).into());
        };
        let mut maps: [Option<Id>; 8] = [None; 8];
        for (own, name) in (variable::CHART..).zip(coordinates) {
            if let Some(Meaning::Coordinate(shared @ 0..variable::CHART)) = self.declarations.meaning(&name.text, scope)
            {
                maps[own as usize] = Some(self.graph.variable(shared));
                maps[shared as usize] = Some(self.graph.variable(own));
            }
        }
        for (name, expr) in &system.maps {
            let Some(Meaning::Coordinate(variable)) = self.declarations.meaning(&name.text, scope) else {
                let hint = "a map gives a coordinate of the chart, or a declared one; other names take `let`";
                return Err(fault(name.span, format!("`{}` is not a coordinate", name.text), hint).into());
            };
            let value = self.scalar(expr, &Place { scope, locals: Vec::new() })?;
            if variable >= variable::CHART {
                self.depends_only_on(value, &[0, 1, 2, 3], &format!("the map for `{}`", name.text), expr.span, scope)?;
            }
            if maps[variable as usize].replace(value).is_some() {
                let hint = "a coordinate that both systems share needs no map";
                return Err(fault(name.span, format!("the map for `{}` is defined twice", name.text), hint).into());
            }
        }
        if let Some(missing) = maps.iter().position(Option::is_none) {
            let name = self.variable_name(missing as u8, scope);
            let hint = format!("add `chart {}: {name} = ...`, in the other system's coordinates", chart.text);
            return Err(fault(chart.span, format!("this chart has no map for `{name}`"), hint).into());
        }
        Ok(maps.map(|map| map.unwrap_or(ZERO)))
    }

    fn chart(&mut self, name: &Name, maps: [Id; 8], form: &Form, declared: &Fields) -> Result<Chart, Halt> {
        let graph = &mut self.graph;
        // The map for one declared coordinate may use the others.
        let mut exit = maps[..4].to_vec();
        for _ in 0..2 {
            exit = graph.substitute(&exit, &(0..).zip(exit.clone()).collect::<Vec<(u8, Id)>>());
        }
        if exit.iter().any(|id| graph.mask(*id) & variable::COORDINATE_MASK != 0) {
            let hint = "give each declared coordinate in terms of the chart's own";
            return Err(fault(name.span, "the maps of this chart form a cycle", hint).into());
        }
        let own = graph.coordinates();
        let exit = graph.substitute(&exit, &(variable::CHART..).zip(own).collect::<Vec<(u8, Id)>>());
        let bindings: Vec<(u8, Id)> = (0..).zip(exit.iter().copied().chain(own)).collect();
        let entry: [Id; 4] = std::array::from_fn(|axis| maps[4 + axis]);

        let mut pulled = Form::default();
        for (differentials, coefficient) in form.terms() {
            let mut term = Form::scalar(graph.substitute(&[coefficient], &bindings)[0]);
            for &variable in differentials {
                let gradient = graph.gradient(bindings[variable as usize].1);
                let terms = (0..).zip(gradient).map(|(axis, slope)| Form::term(&[axis], slope));
                let differential = terms.fold(Form::default(), |sum, term| sum.zip(&term, Id::max));
                term = term.times(&differential, graph);
            }
            pulled = pulled.zip(&term, |a, b| graph.add(a, b));
        }
        let pairs: Vec<(Id, Id)> =
            bindings.iter().map(|&(variable, value)| (graph.variable(variable), value)).collect();
        let fields = Fields { metric: matrix(&pulled, graph), ..declared.moved(graph, entry, &pairs) };
        Ok(Chart { name: name.text.clone(), entry, exit: std::array::from_fn(|axis| exit[axis]), fields })
    }
}
