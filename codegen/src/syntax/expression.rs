//! The grammar of expressions.

use super::lexer::{Kind, Token};
use super::statement::KEYWORDS;
use super::{Comparison, Expr, ExprKind, Name, Relation};
use crate::error::{Fault, Span, fault};
use crate::limits;

/// A cursor over one statement's tokens.
pub(super) struct Parser<'a> {
    pub text: &'a str,
    pub tokens: &'a [Token],
    pub at: usize,
    pub depth: usize,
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
        let hint = if indented { "an indented line continues the one above: remove the indent" } else { hint };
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
        let operand = matches!(next.kind, Kind::Name(_) | Kind::Number(_)) || self.sees("(") || self.sees("[");
        let new_statement = next.starts_line && KEYWORDS.iter().any(|word| self.sees(word));
        if !operand || self.sees("and") || new_statement {
            return Ok(());
        }
        let (left, right) = (self.spelling(self.previous()), self.spelling(next.span));
        let word = |back: usize| self.at.checked_sub(back).map(|at| self.spelling(self.tokens[at].span));
        let is_function = |name: &&str| crate::model::is_builtin(name);
        let hint = if let Some(function) = word(1).filter(is_function) {
            format!("a function takes brackets: `{function}({right})`")
        } else if let Some(function) = word(3).filter(|name| is_function(name) && word(2) == Some("^")) {
            format!("the power follows the argument: `{function}(x)^{left}`")
        } else {
            format!("multiplication needs `*`: write `{left}*{right}`")
        };
        Err(fault(next.span, format!("an operator is missing between `{left}` and `{right}`"), hint))
    }

    fn atom(&mut self) -> Result<Expr, Fault> {
        let start = self.peek().span;
        if let Kind::Number(value) = self.peek().kind {
            self.at += 1;
            return Ok(self.finish(start, ExprKind::Number(value)));
        }
        for (open, close) in [("(", ")"), ("[", "]")] {
            if self.eat(open) {
                let inner = self.expression()?;
                self.close(close, start)?;
                return Ok(self.finish(start, inner.kind));
            }
        }
        if !matches!(self.peek().kind, Kind::Name(_)) {
            return Err(self.expected("a value", "a statement that goes on to the next line is indented there"));
        }
        let name = self.name("")?;
        let after_name = self.at;
        let primes = self.primes();
        let open = self.peek().span;
        if !self.eat("(") {
            self.at = after_name;
            return Ok(self.finish(start, ExprKind::Name(name.text)));
        }
        let kind = if name.text == "if" {
            const FORM: &str = "write `if(a < b, value, otherwise)`";
            let conditions = self.conditions()?;
            self.expect(",", FORM)?;
            let then = self.expression()?;
            self.expect(",", FORM)?;
            ExprKind::If(conditions, Box::new(then), Box::new(self.expression()?))
        } else {
            ExprKind::Call(name, primes, self.list(Self::expression)?)
        };
        self.close(")", open)?;
        Ok(self.finish(start, kind))
    }

    fn close(&mut self, symbol: &str, open: Span) -> Result<(), Fault> {
        if self.peek().kind == Kind::End {
            let hint = format!("add `{symbol}`, or indent the next line if the statement goes on there");
            return Err(fault(open, "this bracket is never closed", hint));
        }
        self.expect(symbol, "brackets come in pairs, and numbers take a decimal point")
    }

    /// Comparisons that must all hold: `a < b`, `a < b < c`, or several joined by `and`.
    pub fn conditions(&mut self) -> Result<Vec<Comparison>, Fault> {
        const RELATIONS: [(&str, Relation, bool); 6] = [
            (">", Relation::Greater, false),
            ("<", Relation::Greater, true),
            (">=", Relation::GreaterOrEqual, false),
            ("<=", Relation::GreaterOrEqual, true),
            ("==", Relation::Equal, false),
            ("!=", Relation::Unequal, false),
        ];
        let mut comparisons = Vec::new();
        loop {
            let before = comparisons.len();
            let mut left = self.expression()?;
            // The middle of a chain is copied, so chains are short and nest no further.
            while let Some(&(_, relation, swap)) = RELATIONS.iter().find(|(symbol, ..)| self.sees(symbol)) {
                self.at += 1;
                let right = self.expression()?;
                let middle = RELATIONS.iter().any(|(symbol, ..)| self.sees(symbol));
                if middle && self.spelling(right.span).contains(['<', '>', '=', '≤', '≥', '≠']) {
                    return Err(fault(right.span, "an `if` stands in a chain of comparisons", "name it with `let`"));
                }
                let next = if middle { right.clone() } else { self.finish(right.span, ExprKind::Number(0.0)) };
                let (greater, lesser) = if swap { (right, left) } else { (left, right) };
                comparisons.push(Comparison { greater, relation, lesser });
                left = next;
            }
            if comparisons.len() == before {
                return Err(self.expected("a comparison", "compare with <, <=, >, >=, == or !="));
            }
            if !self.eat("and") {
                return Ok(comparisons);
            }
        }
    }
}
