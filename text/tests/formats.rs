//! The formats that declare their columns. Astropy wrote one table in each, as the files in `formats/`.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use pastcone_text::{Catalogue, Choice, Error, Field, Input, Source, Table, ecsv_cell, ecsv_header, table_text};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FILES: [&[u8]; 8] = [
    include_bytes!("formats/astropy.ecsv"),
    include_bytes!("formats/ipac.tbl"),
    include_bytes!("formats/mrt.txt"),
    include_bytes!("formats/tabledata.vot"),
    include_bytes!("formats/binary.vot"),
    include_bytes!("formats/binary2.vot"),
    include_bytes!("formats/binary.fits.gz"),
    include_bytes!("formats/ascii.fits.gz"),
];

fn sources(input: &Input) -> Result<Vec<Source>, Error> {
    Catalogue::open(input, &Choice { redshift: true, skip_missing: true, ..Choice::default() })?.collect()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    sources(&Input::memory(bytes.as_ref())).unwrap_err().to_string()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn unpacked(bytes: &[u8]) -> Vec<u8> {
    let mut decoder = flate2::write::GzDecoder::new(Vec::new());
    decoder.write_all(bytes).and_then(|()| decoder.finish()).unwrap_or(bytes.to_vec())
}

#[test]
fn every_format_gives_the_same_sources_packed_or_not() {
    for (at, file) in FILES.map(unpacked).into_iter().enumerate() {
        for bytes in [gzip(&file), file] {
            let read = sources(&Input::memory(bytes)).unwrap_or_else(|error| panic!("file {at}: {error}"));
            assert_eq!(read.len(), 2, "file {at}");
            for (source, (name, ra, dec, z, n)) in
                read.iter().zip([("NGC 1 & <2>", 150.125, 2.25, 0.1, "1"), ("007", 359.0, 89.0, 1.5, "-3")])
            {
                assert_eq!((&*source.cells[0], source.z, &*source.cells[4]), (name, Some(z), n), "file {at}");
                assert!(
                    (source.phi.to_degrees() - ra).abs() < 1e-12
                        && (90.0 - source.theta.to_degrees() - dec).abs() < 1e-12,
                    "file {at}"
                );
            }
        }
    }
}

#[test]
fn a_table_is_stored_as_text_that_reads_alike() {
    let cells = |bytes: &[u8]| {
        Table::open(&Input::memory(bytes), &[]).unwrap().map(|row| row.unwrap().cells).collect::<Vec<_>>()
    };
    for file in FILES {
        assert_eq!(cells(table_text(file, 1 << 20).unwrap().as_bytes()), cells(file));
    }
    assert!(table_text(&gzip(&[b'\n'; 3 << 20]), 1 << 20).unwrap_err().message.contains("limit of 1 MiB"));
}

#[test]
fn a_readme_describes_the_file_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let describe = |file: &str, columns: &str| {
        format!("Byte-by-byte Description of file: {file}\n---\n Bytes Format Units Label\n---\n{columns}---\n")
    };
    let columns = " 1- 2 I2 h RAh Hour\n 4- 5 I2 min RAm\n 7 A1 --- DE- Sign\n 8- 9 I2 deg DEd\n11-12 I2 arcmin DEm\n14-17 F4.1 --- z ?=9.9 Redshift\n";
    std::fs::write(
        folder.path().join("ReadMe"),
        describe("other.dat", "1 I1 --- n\n") + &describe("table*.dat", columns),
    )
    .unwrap();
    let read = |rows: &str| {
        std::fs::write(folder.path().join("table1.dat"), rows).unwrap();
        sources(&Input::file(&folder.path().join("table1.dat")))
    };
    let [source] = &read("02 30 -00 30  0.5\n01 00 +01 00  9.9\n").unwrap()[..] else { panic!() };
    assert_eq!((source.phi, source.theta), (37.5f64.to_radians(), 90.5f64.to_radians()));
    assert!(read(" 02 30 -00 30  0.5\n").unwrap_err().message.contains("between the columns"));
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for file in FILES[3..].iter().map(|file| unpacked(file)) {
        let rows_end = file.windows(4).rposition(|end| [b"</TD", b"</ST"].contains(&end.try_into().unwrap()));
        assert!(refusal(&file[..rows_end.unwrap_or_else(|| file.len() - 2860) - 3]).contains("row "));
    }
    let packed = gzip(b"l,b,z\n1,2,3\n");
    assert!(refusal(&packed[..packed.len() - 2]).contains("gzip data are damaged or cut short"));
}

