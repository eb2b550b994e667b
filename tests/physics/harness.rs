//! Short ways to ask for rays, and the numerical tools that the closed forms need.

use std::ops::Index;

use pastcone::{Column, Direction, Model, Rays, Status, Stops, Trace, load, load_str};

/// A bundled metric on its compiled kernels, and on the interpreter.
pub fn both(name: &str, settings: &[(&str, f64)]) -> [Model; 2] {
    let models = [load(name).unwrap(), load_str(&format!("extends {name}")).unwrap()];
    assert_eq!(models.each_ref().map(Model::is_compiled), [true, false]);
    models.map(|model| model.with(settings.iter().copied()).unwrap())
}

pub fn columns(names: &str) -> Vec<Column> {
    names.split_whitespace().flat_map(|name| Column::named(name).unwrap()).copied().collect()
}

pub fn request(model: &Model, stops: Stops, names: &str) -> Trace {
    let mut trace = Trace::new(model, stops);
    (trace.columns, trace.tolerance) = (columns(names), 1e-12);
    trace
}

/// One row, whose values are looked up by name.
#[derive(Clone, Debug)]
pub struct Seen(Vec<(Column, f64)>);

impl Index<&str> for Seen {
    type Output = f64;

    fn index(&self, name: &str) -> &f64 {
        &self.0.iter().find(|(column, _)| column.name() == name).unwrap_or_else(|| panic!("no column `{name}`")).1
    }
}

impl Seen {
    /// The columns whose names are this one with 0 to 3 after it.
    pub fn four(&self, stem: &str) -> pastcone::Vector4<f64> {
        pastcone::Vector4::from_fn(|axis, _| self[&format!("{stem}{axis}")])
    }
}

/// The rows of rays that all succeeded.
#[track_caller]
pub fn rows(rays: Result<Rays, pastcone::Error>) -> Vec<Seen> {
    let rays = rays.unwrap();
    assert!(!rays.is_empty() && rays.statuses().iter().all(|status| *status == Status::Ok), "{:?}", rays.failures());
    rays.rows().map(|row| Seen(rays.columns().iter().copied().zip(row.iter().copied()).collect())).collect()
}

#[track_caller]
pub fn look(trace: &Trace, theta: f64, phi: f64) -> Vec<Seen> {
    rows(trace.run(&[Direction::new(theta, phi)]))
}

/// A derivative of sixth order.
pub fn slope(function: impl Fn(f64) -> f64, x: f64) -> f64 {
    const STEP: f64 = 4e-3;
    let across = |steps: f64| function(x + steps * STEP) - function(x - steps * STEP);
    (45.0 * across(1.0) - 9.0 * across(2.0) + across(3.0)) / (60.0 * STEP)
}

/// Gauss-Legendre quadrature with three nodes in each of many panels.
pub fn integral(function: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    const PANELS: usize = 1000;
    let (half, node) = ((to - from) / (2 * PANELS) as f64, 0.6f64.sqrt());
    let panel = |at: usize| {
        let value = |offset: f64| function(from + half * ((2 * at + 1) as f64 + offset));
        (5.0 * (value(-node) + value(node)) + 8.0 * value(0.0)) * half / 9.0
    };
    (0..PANELS).map(panel).sum()
}

/// Where a function changes sign between two points.
pub fn root(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let side = function(low) > 0.0;
    assert_ne!(side, function(high) > 0.0);
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        *if (function(middle) > 0.0) == side { &mut low } else { &mut high } = middle;
    }
    low
}

/// The Hubble constant of the bundled FLRW models.
pub const H0: f64 = 0.2335;

/// The Hubble rate of `flrw`.
pub fn hubble(z: f64) -> f64 {
    H0 * (0.3 * (1.0 + z).powi(3) + 0.7).sqrt()
}

pub fn comoving_distance(hubble: impl Fn(f64) -> f64, z: f64) -> f64 {
    integral(|log| log.exp() / hubble(log.exp_m1()), 0.0, z.ln_1p())
}
