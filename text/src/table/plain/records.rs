//! A file's lines, joined into records where a quoted cell holds a line break.

use std::collections::VecDeque;

use crate::cells::{BadQuote, Separator, Splitter};
use crate::encoding::{Line, Lines};
use crate::table::rows::LONGEST_LINE;
use crate::{Error, layout};

const MOST_LINES_IN_A_RECORD: usize = 100;

pub(in crate::table) struct Records {
    lines: Lines,
    /// Lines that were read ahead.
    waiting: VecDeque<Line>,
    pub splitter: Splitter,
}

impl Records {
    pub fn new(lines: Lines) -> Self {
        Self { lines, waiting: VecDeque::new(), splitter: Splitter::new() }
    }

    /// The first lines, which are still to be read.
    pub fn look_ahead(&mut self) -> Result<Vec<String>, Error> {
        const LINES: usize = 1000;
        let mut bytes = 0;
        while self.waiting.len() < LINES && bytes < LONGEST_LINE {
            let Some(line) = self.lines.next_line()? else { break };
            bytes += line.text.len();
            self.waiting.push_back(line);
        }
        Ok(self.waiting.iter().map(|line| line.text.clone()).collect())
    }

    pub fn put_back(&mut self, line: Line) {
        self.waiting.push_front(line);
    }

    fn any_line(&mut self) -> Result<Option<Line>, Error> {
        self.waiting.pop_front().map_or_else(|| self.lines.next_line(), |line| Ok(Some(line)))
    }

    /// The next line that is not blank.
    pub fn next_line(&mut self) -> Result<Option<Line>, Error> {
        loop {
            match self.any_line()? {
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
            let Some(line) = self.any_line()? else {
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
        self.lines.code_page().is_some() && text.split(|c: char| c.is_ascii()).any(|run| run.chars().count() > 3)
    }
}
