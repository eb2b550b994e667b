//! Tables with a byte-by-byte description: the journals' MRT, and the CDS's files with their `ReadMe`.

use super::field::Field;
use super::fixed::{self, Column};
use super::plain::Records;
use super::rows::{LONGEST_LINE, MOST_COLUMNS, Table};
use crate::encoding::{Content, Lines};
use crate::{Error, Input, layout};

/// The files that a line starts the description of.
fn described(line: &str) -> Option<&str> {
    const TITLE: &str = "byte-by-byte description of file";
    let (title, files) = line.trim_start().split_at_checked(TITLE.len())?;
    title.eq_ignore_ascii_case(TITLE).then(|| files.trim_start_matches(['s', ':']))
}

pub(super) fn is_it(head: &[String]) -> bool {
    head.iter().any(|line| described(line).is_some())
}

/// Reads `  11- 15 F5.2  s  RAs  ?=-9.9 Second`. Other lines go on with an explanation.
fn column(line: &str) -> Option<Column> {
    let (bytes, rest) = line.split_at(line.find(|c: char| !c.is_ascii_digit() && c != ' ' && c != '-')?);
    let (first, last) = bytes.split_once('-').unwrap_or((bytes, bytes));
    let span = first.trim().parse::<usize>().ok()?.checked_sub(1)?..last.trim().parse().ok()?;
    let mut words = rest.split_whitespace();
    let (format, unit, name) = (words.next()?, words.next()?, words.next()?);
    let size = format.strip_prefix(['A', 'I', 'F', 'E', 'D']).filter(|_| !span.is_empty())?;
    size.parse::<f64>().ok()?;
    let null = words.next().and_then(|word| word.split_once("?=")).map_or("", |(_, null)| null).to_owned();
    let unit = unit.trim_start_matches('-').to_owned();
    Some(Column { field: Field { unit, is_text: format.starts_with('A'), ..Field::named(name) }, span, null })
}

/// The columns of the first description whose list of files is wanted, up to the rule below them.
fn description(records: &mut Records, wanted: impl Fn(&str) -> bool) -> Result<Vec<Column>, Error> {
    while records.next_line()?.is_some_and(|line| !described(&line.text).is_some_and(&wanted)) {}
    let mut columns = Vec::new();
    while let Some(line) = records.next_line()? {
        if layout::is_rule(&line.text) && !columns.is_empty() {
            break;
        }
        columns.extend(column(&line.text));
        if columns.len() > MOST_COLUMNS {
            return Err(Error::at(line.number, format!("the table is past the limit of {MOST_COLUMNS} columns")));
        }
    }
    Ok(columns)
}

pub(super) fn open(mut records: Records) -> Result<Table, Error> {
    let columns = description(&mut records, |_| true)?;
    if columns.is_empty() {
        return Err(Error::new("its byte-by-byte description lists no columns"));
    }
    while let Some(line) = records.next_line()? {
        if !["Note (", "Note(", "Note on", "Notes", "Note:", "History:", "References:"]
            .iter()
            .any(|start| line.text.starts_with(start))
        {
            records.put_back(line);
            break;
        }
        while records.next_line()?.is_some_and(|line| !layout::is_rule(&line.text)) {}
    }
    Ok(fixed::table("CDS", columns, records))
}

/// The columns of a file that a `ReadMe` in its folder describes.
pub(super) fn described_beside(input: &Input) -> Result<Option<Vec<Column>>, Error> {
    let Some((path, name)) = input.path().and_then(|path| Some((path, path.file_name()?.to_str()?))) else {
        return Ok(None);
    };
    let Ok(lines) = Lines::open(&Input::file(&path.with_file_name("ReadMe")), LONGEST_LINE, Content::Names) else {
        return Ok(None);
    };
    let name = name.trim_end_matches(".gz");
    let is_it = |listed: &str| match listed.split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end),
        None => listed == name,
    };
    let columns = description(&mut Records::new(lines), |files| files.split([' ', ',']).any(is_it));
    Ok(Some(columns.map_err(|error| Error::new(format!("its ReadMe: {error}")))?).filter(|columns| !columns.is_empty()))
}
