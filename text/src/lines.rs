//! Cuts a stream into lines, in bounded memory, whatever its code units and line ends.

use std::io::BufRead;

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

/// A line that is not yet decoded, without its line end. Its code units are little-endian.
pub(crate) struct RawLine<'a> {
    pub number: usize,
    pub bytes: &'a [u8],
    pub terminated: bool,
}

pub(crate) struct RawLines<R> {
    reader: R,
    unit: CodeUnit,
    longest: usize,
    number: usize,
    lookahead: Option<u32>,
    line: Vec<u8>,
}

impl<R: BufRead> RawLines<R> {
    /// Lines of more than `longest` code units are refused.
    pub fn new(reader: R, unit: CodeUnit, longest: usize) -> Self {
        Self { reader, unit, longest, number: 0, lookahead: None, line: Vec::new() }
    }

    pub fn next_line(&mut self) -> Result<Option<RawLine<'_>>, Error> {
        self.number += 1;
        self.line.clear();
        let terminated = loop {
            self.take_plain_bytes()?;
            match self.next_unit()? {
                None => break false,
                Some(LF) => break true,
                Some(CR) => {
                    self.lookahead = self.next_unit()?.filter(|&unit| unit != LF);
                    break true;
                }
                Some(_) if self.line.len() / self.unit.bytes >= self.longest => {
                    let message = format!("the line is longer than the limit of {} characters", self.longest);
                    return Err(Error::at(self.number, message));
                }
                Some(unit) => self.line.extend(&unit.to_le_bytes()[..self.unit.bytes]),
            }
        };
        self.lookahead = self.next_unit()?;
        if self.lookahead.is_none() {
            let is_padding = |unit: &&[u8]| PADDING.contains(&unit[0]) && unit[1..].iter().all(|byte| *byte == 0);
            let padding = self.line.rchunks(self.unit.bytes).take_while(is_padding).count();
            self.line.truncate(self.line.len() - padding * self.unit.bytes);
        }
        let line = RawLine { number: self.number, bytes: &self.line, terminated };
        Ok((terminated || !line.bytes.is_empty()).then_some(line))
    }

    /// Where code units are bytes, takes all that are at hand before a line end.
    fn take_plain_bytes(&mut self) -> Result<(), Error> {
        if self.unit.bytes == 1 && self.lookahead.is_none() {
            let buffer = self.reader.fill_buf().map_err(Error::io)?;
            let count =
                memchr::memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len()).min(self.longest - self.line.len());
            self.line.extend(&buffer[..count]);
            self.reader.consume(count);
        }
        Ok(())
    }

    fn next_unit(&mut self) -> Result<Option<u32>, Error> {
        if let Some(unit) = self.lookahead.take() {
            return Ok(Some(unit));
        }
        let mut unit = 0;
        let mut only_padding = true;
        for position in 0..self.unit.bytes {
            let byte = match self.reader.fill_buf().map_err(Error::io)?.first() {
                Some(byte) => *byte,
                None if only_padding => return Ok(None),
                None => return Err(Error::new("the file ends in the middle of a character")),
            };
            self.reader.consume(1);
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
