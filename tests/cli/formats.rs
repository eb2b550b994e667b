//! ECSV, the sums of FITS files, and reading back what was written.

use crate::fits;
use crate::folder::Folder;
use crate::support::Table;

const SOURCES: &str = "name,ra,dec,z,flux\n=A,12:30:00,-00:30:00,0.1,-inf\nB,01:00:00,+41:15:00,0.3,2.5\n";

#[test]
fn ecsv_has_the_rows_of_csv_with_units_and_the_record() {
    let (folder, trace) = (Folder::new(), "trace flrw --direction 1,2 --z 0.5,1 --columns z,d_A,status");
    folder.run(&format!("{trace} --out rays.ecsv")).ok();
    let text = folder.text("rays.ecsv");
    let (header, rows): (Vec<&str>, Vec<&str>) = text.lines().partition(|line| line.starts_with('#'));
    assert_eq!(Table::parse(&rows.join("\n")), folder.run(trace).table());
    assert!(header[0] == "# %ECSV 1.0" && text.contains("Gpc") && text.contains("RECORD"), "{text}");
}

#[test]
fn a_traced_catalogue_is_a_catalogue_in_every_format() {
    let folder = Folder::new();
    folder.write("sources.csv", SOURCES);
    let trace = |file: &str| format!("trace flrw --catalogue {file} --columns d_L");
    let first = folder.run(&trace("sources.csv")).table();
    assert_eq!([0, 2, 4].map(|at| first.rows[0][at].as_str()), ["'=A", "-00:30:00", "-inf"]);
    for file in ["out.csv", "out.ecsv", "out.fits"] {
        folder.run(&format!("{} --out {file}", trace("sources.csv"))).ok();
        let again = folder.run(&trace(file)).table();
        assert_eq!((again.words("d_L"), again.words("dec")), (first.words("d_L"), first.words("dec")), "{file}");
    }
}

#[test]
fn csv_under_another_ending_draws_a_warning_and_no_metric_is_replaced() {
    let (folder, trace) = (Folder::with_wall(), "trace flrw --direction 1,0 --z 1 --out");
    assert!(folder.run(&format!("{trace} rays.vot")).ok().err.contains("warning: rays.vot will hold CSV"));
    let wall = folder.text("wall.metric");
    folder.run(&format!("{trace} wall.metric")).refused(&["`.metric` file"]);
    assert_eq!(folder.text("wall.metric"), wall);
}

/// The sum of big-endian words in ones' complement.
fn sum(bytes: &[u8]) -> u64 {
    let words = bytes.chunks(4).map(|word| (0..4).fold(0, |all, at| all << 8 | u64::from(*word.get(at).unwrap_or(&0))));
    (words.sum::<u64>() - 1) % u64::from(u32::MAX) + 1
}

#[test]
fn every_hdu_has_its_sums() {
    let folder = Folder::new();
    folder.write("sources.csv", SOURCES);
    for command in ["sky flrw --nside 2 --z 1,2 --shard 2/5", "trace flrw --catalogue sources.csv"] {
        folder.run(&format!("{command} --out out.fits")).ok();
        for hdu in fits::read(&folder.bytes("out.fits")) {
            assert_eq!(hdu.text("DATASUM"), sum(&hdu.data).to_string());
            let header = hdu.cards.concat() + "END";
            let header = format!("{header:0$}", header.len().next_multiple_of(2880));
            assert_eq!(sum(&[header.as_bytes(), &hdu.data].concat()), u64::from(u32::MAX));
        }
    }
}

#[test]
fn merge_refuses_a_shard_with_one_changed_bit() {
    let folder = Folder::new();
    (1..=2).for_each(|at| _ = folder.run(&format!("sky flrw --nside 2 --z 1,2 --shard {at}/2 --out {at}.fits")).ok());
    let bytes = folder.bytes("2.fits");
    for at in (0..bytes.len()).step_by(bytes.len() / 40 + 1) {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        folder.write("2.fits", changed);
        folder.run("merge 1.fits 2.fits --out whole.fits").refused(&["2.fits", "damaged"]);
    }
    assert_eq!(folder.names(), ["1.fits", "2.fits"]);
}

#[test]
fn merge_warns_of_a_shard_with_other_lanes() {
    let folder = Folder::new();
    for (at, lanes) in [(1, ""), (2, ""), (3, "--lanes portable")] {
        folder.run(&format!("sky flrw --nside 2 --z 1 {lanes} --shard {at}/3 --out {at}.fits")).ok();
    }
    let said = folder.run("merge 1.fits 2.fits 3.fits --out whole.fits").ok().err;
    assert_eq!(said.contains("3.fits (portable)"), pastcone::Width::best().name() != "portable", "{said}");
}
