//! `pastcone show`: what a metric declares, and what was made of it.

use std::path::Path;

use pastcone_codegen::{Notation, Source};

use super::table;
use crate::load::{Bundled, refused};
use crate::quantity::describe;
use crate::{Error, Model};

/// What `show` prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Parameters, Christoffel symbols and operation counts.
    Text,
    /// The Christoffel symbols, as a LaTeX environment.
    Latex,
    /// The generated module.
    Rust,
}

fn symbols(source: Source, library: &dyn pastcone_codegen::Library, style: Style) -> Result<String, Error> {
    let notation = if style == Style::Latex { Notation::Latex } else { Notation::Text };
    let lines = pastcone_codegen::christoffel(source, library, notation).map_err(refused)?;
    Ok(match style {
        Style::Latex => format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", lines.join("\n")),
        _ if lines.is_empty() => "Christoffel symbols: all are zero\n".into(),
        _ => lines
            .iter()
            .fold("Christoffel symbols that are not zero, with the upper index first:\n".into(), |text, line| {
                text + "  " + line + "\n"
            }),
    })
}

/// The Christoffel symbols of a file whose functions may be open.
pub fn show_symbols(metric: &Path, style: Style) -> Result<String, Error> {
    symbols(crate::load::source(metric)?, &Bundled, style)
}

/// Describes a model.
pub fn show(model: &Model, style: Style) -> Result<String, Error> {
    let program = model.program();
    if style == Style::Rust {
        return Ok(pastcone_codegen::rust(program));
    }
    let source = Source::from_text(&program.files[0].name, &program.files[0].text, None).map_err(refused)?;
    let symbols = symbols(source, &program.files, style)?;
    if style == Style::Latex {
        return Ok(symbols);
    }
    let charts: Vec<&str> = program.charts[1..].iter().map(|chart| chart.name.as_str()).collect();
    let data: Vec<&str> = program.data.iter().map(|dataset| dataset.name.as_str()).collect();
    let facts = [
        ("coordinates", Some(model.coordinates().join(", "))),
        ("unit", model.unit().map(String::from)),
        ("observer", model.default_position().map(|event| model.describe(&event))),
        ("charts", Some(charts.join(", ")).filter(|names| !names.is_empty())),
        ("data", Some(data.join(", ")).filter(|names| !names.is_empty())),
        ("kernels", Some(if model.is_compiled() { "compiled" } else { "interpreted" }.into())),
    ];
    let facts: Vec<Vec<String>> =
        facts.into_iter().filter_map(|(name, value)| Some(vec![name.into(), value?])).collect();
    let parameter = |((name, value), measure): ((&str, f64), _)| {
        [format!("{name} = {value:?}")].into_iter().chain(describe(measure, value, model)).collect()
    };
    let parameters: Vec<Vec<String>> = model.parameters().into_iter().zip(&program.measures).map(parameter).collect();
    let kernels =
        ["geodesic", "with two deviation vectors", "with three deviation vectors", "with parallax and a screen"]
            .into_iter()
            .zip(program.charts[0].integrands.iter().zip(&program.charts[0].sums));
    let mut counts = Vec::new();
    for (name, (tape, sums)) in kernels {
        counts.push(vec![name.into(), tape.counts().to_string()]);
        let family = |sum: &pastcone_tape::Sum| &program.data[program.families[sum.family].data].name;
        counts.extend(
            sums.iter().map(|sum| vec![format!("  and each `{}`", family(sum)), sum.terms.counts().to_string()]),
        );
        for apart in sums.iter().filter_map(|sum| sum.apart.as_deref()) {
            counts.push(vec!["  or in all, inside none".into(), apart.outside.counts().to_string()]);
            counts.push(vec!["  and inside one".into(), apart.inside.counts().to_string()]);
        }
    }
    Ok(format!(
        "{}{}{}\n{}\nParameters:\n{}\n{symbols}\nOperations in one right-hand side:\n{}",
        program.name,
        if program.summary.is_empty() { "" } else { ": " },
        program.summary,
        table(&facts),
        if parameters.is_empty() { "  none\n".into() } else { table(&parameters) },
        table(&counts),
    ))
}
