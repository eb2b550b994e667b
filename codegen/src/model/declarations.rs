//! Gathers the statements of a file and of those that it extends, and gives each name one meaning.

use pastcone_tape::{Unit, nearest_name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::spellings::is_function;
use crate::error::{Fault, Span, fault};
use crate::graph::variable;
use crate::limits;
use crate::source::{Files, Reading};
use crate::syntax::{self, Comparison, Definition, Expr, Name, Setting, Statement, StatementKind};

/// The file's own names are scope 0. Each chart has a scope that looks there second.
pub(super) type Scope = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Coordinate(u8),
    Differential(u8),
    Entry(usize),
}

pub(super) struct Entry {
    pub name: Name,
    pub definition: Definition,
    pub scope: Scope,
    /// The arguments that a `function` statement gave it.
    pub declared: Option<Vec<Name>>,
}

/// The statements that make one system of coordinates.
#[derive(Default)]
pub(super) struct System {
    pub name: Option<Name>,
    pub coordinates: Option<[Name; 4]>,
    pub line_element: Option<(Span, Expr)>,
    pub components: Vec<(Vec<Name>, Expr)>,
    pub maps: Vec<(Name, Expr)>,
    pub names: FxHashMap<String, (Meaning, Span)>,
}

pub(super) struct Require {
    /// Its conditions as they were declared, then as some charts restate them.
    pub forms: Vec<(Scope, Vec<Comparison>)>,
    pub reason: String,
}

#[derive(Default)]
pub(super) struct Declarations {
    pub systems: Vec<System>,
    pub entries: Vec<Entry>,
    pub settings: FxHashMap<Setting, (Span, Vec<Expr>)>,
    pub requires: Vec<Require>,
    pub unit: Option<(Span, Unit)>,
    /// The two sides of the surface that rays stop on.
    pub surface: Option<[Expr; 2]>,
    /// The coordinate that a prime means in each file.
    pub primes: FxHashMap<usize, Name>,
}

/// A file that leaves functions open is sound, but only as the base of another.
pub(crate) struct Open {
    pub fault: Fault,
    /// Whether the file itself declares one of them.
    pub is_own: bool,
    /// Whether it defines a name that looks like one of theirs.
    pub is_misspelt: bool,
}

const UNITS: [&str; 12] = ["cm", "m", "km", "AU", "pc", "kpc", "Mpc", "Gpc", "lyr", "klyr", "Mlyr", "Glyr"];

fn unit(name: &Name) -> Result<Unit, Fault> {
    // With c = 1, a year and a light year are one unit.
    let text = match name.text.as_str() {
        "au" => "AU".to_owned(),
        "yr" | "kyr" | "Myr" | "Gyr" => name.text.replace("yr", "lyr"),
        "ly" | "kly" | "Mly" | "Gly" => format!("{}r", name.text),
        other => other.to_owned(),
    };
    let known = text.parse().ok().filter(|_| UNITS.contains(&text.as_str()));
    known.and_then(pastcone_text::Unit::absolute_size).map(|metres| Unit { name: text, metres }).ok_or_else(|| {
        let hint = format!("the units are {}", UNITS.join(", "));
        fault(name.span, format!("unknown unit `{}`", name.text), hint)
    })
}

