//! How numbers are stored.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// A type of number in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    kind: Kind,
    pub size: usize,
    is_big_endian: bool,
}

impl Number {
    pub const KNOWN: &str = "real numbers of 32 or 64 bits, or integers";

    pub fn new(kind: Kind, size: usize, is_big_endian: bool) -> Option<Number> {
        let is_known = matches!(size, 4 | 8) || (kind != Kind::Float && matches!(size, 1 | 2));
        is_known.then_some(Number { kind, size, is_big_endian })
    }

    /// Replaces `values` by the numbers in `bytes`.
    pub fn decode(self, bytes: &[u8], values: &mut Vec<f64>) {
        values.clear();
        macro_rules! extend {
            ($type:ty) => {{
                let each = bytes.as_chunks().0.iter();
                match self.is_big_endian {
                    true => values.extend(each.map(|bytes| <$type>::from_be_bytes(*bytes) as f64)),
                    false => values.extend(each.map(|bytes| <$type>::from_le_bytes(*bytes) as f64)),
                }
            }};
        }
        match (self.kind, self.size) {
            (Kind::Float, 4) => extend!(f32),
            (Kind::Float, _) => extend!(f64),
            (Kind::Signed, 1) => extend!(i8),
            (Kind::Signed, 2) => extend!(i16),
            (Kind::Signed, 4) => extend!(i32),
            (Kind::Signed, _) => extend!(i64),
            (Kind::Unsigned, 1) => extend!(u8),
            (Kind::Unsigned, 2) => extend!(u16),
            (Kind::Unsigned, 4) => extend!(u32),
            (Kind::Unsigned, _) => extend!(u64),
        }
    }
}
