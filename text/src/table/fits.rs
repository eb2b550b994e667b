//! FITS tables, binary and ASCII (FITS Standard 4.0, section 7).

use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::binary::{Coding, Element};
use super::field::Field;
use super::rows::{LONGEST_ROW, Row, Table};
use crate::error::excerpt;
use crate::{Error, Input, Place, number};

const BLOCK: usize = 2880;
const CARD: usize = 80;
const MOST_BLOCKS: usize = 20_000;

/// The values in the header of one HDU.
#[derive(Debug, Default)]
pub struct FitsHeader {
    values: HashMap<String, String>,
}

/// What stands after `= `: text without its quotes, or anything else without its comment.
fn card_value(text: &str) -> String {
    let Some(quoted) = text.trim_start().strip_prefix('\'') else {
        return text.split('/').next().unwrap_or_default().trim().to_owned();
    };
    quoted.replace("''", "\0").split('\'').next().unwrap_or_default().trim().replace('\0', "'")
}

fn cut_short(error: io::Error) -> Error {
    if error.kind() == io::ErrorKind::UnexpectedEof { Error::new("the file is cut short") } else { Error::io(error) }
}

impl FitsHeader {
    /// Reads the next header up to its data, if one starts here.
    pub fn read(reader: &mut impl BufRead) -> Result<Option<Self>, Error> {
        let (mut header, mut block) = (Self::default(), [0; BLOCK]);
        if reader.fill_buf().map_err(Error::io)?.is_empty() {
            return Ok(None);
        }
        for count in 0..MOST_BLOCKS {
            reader.read_exact(&mut block).map_err(cut_short)?;
            if count == 0 && !block.starts_with(b"SIMPLE  =") && !block.starts_with(b"XTENSION=") {
                return Ok(None);
            }
            for card in block.chunks(CARD) {
                let (key, rest) = (String::from_utf8_lossy(card[..8].trim_ascii()), &card[8..]);
                if key == "END" {
                    return Ok(Some(header));
                }
                if let Some(value) = rest.strip_prefix(b"=") {
                    header.values.entry(key.into()).or_insert_with(|| card_value(&String::from_utf8_lossy(value)));
                }
            }
        }
        Err(Error::new(format!("a FITS header is past the limit of {} cards", MOST_BLOCKS * BLOCK / CARD)))
    }

    /// The value of a keyword, or nothing.
    pub fn text(&self, key: &str) -> &str {
        self.values.get(key).map_or("", String::as_str)
    }

    fn unfit(&self, key: &str) -> Error {
        Error::new(format!("the FITS keyword {key} is missing or cannot be {}", excerpt(self.text(key))))
    }

    /// The value of a keyword that must be a count.
    pub fn count(&self, key: &str) -> Result<u64, Error> {
        self.text(key).parse().map_err(|_| self.unfit(key))
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, Error> {
        match self.text(key) {
            "" => Ok(default),
            text => number::parse(text).map(|number| number.value).ok_or_else(|| self.unfit(key)),
        }
    }

    /// The bytes of its data, with their padding.
    pub fn data_bytes(&self) -> Result<u64, Error> {
        let bits = self.text("BITPIX").parse::<i8>().map_err(|_| self.unfit("BITPIX"))?.unsigned_abs();
        let axes = self.count("NAXIS")?;
        let mut elements = u64::from(axes > 0);
        for axis in 1..=axes {
            elements = elements.saturating_mul(self.count(&format!("NAXIS{axis}"))?);
        }
        let bytes = elements.saturating_add(self.count("PCOUNT").unwrap_or(0)).checked_mul(u64::from(bits / 8));
        bytes.and_then(|bytes| bytes.checked_next_multiple_of(BLOCK as u64)).ok_or_else(|| self.unfit("NAXIS1"))
    }
}

struct Column {
    bytes: Range<usize>,
    coding: Coding,
    form: Form,
}

enum Form {
    Binary,
    /// With the text of a missing value, and the decimals of a number that is written without its point.
    Ascii(String, i32),
    /// An array of varying length. It lies after the last row, out of a stream's reach.
    Heap,
}

impl Column {
    /// Column `number` of a binary table, which starts at this byte of a row.
    fn binary(header: &FitsHeader, number: u64, start: usize) -> Option<Column> {
        let text = header.text(&format!("TFORM{number}"));
        let (digits, code) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
        let repeat = if digits.is_empty() { 1 } else { digits.parse().ok().filter(|count| *count <= LONGEST_ROW)? };
        let (element, count) = match code.chars().next()? {
            'L' => (Element::Logical, repeat),
            'X' => (Element::Byte, repeat.div_ceil(8)),
            'B' => (Element::Byte, repeat),
            'I' => (Element::Integer(2), repeat),
            'J' => (Element::Integer(4), repeat),
            'K' => (Element::Integer(8), repeat),
            'A' => (Element::Character, repeat),
            'E' => (Element::Single, repeat),
            'D' => (Element::Double, repeat),
            'C' | 'P' => (Element::Single, 2 * repeat),
            'M' | 'Q' => (Element::Double, 2 * repeat),
            _ => return None,
        };
        let coding = Coding { null: header.text(&format!("TNULL{number}")).parse().ok(), ..Coding::plain(element) };
        let form = if code.starts_with(['P', 'Q']) { Form::Heap } else { Form::Binary };
        Some(Column { bytes: start..start + count * element.bytes(), coding, form })
    }

