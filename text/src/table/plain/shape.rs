//! Finds the first row of a table of numbers, and the shape that it gives the others.

use super::body::Body;
use super::records::Records;
use crate::cells::{Separator, Splitter, drop_trailing_empty};
use crate::encoding::Line;
use crate::{Error, layout, number};

/// The lines, besides comments, among which the first row is looked for, and the comments that are kept.
const LOOKED_AT: usize = 1000;

/// Where the rows start.
pub(super) struct Start {
    pub above: Vec<Line>,
    pub body: Body,
    /// The first row is `0, 1, ...`.
    pub counts_columns: bool,
}

/// A line that is no comment, as one separator divides it.
#[derive(Clone)]
struct Split {
    separator: Separator,
    cells: Vec<String>,
    numbers: usize,
}

impl Split {
    fn by(separator: Separator, line: &Line, splitter: &mut Splitter) -> Option<Self> {
        let cells = splitter.split(layout::without_remark(&line.text), separator).ok()?;
        let numbers = cells.iter().filter(|cell| number::parse_computed(cell).is_some()).count();
        Some(Self { separator, cells, numbers })
    }

    /// The division that gives most numbers. Tabs count as white space, which lets them align.
    fn best(line: &Line, declared: Option<Separator>, splitter: &mut Splitter) -> Option<Self> {
        let separators = declared.as_ref().map_or(&Separator::ALL[..], std::slice::from_ref);
        let separators = separators.iter().map(|own| if *own == Separator::Tab { Separator::Whitespace } else { *own });
        let splits = separators.filter_map(|separator| Self::by(separator, line, splitter));
        splits.max_by_key(|split| {
            (split.numbers, split.is_numbers(), split.separator != Separator::Whitespace || split.numbers < 2)
        })
    }

    fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    fn filled(&self) -> usize {
        let mut cells = self.cells.clone();
        drop_trailing_empty(&mut cells);
        cells.len()
    }

    fn is_numbers(&self) -> bool {
        self.numbers > 0 && self.margin() + self.numbers == self.filled()
    }

    /// Whether its cells from this one on are `0`, `1` and so on.
    fn counts_from(&self, first: usize) -> bool {
        self.cells.len() > first + 1 && self.cells[first..].iter().zip(0u32..).all(|(cell, at)| *cell == at.to_string())
    }
}

/// The first lines that are not blank. Of very many comments above the rest, the last are kept.
fn head(records: &mut Records) -> Result<Vec<Line>, Error> {
    let (mut lines, mut plain) = (Vec::new(), 0);
    while plain < LOOKED_AT {
        let Some(line) = records.next_line()? else { break };
        plain += usize::from(plain > 0 || layout::comment(&line.text).is_none());
        if plain == 0 && lines.len() == 2 * LOOKED_AT {
            lines.drain(..LOOKED_AT);
        }
        lines.push(line);
    }
    Ok(lines)
}

/// Which of the lines is the first row. A row is all numbers, or has two and is like the lines below it.
fn first_row(splits: &[Split]) -> Option<usize> {
    let alike = |a: &Split, b: &Split| {
        a.numbers > 1 && b.numbers > 1 && (a.separator, a.cells.len()) == (b.separator, b.cells.len())
    };
    let last = splits.len().checked_sub(1)?;
    let sure = (splits.iter().position(|split| split.is_numbers() && split.numbers > 1))
        .or_else(|| (0..last).rfind(|at| alike(&splits[*at], &splits[at + 1])))
        .or_else(|| splits.iter().position(|split| split.is_numbers() || split.numbers > 1))?;
    let first = sure - splits[..sure].iter().rev().take_while(|split| alike(split, &splits[sure])).count();
    // Where nothing is all numbers, text with spaces may make rows unlike.
    let earlier = splits[..first]
        .iter()
        .rev()
        .take_while(|split| !splits[sure].is_numbers() && split.numbers >= splits[sure].numbers);
    let first = first - earlier.count();
    // Above its index, pandas leaves the header's first cell empty.
    Some(
        first
            + usize::from(
                first < last
                    && splits[first].margin() == 1
                    && splits[first].counts_from(1)
                    && splits[first + 1].margin() == 0,
            ),
    )
}

/// Tabs are separators, and not mere white space, where they give every line the same cells and one line has them all.
fn between_tabs(lines: &[&Line], first: usize, splitter: &mut Splitter) -> Option<Vec<Split>> {
    let header = first.checked_sub(1).filter(|above| lines[*above].text.contains('\t')).unwrap_or(first);
    let splits: Vec<Split> =
        lines[header..].iter().map(|line| Split::by(Separator::Tab, line, splitter)).collect::<Option<_>>()?;
    let is_even = splits.iter().all(|split| split.cells.len() == splits[0].cells.len());
    let is_full = |split: &Split| split.cells.iter().all(|cell| !cell.is_empty());
    let holds_two =
        |cell: &String| cell.contains(' ') && cell.split_whitespace().all(|word| number::parse(word).is_some());
    let row = &splits[first - header];
    (is_even && row.numbers > 1 && !row.cells.iter().any(holds_two) && splits.iter().any(is_full)).then_some(splits)
}

pub(super) fn find(records: &mut Records) -> Result<Start, Error> {
    let mut lines = head(records)?;
    let declared = lines.first().and_then(|line| Separator::declared_by(&line.text));
    lines.drain(..usize::from(declared.is_some()));
    let splitter = &mut records.splitter;
    let plain = lines.iter().filter(|line| layout::comment(&line.text).is_none() && !layout::is_rule(&line.text));
    let (plain, splits): (Vec<&Line>, Vec<Split>) =
        plain.filter_map(|line| Some((line, Split::best(line, declared, splitter)?))).unzip();
    let Some(first) = first_row(&splits) else {
        let near_miss = plain.iter().find(|line| layout::resembles_data(&line.text));
        return Err(near_miss.map_or(Error::new("the table has no rows of numbers"), |line| {
            Error::at(line.number, "this is not a row of numbers, and none follows")
        }));
    };
    let (row, line) = (&splits[first], plain[first].number);
    // An empty cell at either end is a column only if some line fills it.
    let peers = between_tabs(&plain, first, splitter).unwrap_or_else(|| {
        let peers = plain[first.saturating_sub(1)..].iter().filter_map(|line| Split::by(row.separator, line, splitter));
        peers.filter(|peer| peer.cells.len() == row.cells.len()).collect()
    });
    let margin = peers.iter().map(Split::margin).min().unwrap_or(0);
    let width = peers.iter().map(Split::filled).max().unwrap_or(0) - margin;
    let count = plain[..first]
        .iter()
        .find_map(|above| Some((layout::without_remark(&above.text).trim().parse().ok()?, above.number)));
    let body = Body { margin, count, model_row: Some(line), ..Body::new(peers[0].separator, width) };
    let counts_columns = row.counts_from(0);
    let rows = lines.split_off(lines.partition_point(|above| above.number < line));
    rows.into_iter().rev().for_each(|row| records.put_back(row));
    lines.retain(|above| count.is_none_or(|(_, stated)| stated != above.number));
    Ok(Start { above: lines, body, counts_columns })
}
