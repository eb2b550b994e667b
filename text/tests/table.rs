//! Numeric tables: one result however they are saved, and no bad row passed over.

use pastcone_text::{Error, Input, Place, Table};

#[derive(Debug)]
struct Read {
    names: Vec<String>,
    places: Vec<Place>,
    rows: Vec<Vec<f64>>,
}

fn open(text: &str) -> Result<Table, Error> {
    Table::open(&Input::memory(text.as_bytes()), &["r", "rho"])
}

/// Every column of a table.
fn numeric_table(text: &str) -> Result<Read, Error> {
    let table = open(text)?;
    let names = table.fields().iter().map(|field| field.name.clone()).filter(|name| !name.is_empty()).collect();
    let columns = (0..table.fields().len()).collect();
    let (places, rows) = table.numbers(columns).collect::<Result<_, _>>()?;
    Ok(Read { names, places, rows })
}

const ROWS: [[f64; 2]; 2] = [[0.5, -1.25], [1.125, 300.0]];

#[test]
fn with_a_header() {
    for text in [
        "r,rho\n0.5,-1.25\n1.125,300",
        "r;rho;\n0,5;-1,25;\n;;\n1,125;3e2;\n",
        "r\trho\n0,5\t\t−1,25\n1,125 300\n",
        "sep=;\nr;rho\n0,5;-1,25\n1,125;300\n",
        "\"r\", \"rho\"\n\"0,5\", \"-1,25\"\n\"1,125\", \"300\"\n",
        "| r | rho |\n|---|---|\n| 0.5 | -1.25 |\n| 1.125 | 300 |\n",
        "Density profile\n\n  r   rho\n 5.0D-01 -1.25d0 # centre\n% gap\n 1.125 +3.D2\n",
        "Void 3, second run\nH0,70\n,\nr,rho\n0.5,-1.25\n1.125,300\n",
        "r,rho\nMpc,kg/m^3\n0.5,-1.25\n1.125,300\n",
        "# made in 2024\n# r rho\n#\n0.5,-1.25\n1.125,300\n",
        "Density profile\n# Columns: r, rho\n0.5 -1.25\n1.125 300\n",
        "```csv\nr,rho\n0.5,-1.25\n1.125,300\n```\n",
    ] {
        let table = numeric_table(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(table.names, ["r", "rho"], "{text:?}");
        assert_eq!(table.rows, ROWS, "{text:?}");
    }
}

#[test]
fn without_a_header() {
    for text in [
        "0,5 -1,25\n1,125 300\n",
        "Profile of void 3\n0.5 -1.25\n1.125 300\n",
        "Profile of void 3\n0.5,-1.25\n1.125,300\n",
        "# three words here\n0.5,\t-1.25\n1.125,\t300\n",
    ] {
        let table = numeric_table(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert!(table.names.is_empty(), "{text:?}");
        assert_eq!(table.rows, ROWS, "{text:?}");
    }
}

#[test]
fn names_keep_their_units_and_rows_their_lines() {
    let table = numeric_table("r [Mpc] H (km / s)\n\n1 2\n# gap\n3 4\n").unwrap();
    assert_eq!(table.names, ["r [Mpc]", "H (km / s)"]);
    assert_eq!(table.places, [3, 5].map(Place::Line));
    assert_eq!(numeric_table("radius in Mpc\trho\n1\t2\n").unwrap().names, ["radius in Mpc", "rho"]);
}

#[test]
fn a_bad_first_row_is_no_title() {
    for row in ["0.O,1", "x,1", "1,", ",1", "1", "1,2,3", "nan,nan", "#N/A,1", "-,-", "0;x", "about 0,1", "1e999,1"] {
        for header in ["", "r,rho\n"] {
            let text = format!("{header}{row}\n2,3\n4,5\n");
            assert!(numeric_table(&text).is_err(), "{text:?}");
            assert!(numeric_table(&text.replace(',', " ")).is_err(), "{text:?} with spaces");
        }
    }
    assert_eq!(numeric_table("r,rho\nfoo,bar\n2,3\n").unwrap_err().place, Some(Place::Line(2)));
    assert_eq!(numeric_table("r rho\noops\n2 3\n").unwrap_err().place, Some(Place::Line(2)));
}

#[test]
fn errors_give_line_and_cause() {
    for (text, message) in [
        ("1,2\n3,inf\n", "line 2: column 2: `inf` is not a finite number"),
        ("1,2,3\n4,,6\n", "line 2: column 2: the value is missing"),
        ("1 2\n3\n", "line 2: expected 2 cells"),
        ("1,2\n#DIV/0!,3\n", "line 2: column 1"),
        ("1,2\n3,\"4\n", "line 2: a quotation mark"),
        ("1,2\nTotal,2\n", "line 2: column 1"),
        ("r,rho\n1,x\n", "line 2"),
        ("1;2\n1.500,25;3\n", "thousands separators"),
        ("1,500\t2\n2,500\t3\n", "line 1: `1,500` is ambiguous"),
        ("0.5;2\n1,500;3\n", "line 2: `1,500` is ambiguous"),
        ("1.500;2\n3;0,5\n", "line 1: `1.500` is ambiguous"),
        ("r,rho\n0,5,1,25\n", "line 1: the header names 2"),
        ("r\n0,5\n1,5\n", "line 1: the header names 1"),
        ("a\tb\tc\n1\t\t3\n\t2\t3\n", "line 2: column `b`: the value is missing"),
        ("3\n1 2\n3 4\n", "line 1: this is neither a row nor the count"),
        ("r,rho\n", "no rows"),
        ("", "no rows"),
    ] {
        let error = numeric_table(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn named_columns_are_read_whatever_is_beside_them() {
    for text in [
        "# rho r\n# second run\n-1.25 0.5\n300 1.125",
        "# rho r\n# [kg] [Mpc]\n-1.25 0.5\n300 1.125",
        "# 1:rho [g cm^-3] 2:r 3:scale factor\n-1.25 0.5 1\n300 1.125 2",
        "(1) rho (2) r\n-1.25 0.5\n300 1.125",
        "#  r/box   rho   conformal H/H0\n0.5 -1.25 1\n1.125 300 2",
        "# r rho T\n0.5 -1.25 nan\n1.125 300 2",
        "r,rho,era\n0.5,-1.25,dust\n1.125,300,dark energy",
        "era,r,rho,note\n,0.5,-1.25,\nx,1.125,300,",
        "r\tnote\trho\n0.5\t\t-1.25\n1.125\trun 7\t300",
        ",r,rho\n0,0.5,-1.25\n1,1.125,300",
        "2\nr rho\n1/2 -125*^-2\n9/8 3.*^2",
    ] {
        let table = open(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        let columns = ["r", "rho"].map(|name| table.column(name).unwrap_or_else(|error| panic!("{text:?}: {error}")));
        let rows: Result<Vec<_>, Error> = table.numbers(columns.to_vec()).map(|row| Ok(row?.1)).collect();
        assert_eq!(rows, Ok(ROWS.map(Vec::from).to_vec()), "{text:?}");
    }
}

#[test]
fn doubts_about_the_header_are_told() {
    assert!(open("# rho radius\n# second run\n1 2").unwrap().warnings[0].starts_with("line 1"));
    assert!(open("0,1\n0.5,2").unwrap().may_start_with_header);
    assert!(!open("r,rho\n0,1\n0.5,2").unwrap().may_start_with_header);
    assert_eq!(numeric_table(",0,1\n0,0.5,2\n1,0.75,3").unwrap().rows.len(), 2);
}