/// The statements of each file, the base first.
fn read_chain(files: &mut Files) -> Result<Vec<(usize, Vec<Statement>)>, Fault> {
    let mut chain = vec![(0, syntax::parse(&files.get(0).text, 0, is_function)?)];
    loop {
        let (file, statements) = &chain[chain.len() - 1];
        let mut bases = statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Extends(name) => Some(name),
            _ => None,
        });
        let Some(base) = bases.next() else { break };
        if let Some(second) = bases.next() {
            return Err(fault(second.span, "a file extends only one other", "let the first extend the second"));
        }
        if chain.len() > limits::EXTENDS {
            let message = format!("this is past the `extends` depth limit of {} files", limits::EXTENDS);
            return Err(fault(base.span, message, "merge some of the files"));
        }
        let stem = base.text.strip_suffix(".metric").unwrap_or(&base.text);
        let opened = files.open(*file, &format!("{stem}.metric"), Reading::METRIC);
        let Some(next) = opened.map_err(|why| fault(base.span, why, "the extended file must be readable text"))? else {
            let names = files.library_names();
            let hint = match nearest_name(stem, names.iter().filter_map(|name| name.strip_suffix(".metric"))) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "`pastcone list` shows the bundled metrics".into(),
            };
            return Err(fault(
                base.span,
                format!("`{stem}` is neither a bundled metric nor a neighbouring file"),
                hint,
            ));
        };
        if chain.iter().any(|(file, _)| *file == next) {
            let cycle: Vec<&str> = chain.iter().map(|(f, _)| *f).chain([next]).map(|f| &*files.get(f).name).collect();
            let message = format!("these files extend each other in a cycle: {}", cycle.join(" -> "));
            return Err(fault(base.span, message, "one of them must stand alone"));
        }
        chain.push((next, syntax::parse(&files.get(next).text, next, is_function)?));
    }
    chain.reverse();
    Ok(chain)
}

pub(super) fn gather(files: &mut Files) -> Result<Declarations, Fault> {
    let mut all = Declarations { systems: vec![System::default()], ..Declarations::default() };
    let mut prime: Option<Name> = None;
    for (file, mut statements) in read_chain(files)? {
        // Order does not matter in a file, so what others build on is taken first.
        statements.sort_by_key(|statement| match statement.kind {
            StatementKind::Coordinates(_) => usize::from(statement.chart.is_some()),
            StatementKind::Define(_, Definition::Open { .. }) | StatementKind::Lift(_) => 2,
            StatementKind::Require(..) if statement.chart.is_some() => 4,
            _ => 3,
        });
        for statement in statements {
            all.take(statement, files)?;
        }
        prime = all.primes.get(&file).cloned().or(prime);
        all.primes.extend(prime.clone().map(|name| (file, name)));
    }
    if let Some(file) = files.surface() {
        all.surface = Some(syntax::parse_surface(&files.get(file).text, file, is_function)?);
        all.primes.extend(prime.map(|name| (file, name)));
    }
    if all.systems[0].coordinates.is_none() {
        let hint = "add a line such as `coordinates t, x, y, z`, or `extends szekeres`";
        return Err(fault(Span::default(), "this file has no `coordinates` statement", hint));
    }
    Ok(all)
}

fn twice(what: &str, again: Span, first: Span, files: &Files) -> Fault {
    let hint = format!("the other is at {}; remove or rename one of them", files.place(first));
    fault(again, format!("{what} is defined twice"), hint)
}

impl Declarations {
    pub fn meaning(&self, name: &str, scope: Scope) -> Option<Meaning> {
        [scope, 0].iter().find_map(|&scope| self.systems[scope].names.get(name)).map(|(meaning, _)| *meaning)
    }

    pub fn open_function(&self) -> Option<Open> {
        let is_open = |entry: &&Entry| matches!(entry.definition, Definition::Open { .. });
        let open: Vec<&Name> = self.entries.iter().filter(is_open).map(|entry| &entry.name).collect();
        let first = open.first()?;
        let names: Vec<String> = open.iter().take(12).map(|name| format!("`{}`", name.text)).collect();
        let message = match open.len() {
            1 => format!("the open function {} is left undefined", names[0]),
            _ => format!("the open functions {} are left undefined", names.join(", ")),
        };
        let is_own = open.iter().any(|name| name.span.file == 0);
        if let Some((slip, meant)) = self.misspelling(&open).filter(|_| !is_own) {
            let fault = fault(slip.span, message, format!("nothing uses `{}`; did you mean `{meant}`?", slip.text));
            return Some(Open { fault, is_own, is_misspelt: true });
        }
        let hint = format!("in a file that `extends` this one, write `let {} = ...`", first.text);
        Some(Open { fault: fault(first.span, message, hint), is_own, is_misspelt: false })
    }

