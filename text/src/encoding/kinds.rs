//! The encodings that are known, and what a text may hold.

use crate::lines::CodeUnit;

/// What a text holds, which says what its letters in a code page can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// A letter that stands alone is likely a Greek symbol.
    Formulas,
    /// It is as likely an initial, or a word.
    Names,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
    CodePage(&'static encoding_rs::Encoding),
}

impl Encoding {
    pub fn code_unit(self) -> CodeUnit {
        match self {
            Self::Utf8 | Self::CodePage(_) => CodeUnit::BYTE,
            Self::Utf16 { big_endian } => CodeUnit { bytes: 2, big_endian },
            Self::Utf32 { big_endian } => CodeUnit { bytes: 4, big_endian },
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 { .. } => "UTF-16",
            Self::Utf32 { .. } => "UTF-32",
            Self::CodePage(page) => page.name(),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            Self::Utf8 => std::str::from_utf8(bytes).ok().map(String::from),
            Self::Utf16 { .. } => char::decode_utf16(bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes))
                .map(Result::ok)
                .collect(),
            Self::Utf32 { .. } => {
                bytes.as_chunks().0.iter().map(|unit| char::from_u32(u32::from_le_bytes(*unit))).collect()
            }
            Self::CodePage(page) => page.decode_without_bom_handling_and_without_replacement(bytes).map(String::from),
        }
    }
}
