//! `sky --shard` and `merge`.

use crate::fits;
use crate::folder::Folder;
use crate::support::{Table, close};

const MAP: &str = "sky szekeres_void --nside 2 --z 0.1,0.3 --columns z,d_A";

/// A folder with `1.fits` to `3.fits`.
fn three_shards() -> Folder {
    let folder = Folder::new();
    (1..=3).for_each(|shard| _ = folder.run(&format!("{MAP} --shard {shard}/3 --out {shard}.fits")).ok());
    folder
}

#[track_caller]
fn refused(folder: &Folder, shards: &str, words: &[&str]) {
    let before = folder.names();
    folder.run(&format!("merge {shards} --out merged.fits")).refused(words);
    assert_eq!(folder.names(), before);
}

#[test]
fn merged_shards_are_the_file_of_one_run() {
    let folder = Folder::with_wall();
    for map in ["sky szekeres_void --nside 4 --z 0.5,0.1 --nested", "sky wall.metric --nside 3 --chi 1,1.2"] {
        folder.run(&format!("{map} --out whole.fits")).ok();
        for shard in 1..=5 {
            folder.run(&format!("{map} --shard {shard}/5 --threads {shard} --out {shard}.fits")).ok();
        }
        let merged = folder.run("merge 4.fits 1.fits 5.fits 3.fits 2.fits --out merged.fits").ok();
        assert!(folder.bytes("merged.fits") == folder.bytes("whole.fits"), "{map}");
        assert!(merged.err.contains("d_A"), "{}", merged.err);
    }
}

#[test]
fn a_shard_whose_rays_all_failed_still_merges() {
    let (folder, map) = (Folder::with_wall(), "sky wall.metric --nside 2 --chi 2");
    let codes = [1, 2, 3, 4].map(|shard| folder.run(&format!("{map} --shard {shard}/4 --out {shard}.fits")).code);
    assert_eq!(codes, [1, 0, 0, 0].map(Some));
    folder.run(&format!("{map} --out whole.fits")).ok();
    folder.run("merge 1.fits 2.fits 3.fits 4.fits --out merged.fits").ok();
    assert!(folder.bytes("merged.fits") == folder.bytes("whole.fits"));
}

#[test]
fn a_shard_is_a_partial_healpix_map_or_part_of_the_csv() {
    let folder = three_shards();
    let part = &fits::read(&folder.bytes("2.fits"))[1];
    assert_eq!(["INDXSCHM", "OBJECT"].map(|key| part.text(key)), ["EXPLICIT", "PARTIAL"]);
    assert_eq!(part.column("PIXEL"), (16..32).map(f64::from).collect::<Vec<_>>());
    // Shard 0 is the last, for job arrays that count from 0.
    let rows = [1, 2, 0].map(|shard| Table::parse(&folder.run(&format!("{MAP} --shard {shard}/3")).ok().out).rows);
    assert_eq!(rows.concat(), folder.run(MAP).table().rows);
    folder.run(&format!("{MAP} --shard 4/3")).refused(&["from 1 to N"]);
    folder.run(&format!("{MAP} --shard 1/49")).refused(&["48 pixels"]);
}

#[test]
fn missing_and_repeated_shards_are_named() {
    let folder = three_shards();
    refused(&folder, "2.fits", &["2 of 3 shards are missing: 1/3, 3/3"]);
    folder.write("copy.fits", folder.bytes("1.fits"));
    refused(&folder, "1.fits 2.fits 3.fits copy.fits", &["copy.fits: shard 1 is given twice"]);
    refused(&folder, "1.fits 2.fits absent.fits", &["absent.fits", "missing: 3/3"]);
}

#[test]
fn a_mismatched_shard_is_named_with_what_differs() {
    let folder = three_shards();
    for (request, difference) in [
        (format!("{MAP} --shard 1/3 --set depth=0.031"), "parameters"),
        (format!("{MAP} --shard 1/3 --at 4,0.3,0.4,-0.2"), "observer"),
        (format!("{MAP} --shard 1/3 --velocity 0.001,0,0"), "velocity"),
        (format!("{MAP} --shard 1/3 --tol 1e-9"), "tolerance"),
        (format!("{MAP} --shard 1/3 --nested"), "nside or ordering"),
        (format!("{MAP} --shard 1/4"), "number of shards"),
        (format!("{MAP},d_L --shard 1/3"), "columns"),
        (MAP.replace("0.3", "0.4") + " --shard 1/3", "stops"),
    ] {
        folder.run(&format!("{request} --out odd.fits")).ok();
        refused(
            &folder,
            "odd.fits 2.fits 3.fits",
            &["odd.fits: this shard does not match", &format!("in: {difference}\n")],
        );
    }
}

#[test]
fn a_file_that_is_no_whole_shard_is_named() {
    let folder = three_shards();
    let bytes = folder.bytes("3.fits");
    for length in [0, 100, bytes.len() / 2, bytes.len() - 1] {
        folder.write("cut.fits", &bytes[..length]);
        refused(&folder, "1.fits 2.fits cut.fits", &["cut.fits", "cut short"]);
    }
    folder.write("zeroed.fits", [&bytes[..bytes.len() - 2880], &[0; 2880]].concat());
    refused(&folder, "1.fits 2.fits zeroed.fits", &["zeroed.fits", "damaged"]);
    folder.run(&format!("{MAP} --out whole.fits")).ok();
    refused(&folder, "whole.fits", &["whole.fits", "not a shard"]);
    folder.run("merge 1.fits 2.fits 3.fits --out 3.fits").refused(&["replace one of the shards"]);
    assert!(folder.bytes("3.fits") == bytes);
}

/// Release 0.1.0 wrote these, with `sky wall.metric --nside 1 --chi 1,2 --columns d_A,x3 --shard I/2`.
/// They are never to be written again: every later release must read them as they are.
const FORMAT_1: [&[u8]; 2] = [include_bytes!("data/format1_shard1.fits"), include_bytes!("data/format1_shard2.fits")];

#[test]
fn shards_of_format_1_still_merge() {
    let folder = Folder::new();
    folder.write("1.fits", FORMAT_1[0]);
    folder.write("2.fits", FORMAT_1[1]);
    folder.run("merge 1.fits 2.fits --out merged.fits").ok();
    let hdus = fits::read(&folder.bytes("merged.fits"));
    assert_eq!((hdus.len(), hdus[0].text("VERSION").as_str()), (3, "0.1.0"));
    let heights = hdus[1].column("x3");
    assert_eq!(heights.len(), 12);
    (0..).zip(heights).for_each(|(pixel, height)| close(height, f64::from(1 - pixel / 4) * 2.0 / 3.0, 1e-12));
    assert_eq!(hdus[2].column("status"), [vec![1.0; 4], vec![0.0; 8]].concat());
    assert_eq!(hdus[2].column("d_A")[..4], [-1.6375e30; 4]);
    hdus[2].column("d_A")[4..].iter().for_each(|distance| close(*distance, 2.0, 1e-12));
}

#[test]
fn a_later_format_is_refused_as_such() {
    let (folder, mut bytes) = (Folder::new(), FORMAT_1[0].to_vec());
    let at = bytes.windows(10).position(|window| window == b"\"format\":1").unwrap();
    bytes[at + 9] = b'9';
    folder.write("later.fits", bytes);
    refused(&folder, "later.fits", &["format 9", "later release"]);
}
