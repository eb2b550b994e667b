//! The Christoffel symbols, as a person would write them.
//!
//! Definitions keep their names, so that a symbol reads `diff(W, t)/W` and not as what `W` is made of.

mod polynomial;
mod print;

use self::polynomial::Normaliser;
use self::print::Printer;
use crate::geometry::Geometry;
use crate::graph::ZERO;
use crate::model::Model;

/// How mathematics is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// The syntax of `.metric` files.
    Text,
    /// LaTeX, for an `align` environment.
    Latex,
}

/// One line for each symbol that is not zero, with its lower indices in order.
pub(crate) fn christoffel(mut model: Model, notation: Notation) -> Vec<String> {
    let geometry = Geometry::new(&mut model.graph, model.charts[0].fields.metric);
    let gamma = geometry.christoffel(&mut model.graph);
    let indices = (0..4).flat_map(|a| (0..4).flat_map(move |b| (b..4).map(move |c| [a, b, c])));
    let symbols: Vec<_> = indices.map(|[a, b, c]| ([a, b, c], gamma[a][b][c])).filter(|(_, id)| *id != ZERO).collect();
    let roots: Vec<_> = symbols.iter().map(|(_, id)| *id).collect();
    let normaliser = Normaliser::new(&mut model.graph, &roots);
    let printer = Printer { model: &model, normaliser: &normaliser, notation };
    symbols
        .into_iter()
        .filter(|(_, id)| !normaliser.of(*id).is_empty())
        .map(|(indices, id)| printer.equation(indices, id))
        .collect()
}
