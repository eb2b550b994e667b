//! Polynomials as text or LaTeX.

use std::collections::BTreeMap;

use pastcone_tape::Binary;

use super::latex::{self, BREAK, LINE, width};
use super::polynomial::{Monomial, Polynomial, WHOLE};
use super::simplify::{Atom, Kind};
use crate::graph::{Id, Node, Routine};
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

/// An atom of this many names gets a name of its own if it occurs more than once.
const REPEATED: usize = 7;
/// An atom of this many gets one anyway, which also bounds how deep the printing recurses.
const LONG: usize = 60;

pub(super) struct Printer<'a> {
    model: &'a Model,
    atoms: &'a [Atom],
    names: BTreeMap<usize, String>,
    notation: Notation,
}

/// A positive number as a numerator and a denominator, small integers where it has such a form.
fn fraction(value: f64) -> (f64, f64) {
    let exact = |below: &f64| ((value * below).round() - value * below).abs() <= 4.0 * f64::EPSILON * value * below;
    (1..=36)
        .map(f64::from)
        .find(exact)
        .filter(|_| value < 1e6)
        .map_or((value, 1.0), |below| ((value * below).round(), below))
}

/// The atoms that are worth a name, the innermost first.
fn worth_naming(atoms: &[Atom], forms: &[Polynomial]) -> Vec<usize> {
    let inner = |atom: usize| atoms[atom].parts.iter().flat_map(Polynomial::atoms);
    let (mut uses, mut sizes, mut named) = (vec![0usize; atoms.len()], Vec::new(), Vec::new());
    forms.iter().flat_map(Polynomial::atoms).for_each(|atom| uses[atom] += 1);
    for atom in (0..atoms.len()).rev() {
        let count = uses[atom].min(2);
        inner(atom).for_each(|part| uses[part] += count);
    }
    for (atom, uses) in uses.into_iter().enumerate() {
        let size: usize = 1 + inner(atom).map(|part| sizes[part]).sum::<usize>();
        let gets_name = size > if uses > 1 { REPEATED } else { LONG };
        named.extend((gets_name && uses > 0).then_some(atom));
        sizes.push(if gets_name { 1 } else { size });
    }
    named
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model, atoms: &'a [Atom], forms: &[Polynomial], notation: Notation) -> Printer<'a> {
        let taken: rustc_hash::FxHashSet<&String> = model.symbols.iter().chain(&model.coordinates).collect();
        let free = (1..).map(|number| format!("A_{number}")).filter(|name| !taken.contains(name));
        let names = worth_naming(atoms, forms).into_iter().map(|atom| (atom, "A_10".into())).collect();
        let mut printer = Printer { model, atoms, names, notation };
        if printer.latex() {
            printer.fit(forms);
        }
        printer.names.values_mut().zip(free).for_each(|(name, number)| *name = number);
        printer
    }

    /// Names further parts, the widest first, until each term fits a line.
    fn fit(&mut self, forms: &[Polynomial]) {
        let atoms = self.atoms;
        let mut waiting: Vec<&Polynomial> =
            self.names.keys().flat_map(|atom| &atoms[*atom].parts).chain(forms).collect();
        while let Some(form) = waiting.pop() {
            for (monomial, coefficient) in &form.0 {
                while width(&self.term(monomial, coefficient.abs())) > LINE - width("\\quad -") {
                    let open = monomial
                        .keys()
                        .filter(|atom| !self.names.contains_key(atom) && !atoms[**atom].parts.is_empty());
                    let Some(&widest) = open.max_by_key(|atom| width(&self.contents(&atoms[**atom])) as usize) else {
                        break;
                    };
                    self.names.insert(widest, "A_10".into());
                    waiting.extend(&atoms[widest].parts);
                }
            }
        }
    }

    fn latex(&self) -> bool {
        self.notation == Notation::Latex
    }

    fn name(&self, name: &str) -> String {
        if self.latex() { latex::name(name) } else { name.to_owned() }
    }

    fn brackets(&self, inner: &str) -> String {
        if self.latex() { format!("\\left({inner}\\right)") } else { format!("({inner})") }
    }

    fn line(&self, left: &str, right: &str) -> String {
        if self.latex() { format!("{left} &= {right}") } else { format!("{left} = {right}") }
    }

    pub fn equation(&self, indices: [usize; 3], form: &Polynomial) -> String {
        let [a, b, c] = indices.map(|axis| self.name(&self.model.coordinates[axis]));
        let left = if self.latex() { format!("\\Gamma^{{{a}}}_{{{b} {c}}}") } else { format!("Gamma[{a}; {b}, {c}]") };
        self.line(&left, &self.wrapped(form))
    }

    pub fn abbreviations(&self) -> impl Iterator<Item = String> {
        self.names.iter().map(|(atom, name)| {
            let left = if self.latex() { self.name(name) } else { format!("let {name}") };
            match &self.atoms[*atom] {
                Atom { kind: Kind::Brackets, parts, .. } => self.line(&left, &self.wrapped(&parts[0])),
                other => self.line(&left, &self.contents(other)),
            }
        })
    }

    /// The terms of a sum, each with its sign.
    fn terms(&self, form: &Polynomial) -> Vec<String> {
        let mut terms: Vec<(&Monomial, &f64)> = form.0.iter().collect();
        terms.sort_by_key(|(_, coefficient)| **coefficient < 0.0);
        let signed = |(at, (monomial, coefficient)): (usize, (&Monomial, &f64))| {
            let sign = match (at == 0, *coefficient < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            format!("{sign}{}", self.term(monomial, coefficient.abs()))
        };
        if terms.is_empty() { vec!["0".into()] } else { terms.into_iter().enumerate().map(signed).collect() }
    }

    fn sum(&self, form: &Polynomial) -> String {
        self.terms(form).concat()
    }

    /// A sum on as many lines as the page needs.
    fn wrapped(&self, form: &Polynomial) -> String {
        let (mut text, mut used) = (String::new(), 0.0);
        for term in self.terms(form) {
            if self.latex() && !text.is_empty() && used + width(&term) > LINE {
                (text, used) = (format!("{text}{BREAK}\n&\\quad"), width("\\quad"));
            }
            (text, used) = (text + &term, used + width(&term));
        }
        text
    }

    fn number(&self, value: f64) -> String {
        let text = if (1e-4..1e9).contains(&value) { value.to_string() } else { format!("{value:e}") };
        match text.split_once('e') {
            Some((mantissa, exponent)) if self.latex() => format!("{mantissa} \\times 10^{{{exponent}}}"),
            _ => text,
        }
    }

    fn term(&self, monomial: &Monomial, size: f64) -> String {
        let (above, below) = fraction(size);
        let mut sides = [above, below].map(|number| Vec::from_iter((number != 1.0).then(|| self.number(number))));
        let mut factors: Vec<(&usize, &i32)> = monomial.iter().collect();
        factors.sort_by_key(|(atom, _)| (self.atoms[**atom].kind == Kind::Brackets, self.atoms[**atom].parts.len()));
        for &(&atom, &power) in &factors {
            let alone = factors.iter().filter(|(_, other)| (**other < 0) == (power < 0)).count() == 1;
            let side = &mut sides[usize::from(power < 0)];
            let in_fraction = self.latex() && alone && side.is_empty() && monomial.values().any(|power| *power < 0);
            side.push(self.factor(atom, power.abs(), in_fraction));
        }
        let [above, below] = sides.each_ref().map(|side| side.join(if self.latex() { " \\, " } else { "*" }));
        let above = if above.is_empty() { "1".into() } else { above };
        match sides[1].len() {
            0 => above,
            _ if self.latex() => format!("\\frac{{{above}}}{{{below}}}"),
            1 => format!("{above}/{below}"),
            _ => format!("{above}/({below})"),
        }
    }

    /// A positive power of an atom. `enclosed` says that a sum needs no brackets where it stands.
    fn factor(&self, index: usize, power: i32, enclosed: bool) -> String {
        let (atom, name, exponent) = (&self.atoms[index], self.names.get(&index), f64::from(power) / f64::from(WHOLE));
        if name.is_none() && atom.kind == Kind::Exponential {
            return self.function("exp", &self.sum(&atom.parts[0].scaled(exponent)));
        }
        let base = name.map_or_else(|| self.contents(atom), |name| self.name(name));
        let loose = match atom.kind {
            _ if name.is_some() => false,
            Kind::Node(id) if matches!(self.model.graph.node(id), Node::Binary(Binary::Pow, ..)) => power != WHOLE,
            Kind::Node(_) => power != WHOLE && base.starts_with("\\partial"),
            _ => !(enclosed && power == WHOLE),
        };
        let tight = if loose { self.brackets(&base) } else { base.clone() };
        match (fraction(exponent), self.latex()) {
            ((1.0, 1.0), _) => tight,
            ((1.0, 2.0), false) => format!("sqrt({base})"),
            ((1.0, 2.0), true) => format!("\\sqrt{{{base}}}"),
            ((above, 1.0), false) => format!("{tight}^{above}"),
            ((above, 1.0), true) => format!("{tight}^{{{above}}}"),
            ((above, below), false) => format!("{tight}^({above}/{below})"),
            ((above, below), true) => format!("{tight}^{{{above}/{below}}}"),
        }
    }

    fn function(&self, name: &str, arguments: &str) -> String {
        let command = match name {
            _ if !self.latex() => name.to_owned(),
            "exp" | "log" | "sin" | "cos" | "sinh" | "cosh" | "tanh" => format!("\\{name}"),
            _ => format!("\\operatorname{{{name}}}"),
        };
        command + &self.brackets(arguments)
    }

    fn symbol(&self, name: u32, orders: [u8; 4]) -> String {
        let name = self.name(&self.model.symbols[name as usize]);
        let axes = (0..4).flat_map(|axis| std::iter::repeat_n(axis, orders[axis].into()));
        let by: Vec<String> = axes.map(|axis| self.name(&self.model.coordinates[axis])).collect();
        match (by.is_empty(), self.latex()) {
            (true, _) => name,
            (false, false) => format!("diff({name}, {})", by.join(", ")),
            (false, true) => by.iter().rev().fold(name, |inner, by| format!("\\partial_{{{by}}} {inner}")),
        }
    }

    /// An atom written out, with no brackets round it.
    fn contents(&self, atom: &Atom) -> String {
        let parts: Vec<String> = atom.parts.iter().map(|part| self.sum(part)).collect();
        match atom.kind {
            Kind::Brackets => parts.concat(),
            Kind::Exponential => self.function("exp", &parts[0]),
            Kind::Node(id) => self.node(id, &parts),
        }
    }

    fn node(&self, id: Id, parts: &[String]) -> String {
        let tight = |text: &String| {
            let is_word = text.trim_start_matches('\\').chars().all(|c| c.is_alphanumeric() || c == '_');
            if is_word { text.clone() } else { self.brackets(text) }
        };
        match (self.model.graph.node(id), parts) {
            (Node::Variable(axis), _) => self.name(&self.model.coordinates[usize::from(axis) % 4]),
            (Node::Symbol { name, orders, .. }, _) => self.symbol(name, orders),
            (Node::Call(Routine::SinCos, _, result), [x]) => self.function(["sin", "cos"][result as usize], x),
            (Node::Unary(op, _), [x]) => self.function(&format!("{op:?}").to_lowercase(), x),
            (Node::Binary(Binary::Pow, ..), [x, power]) if self.latex() => format!("{}^{{{power}}}", tight(x)),
            (Node::Binary(Binary::Pow, ..), [x, power]) => format!("{}^{}", tight(x), tight(power)),
            (Node::Binary(Binary::Atan2, ..), _) => self.function("atan2", &parts.join(", ")),
            (Node::Select(..), [condition, a, b]) if self.latex() => {
                format!("\\begin{{cases}} {a} & {condition} > 0 \\\\ {b} & \\text{{otherwise}} \\end{{cases}}")
            }
            (Node::Select(..), [condition, a, b]) => format!("if({condition} > 0, {a}, {b})"),
            // Parameters, and functions with no closed form, have all become symbols.
            _ => "?".into(),
        }
    }
}
