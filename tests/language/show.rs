//! `pastcone show`.

use pastcone::Vector4;

use crate::files::Files;
use crate::probe::{density, load};

fn show(text: &str, options: &str) -> String {
    Files::new(text).run(&format!("show m.metric {options}")).ok().out
}

/// Reads the printed symbols back as a `.metric` file, and compares all forty with the kernels' own.
#[track_caller]
pub fn symbols_are_true(text: &str, event: [f64; 4]) {
    let (model, printed) = (load(text), show(text, ""));
    let (gamma, names) = (model.christoffel(&Vector4::from(event)), model.coordinates());
    let indices: Vec<[usize; 3]> =
        (0..4).flat_map(|a| (0..4).flat_map(move |b| (b..4).map(move |c| [a, b, c]))).collect();
    let choices = indices.iter().enumerate().filter_map(|(at, indices)| {
        let [a, b, c] = indices.map(|axis| names[axis]);
        let symbol = printed.lines().find_map(|line| line.strip_prefix(&format!("  Gamma[{a}; {b}, {c}] = ")))?;
        Some(format!("\n + if(which == {at}, {symbol}, 0)"))
    });
    let parts: Vec<&str> = printed.lines().map(str::trim).filter(|line| line.starts_with("let ")).collect();
    let reader =
        load(&format!("{text}\nparameter which = 0\n{}\ndensity = 0{}", parts.join("\n"), choices.collect::<String>()));
    let size = gamma.iter().map(|matrix| matrix.amax()).fold(0.0, f64::max);
    for (at, [a, b, c]) in (0..).zip(indices) {
        let got = density(&reader.with([("which", f64::from(at))]).unwrap(), event);
        assert!((got - gamma[a][(b, c)]).abs() <= 1e-11 * size, "[{a}; {b}, {c}] is {got} in\n{text}\n{printed}");
    }
}

#[test]
fn printed_symbols_evaluate_to_the_true_ones() {
    for name in ["kerr", "szekeres_void", "bianchi", "gbh_void", "flrw_w0wa", "szekeres_kantowski_sachs"] {
        symbols_are_true(&format!("extends {name}"), [1.3, 2.6, 1.1, 0.4]);
    }
    for text in [
        include_str!("solutions/goedel.metric"),
        include_str!("solutions/painleve_gullstrand.metric"),
        include_str!("solutions/kasner.metric"),
        include_str!("solutions/kerr_newman.metric"),
        include_str!("solutions/stephani.metric"),
        include_str!("solutions/taub_nut.metric"),
    ] {
        symbols_are_true(text, [1.3, 2.6, 1.1, 0.4]);
    }
}

#[test]
fn calls_keep_what_they_depend_on() {
    let text = "coordinates t, x, y, z\nlet f(x) = 2 + sin(x)\nlet g(u) = f(2*u)\nsolve h near 1: f(h/9)*h = 2 + y\n\
        ds^2 = -g(z)*dt^2 + f(t)*dx^2 + h*dy^2 + max(x, abs(y))*pi*dz^2 + f'(y)/9*dx*dz";
    symbols_are_true(text, [1.3, 0.6, 1.1, 0.4]);
}

#[test]
fn symbols_read_as_in_a_textbook() {
    let schwarzschild = "coordinates t, r, θ, φ\nparameter M = 1\n\
        ds^2 = -(1 - 2*M/r)*dt^2 + dr^2/(1 - 2*M/r) + r^2*(dθ^2 + sin(θ)^2*dφ^2)";
    let text = show(schwarzschild, "");
    for line in ["M = 1.0", "Gamma[t; t, r] = M/(r*(r - 2*M))", "Gamma[theta; phi, phi] = -sin(theta)*cos(theta)"] {
        assert!(text.contains(line), "{text}");
    }
    assert_eq!(text.matches("Gamma[").count(), 9);
    let latex = show(schwarzschild, "--latex");
    assert!(latex.starts_with("\\begin{align*}\n") && latex.ends_with("}\n\\end{align*}\n"), "{latex}");
    assert!(latex.contains(r"\Gamma^{\phi}_{\theta \phi} &= \frac{\cos\left(\theta\right)}{\sin\left(\theta\right)}"));
    assert!(show("extends szekeres", "").contains("Gamma[r; t, r] = diff(W, t)/W"));
}

#[test]
fn latex_is_balanced() {
    for text in ["extends kerr", "extends bianchi", include_str!("solutions/kerr_newman.metric")] {
        for line in show(text, "--latex").lines() {
            for [open, close] in [["{", "}"], ["\\left(", "\\right)"]] {
                assert_eq!(line.matches(open).count(), line.matches(close).count(), "{line}");
            }
        }
    }
}

#[test]
fn the_counts_are_those_of_the_generated_code() {
    let (text, rust) = (show("extends kerr", ""), show("extends kerr", "--rust"));
    let counts = text.lines().find_map(|line| line.trim().strip_prefix("geodesic")).unwrap().trim();
    assert!(rust.contains(&format!("/// The geodesic: {counts}.")), "{counts}");
    let kernel = rust.split("struct Ray;").nth(1).unwrap().split("struct Area;").next().unwrap();
    assert!(counts.contains(&format!(" {} div", kernel.matches("V::recip(").count())), "{counts}");
    assert!(rust.contains("pub fn christoffel("));
}
