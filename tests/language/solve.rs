//! Functions that `solve` defines.

use pastcone::Stops;

use crate::files::Files;
use crate::probe::{FLRW, function, load, same_sky};
use crate::support::{close, relatively_close};

#[test]
fn derivatives_of_a_root_are_exact() {
    let closed = "asinh(t*x)";
    for (equation, closed) in [("sinh(f) = t*x", closed), ("sinh(f) = 2*t", &closed.replace('x', "2"))] {
        for derivative in ["@", "diff(@, t)", "diff(@, t, t)", "diff(@, t, t, t, t, t)", "diff(@, t, x, x) + 1"] {
            let got = function(&format!("solve f near 0: {equation}"), &derivative.replace('@', "f"));
            let want = function("", &derivative.replace('@', closed));
            [-0.7, 1e-3, 0.4, 3.0].into_iter().for_each(|t| relatively_close(got(t), want(t), 1e-10));
        }
    }
}

#[test]
fn the_guess_chooses_the_root() {
    close(function("solve f near -1: f^2 = t", "f")(4.0), -2.0, 1e-12);
    close(function("solve f near 1: f^2 = 9\nsolve g near 1: g^2 = f + t", "g")(1.0), 2.0, 1e-12);
}

#[test]
fn the_cycloid_gives_the_sky_of_a_closed_dust_model() {
    let cycloid = load(&format!("{FLRW}solve eta near 2: eta - sin(eta) = t\nlet a = 1 - cos(eta)"));
    let dust = load(&format!("{FLRW}let a = dust_radius(t, 1, -1, 0)"));
    same_sky(&cycloid, &dust, Stops::Redshift(vec![0.5, 5.0]), 1e-8);
}

/// The kernels take what they make of a root from fits, which a closed form has none of.
#[test]
fn a_sky_is_that_of_the_root_in_closed_form() {
    for profile in [
        "tanh(3*f)*diff(f, x) + sqrt(2 + f^2)",
        "exp(-40*(f - 0.2)^2)/(2 + f)",
        "if(f < 0.15, 0, (f - 0.15)^4*cosh(f))",
        "abs(f + 0.1)^5 + sin(9*f)/(3 + f)",
        "(1 + f^2)^0.3 - 1 + log(2 + f)*atan(f)",
    ] {
        let model = |root: &str| {
            load(&format!(
                "coordinates t, x, y, z\n{root}\nlet F = {profile}
ds^2 = -dt^2 + (t + 0.1*F)^2*dx^2 + (t^2 + 0.1*F*f)*(dy^2 + dz^2)\nobserver = [2, 0, 0, 0]"
            ))
        };
        let solved = model("solve f near 0: sinh(f) = x");
        assert!(!solved.program().profiles.is_empty(), "{profile}");
        same_sky(&solved, &model("let f = asinh(x)"), Stops::Redshift(vec![0.3, 1.5]), 1e-8);
    }
}

#[test]
fn no_root_at_the_observer_is_an_error_that_says_where() {
    for equation in ["a^2 = -t", "a^2 = -t - x^2", "a^2 = -1"] {
        let run = Files::new(format!("{FLRW}solve a near 1: {equation}")).trace("--chi 1");
        run.refused(&["no root", "t = 1, x = 0", "m.metric:4:7", "^", "help"]);
    }
}

#[test]
fn a_ray_that_loses_the_root_says_where() {
    let fold = (7.0 - 2.0 / 27f64.sqrt()) / 8.0;
    for (definitions, end) in [
        ("solve a near 2: (a - 1)^2 = t - 0.8", 0.8),
        ("solve a near 2: (a - 1)^2 = t - 0.8 + 1e-9*x", 0.8),
        ("solve b near 1.5: b^3 - b = 8*t - 7\nlet a = 2 + b/10", fold),
    ] {
        let run = Files::new(format!("{FLRW}{definitions}")).trace("--time 0.9,0.5 --columns z,status").ok();
        assert!(run.err.contains("no_root: `solve") && run.err.contains("(m.metric:4)"), "{}", run.err);
        close(run.err.split("t = ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap(), end, 1e-5);
        let table = run.table();
        assert_eq!((table.words("status"), table.words("z")[1]), (vec!["ok", "no_root"], "NaN"));
    }
}

#[test]
fn a_jump_to_another_root_is_not_followed() {
    let files = Files::new(format!("{FLRW}solve b near 3*(t - 0.9): sin(b) = 0\nlet a = 5 + b/10"));
    assert_eq!(files.trace("--time 0.9,0.1 --columns status").table().words("status"), ["ok", "no_root"]);
}
