//! Bad statements and bad data.

use pastcone::{Data, load_str};

use crate::folder::{Folder, WEAK, wave};

#[test]
fn bad_data_are_named_with_their_cause() {
    let spoiled = |spoil: &dyn Fn(&Folder), words: &[&str]| {
        let folder = Folder::of_snapshots();
        spoil(&folder);
        folder.trace("").refused(words);
    };
    let remove = |folder: &Folder, name: &str| std::fs::remove_file(folder.path(name)).unwrap();
    let array = |values: &[f64]| Data::array(&[values.len()], values).unwrap();
    spoiled(&|folder| remove(folder, "times.csv"), &["times.csv", "no such file"]);
    spoiled(&|folder| remove(folder, "snap9.npy"), &["snap*.npy", "too few snapshots: 5"]);
    spoiled(&|folder| folder.save("snap13.npy", &wave(0.0)), &["7 snapshots", "times.csv has 6"]);
    spoiled(&|folder| folder.save("snap9.npy", &array(&[0.0; 17])), &["snap9.npy", "17", "16"]);
    spoiled(&|folder| folder.save("snap9.npy", &array(&[f64::NAN; 16])), &["snap9.npy", "NaN"]);
    spoiled(&|folder| folder.write("snap9.npy", &wave(0.0).contents().unwrap()[..200]), &["snap9.npy", "cut off"]);
    spoiled(&|folder| folder.write("times.csv", "t\n0\n2\n1\n3\n4\n5\n"), &["out of order", "value 3", "times.csv"]);
    spoiled(&|folder| folder.write("times.csv", "a,tau\n0,0\n"), &["times.csv", "tau"]);
}

#[test]
fn an_observer_outside_is_refused() {
    Folder::of_snapshots().trace("--at 1.5,0,0,0").refused(&["outside the range of a grid"]);
}

#[test]
fn bad_statements_are_pointed_at() {
    for (arguments, axes, words) in [
        ("x, y", "x = 0 to 1", "nodes along `y`"),
        ("x", "x = 0 to 1, y = 0 to 1", "`y` is no axis"),
        ("x, x", "x = 0 to 1", "given twice"),
        ("r", "r = 0 to 1", "not a declared coordinate"),
        ("x", "x = 1 to 1", "no length"),
        ("x", "x = 0 to t", "depends on the coordinate `t`"),
        ("x", "x = [0, L]", "plain number"),
        ("x", "x = 0 to 1 ghosts 0.5", "whole number"),
        ("x", "x = 0", "expected `to`"),
    ] {
        let text = format!("{WEAK}parameter L = 1\ngrid phi({arguments}) from \"phi.npy\" with {axes}");
        let message = load_str(&text).unwrap_err().to_string();
        assert!(message.contains(words) && message.contains('^'), "{message}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    let names = "parameter grid = 1, periodic = 2, attribute = 3\nlet phi = grid*periodic*attribute/100";
    assert_eq!(load_str(&format!("{WEAK}{names}")).unwrap().metric(&[0.0; 4].into())[(0, 0)], -1.12);
}
