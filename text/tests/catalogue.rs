//! Catalogues: one result however they are saved, and no row lost or misread.

use std::f64::consts::PI;

use pastcone_text::{Angles, Catalogue, Choice, Error, Input, Place, Source};

type Contents = (Angles, Vec<String>, Vec<Result<Source, Error>>);

fn open(bytes: impl AsRef<[u8]>, redshift: bool) -> Result<Contents, Error> {
    let catalogue = Catalogue::open(&Input::memory(bytes.as_ref()), &Choice { redshift, ..Choice::default() })?;
    Ok((catalogue.angles(), catalogue.fields().iter().map(|field| field.name.clone()).collect(), catalogue.collect()))
}

/// The redshifts and what was taken, given `--use` and `--skip-missing`.
fn chosen(text: &str, columns: &str) -> Result<(Vec<f64>, String), Error> {
    let columns =
        columns.split(',').filter_map(|pair| pair.split_once('=')).map(|(a, b)| (a.into(), b.into())).collect();
    let mut catalogue =
        Catalogue::open(&Input::memory(text.as_bytes()), &Choice { columns, redshift: true, skip_missing: true })?;
    let redshifts = catalogue.by_ref().map(|source| Ok(source?.z.unwrap())).collect::<Result<_, Error>>()?;
    Ok((redshifts, catalogue.taken()))
}

fn sources(bytes: impl AsRef<[u8]>, need_redshift: bool) -> Result<Vec<Source>, Error> {
    open(bytes, need_redshift)?.2.into_iter().collect()
}

#[track_caller]
fn assert_direction(text: &str, angles: Angles, theta_degrees: f64, phi_degrees: f64) {
    let (found, _, rows) = open(text, false).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let [Ok(source)] = &rows[..] else { panic!("{text:?}: {rows:?}") };
    assert_eq!(found, angles, "{text:?}");
    assert!((source.theta - theta_degrees * PI / 180.0).abs() < 1e-14, "{text:?}: {source:?}");
    assert!((source.phi - phi_degrees * PI / 180.0).abs() < 1e-14, "{text:?}: {source:?}");
}

#[test]
fn one_result_however_saved() {
    let clean = "name,ra,dec,z\nCafé A,10.5,-30,1.125\nB,200,45.25,2\n";
    let utf16: Vec<u8> = clean.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let windows = encoding_rs::WINDOWS_1252.encode(clean).0;
    let texts = [
        clean,
        "\u{feff}name;ra;dec;z;\r\nCafé A;10,5;−30;1,125;\r\n;;;;\r\nB;200;45,25;2;\r\n\x1a",
        "name\tra\tdec\tz\rCafé A\t10,50\t-30\t1,125\rB\t2e2\t45,25\t2,0",
        "sep=|\nname|ra|dec|z\nCafé A|10.5|-30|1.125\nB|200|45.25|2\n",
        "| name | ra | dec | z |\n|---|---|---|---|\n| Café A | 10.5 | -30 | 1.125 |\n| B | 200 | 45.25 | 2 |\n",
        "Sources by ra and dec\nSecond release\n\nname, ra, dec, z\n, deg, deg, -\n \"Café A\", 10.5, -30, 1.125\n# gap\nB, 200, 45.25, 2\n",
        "# it's a 5\" survey\n# name ra dec z\n\"Café A\"  10.5\t-30 1.125D0\n# C 1 2 3\nB 200 45.25 2\n",
        "# name ra dec z\nCafé A,10.5,-30,1.125\nB,200,45.25,2\n",
    ];
    for bytes in texts.iter().map(|text| text.as_bytes()).chain([&utf16[..], &windows[..]]) {
        let shown = String::from_utf8_lossy(bytes);
        let (angles, names, rows) = open(bytes, true).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
        let [Ok(a), Ok(b)] = &rows[..] else { panic!("{shown:?}: {rows:?}") };
        assert_eq!(angles, Angles::RaDec);
        assert_eq!(names, ["name", "ra", "dec", "z"], "{shown:?}");
        assert_eq!(a.cells, ["Café A", "10.5", "-30", "1.125"], "{shown:?}");
        assert_eq!(b.cells, ["B", "200", "45.25", "2"], "{shown:?}");
        assert_eq!((a.theta, a.phi, a.z), (120_f64.to_radians(), 10.5_f64.to_radians(), Some(1.125)));
    }
}

