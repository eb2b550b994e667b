//! Text to syntax.

mod expression;
mod lexer;
mod statement;

pub(crate) use statement::parse;

use crate::error::Span;

/// A name in its canonical spelling.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// Sums and products are flat, so that a long one is not a deep tree.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Number(f64),
    Name(String),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Factors, each with whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    Prime(Box<Expr>),
    /// A name, the number of primes after it, and arguments.
    Call(Name, usize, Vec<Expr>),
    If(Vec<Comparison>, Box<Expr>, Box<Expr>),
}

impl Expr {
    /// Calls `visit` on every name in the expression.
    pub fn names<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match &self.kind {
            ExprKind::Number(_) => {}
            ExprKind::Name(name) => visit(name),
            ExprKind::Sum(parts) | ExprKind::Product(parts) => {
                parts.iter().for_each(|(_, part)| part.names(visit));
            }
            ExprKind::Power(base, exponent) => {
                base.names(visit);
                exponent.names(visit);
            }
            ExprKind::Prime(inner) => inner.names(visit),
            ExprKind::Call(name, _, arguments) => {
                visit(&name.text);
                arguments.iter().for_each(|argument| argument.names(visit));
            }
            ExprKind::If(conditions, then, otherwise) => {
                let sides = conditions.iter().flat_map(|c| [&c.greater, &c.lesser]);
                sides.chain([&**then, &**otherwise]).for_each(|part| part.names(visit));
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
}

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub greater: Expr,
    pub relation: Relation,
    pub lesser: Expr,
}

/// The statements that a metric holds at most once, and that an extending file may replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Setting {
    Flow,
    Sources,
    Observer,
    Density,
    Mass,
    MaxStep,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Parameter(Expr),
    Let {
        formals: Vec<Name>,
        body: Expr,
    },
    Open {
        formals: Vec<Name>,
    },
    Solve {
        guess: Expr,
        left: Expr,
        right: Expr,
    },
    /// `initial` holds the value, then each derivative below the equation's order.
    Evolve {
        coordinate: Name,
        start: Expr,
        initial: Vec<Expr>,
        rate: Expr,
    },
    /// `columns` names the argument's column and the value's, by header or from 1.
    Table {
        coordinate: Name,
        path: Name,
        columns: Option<[Name; 2]>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Coordinates([Name; 4]),
    Define(Name, Definition),
    LineElement(Expr),
    /// The indices as written: two names, or one that runs them together.
    Component(Vec<Name>, Expr),
    Set(Setting, Vec<Expr>),
    Require(Vec<Comparison>, String),
    Unit(Name),
    Extends(Name),
    Prime(Name),
    /// In a chart: one coordinate in terms of those of the other system.
    Map(Name, Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    /// The chart that it belongs to, if any.
    pub chart: Option<Name>,
    /// Its first word.
    pub span: Span,
}