    /// A definition of the last file that no other uses, and the open function that it is nearly named as.
    fn misspelling<'a>(&'a self, open: &[&'a Name]) -> Option<(&'a Name, &'a str)> {
        let mut used = FxHashSet::default();
        for entry in &self.entries {
            let mut note = |name: &str| used.extend((name != entry.name.text).then(|| name.to_owned()));
            entry.definition.expressions().into_iter().for_each(|expr| expr.names(&mut note));
        }
        let is_spare = |entry: &&Entry| {
            let is_parameter = matches!(entry.definition, Definition::Parameter(_));
            entry.name.span.file == 0 && entry.declared.is_none() && !is_parameter && !used.contains(&entry.name.text)
        };
        let meant = |name: &Name| nearest_name(&name.text, open.iter().map(|name| name.text.as_str()));
        self.entries.iter().filter(is_spare).find_map(|entry| Some((&entry.name, meant(&entry.name)?)))
    }

    fn scope(&mut self, chart: Option<Name>) -> Result<Scope, Fault> {
        let Some(chart) = chart else { return Ok(0) };
        let is_it = |system: &System| system.name.as_ref().is_some_and(|name| name.text == chart.text);
        if let Some(scope) = self.systems.iter().position(is_it) {
            return Ok(scope);
        }
        if self.systems.len() > limits::CHARTS {
            let message = format!("this is past the limit of {} charts", limits::CHARTS);
            return Err(fault(chart.span, message, "one chart that covers every singular place is enough"));
        }
        self.systems.push(System { name: Some(chart), ..System::default() });
        Ok(self.systems.len() - 1)
    }

    fn take(&mut self, statement: Statement, files: &Files) -> Result<(), Fault> {
        let (scope, span) = (self.scope(statement.chart)?, statement.span);
        // An extending file may replace these, but no file may give one twice.
        let once_a_file = |what: &str, earlier: Option<Span>| match earlier {
            Some(first) if first.file == span.file => Err(twice(what, span, first, files)),
            _ => Ok(()),
        };
        match statement.kind {
            StatementKind::Coordinates(names) => self.declare_coordinates(names, scope, span, files)?,
            StatementKind::Define(name, definition) => self.define(name, definition, scope, files)?,
            StatementKind::LineElement(expr) => {
                if let Some((first, _)) = self.systems[scope].line_element.replace((span, expr)) {
                    return Err(twice("`ds^2`", span, first, files));
                }
            }
            StatementKind::Component(indices, expr) => self.systems[scope].components.push((indices, expr)),
            StatementKind::Map(name, expr) => self.systems[scope].maps.push((name, expr)),
            StatementKind::Set(setting, exprs) => {
                let word = format!("`{}`", files.spelling(span));
                once_a_file(&word, self.settings.insert(setting, (span, exprs)).map(|(first, _)| first))?;
            }
            StatementKind::Unit(name) => once_a_file("`unit`", self.unit.replace((span, unit(&name)?)).map(|u| u.0))?,
            StatementKind::Prime(name) => once_a_file("`prime`", self.primes.insert(span.file, name).map(|n| n.span))?,
            StatementKind::Require(conditions, reason) if scope == 0 => {
                self.requires.push(Require { forms: vec![(0, conditions)], reason });
            }
            StatementKind::Require(conditions, reason) => {
                let hint = "in a chart, a `require` restates the declared one that gives the same reason";
                let declared = self.requires.iter_mut().rfind(|known| known.reason == reason);
                declared
                    .ok_or_else(|| fault(span, "no `require` gives this reason", hint))?
                    .forms
                    .push((scope, conditions));
            }
            StatementKind::Lift(reason) => self.lift(&reason)?,
            StatementKind::Extends(_) => {}
        }
        Ok(())
    }

