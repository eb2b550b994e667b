//! Turns bytes into lines of text.

mod detect;
mod kinds;

pub(crate) use kinds::Content;

use self::kinds::Encoding;
use crate::Error;
use crate::input::{Input, Stream};
use crate::lines::RawLines;

/// Decodes a text file, with every line end (LF, CRLF or CR) as LF.
///
/// It reads UTF-8 and UTF-16 with or without a byte-order mark, and UTF-32 with one. Anything else
/// is taken for Windows-1252, or for Windows-1253 where the letters beyond ASCII are plainly Greek
/// symbols. Ctrl-Z and NUL padding at the end are dropped.
///
/// # Errors
///
/// Binary data, damaged Unicode, and UTF-8 mixed with a code page.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    detect::refuse_binary(bytes)?;
    whole(Lines::open(&Input::memory(bytes), usize::MAX, Content::Formulas)?)
}

pub(crate) fn whole(mut lines: Lines) -> Result<String, Error> {
    let mut text = String::new();
    while let Some(line) = lines.next_line()? {
        text.push_str(&line.text);
        if lines.terminated {
            text.push('\n');
        }
    }
    Ok(text)
}

/// A decoded line, without its line end.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub number: usize,
    pub text: String,
}

/// The decoded lines of a stream.
pub(crate) struct Lines {
    raw: RawLines<Stream>,
    encoding: Encoding,
    terminated: bool,
}

impl Lines {
    /// May read the whole stream first: the byte that tells the encoding can be its last.
    pub fn open(input: &Input, longest: usize, content: Content) -> Result<Self, Error> {
        let encoding = detect::encoding(input, longest, content)?;
        let raw = RawLines::new(input.stream()?, encoding.code_unit(), longest);
        Ok(Self { raw, encoding, terminated: false })
    }

    pub fn code_page(&self) -> Option<&'static str> {
        matches!(self.encoding, Encoding::CodePage(_)).then(|| self.encoding.name())
    }

    pub fn next_line(&mut self) -> Result<Option<Line>, Error> {
        let Some(raw) = self.raw.next_line()? else {
            return Ok(None);
        };
        let number = raw.number;
        self.terminated = raw.terminated;
        let mut text = self.encoding.decode(raw.bytes).ok_or_else(|| {
            let name = self.encoding.name();
            Error::at(
                number,
                format!("this line is not valid {name}, the file's encoding; save the file again as UTF-8"),
            )
        })?;
        if let Some(control) = text.bytes().find(|&byte| is_binary(byte)) {
            let message = format!("binary data (control character {control:#04x}) where text is expected");
            return Err(Error::at(number, message));
        }
        // Joining files leaves byte-order marks on later lines too.
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        Ok(Some(Line { number, text }))
    }
}

/// Tabs, page breaks and the escape of terminal colours all occur in text.
fn is_binary(byte: u8) -> bool {
    byte < b' ' && !matches!(byte, b'\t' | 0x0B | 0x0C | 0x1B)
}
