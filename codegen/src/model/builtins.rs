//! The functions of the language. To add one that is made of others, add a row.

use pastcone_tape::{Binary, Unary};

use crate::graph::{Graph, Id, ONE, ZERO};

pub(super) struct Builtin {
    /// Its name, then other spellings.
    pub names: &'static [&'static str],
    /// What its arguments are called in messages.
    pub arguments: &'static [&'static str],
    pub build: fn(&mut Graph, &[Id]) -> Id,
}

const fn of_x(names: &'static [&'static str], build: fn(&mut Graph, &[Id]) -> Id) -> Builtin {
    Builtin { names, arguments: &["x"], build }
}

fn inverse(graph: &mut Graph, x: Id, function: impl Fn(&mut Graph, Id) -> Id) -> Id {
    let value = function(graph, x);
    graph.recip(value)
}

fn of_inverse(graph: &mut Graph, x: Id, op: Unary) -> Id {
    let x = graph.recip(x);
    graph.unary(op, x)
}

fn ratio(graph: &mut Graph, [above, below]: [fn(&mut Graph, Id) -> Id; 2], x: Id) -> Id {
    let (above, below) = (above(graph, x), below(graph, x));
    graph.div(above, below)
}

pub(super) const BUILTINS: &[Builtin] = &[
    of_x(&["sqrt"], |g, x| g.unary(Unary::Sqrt, x[0])),
    of_x(&["cbrt"], |g, x| g.unary(Unary::Cbrt, x[0])),
    of_x(&["exp"], |g, x| g.unary(Unary::Exp, x[0])),
    of_x(&["log", "ln"], |g, x| g.unary(Unary::Log, x[0])),
    of_x(&["log10"], |g, x| {
        let log = g.unary(Unary::Log, x[0]);
        g.scale(std::f64::consts::LOG10_E, log)
    }),
    of_x(&["abs"], |g, x| g.unary(Unary::Abs, x[0])),
    of_x(&["erf"], |g, x| g.unary(Unary::Erf, x[0])),
    of_x(&["erfc"], |g, x| g.unary(Unary::Erfc, x[0])),
    of_x(&["expm1"], |g, x| g.unary(Unary::Expm1, x[0])),
    of_x(&["log1p"], |g, x| g.unary(Unary::Log1p, x[0])),
    of_x(&["LambertW", "lambertw"], |g, x| g.unary(Unary::LambertW, x[0])),
    of_x(&["sign"], |g, x| {
        let (minus, minus_one) = (g.neg(x[0]), g.constant(-1.0));
        let otherwise = g.select(minus, minus_one, ZERO);
        g.select(x[0], ONE, otherwise)
    }),
    of_x(&["sin"], |g, x| g.sin(x[0])),
    of_x(&["cos"], |g, x| g.cos(x[0])),
    of_x(&["tan"], |g, x| ratio(g, [Graph::sin, Graph::cos], x[0])),
    of_x(&["cot"], |g, x| ratio(g, [Graph::cos, Graph::sin], x[0])),
    of_x(&["sec"], |g, x| inverse(g, x[0], Graph::cos)),
    of_x(&["csc", "cosec"], |g, x| inverse(g, x[0], Graph::sin)),
    of_x(&["asin", "arcsin"], |g, x| g.unary(Unary::Asin, x[0])),
    of_x(&["acos", "arccos"], |g, x| g.unary(Unary::Acos, x[0])),
    of_x(&["atan", "arctan"], |g, x| g.unary(Unary::Atan, x[0])),
    of_x(&["acot", "arccot"], |g, x| of_inverse(g, x[0], Unary::Atan)),
    of_x(&["asec", "arcsec"], |g, x| of_inverse(g, x[0], Unary::Acos)),
    of_x(&["acsc", "arccsc"], |g, x| of_inverse(g, x[0], Unary::Asin)),
    of_x(&["sinh"], |g, x| g.unary(Unary::Sinh, x[0])),
    of_x(&["cosh"], |g, x| g.unary(Unary::Cosh, x[0])),
    of_x(&["tanh"], |g, x| g.unary(Unary::Tanh, x[0])),
    of_x(&["coth"], |g, x| inverse(g, x[0], |g, x| g.unary(Unary::Tanh, x))),
    of_x(&["sech"], |g, x| inverse(g, x[0], |g, x| g.unary(Unary::Cosh, x))),
    of_x(&["csch", "cosech"], |g, x| inverse(g, x[0], |g, x| g.unary(Unary::Sinh, x))),
    of_x(&["asinh", "arcsinh", "arsinh"], |g, x| g.unary(Unary::Asinh, x[0])),
    of_x(&["acosh", "arccosh", "arcosh"], |g, x| g.unary(Unary::Acosh, x[0])),
    of_x(&["atanh", "arctanh", "artanh"], |g, x| g.unary(Unary::Atanh, x[0])),
    of_x(&["acoth", "arccoth", "arcoth"], |g, x| of_inverse(g, x[0], Unary::Atanh)),
    of_x(&["asech", "arcsech", "arsech"], |g, x| of_inverse(g, x[0], Unary::Acosh)),
    of_x(&["acsch", "arccsch", "arcsch"], |g, x| of_inverse(g, x[0], Unary::Asinh)),
    Builtin { names: &["atan2", "arctan2"], arguments: &["y", "x"], build: |g, x| g.binary(Binary::Atan2, x[0], x[1]) },
    Builtin { names: &["min"], arguments: &["a", "b"], build: |g, x| g.min(x[0], x[1]) },
    Builtin {
        names: &["max"],
        arguments: &["a", "b"],
        build: |g, x| {
            let gap = g.sub(x[0], x[1]);
            g.select(gap, x[0], x[1])
        },
    },
    Builtin {
        names: &["dust_radius"],
        arguments: &["age", "M", "f", "Lambda"],
        build: |g, x| g.dust_radius(x[0], x[1], x[2], x[3]),
    },
];

pub(super) fn builtin(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.names.contains(&name))
}

pub(crate) fn is_builtin(name: &str) -> bool {
    builtin(name).is_some()
}
