//! What expressions and definitions mean.

use std::f64::consts::PI;

use pastcone::Vector4;

use crate::files::Files;
use crate::probe::{FLAT, FLRW, density, function, load};
use crate::support::{close, relatively_close};

/// Each expression at `t, x, y, z = 0.5, 2, 3, 4`.
#[track_caller]
fn values(definitions: &str, cases: &[(&str, f64)]) {
    for (expression, want) in cases {
        let got = function(definitions, expression)(0.5);
        assert!((got - want).abs() <= 1e-14 * want.abs(), "{expression} is {got}, not {want}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    values("", &[("-x^2", -4.0), ("x^y^2", 512.0), ("2/3", 2.0 / 3.0), ("x^-2", 0.25), ("z/x*y", 6.0)]);
    values("", &[("z - y - x", -1.0), ("z/x/x", 1.0), ("-x*-y", 6.0), ("z^1/2", 2.0), ("[x + y]*z", 20.0)]);
    values("", &[("x**3", 8.0), ("x⁻²", 0.25), ("2×y − 1.5e−1", 5.85), (".5E+1", 5.0), ("π", PI)]);
    values("", &[("(-2*z)^(1/3)", -2.0), ("(-2*z)^(2/3)", 4.0), ("(-x)^y", -8.0)]);
}

#[test]
fn the_built_in_functions_have_their_values() {
    let t = 0.5f64;
    values("", &[("sqrt(z)", 2.0), ("cbrt(2*z)", 2.0), ("exp(t)", t.exp()), ("log(t)", t.ln()), ("ln(t)", t.ln())]);
    values("", &[("log10(50*x)", 2.0), ("abs(-y)", 3.0), ("erf(t)", 0.520_499_877_813_046_5)]);
    values("", &[("min(x, y)", 2.0), ("max(x, y)", 3.0), ("atan2(y, -x)", 3f64.atan2(-2.0))]);
    values("", &[("dust_radius(t, x, 0, 0)", (4.5 * 2.0 * t * t).cbrt())]);
    let circular = [("sin", t.sin()), ("cos", t.cos()), ("tan", t.tan())];
    let hyperbolic = [("sinh", t.sinh()), ("cosh", t.cosh()), ("tanh", t.tanh())];
    let reciprocals = ["csc", "sec", "cot", "csch", "sech", "coth"];
    for ((name, value), reciprocal) in circular.into_iter().chain(hyperbolic).zip(reciprocals) {
        for (name, value) in [(name, value), (reciprocal, 1.0 / value)] {
            values("", &[(&format!("{name}(t)"), value), (&format!("a{name}({name}(t))"), t)]);
        }
    }
}

#[test]
fn comparisons_choose_an_arm() {
    values("", &[("if(x < y, 1, 2)", 1.0), ("if(x > 2, 1, 2)", 2.0), ("if(x >= 2, 1, 2)", 1.0)]);
    values("", &[("if(x == 2, 1, 2)", 1.0), ("if(x != 2, 1, 2)", 2.0), ("if(1 < x ≤ 2, 1, 2)", 1.0)]);
    values("", &[("if(x < y and z < y, 1, 2)", 2.0), ("diff(if(x < y, x^2, sqrt(-x)), x)", 4.0)]);
}

#[test]
fn functions_take_arguments() {
    let definitions = "let f(u, v) = u - v^2\nlet g(v, u) = f(u, v)\nlet h(x) = x*k\nlet k = x^2*y\nlet sec(u) = 7*u";
    values(definitions, &[("f(y, x)", -1.0), ("g(y, x)", -7.0), ("f(f(z, 1), x)", -1.0), ("sec(1)", 7.0)]);
    values(definitions, &[("h", 24.0), ("h(1)", 3.0), ("h(y)", 81.0), ("k(x, y)", 12.0), ("diff(h(2*t), t)", 18.0)]);
}

#[test]
fn a_prime_means_the_argument_or_the_named_coordinate() {
    let definitions = "prime x\nlet R = t*x^3\nlet a(t) = t^3\nlet f(u) = u^4";
    values(definitions, &[("R'", 6.0), ("R''", 6.0), ("R′^2", 36.0), ("(R*x)'", 16.0), ("diff(R', t)", 12.0)]);
    values(definitions, &[("a'", 0.75), ("a″", 3.0), ("a'(y)", 27.0), ("f''(y)", 108.0), ("diff(R, x, t, x)", 12.0)]);
}

#[test]
fn components_give_the_same_metric_as_a_line_element() {
    let head = "coordinates t, r, θ, φ\n";
    let element = load(&format!("{head}ds^2 = -dt^2 + 2*r*dt*dφ + dr^2 + r^2*dθ^2 + t*dφ^2 + dr*dθ"));
    let components = "g[t, t] = -1\ng_tφ = r\ng[phi, t] = r\ng_11 = 1\ng[2, 2] = r^2\ng_phi_phi = t\ng_θr = 1/2";
    let event = Vector4::new(0.7, 3.0, 1.0, 2.0);
    assert_eq!(load(&format!("{head}{components}")).metric(&event), element.metric(&event));
    assert_eq!((element.metric(&event)[(3, 0)], element.metric(&event)[(1, 2)]), (3.0, 0.5));
}

#[test]
fn the_order_of_statements_does_not_matter() {
    let text = format!("{FLRW}let a = t^n\nparameter n = 2*m\nparameter m = 0.25\n");
    let backward = text.lines().rev().collect::<Vec<_>>().join("\n");
    close(load(&backward).metric(&Vector4::repeat(3.0))[(1, 1)], 3.0, 1e-14);
}

#[test]
fn a_default_follows_other_parameters_until_it_is_set() {
    let model = load(&format!("{FLAT}parameter A = 1, B = 2*A\ndensity = B"));
    let value = |settings: &[(&str, f64)]| density(&model.with(settings.iter().copied()).unwrap(), [0.0; 4]);
    assert_eq!([value(&[]), value(&[("A", 3.0)]), value(&[("B", 0.0), ("A", 3.0)])], [2.0, 6.0, 0.0]);
}

#[test]
fn an_extending_file_fills_functions_and_replaces_settings() {
    let base = format!("{FLRW}function a(t)\nparameter n = 1, m = n + 1\ndensity = 1");
    let files = Files::new("extends sub/middle\nparameter n = 3\ndensity = a'*m")
        .and("sub/middle.metric", "extends base.metric\nlet a = t^n")
        .and("sub/base.metric", base);
    relatively_close(density(&files.model(), [2.0; 4]), 48.0, 1e-14);
    assert!(files.run("show m.metric").ok().out.contains("m = 4.0"));
}

#[test]
fn a_file_may_share_its_name_with_a_bundled_one_that_it_takes_in() {
    for name in ["szekeres", "szekeres_void"] {
        let files = Files::new("").and(&format!("{name}.metric"), "extends szekeres_void\nparameter depth = 0.01");
        assert!(files.run(&format!("show {name}.metric")).ok().out.contains("depth = 0.01"));
    }
}

#[test]
fn the_default_density_is_einsteins() {
    let table = Files::new(format!("{FLRW}let a = t^(2/3)")).trace("--time 0.5 --columns density").table();
    relatively_close(table.numbers("density")[0], 1.0 / (6.0 * PI * 0.25), 1e-9);
}