#[test]
fn nothing_expands_without_bound_and_nothing_is_fetched() {
    let member = gzip(&vec![b' '; 1 << 20]);
    assert!(refusal([gzip(b"SIMPLE  ="), member.repeat(5000)].concat()).contains("limit of 200 times"));
    let table = String::from_utf8_lossy(FILES[3]).replace("NGC", "&e;");
    let declaring =
        |entity: &str| table.replacen("<VOTABLE", &format!("<!DOCTYPE VOTABLE [<!ENTITY e {entity}>]><VOTABLE"), 1);
    assert!(refusal(&table).contains("entity `e` is unknown"));
    for entity in ["\"&e;&e;\"", "SYSTEM \"neighbour.txt\""] {
        assert!(refusal(declaring(entity)).contains("never expanded or fetched"));
    }
    let linked = String::from_utf8_lossy(FILES[5]).replace("<STREAM", "<STREAM href=\"neighbour.bin\"");
    assert!(refusal(linked).contains("in the file itself"));
    assert!(refusal(table.replace("&e;", &"x".repeat(17 << 20))).contains("limit of 16 MiB"));
    let aliases: String = (0..60).map(|n| format!("# a{}: &a{0} [*a{n}, *a{n}]\n", n + 1)).collect();
    let ecsv =
        format!("# %ECSV 1.0\n# a0: &a0 x\n{aliases}# datatype: [{{name: l}}, {{name: b}}, {{name: z}}]\nl b z\n1 2 3");
    assert_eq!(sources(&Input::memory(ecsv.as_bytes())).unwrap().len(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_gives_whole_rows_or_an_error(
        file in 0..FILES.len() + 2,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"09-+*|# \t\n\"'<>/=x,:\0\xff"[..])), 1..5),
    ) {
        let plain: [&[u8]; 2] = [b"# Title\n# ra dec z\n# h deg -\n1:2:3 4 0.5\n5 6 0.7\n", b"2\n,l,b,z\n0,1,2,3\n1,\"4\",5,6\n"];
        let mut bytes = unpacked(FILES.into_iter().chain(plain).nth(file).unwrap());
        let filled: Vec<usize> = (0..bytes.len()).filter(|at| !b" \0".contains(&bytes[*at])).collect();
        edits.into_iter().for_each(|(at, byte)| bytes[*at.get(&filled)] = byte);
        let input = Input::memory(bytes);
        if let Ok(table) = Table::open(&input, &["z"]) {
            let width = table.fields().len();
            prop_assert!(table.take(100).flatten().all(|row| row.cells.len() == width));
        }
        for source in sources(&input).unwrap_or_default() {
            prop_assert!((0.0..=std::f64::consts::PI).contains(&source.theta) && source.phi.is_finite() && source.z > Some(-1.0));
        }
    }

    #[test]
    fn ecsv_reads_back(names in prop::array::uniform2("[!-~é字]{1,6}"), cell in "([!-~é][ -~\n]{0,8}[!-~])?", note in "\\PC{0,9}", copies in 1..900usize) {
        let fields = names.map(|name| (Field { unit: "km / s".into(), is_text: true, ..Field::named(name) }, "string"));
        let text = ecsv_header(&fields, &[("note", &note.repeat(copies))]) + &ecsv_cell(&cell) + ",1\n";
        let table = Table::open(&Input::memory(text.as_bytes()), &[]).unwrap();
        prop_assert_eq!(table.fields(), fields.map(|(field, _)| field));
        prop_assert_eq!(&table.meta, &[("note".to_owned(), note.repeat(copies))]);
        prop_assert_eq!(table.map(|row| row.unwrap().cells).collect::<Vec<_>>(), [[cell, "1".into()]]);
    }

    #[test]
    fn a_sexagesimal_angle_reads_back(seconds in -323_999..324_000i32, marks in prop::sample::select(&[[":", ":", ""], [" ", " ", ""], ["d", "m", "s"], ["°", "′", "″"]][..])) {
        let (sign, whole) = (if seconds < 0 { '-' } else { '+' }, seconds.abs());
        let text = format!("l,b,z\n0,{sign}{:02}{}{}{}{}{},1", whole / 3600, marks[0], whole / 60 % 60, marks[1], whole % 60, marks[2]);
        let theta = sources(&Input::memory(text.as_bytes())).unwrap()[0].theta;
        prop_assert!((90.0 - theta.to_degrees() - f64::from(seconds) / 3600.0).abs() < 1e-12);
    }
}
