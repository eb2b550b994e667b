//! The Christoffel symbols, as a person would write them.
//!
//! Definitions keep their names, so that a symbol reads `diff(W, t)/W` and not as what `W` is made of.

mod latex;
mod polynomial;
mod print;
mod simplify;

pub use self::print::Notation;
use self::print::Printer;
use self::simplify::Simplifier;
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::model::{Model, check_size};

/// One line for each symbol that is not zero, with its lower indices in order. Then one for each
/// long part that was given a name.
pub(crate) fn christoffel(mut model: Model, notation: Notation) -> Result<Vec<String>, Fault> {
    let geometry = Geometry::new(&mut model.graph, model.charts[0].fields.metric);
    let gamma = geometry.christoffel(&mut model.graph);
    let indices = || (0..4).flat_map(|a| (0..4).flat_map(move |b| (b..4).map(move |c| [a, b, c])));
    let roots: Vec<_> = indices().map(|[a, b, c]| gamma[a][b][c]).collect();
    let mut simplifier = Simplifier::default();
    let forms = simplifier.simplify(&mut model.graph, &roots);
    check_size(&model.graph, model.span)?;
    let printer = Printer::new(&model, &simplifier.atoms, &forms, notation);
    let symbols = indices().zip(&forms).filter(|(_, form)| !form.0.is_empty());
    let equations = symbols.map(|(indices, form)| printer.equation(indices, form));
    let mut lines: Vec<String> = equations.chain(printer.abbreviations()).collect();
    if notation == Notation::Latex {
        lines.extend(lines.is_empty().then(|| "\\Gamma^{a}_{b c} &= 0".to_owned()));
        let last = lines.len() - 1;
        lines[..last].iter_mut().for_each(|line| line.push_str(latex::BREAK));
    }
    Ok(lines)
}
