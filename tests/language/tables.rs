//! Functions from tables.

use pastcone::Stops;

use crate::files::Files;
use crate::probe::{FLAT, FLRW, density, load, same_sky};
use crate::support::{close, relatively_close};

/// Rows for `count` steps of `t` from 0.25 to 1.
fn rows(count: u32, row: impl Fn(f64) -> String) -> String {
    (0..=count).map(|step| row(0.25 + 0.75 * f64::from(step) / f64::from(count)) + "\n").collect()
}

fn dust() -> Files {
    let table = rows(400, |t| format!("{t},{}", t.powf(2.0 / 3.0)));
    Files::new(format!("{FLRW}table a(t) from \"a.csv\"")).and("a.csv", table)
}

#[test]
fn a_table_gives_the_sky_of_its_closed_form() {
    same_sky(&dust().model(), &load(&format!("{FLRW}let a = t^(2/3)")), Stops::Redshift(vec![0.1, 1.4]), 1e-8);
}

#[test]
fn third_derivatives_converge() {
    let error = |count: u32| {
        let files = Files::new(format!("{FLAT}table f(t) from \"f.txt\"\ndensity = f'''"));
        let model = files.and("f.txt", rows(count, |t| format!("{t} {}", (3.0 * t).sin()))).model();
        let errors = (26..100).map(|n| f64::from(n) / 100.0).map(|t| density(&model, [t; 4]) + 27.0 * (3.0 * t).cos());
        errors.map(|error| error * error).sum::<f64>().sqrt()
    };
    assert!(error(80) < 1e-3 && error(80) < error(40) / 7.0, "{} then {}", error(40), error(80));
}

#[test]
fn leaving_the_range_is_a_status() {
    let table = dust().trace("--time 0.3,0.2 --columns z,status").table();
    assert_eq!((table.words("status"), table.words("z")[1]), (vec!["ok", "outside_table"], "NaN"));
    dust().trace("--at 1.01,0,0,0 --time 0.5").refused(&["outside the range of a table"]);
}

#[test]
fn a_table_in_an_arm_that_is_not_taken_does_not_stop_a_ray() {
    let files = dust().and("m.metric", format!("{FLRW}table b(t) from \"a.csv\"\nlet a = if(t > 0.25, b, t^(2/3))"));
    relatively_close(files.trace("--time 0.125 --columns z").table().numbers("z")[0], 3.0, 1e-8);
}

#[test]
fn an_equation_may_start_at_the_end_of_a_table() {
    let text = format!("{FLRW}table H(t) from \"H.csv\"\nevolve a from t = 1, a = 1: a' = a*H");
    let files = Files::new(text).and("H.csv", rows(200, |t| format!("{t},{}", 0.5 / t)));
    let table = files.trace("--time 0.36,0.2 --columns z,status").table();
    assert_eq!(table.words("status"), ["ok", "outside_table"]);
    relatively_close(table.numbers("z")[0], 2.0 / 3.0, 1e-8);
}

#[test]
fn columns_are_found_by_name_or_number() {
    let (wide, swapped) = (rows(6, |t| format!("{},{t},{}", 5.0 * t, t * t)), rows(6, |t| format!("{},{t}", t * t)));
    for (columns, table) in [
        ("", format!("g,t,f\n{wide}")),
        ("", format!("g,T/Gyr,f(t)\n{wide}")),
        ("columns 2, 3", wide.clone()),
        ("columns age, \"f 2\"", format!("f,age,f 2\n{wide}")),
        ("", format!("f [Gpc],t [Gyr]\n{swapped}")),
        ("", format!("value,t\n{swapped}")),
    ] {
        let files = Files::new(format!("{FLAT}table f(t) from \"f.csv\" {columns}\ndensity = f"));
        close(density(&files.and("f.csv", table).model(), [0.6; 4]), 0.36, 1e-13);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    let good = rows(6, |t| format!("{t},{t}"));
    for (table, cause) in [
        ("1,1\n2,2\n".to_owned(), "it has 2 rows"),
        (good.replace("0.5,", "0.375,"), "line 3: `t` is out of order or repeated"),
        (good.replace(",0.75", ",nan"), "line 5"),
        (good.replace('\n', ",1\n"), "which of its 3 columns"),
    ] {
        dust().and("a.csv", table).trace("--chi 0.1").refused(&["a.csv", cause, "m.metric:4:17", "help"]);
    }
    let missing = Files::new(format!("{FLRW}table a(t) from \"kerr.csv\""));
    missing.trace("--chi 0.1").refused(&["there is no file `kerr.csv`"]);
}
