//! Units in every spelling.

use pastcone_text::{Dimension, Unit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn size(text: &str) -> f64 {
    text.parse::<Unit>().unwrap_or_else(|why| panic!("{why}")).absolute_size().unwrap()
}

#[test]
fn known_sizes() {
    for text in [
        "km/s/Mpc",
        "km s-1 Mpc-1",
        "km.s**-1.Mpc**(-1)",
        "km / (Mpc s)",
        "km s⁻¹ Mpc⁻¹",
        "10**3 m/sec/Mpc",
        "km*s^{-1}/Mpc",
    ] {
        assert!((size(text) * size("Gpc") * 299.792458 - 1.0).abs() < 1e-15, "{text}");
        assert_eq!(text.parse::<Unit>().unwrap().dimension(), Dimension::RATE);
    }
    for (text, want) in [
        ("Msun", 1476.625),
        ("Msun/kg", 1.98841e30),
        ("pc/lyr", 3.261564),
        ("pc arcsec/AU", 1.0),
        ("yr/day", 365.25),
        ("deg/mas", 3.6e6),
    ] {
        assert!((size(text) / want - 1.0).abs() < 1e-6, "{text}");
    }
}

#[test]
fn what_could_mean_two_things_is_refused() {
    for text in ["Mpc/h", "km/s Mpc", "mpc", "m^0.5", "", "km/", "(km", "Gpc^99 Gpc^99"] {
        assert!(text.parse::<Unit>().is_err(), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_product_has_the_product_of_the_sizes(factors in prop::collection::vec((prop::sample::select(&["km", "s", "Mpc", "Msun", "deg"][..]), -2..3i32, 0..4usize), 1..5)) {
        let spelled = |&(name, power, form): &(&str, i32, usize)| [format!("*{name}^{power}"), format!("*{name}{power}"), format!(" * {name}**({power})"), format!("/{name}^{}", -power)][form].clone();
        let text = format!("1{}", factors.iter().map(spelled).collect::<String>());
        let want: f64 = factors.iter().map(|(name, power, _)| size(name).powi(*power)).product();
        prop_assert!((size(&text) / want - 1.0).abs() < 1e-14);
    }

    #[test]
    fn any_text_is_a_finite_unit_or_an_error(text in "[kmsL0-9e.*/^() ⁻²é-]{0,12}") {
        prop_assert!(text.parse::<Unit>().map_or(true, |unit| unit.size(Some(1.0)).is_some_and(f64::is_normal)));
    }
}
