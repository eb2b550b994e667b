//! Small spacetimes in which a function of the language can be looked at.

use pastcone::{Column, Direction, Model, Stops, Trace, Vector4};

use crate::support::close;

pub const FLAT: &str = "coordinates t, x, y, z\nds^2 = -dt^2 + dx^2 + dy^2 + dz^2\nobserver = [1, 0, 0, 0]\n";
/// It needs a definition of `a`.
pub const FLRW: &str = "coordinates t, x, y, z\nds^2 = -dt^2 + a^2*(dx^2 + dy^2 + dz^2)\nobserver = [1, 0, 0, 0]\n";

#[track_caller]
pub fn load(text: &str) -> Model {
    pastcone::load_str(text).unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

/// The file's `density` at an event.
pub fn density(model: &Model, event: [f64; 4]) -> f64 {
    model.inspect(&Vector4::from(event)).declared_density.unwrap()
}

/// An expression as a function of `t`, with `x, y, z = 2, 3, 4`.
#[track_caller]
pub fn function(definitions: &str, expression: &str) -> impl Fn(f64) -> f64 + use<> {
    let model = load(&format!("{FLAT}{definitions}\ndensity = {expression}"));
    move |t| density(&model, [t, 2.0, 3.0, 4.0])
}

/// Redshift, distance and their rates along two rays.
#[track_caller]
pub fn observed(model: &Model, stops: Stops) -> Vec<f64> {
    let mut trace = Trace::new(model, stops);
    trace.columns = vec![Column::Redshift, Column::AreaDistance, Column::MuTheta, Column::MuPhi, Column::RedshiftDrift];
    let rays = trace.run(&[Direction::new(1.1, 0.4), Direction::new(2.0, 2.6)]).unwrap();
    assert_eq!(rays.failures(), []);
    rays.into_values()
}

/// Two descriptions of one spacetime give the same observations.
#[track_caller]
pub fn same_sky(model: &Model, reference: &Model, stops: Stops, within: f64) {
    for (got, want) in observed(model, stops.clone()).into_iter().zip(observed(reference, stops)) {
        close(got, want, within * want.abs().max(1.0));
    }
}
