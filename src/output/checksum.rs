//! The sums behind `DATASUM` and `CHECKSUM` (FITS Standard 4.0, appendix J).

/// A sum of big-endian words of 32 bits in ones' complement. Its parts may come in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sum(pub u32);

impl Sum {
    /// The sum of an HDU that is whole.
    pub const WHOLE: Sum = Sum(u32::MAX);

    /// The sum of bytes that start at this place of a file.
    pub fn of(place: u64, bytes: &[u8]) -> Sum {
        let (words, rest) = bytes.as_chunks();
        let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let sum = words.iter().chain([&last]).fold(Sum(0), |sum, word| sum.plus(Sum(u32::from_be_bytes(*word))));
        // The carry goes round, so to shift every word is to rotate their sum.
        Sum(sum.0.rotate_right(8 * (place % 4) as u32))
    }

    pub fn plus(self, other: Sum) -> Sum {
        let (sum, carry) = self.0.overflowing_add(other.0);
        Sum(sum + u32::from(carry))
    }

    /// The letters that make an HDU whole, if this is its sum with sixteen `0` in their place.
    pub fn complement(self) -> [u8; 16] {
        let mut letters = [0; 16];
        for (at, byte) in (!self.0).to_be_bytes().into_iter().enumerate() {
            let mut parts = [b'0' + byte / 4; 4];
            parts[0] += byte % 4;
            for pair in parts.chunks_mut(2) {
                while !pair.iter().all(u8::is_ascii_alphanumeric) {
                    (pair[0], pair[1]) = (pair[0] + 1, pair[1] - 1);
                }
            }
            (0..4).for_each(|word| letters[4 * word + at] = parts[word]);
        }
        // A card's value starts at the last byte of a word.
        letters.rotate_right(1);
        letters
    }
}

/// The sums of the data of tables that lie evenly spaced in a file.
pub(super) struct Sums {
    pub first: u64,
    pub stride: u64,
    pub tables: Vec<Sum>,
}

impl Sums {
    pub fn add(&mut self, place: u64, bytes: &[u8]) {
        if let Some(sum) = self.tables.get_mut(((place - self.first) / self.stride) as usize) {
            *sum = sum.plus(Sum::of(place, bytes));
        }
    }
}
