//! Compiles every `.metric` file in `metrics/`.

fn main() {
    pastcone_codegen::compile(pastcone_metric_files::folder());
}
