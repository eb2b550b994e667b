//! Einstein-de Sitter space in coordinates that give it a lapse, a shift and a full spatial metric, all from grids.

use std::f64::consts::TAU;

use pastcone::{Column, Matrix4, Model, Sky, Stops, Trace, load_str};

use crate::folder::{sampled, steps};

const START: &str = "coordinates t, x, y, z\nobserver = [1.93, 0.31, 0.42, 0.77]\n";
const EXACT: &str = "let T = t + 0.02*sin(2*pi*(x + y))*cos(t)
let X = x + 0.02*sin(2*pi*y + t)
let Y = y + 0.02*cos(2*pi*(z - x))
let Z = z + 0.02*t*sin(2*pi*x)
let dT = diff(T, t)*dt + diff(T, x)*dx + diff(T, y)*dy
let dX = diff(X, t)*dt + dx + diff(X, y)*dy
let dY = diff(Y, x)*dx + dy + diff(Y, z)*dz
let dZ = diff(Z, t)*dt + diff(Z, x)*dx + dz
ds^2 = T^4*(-dT^2 + dX^2 + dY^2 + dZ^2)
let v = 0.05*sin(2*pi*(y - z) + 2*t)
let rho = 12/(8*pi*T^6)
";
const MATTER: &str = "flow = [1, v, 0, 0]\nsources = [1, 0, v, -v]\ndensity = rho\n";

fn conformal_time(&[t, x, y, _]: &[f64; 4]) -> f64 {
    t + 0.02 * (TAU * (x + y)).sin() * t.cos()
}

fn metric(event @ &[t, x, y, z]: &[f64; 4]) -> Matrix4<f64> {
    let (tilt, wave, ripple) =
        (TAU * (TAU * (x + y)).cos() * t.cos(), (TAU * y + t).cos(), TAU * (TAU * (z - x)).sin());
    #[rustfmt::skip]
    let jacobian = Matrix4::identity() + 0.02 * Matrix4::new(
        -(TAU * (x + y)).sin() * t.sin(), tilt, tilt, 0.0,
        wave, 0.0, TAU * wave, 0.0,
        0.0, ripple, 0.0, -ripple,
        (TAU * x).sin(), TAU * t * (TAU * x).cos(), 0.0, 0.0,
    );
    jacobian.transpose()
        * Matrix4::from_diagonal(&[-1.0, 1.0, 1.0, 1.0].into())
        * jacobian
        * conformal_time(event).powi(4)
}

fn on_grids(cells: usize) -> Model {
    let step = 1.0 / cells as f64;
    let space = || steps(0.0, step, cells);
    let axes = [steps(1.0, step, cells + 1), space(), space(), space()];
    let of = |field: &dyn Fn(&[f64; 4]) -> f64| sampled(&axes, |at| field(&[at[0], at[3], at[2], at[1]]));
    let mut text = format!("{START}{MATTER}");
    let mut data = vec![
        ("v".to_owned(), of(&|[t, _, y, z]| 0.05 * (TAU * (y - z) + 2.0 * t).sin())),
        ("rho".to_owned(), of(&|event| 3.0 / TAU / conformal_time(event).powi(6))),
    ];
    for (a, b) in (0..4).flat_map(|a| (a..4).map(move |b| (a, b))) {
        text += &format!("g[{a}, {b}] = h{a}{b}\n");
        data.push((format!("h{a}{b}"), of(&|event| metric(event)[(a, b)])));
    }
    for (name, _) in &data {
        text += &format!("grid {name}(t, z, y, x) from \"none\" with t = 1 to 2,");
        text += " x = 0 to 1 periodic, y = 0 to 1 periodic, z = 0 to 1 periodic\n";
    }
    load_str(&text).unwrap().with_data(data).unwrap()
}

#[test]
fn every_column_converges_at_the_order_of_the_spline() {
    const CELLS: [usize; 3] = [10, 15, 23];
    // The order falls by one for each derivative that a column takes of a grid at the ray's ends.
    let orders = [("z", 6), ("x1", 6), ("d_A", 5), ("axis_ratio", 5), ("density", 6), ("n_hat", 5), ("dz_dchi", 5)];
    let orders = [&orders[..], &[("mu_theta", 5), ("mu_phi", 5), ("z_dot", 5)]].concat();
    let traced = |model: &Model| {
        let mut trace = Trace::new(model, Stops::Time(vec![1.71, 1.47, 1.22]));
        trace.columns = orders.iter().map(|(name, _)| Column::named(name).unwrap()[0]).collect();
        let rays = trace.run(&Sky::ring(2).unwrap().directions()).unwrap();
        assert_eq!(rays.failures(), []);
        rays.into_values()
    };
    let exact = traced(&load_str(&format!("{START}{EXACT}{MATTER}")).unwrap());
    let found = CELLS.map(|cells| traced(&on_grids(cells)));
    for (at, (name, order)) in orders.iter().enumerate() {
        let errors = found.each_ref().map(|values| {
            let pairs = || values.iter().zip(&exact).skip(at).step_by(orders.len());
            (pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>() / pairs().map(|(_, b)| b * b).sum::<f64>()).sqrt()
        });
        let measured =
            [0, 1].map(|at| (errors[at] / errors[at + 1]).ln() / (CELLS[at + 1] as f64 / CELLS[at] as f64).ln());
        println!("{name}: errors {errors:?}, orders {measured:.1?}");
        assert!(measured.iter().all(|measured| *measured > f64::from(*order) - 0.5), "{name}: {measured:?}");
        assert!(errors[2] < 1e-4, "{name}: {errors:?}");
    }
}
