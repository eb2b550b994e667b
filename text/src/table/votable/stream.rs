//! The rows of a BINARY or BINARY2 stream.

use std::io::{self, BufRead, BufReader, Read};

use base64::engine::general_purpose::STANDARD;
use base64::read::DecoderReader;

use crate::Place;
use crate::table::binary::Coding;
use crate::table::rows::{LONGEST_ROW, Next, Row};

pub(super) struct Column {
    pub coding: Coding,
    /// The size of one element.
    pub bits: u64,
    /// The elements in a cell, unless each cell gives its own count.
    pub count: Option<u64>,
}

/// The text up to the next tag, without its white space.
struct Letters<R>(R);

impl<R: BufRead> Read for Letters<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let buffer = self.0.fill_buf()?;
            if buffer.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let space = buffer.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            if space == 0 {
                let count = buffer
                    .iter()
                    .take(out.len())
                    .take_while(|byte| !byte.is_ascii_whitespace() && **byte != b'<')
                    .count();
                out[..count].copy_from_slice(&buffer[..count]);
                self.0.consume(count);
                return Ok(count);
            }
            self.0.consume(space);
        }
    }
}

fn cells(stream: &mut impl BufRead, columns: &[Column], has_flags: bool) -> io::Result<Option<Vec<String>>> {
    if stream.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut room = LONGEST_ROW as u64;
    let mut take = |bytes: u64| {
        let too_long = || io::Error::other(format!("the row is past the limit of {} MiB", LONGEST_ROW >> 20));
        room = room.checked_sub(bytes).ok_or_else(too_long)?;
        let mut taken = vec![0; bytes as usize];
        stream.read_exact(&mut taken).map(|()| taken)
    };
    let flags = take(if has_flags { columns.len().div_ceil(8) as u64 } else { 0 })?;
    let cell = |(at, column): (usize, &Column)| {
        let count = match column.count {
            Some(count) => count,
            None => take(4)?.iter().fold(0, |high, low| high << 8 | u64::from(*low)),
        };
        let bytes = take(count.saturating_mul(column.bits).div_ceil(8))?;
        let is_null = flags.get(at / 8).is_some_and(|byte| byte << (at % 8) & 0x80 != 0);
        Ok(if is_null { String::new() } else { column.coding.text(&bytes) })
    };
    columns.iter().enumerate().map(cell).collect::<io::Result<_>>().map(Some)
}

pub(super) fn rows(text: impl BufRead, columns: Vec<Column>, has_flags: bool) -> impl FnMut() -> Next {
    let (mut stream, mut numbers) = (BufReader::new(DecoderReader::new(Letters(text), &STANDARD)), 1..);
    move || {
        let place = Place::Row(numbers.next().unwrap_or(0));
        let cells = cells(&mut stream, &columns, has_flags);
        let cells =
            cells.map_err(|error| place.error(format!("the binary stream is damaged or cut short: {error}")))?;
        Ok(cells.map(|cells| Ok(Row { place, cells })))
    }
}
