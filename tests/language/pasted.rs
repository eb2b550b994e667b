//! Metrics as SymPy and Mathematica print them.

use pastcone::Stops;

use crate::files::Files;
use crate::probe::{FLAT, FLRW, function, load, same_sky};
use crate::support::close;

#[test]
fn foreign_spellings_mean_what_they_do_at_home() {
    let definitions = "let a(t) = t^3\nlet Lambda0 = 5";
    for (foreign, own) in [
        ("Sin[t]^2*ArcSinh[x] + Abs(y - 9)*Pi", "sin(t)^2*asinh(x) + 6*pi"),
        ("ArcTan[x, y] + Log[2, t] + Log2[z]", "atan2(3, 2) + ln(t)/ln(2) + 2"),
        ("E^(-t) + Power[t, Rational[1, 3]] + t**Rational(2, 3)", "exp(-t) + cbrt(t) + t^(2/3)"),
        ("1.5*^-1 + 2.5`20. + \\[CapitalLambda]0", "7.65"),
        ("Max(t, 1, 0.7) + Min[t, 1] + Heaviside(t - 1, 1/2) + UnitStep[1 - t]", "max(t, 1) + min(t, 1) + 1"),
        ("Derivative(a(t), (t, 2)) + Derivative[1][a][t] + D[a[t], {t, 3}] + a'[t]", "6*t + 6*t^2 + 6"),
        (
            "Piecewise((1, (t > 1) & (t < 2)), (2, (t < 0.6) | Eq(x, 7)), (3, True))",
            "if(1 < t < 2, 1, if(t < 0.6, 2, 3))",
        ),
        (
            "Piecewise[{{1, t < 0.6 || t > 2 && x > 9}, {2, Inequality[1, Less, t, LessEqual, 2]}}]",
            "if(t < 0.6, 1, if(1 < t <= 2, 2, 0))",
        ),
        ("Piecewise[{{t, Not[t > 1]}}, 7] + If[t > 2, 1, 0]", "if(t > 1, 7, t) + if(t > 2, 1, 0)"),
    ] {
        let [foreign, own] = [foreign, own].map(|text| function(definitions, text));
        [0.5, 0.8, 1.5, 2.5].into_iter().for_each(|t| close(foreign(t), own(t), 1e-13));
    }
    assert!(function("", "Piecewise((1, t < 1))")(2.0).is_nan());
}

#[test]
fn a_file_keeps_its_own_names() {
    let own = "let D = t^2\nlet sign = 3*t\nlet Max(u) = 2*u\nlet Pi = 3\nlet E = 2\nparameter range = 4, in = range, to = in";
    close(function(own, "D(t) + sign(t) + Max(t) + Pi + E^t + to")(3.0), 9.0 + 9.0 + 6.0 + 3.0 + 8.0 + 4.0, 1e-13);
}

#[test]
fn either_signature_gives_the_same_sky() {
    let dust = load(&format!("{FLRW}let a = t^(2/3)"));
    for text in [
        "ds^2 = dt^2 - t^(4/3)*(dx^2 + dy^2 + dz^2)",
        "evolve a from t = 1, a = 1: a' = 2/3/sqrt(a)\ng_tt = 1\ng_xx = -a^2\ng_yy = -a^2\ng_zz = -a^2",
    ] {
        same_sky(
            &load(&format!("coordinates t, x, y, z\n{text}\nobserver = [1, 0, 0, 0]")),
            &dust,
            Stops::Redshift(vec![1.0]),
            1e-8,
        );
    }
    let null = load("coordinates u, v, y, z\nds^2 = du*dv - dy^2 - dz^2\nflow = [1, 1, 0, 0]");
    assert_eq!(null.metric(&[0.0; 4].into())[(2, 2)], 1.0);
}

#[test]
fn a_hint_offers_no_other_function_and_its_text_parses() {
    let hint = |value: &str| {
        let run = Files::new(format!("{FLAT}density = {value}")).trace("--chi 1");
        run.refused(&[]);
        run.err.split_once("= help: ").unwrap().1.trim().to_owned()
    };
    for value in ["sinc(x)", "erfi(x)", "erfinv(x)", "Gamma[x]", "floor(x)", "Si(x)", "cn(x, y)", "logit(x)"] {
        assert!(!hint(value).contains("did you mean"), "{value}");
    }
    for value in ["2.0d0*x", "1D-3", "2 x", "sin x", "sin^2(x)", "sin (x) y", "2 (x)", "x sin(y)", "sin cos(x)"] {
        for text in hint(value).split('`').skip(1).step_by(2).filter(|text| *text != "*") {
            assert!(function("", text)(1.0).is_finite(), "{value}");
        }
    }
    let radial = "coordinates t, r, y, z\nds^2 = -dt^2 + dr^2 + dy^2 + dz^2\nlet f = r";
    for (value, name, want) in [("BesselJ[0, x]", "J", 0.223_890_779_141_235_67), ("Integral(x, (x, 0, 1))", "F", 2.0)]
    {
        let statement = hint(value).split('`').nth(1).unwrap().to_owned();
        close(
            crate::probe::density(&load(&format!("{radial}\n{statement}\ndensity = {name}")), [0.0, 2.0, 0.0, 0.0]),
            want,
            1e-9,
        );
    }
}

#[test]
fn a_default_may_carry_a_unit() {
    let model = load(&format!("{FLAT}unit Gpc\nparameter H0 = 70 in km/s/Mpc range 20 to 200, r = 50 in Mpc"));
    model.parameters().into_iter().zip([70.0 / 299.792458, 0.05]).for_each(|((_, got), want)| close(got, want, 1e-15));
    for (statement, cause) in [
        ("r = 5 in Mpc", "no unit of length"),
        ("r = 5 range 2 to 1", "not a range"),
        ("r = 5 in furlong", "unknown unit"),
    ] {
        Files::new(format!("{FLAT}parameter {statement}")).trace("--chi 1").refused(&[cause, "m.metric:4"]);
    }
}
