//! What is known while a file's definitions are evaluated.

use pastcone_tape::data::{Dataset, Location};
use rustc_hash::FxHashMap;

use super::declarations::{Declarations, Scope};
use super::form::Form;
use super::spellings::is_reserved;
use crate::error::{Fault, Span};
use crate::graph::{Graph, Id, Pending, variable};
use crate::source::{Files, Reading};
use crate::syntax::Definition;

/// What becomes of definitions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// They are written out, to be computed.
    Numeric,
    /// They are kept by name, to be printed.
    Symbolic,
}

/// Where an expression stands: its scope, and the names that its own statement binds.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub scope: Scope,
    pub locals: Vec<(String, u8)>,
}

/// A piece of work on the entry with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Task {
    Value(usize),
    /// The right-hand side of an `evolve`, which may use the function itself.
    Rate(usize),
}

/// Why an evaluation stopped.
pub(super) enum Halt {
    Fault(Fault),
    Needs(Task),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        Halt::Fault(fault)
    }
}

#[derive(Clone)]
pub(super) struct Defined {
    pub form: Form,
    /// The variables that a call's arguments replace.
    pub signature: Vec<u8>,
}

pub(super) struct Builder<'a> {
    pub declarations: &'a Declarations,
    pub files: &'a mut dyn Tables,
    pub mode: Mode,
    pub graph: Graph,
    pub symbols: Vec<String>,
    pub symbol_indices: FxHashMap<String, u32>,
    /// The entry that states each rate.
    pub rate_owners: FxHashMap<Pending, usize>,
    /// The entries that are parameters, each with its place among them.
    pub parameters: FxHashMap<usize, u32>,
    pub values: Vec<Option<Defined>>,
    pub data: Vec<Dataset>,
    pub notices: Vec<String>,
    /// The mask of the columns that have a value in the expression in hand.
    pub open_columns: u32,
    /// The number by which each sum is printed.
    pub printed_sums: FxHashMap<Id, usize>,
}

/// What definitions need of the files.
pub(super) trait Tables {
    /// The text of the file that a statement at `from` calls `path`, if there is one.
    fn table(&mut self, from: Span, path: &str, reading: Reading) -> Result<Option<&str>, String>;
    /// Where the data are that a statement at `from` calls `path`.
    fn locate(&mut self, from: Span, path: &str) -> Location;
    fn place(&self, span: Span) -> String;
    fn spelling(&self, span: Span) -> &str;
}

impl Tables for Files<'_> {
    fn table(&mut self, from: Span, path: &str, reading: Reading) -> Result<Option<&str>, String> {
        Ok(self.open(from.file, path, reading)?.map(|index| self.get(index).text.as_str()))
    }

    fn locate(&mut self, from: Span, path: &str) -> Location {
        Files::locate(self, from.file, path)
    }

    fn place(&self, span: Span) -> String {
        Files::place(self, span)
    }

    fn spelling(&self, span: Span) -> &str {
        Files::spelling(self, span)
    }
}

impl<'a> Builder<'a> {
    pub fn new(declarations: &'a Declarations, files: &'a mut dyn Tables, mode: Mode) -> Builder<'a> {
        let is_parameter = |index: &usize| matches!(declarations.entries[*index].definition, Definition::Parameter(_));
        Builder {
            declarations,
            files,
            mode,
            graph: Graph::new(),
            symbols: Vec::new(),
            symbol_indices: FxHashMap::default(),
            rate_owners: FxHashMap::default(),
            parameters: (0..declarations.entries.len()).filter(is_parameter).zip(0..).collect(),
            values: vec![None; declarations.entries.len()],
            data: Vec::new(),
            notices: Vec::new(),
            open_columns: 0,
            printed_sums: FxHashMap::default(),
        }
    }

    pub fn coordinate_names(&self) -> [String; 4] {
        [0, 1, 2, 3].map(|axis| self.variable_name(axis, 0).to_owned())
    }

    pub fn variable_name(&self, variable: u8, scope: Scope) -> &str {
        let system = &self.declarations.systems[if variable < variable::CHART { 0 } else { scope }];
        system.coordinates.as_ref().map_or("", |names| &names[variable as usize % 4].text)
    }

    pub fn defined(&self, index: usize) -> Result<&Defined, Halt> {
        self.values[index].as_ref().ok_or(Halt::Needs(Task::Value(index)))
    }

    /// Whether a call of an entry's name means the entry. A file's own function always does, so that a new built-in
    /// one breaks no file.
    pub fn hides_builtin(&self, index: usize) -> bool {
        let entry = &self.declarations.entries[index];
        !is_reserved(&entry.name.text)
            || entry.declared.is_some()
            || match &entry.definition {
                Definition::Let { formals, .. } => !formals.is_empty(),
                other => matches!(other, Definition::Evolve { .. } | Definition::Table(_) | Definition::Grid(_)),
            }
    }

    /// The metric's unit of length.
    pub fn metres(&self) -> Option<f64> {
        self.declarations.unit.as_ref().map(|(_, unit)| unit.metres)
    }

    /// Keeps a `note` or a `warning` for whoever loads the file.
    pub fn notice(&mut self, level: &str, span: Span, message: &str) {
        const MOST: usize = 20;
        if self.notices.len() < MOST {
            self.notices.push(format!("{level}: {}: {message}", self.files.place(span)));
        }
    }
}
