//! Text to syntax.

mod expression;
mod grid;
mod lexer;
mod objects;
mod statement;

use pastcone_tape::data::Attribute;

pub(crate) use statement::{parse, parse_surface};

use crate::error::Span;

pub(crate) const COMPARE: &str = "compare with <, <=, >, >=, == or !=";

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
    /// The name of some objects, and one of their columns.
    Column(String, String),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Factors, each with whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    Prime(Box<Expr>),
    /// A name, the number of primes after it, and arguments.
    Call(Name, usize, Vec<Expr>),
    /// A tuple of SymPy's, or a list of Mathematica's.
    List(Vec<Expr>),
    /// A chain of comparisons.
    Compare(Vec<Comparison>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

impl Expr {
    /// Calls `visit` on every name in the expression.
    pub fn names<'a>(&'a self, visit: &mut impl FnMut(&'a str)) {
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Column(..) => {}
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
            ExprKind::List(parts) | ExprKind::All(parts) | ExprKind::Any(parts) => {
                parts.iter().for_each(|part| part.names(visit));
            }
            ExprKind::Compare(comparisons) => {
                comparisons.iter().flat_map(|c| [&c.greater, &c.lesser]).for_each(|side| side.names(visit));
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

impl Relation {
    /// The relation of a sign, or of its name in SymPy or Mathematica, and whether the greater side is on the right.
    pub fn spelled(text: &str) -> Option<(Relation, bool)> {
        Some(match text {
            ">" | "Greater" | "Gt" => (Relation::Greater, false),
            "<" | "Less" | "Lt" => (Relation::Greater, true),
            ">=" | "GreaterEqual" | "Ge" => (Relation::GreaterOrEqual, false),
            "<=" | "LessEqual" | "Le" => (Relation::GreaterOrEqual, true),
            "==" | "Equal" | "Eq" => (Relation::Equal, false),
            "!=" | "Unequal" | "Ne" => (Relation::Unequal, false),
            _ => return None,
        })
    }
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

/// A unit, and its spelling.
#[derive(Clone, Debug)]
pub(crate) struct WrittenUnit {
    pub unit: pastcone_text::Unit,
    pub name: Name,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub default: Expr,
    pub default_unit: Option<WrittenUnit>,
    pub range: Option<[Expr; 2]>,
    /// The unit of the range, in which the parameter is usually quoted.
    pub unit: Option<WrittenUnit>,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub coordinate: Name,
    pub path: Name,
    /// The argument's column and the value's, by header or from 1.
    pub columns: Option<[Name; 2]>,
    /// The units to convert those from.
    pub units: Option<[WrittenUnit; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// In the order of the array's axes.
    pub coordinates: Vec<Name>,
    pub path: Name,
    pub dataset: Option<String>,
    pub component: Option<usize>,
    /// In the order in which they are written.
    pub axes: Vec<Axis>,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: Name,
    pub nodes: Nodes,
    pub is_periodic: bool,
    pub ghosts: usize,
}

/// Where the nodes of an axis lie.
#[derive(Clone, Debug)]
pub(crate) enum Nodes {
    Range([Expr; 2]),
    List(Vec<Expr>),
    Column {
        path: Name,
        column: Option<Name>,
    },
    /// The attribute that lists them; or else those of the first and of the step.
    Attributes {
        first: Attribute,
        step: Option<Attribute>,
    },
}

impl Grid {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.axes.iter().flat_map(|axis| match &axis.nodes {
            Nodes::Range(ends) => &ends[..],
            Nodes::List(values) => values,
            Nodes::Column { .. } | Nodes::Attributes { .. } => &[],
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Objects {
    /// Those of the centre. There is a reach if there are any.
    pub coordinates: Vec<Name>,
    pub path: Name,
    pub reach: Option<Expr>,
    /// None, one for all the coordinates, or one for each.
    pub periods: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Parameter(Box<Parameter>),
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
    Table(Box<Table>),
    Objects(Box<Objects>),
    Grid(Box<Grid>),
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
    /// The reason of a `require` in a file that this one extends.
    Lift(Name),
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

impl Definition {
    /// Those that its value comes from.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Definition::Parameter(parameter) => vec![&parameter.default],
            Definition::Let { body, .. } => vec![body],
            Definition::Solve { guess, left, right } => vec![guess, left, right],
            Definition::Evolve { start, initial, rate, .. } => initial.iter().chain([start, rate]).collect(),
            Definition::Grid(grid) => grid.expressions().collect(),
            Definition::Objects(objects) => objects.reach.iter().chain(&objects.periods).collect(),
            Definition::Table(_) | Definition::Open { .. } => Vec::new(),
        }
    }
}
