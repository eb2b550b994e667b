//! Expressions to nodes of the graph.

use pastcone_tape::{Unary, nearest_name};

use super::builder::{Builder, Halt, Place};
use super::declarations::{Meaning, Scope};
use super::form::Form;
use super::spellings::is_function;
use super::{Mode, check_size};
use crate::error::{Fault, Span, fault};
use crate::graph::{Id, ONE, variable};
use crate::syntax::{Expr, ExprKind};

pub(super) const QUADRATIC: &str = "each term of a line element holds two differentials, as in `dt^2` or `dt*dphi`";

impl Builder<'_> {
    pub fn differentials(&self, variables: &[u8], place: &Place) -> String {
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
            ExprKind::Column(objects, column) => Form::scalar(self.column(objects, column, expr.span)?),
            ExprKind::Sum(terms) => self.sum(terms, place)?,
            ExprKind::Product(factors) => self.product(factors, place)?,
            ExprKind::Power(base, exponent) => self.power(base, exponent, place)?,
            ExprKind::Prime(inner) => Form::scalar(self.primed(inner, expr.span, place)?),
            ExprKind::Call(name, primes, arguments) => self.call(name, *primes, arguments, expr.span, place)?,
            ExprKind::List(_) => {
                let hint = "numbers take a decimal point, and brackets are `( )` or `[ ]`: this is not LaTeX";
                return Err(fault(expr.span, "expected a value, found a list", hint).into());
            }
            ExprKind::Compare(_) | ExprKind::All(_) | ExprKind::Any(_) => {
                return Err(fault(expr.span, "expected a value, found a condition", "write `if(a < b, 1, 0)`").into());
            }
        };
        check_size(&self.graph, expr.span)?;
        self.check_columns(&form, expr.span)?;
        Ok(form)
    }

    pub fn same_degree(&self, a: (&Form, Span), b: (&Form, Span), place: &Place) -> Result<(), Fault> {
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
        // An `E` that the file does not define is Euler's number only where it could hardly be an energy.
        if matches!(&base.kind, ExprKind::Name(name) if name == "E") && !self.is_defined("E", place) {
            let power = self.scalar(exponent, place)?;
            if self.graph.value(power).is_none() {
                return Ok(Form::scalar(self.graph.unary(Unary::Exp, power)));
            }
        }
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

    fn is_defined(&self, name: &str, place: &Place) -> bool {
        place.locals.iter().any(|(local, _)| local == name) || self.declarations.meaning(name, place.scope).is_some()
    }

    fn name(&mut self, name: &str, span: Span, place: &Place) -> Result<Form, Halt> {
        if let Some((_, variable)) = place.locals.iter().find(|(local, _)| local == name) {
            return Ok(Form::scalar(self.graph.variable(*variable)));
        }
        match self.declarations.meaning(name, place.scope) {
            Some(Meaning::Coordinate(variable)) => Ok(Form::scalar(self.graph.variable(variable))),
            Some(Meaning::Differential(variable)) => Ok(Form::term(&[variable], ONE)),
            Some(Meaning::Entry(index)) => {
                self.check_value(name, index, span)?;
                let defined = self.defined(index)?;
                if defined.signature.first().is_some_and(|v| *v >= variable::FORMAL) {
                    let hint = format!("give it its arguments: `{name}(...)`");
                    return Err(fault(span, format!("`{name}` is a function"), hint).into());
                }
                Ok(defined.form.clone())
            }
            None if name == "pi" || name == "Pi" => Ok(Form::scalar(match self.mode {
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
        let hint = if is_function(name) {
            format!("`{name}` is a function, and takes its arguments in brackets")
        } else if let Some((left, right)) = splits.find(|(left, right)| known(left) && known(right)) {
            format!("did you mean `{left}*{right}`?")
        } else if name == "dOmega" || name == "dOmega2" {
            "write out the sphere: `let dOmega2 = dtheta^2 + sin(theta)^2*dphi^2`, and use `dOmega2`".into()
        } else if let Some(of) = name.strip_prefix('d').filter(|of| known(of)) {
            format!("only coordinates have differentials; write `d{of}` out with `diff({of}, ...)`")
        } else if name == "E" {
            "define it with `let E = ...`; for Euler's number, write `exp(1)`".into()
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
}
