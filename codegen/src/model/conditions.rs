//! Comparisons, and the choices that they make.

use pastcone_tape::Unary;

use super::builder::{Builder, Halt, Place};
use super::form::Form;
use crate::error::{Span, fault};
use crate::graph::{Id, NAN, ONE, ZERO};
use crate::syntax::{COMPARE, Comparison, Expr, ExprKind, Relation};

/// A condition in terms of margins, each of which is positive where its comparison holds.
enum Test {
    Margin(Id),
    All(Vec<Test>),
    Any(Vec<Test>),
    Not(Box<Test>),
}

fn pair(expr: &Expr) -> Option<(&Expr, &Expr)> {
    match &expr.kind {
        ExprKind::List(items) if items.len() == 2 => Some((&items[0], &items[1])),
        _ => None,
    }
}

impl Builder<'_> {
    /// A value that is positive where a comparison holds.
    pub fn margin(&mut self, comparison: &Comparison, place: &Place) -> Result<Id, Halt> {
        self.compare(&comparison.greater, (comparison.relation, false), &comparison.lesser, place)
    }

    fn compare(&mut self, a: &Expr, (relation, swap): (Relation, bool), b: &Expr, place: &Place) -> Result<Id, Halt> {
        let (a, b) = (self.scalar(a, place)?, self.scalar(b, place)?);
        let gap = if swap { self.graph.sub(b, a) } else { self.graph.sub(a, b) };
        let (least, size) = (self.graph.constant(f64::MIN_POSITIVE), self.graph.unary(Unary::Abs, gap));
        Ok(match relation {
            Relation::Greater => gap,
            Relation::GreaterOrEqual => self.graph.add(gap, least),
            Relation::Equal => self.graph.sub(least, size),
            Relation::Unequal => size,
        })
    }

    fn tests(&mut self, parts: &[Expr], place: &Place) -> Result<Vec<Test>, Halt> {
        parts.iter().map(|part| self.test(part, place)).collect()
    }

    fn test(&mut self, expr: &Expr, place: &Place) -> Result<Test, Halt> {
        let refused = || Halt::from(fault(expr.span, "expected a comparison", COMPARE));
        Ok(match &expr.kind {
            ExprKind::Compare(chain) => Test::All(
                chain.iter().map(|link| self.margin(link, place).map(Test::Margin)).collect::<Result<_, _>>()?,
            ),
            ExprKind::All(parts) => Test::All(self.tests(parts, place)?),
            ExprKind::Any(parts) => Test::Any(self.tests(parts, place)?),
            ExprKind::Name(name) if name == "True" => Test::Margin(ONE),
            ExprKind::Name(name) if name == "False" => Test::Margin(ZERO),
            ExprKind::Call(name, 0, arguments) => match (name.text.as_str(), &arguments[..]) {
                ("And", parts) => Test::All(self.tests(parts, place)?),
                ("Or", parts) => Test::Any(self.tests(parts, place)?),
                ("Not", [part]) => Test::Not(Box::new(self.test(part, place)?)),
                ("Inequality", [a, first, b, second, c]) => {
                    let mut link = |left, relation: &Expr, right| {
                        let ExprKind::Name(name) = &relation.kind else { return Err(refused()) };
                        self.compare(left, Relation::spelled(name).ok_or_else(refused)?, right, place).map(Test::Margin)
                    };
                    Test::All(vec![link(a, first, b)?, link(b, second, c)?])
                }
                (name, [a, b]) => {
                    Test::Margin(self.compare(a, Relation::spelled(name).ok_or_else(refused)?, b, place)?)
                }
                _ => return Err(refused()),
            },
            _ => return Err(refused()),
        })
    }

    fn select(&mut self, test: &Test, then: &Form, otherwise: &Form) -> Form {
        match test {
            Test::Margin(margin) => then.zip(otherwise, |a, b| self.graph.select(*margin, a, b)),
            Test::All(tests) => tests.iter().rfold(then.clone(), |rest, test| self.select(test, &rest, otherwise)),
            Test::Any(tests) => tests.iter().rfold(otherwise.clone(), |rest, test| self.select(test, then, &rest)),
            Test::Not(test) => self.select(test, otherwise, then),
        }
    }

    /// The value of the first piece whose condition holds, or else the last value.
    fn choose(&mut self, pieces: &[(&Expr, &Expr)], mut last: (Form, Span), place: &Place) -> Result<Form, Halt> {
        for (value, condition) in pieces.iter().rev() {
            let (form, test) = (self.form(value, place)?, self.test(condition, place)?);
            if !matches!(test, Test::Margin(ONE)) {
                self.same_degree((&form, value.span), (&last.0, last.1), place)?;
            }
            last = (self.select(&test, &form, &last.0), value.span);
        }
        Ok(last.0)
    }

    pub fn conditional(&mut self, arguments: &[Expr], span: Span, place: &Place) -> Result<Form, Halt> {
        let [condition, then, otherwise] = arguments else {
            return Err(fault(span, "`if` takes three arguments", "write `if(a < b, value, otherwise)`").into());
        };
        let last = (self.form(otherwise, place)?, otherwise.span);
        self.choose(&[(then, condition)], last, place)
    }

    /// Where no condition holds, SymPy's has no value, and Mathematica's is its last argument or zero.
    pub fn piecewise(&mut self, arguments: &[Expr], span: Span, place: &Place) -> Result<Form, Halt> {
        let (pieces, last) = match (&arguments[0].kind, &arguments[1..]) {
            (ExprKind::List(pieces), []) if pair(&pieces[0]).is_some() => (&pieces[..], Form::default()),
            (ExprKind::List(pieces), [last]) if pair(&pieces[0]).is_some() => (&pieces[..], self.form(last, place)?),
            _ => (arguments, Form::scalar(NAN)),
        };
        let pieces: Vec<_> = pieces.iter().map(pair).collect::<Option<_>>().ok_or_else(|| {
            let hint = "write `Piecewise((a, r < 1), (b, True))`, or `Piecewise[{{a, r < 1}}, b]`";
            fault(span, "each piece is a value and its condition", hint)
        })?;
        self.choose(&pieces, (last, span), place)
    }
}
