//! The big-endian cells that FITS and VOTable share.

use crate::number::shortest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Element {
    Logical,
    Byte,
    /// A signed integer of this many bytes.
    Integer(usize),
    Single,
    Double,
    Character,
    WideCharacter,
}

impl Element {
    pub fn bytes(self) -> usize {
        match self {
            Self::Logical | Self::Byte | Self::Character => 1,
            Self::WideCharacter => 2,
            Self::Integer(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Character | Self::WideCharacter)
    }
}

/// How a column's bytes become values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coding {
    pub element: Element,
    /// The integer that marks a missing value.
    pub null: Option<i64>,
    pub scale: f64,
    pub zero: f64,
}

impl Coding {
    pub fn plain(element: Element) -> Self {
        Self { element, null: None, scale: 1.0, zero: 0.0 }
    }

    /// A cell as text, with spaces between the elements of an array.
    pub fn text(&self, bytes: &[u8]) -> String {
        let text = match self.element {
            Element::Character => match std::str::from_utf8(bytes) {
                Ok(text) => text.to_owned(),
                Err(_) => bytes.iter().copied().map(char::from).collect(),
            },
            Element::WideCharacter => String::from_utf16_lossy(
                &bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect::<Vec<_>>(),
            ),
            element if bytes.len() == element.bytes() => return self.value(bytes).unwrap_or_default(),
            element => {
                let values = bytes.chunks(element.bytes()).map(|bytes| self.value(bytes).unwrap_or("NaN".into()));
                return values.collect::<Vec<String>>().join(" ");
            }
        };
        text.split('\0').next().unwrap_or_default().trim().to_owned()
    }

    pub fn is_scaled(&self) -> bool {
        (self.scale, self.zero) != (1.0, 0.0)
    }

    pub fn scaled(&self, stored: f64) -> String {
        shortest(self.zero + self.scale * stored)
    }

    fn value(&self, bytes: &[u8]) -> Option<String> {
        let whole = |first: i64| bytes[1..].iter().fold(first, |high, low| high << 8 | i64::from(*low));
        let stored = match self.element {
            Element::Logical => {
                return [(b"Tt1", "True"), (b"Ff0", "False")]
                    .iter()
                    .find(|(set, _)| set.contains(&bytes[0]))
                    .map(|(_, word)| (*word).into());
            }
            // The digits that were saved, and not those of the nearest double.
            Element::Single => f32::from_bits(whole(bytes[0].into()) as u32).to_string().parse().ok()?,
            Element::Double => f64::from_bits(whole(bytes[0].into()) as u64),
            element => {
                let first = if element == Element::Byte { bytes[0].into() } else { (bytes[0] as i8).into() };
                let stored = Some(whole(first)).filter(|stored| Some(*stored) != self.null)?;
                // An offset makes unsigned integers, whose digits a double would lose.
                if self.scale == 1.0 && self.zero.fract() == 0.0 && self.zero.abs() < 1e20 {
                    return Some((i128::from(stored) + self.zero as i128).to_string());
                }
                stored as f64
            }
        };
        (!stored.is_nan()).then(|| self.scaled(stored))
    }
}
