//! Works out a stream's encoding.

use encoding_rs::{WINDOWS_1252, WINDOWS_1253};

use super::kinds::{Content, Encoding};
use crate::lines::{CodeUnit, RawLines};
use crate::{Error, Input};

/// UTF-32 comes first because its little-endian mark starts with that of UTF-16.
const BYTE_ORDER_MARKS: [(&[u8], Encoding); 5] = [
    (b"\xFF\xFE\0\0", Encoding::Utf32 { big_endian: false }),
    (b"\0\0\xFE\xFF", Encoding::Utf32 { big_endian: true }),
    (b"\xFF\xFE", Encoding::Utf16 { big_endian: false }),
    (b"\xFE\xFF", Encoding::Utf16 { big_endian: true }),
    (b"\xEF\xBB\xBF", Encoding::Utf8),
];

/// Binary formats that tables come in.
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a workbook or zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "gzip data"),
    (b"SIMPLE  =                    T", "FITS"),
    (b"PAR1\x15", "Parquet"),
    (b"\x89HDF", "HDF5"),
    (b"\x93NUMPY", "a NumPy array"),
];

pub(super) fn refuse_binary(head: &[u8]) -> Result<(), Error> {
    match SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
        Some((_, format)) => Err(Error::new(format!("the file is binary ({format}); save it as plain text or CSV"))),
        None => Ok(()),
    }
}

pub(super) fn encoding(input: &Input, longest: usize, content: Content) -> Result<Encoding, Error> {
    let head = input.head(4096)?;
    refuse_binary(&head)?;
    let marked = BYTE_ORDER_MARKS.iter().find(|(mark, _)| head.starts_with(mark));
    if let Some(encoding) = marked.map(|&(_, encoding)| encoding).or_else(|| unmarked_utf16(&head)) {
        return Ok(encoding);
    }

    let mut lines = RawLines::new(input.stream()?, CodeUnit::BYTE, longest);
    let mut evidence = Evidence::default();
    while let Some(line) = lines.next_line()? {
        if !line.bytes.is_ascii() {
            evidence.weigh(line.bytes);
        }
    }
    Ok(evidence.verdict(content))
}

/// In UTF-16, the high byte of a Latin, Greek or Cyrillic letter is at most 4.
fn unmarked_utf16(head: &[u8]) -> Option<Encoding> {
    let end = head.iter().rposition(|&byte| byte != 0)? + 1;
    let small = |parity| head[..end].iter().skip(parity).step_by(2).filter(|&&byte| byte <= 4).count();
    let (even, odd) = (small(0), small(1));
    (4 * even.max(odd) >= end && even.max(odd) > 4 * even.min(odd))
        .then_some(Encoding::Utf16 { big_endian: even > odd })
}

/// What the bytes beyond ASCII say about a file that has no byte-order mark.
#[derive(Default)]
struct Evidence {
    invalid_utf8: usize,
    valid_utf8: usize,
    plainly_utf8: bool,
    greek_words: usize,
    western_words: usize,
    /// A line has the words θ and φ, whose Western twins `è` and `ö` belong to no one language.
    names_angles: bool,
}

impl Evidence {
    fn weigh(&mut self, line: &[u8]) {
        for chunk in line.utf8_chunks() {
            self.invalid_utf8 += chunk.invalid().len();
            for c in chunk.valid().chars().filter(|c| !c.is_ascii()) {
                self.valid_utf8 += 1;
                // Other ranges arise by chance: `Ω²` in Windows-1253 is an Arabic letter in UTF-8.
                self.plainly_utf8 |= matches!(c, '\u{A0}'..='\u{FF}' | 'Α'..='ω' | '\u{2000}'..='\u{22FF}');
            }
        }
        let has = |letter: u8| line.split(|byte| b" \t,;|\"".contains(byte)).any(|word| word == [letter]);
        self.names_angles |= has(0xE8) && has(0xF6);
        for phrase in line.split(|&byte| byte == b' ') {
            // These are θ and χ, but between spaces they may as well be Italian `è` and `÷`.
            if matches!(phrase, [0xE8 | 0xF7]) {
                continue;
            }
            let words = phrase.split(|&byte| !byte.is_ascii_alphabetic() && !is_high_letter(byte));
            for word in words.filter(|word| !word.is_ascii()) {
                self.weigh_word(word);
            }
        }
    }

    /// An accented letter sits among Latin ones. A Greek symbol stands alone, or in `dθ`, `sinθ`,
    /// `ΛCDM` or, with a capital, `Ωm`.
    fn weigh_word(&mut self, word: &[u8]) {
        let symbol = [&b"d"[..], b"sin", b"cos", b"tan"]
            .iter()
            .find_map(|prefix| word.strip_prefix(*prefix))
            .or_else(|| word.strip_suffix(b"CDM"))
            .unwrap_or(word);
        let latin_letters = symbol.iter().filter(|byte| byte.is_ascii()).count();
        match symbol {
            // `à` and `é` are words; their Greek twins ΰ and ι name nothing.
            [0xE0 | 0xE9] => self.western_words += 1,
            // No Western word starts with Ù, the twin of Ω.
            [0xD9, ..] => self.greek_words += 1,
            _ if latin_letters == 0 => self.greek_words += 1,
            _ if latin_letters > 1 => self.western_words += 1,
            _ => {}
        }
    }

    /// A mixed file counts as UTF-8, so that decoding stops at the stray byte.
    fn verdict(&self, content: Content) -> Encoding {
        if self.plainly_utf8 || self.invalid_utf8 == 0 || self.valid_utf8 > self.invalid_utf8 {
            Encoding::Utf8
        } else if self.names_angles || (content == Content::Formulas && self.greek_words > self.western_words) {
            Encoding::CodePage(WINDOWS_1253)
        } else {
            Encoding::CodePage(WINDOWS_1252)
        }
    }
}

/// 0xD7 is the multiplication sign in Windows-1252.
fn is_high_letter(byte: u8) -> bool {
    byte >= 0xC0 && byte != 0xD7
}
