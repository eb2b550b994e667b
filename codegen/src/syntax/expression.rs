//! The grammar of expressions.

use super::lexer::{KEYWORDS, Kind, Token, advice};
use super::{COMPARE, Comparison, Expr, ExprKind, Name, Relation};
use crate::error::{Fault, Span, fault};
use crate::limits;

/// A cursor over one statement's tokens.
pub(super) struct Parser<'a> {
    pub text: &'a str,
    pub tokens: &'a [Token],
    pub at: usize,
    pub depth: usize,
    /// Words that end an expression in this statement.
    pub clauses: &'static [&'static str],
    pub is_builtin: fn(&str) -> bool,
}

impl Parser<'_> {
    pub fn peek(&self) -> &Token {
        &self.tokens[self.at]
    }

    pub fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    pub fn spelling(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    pub fn sees(&self, symbol: &str) -> bool {
        match &self.peek().kind {
            Kind::Symbol(found) => *found == symbol,
            Kind::Name(found) => found == symbol,
            _ => false,
        }
    }

    /// Passes over a symbol or a word, if it is next.
    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.sees(symbol);
        self.at += usize::from(found);
        found
    }

    pub fn expected(&self, what: &str, hint: &str) -> Fault {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the statement".to_owned(),
            _ => format!("`{}`", self.spelling(token.span)),
        };
        let indented = token.starts_line && KEYWORDS.iter().any(|word| self.sees(word));
        let hint = match token.kind {
            _ if indented => "an indented line continues the one above: remove the indent",
            Kind::Symbol(stray @ ("&" | "|" | "{" | "}")) => {
                let line = self.text[token.span.end..].lines().next().unwrap_or_default();
                advice(char::from(stray.as_bytes()[0]), line)
            }
            _ => hint,
        };
        fault(token.span, format!("expected {what}, found {found}"), hint)
    }

    pub fn expect(&mut self, symbol: &str, hint: &str) -> Result<(), Fault> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"), hint)) }
    }

    pub fn name(&mut self, hint: &str) -> Result<Name, Fault> {
        let Token { kind: Kind::Name(text), span, .. } = self.peek() else {
            return Err(self.expected("a name", hint));
        };
        let name = Name { text: text.clone(), span: *span };
        self.at += 1;
        Ok(name)
    }

    pub fn primes(&mut self) -> usize {
        std::iter::from_fn(|| self.eat("'").then_some(())).count()
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, Fault>) -> Result<Vec<T>, Fault> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn finish(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: start.to(self.previous()) }
    }

    fn chain(
        &mut self,
        [plain, inverse]: [&str; 2],
        operand: fn(&mut Self) -> Result<Expr, Fault>,
        kind: fn(Vec<(bool, Expr)>) -> ExprKind,
    ) -> Result<Expr, Fault> {
        let start = self.peek().span;
        let first = operand(self)?;
        if !self.sees(plain) && !self.sees(inverse) {
            return Ok(first);
        }
        let mut parts = vec![(false, first)];
        while self.sees(plain) || self.sees(inverse) {
            let inverted = self.sees(inverse);
            self.at += 1;
            parts.push((inverted, operand(self)?));
        }
        Ok(self.finish(start, kind(parts)))
    }

    pub fn expression(&mut self) -> Result<Expr, Fault> {
        self.chain(["+", "-"], |p| p.chain(["*", "/"], Self::signed, ExprKind::Product), ExprKind::Sum)
    }

    fn too_deep(&self) -> Fault {
        let message = format!("this is past the nesting limit of {} levels", limits::NESTING);
        fault(self.peek().span, message, "name the inner parts with `let`")
    }

    fn signed(&mut self) -> Result<Expr, Fault> {
        if self.depth >= limits::NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let start = self.peek().span;
        let negative = self.sees("-");
        let result = if self.eat("-") || self.eat("+") {
            let operand = self.signed()?;
            self.finish(start, ExprKind::Sum(vec![(negative, operand)]))
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(result)
    }

    fn power(&mut self) -> Result<Expr, Fault> {
        let start = self.peek().span;
        let mut base = self.atom()?;
        let primes = self.primes();
        if self.depth + primes > limits::NESTING {
            return Err(self.too_deep());
        }
        for _ in 0..primes {
            base = self.finish(start, ExprKind::Prime(Box::new(base)));
        }
        if self.eat("^") {
            let exponent = self.signed()?;
            base = self.finish(start, ExprKind::Power(Box::new(base), Box::new(exponent)));
        }
        self.refuse_juxtaposition()?;
        Ok(base)
    }

    fn refuse_juxtaposition(&self) -> Result<(), Fault> {
        let next = self.peek();
        let operand =
            matches!(next.kind, Kind::Name(_) | Kind::Column(..) | Kind::Number(_)) || self.sees("(") || self.sees("[");
        let new_statement = next.starts_line && KEYWORDS.iter().any(|word| self.sees(word));
        if !operand || self.sees("and") || self.clauses.iter().any(|word| self.sees(word)) || new_statement {
            return Ok(());
        }
        let (left, right) = (self.spelling(self.previous()), self.spelling(next.span));
        let word = |back: usize| self.at.checked_sub(back).map(|at| self.spelling(self.tokens[at].span));
        let is_function = |name: &&str| (self.is_builtin)(name);
        // A hint repeats only operands that are whole by themselves.
        let alone = matches!(next.kind, Kind::Name(_) | Kind::Number(_))
            && !(self.is_builtin)(right)
            && !matches!(self.tokens[self.at + 1].kind, Kind::Symbol("(" | "["));
        let hint = if let Some(function) = word(1).filter(is_function) {
            format!("a function takes brackets: `{function}({})`", if alone { right } else { "x" })
        } else if let Some(function) = word(3).filter(|name| is_function(name) && word(2) == Some("^")) {
            format!("the power follows the argument: `{function}(x)^{left}`")
        } else if let Some((_, function)) = left.rsplit_once('.').filter(|(_, name)| is_function(name) && right == "(")
        {
            format!("a function has no prefix: write `{function}(...)`")
        } else if right.starts_with('_') {
            "a number has no separators and no suffix".into()
        } else if alone && matches!(self.tokens[self.at - 1].kind, Kind::Name(_) | Kind::Number(_)) {
            format!("multiplication needs `*`: write `{left}*{right}`")
        } else {
            "multiplication needs `*` between its factors".into()
        };
        Err(fault(next.span, format!("an operator is missing between `{left}` and `{right}`"), hint))
    }

    fn atom(&mut self) -> Result<Expr, Fault> {
        let start = self.peek().span;
        if let Kind::Number(value) = self.peek().kind {
            self.at += 1;
            return Ok(self.finish(start, ExprKind::Number(value)));
        }
        if let Kind::Column(objects, column) = self.peek().kind.clone() {
            self.at += 1;
            return Ok(self.finish(start, ExprKind::Column(objects, column)));
        }
        for (open, close) in [("(", ")"), ("[", "]"), ("{", "}")] {
            if self.eat(open) {
                let mut items = self.items(close, start)?;
                let kind = if items.len() == 1 && open != "{" { items.remove(0).kind } else { ExprKind::List(items) };
                return Ok(self.finish(start, kind));
            }
        }
        if !matches!(self.peek().kind, Kind::Name(_)) {
            return Err(self.expected("a value", "a statement that goes on to the next line is indented there"));
        }
        let kind = self.name_or_call()?;
        Ok(self.finish(start, kind))
    }

    fn name_or_call(&mut self) -> Result<ExprKind, Fault> {
        let (name, primes) = self.derivative_operator()?;
        let after_name = self.at;
        let (primes, open) = (primes + self.primes(), self.peek().span);
        let Some((_, close)) = [("(", ")"), ("[", "]")].into_iter().find(|(open, _)| self.eat(open)) else {
            self.at = after_name;
            return Ok(ExprKind::Name(name.text));
        };
        let arguments = self.items(close, open)?;
        Ok(ExprKind::Call(name, primes, arguments))
    }

    /// A name, with the order of the derivative where it is written as Mathematica's `Derivative[2][a]`.
    fn derivative_operator(&mut self) -> Result<(Name, usize), Fault> {
        const FORM: &str = "write `Derivative[1][a][t]` for a function of one coordinate, or else `diff(f, r)`";
        let name = self.name("")?;
        if name.text != "Derivative" || !self.eat("[") {
            return Ok((name, 0));
        }
        let order = (1..=9).find(|order| self.peek().kind == Kind::Number(f64::from(*order)));
        let order = order.ok_or_else(|| self.expected("an order from 1 to 9", FORM))?;
        self.at += 1;
        self.expect("]", FORM)?;
        self.expect("[", FORM)?;
        let name = self.name(FORM)?;
        self.expect("]", FORM)?;
        if self.sees("[") { Ok((name, order as usize)) } else { Err(self.expected("`[`", FORM)) }
    }

    /// What stands between brackets: values and conditions, with commas between them.
    fn items(&mut self, close: &str, open: Span) -> Result<Vec<Expr>, Fault> {
        let items = self.list(Self::condition)?;
        self.close(close, open)?;
        Ok(items)
    }

    fn close(&mut self, symbol: &str, open: Span) -> Result<(), Fault> {
        if self.peek().kind == Kind::End {
            let hint = format!("add `{symbol}`, or indent the next line if the statement goes on there");
            return Err(fault(open, "this bracket is never closed", hint));
        }
        self.expect(symbol, "brackets come in pairs, and numbers take a decimal point")
    }

    /// A value; or comparisons joined by `and`, `&` or `|`, of which the last binds most loosely.
    fn condition(&mut self) -> Result<Expr, Fault> {
        let (start, mut alternatives) = (self.peek().span, vec![Vec::new()]);
        loop {
            let (first, left) = (self.peek().span, self.expression()?);
            let part = if self.relation().is_some() {
                let comparisons = self.comparisons(left)?;
                self.finish(first, ExprKind::Compare(comparisons))
            } else {
                left
            };
            let last = alternatives.len() - 1;
            alternatives[last].push(part);
            if self.eat("|") {
                alternatives.push(Vec::new());
            } else if !self.eat("and") && !self.eat("&") {
                break;
            }
        }
        let joined = |mut parts: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind| {
            if parts.len() == 1 { parts.remove(0) } else { self.finish(start, kind(parts)) }
        };
        Ok(joined(alternatives.into_iter().map(|parts| joined(parts, ExprKind::All)).collect(), ExprKind::Any))
    }

    /// The relation that is next, and whether its greater side is on the right.
    fn relation(&self) -> Option<(Relation, bool)> {
        let Kind::Symbol(symbol) = self.peek().kind else { return None };
        Relation::spelled(symbol)
    }

    /// The rest of `a < b` or `a < b < c`.
    fn comparisons(&mut self, mut left: Expr) -> Result<Vec<Comparison>, Fault> {
        let mut comparisons = Vec::new();
        // The middle of a chain is copied, so chains are short and nest no further.
        while let Some((relation, swap)) = self.relation() {
            self.at += 1;
            let right = self.expression()?;
            let middle = self.relation().is_some();
            if middle && self.spelling(right.span).contains(['<', '>', '=', '≤', '≥', '≠']) {
                return Err(fault(right.span, "an `if` stands in a chain of comparisons", "name it with `let`"));
            }
            let next = if middle { right.clone() } else { self.finish(right.span, ExprKind::Number(0.0)) };
            let (greater, lesser) = if swap { (right, left) } else { (left, right) };
            comparisons.push(Comparison { greater, relation, lesser });
            left = next;
        }
        Ok(comparisons)
    }

    /// Comparisons that must all hold: `a < b`, `a < b < c`, or several joined by `and`.
    pub fn conditions(&mut self) -> Result<Vec<Comparison>, Fault> {
        let mut comparisons = Vec::new();
        loop {
            let left = self.expression()?;
            if self.relation().is_none() {
                return Err(self.expected("a comparison", COMPARE));
            }
            comparisons.extend(self.comparisons(left)?);
            if !self.eat("and") {
                return Ok(comparisons);
            }
        }
    }
}
