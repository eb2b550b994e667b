//! The names that SymPy, Mathematica and NumPy give to functions, and what to say of those that have no match.

use super::builtins::{BUILTINS, Builtin, builtin, is_builtin};

/// Names that differ from a built-in one by more than their capitals.
const SYNONYMS: [(&str, &str); 7] = [
    ("ProductLog", "LambertW"),
    ("lambertw", "LambertW"),
    ("CubeRoot", "cbrt"),
    ("RealAbs", "abs"),
    ("fabs", "abs"),
    ("RealSign", "sign"),
    ("sgn", "sign"),
];

/// A call that is not one built-in function of its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Construct {
    If,
    Piecewise,
    Derivative,
    Ratio,
    Power,
    /// The step function.
    Step,
    Log2,
}

pub(super) fn construct(name: &str) -> Option<Construct> {
    Some(match name {
        "if" | "If" => Construct::If,
        "Piecewise" => Construct::Piecewise,
        "diff" | "Derivative" | "D" => Construct::Derivative,
        "Rational" => Construct::Ratio,
        "Power" | "Pow" | "pow" => Construct::Power,
        "Heaviside" | "HeavisideTheta" | "UnitStep" => Construct::Step,
        "Log2" | "log2" => Construct::Log2,
        _ => return None,
    })
}

/// The built-in function that a name stands for, such as `asinh` for `ArcSinh`.
pub(super) fn function(name: &str) -> Option<&'static Builtin> {
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == name).map(|(_, own)| *own);
    let capitalised = name.starts_with(|c: char| c.is_ascii_uppercase()) && name.contains(char::is_lowercase);
    builtin(synonym.unwrap_or(name)).or_else(|| builtin(&name.to_lowercase()).filter(|_| capitalised))
}

/// Whether a name can be called without a definition. `D` is left out, as it is far more often a file's own.
pub(super) fn is_function(name: &str) -> bool {
    function(name).is_some() || (name != "D" && construct(name).is_some())
}

/// Whether a call means the built-in function even in a file with a plain `let` of that name.
///
/// No name is ever added to these, since `a(t)` may be written for `a`, and so a file would change its meaning.
pub(super) fn is_reserved(name: &str) -> bool {
    const CIRCULAR: [&str; 7] = ["sin", "cos", "tan", "cot", "sec", "csc", "cosec"];
    const OTHERS: [&str; 14] = [
        "sqrt",
        "cbrt",
        "exp",
        "log",
        "ln",
        "log10",
        "abs",
        "erf",
        "atan2",
        "arctan2",
        "min",
        "max",
        "diff",
        "dust_radius",
    ];
    let stems = ["", "a", "ar", "arc"].into_iter().filter_map(|inverse| name.strip_prefix(inverse));
    let mut stems = stems.map(|stem| stem.strip_suffix('h').unwrap_or(stem));
    OTHERS.contains(&name) || (is_builtin(name) && stems.any(|stem| CIRCULAR.contains(&stem)))
}

/// Special functions that solve a simple differential equation, by the start of their names in lower case.
const SOLUTIONS: [&str; 19] = [
    "bessel",
    "sphericalbessel",
    "spherical_",
    "hankel",
    "airy",
    "hyper",
    "hyp1f1",
    "hyp2f1",
    "elliptic",
    "jacobi",
    "legendre",
    "weierstrass",
    "expint",
    "sinintegral",
    "cosintegral",
    "fresnel",
    "erfi",
    "dawson",
    "polylog",
];
/// Likewise, by their whole names.
const SHORT_SOLUTIONS: [&str; 13] = ["jv", "jn", "j0", "j1", "yv", "yn", "y0", "y1", "iv", "kv", "ei", "si", "ci"];

/// What to write for an unknown function.
///
/// Functions whose names differ by a letter are mostly different functions, as `sinc`, `sin` and `sinh` are. So a
/// built-in one is offered only for a slip of the capitals, or for two letters that have changed places.
pub(super) fn hint(name: &str) -> String {
    let lower = name.to_lowercase();
    let is_slip = |known: &&&str| {
        let (known, typed) = (known.to_lowercase().into_bytes(), lower.as_bytes());
        let swapped = |at: usize| [&typed[..at - 1], &[typed[at], typed[at - 1]], &typed[at + 1..]].concat();
        known.len() == typed.len() && (known == typed || (1..typed.len()).any(|at| swapped(at) == known))
    };
    if ["integrate", "nintegrate", "integral", "int", "quad"].contains(&lower.as_str()) {
        "an integral solves a differential equation: for that of f from 0 to r, write \
            `evolve F from r = 0, F = 0: F' = f`"
            .into()
    } else if lower.starts_with("inverse") || lower.ends_with("inv") {
        "define an inverse function by its equation, as in `solve u near 0: erf(u) = r`".into()
    } else if SOLUTIONS.iter().any(|start| lower.starts_with(start)) || SHORT_SOLUTIONS.contains(&lower.as_str()) {
        "define it by its differential equation, as for the Bessel function of order 0: \
            `evolve J from r = 0, J = 1, J' = 0: J'' = if(r == 0, -J/2, -J'/r - J)`"
            .into()
    } else if let Some(known) = BUILTINS.iter().flat_map(|builtin| builtin.names).chain(&["diff"]).find(is_slip) {
        format!("did you mean `{known}`?")
    } else {
        format!("it is not built in; define it with `let {name}(x) = ...`, or with `solve`, `evolve` or `table`")
    }
}
