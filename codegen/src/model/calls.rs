//! Calls and derivatives.

use pastcone_tape::{Binary, Unary};

use super::builder::{Builder, Halt, Place, Task};
use super::builtins::Builtin;
use super::declarations::Meaning;
use super::evaluate::QUADRATIC;
use super::form::Form;
use super::spellings::{self, Construct};
use crate::error::{Fault, Span, fault};
use crate::graph::{Id, Node, ONE, ZERO, variable};
use crate::syntax::{Expr, ExprKind, Name};

/// The coordinate and the order in `r`, in SymPy's `(r, 2)` or in Mathematica's `{r, 2}`.
fn order_of(by: &Expr) -> Option<(&str, u8)> {
    match &by.kind {
        ExprKind::Name(name) => Some((name, 1)),
        ExprKind::List(items) => match items[..] {
            [Expr { kind: ExprKind::Name(ref name), .. }, Expr { kind: ExprKind::Number(order), .. }] => {
                Some((name, (0..=9).find(|whole| f64::from(*whole) == order)?))
            }
            _ => None,
        },
        _ => None,
    }
}

fn wrong_count(name: &str, arguments: &[&str], count: usize, span: Span) -> Fault {
    let hint = format!("write `{name}({})`; numbers take a decimal point", arguments.join(", "));
    fault(span, format!("`{name}` does not take {count} arguments"), hint)
}

impl Builder<'_> {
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
    pub fn primed(&mut self, inner: &Expr, span: Span, place: &Place) -> Result<Id, Halt> {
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
            let (name, order) = order_of(by).ok_or_else(|| fault(by.span, "this is not a coordinate", FORM))?;
            let by = self.coordinate(name, by.span, place)?;
            value = (0..order).try_fold(value, |value, _| self.derivative(value, by, span))?;
        }
        Ok(value)
    }

    pub fn call(
        &mut self,
        name: &Name,
        primes: usize,
        arguments: &[Expr],
        span: Span,
        place: &Place,
    ) -> Result<Form, Halt> {
        let text = name.text.as_str();
        let meaning = self.declarations.meaning(text, place.scope);
        let own = matches!(meaning, Some(Meaning::Entry(index)) if self.hides_builtin(index));
        match (spellings::construct(text), spellings::function(text)) {
            _ if primes == 0 && self.is_sum(name, arguments, place) => self.sum_over(arguments, span, place),
            _ if own || primes > 0 => self.call_defined(name, primes, arguments, span, place),
            (_, Some(function)) => self.call_builtin(text, function, arguments, span, place).map(Form::scalar),
            (Some(Construct::If), _) => self.conditional(arguments, span, place),
            (Some(Construct::Piecewise), _) => self.piecewise(arguments, span, place),
            (Some(Construct::Derivative), _) => self.diff(arguments, span, place).map(Form::scalar),
            (Some(construct), _) => self.arithmetic(text, construct, arguments, span, place).map(Form::scalar),
            (None, None) => self.call_defined(name, primes, arguments, span, place),
        }
    }

    fn scalars(&mut self, arguments: &[Expr], place: &Place) -> Result<Vec<Id>, Halt> {
        arguments.iter().map(|argument| self.scalar(argument, place)).collect()
    }

    fn arithmetic(
        &mut self,
        name: &str,
        construct: Construct,
        arguments: &[Expr],
        span: Span,
        place: &Place,
    ) -> Result<Id, Halt> {
        let (values, graph) = (self.scalars(arguments, place)?, &mut self.graph);
        Ok(match (construct, &values[..]) {
            (Construct::Ratio, &[above, below]) => graph.div(above, below),
            (Construct::Power, &[base, exponent]) => graph.pow(base, exponent),
            // The value at the step itself matters to no ray.
            (Construct::Step, &[x, ..]) if values.len() == 1 || (name, values.len()) == ("Heaviside", 2) => {
                graph.select(x, ONE, ZERO)
            }
            (Construct::Log2, &[x]) => {
                let log = graph.unary(Unary::Log, x);
                graph.scale(std::f64::consts::LOG2_E, log)
            }
            _ => {
                let two = matches!(construct, Construct::Ratio | Construct::Power);
                return Err(wrong_count(name, if two { &["a", "b"] } else { &["x"] }, values.len(), span).into());
            }
        })
    }

    fn call_builtin(
        &mut self,
        name: &str,
        function: &Builtin,
        arguments: &[Expr],
        span: Span,
        place: &Place,
    ) -> Result<Id, Halt> {
        let values = self.scalars(arguments, place)?;
        let (graph, build) = (&mut self.graph, function.build);
        match (name, &values[..]) {
            ("ArcTan", &[x, y]) => Ok(graph.binary(Binary::Atan2, y, x)),
            ("Log", &[base, x]) => {
                let logs = [x, base].map(|value| build(graph, &[value]));
                Ok(graph.div(logs[0], logs[1]))
            }
            ("Max" | "Min", [first, rest @ ..]) => {
                Ok(rest.iter().fold(*first, |best, next| build(graph, &[best, *next])))
            }
            _ if values.len() != function.arguments.len() => {
                Err(wrong_count(name, function.arguments, values.len(), span).into())
            }
            _ if function.names[0] == "dust_radius" => {
                self.depends_only_on(values[3], &[], "`Lambda`", arguments[3].span, place.scope)?;
                let value = build(&mut self.graph, &values);
                Ok(self.as_written(value, span))
            }
            _ => Ok(build(graph, &values)),
        }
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
                let hint = spellings::hint(text);
                return Err(fault(name.span, format!("unknown function `{text}`"), hint).into());
            }
            _ => return Err(not_a_function().into()),
        };
        self.check_value(text, index, name.span)?;
        let defined = self.defined(index)?.clone();
        let values = self.scalars(arguments, place)?;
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
