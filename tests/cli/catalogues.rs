//! `trace --catalogue`.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::folder::Folder;
use crate::support::{Run, close, relatively_close};

const PLAIN: &str = "name,ra,dec,z,mag\nCéline,187.5,-0.5,0.125,17.25\nB,15,41.25,0.5,9.5\n";

fn trace(catalogue: impl AsRef<[u8]>, options: &str) -> Run {
    let folder = Folder::new();
    folder.write("sources.csv", catalogue);
    folder.run(&format!("trace {options} --catalogue sources.csv"))
}

#[test]
fn each_source_is_traced_to_its_own_redshift() {
    let table = trace(PLAIN, "szekeres_void").table();
    assert_eq!(table.names[..7], ["name", "ra", "dec", "input_z", "mag", "theta", "phi"]);
    assert_eq!(table.rows.len(), 2);
    for (row, (latitude, longitude, z)) in table.rows.iter().zip([(-0.5, 187.5, 0.125), (41.25, 15.0, 0.5)]) {
        let (theta, phi) = (f64::to_radians(90.0 - latitude), f64::to_radians(longitude));
        let alone = Folder::new().run(&format!("trace szekeres_void --direction {theta},{phi} --z {z}")).table();
        assert_eq!(row[5..], alone.rows[0]);
    }
}

#[test]
fn stops_take_the_place_of_the_redshifts() {
    let table = trace("id,l,b,z\na,0,0,unknown\nb,90,0,\n", "minkowski --chi 2,1 --columns x1,x2").table();
    assert_eq!(table.words("id"), ["a", "a", "b", "b"]);
    assert_eq!(table.words("z"), ["unknown", "unknown", "", ""]);
    let places = [table.numbers("x1"), table.numbers("x2")].concat();
    places.into_iter().zip([2.0, 1.0, 0.0, 0.0, 0.0, 0.0, 2.0, 1.0]).for_each(|(got, want)| close(got, want, 1e-12));
}

#[test]
fn every_form_of_a_direction_gives_the_same_angles() {
    let (theta, phi) = (FRAC_PI_2 + PI / 360.0, PI * 187.5 / 180.0);
    for catalogue in [
        &format!("theta,phi\n{theta},{phi}\n"),
        "theta (deg),phi (deg)\n90.5,187.5\n",
        "dec,ra\n-0.5,187.5\n",
        "l,b\n187.5,-0.5\n",
        "RAJ2000,DEJ2000\n12:30:00,-00:30:00\n",
        "ra,dec\n12h30m00s,-0d30m00s\n",
    ] {
        let table = trace(catalogue, "minkowski --chi 1 --columns theta,phi").table();
        close(table.numbers("theta")[0], theta, 1e-15);
        close(table.numbers("phi")[0], phi, 1e-15);
    }
}

#[test]
fn orient_points_the_model_at_a_place_on_the_sky() {
    // Toward e1, toward the e3 of an unrolled model, and toward its e2.
    let sources = "l,b\n276,29\n96,61\n6,0\n";
    for (orient, want) in
        [("276,29", [1., 0., 0., 0., 0., 1., 0., 1., 0.]), ("276,29,90", [1., 0., 0., 0., 1., 0., 0., 0., -1.])]
    {
        let table = trace(sources, &format!("minkowski --chi 1 --orient {orient}")).table();
        let places = ["x1", "x2", "x3"].map(|name| table.numbers(name)).concat();
        places.into_iter().zip(want).for_each(|(got, want)| close(got, want, 1e-12));
        close(table.numbers("phi")[0], 276f64.to_radians(), 1e-15);
    }
}

