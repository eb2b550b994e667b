//! Text to tokens, grouped by statement.

use pastcone_tape::canonical_name;

use crate::error::{Fault, Span, fault};
use crate::limits;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Name(String),
    /// The name of some objects, and one of their columns.
    Column(String, String),
    Number(f64),
    Text(String),
    Symbol(&'static str),
    /// Follows the last token of every statement.
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
    pub starts_line: bool,
}

/// The words that start a statement. Elsewhere they are ordinary names.
pub(super) const KEYWORDS: [&str; 22] = [
    "coordinates",
    "parameter",
    "let",
    "ds",
    "flow",
    "sources",
    "density",
    "mass",
    "require",
    "lift",
    "max_step",
    "observer",
    "unit",
    "function",
    "extends",
    "solve",
    "evolve",
    "table",
    "objects",
    "grid",
    "prime",
    "chart",
];

/// Spellings and what they mean, the longer first.
const SYMBOLS: &[(&str, &str)] = &[
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("&&", "&"),
    ("||", "|"),
    ("&", "&"),
    ("|", "|"),
    ("{", "{"),
    ("}", "}"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("<", "<"),
    (">", ">"),
    ("=", "="),
    ("+", "+"),
    ("-", "-"),
    ("−", "-"),
    ("–", "-"),
    ("—", "-"),
    ("‐", "-"),
    ("‑", "-"),
    ("*", "*"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("∗", "*"),
    ("/", "/"),
    ("÷", "/"),
    ("∕", "/"),
    ("^", "^"),
    ("ˆ", "^"),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
    (":", ":"),
    ("'", "'"),
    ("′", "'"),
    ("’", "'"),
];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn symbol(text: &str) -> Option<&'static (&'static str, &'static str)> {
    // The first byte rules out most spellings, and is far cheaper to compare.
    SYMBOLS.iter().find(|(spelling, _)| spelling.bytes().next() == text.bytes().next() && text.starts_with(spelling))
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

fn starts_name(c: char) -> bool {
    (c.is_alphabetic() && c != 'ˆ') || matches!(c, '_' | '\u{2206}')
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

/// The plain letter for an italic one, which is what a formula pasted from a PDF file holds.
fn upright(letter: char) -> char {
    const RANGES: [(char, char, char); 4] = [('𝐴', '𝑍', 'A'), ('𝑎', '𝑧', 'a'), ('𝛢', '𝛺', 'Α'), ('𝛼', '𝜔', 'α')];
    match letter {
        'ℎ' => 'h',
        '𝛳' => 'Θ',
        '𝜖' => 'ε',
        '𝜗' => 'θ',
        '𝜙' => 'φ',
        '𝜚' => 'ρ',
        _ => (RANGES.iter().find(|(first, last, _)| (*first..=*last).contains(&letter)))
            .and_then(|&(first, _, plain)| char::from_u32(plain as u32 + letter as u32 - first as u32))
            .unwrap_or(letter),
    }
}

/// A Greek letter as Mathematica saves it, such as `\[CapitalLambda]`, and the length of that.
fn escaped_letter(text: &str) -> Option<(char, usize)> {
    let inner = text.strip_prefix("\\[")?;
    let name = &inner[..inner.find(|c: char| !c.is_ascii_alphabetic()).filter(|end| inner[*end..].starts_with(']'))?];
    let spelled = name.strip_prefix("Capital").map_or(name.trim_start_matches("Curly").to_lowercase(), String::from);
    let letter = ('Α'..='Ω').chain('α'..='ω').find(|letter| canonical_name(&letter.to_string()) == spelled)?;
    Some((letter, name.len() + 3))
}

/// Splits a file into statements. A line indented further than the first statement continues one.
pub(super) fn statements(text: &str, file: usize) -> Result<Vec<Vec<Token>>, Fault> {
    let mut statements: Vec<Vec<Token>> = Vec::new();
    let (mut margin, mut offset) = (None, 0);
    for line in text.split_inclusive('\n') {
        let mut tokens = Line { text: line, at: 0, offset, file, tokens: Vec::new() }.read()?;
        offset += line.len();
        let Some(first) = tokens.first_mut() else { continue };
        first.starts_line = true;
        let indent: usize = line.chars().take_while(|c| is_blank(*c)).map(|c| if c == '\t' { 8 } else { 1 }).sum();
        let margin = margin.get_or_insert(indent);
        *margin = indent.min(*margin);
        match statements.last_mut() {
            Some(open) if indent > *margin => open.extend(tokens),
            _ => statements.push(tokens),
        }
    }
    for tokens in &mut statements {
        let last = tokens[tokens.len() - 1].span;
        let span = Span { start: last.end, ..last };
        tokens.push(Token { kind: Kind::End, span, starts_line: false });
    }
    Ok(statements)
}

struct Line<'a> {
    text: &'a str,
    at: usize,
    offset: usize,
    file: usize,
    tokens: Vec<Token>,
}

impl<'a> Line<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !keep(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn skip_one_of(&mut self, options: &str) -> bool {
        let found = self.rest().chars().next().filter(|c| options.contains(*c));
        self.at += found.map_or(0, char::len_utf8);
        found.is_some()
    }

    fn span(&self, start: usize) -> Span {
        Span { file: self.file, start: self.offset + start, end: self.offset + self.at }
    }

    fn push(&mut self, kind: Kind, start: usize) {
        self.tokens.push(Token { kind, span: self.span(start), starts_line: false });
    }

    fn read(mut self) -> Result<Vec<Token>, Fault> {
        loop {
            self.take_while(is_blank);
            let (start, rest) = (self.at, self.rest());
            let Some(first) = rest.chars().next().filter(|c| *c != '#') else {
                return Ok(self.tokens);
            };
            if starts_name(first) || escaped_letter(rest).is_some() {
                let name = self.name();
                let has_column = self.rest().strip_prefix('.').is_some_and(|rest| rest.starts_with(starts_name));
                self.at += usize::from(has_column);
                let kind = if has_column { Kind::Column(name, self.name()) } else { Kind::Name(name) };
                self.push(kind, start);
            } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
                self.number()?;
            } else if self.skip_one_of("\"“”„") {
                let text = self.take_while(|c| !"\"“”\n".contains(c));
                if !self.skip_one_of("\"“”") {
                    return Err(fault(self.span(start), "this text has no closing quote", "end it with `\"`"));
                }
                self.push(Kind::Text(text.into()), start);
            } else if SUPERSCRIPTS.contains(first) || first == '⁻' {
                self.superscript();
            } else if let Some((spelling, symbol)) = symbol(rest) {
                self.at += spelling.len();
                self.push(Kind::Symbol(symbol), start);
            } else if self.skip_one_of("″") {
                self.push(Kind::Symbol("'"), start);
                self.push(Kind::Symbol("'"), start);
            } else {
                self.at += first.len_utf8();
                let message = format!("unexpected character `{}`", first.escape_debug());
                return Err(fault(self.span(start), message, advice(first, self.rest())));
            }
            self.file_name();
            if self.text[start..self.at].chars().nth(limits::WORD).is_some() {
                let message = format!("this is past the length limit of {} characters", limits::WORD);
                return Err(fault(self.span(start), message, "shorten it"));
            }
        }
    }

    /// After `extends`, the rest of the line is a file's name, whatever characters it holds.
    fn file_name(&mut self) {
        if !matches!(&self.tokens[..], [Token { kind: Kind::Name(word), .. }] if word == "extends") {
            return;
        }
        self.take_while(is_blank);
        let start = self.at;
        let name = self.take_while(|c| !"#\"“\n".contains(c)).trim_end_matches(is_blank);
        if !name.is_empty() {
            self.at = start + name.len();
            self.push(Kind::Text(name.into()), start);
        }
    }

    fn name(&mut self) -> String {
        let mut name = String::new();
        loop {
            name.extend(self.take_while(continues_name).chars().map(upright));
            let Some((letter, length)) = escaped_letter(self.rest()) else { return canonical_name(&name) };
            name.push(letter);
            self.at += length;
        }
    }

    /// Besides the usual forms, it takes Mathematica's mark of precision and its exponent `*^`.
    fn number(&mut self) -> Result<(), Fault> {
        let start = self.at;
        let digits = |line: &mut Self| line.take_while(|c| c.is_ascii_digit() || c == '.');
        let mut plain = digits(self).to_owned();
        while self.skip_one_of("`") {
            digits(self);
        }
        let mantissa_end = self.at;
        if let Some(mark) = ["e", "E", "*^", "d", "D"].into_iter().find(|mark| self.rest().starts_with(mark)) {
            self.at += mark.len();
            self.skip_one_of("+-−–");
            if self.take_while(|c| c.is_ascii_digit()).is_empty() {
                self.at = mantissa_end;
            } else {
                plain = format!("{plain}e{}", &self.text[mantissa_end + mark.len()..self.at]);
            }
            if self.at > mantissa_end && mark.eq_ignore_ascii_case("d") {
                return Err(fault(self.span(start), "this has Fortran's exponent", format!("write `{plain}`")));
            }
        }
        let value = plain.replace(['−', '–'], "-").parse::<f64>().ok();
        let value = value.filter(|value| value.is_finite()).ok_or_else(|| {
            fault(self.span(start), "this is not a finite number", "numbers look like 3, 0.25 or 1.5e-3")
        })?;
        self.push(Kind::Number(value), start);
        Ok(())
    }

    fn superscript(&mut self) {
        let start = self.at;
        let negative = self.skip_one_of("⁻");
        let digits = self.take_while(|c| SUPERSCRIPTS.contains(c));
        self.push(Kind::Symbol("^"), start);
        if negative {
            self.push(Kind::Symbol("-"), start);
        }
        let digits = digits.chars().filter_map(|c| SUPERSCRIPTS.chars().position(|digit| digit == c));
        if let Some(value) = digits.map(|digit| digit as f64).reduce(|high, low| 10.0 * high + low) {
            self.push(Kind::Number(value), start);
        }
    }
}

/// What a stray character was meant for.
pub(super) fn advice(character: char, rest_of_line: &str) -> &'static str {
    match character {
        '\\' | '&' if rest_of_line.trim().is_empty() => "to continue a statement, indent the next line",
        '.' if rest_of_line.trim().is_empty() => "a statement ends with its line, and needs no full stop",
        '&' => "join comparisons with `and`",
        '\u{307}' | '\u{308}' | '˙' | '∂' => "write a derivative as `diff(a, t)`",
        '\\' | '{' | '}' | '$' => "this is not LaTeX: write `\\frac{a}{b}` as `a/b`, and `\\theta` as `theta`",
        ';' => "a statement ends with its line, and needs no `;`",
        '%' | '!' => "a comment starts with `#`",
        '|' => "write `abs(x)` for `|x|`, and `Or(a < b, c < d)` for either of two comparisons",
        '√' => "write `sqrt(x)`",
        '.' => "functions have plain names, such as `sin(x)`, and products need `*`",
        _ => "expressions are made of names, numbers, brackets and + - * / ^",
    }
}
