//! VOTable (IVOA Recommendation 1.4), with its rows as TABLEDATA, BINARY or BINARY2.
//!
//! Nothing outside the file is read, and no entity but XML's own is expanded.

mod stream;
mod xml;

use self::stream::Column;
use self::xml::{Tag, Xml};
use super::binary::{Coding, Element};
use super::field::Field;
use super::rows::{MOST_COLUMNS, Next, Row, Table};
use crate::error::excerpt;
use crate::{Error, Input, Place};

fn declared(tag: &Tag) -> Result<(Field, Column), Error> {
    let name = [tag.get("name"), tag.get("ID")].into_iter().find(|name| !name.is_empty()).unwrap_or_default();
    let unfit =
        |key: &str| Error::new(format!("the FIELD {} cannot have the {key} {}", excerpt(name), excerpt(tag.get(key))));
    let (element, bits) = match tag.get("datatype") {
        "boolean" => (Element::Logical, 8),
        "bit" => (Element::Byte, 1),
        "unsignedByte" => (Element::Byte, 8),
        "short" => (Element::Integer(2), 16),
        "int" => (Element::Integer(4), 32),
        "long" => (Element::Integer(8), 64),
        "char" | "" => (Element::Character, 8),
        "unicodeChar" => (Element::WideCharacter, 16),
        "float" => (Element::Single, 32),
        "double" => (Element::Double, 64),
        "floatComplex" => (Element::Single, 64),
        "doubleComplex" => (Element::Double, 128),
        _ => return Err(unfit("datatype")),
    };
    let size = tag.get("arraysize");
    let mut fixed = size.split('x').filter(|axis| !axis.is_empty() && !axis.ends_with('*'));
    let count = fixed.try_fold(1u64, |count, axis| count.checked_mul(axis.parse().ok()?)).filter(|count| *count > 0);
    let count = if size.ends_with('*') { None } else { Some(count.ok_or_else(|| unfit("arraysize"))?) };
    let field = Field {
        name: name.into(),
        unit: tag.get("unit").into(),
        ucd: tag.get("ucd").into(),
        is_text: element.is_text(),
    };
    Ok((field, Column { coding: Coding::plain(element), bits, count }))
}

/// The rows of TABLEDATA. `nulls` holds each column's text for a missing value.
fn rows(mut xml: Xml, nulls: Vec<String>) -> impl FnMut() -> Next {
    let mut numbers = 1..;
    move || {
        let (place, mut cells) = (Place::Row(numbers.next().unwrap_or(0)), Vec::new());
        loop {
            let tag = xml.next_tag().map_err(|error| place.error(error.message))?;
            let tag = tag.ok_or_else(|| place.error("the file is cut short"))?;
            match (tag.name.as_str(), tag.closes) {
                ("TD", true) if cells.len() <= nulls.len() => {
                    let text =
                        Some(tag.text.trim()).filter(|text| nulls.get(cells.len()).is_none_or(|null| null != text));
                    cells.push(text.unwrap_or_default().to_owned());
                }
                ("TR", true) if cells.len() == nulls.len() => return Ok(Some(Ok(Row { place, cells }))),
                ("TR", true) => {
                    return Ok(Some(Err(place.error(format!("expected {} cells, one for each FIELD", nulls.len())))));
                }
                ("TABLEDATA", true) => return xml.finish().map(|()| None),
                _ => {}
            }
        }
    }
}

/// The table whose opening tag has just been read.
fn table(mut xml: Xml, format: &str) -> Result<Table, Error> {
    let (mut fields, mut columns, mut nulls) = (Vec::new(), Vec::<Column>::new(), Vec::new());
    let (mut in_field, mut has_flags) = (false, false);
    loop {
        let tag = xml.next_tag()?.ok_or_else(|| Error::new("the file is cut short"))?;
        match (tag.name.as_str(), tag.closes) {
            ("FIELD", false) if fields.len() == MOST_COLUMNS => {
                return Err(Error::new(format!("the table is past the limit of {MOST_COLUMNS} columns")));
            }
            ("FIELD", false) => {
                let (field, column) = declared(&tag)?;
                fields.push(field);
                columns.push(column);
                nulls.push(String::new());
                in_field = true;
            }
            ("FIELD", true) => in_field = false,
            ("VALUES", false) if in_field => {
                nulls[fields.len() - 1] = tag.get("null").to_owned();
                columns[fields.len() - 1].coding.null = tag.get("null").parse().ok();
            }
            ("BINARY2", false) => has_flags = true,
            ("TABLEDATA", false) => return Ok(Table::new(format, fields, rows(xml, nulls))),
            ("STREAM", false)
                if tag.get("href").is_empty() && tag.get("encoding") == "base64" && !fields.is_empty() =>
            {
                return Ok(Table::new(format, fields, stream::rows(xml.into_stream(), columns, has_flags)));
            }
            ("STREAM" | "FITS", false) => {
                return Err(Error::new("the rows must be in the file itself, as TABLEDATA or as BINARY2 in base64"));
            }
            ("TABLE", true) => return Ok(Table::new(format, fields, || Ok(None))),
            _ => {}
        }
    }
}

pub(super) fn open(input: &Input, before: usize) -> Result<Option<Table>, Error> {
    let (mut xml, mut passed) = (Xml::new(input.stream()?), 0);
    while let Some(tag) = xml.next_tag()? {
        if tag.name == "TABLE" && !tag.closes {
            if passed == before {
                return table(xml, &format!("VOTable, table {}", before + 1)).map(Some);
            }
            passed += 1;
        }
    }
    Ok(None)
}
