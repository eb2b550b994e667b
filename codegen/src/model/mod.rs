//! Syntax to a checked model, whose expressions are nodes of one graph.

mod builder;
mod builtins;
mod calls;
mod chart;
mod conditions;
mod declarations;
mod definitions;
mod evaluate;
mod fields;
mod form;
mod functions;
mod grid;
mod objects;
mod parameters;
mod signature;
mod spellings;
mod spline;
mod symbols;
mod table;

use pastcone_tape::data::Dataset;
use pastcone_tape::{Measure, Unit};

pub(crate) use builder::Mode;
pub(crate) use chart::{Chart, Fields, Matrix};
pub(crate) use declarations::Open;
pub use parameters::is_far_outside;

use crate::error::{Fault, Span, fault};
use crate::graph::{Graph, Id};
use crate::limits;
use crate::source::Files;

pub(crate) struct Model {
    pub graph: Graph,
    pub coordinates: [String; 4],
    pub parameters: Vec<(String, Id)>,
    pub measures: Vec<Measure>,
    pub unit: Option<Unit>,
    pub data: Vec<Dataset>,
    pub observer: Option<[Id; 4]>,
    /// The declared coordinates come first.
    pub charts: Vec<Chart>,
    /// The names of the graph's symbols.
    pub symbols: Vec<String>,
    /// Where the line element starts, for faults that belong to the whole of it.
    pub span: Span,
    /// The `flow` statement, or else the same.
    pub flow_span: Span,
    pub notices: Vec<String>,
}

/// Reads the first of `files`, and all that it takes in.
pub(crate) fn build(files: &mut Files, mode: Mode) -> Result<Result<Model, Open>, Fault> {
    let declarations = declarations::gather(files)?;
    if let Some(open) = declarations.open_function().filter(|_| mode == Mode::Numeric) {
        return Ok(Err(open));
    }
    let mut builder = builder::Builder::new(&declarations, files, mode);
    builder.declare_families()?;
    builder.define_all()?;
    builder.into_model().map(Ok)
}

/// Refuses a graph that has passed its limits.
pub(crate) fn check_size(graph: &Graph, span: Span) -> Result<(), Fault> {
    if !graph.is_exhausted() {
        return Ok(());
    }
    let message = format!(
        "this and its derivatives are past the graph size limit of {} nodes, or {} visits to them",
        limits::GRAPH_NODES,
        limits::GRAPH_VISITS
    );
    Err(fault(span, message, "take fewer derivatives, or give a long function of one coordinate as a `table`"))
}
