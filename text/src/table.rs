//! Tables in any format, read a row at a time in bounded memory.

mod binary;
mod cds;
mod ecsv;
mod field;
mod fits;
mod fixed;
mod ipac;
mod numbers;
mod plain;
mod rows;
mod votable;

pub use ecsv::{ecsv_cell, ecsv_header};
pub use field::Field;
pub(crate) use field::matches;
pub use fits::FitsHeader;
pub use numbers::Numbers;
pub(crate) use plain::{Landmarks, Sought};
pub use rows::{Row, Table};

use self::rows::LONGEST_LINE;
use crate::encoding::{self, Content, Lines};
use crate::{Error, Input};

/// Tables of one file that are looked through.
const MOST_TABLES: usize = 32;

/// A format that may hold several tables. It opens the one after so many others, if there is one.
type Container = fn(&Input, usize) -> Result<Option<Table>, Error>;

/// A format is told by its content, never by a file's name.
fn container(input: &Input) -> Result<Option<Container>, Error> {
    let head = input.head(4096)?;
    let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&head).trim_ascii_start();
    let is_xml = ["<?xml", "<VOTABLE", "<!DOCTYPE", "<!--"].iter().any(|start| text.starts_with(start.as_bytes()));
    Ok(if head.starts_with(b"SIMPLE  =") { Some(fits::open) } else { is_xml.then_some(votable::open) })
}

/// The first table that has the columns sought, or else the first of all.
fn best_of(open: Container, input: &Input, sought: &Sought) -> Result<Table, Error> {
    for before in 0..MOST_TABLES {
        match open(input, before)? {
            Some(table) if sought.is_in(table.fields()) => return Ok(table),
            Some(_) => {}
            None => break,
        }
    }
    open(input, 0)?.ok_or_else(|| Error::new("the file holds no table"))
}

pub(crate) fn open(input: &Input, sought: &Sought) -> Result<Table, Error> {
    if let Some(open) = container(input)? {
        return best_of(open, input, sought);
    }
    let content = if matches!(sought, Sought::Numbers(_)) { Content::Formulas } else { Content::Names };
    let lines = Lines::open(input, LONGEST_LINE, content)?;
    let (code_page, mut records) = (lines.code_page(), plain::Records::new(lines));
    let head = records.look_ahead()?;
    let mut table = if ecsv::is_it(&head) {
        ecsv::open(records)
    } else if cds::is_it(&head) {
        cds::open(records)
    } else if ipac::is_it(&head) {
        ipac::open(records)
    } else if let Some(columns) = cds::described_beside(input)? {
        Ok(fixed::table("CDS, as its ReadMe describes", columns, records))
    } else {
        plain::open(records, sought)
    }?;
    table.format.extend(code_page.map(|name| format!(" in {name}")));
    Ok(table)
}

impl Table {
    /// Opens a table of numbers: FITS, VOTable, ECSV, IPAC, CDS or plain text, gzipped or not.
    ///
    /// `names` are the columns that the caller hopes for. They choose among a file's tables, and among
    /// the comments that could be its header.
    pub fn open(input: &Input, names: &[&str]) -> Result<Table, Error> {
        open(input, &Sought::Numbers(names))
    }
}

/// A table of at most `limit` bytes as text that reads as the same table, so that it can be stored.
pub fn table_text(bytes: &[u8], limit: usize) -> Result<String, Error> {
    let too_large = || Error::new(format!("it expands past the file size limit of {} MiB", limit >> 20));
    let unpacked = Some(Input::memory(bytes).head(limit + 1)?).filter(|bytes| bytes.len() <= limit);
    let unpacked = unpacked.ok_or_else(too_large)?;
    if !unpacked.starts_with(b"SIMPLE  =") {
        return encoding::decode(&unpacked);
    }
    let table = Table::open(&Input::memory(unpacked), &[])?;
    let fields: Vec<_> = table.fields().iter().map(|field| (field.clone(), "string")).collect();
    let mut text = ecsv_header(&fields, &[]);
    for row in table {
        text += &row?.cells.iter().map(|cell| ecsv_cell(cell)).collect::<Vec<_>>().join(",");
        text.push('\n');
        if text.len() > limit {
            return Err(too_large());
        }
    }
    Ok(text)
}