    fn ascii(header: &FitsHeader, number: u64) -> Option<Column> {
        let (code, size) = header.text(&format!("TFORM{number}")).split_at_checked(1)?;
        let (width, decimals) = size.split_once('.').unwrap_or((size, "0"));
        let start = header.text(&format!("TBCOL{number}")).parse::<usize>().ok()?.checked_sub(1)?;
        Some(Column {
            bytes: start..start.checked_add(width.parse().ok()?)?,
            coding: Coding::plain(if code == "A" { Element::Character } else { Element::Double }),
            form: Form::Ascii(header.text(&format!("TNULL{number}")).to_owned(), decimals.parse::<u8>().ok()?.into()),
        })
    }

    fn cell(&self, row: &[u8]) -> String {
        let bytes = &row[self.bytes.clone()];
        let (null, decimals) = match &self.form {
            Form::Binary => return self.coding.text(bytes),
            Form::Heap => return String::new(),
            Form::Ascii(null, decimals) => (null, *decimals),
        };
        let text = Coding::plain(Element::Character).text(bytes);
        let implied = if text.contains('.') { 0 } else { decimals };
        match number::parse(&text).filter(|_| !self.coding.element.is_text()) {
            _ if text == *null => String::new(),
            Some(number) if self.coding.is_scaled() || decimals > 0 => {
                self.coding.scaled(number.value / 10f64.powi(implied))
            }
            _ => text,
        }
    }
}

fn columns(header: &FitsHeader, width: usize) -> Result<Vec<(Field, Column)>, Error> {
    let mut columns: Vec<(Field, Column)> = Vec::new();
    for number in 1..=header.count("TFIELDS")? {
        let start = columns.last().map_or(0, |(_, column)| column.bytes.end);
        let is_ascii = header.text("XTENSION") == "TABLE";
        let column = if is_ascii { Column::ascii(header, number) } else { Column::binary(header, number, start) };
        let mut column =
            column.filter(|column| column.bytes.end <= width).ok_or_else(|| header.unfit(&format!("TFORM{number}")))?;
        column.coding.scale = header.number(&format!("TSCAL{number}"), 1.0)?;
        column.coding.zero = header.number(&format!("TZERO{number}"), 0.0)?;
        let [name, unit, ucd, old_ucd] =
            ["TTYPE", "TUNIT", "TUCD", "TBUCD"].map(|key| header.text(&format!("{key}{number}")).to_owned());
        let ucd = if ucd.is_empty() { old_ucd } else { ucd };
        columns.push((Field { name, unit, ucd, is_text: column.coding.element.is_text() }, column));
    }
    Ok(columns)
}

fn table(header: &FitsHeader, unit: usize, mut stream: impl Read + Send + 'static) -> Result<Table, Error> {
    if header.text("ZTABLE") == "T" {
        return Err(Error::new("the table is tile-compressed; unpack it with `funpack`"));
    }
    let (width, count) = (header.count("NAXIS1")?, header.count("NAXIS2")?);
    if !(1..=LONGEST_ROW as u64).contains(&width) {
        return Err(Error::new(format!(
            "a row of {width} bytes is empty or past the limit of {} MiB",
            LONGEST_ROW >> 20
        )));
    }
    let (fields, columns): (Vec<Field>, Vec<Column>) = columns(header, width as usize)?.into_iter().unzip();
    let lost = fields.iter().zip(&columns).filter(|(_, column)| matches!(column.form, Form::Heap));
    let warnings = lost
        .map(|(field, _)| format!("column {} holds arrays of varying length, and is left empty", excerpt(&field.name)))
        .collect();
    let (mut row, mut numbers) = (vec![0; width as usize], 1..=count);
    let mut table = Table::new(&format!("FITS, extension {unit}"), fields, move || {
        let Some(number) = numbers.next() else {
            // Only the end of gzip data shows whether they were sound.
            return io::copy(&mut stream, &mut io::sink()).map(|_| None).map_err(Error::io);
        };
        let place = Place::Row(number as usize);
        stream.read_exact(&mut row).map_err(|error| place.error(cut_short(error).message))?;
        Ok(Some(Ok(Row { place, cells: columns.iter().map(|column| column.cell(&row)).collect() })))
    });
    table.warnings = warnings;
    Ok(table)
}

pub(super) fn open(input: &Input, mut before: usize) -> Result<Option<Table>, Error> {
    let (mut stream, mut unit) = (input.stream()?, 0);
    while let Some(header) = FitsHeader::read(&mut stream)? {
        if matches!(header.text("XTENSION"), "BINTABLE" | "TABLE") && header.text("ZIMAGE") != "T" {
            if before == 0 {
                return table(&header, unit, stream).map(Some);
            }
            before -= 1;
        }
        io::copy(&mut stream.by_ref().take(header.data_bytes()?), &mut io::sink()).map_err(Error::io)?;
        unit += 1;
    }
    Ok(None)
}
