//! Input that is too large, or is nonsense, gives an error and never a panic.

mod fuzz;
mod limits;

use pastcone_codegen::{Library, Notation, Source};

/// Files by name.
struct Shelf(Vec<(String, String)>);

impl Library for Shelf {
    fn text(&self, name: &str) -> Option<String> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, text)| text.clone())
    }

    fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }
}

impl Shelf {
    /// Compiles a text, and gives the number of operations in its largest kernel.
    fn compile(&self, text: &str) -> Result<usize, String> {
        let source = Source::from_text("m.metric", text, None).map_err(|error| error.to_string())?;
        let program = pastcone_codegen::program(source, self).map_err(|error| error.to_string())?;
        Ok(program.charts[0].integrands[3].ops.len())
    }

    fn show(&self, text: &str, notation: Notation) -> Result<String, String> {
        let source = Source::from_text("m.metric", text, None).map_err(|error| error.to_string())?;
        pastcone_codegen::christoffel(source, self, notation).map(|lines| lines.concat()).map_err(|e| e.to_string())
    }
}
