//! IPAC tables: lines of names, types, units and nulls between bars, over rows without them.

use super::field::Field;
use super::fixed::{self, Column};
use super::plain::Records;
use super::rows::Table;
use crate::{Error, Place};

pub(super) fn is_it(head: &[String]) -> bool {
    let mut lines = head.iter().filter(|line| !line.trim().is_empty() && !line.starts_with('\\'));
    match lines.next() {
        Some(names) => {
            names.starts_with('|')
                && lines
                    .find(|line| !line.starts_with('|'))
                    .is_some_and(|row| row.starts_with(' ') && !row.trim_start().starts_with('|'))
        }
        None => head.iter().any(|line| line.starts_with('\\')),
    }
}

pub(super) fn open(mut records: Records) -> Result<Table, Error> {
    let (mut header, mut place): (Vec<Vec<char>>, _) = (Vec::new(), None);
    while let Some(line) = records.next_line()? {
        if line.text.starts_with('|') && header.len() < 4 {
            header.push(line.text.chars().collect());
            place.get_or_insert(Place::Line(line.number));
        } else if !line.text.starts_with('\\') {
            records.put_back(line);
            break;
        }
    }
    let names =
        header.first().ok_or_else(|| Error::new("no line between bars names the columns of this IPAC table"))?;
    let bars: Vec<usize> = (0..names.len()).filter(|at| names[*at] == '|').collect();
    let column = |bars: &[usize]| {
        let span = bars[0] + 1..bars[1];
        let entry = |row: usize| header.get(row).map_or_else(String::new, |line| Column::cell(&span, line));
        let [name, kind, unit] = [0, 1, 2].map(|row| entry(row).trim_matches('-').to_owned());
        let null = if header.len() == 4 { entry(3) } else { "null".into() };
        Column { field: Field { unit, is_text: kind.starts_with('c'), ..Field::named(name) }, span, null }
    };
    let mut table = fixed::table("IPAC", bars.windows(2).map(column).collect(), records);
    table.header = place;
    Ok(table)
}
