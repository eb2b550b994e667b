//! Names in LaTeX, and the room that formulas take.

use pastcone_tape::canonical_name;

/// The width of a right-hand side that fits LaTeX's narrowest standard page, in the units of [`width`].
pub(super) const LINE: f64 = 50.0;
/// What ends a line. It lets a page end there too.
pub(super) const BREAK: &str = " \\displaybreak[0]\\\\";

/// Text that may hold any character.
fn upright(text: &str) -> String {
    let spelled = |c: char| match c {
        '_' | '%' | '&' | '#' | '$' | '{' | '}' => format!("\\{c}"),
        '^' => "{\\wedge}".into(),
        '\\' => "\\backslash{}".into(),
        ' '..='}' => c.into(),
        _ => format!("[{:X}]", u32::from(c)),
    };
    format!("\\mathrm{{{}}}", canonical_name(text).chars().map(spelled).collect::<String>())
}

pub(super) fn name(name: &str) -> String {
    let greek =
        |word: &str| ('Α'..='ω').any(|letter| !letter.is_ascii() && canonical_name(&letter.to_string()) == word);
    let word = |word: &str| match word {
        "Alpha" | "Beta" | "Epsilon" | "Zeta" | "Eta" | "Iota" | "Kappa" | "Mu" | "Nu" | "Omicron" | "omicron"
        | "Rho" | "Tau" | "Chi" => format!("\\mathrm{{{word}}}"),
        _ if word.is_ascii() && greek(word) => format!("\\{word}"),
        _ if word.len() == 1 && word != "_" || word.chars().all(|c| c.is_ascii_digit()) => word.to_owned(),
        _ => upright(word),
    };
    let digits = name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    match name.split_once('_').unwrap_or(name.split_at(digits)) {
        (stem, subscript) if !stem.is_empty() && !subscript.is_empty() && !name.contains('(') => {
            format!("{{{}_{{{}}}}}", word(stem), word(subscript))
        }
        _ => word(name),
    }
}

/// About how many letters wide a formula is set.
pub(super) fn width(formula: &str) -> f64 {
    let (mut rest, mut total) = (formula, 0.0);
    while !rest.is_empty() {
        total += next_width(&mut rest);
    }
    total
}

/// Passes over one character, command or group.
fn next_width(rest: &mut &str) -> f64 {
    const SCRIPT: f64 = 0.8;
    let mut chars = rest.chars();
    let first = chars.next();
    *rest = chars.as_str();
    match first {
        Some('{') => {
            let mut total = 0.0;
            while !rest.is_empty() && !rest.starts_with('}') {
                total += next_width(rest);
            }
            total + next_width(rest)
        }
        Some('\\') => {
            let command;
            (command, *rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
            match command {
                "frac" => next_width(rest).max(next_width(rest)) + 0.5,
                "" => next_width(rest) * 0.3,
                "left" | "right" | "mathrm" | "operatorname" | "text" => 0.2,
                "exp" | "log" | "sin" | "cos" | "sinh" | "cosh" | "tanh" => 0.85 * command.len() as f64,
                _ => 1.2,
            }
        }
        Some('^' | '_') => SCRIPT * next_width(rest),
        Some('+' | '-' | '>') => 2.2,
        Some('(' | ')') => 0.8,
        Some(' ' | '}') | None => 0.0,
        Some(letter) => {
            if letter.is_uppercase() {
                1.5
            } else {
                1.0
            }
        }
    }
}
