//! A catalogue's lines, joined into records where a quoted cell holds a line break.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;

use crate::cells::{BadQuote, Separator, Splitter};
use crate::encoding::{Line, Lines};
use crate::{Error, layout};

const LONGEST_LINE: usize = 1_000_000;
const MOST_LINES_IN_A_RECORD: usize = 100;

#[derive(Debug)]
pub(super) struct Records {
    lines: Lines<BufReader<File>>,
    pub splitter: Splitter,
}

impl Records {
    pub fn open(path: &Path) -> Result<Self, Error> {
        // Asked first, because opening a named pipe would wait for a writer.
        if !fs::metadata(path).map_err(Error::io)?.is_file() {
            return Err(Error::new("a catalogue is read more than once, so it must be a file, not a pipe or a folder"));
        }
        let file = BufReader::new(File::open(path).map_err(Error::io)?);
        Ok(Self { lines: Lines::open(file, LONGEST_LINE)?, splitter: Splitter::new() })
    }

    /// The next line that is not blank.
    pub fn next_line(&mut self) -> Result<Option<Line>, Error> {
        loop {
            match self.lines.next_line()? {
                Some(line) if layout::is_blank(&line.text) => {}
                line => return Ok(line),
            }
        }
    }

    /// Appends further lines for as long as a quote is open.
    pub fn complete(&mut self, record: &mut Line, separator: Separator) -> Result<(), Error> {
        let mut joined = 1;
        while record.text.contains('"') && self.splitter.split(&record.text, separator) == Err(BadQuote::Unclosed) {
            if joined == MOST_LINES_IN_A_RECORD || record.text.len() > LONGEST_LINE {
                let message = format!(
                    "a quotation mark is not closed within the limit of {MOST_LINES_IN_A_RECORD} lines and {LONGEST_LINE} characters"
                );
                return Err(Error::at(record.number, message));
            }
            let Some(line) = self.lines.next_line()? else {
                return Err(Error::at(record.number, BadQuote::Unclosed.to_string()));
            };
            record.text.push('\n');
            record.text.push_str(&line.text);
            joined += 1;
        }
        Ok(())
    }

    /// Accents and symbols come in short runs. In a code page, a long run may be any script.
    pub fn is_misdecoded(&self, text: &str) -> bool {
        self.lines.is_code_page() && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 3)
    }
}
