//! The header of NumPy's `.npy` format.
//!
//! It is a Python dictionary of three keys. The crates that read it bring a parser of all Python's literals, whose
//! build needs a C compiler.

use std::io::Read;
use std::sync::Arc;

use super::Header;
use super::number::{Kind, Number};
use crate::Error;
use crate::store::Part;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header of the first version, which is enough for any array of plain numbers.
const LONGEST: u64 = 1 << 16;

pub(super) struct Npy {
    pub header: Header,
    /// Where the numbers start.
    pub start: u64,
}

impl Npy {
    pub fn open(part: &Part) -> Result<Npy, Error> {
        let mut bytes = Vec::new();
        part.reader()
            .and_then(|reader| reader.take(LONGEST).read_to_end(&mut bytes))
            .map_err(|error| part.fault(error))?;
        let (text, start) = dictionary(&bytes).ok_or_else(|| part.fault("the .npy header is cut off or damaged"))?;
        let header = parse(&text).map_err(|why| part.fault(why))?;
        header.confirm_room(start, part.size).map_err(|why| part.fault(why))?;
        Ok(Npy { header, start })
    }
}

/// The dictionary without its spaces, and where it ends.
fn dictionary(bytes: &[u8]) -> Option<(String, u64)> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let text = String::from_utf8_lossy(rest.get(..length as usize)?).replace('"', "'");
    Some((text.split_whitespace().collect(), (bytes.len() - rest.len()) as u64 + u64::from(length)))
}

fn parse(text: &str) -> Result<Header, String> {
    let after = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
    let damaged = |key: &str| format!("the .npy header is damaged: it has no valid `{key}`");
    let description = after("descr").ok_or_else(|| damaged("descr"))?;
    let code = description.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
    let number = code.and_then(number).ok_or_else(|| {
        let found = code.map_or("records".into(), |code| format!("the type `{}`", code.escape_debug()));
        format!("the array holds {found}, not {}", Number::KNOWN)
    })?;
    let is_reversed = match after("fortran_order") {
        Some(rest) if rest.starts_with("True") => true,
        Some(rest) if rest.starts_with("False") => false,
        _ => return Err(damaged("fortran_order")),
    };
    Ok(Header { shape: after("shape").and_then(shape).ok_or_else(|| damaged("shape"))?, is_reversed, number })
}

/// A type such as `<f8`.
fn number(code: &str) -> Option<Number> {
    let is_big_endian = match code.get(..1)? {
        ">" => true,
        "<" | "|" => false,
        "=" => cfg!(target_endian = "big"),
        _ => return None,
    };
    let kind = match code.get(1..2)? {
        "f" => Kind::Float,
        "i" => Kind::Signed,
        "u" => Kind::Unsigned,
        _ => return None,
    };
    Number::new(kind, code.get(2..)?.parse().ok()?, is_big_endian)
}

/// A tuple at the start of some text. Python 2 ended its numbers with `L`.
fn shape(text: &str) -> Option<Vec<usize>> {
    let inside = text.strip_prefix('(')?.split_once(')')?.0;
    inside.split_terminator(',').map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

/// The `.npy` file of an array whose last axis is the fastest.
pub fn npy_bytes(shape: &[usize], values: &[f64]) -> Arc<[u8]> {
    const ALIGNMENT: usize = 64;
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({lengths}), }}");
    let before = MAGIC.len() + 4;
    let length = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before;
    let text = format!("{text:0$}\n", length - 1);
    let header = [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat();
    header.into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}
