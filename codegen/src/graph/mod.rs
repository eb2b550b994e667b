//! The expression graph: an arena in which equal expressions are one node.
//!
//! A node's operands are older than the node, so ascending order is evaluation order, and no
//! algorithm here recurses.

mod algebra;
mod derivative;
mod hessian;
mod monomial;
mod sums;
mod tails;
mod traverse;

use pastcone_tape::{Binary, Unary, Work};
use rustc_hash::FxHashMap;

pub(crate) use derivative::Pending;
pub(crate) use hessian::Hessian;
pub(crate) use monomial::Monomial;
pub(crate) use sums::Family;

use crate::error::Span;
use crate::limits;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(u32);

pub(crate) const ZERO: Id = Id(0);
pub(crate) const ONE: Id = Id(1);
pub(crate) const NAN: Id = Id(2);

/// The variables, which are also the bits of a dependency mask.
pub(crate) mod variable {
    /// 0 to 3 are the declared coordinates, and these four are a chart's.
    pub const CHART: u8 = 4;
    /// The arguments of a function that a file defines.
    pub const FORMAL: u8 = 8;
    /// What a `solve` solves for.
    pub const UNKNOWN: u8 = 16;
    /// Any row of a kernel's input that is not a coordinate.
    pub const STATE: u8 = 17;
    /// Stands for a node's own [funnel](super::Graph::funnel), and has no bit.
    pub const FUNNEL: u8 = 26;

    pub const COORDINATE_MASK: u32 = 0xf;
    pub const SPACE_MASK: u32 = 0xe;
    pub const CHART_MASK: u32 = 0xf << CHART;
    pub const FORMAL_MASK: u32 = 0xff << FORMAL;
    /// A bit for the columns of each family of objects.
    pub const COLUMN_MASK: u32 = 0xff << (STATE + 1);

    pub fn column_mask(family: u8) -> u32 {
        1 << (STATE + 1 + family)
    }
}

/// A routine with several results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Routine {
    SinCos,
    Dust,
    Function(u32),
    /// The first values of a profile, which only lowering makes.
    Profile {
        id: u32,
        count: u32,
    },
    /// See [`GridResult`]. An argument that is `bounded` must lie between 0 and 1.
    Grid {
        data: u32,
        axes: u8,
        bounded: [bool; 4],
    },
    GridEnds(u32),
    /// The sum of a term over a family's rows. The arguments stand for the term's coordinates.
    Sum {
        family: u8,
        term: Id,
    },
    /// Several of those, which only lowering makes.
    Sums {
        id: u32,
        count: u32,
    },
}

/// A result of [`Routine::Grid`]. The value has the number 0.
#[derive(Clone, Copy)]
pub(crate) enum GridResult {
    /// Of these orders along each axis.
    Derivative([u8; 4]),
    /// The place along an axis, in cells. It is only watched, and never differentiated.
    Cells(u8),
}

impl GridResult {
    pub fn number(self) -> u32 {
        u32::from_le_bytes(match self {
            GridResult::Derivative(orders) => orders,
            GridResult::Cells(axis) => [axis, 0, 0, u8::MAX],
        })
    }

    pub fn numbered(number: u32) -> GridResult {
        match number.to_le_bytes() {
            [axis, .., u8::MAX] => GridResult::Cells(axis),
            orders => GridResult::Derivative(orders),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a number.
    Constant(u64),
    Variable(u8),
    /// A row of a kernel's input.
    State(u32),
    /// One of a family's columns, in the row that is being summed.
    Column(u8, u32),
    /// An input of the set-up tape.
    Given(u32),
    /// A definition that is kept by name for printing, and how often it is differentiated.
    Symbol {
        name: u32,
        mask: u8,
        orders: [u8; 4],
    },
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second where the first is positive, else the third.
    Select(Id, Id, Id),
    /// One result of a routine. Arguments that it does not use repeat the first.
    Call(Routine, [Id; 4], u32),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (ids, count) = match self {
            Node::Unary(_, a) => ([a; 4], 1),
            Node::Binary(_, a, b) => ([a, b, b, b], 2),
            Node::Select(a, b, c) => ([a, b, c, c], 3),
            Node::Call(_, arguments, _) => (arguments, 4),
            _ => ([ZERO; 4], 0),
        };
        ids.into_iter().take(count)
    }

    pub fn work(self) -> Work {
        match self {
            Node::Unary(op, _) => op.work(),
            Node::Binary(op, ..) => op.work(),
            Node::Select(..) => Work::Arithmetic,
            Node::Call(..) => Work::Function,
            _ => Work::Nothing,
        }
    }
}

/// A function with no closed form. Its expressions are in the declared coordinates.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub origin: String,
    pub span: Span,
    pub coordinates: Vec<usize>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Solve {
        guess: Id,
        residual: Id,
        /// The residual's derivative by the unknown.
        slope: Id,
        /// The sum of the sizes of the residual's terms.
        size: Id,
        /// With one coordinate, the first four derivatives. Otherwise the gradient.
        derivatives: Vec<Id>,
    },
    /// A rate is `None` until its statement has been read.
    Evolve {
        start: Id,
        initial: Vec<Id>,
        rates: Vec<Option<Id>>,
    },
    Table {
        knots: Vec<f64>,
        pieces: Vec<[f64; 6]>,
    },
}

