//! What the test programs share: running the binary, reading its CSV, and comparing numbers.

// Each test program uses its own part of this.
#![allow(dead_code)]

use std::path::Path;
use std::process::{Command, Output};

/// The binary, with arguments that are separated by spaces.
pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pastcone"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn run(folder: &Path, arguments: &str) -> Run {
    command(folder, arguments).output().unwrap().into()
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Run {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self
    }

    /// Exit status 2, with each of these words in the message.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!(self.code, Some(2), "{}", self.err);
        for word in words {
            assert!(self.err.contains(word), "no `{word}` in:\n{}", self.err);
        }
    }

    #[track_caller]
    pub fn table(self) -> Table {
        Table::parse(&self.ok().out)
    }
}

#[derive(Debug, PartialEq)]
pub struct Table {
    pub names: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn parse(text: &str) -> Table {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let cells = |record: &csv::StringRecord| record.iter().map(String::from).collect::<Vec<_>>();
        let names = cells(reader.headers().unwrap());
        Table { names, rows: reader.records().map(|record| cells(&record.unwrap())).collect() }
    }

    #[track_caller]
    pub fn words(&self, name: &str) -> Vec<&str> {
        let at = self.names.iter().position(|other| other == name).unwrap_or_else(|| panic!("no column `{name}`"));
        self.rows.iter().map(|row| row[at].as_str()).collect()
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.words(name).into_iter().map(|word| word.parse().unwrap()).collect()
    }
}

/// Fails on NaN as well.
#[track_caller]
pub fn close(got: f64, want: f64, within: f64) {
    assert!((got - want).abs() <= within, "{got:e} is not within {within:e} of {want:e}");
}

#[track_caller]
pub fn relatively_close(got: f64, want: f64, within: f64) {
    close(got, want, within * want.abs());
}
