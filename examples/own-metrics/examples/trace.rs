//! Traces a ray in each metric of this crate's `metrics` folder.

use own_metrics as metrics;
use pastcone_runtime::{Column, Direction, Error, Model, Stops, Trace};

fn area_distance(model: &Model, z: f64) -> Result<f64, Error> {
    let mut trace = Trace::new(model, Stops::Redshift(vec![z]));
    trace.columns = vec![Column::AreaDistance];
    Ok(trace.run(&[Direction::new(1.1, 0.4)])?.into_values()[0])
}

fn main() -> Result<(), Error> {
    for metric in metrics::METRICS {
        println!("{}: d_A = {} at z = 1", metric.name(), area_distance(&metric.model(), 1.0)?);
    }
    let model = metrics::de_sitter::METRIC.model().with([("H", 2.0)])?;
    println!("Gamma^x_tx = {}", metrics::de_sitter::christoffel(&model, [0.0; 4])?[1][0][1]);
    Ok(())
}

#[test]
fn de_sitter_has_its_closed_form() {
    let model = metrics::de_sitter::METRIC.model().with([("H", 2.0)]).unwrap();
    assert!(model.is_compiled());
    assert!((area_distance(&model, 1.0).unwrap() - 0.25).abs() < 1e-9);
    assert!((metrics::de_sitter::christoffel(&model, [0.3; 4]).unwrap()[1][0][1] - 2.0).abs() < 1e-14);
    assert!(metrics::deep_void::christoffel(&model, [0.3; 4]).is_err());
}
