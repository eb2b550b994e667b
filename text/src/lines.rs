//! Cuts a stream into lines, in bounded memory, whatever its code units and line ends.

use std::io::{self, BufRead};

use crate::Error;

const LF: u32 = 0x0A;
const CR: u32 = 0x0D;
/// NUL fills out fixed-size blocks, and Ctrl-Z ends a DOS file.
const PADDING: [u8; 2] = [0x00, 0x1A];

/// The size and byte order of an encoding's code units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CodeUnit {
    pub bytes: usize,
    pub big_endian: bool,
}

impl CodeUnit {
    pub const BYTE: Self = Self { bytes: 1, big_endian: false };
}

/// A line that is not yet decoded, without its line end.
pub(crate) struct RawLine<'a> {
    pub number: usize,
    pub units: &'a [u32],
    pub terminated: bool,
}

#[derive(Debug)]
pub(crate) struct RawLines<R> {
    bytes: io::Bytes<R>,
    unit: CodeUnit,
    longest: usize,
    number: usize,
    lookahead: Option<u32>,
    line: Vec<u32>,
}

impl<R: BufRead> RawLines<R> {
    /// Lines of more than `longest` code units are refused.
    pub fn new(reader: R, unit: CodeUnit, longest: usize) -> Self {
        Self { bytes: reader.bytes(), unit, longest, number: 0, lookahead: None, line: Vec::new() }
    }

    pub fn next_line(&mut self) -> Result<Option<RawLine<'_>>, Error> {
        self.number += 1;
        self.line.clear();
        let terminated = loop {
            match self.next_unit()? {
                None => break false,
                Some(LF) => break true,
                Some(CR) => {
                    self.lookahead = self.next_unit()?.filter(|&unit| unit != LF);
                    break true;
                }
                Some(_) if self.line.len() == self.longest => {
                    let message = format!("the line is longer than the limit of {} characters", self.longest);
                    return Err(Error::at(self.number, message));
                }
                Some(unit) => self.line.push(unit),
            }
        };
        self.lookahead = self.next_unit()?;
        if self.lookahead.is_none() {
            while self.line.pop_if(|unit| PADDING.map(u32::from).contains(unit)).is_some() {}
        }
        let line = RawLine { number: self.number, units: &self.line, terminated };
        Ok((terminated || !line.units.is_empty()).then_some(line))
    }

    fn next_unit(&mut self) -> Result<Option<u32>, Error> {
        if let Some(unit) = self.lookahead.take() {
            return Ok(Some(unit));
        }
        let mut unit = 0;
        let mut only_padding = true;
        for position in 0..self.unit.bytes {
            let byte = match self.bytes.next() {
                Some(byte) => byte.map_err(Error::io)?,
                None if only_padding => return Ok(None),
                None => return Err(Error::new("the file ends in the middle of a character")),
            };
            only_padding &= PADDING.contains(&byte);
            unit = if self.unit.big_endian {
                unit << 8 | u32::from(byte)
            } else {
                unit | u32::from(byte) << (8 * position)
            };
        }
        Ok(Some(unit))
    }
}