#[test]
fn aliases_and_units() {
    for text in [
        "RA (deg),Dec [deg]\n30,-45",
        "RA (deg) Dec (deg)\n30 -45",
        "_RAJ2000\t_DEJ2000\tra_err\n30\t-45\t1",
        "DEdeg,RAdeg,b\n-45,30,7",
        "\"R.A.\n(J2000)\",Decl.\n30,-45",
        "ra_hours,dec/rad\n2,-0.7853981633974483",
        "ra,dec\nh,deg\n2,-45",
        "# ra dec\n# [h] [deg]\n2 -45",
        "# %ECSV 1.0\n# datatype:\n# - {name: ra, unit: hourangle}\n# - name: dec\nra dec\n2 -45",
        "ra (arcmin),dec\n1800,-45",
        "RAh,RAm,RAs,DE-,DEd,DEm,DEs\n2,0,0,-,45,0,0",
        "ra_h,ra_m,dec_deg,dec_min\n2,0,-45,0",
        "RAh,RAm,DEd,DEm,RAdeg,DEdeg\n1,1,1,1,30,-45",
        "ra;dec\n02 00.0;'-45:00:00",
    ] {
        assert_direction(text, Angles::RaDec, 135.0, 30.0);
    }
    assert_direction("GLON,GLAT,b/a\n-30,90,1", Angles::Galactic, 0.0, -30.0);
    assert_direction("l b\n360 -90", Angles::Galactic, 180.0, 360.0);
    assert_direction("Θ,φ\n3.141593,1.5707963267948966", Angles::ThetaPhi, 180.0, 90.0);
    assert_direction("theta (deg),phi_deg\n20,300", Angles::ThetaPhi, 20.0, 300.0);
}

#[test]
fn sexagesimal() {
    for row in ["02:30:36;-00:30:00", "02 30 36,0;−00 30 00", "2h30m36s;-0d30m", "37°39′;-0°30'00\""] {
        assert_direction(&format!("ra;dec\n{row}"), Angles::RaDec, 90.5, 37.65);
    }
    assert_direction("l,b\n10:30:00,+1:00:36", Angles::Galactic, 88.99, 10.5);
}

#[test]
fn quoted_line_breaks_and_line_numbers() {
    let rows = sources("note,l,b\n\"two\n\n# \"\"lines\"\"\",1,2\n\n\"x,\ny\",3,4\n,5,6\n", false).unwrap();
    let found: Vec<_> = rows.iter().map(|row| (row.place, row.cells[0].as_str())).collect();
    assert_eq!(found, [(2, "two\n\n# \"lines\""), (6, "x,\ny"), (8, "")].map(|(line, cell)| (Place::Line(line), cell)));
}

#[test]
fn redshift_only_when_needed() {
    let rows = sources("l;b;z\n1;2;0,5\n1;2;n/a\n", false).unwrap();
    assert_eq!((rows[0].z, &*rows[0].cells[2], &*rows[1].cells[2]), (None, "0.5", "n/a"));
    assert_eq!(sources("l,b,z_spec\n1,2,3", true).unwrap()[0].z, Some(3.0));
}

