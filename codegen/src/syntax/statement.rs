//! The grammar of statements.

use pastcone_tape::nearest_name;

use super::expression::Parser;
use super::lexer::{self, KEYWORDS, Kind};
use super::{Definition, Expr, Name, Parameter, Setting, Statement, StatementKind, Table, WrittenUnit};
use crate::error::{Fault, Span, fault};
use crate::limits;

const CONTINUATION: &str = "a line that continues the one above is indented";

/// Parses one file.
pub(crate) fn parse(text: &str, file: usize, is_builtin: fn(&str) -> bool) -> Result<Vec<Statement>, Fault> {
    let mut statements = Vec::new();
    for tokens in lexer::statements(text, file)? {
        let mut parser = Parser { text, tokens: &tokens, at: 0, depth: 0, clauses: &[], is_builtin };
        let chart = if parser.eat("chart") {
            const FORM: &str = "write `chart NAME: statement`";
            let name = parser.name(FORM)?;
            parser.expect(":", FORM)?;
            Some(name)
        } else {
            None
        };
        let span = parser.peek().span;
        let kinds = parser.statement(chart.is_some())?;
        if parser.peek().kind != Kind::End {
            let hint = "one statement goes on a line, and numbers take a decimal point";
            return Err(parser.expected("the end of the statement", hint));
        }
        statements.extend(kinds.into_iter().map(|kind| Statement { kind, chart: chart.clone(), span }));
    }
    Ok(statements)
}

/// Parses the two sides of a surface's equation.
pub(crate) fn parse_surface(text: &str, file: usize, is_builtin: fn(&str) -> bool) -> Result<[Expr; 2], Fault> {
    const FORM: &str = "a surface is one equation in the file's names and units, such as `r*cos(theta) = -4`";
    let [tokens] = &lexer::statements(text, file)?[..] else {
        return Err(fault(Span { file, start: 0, end: text.len() }, "expected one equation", FORM));
    };
    let mut parser = Parser { text, tokens, at: 0, depth: 0, clauses: &[], is_builtin };
    let left = parser.expression()?;
    if !parser.eat("==") {
        parser.expect("=", FORM)?;
    }
    let right = parser.expression()?;
    if parser.peek().kind == Kind::End {
        Ok([left, right])
    } else {
        Err(parser.expected("the end of the equation", FORM))
    }
}

