//! FITS headers: cards of 80 ASCII characters, in blocks of 2880 bytes.

use std::borrow::Cow;

use super::checksum::Sum;

pub(super) const BLOCK: usize = 2880;
const CARD: usize = 80;

#[derive(Default)]
pub(super) struct Header(String);

/// Text as printable ASCII, with every other character spelled as an escape.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return text.into();
    }
    text.chars()
        .map(|c| if (' '..='~').contains(&c) { c.to_string() } else { c.escape_default().to_string() })
        .collect()
}

impl Header {
    fn card(&mut self, text: &str) -> &mut Header {
        self.0 += &format!("{text:CARD$.CARD$}");
        self
    }

    fn value(&mut self, key: &str, value: &str, comment: &str) -> &mut Header {
        self.card(&format!("{key:8}= {value:>20}{}{comment}", if comment.is_empty() { "" } else { " / " }))
    }

    pub fn yes(&mut self, key: &str) -> &mut Header {
        self.value(key, "T", "")
    }

    pub fn integer(&mut self, key: &str, value: impl Into<i128>, comment: &str) -> &mut Header {
        self.value(key, &value.into().to_string(), comment)
    }

    pub fn count(&mut self, key: &str, value: usize) -> &mut Header {
        self.integer(key, value as u64, "")
    }

    /// A finite number, which reads back exactly.
    pub fn number(&mut self, key: &str, value: f64, comment: &str) -> &mut Header {
        let text = format!("{value:E}");
        self.value(key, &if text.contains('.') { text } else { text.replace('E', ".0E") }, &printable(comment))
    }

    /// Text, cut to what one card holds.
    pub fn text(&mut self, key: &str, value: &str, comment: &str) -> &mut Header {
        let mut quoted = String::new();
        for character in printable(value).chars() {
            let piece = if character == '\'' { "''".into() } else { character.to_string() };
            if quoted.len() + piece.len() > CARD - 12 {
                break;
            }
            quoted += &piece;
        }
        // A closing ampersand would announce a continuation.
        let quoted = format!("'{:8}'", quoted.trim_end_matches([' ', '&']));
        self.value(key, &format!("{quoted:20}"), comment)
    }

    pub fn comment(&mut self, line: &str) -> &mut Header {
        let text = printable(&line.replace('\t', "    ")).into_owned();
        for start in (0..text.len().max(1)).step_by(CARD - 8) {
            self.card(&format!("COMMENT {}", &text[start..text.len().min(start + CARD - 8)]));
        }
        self
    }

    /// Ends the header of data with this sum.
    pub fn finish(&mut self, data: Sum) -> Vec<u8> {
        let letters = self.text("DATASUM", &data.0.to_string(), "").0.len() + "CHECKSUM= '".len();
        self.text("CHECKSUM", &"0".repeat(16), "");
        let mut bytes = std::mem::take(&mut self.card("END").0).into_bytes();
        bytes.resize(bytes.len().next_multiple_of(BLOCK), b' ');
        let complement = Sum::of(0, &bytes).plus(data).complement();
        bytes[letters..][..16].copy_from_slice(&complement);
        bytes
    }
}
