//! Expressions to nodes of the graph.

use pastcone_tape::{Unary, nearest_name};

use super::builtins::{BUILTINS, builtin, is_builtin};
use super::declarations::{Meaning, Scope};
use super::definitions::{Builder, Halt, Task};
use super::form::Form;
use super::{Mode, check_size};
use crate::error::{Fault, Span, fault};
use crate::graph::{Id, Node, ONE, variable};
use crate::syntax::{Comparison, Expr, ExprKind, Name, Relation};

/// Where an expression stands: its scope, and the names that its own statement binds.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub scope: Scope,
    pub locals: Vec<(String, u8)>,
}

const QUADRATIC: &str = "each term of a line element holds two differentials, as in `dt^2` or `dt*dphi`";

impl Builder<'_> {
    fn differentials(&self, variables: &[u8], place: &Place) -> String {
        let names: Vec<String> =
            variables.iter().map(|&v| format!("d{}", self.variable_name(v, place.scope))).collect();
        names.join("*")
    }

    /// The fault of a term that has the wrong number of differentials.
    pub fn not_quadratic(&self, form: &Form, span: Span, place: &Place) -> Fault {
        let found = match form.example().unwrap_or_default() {
            [] => "has no differential".to_owned(),
            [one] => format!("is linear in `{}`", self.differentials(&[*one], place)),
            many => format!("holds `{}`", self.differentials(many, place)),
        };
        fault(span, format!("the line element is not quadratic: this {found}"), QUADRATIC)
    }

    /// An expression that must hold no differential.
    pub fn scalar(&mut self, expr: &Expr, place: &Place) -> Result<Id, Halt> {
        let form = self.form(expr, place)?;
        match form.example() {
            None | Some([]) => Ok(form.coefficient(&[])),
            Some(variables) => {
                let name = self.differentials(&variables[..1], place);
                let hint = "a line element is quadratic: differentials are only added and multiplied. \
                    For a derivative, write `diff(f, r)`";
                Err(fault(expr.span, format!("the differential `{name}` cannot stand here"), hint).into())
            }
        }
    }

    /// An expression that parameters alone must fix.
    pub fn uniform(&mut self, expr: &Expr, what: &str) -> Result<Id, Halt> {
        let value = self.scalar(expr, &Place::default())?;
        self.depends_only_on(value, &[], what, expr.span, 0)?;
        Ok(value)
    }

    pub fn depends_only_on(
        &self,
        value: Id,
        allowed: &[u8],
        what: &str,
        span: Span,
        scope: Scope,
    ) -> Result<(), Fault> {
        let Some(stray) = (0..variable::FORMAL).find(|v| self.graph.depends(value, *v) && !allowed.contains(v)) else {
            return Ok(());
        };
        let mut names: Vec<String> = allowed.iter().map(|&v| format!("`{}`", self.variable_name(v, scope))).collect();
        names.push("parameters".into());
        let message = format!("{what} depends on the coordinate `{}`", self.variable_name(stray, scope));
        Err(fault(span, message, format!("it may depend only on {}", names.join(" and "))))
    }

    pub fn form(&mut self, expr: &Expr, place: &Place) -> Result<Form, Halt> {
        let form = match &expr.kind {
            ExprKind::Number(value) => Form::scalar(self.graph.constant(*value)),
            ExprKind::Name(name) => self.name(name, expr.span, place)?,
            ExprKind::Sum(terms) => self.sum(terms, place)?,
            ExprKind::Product(factors) => self.product(factors, place)?,
            ExprKind::Power(base, exponent) => self.power(base, exponent, place)?,
            ExprKind::Prime(inner) => Form::scalar(self.primed(inner, expr.span, place)?),
            ExprKind::Call(name, primes, arguments) => self.call(name, *primes, arguments, expr.span, place)?,
            ExprKind::If(conditions, then, otherwise) => {
                let (mut form, other) = (self.form(then, place)?, self.form(otherwise, place)?);
                self.same_degree((&form, then.span), (&other, otherwise.span), place)?;
                for condition in conditions.iter().rev() {
                    let margin = self.margin(condition, place)?;
                    form = form.zip(&other, |a, b| self.graph.select(margin, a, b));
                }
                form
            }
        };
        check_size(&self.graph, expr.span)?;
        Ok(form)
    }

    /// A value that is positive where a comparison holds.
    pub fn margin(&mut self, comparison: &Comparison, place: &Place) -> Result<Id, Halt> {
        let (a, b) = (self.scalar(&comparison.greater, place)?, self.scalar(&comparison.lesser, place)?);
        let (gap, least) = (self.graph.sub(a, b), self.graph.constant(f64::MIN_POSITIVE));
        let size = self.graph.unary(Unary::Abs, gap);
        Ok(match comparison.relation {
            Relation::Greater => gap,
            Relation::GreaterOrEqual => self.graph.add(gap, least),
            Relation::Equal => self.graph.sub(least, size),
            Relation::Unequal => size,
        })
    }

    fn same_degree(&self, a: (&Form, Span), b: (&Form, Span), place: &Place) -> Result<(), Fault> {
        match (a.0.degree(), b.0.degree()) {
            (Some(first), Some(second)) if first != second => {
                let (form, span) = if first == 2 || (second == 1 && first == 0) { b } else { a };
                Err(self.not_quadratic(form, span, place))
            }
            _ => Ok(()),
        }
    }

    fn sum(&mut self, terms: &[(bool, Expr)], place: &Place) -> Result<Form, Halt> {
        let (mut total, mut span) = (Form::default(), terms[0].1.span);
        for (subtract, term) in terms {
            let form = self.form(term, place)?;
            self.same_degree((&total, span), (&form, term.span), place)?;
            total = total.zip(&form, |a, b| if *subtract { self.graph.sub(a, b) } else { self.graph.add(a, b) });
            span = span.to(term.span);
        }
        Ok(total)
    }

    fn product(&mut self, factors: &[(bool, Expr)], place: &Place) -> Result<Form, Halt> {
        let mut product = Form::scalar(ONE);
        for (divide, factor) in factors {
            product = if *divide {
                let divisor = self.scalar(factor, place)?;
                product.zip(&Form::default(), |a, _| self.graph.div(a, divisor))
            } else {
                product.times(&self.form(factor, place)?, &mut self.graph)
            };
            if product.degree() > Some(2) {
                return Err(self.not_quadratic(&product, factors[0].1.span.to(factor.span), place).into());
            }
        }
        Ok(product)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr, place: &Place) -> Result<Form, Halt> {
        let (form, power) = (self.form(base, place)?, self.scalar(exponent, place)?);
        match (form.example().unwrap_or_default(), self.graph.value(power)) {
            ([], _) => Ok(Form::scalar(self.graph.pow(form.coefficient(&[]), power))),
            (_, Some(1.0)) => Ok(form),
            ([_], Some(2.0)) => Ok(form.times(&form, &mut self.graph)),
            (variables, _) => {
                let name = self.differentials(variables, place);
                let message = format!("the line element is not quadratic: `{name}` cannot be raised to this power");
                Err(fault(base.span.to(exponent.span), message, QUADRATIC).into())
            }
        }
    }

    fn name(&mut self, name: &str, span: Span, place: &Place) -> Result<Form, Halt> {
        if let Some((_, variable)) = place.locals.iter().find(|(local, _)| local == name) {
            return Ok(Form::scalar(self.graph.variable(*variable)));
        }
        match self.declarations.meaning(name, place.scope) {
            Some(Meaning::Coordinate(variable)) => Ok(Form::scalar(self.graph.variable(variable))),
            Some(Meaning::Differential(variable)) => Ok(Form::term(&[variable], ONE)),
            Some(Meaning::Entry(index)) => {
                let defined = self.defined(index)?;
                if defined.signature.first().is_some_and(|v| *v >= variable::FORMAL) {
                    let hint = format!("give it its arguments: `{name}(...)`");
                    return Err(fault(span, format!("`{name}` is a function"), hint).into());
                }
                Ok(defined.form.clone())
            }
            None if name == "pi" => Ok(Form::scalar(match self.mode {
                Mode::Numeric => self.graph.constant(std::f64::consts::PI),
                Mode::Symbolic => self.named("pi".into(), 0),
            })),
            None => Err(self.unknown_name(name, span, place).into()),
        }
    }

    fn unknown_name(&self, name: &str, span: Span, place: &Place) -> Fault {
        let known = |part: &str| self.declarations.meaning(part, place.scope).is_some();
        let names = [place.scope, 0].map(|scope| self.declarations.systems[scope].names.keys().map(String::as_str));
        let locals = place.locals.iter().map(|(local, _)| local.as_str());
        let mut splits = name.char_indices().skip(1).take(64).map(|(at, _)| name.split_at(at));
        let hint = if is_builtin(name) {
            format!("a function takes brackets: `{name}(x)`")
        } else if let Some((left, right)) = splits.find(|(left, right)| known(left) && known(right)) {
            format!("did you mean `{left}*{right}`?")
        } else if name == "dOmega" || name == "dOmega2" {
            "write out the sphere: `let dOmega2 = dtheta^2 + sin(theta)^2*dphi^2`, and use `dOmega2`".into()
        } else if let Some(of) = name.strip_prefix('d').filter(|of| known(of)) {
            format!("only coordinates have differentials; write `d{of}` out with `diff({of}, ...)`")
        } else if name == "e" || name == "G" || name == "c" {
            "G = c = 1 here, and a power of e is `exp(x)`".into()
        } else if let Some(near) = nearest_name(name, names.into_iter().flatten().chain(locals).chain(["pi"])) {
            format!("did you mean `{near}`?")
        } else {
            format!("define it with `let {name} = ...` or `parameter {name} = ...`")
        };
        fault(span, format!("unknown name `{name}`"), hint)
    }

    /// The variable that a name stands for, where a coordinate is wanted.
    pub fn coordinate(&self, name: &str, span: Span, place: &Place) -> Result<u8, Fault> {
        let local = place.locals.iter().find(|(local, v)| local == name && *v != variable::UNKNOWN);
        match (local, self.declarations.meaning(name, place.scope)) {
            (Some(&(_, variable)), _) | (None, Some(Meaning::Coordinate(variable)))
                if !(variable::CHART..variable::FORMAL).contains(&variable) =>
            {
                Ok(variable)
            }
            _ => {
                let hint = format!("the coordinates are {}", self.coordinate_names().join(", "));
                Err(fault(span, format!("`{name}` is not a declared coordinate"), hint))
            }
        }
    }

    fn derivative(&mut self, value: Id, by: u8, span: Span) -> Result<Id, Halt> {
        if self.graph.depends(value, variable::UNKNOWN) {
            let hint = "`solve` takes an algebraic equation; for a differential one, use `evolve`";
            return Err(fault(span, "this differentiates the unknown of its own `solve`", hint).into());
        }
        if by < variable::FORMAL && self.graph.mask(value) & (variable::FORMAL_MASK | variable::CHART_MASK) != 0 {
            let hint = "differentiate in a `let` that is written in the declared coordinates alone";
            return Err(fault(span, "this derivative would miss how the other variables here change", hint).into());
        }
        self.graph.try_diff(value, by).map_err(|pending| Halt::Needs(Task::Rate(self.rate_owners[&pending])))
    }

    /// A prime on a function of one argument means that argument, and otherwise the file's `prime`.
    fn primed(&mut self, inner: &Expr, span: Span, place: &Place) -> Result<Id, Halt> {
        let value = self.scalar(inner, place)?;
        let mut base = inner;
        while let ExprKind::Prime(below) = &base.kind {
            base = below;
        }
        let own = match &base.kind {
            ExprKind::Name(name) if place.locals.iter().all(|(local, _)| local != name) => {
                match self.declarations.meaning(name, place.scope) {
                    Some(Meaning::Entry(index)) => self.defined(index)?.signature.clone(),
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        };
        let by = self.prime_variable(&own, span)?;
        self.derivative(value, by, span)
    }

    fn prime_variable(&self, signature: &[u8], span: Span) -> Result<u8, Fault> {
        match (signature, self.declarations.primes.get(&span.file)) {
            ([only], _) => Ok(*only),
            (_, Some(name)) => self.coordinate(&name.text, name.span, &Place::default()),
            (_, None) => {
                let hint = "add a line such as `prime r`, or write `diff(R, r)`";
                Err(fault(span, "the file does not say which coordinate a prime means", hint))
            }
        }
    }

    fn diff(&mut self, arguments: &[Expr], span: Span, place: &Place) -> Result<Id, Halt> {
        const FORM: &str = "write `diff(f, r)`, or `diff(f, r, t)` for a second derivative";
        if arguments.len() < 2 {
            return Err(fault(span, "`diff` needs a coordinate", FORM).into());
        }
        let mut value = self.scalar(&arguments[0], place)?;
        for by in &arguments[1..] {
            let ExprKind::Name(name) = &by.kind else {
                return Err(fault(by.span, "this is not a coordinate", FORM).into());
            };
            let by = self.coordinate(name, by.span, place)?;
            value = self.derivative(value, by, span)?;
        }
        Ok(value)
    }

    fn call(
        &mut self,
        name: &Name,
        primes: usize,
        arguments: &[Expr],
        span: Span,
        place: &Place,
    ) -> Result<Form, Halt> {
        let text = name.text.as_str();
        let meaning = self.declarations.meaning(text, place.scope);
        // A file's own function hides a built-in one, so that new ones break no file.
        let own = matches!(meaning, Some(Meaning::Entry(index)) if self.takes_arguments(index));
        if own || primes > 0 || (text != "diff" && !is_builtin(text)) {
            return self.call_defined(name, primes, arguments, span, place);
        }
        let Some(function) = builtin(text) else {
            return Ok(Form::scalar(self.diff(arguments, span, place)?));
        };
        if arguments.len() != function.arguments.len() {
            let hint = format!("write `{text}({})`; numbers take a decimal point", function.arguments.join(", "));
            return Err(fault(span, format!("`{text}` does not take {} arguments", arguments.len()), hint).into());
        }
        let values =
            arguments.iter().map(|argument| self.scalar(argument, place)).collect::<Result<Vec<Id>, Halt>>()?;
        if text == "dust_radius" {
            self.depends_only_on(values[3], &[], "`Lambda`", arguments[3].span, place.scope)?;
        }
        let value = (function.build)(&mut self.graph, &values);
        Ok(Form::scalar(if text == "dust_radius" { self.as_written(value, span) } else { value }))
    }

    fn call_defined(
        &mut self,
        name: &Name,
        primes: usize,
        arguments: &[Expr],
        span: Span,
        place: &Place,
    ) -> Result<Form, Halt> {
        let text = name.text.as_str();
        let local = place.locals.iter().any(|(local, _)| local == text);
        let not_a_function = || {
            let hint = format!(
                "multiplication needs `*`: write `{text}*(...)`. A function is defined as `let {text}(x) = ...`"
            );
            fault(name.span, format!("`{text}` is not a function"), hint)
        };
        let index = match self.declarations.meaning(text, place.scope) {
            Some(Meaning::Entry(index)) if !local => index,
            None if !local && text != "pi" => {
                let known = BUILTINS.iter().flat_map(|builtin| builtin.names).copied().chain(["diff", "if"]);
                let hint = match nearest_name(text, known) {
                    Some(near) if text.len() > 1 => format!("did you mean `{near}`?"),
                    _ => format!("define it with `let {text}(x) = ...`"),
                };
                return Err(fault(name.span, format!("unknown function `{text}`"), hint).into());
            }
            _ => return Err(not_a_function().into()),
        };
        let defined = self.defined(index)?.clone();
        let values =
            arguments.iter().map(|argument| self.scalar(argument, place)).collect::<Result<Vec<Id>, Halt>>()?;
        let variables: Vec<u8> = (values.iter())
            .filter_map(|value| if let Node::Variable(v) = self.graph.node(*value) { Some(v) } else { None })
            .collect();
        let mut signature = defined.signature;
        if signature.is_empty() {
            // `a(t)` is `a`, if that depends on exactly those coordinates.
            let listed = variables.iter().fold(0, |mask, v| mask | 1 << v);
            if variables.len() != values.len() || listed != self.graph.mask(defined.form.coefficient(&[])) {
                return Err(not_a_function().into());
            }
            signature.clone_from(&variables);
        }
        if signature.len() != values.len() {
            let message = format!("`{text}` takes {} arguments, not {}", signature.len(), values.len());
            return Err(fault(span, message, "numbers take a decimal point").into());
        }
        let mut form = defined.form;
        for _ in 0..primes {
            let by = self.prime_variable(&signature, span)?;
            if form.degree() > Some(0) {
                return Err(fault(span, "a differential cannot be differentiated", QUADRATIC).into());
            }
            form = Form::scalar(self.derivative(form.coefficient(&[]), by, span)?);
        }
        if signature == variables {
            return Ok(form);
        }
        let bindings: Vec<(u8, Id)> = signature.into_iter().zip(values).collect();
        let mut result = Form::default();
        for (differentials, coefficient) in form.terms() {
            let part = self.differentials(differentials, place);
            let term = Form::term(differentials, self.substituted(coefficient, &bindings, span, &part));
            result = result.zip(&term, Id::max);
        }
        Ok(result)
    }
}
