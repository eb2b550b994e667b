//! What was written for release 0.1.0, or by it, still works.
//!
//! The other files of this folder are that release's, and are never to be edited or written again.
//!
//! | Folder | Holds | Is run by |
//! | --- | --- | --- |
//! | `metrics/` | Its bundled metrics, and what it printed for each | This file |
//! | `results/` | Results of format 1 | `python/tests/test_release.py`; shards are in `tests/cli/shards.rs` |
//! | `manual/` | The examples of its manual | `tests/manual.rs` and `python/tests/test_release.py` |
//! | `examples/` | Its worked examples | `python/tests/test_release.py` |
//!
//! `examples/own-metrics/examples/trace.rs` is that release's too, and is a test where it stands.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use support::{Table, close, run};

#[test]
fn the_example_of_the_library() -> Result<(), pastcone::Error> {
    use pastcone::{Column, Direction, Observer, Stops, Trace};

    let void = pastcone::load("szekeres_void")?.with([("depth", 0.03)])?;
    let mut trace = Trace::new(&void, Stops::Redshift(vec![0.05, 0.3]));
    trace.observer = Observer::at([4.13, 0.3, 0.4, -0.2]);
    let rays = trace.run(&[Direction::new(1.1, 0.4)])?;

    let distances = rays.column(Column::AreaDistance).unwrap();
    assert!((distances[1] - 0.936_914_87).abs() < 1e-7);
    Ok(())
}

#[test]
fn the_example_of_a_sky() -> Result<(), pastcone::Error> {
    use pastcone::{Sky, Stops, Trace};

    let (model, sky) = (pastcone::load("szekeres_void")?, Sky::ring(2)?);
    let rays = Trace::new(&model, Stops::Redshift(vec![0.5])).run(&sky.directions())?;
    assert_eq!(rays.len(), 48);
    Ok(())
}

/// Both the old file and today's metric of its name print the columns that they did, with the same values.
#[test]
fn its_metrics_give_what_they_gave() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/metrics");
    let paths = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let printed: Vec<_> = paths.filter(|path| path.extension().is_some_and(|ending| ending == "csv")).collect();
    assert_eq!(printed.len(), 13);
    for path in printed {
        let (name, old) = (path.file_stem().unwrap().display(), Table::parse(&std::fs::read_to_string(&path).unwrap()));
        for metric in [format!("{name}"), format!("{name}.metric")] {
            let new = run(&folder, &format!("trace {metric} --direction 1.1,0.4 --chi 0.5 --tol 1e-12")).table();
            assert_eq!((&new.names, new.words("status")), (&old.names, vec!["ok"]), "{metric}");
            for column in old.names.iter().filter(|column| *column != "status") {
                let [new, old] = [&new, &old].map(|table| table.numbers(column)[0]);
                close(new, old, 1e-8 * old.abs() + 1e-10);
            }
        }
    }
}
