//! The normal form as text or LaTeX.

use pastcone_tape::{Binary, Unary, canonical_name};

use super::Notation;
use super::polynomial::{Monomial, Normaliser};
use crate::graph::{Id, Node, Routine};
use crate::model::Model;

/// The most atoms that one symbol prints, and the deepest that they nest.
const ATOMS: usize = 4000;
const DEPTH: usize = 64;

pub(super) struct Printer<'a> {
    pub model: &'a Model,
    pub normaliser: &'a Normaliser,
    pub notation: Notation,
}

/// What is left to spend on one symbol. Printing gives `None` once it is spent.
struct Budget {
    atoms: usize,
    depth: usize,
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

fn latex_name(name: &str) -> String {
    let greek =
        |word: &str| ('Α'..='ω').any(|letter| !letter.is_ascii() && canonical_name(&letter.to_string()) == word);
    let word = |word: &str| match word {
        "Alpha" | "Beta" | "Epsilon" | "Zeta" | "Eta" | "Iota" | "Kappa" | "Mu" | "Nu" | "Omicron" | "omicron"
        | "Rho" | "Tau" | "Chi" => format!("\\mathrm{{{word}}}"),
        _ if word.is_ascii() && greek(word) => format!("\\{word}"),
        _ if word.chars().count() == 1 || word.chars().all(|c| c.is_ascii_digit()) => word.to_owned(),
        _ => format!("\\mathrm{{{}}}", word.replace('_', "\\_").replace('^', "\\hat{}").replace('#', "\\#")),
    };
    let digits = name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    match name.split_once('_').unwrap_or(name.split_at(digits)) {
        (stem, subscript) if !stem.is_empty() && !subscript.is_empty() && !name.contains('(') => {
            format!("{{{}_{{{}}}}}", word(stem), word(subscript))
        }
        _ => word(name),
    }
}

impl Printer<'_> {
    fn latex(&self) -> bool {
        self.notation == Notation::Latex
    }

    fn name(&self, name: &str) -> String {
        if self.latex() { latex_name(name) } else { name.to_owned() }
    }

    fn brackets(&self, inner: &str) -> String {
        if self.latex() { format!("\\left({inner}\\right)") } else { format!("({inner})") }
    }

    pub fn equation(&self, indices: [usize; 3], id: Id) -> String {
        let [a, b, c] = indices.map(|axis| self.name(&self.model.coordinates[axis]));
        let value = self.sum(id, &mut Budget { atoms: ATOMS, depth: DEPTH });
        if self.latex() {
            format!("\\Gamma^{{{a}}}_{{{b} {c}}} &= {} \\\\", value.as_deref().unwrap_or("\\text{too long to print}"))
        } else {
            format!(
                "Gamma[{a}; {b}, {c}] = {}",
                value.as_deref().unwrap_or("(too long to print; name its parts with `let`)")
            )
        }
    }

    fn sum(&self, id: Id, budget: &mut Budget) -> Option<String> {
        budget.depth = budget.depth.checked_sub(1)?;
        let mut terms: Vec<(Monomial, f64)> = self.normaliser.of(id).into_iter().collect();
        terms.sort_by_key(|(_, coefficient)| *coefficient < 0.0);
        let mut text = String::new();
        for (monomial, coefficient) in terms {
            text += match (text.is_empty(), coefficient < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &self.term(&monomial, coefficient.abs(), budget)?;
        }
        budget.depth += 1;
        Some(if text.is_empty() { "0".into() } else { text })
    }

    fn number(&self, value: f64) -> String {
        let text = if (1e-4..1e9).contains(&value) { value.to_string() } else { format!("{value:e}") };
        match text.split_once('e') {
            Some((mantissa, exponent)) if self.latex() => format!("{mantissa} \\times 10^{{{exponent}}}"),
            _ => text,
        }
    }

    fn term(&self, monomial: &Monomial, size: f64, budget: &mut Budget) -> Option<String> {
        let (above, below) = fraction(size);
        let mut sides = [above, below].map(|number| Vec::from_iter((number != 1.0).then(|| self.number(number))));
        for (&atom, &power) in monomial {
            let base = self.atom(atom, budget)?;
            sides[usize::from(power < 0)].push(match (power.abs(), self.latex()) {
                (1, _) => base,
                (power, false) => format!("{base}^{power}"),
                (power, true) if base.starts_with("\\partial") => format!("{}^{{{power}}}", self.brackets(&base)),
                (power, true) => format!("{{{base}}}^{{{power}}}"),
            });
        }
        let [above, below] = sides.each_ref().map(|side| side.join(if self.latex() { " \\, " } else { "*" }));
        let above = if above.is_empty() { "1".into() } else { above };
        Some(match sides[1].len() {
            0 => above,
            _ if self.latex() => format!("\\frac{{{above}}}{{{below}}}"),
            1 => format!("{above}/{below}"),
            _ => format!("{above}/({below})"),
        })
    }

    fn function(&self, name: &str, arguments: &[Id], budget: &mut Budget) -> Option<String> {
        let arguments = arguments.iter().map(|id| self.sum(*id, budget)).collect::<Option<Vec<String>>>()?.join(", ");
        Some(match (name, self.latex()) {
            ("sqrt", true) => format!("\\sqrt{{{arguments}}}"),
            ("cbrt", true) => format!("\\sqrt[3]{{{arguments}}}"),
            (_, true) => format!("\\operatorname{{{name}}}{}", self.brackets(&arguments)),
            (_, false) => format!("{name}({arguments})"),
        })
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

    fn atom(&self, id: Id, budget: &mut Budget) -> Option<String> {
        budget.atoms = budget.atoms.checked_sub(1)?;
        Some(match self.model.graph.node(id) {
            Node::Variable(axis) => self.name(self.model.coordinates.get(axis as usize)?),
            Node::Symbol { name, orders, .. } => self.symbol(name, orders),
            Node::Call(Routine::SinCos, [x, ..], result) => {
                self.function(["sin", "cos"][result as usize], &[x], budget)?
            }
            Node::Unary(op, x) if !matches!(op, Unary::Neg | Unary::Recip) => {
                self.function(&format!("{op:?}").to_lowercase(), &[x], budget)?
            }
            Node::Binary(Binary::Atan2, y, x) => self.function("atan2", &[y, x], budget)?,
            Node::Binary(Binary::Pow, base, exponent) => {
                let (base, exponent) = (self.brackets(&self.sum(base, budget)?), self.sum(exponent, budget)?);
                if self.latex() { format!("{base}^{{{exponent}}}") } else { format!("({base}^({exponent}))") }
            }
            Node::Select(condition, a, b) => {
                let [condition, a, b] = [self.sum(condition, budget)?, self.sum(a, budget)?, self.sum(b, budget)?];
                if self.latex() {
                    format!("\\begin{{cases}} {a} & {condition} > 0 \\\\ {b} & \\text{{otherwise}} \\end{{cases}}")
                } else {
                    format!("if({condition} > 0, {a}, {b})")
                }
            }
            Node::Unary(..) | Node::Binary(..) => self.brackets(&self.sum(id, budget)?),
            Node::Constant(_) | Node::State(_) | Node::Given(_) | Node::Call(..) => return None,
        })
    }
}