#[test]
fn other_columns_pass_through_as_text_under_distinct_names() {
    let catalogue = "id,D_A,ra,dec,status,=cmd,note,note\n007,1e3,10,-20,good,=1+1,\"a, \"\"b\"\"\nc\",@SUM(A1)\n";
    let table = trace(catalogue, "minkowski --chi 1 --columns d_A,status").table();
    assert_eq!(
        table.names,
        ["id", "input_D_A", "ra", "dec", "input_status", "'=cmd", "note", "input_note", "d_A", "status"]
    );
    assert_eq!(table.rows[0][..8], ["007", "1e3", "10", "-20", "good", "'=1+1", "a, \"b\"\nc", "'@SUM(A1)"]);
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{PLAIN}").encode_utf16().flat_map(bytes).collect();
    let texts = [
        format!("\u{feff}{PLAIN}"),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', "   "),
        PLAIN.replace(',', " | "),
        PLAIN.replace(',', ";").replace('.', ","),
        PLAIN.replace('\n', "\n\n,,,,\n"),
        PLAIN.replace('-', "−"),
        PLAIN.trim_end().into(),
        format!("Supernovae, spring run\n\n# reduced twice\n{PLAIN}"),
        format!("# {PLAIN}"),
    ];
    let latin1 = PLAIN.chars().map(|c| c as u8).collect();
    let files =
        texts.map(String::into_bytes).into_iter().chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1]);
    let plain = trace(PLAIN, "szekeres_void").table();
    for file in files {
        assert_eq!(trace(&file, "szekeres_void").table(), plain, "{}", String::from_utf8_lossy(&file));
    }
    assert_eq!(trace(PLAIN.replace("ra,dec,z", "RA,Dec,Z"), "szekeres_void").table().rows, plain.rows);
}

#[test]
fn every_bad_row_gets_its_line_and_cause_before_any_is_traced() {
    let run = trace("ra,dec,z\n1,2,0.1\n1,95,0.1\n\n1,2,\n1,2\n1,2,-3\n1,2:61:00,0.1\n1,2,NaN\n", "flrw");
    run.refused(&[]);
    let causes =
        [(3, "-90 to 90"), (5, "missing"), (6, "3 cells"), (7, "exceed -1"), (8, "sexagesimal"), (9, "finite")];
    assert_eq!((run.err.lines().count(), run.out.as_str()), (causes.len(), ""));
    for (message, (line, cause)) in run.err.lines().zip(causes) {
        assert!(message.contains(&format!("sources.csv: line {line}")) && message.contains(cause), "{message}");
    }
    trace("ra,dec,z\n".to_owned() + &"1,95,0.1\n".repeat(25), "flrw").refused(&["15 more bad rows"]);
}

#[test]
fn an_ambiguous_or_unfit_file_is_refused() {
    trace("ra,dec,l,b,z\n1,2,3,4,0.1\n", "flrw").refused(&["line 1", "ambiguous"]);
    trace("ra,dec,z_cmb,z_hel\n1,2,0.1,0.1\n", "flrw").refused(&["line 1", "z_cmb", "z_hel"]);
    trace("ra\tdec\tz\n1.5\t2\t1,234\n", "flrw").refused(&["line 2", "ambiguous"]);
    trace("theta,phi,z\n45,120,0.1\n", "flrw").refused(&["line 2", "(deg)"]);
    trace("ra,dec\n1,2\n", "flrw").refused(&["`z`"]);
    trace("x,y,z\n1,2,3\n", "flrw").refused(&["`ra, dec`"]);
    trace("", "flrw").refused(&["empty"]);
    Folder::new().run("trace flrw --catalogue absent.csv").refused(&["absent.csv"]);
}

#[test]
fn a_source_that_is_not_reached_keeps_its_row() {
    let run = trace("id,ra,dec,z\na,1,2,-0.5\nb,1,2,0.5\n", "flrw --columns d_A,status").ok();
    assert!(run.err.contains("2 rays, 1 failed"), "{}", run.err);
    let table = run.table();
    assert_eq!((table.words("id"), table.words("d_A")[0], table.words("status")[1]), (vec!["a", "b"], "NaN", "ok"));
}

#[test]
fn rows_stay_with_their_sources_through_a_file_too_long_to_hold() {
    let redshift = |id: f64| 0.01 + id * 1e-6;
    let rows = (0..70_000).map(|id| format!("{id},{},0,{}\n", id % 360, redshift(id.into())));
    let run = trace("id,ra,dec,z\n".to_owned() + &rows.collect::<String>(), "flrw --columns z,phi").ok();
    assert!(run.err.ends_with("\n70000 rays, 0 failed\n"), "{}", run.err);
    let table = run.table();
    assert_eq!(table.numbers("id"), (0..70_000).map(f64::from).collect::<Vec<_>>());
    for ((id, z), phi) in (0..).map(f64::from).zip(table.numbers("z")).zip(table.numbers("phi")) {
        relatively_close(z, redshift(id), 1e-8);
        assert_eq!(phi, (id % 360.0).to_radians());
    }
}