impl Parser<'_> {
    fn statement(&mut self, in_chart: bool) -> Result<Vec<StatementKind>, Fault> {
        let comment = self.sees("/");
        let word = self.name(if comment { "a comment starts with `#`" } else { CONTINUATION })?;
        let kind = match word.text.as_str() {
            "coordinates" => self.coordinates(&word)?,
            "let" => {
                const FORM: &str = "write `let name = expression`";
                let (name, formals) = (self.name(FORM)?, self.formals()?);
                if self.sees("^") {
                    let hint = format!("give the whole power a name: `let {}2 = ...`", name.text);
                    return Err(self.expected("`=`", &hint));
                }
                StatementKind::Define(name, Definition::Let { formals, body: self.value(FORM)? })
            }
            "ds" | "ds2" => {
                const FORM: &str = "write `ds^2 = ...`";
                if word.text == "ds" {
                    self.expect("^", FORM)?;
                    if self.peek().kind != Kind::Number(2.0) {
                        return Err(self.expected("`2`", FORM));
                    }
                    self.at += 1;
                }
                StatementKind::LineElement(self.value(FORM)?)
            }
            "require" if !(in_chart && self.sees("=")) => self.require()?,
            _ if in_chart => {
                let hint = "a chart holds `coordinates`, `let`, `ds^2`, `require`, and maps such as `X = r*cos(phi)`";
                StatementKind::Map(word, self.value(hint)?)
            }
            "parameter" => return self.list(Self::parameter),
            "function" => return self.list(Self::open_function),
            "solve" => self.solve()?,
            "evolve" => self.evolve()?,
            "table" => self.table()?,
            "grid" if !self.sees("=") => self.grid()?,
            "objects" if !self.sees("=") => self.objects()?,
            "lift" if !self.sees("=") => {
                StatementKind::Lift(self.text("write `lift \"shell crossing\"`, with the reason of a `require`")?)
            }
            "flow" => StatementKind::Set(Setting::Flow, self.vector(&word)?),
            "sources" => StatementKind::Set(Setting::Sources, self.vector(&word)?),
            "observer" => StatementKind::Set(Setting::Observer, self.vector(&word)?),
            "density" => StatementKind::Set(Setting::Density, vec![self.value("write `density = ...`")?]),
            "mass" => StatementKind::Set(Setting::Mass, vec![self.value("write `mass = ...`")?]),
            "max_step" => StatementKind::Set(Setting::MaxStep, vec![self.value("write `max_step = ...`")?]),
            "unit" => StatementKind::Unit(self.name("write `unit Mpc`")?),
            "prime" => StatementKind::Prime(self.name("write `prime r`")?),
            "extends" => StatementKind::Extends(self.text("write `extends szekeres`")?),
            "g" if self.sees("[") => self.component()?,
            name if name.starts_with("g_") => {
                let indices = Name { text: name[2..].into(), span: word.span };
                StatementKind::Component(vec![indices], self.value("write `g_tt = ...`")?)
            }
            _ => return Err(self.unknown_statement(&word)),
        };
        Ok(vec![kind])
    }

    fn unknown_statement(&self, word: &Name) -> Fault {
        let name = &word.text;
        let hint = match nearest_name(name, KEYWORDS) {
            _ if matches!(name.as_str(), "g" | "gtt" | "g00" | "metric") => {
                "write `ds^2 = ...`, or components such as `g[t, t] = ...`".into()
            }
            _ if name == "coords" => "did you mean `coordinates`?".into(),
            _ if name == "param" => "did you mean `parameter`?".into(),
            // A short name before `=` is a definition, however like `ds` or `let` it is.
            Some(keyword) if name.len() > 3 || !self.sees("=") => format!("did you mean `{keyword}`?"),
            _ if self.sees("=") || self.sees("(") => {
                format!("write `let {name} = ...` for a definition, or `parameter {name} = ...`")
            }
            _ => format!("statements start with one of: {}; {CONTINUATION}", KEYWORDS.join(", ")),
        };
        fault(word.span, format!("`{name}` does not start a statement"), hint)
    }

    fn value(&mut self, form: &str) -> Result<Expr, Fault> {
        self.expect("=", form)?;
        self.expression()
    }

    pub fn text(&mut self, form: &str) -> Result<Name, Fault> {
        let Kind::Text(text) = self.peek().kind.clone() else {
            return Err(self.expected("text in double quotes", form));
        };
        self.at += 1;
        Ok(Name { text, span: self.previous() })
    }

    /// A name, a number or text, as it is written.
    pub fn label(&mut self, form: &str) -> Result<Name, Fault> {
        match self.peek().kind {
            Kind::Number(value) => {
                self.at += 1;
                Ok(Name { text: value.to_string(), span: self.previous() })
            }
            Kind::Text(_) => self.text(form),
            _ => self.name(form),
        }
    }

    pub fn formals(&mut self) -> Result<Vec<Name>, Fault> {
        const FORM: &str = "the arguments of a function are names, as in `f(r)`";
        if !self.eat("(") {
            return Ok(Vec::new());
        }
        let formals = self.list(|p| p.name(FORM))?;
        self.expect(")", FORM)?;
        Ok(formals)
    }

    fn coordinates(&mut self, word: &Name) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `coordinates t, x, y, z`";
        let names = self.list(|p| p.name(FORM))?;
        if self.peek().kind != Kind::End {
            return Err(self.expected("`,`", FORM));
        }
        let message = format!("a spacetime has four coordinates, and this lists {}", names.len());
        let span = word.span.to(self.previous());
        names.try_into().map(StatementKind::Coordinates).map_err(|_| fault(span, message, FORM))
    }

    fn vector(&mut self, word: &Name) -> Result<Vec<Expr>, Fault> {
        let form = format!("write `{} = [a, b, c, d]`", word.text);
        self.expect("=", &form)?;
        let open = self.peek().span;
        self.expect("[", &form)?;
        let components = self.list(Self::expression)?;
        self.expect("]", &form)?;
        if components.len() != 4 {
            let message = format!("`{}` has four components, and this lists {}", word.text, components.len());
            return Err(fault(open.to(self.previous()), message, form));
        }
        Ok(components)
    }

    fn component(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `g[t, r] = ...`";
        self.expect("[", FORM)?;
        let first = self.label(FORM)?;
        self.expect(",", FORM)?;
        let second = self.label(FORM)?;
        self.expect("]", FORM)?;
        Ok(StatementKind::Component(vec![first, second], self.value(FORM)?))
    }

    /// A unit, which runs to a comma, to `range` or to the end of the statement.
    fn unit(&mut self, form: &str) -> Result<WrittenUnit, Fault> {
        let (first, start) = (self.at, self.peek().span);
        while self.peek().kind != Kind::End && !self.sees(",") && !self.sees("range") {
            self.at += 1;
        }
        if self.at == first {
            return Err(self.expected("a unit", form));
        }
        let span = start.to(self.previous());
        let text = self.spelling(span).trim_matches(['"', '“', '”']).to_owned();
        Ok(WrittenUnit { unit: text.parse().map_err(|why: String| fault(span, why, form))?, name: Name { text, span } })
    }

    fn parameter(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `parameter name = default`, and optionally `range 20 to 200 in km/s/Mpc`";
        self.clauses = &["in", "range", "to"];
        let unit = |p: &mut Self| p.eat("in").then(|| p.unit(FORM)).transpose();
        let (name, default, default_unit) = (self.name(FORM)?, self.value(FORM)?, unit(self)?);
        let mut parameter = Parameter { default, unit: default_unit.clone(), default_unit, range: None };
        if self.eat("range") {
            let least = self.expression()?;
            self.expect("to", FORM)?;
            parameter.range = Some([least, self.expression()?]);
            parameter.unit = unit(self)?.or(parameter.unit);
        }
        Ok(StatementKind::Define(name, Definition::Parameter(Box::new(parameter))))
    }

    fn open_function(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "`function f(r)` leaves f open; to define it, write `let f = ...`";
        let (name, formals) = (self.name(FORM)?, self.formals()?);
        if formals.is_empty() || self.sees("=") {
            return Err(self.expected("`f(r)` alone", FORM));
        }
        Ok(StatementKind::Define(name, Definition::Open { formals }))
    }

    fn require(&mut self) -> Result<StatementKind, Fault> {
        let start = self.peek().span;
        let conditions = self.conditions()?;
        let reason = if self.eat(",") {
            self.text("write `require a > b, \"why\"`")?.text
        } else {
            let written: Vec<&str> = self.spelling(start.to(self.previous())).split_whitespace().collect();
            format!("{} does not hold", written.join(" ").chars().take(limits::WORD).collect::<String>())
        };
        Ok(StatementKind::Require(conditions, reason))
    }

    fn solve(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `solve f near 0: left = right`";
        let name = self.name(FORM)?;
        self.expect("near", FORM)?;
        let guess = self.expression()?;
        self.expect(":", FORM)?;
        let (left, right) = (self.expression()?, self.value(FORM)?);
        Ok(StatementKind::Define(name, Definition::Solve { guess, left, right }))
    }

    fn evolve(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `evolve a from t = 0, a = 1: a' = ...`, \
            or `evolve a from t = 0, a = 1, a' = 2: a'' = ...`";
        let name = self.name(FORM)?;
        self.expect("from", FORM)?;
        let (coordinate, start) = (self.name(FORM)?, self.value(FORM)?);
        let derivative = |p: &mut Self, order: usize| {
            let at = p.at;
            if p.eat(&name.text) && p.primes() == order {
                return p.value(FORM);
            }
            p.at = at;
            Err(p.expected(&format!("`{}{}`", name.text, "'".repeat(order)), FORM))
        };
        self.expect(",", FORM)?;
        let mut initial = vec![derivative(self, 0)?];
        while self.eat(",") {
            initial.push(derivative(self, initial.len())?);
        }
        self.expect(":", FORM)?;
        let rate = derivative(self, initial.len())?;
        Ok(StatementKind::Define(name, Definition::Evolve { coordinate, start, initial, rate }))
    }

    fn table(&mut self) -> Result<StatementKind, Fault> {
        const FORM: &str = "write `table M(r) from \"mass.csv\"`, and optionally `columns 1, 3` and `units Mpc, Msun`";
        let name = self.name(FORM)?;
        self.expect("(", FORM)?;
        let coordinate = self.name(FORM)?;
        self.expect(")", FORM)?;
        self.expect("from", FORM)?;
        let path = self.text(FORM)?;
        let columns = self.pair("columns", FORM, Self::label)?;
        let units = self.pair("units", FORM, Self::unit)?;
        Ok(StatementKind::Define(name, Definition::Table(Box::new(Table { coordinate, path, columns, units }))))
    }

    /// The two items after a word, if that is next.
    fn pair<T>(
        &mut self,
        word: &str,
        form: &str,
        item: fn(&mut Self, &str) -> Result<T, Fault>,
    ) -> Result<Option<[T; 2]>, Fault> {
        if !self.eat(word) {
            return Ok(None);
        }
        let first = item(self, form)?;
        self.expect(",", form)?;
        Ok(Some([first, item(self, form)?]))
    }
}
