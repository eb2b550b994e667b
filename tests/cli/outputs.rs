//! An output that cannot be written is found first, and no error damages a file.

use crate::folder::Folder;

/// Days of work, so a test of it ends only if the refusal comes first.
const ENDLESS: &str = "sky szekeres_void --nside 8192 --z 1 --tol 1e-14";

#[test]
fn a_path_that_cannot_be_written_is_found_before_the_tracing() {
    let folder = Folder::new();
    folder.write("file", "");
    folder.write("locked.csv", "earlier");
    let mut permissions = folder.join("locked.csv").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(folder.join("locked.csv"), permissions).unwrap();
    std::fs::create_dir(folder.join("folder.fits")).unwrap();
    let long = "x".repeat(300);
    for (option, path) in [
        ("--out", "absent/sky.csv"),
        ("--out", "absent/sky.fits"),
        ("--out", "absent/"),
        ("--out", "file/sky.csv"),
        ("--out", "folder.fits"),
        ("--out", "locked.csv"),
        ("--out", &long),
        ("--out sky.csv --plot", "absent/sky.png"),
    ] {
        let run = folder.run(&format!("{ENDLESS} {option} {path}"));
        assert_eq!(run.code, Some(1), "{path}: {}", run.err);
        assert!(run.err.starts_with(&format!("error: cannot write {path}: ")), "{}", run.err);
    }
    assert_eq!(folder.names(), ["file", "folder.fits", "locked.csv"]);
    assert_eq!(folder.text("locked.csv"), "earlier");
}

#[test]
fn a_map_that_no_disk_holds_is_refused() {
    let folder = Folder::new();
    let run = folder.run("sky flrw --nside 8192 --z 0.1:1:999 --columns default,basis,dual --out sky.fits");
    assert_eq!(run.code, Some(1));
    assert!(run.err.contains("MB free"), "{}", run.err);
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
fn a_format_that_is_not_written_is_refused() {
    let folder = Folder::new();
    folder.run(&format!("{ENDLESS} --out sky.png")).refused(&["sky.png", "--plot"]);
    folder.run(&format!("{ENDLESS} --out sky.fits.gz")).refused(&["sky.fits.gz"]);
    folder.run(&format!("{ENDLESS} --plot sky.pdf")).refused(&["sky.pdf", ".png"]);
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::with_wall();
    let wall = folder.text("wall.metric");
    folder.write("mine.metric", "extends wall\n");
    folder.write("sources.csv", "ra,dec,z\n10,20,0.1\n");
    folder.run("sky mine.metric --nside 1 --chi 1 --out ./mine.metric").refused(&["also an input"]);
    folder.run("sky mine.metric --nside 1 --chi 1 --out wall.metric").refused(&["also an input"]);
    folder.run("trace flrw --catalogue sources.csv --out sources.csv").refused(&["also an input"]);
    assert_eq!(folder.text("wall.metric"), wall);
    assert_eq!(folder.text("sources.csv"), "ra,dec,z\n10,20,0.1\n");
}

#[test]
fn an_earlier_file_outlives_bad_input_and_a_run_with_no_result() {
    let folder = Folder::with_wall();
    folder.write("out.csv", "earlier");
    folder.write("bad.csv", "ra,dec,z\n10,20,0.1\n10,200,0.1\n");
    folder.run("trace flrw --catalogue bad.csv --out out.csv").refused(&["line 3"]);
    folder.run("track flrw --direction 1,0 --z 1 --duration 1 --samples 1 --out out.csv").refused(&["samples"]);
    let run = folder.run("trace wall.metric --direction 0,0 --chi 2 --out out.csv");
    assert_eq!(run.code, Some(1));
    assert!(run.err.contains("the earlier file is kept"), "{}", run.err);
    assert_eq!(folder.text("out.csv"), "earlier");
    assert_eq!(folder.names(), ["bad.csv", "out.csv", "wall.metric"]);
}

#[cfg(unix)]
#[test]
fn a_file_that_is_replaced_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.write("real.csv", "earlier");
    std::fs::set_permissions(folder.join("real.csv"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real.csv", folder.join("link.csv")).unwrap();
    folder.run("trace minkowski --direction 1,0 --chi 1 --columns theta --out link.csv").ok();
    assert!(folder.join("link.csv").is_symlink());
    assert_eq!(folder.text("real.csv"), "theta\n1.0\n");
    assert_eq!(folder.join("real.csv").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
