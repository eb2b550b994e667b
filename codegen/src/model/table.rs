//! Functions from tables.

use pastcone_tape::canonical_name;

use super::builder::Builder;
use super::spline;
use crate::error::{Fault, fault};
use crate::graph::Body;
use crate::limits;
use crate::source::Reading;
use crate::syntax::{Name, Table};

const READING: Reading = Reading { decode: pastcone_text::decode, limit: limits::TABLE_BYTES };

impl Builder<'_> {
    pub fn table(&mut self, name: &Name, statement: &Table) -> Result<Body, Fault> {
        const HINT: &str = "a table's path starts from the folder of the `.metric` file";
        let (Table { coordinate, path, columns, units }, mut sizes) = (statement, [1.0; 2]);
        let names = [coordinate.text.as_str(), &name.text];
        for (size, unit) in sizes.iter_mut().zip(units.iter().flatten()) {
            *size = self.size_of(unit)?;
        }
        let text = self.files.table(path.span, &path.text, READING).map_err(|why| fault(path.span, why, HINT))?;
        let text = text.ok_or_else(|| fault(path.span, format!("there is no file `{}`", path.text), HINT))?;
        let refuse = |why: String, hint: &str| fault(path.span, format!("{}: {why}", path.text), hint);
        let table = pastcone_text::numeric_table(text)
            .map_err(|error| refuse(error.to_string(), "a table is columns of numbers, with or without a header"))?;
        let width = table.rows.first().map_or(0, Vec::len);
        let by_name = |name: &str| {
            let headers: Vec<String> = table.names.iter().map(|header| canonical_name(header)).collect();
            let ways: [fn(&str, &str) -> bool; 3] = [
                |header, name| header == name,
                |header, name| without_unit(header) == name,
                |header, name| without_unit(header).eq_ignore_ascii_case(name),
            ];
            let matches =
                ways.map(|same| (0..headers.len()).filter(|at| same(&headers[*at], name)).collect::<Vec<_>>());
            matches.into_iter().find(|found| !found.is_empty()).filter(|found| found.len() == 1).map(|found| found[0])
        };
        let by_label = |label: &Name| {
            let numbered = label.text.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            numbered.or_else(|| by_name(&canonical_name(&label.text)))
        };
        let found = match columns {
            Some(labels) => labels.each_ref().map(by_label),
            None => match names.map(by_name) {
                [x, y] if width == 2 => {
                    let first = x.or(y.map(|y| 1 - y.min(1))).unwrap_or(0);
                    [Some(first), Some(1 - first.min(1))]
                }
                found => found,
            },
        };
        let [Some(x), Some(y)] = found.map(|column| column.filter(|column| *column < width)) else {
            let why = format!("cannot tell which of its {width} columns ({}) are meant", table.names.join(", "));
            return Err(refuse(why, "add `columns 1, 3`, with numbers from 1 or names from the header"));
        };
        let points: Vec<[f64; 2]> = table.rows.iter().map(|row| [sizes[0] * row[x], sizes[1] * row[y]]).collect();
        let (knots, pieces) = spline::quintic(points).map_err(|problem| match problem {
            spline::Problem::TooFew => {
                refuse(format!("it has {} rows", table.rows.len()), "a smooth curve needs at least 6")
            }
            spline::Problem::Unordered(row) => {
                let why = format!("line {}: `{}` is out of order or repeated", table.lines[row], names[0]);
                refuse(why, "the argument must rise, or fall, from each row to the next")
            }
        })?;
        Ok(Body::Table { knots, pieces })
    }
}

/// A column's name, from a header such as `r [Mpc]`, `r/Mpc` or `M(r)`.
fn without_unit(header: &str) -> &str {
    header.split([' ', '[', '(', '/']).next().unwrap_or(header)
}