    fn lift(&mut self, reason: &Name) -> Result<(), Fault> {
        if self.requires.extract_if(.., |known| known.reason == reason.text).count() > 0 {
            return Ok(());
        }
        let known: Vec<String> = self.requires.iter().take(12).map(|known| format!("\"{}\"", known.reason)).collect();
        let hint =
            if known.is_empty() { "there is none to lift".into() } else { format!("they give {}", known.join(", ")) };
        Err(fault(reason.span, "no `require` in the files that this one extends gives this reason", hint))
    }

    fn bind(&mut self, name: &str, span: Span, meaning: Meaning, scope: Scope, files: &Files) -> Result<(), Fault> {
        if name == "pi" || name == "if" {
            return Err(fault(span, format!("`{name}` is built in"), "choose another name, or remove the line"));
        }
        match self.systems[scope].names.insert(name.to_owned(), (meaning, span)) {
            Some((Meaning::Differential(_), first)) => {
                Err(twice(&format!("the differential `{name}`"), span, first, files))
            }
            Some((_, first)) => Err(twice(&format!("`{name}`"), span, first, files)),
            None => Ok(()),
        }
    }

    fn declare_coordinates(&mut self, names: [Name; 4], scope: Scope, span: Span, files: &Files) -> Result<(), Fault> {
        if let Some(first) = &self.systems[scope].coordinates {
            return Err(twice("`coordinates`", span, first[0].span, files));
        }
        for (axis, name) in (0..).zip(&names) {
            // A chart shares a coordinate by using its name.
            if scope > 0 && matches!(self.meaning(&name.text, 0), Some(Meaning::Coordinate(_))) {
                continue;
            }
            let variable = if scope == 0 { axis } else { variable::CHART + axis };
            self.bind(&name.text, name.span, Meaning::Coordinate(variable), scope, files)?;
            self.bind(&format!("d{}", name.text), name.span, Meaning::Differential(variable), scope, files)?;
        }
        self.systems[scope].coordinates = Some(names);
        Ok(())
    }

    fn define(&mut self, name: Name, mut definition: Definition, scope: Scope, files: &Files) -> Result<(), Fault> {
        if let Some(&(Meaning::Entry(index), _)) = self.systems[scope].names.get(&name.text) {
            let entry = &mut self.entries[index];
            let replaces = match (&entry.definition, &definition) {
                (Definition::Open { .. }, new) => !matches!(new, Definition::Open { .. }),
                (Definition::Parameter(_), Definition::Parameter(_)) => entry.name.span.file != name.span.file,
                (Definition::Parameter(_), _) if entry.name.span.file != name.span.file => {
                    let hint = format!(
                        "it is a parameter at {}; to change it, write `parameter {} = ...`",
                        files.place(entry.name.span),
                        name.text
                    );
                    return Err(fault(name.span, format!("`{}` is defined twice", name.text), hint));
                }
                _ => false,
            };
            if replaces {
                // A new default keeps the unit and the range of the old one.
                if let (Definition::Parameter(old), Definition::Parameter(new)) = (&entry.definition, &mut definition)
                    && new.range.is_none()
                    && (old.range.is_some() || new.unit.is_none())
                {
                    (new.range, new.unit) = (old.range.clone(), old.unit.clone());
                }
                self.systems[scope].names.insert(name.text.clone(), (Meaning::Entry(index), name.span));
                (entry.name, entry.definition) = (name, definition);
                return Ok(());
            }
        }
        self.bind(&name.text, name.span, Meaning::Entry(self.entries.len()), scope, files)?;
        let declared = match &definition {
            Definition::Open { formals } => Some(formals.clone()),
            _ => None,
        };
        self.entries.push(Entry { name, definition, scope, declared });
        Ok(())
    }
}