#[test]
fn reading_goes_on_after_a_bad_row() {
    let rows = open("l,b\n1,2\n1,x\n3,4\n", false).unwrap().2;
    assert_eq!(rows.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn errors_give_line_and_cause() {
    for (text, message) in [
        ("", "empty"),
        ("x,y,z\n1,2,3", "line 1: no header names a direction"),
        ("ra,dec,z\n", "line 1: no sources"),
        ("ra,dec\n1,2", "line 1: no column is named `z`"),
        ("ra,dec,l,b,z\n1,2,3,4,5", "`ra`, `dec`, `l`, `b` give more than one"),
        ("ra,RAJ2000,dec,z\n1,2,3,4", "`ra`, `RAJ2000` are ambiguous"),
        ("ra,dec,z,redshift\n1,2,3,4", "`z`, `redshift` are ambiguous"),
        ("ra,dec,z\nl,b,z\n1,2,3", "line 2: the header is ambiguous"),
        ("ra (km),dec,z\n1,2,3", "unit of `ra (km)`"),
        ("l,b,z_phot,z\n1,2,3,4", "`--use z=NAME`"),
        ("l,b,g,r,i,z\n1,2,3,4,5,6", "may be a magnitude"),
        ("l,b,x,y,z\n1,2,3,4,5", "may be a position"),
        ("id  mag  ra  dec  z  note\nB        16  3.1  2  a b", "line 2: nothing stands under `mag`"),
        ("ra,dec (h),z\n1,2,3", "unit of `dec (h)`"),
        ("ra (deg),dec,z\nrad,rad,\n1,1,3", "unit of `ra (deg)`"),
        ("ra,dec,z\n# in rad and rad\n1,1,3", "line 2: these units"),
        ("ra,dec,z [km/s]\n1,2,3", "not a redshift"),
        ("ra,dec_deg,dec_min,z\n1,2,63,4", "not a sexagesimal angle"),
        ("ra,dec,z\n1,91,3", "line 2: column `dec`: `91` is outside"),
        ("ra,dec,z\n-99,1,3", "line 2: column `ra`: `-99` marks a missing value"),
        ("theta,phi,z\n45,1,3", "add `(deg)`"),
        ("ra,dec,z\n25:00:00,1,3", "0 to 24 hours"),
        ("ra,dec,z\n1:60:00,1,3", "not a sexagesimal angle"),
        ("ra,dec,z\n12:44.3,1,3", "not a sexagesimal angle"),
        ("ra,dec,z\n1,0d30,3", "may be sexagesimal"),
        ("ra (deg),dec,z\n1:00:00,1,3", "means hours"),
        ("ra (hms),dec,z\n12.3045,1,3", "plain number"),
        ("theta,phi,z\n1:00:00,1,3", "does not agree"),
        ("ra,dec,z\n1,2,-99", "must exceed -1"),
        ("ra,dec,z\n1,2,", "column `z`: the value is missing"),
        ("ra\tdec\tz\n1.5\t2\t1,100", "`1,100` is ambiguous"),
        ("ra,dec,z\n1,5,2,5,3", "line 2: expected 3 cells"),
        ("ra,dec,z\nnan,nan,nan\n1,2,3", "line 2"),
        ("1,2,3\nra,dec,z\n1,2,3", "line 1: this looks like a source"),
        ("ra,dec,z\n1,2,3\n#N/A,2,3", "line 3: column `ra`"),
        ("id,ra,dec,z\n#1,1,2,3\nb,1,2,3", "line 2: this may be a comment"),
        ("id,ra,dec,z\n#1,1,2,3", "line 2: this may be a comment"),
        ("id,ra,dec,z\na,1,2,3\n#2,1,2,3", "line 3: this may be a comment"),
        ("id,ra,dec,z\na,1,2,3\nTotal,1,2,3", "line 3: this looks like a row of totals"),
        ("ra,dec,z,id\n1,2,3,\"a\n4,5,6,b", "line 2: a quotation mark is never closed"),
        ("ra,dec,z,id\n1,2,3,\"\n4,5,6,\"", "line 2: a stray quotation mark"),
    ] {
        let error = sources(text, true).expect_err(text).to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn code_page_is_found_late_or_refused() {
    let mut bytes = format!("l,b,id\n{}", "1,2,a\n".repeat(5000)).into_bytes();
    bytes.extend(b"1,2,M\xfcller\n");
    assert_eq!(sources(&bytes, false).unwrap()[5000].cells[2], "Müller");
    let russian = encoding_rs::WINDOWS_1251.encode("l,b,id\n1,2,Комета").0;
    assert!(sources(russian, false).unwrap_err().message.contains("UTF-8"));
}

#[test]
fn limits_are_named() {
    for text in [
        format!("l,b\n{}", "1".repeat(1_000_001)),
        format!("l,b\n1,\"{}", "\n".repeat(200)),
        format!("{}l,b\n1,2", "title\n".repeat(101)),
    ] {
        assert!(sources(text, false).unwrap_err().message.contains("limit"));
    }
}

#[test]
fn the_user_chooses_and_is_told() {
    let text = "RA DEC HOST_RA HOST_DEC zHD v\n1 2 3:0:0 4 0.5 2997.92458\n1 2 -999 -999 0.25 nan\n";
    let taken = "read as text; ra from `HOST_RA` in sexagesimal hours, dec from `HOST_DEC` in degrees, z from `zHD`";
    assert_eq!(
        chosen(&text.replace("-999 -999", "nan nan"), "ra=HOST_RA,dec=host_dec").unwrap(),
        (vec![0.5], taken.into())
    );
    assert_eq!(chosen(text, "ra=HOST_RA,dec=HOST_DEC").unwrap().0, [0.5]);
    let (redshifts, taken) = chosen(text, "cz=v").unwrap();
    assert!(redshifts.len() == 1 && (redshifts[0] - 0.01).abs() < 1e-16 && taken.ends_with("cz from `v` in km/s"));
    for (columns, message) in [
        ("z=zCMB", "no column is named `zCMB`; there are `RA`"),
        ("ra=nope", "no column is named `nope`"),
        ("ra=RA,b=DEC", "both `ra` and `b`"),
        ("z=zHD,cz=v", "both `z` and `cz`"),
        ("ra=RA,dec=RA", "both angles"),
        ("redshift=v", "no key `redshift`"),
    ] {
        let error = chosen(text, columns).unwrap_err().message;
        assert!(error.contains(message), "{columns}: {error}");
    }
}

#[test]
fn a_mistyped_value_is_not_a_missing_one() {
    assert_eq!(chosen("l,b,z\n1,2,\n1,,3\n1,2,--\n1,2,-9.99\n1,2,-1\n1,2,4", "").unwrap().0, [4.0]);
    for row in ["1,2,0.O5", "1,95,1", "1,2,-3", "1,2"] {
        assert!(chosen(&format!("l,b,z\n1,2,3\n{row}"), "").is_err(), "{row}");
    }
}

#[test]
fn a_lone_accent_is_not_greek() {
    assert_eq!(sources(b"id;l;b\n\xC9;1;2", false).unwrap()[0].cells[0], "É");
    assert_eq!(open(b"\xE8,\xF6\n1,2", false).unwrap().0, Angles::ThetaPhi);
}