pub(crate) struct Graph {
    /// Whether to leave out all work that might make a kernel cheaper, and is not needed.
    pub is_plain: bool,
    nodes: Vec<Node>,
    masks: Vec<u32>,
    /// See [`Graph::funnel`].
    funnels: Vec<Id>,
    index: FxHashMap<Node, Id>,
    /// For each variable, the derivatives that are known, by node.
    derivatives: [Vec<Option<Id>>; variable::FUNNEL as usize + 1],
    visits: usize,
    pub functions: Vec<Function>,
    pub families: Vec<Family>,
}

impl Graph {
    pub fn new() -> Graph {
        let mut graph = Graph {
            is_plain: false,
            nodes: Vec::new(),
            masks: Vec::new(),
            funnels: Vec::new(),
            index: FxHashMap::default(),
            derivatives: Default::default(),
            visits: 0,
            functions: Vec::new(),
            families: Vec::new(),
        };
        for value in [0.0, 1.0, f64::NAN] {
            graph.constant(value);
        }
        graph
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize]
    }

    /// The variables that a node depends on. None means that parameters alone fix it.
    pub fn mask(&self, id: Id) -> u32 {
        self.masks[id.0 as usize]
    }

    pub fn depends(&self, id: Id, variable: u8) -> bool {
        self.mask(id) & if variable == variable::FUNNEL { variable::SPACE_MASK } else { 1 << variable } != 0
    }

    /// The earliest node through which all of another's dependence on the last three coordinates passes, if it depends
    /// on them all. For a function of time and radius, that is `x^2 + y^2 + z^2`.
    pub fn funnel(&self, id: Id) -> Option<Id> {
        let funnel = self.funnels[id.0 as usize];
        (funnel != id && self.mask(id) & variable::SPACE_MASK == variable::SPACE_MASK).then_some(funnel)
    }

    /// Whether a limit was passed. From then on new nodes are NaN, and searches end at once.
    pub fn is_exhausted(&self) -> bool {
        self.nodes.len() >= limits::GRAPH_NODES || self.visits >= limits::GRAPH_VISITS
    }

    pub fn intern(&mut self, node: Node) -> Id {
        if self.is_exhausted() {
            return NAN;
        }
        let fresh = Id(self.nodes.len() as u32);
        let id = *self.index.entry(node).or_insert(fresh);
        if id == fresh {
            self.masks.push(match node {
                Node::Variable(variable) => 1 << variable,
                Node::State(_) => 1 << variable::STATE,
                Node::Column(family, _) => variable::column_mask(family),
                Node::Symbol { mask, .. } => mask.into(),
                _ => node.operands().fold(0, |mask, operand| mask | self.mask(operand)),
            });
            let spatial = node.operands().filter(|operand| self.depends(*operand, variable::FUNNEL));
            let funnels = spatial.map(|operand| self.funnels[operand.0 as usize]);
            self.funnels.push(funnels.reduce(|a, b| if a == b { a } else { id }).unwrap_or(id));
            self.nodes.push(node);
        }
        id
    }

    pub fn constant(&mut self, value: f64) -> Id {
        let canonical = if value.is_nan() { f64::NAN } else { value + 0.0 };
        self.intern(Node::Constant(canonical.to_bits()))
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn variable(&mut self, variable: u8) -> Id {
        self.intern(Node::Variable(variable))
    }

    pub fn coordinates(&mut self) -> [Id; 4] {
        [0, 1, 2, 3].map(|axis| self.variable(axis))
    }

    pub fn call(&mut self, routine: Routine, arguments: &[Id], result: u32) -> Id {
        let first = arguments.first().copied().unwrap_or(ZERO);
        let padded = std::array::from_fn(|at| arguments.get(at).copied().unwrap_or(first));
        self.intern(Node::Call(routine, padded, result))
    }

    /// One result of a function, at its own coordinates.
    pub fn function_value(&mut self, function: u32, result: u32) -> Id {
        let axes = self.functions[function as usize].coordinates.clone();
        let arguments: Vec<Id> = axes.iter().map(|&axis| self.variable(axis as u8)).collect();
        self.call(Routine::Function(function), &arguments, result)
    }
}
