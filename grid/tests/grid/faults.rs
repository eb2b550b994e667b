//! Bad input gets a message that names the file and the cause.

use pastcone_grid::{Attribute, Error, Grid, Layout, Nodes, npy_bytes};

use crate::support::*;

#[track_caller]
fn assert_says(outcome: Result<Grid, Error>, words: &[&str]) {
    let message = outcome.expect_err("this must fail").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

#[test]
fn what_is_missing_is_named_with_what_there_is() {
    assert_says(from_files(&data("lates.h5"), &plain(3)), &["lates.h5", "no such file", "\"latest.h5\""]);
    assert_says(from_files(&data("snap*.h5"), &plain(4)), &["snap*.h5", "no such file", "\"carpet.h5\""]);
    assert_says(from_files(&data("run/phi.h5"), &plain(3)), &["phi.h5", "no folder"]);
    assert_says(
        from_files(&data("latest.h5"), &dataset("phi")),
        &["latest.h5", "no dataset \"phi\"", "\"group/big_single\""],
    );
    assert_says(from_files(&data("latest.h5"), &plain(3)), &["latest.h5", "several datasets", "\"gzip\""]);
    let mut layout = dataset("ADMBASE::gxx it=0 tl=0 rl=0 c=0");
    layout.axes[0].nodes = Nodes::Attribute(Attribute { name: "t".into(), index: None });
    assert_says(from_files(&data("carpet.h5"), &layout), &["carpet.h5", "no attribute \"t\"", "\"time\""]);
}

#[test]
fn shapes_must_fit() {
    assert_says(from_files(&data("c_order.npy"), &plain(4)), &["c_order.npy", "6 x 7 x 8", "4 axes"]);
    assert_says(from_files(&data("latest.h5"), &dataset("elements")), &["\"elements\"", "`component 0`"]);
    let fourth = Layout { component: Some(3), ..dataset("elements") };
    assert_says(from_files(&data("latest.h5"), &fourth), &["no component 3"]);
    assert_says(from_bytes(npy_bytes(&[5], &[0.0; 5]), &plain(1)), &["given", "too few nodes: 5"]);
    assert_says(from_bytes(npy_bytes(&[6, 0], &[]), &plain(2)), &["given", "6 x 0"]);
    assert_says(from_files(&data("faults.h5"), &dataset("split it=0 c=0")), &["faults.h5", "one piece of several"]);
}

#[test]
fn snapshots_must_agree_with_one_another_and_with_their_times() {
    let folder = tempfile::tempdir().unwrap();
    let write = |number: usize, count: usize| {
        std::fs::write(folder.path().join(format!("s{number}.npy")), npy_bytes(&[count], &vec![0.0; count])).unwrap();
    };
    let open = |times: &[f64]| {
        from_files(&folder.path().join("s*.npy"), &layout(vec![axis(listed(times), false), axis(Nodes::Even, true)]))
    };
    (0..6).for_each(|number| write(number, 8));
    assert_says(open(&even(7, false)), &["s*.npy", "6 snapshots", "the list has 7 values"]);
    assert_says(open(&[0.0, 1.0, 2.0, 1.5, 4.0, 5.0]), &["s*.npy", "out of order", "value 4 of the list is 1.5"]);
    assert_says(open(&[0.0, 0.0, 2.0, 3.0, 4.0, 5.0]), &["out of order", "value 2"]);
    write(4, 9);
    assert_says(open(&even(6, false)), &["s4.npy", "shape is 9", "s0.npy is 8"]);
}

#[test]
fn a_value_that_is_no_number_is_located() {
    for bad in [f64::NAN, f64::INFINITY] {
        let mut values = [0.0; 42];
        values[2 * 7 + 5] = bad;
        assert_says(from_bytes(npy_bytes(&[6, 7], &values), &plain(2)), &["given", "[2, 5]", &bad.to_string()]);
    }
}

#[test]
fn what_a_file_does_not_hold_is_not_made_up() {
    let open = |name| from_files(&data("faults.h5"), &dataset(name));
    assert_says(open("unwritten"), &["faults.h5", "\"unwritten\"", "not in this file"]);
    assert_says(open("unfinished"), &["only 1 of its 2 chunks"]);
    assert_says(open("vast"), &["100000 x 100000 x 100000", "promises"]);
    assert_says(open("complex"), &["not real numbers"]);
    assert_says(from_bytes(npy_bytes(&[1 << 40; 3], &[0.0; 8]), &plain(3)), &["given", "cut off", "it has 64"]);
    assert_says(from_bytes(b"x,y\n1,2\n".to_vec(), &plain(1)), &["given", "not .npy"]);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for (file, layout) in
        [("c_order.npy", plain(3)), ("earliest.h5", dataset("gzip")), ("latest.h5", dataset("contiguous"))]
    {
        let bytes = std::fs::read(data(file)).unwrap();
        for length in (0..bytes.len()).step_by(61) {
            assert_says(from_bytes(bytes[..length].to_vec(), &layout), &["given"]);
        }
        assert_says(from_bytes(bytes[..bytes.len() - 1].to_vec(), &layout), &["cut off"]);
    }
}

#[test]
fn a_damaged_file_gives_a_grid_or_a_message() {
    let vectors = Layout { component: Some(1), ..dataset("gzip_elements") };
    let cases = [
        ("c_order.npy", plain(3)),
        ("earliest.h5", dataset("chunked")),
        ("earliest.h5", vectors),
        ("earliest.h5", dataset("contiguous")),
    ];
    for (file, layout) in cases {
        let bytes = std::fs::read(data(file)).unwrap();
        for at in (0..bytes.len()).step_by(1 + bytes.len() / 3000) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 0xff >> (at % 8);
            match from_bytes(damaged, &layout) {
                Ok(grid) => assert_eq!(grid.axes().len(), 3),
                Err(error) => assert!(error.to_string().starts_with("given: "), "{error}"),
            }
        }
    }
}
