//! Small files in the forms of real ones. Each stands for a kind that was once misread or refused.

use std::path::Path;

use crate::support::{self, Run, Table, close, relatively_close};

fn trace(arguments: &str) -> Run {
    support::run(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/data/inputs"), &format!("trace {arguments}"))
}

fn catalogue(arguments: &str) -> Run {
    trace(&format!("flrw --catalogue catalogues/{arguments}"))
}

#[test]
fn a_catalogue_is_read_as_it_declares_itself() {
    for (arguments, [longitude, latitude, z], says) in [
        ("radians.ecsv", [1.5f64.to_degrees(), 0.1f64.to_degrees(), 0.1], "rad"),
        ("hours.ecsv", [187.5, 10.0, 0.1], "hours"),
        ("ugriz.csv --use z=specz", [150.1, 2.2, 0.081], "`specz`"),
        ("supernovae.dat --use z=zHD", [210.7, 54.2, 0.0312], "`zHD`"),
        ("host.csv --use ra=HOST_RA,dec=HOST_DEC,z=zHD", [54.6, -26.4, 0.246], "`HOST_DEC`"),
        ("both.csv --use l=l,b=b", [236.9, 41.9, 0.1], "`b`"),
        ("vizier.tsv", [15.0, -20.5, 0.05], "read as"),
        ("cz.csv", [150.0, 2.0, 7200.0 / 299_792.458], "km/s"),
        ("skycoord.ecsv", [150.0, 2.0, 0.1], "ECSV"),
        ("negative_ra.txt", [329.5, 0.75, 0.08], "degrees"),
        ("arcmin.tsv", [142.5, 49.36, 0.02], "read as"),
        ("two_line_note.csv", [10.0, -5.0, 0.1], "1 ray,"),
        ("gaps.csv --skip-missing", [2.75, -(12.0 + 49.0 / 60.0 + 22.0 / 3600.0), 0.0229], "skipped"),
        ("ipac.tbl", [150.1, 2.2, 0.1], "IPAC"),
        ("mrt.txt", [150.1, 2.2, 0.1], "CDS"),
        ("table.vot", [150.1, 2.2, 0.1], "VOTable"),
    ] {
        let run = catalogue(arguments).ok();
        assert!(run.err.contains(says), "{arguments}: {}", run.err);
        let table = run.table();
        let wanted = [("phi", longitude.to_radians()), ("theta", f64::to_radians(90.0 - latitude)), ("z", z)];
        wanted.into_iter().for_each(|(name, want)| close(table.numbers(name)[0], want, 1e-12));
    }
}

#[test]
fn what_could_mean_two_things_is_refused_with_the_option_that_settles_it() {
    catalogue("ugriz.csv").refused(&["specz", "--use"]);
    catalogue("ugriz_z_spec.csv").refused(&["z_spec", "--use"]);
    catalogue("cartesian.csv").refused(&["zcmb", "--use"]);
    catalogue("supernovae.dat").refused(&["zHD", "zCMB", "zHEL", "--use"]);
    catalogue("gaps.csv").refused(&["--skip-missing"]);
    catalogue("aligned.txt").refused(&["line 3"]);
}

#[test]
fn text_passes_through_as_it_was_written() {
    assert_eq!(catalogue("lone_accent.csv").table().words("name")[0], "Champ À");
    assert_eq!(catalogue("signed.csv").table().words("dec")[0], "-02:27:30");
}

#[test]
fn tables_and_pasted_metrics_give_the_distance_of_dust() {
    let tables = ["note", "numbered", "units", "class", "gev", "nan", "text", "count", "rational", "starcaret"];
    // A spline through twelve rows is good to 1e-4.
    let tables = tables.map(|name| (format!("tables/{name}"), 2e-4));
    let pasted = ["mostly_minus", "mathematica", "sympy", "special"].map(|name| (format!("metrics/{name}"), 1e-8));
    for (name, within) in tables.into_iter().chain(pasted) {
        let table: Table = trace(&format!("{name}.metric --direction 1,0 --z 1")).table();
        relatively_close(table.numbers("d_A")[0], 1.5 * (1.0 - 0.5f64.sqrt()), within);
    }
}

#[test]
fn a_doubt_about_a_metric_is_told() {
    for (name, words) in [
        ("tables/pandas", &["header"][..]),
        ("tables/conformal", &["warning", "eta"]),
        ("tables/other_unit", &["warning", "Mpc", "Gpc"]),
        ("metrics/mostly_minus", &["note", "+---"]),
        ("metrics/bessel", &["evolve"]),
        ("metrics/integral", &["evolve"]),
        ("metrics/fortran", &["2.0e0"]),
        ("metrics/time_last", &["first"]),
    ] {
        let said = trace(&format!("{name}.metric --direction 1,0 --z 1")).err;
        assert!(words.iter().all(|word| said.contains(word)), "{name}: {said}");
    }
}
