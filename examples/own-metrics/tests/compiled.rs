//! Kernels that `cargo build` generated, against closed forms and the interpreter.

use own_metrics as metrics;
use pastcone_runtime::{Column, Data, Direction, Model, Stops, Trace, Width};

fn traced(model: &Model, width: Width, columns: &[Column]) -> Vec<f64> {
    let mut trace = Trace::new(model, Stops::Time(vec![-1.0]));
    (trace.width, trace.columns) = (width, columns.to_vec());
    trace.run(&[Direction::new(1.1, 0.4), Direction::new(2.0, 2.6)]).unwrap().into_values()
}

#[test]
fn a_table_and_an_equation_give_their_closed_form() {
    // The table is of H = 1 + t^2/10, so ln a = t + t^3/30.
    for width in Width::available() {
        let z = traced(&metrics::tabulated::METRIC.model(), width, &[Column::Redshift])[0];
        assert!((z.ln_1p() - 31.0 / 30.0).abs() < 1e-9, "{z}");
    }
}

#[test]
fn compiled_kernels_equal_the_interpreter_at_every_width() {
    let all = [Column::Redshift, Column::AreaDistance, Column::MuTheta, Column::MuPhi, Column::RedshiftDrift];
    for compiled in [&metrics::every_operation::METRIC, &metrics::tabulated::METRIC, &metrics::gridded::METRIC] {
        let compiled = compiled.model();
        let interpreted = Model::interpreted(compiled.program().clone());
        assert!(compiled.is_compiled() && !interpreted.is_compiled());
        for (width, columns) in Width::available().into_iter().flat_map(|width| [(width, &all[..1]), (width, &all)]) {
            for (a, b) in traced(&compiled, width, columns).into_iter().zip(traced(&interpreted, width, columns)) {
                assert!((a - b).abs() < 1e-9, "{}: {a} is not {b}", compiled.name());
            }
        }
    }
}

#[test]
fn a_compiled_metric_takes_other_data() {
    let still =
        metrics::gridded::METRIC.model().with_data([("phi", Data::array(&[6, 6], &[0.1; 36]).unwrap())]).unwrap();
    let distance = traced(&still, Width::best(), &[Column::AreaDistance])[0];
    assert!(still.is_compiled() && (distance - 0.1f64.exp()).abs() < 1e-12, "{distance}");
}
