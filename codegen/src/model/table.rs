//! Functions from tables.

use pastcone_tape::canonical_name;
use pastcone_text::{Dimension, Field, Input, Place, Unit};

use super::builder::Builder;
use super::spline;
use crate::error::{Fault, fault};
use crate::graph::Body;
use crate::limits;
use crate::source::Reading;
use crate::syntax::{Name, Table};

const READING: Reading =
    Reading { decode: |bytes| pastcone_text::table_text(bytes, limits::TABLE_BYTES), limit: limits::TABLE_BYTES };
const COLUMNS: &str = "add `columns 1, 3`, with numbers from 1 or names from the header";

/// The argument's column and the value's.
fn choose(table: &pastcone_text::Table, names: [&str; 2], labels: Option<&[Name; 2]>) -> Result<[usize; 2], String> {
    let width = table.fields().len();
    let by_label = |label: &Name| match label.text.parse::<usize>() {
        Ok(number) if (1..=width).contains(&number) => Ok(number - 1),
        Ok(number) => Err(format!("it has {width} columns, and no column {number}")),
        Err(_) => table.column(&canonical_name(&label.text)).map_err(|error| error.to_string()),
    };
    match (labels, names.map(|name| table.column(name).ok())) {
        (Some([x, y]), _) => Ok([by_label(x)?, by_label(y)?]),
        (None, [x, y]) if width == 2 => Ok(x.or(y.map(|y| 1 - y)).map_or([0, 1], |x| [x, 1 - x])),
        (None, [Some(x), Some(y)]) => Ok([x, y]),
        _ => {
            let headers: Vec<&str> = table.fields().iter().take(60).map(|field| field.name.as_str()).collect();
            Err(format!("cannot tell which of its {width} columns ({}) are meant", headers.join(", ").escape_debug()))
        }
    }
}

/// Whether the first point bends the curve far more sharply than any of those after it do.
fn starts_off_the_curve(points: &[[f64; 2]]) -> bool {
    const SHARPER: f64 = 10.0;
    let slope = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
    let bend = |p: &[[f64; 2]]| ((slope(p[1], p[2]) - slope(p[0], p[1])) / (p[2][0] - p[0][0])).abs();
    let rounding = |p: &[[f64; 2]]| 1e-6 * (p[1][1] / (p[2][0] - p[0][0]).powi(2)).abs();
    let mut triples = points.windows(3);
    let (first, later) = (triples.next().map_or(0.0, bend), triples.map(|p| bend(p) + rounding(p)).fold(0.0, f64::max));
    first > SHARPER * later || !first.is_finite()
}

fn unit_of(field: &Field) -> Option<Unit> {
    field.stated_unit().parse().ok()
}

impl Builder<'_> {
    /// What to say of a header that names another argument than the function's.
    fn other_argument(&self, statement: &Table, fields: &[Field], [x, y]: [usize; 2]) -> Option<String> {
        let (own, header) = (&statement.coordinate.text, &fields[x]);
        let is_other = !header.name.is_empty() && !header.symbol().eq_ignore_ascii_case(own);
        (is_other && statement.columns.is_none()).then(|| {
            format!(
                "its column `{}` is taken as `{own}`. If it is that, write `columns {}, {}`; \
                 if not, tabulate against `{own}`, or call the function at the right argument",
                header.name.escape_debug(),
                x + 1,
                y + 1
            )
        })
    }

    /// What to say of headers with units that the values are not converted from.
    fn other_units(&self, statement: &Table, fields: [&Field; 2]) -> Option<String> {
        let size = |unit: Unit| unit.size(self.metres());
        let taken = |at: usize| statement.units.as_ref().map_or(Some(1.0), |units| size(units[at].unit));
        let differs = |at: &usize| {
            let stated = unit_of(fields[*at])
                .filter(|unit| unit.dimension() != Dimension::NUMBER || fields[*at].stated_unit().contains('/'));
            stated.and_then(size).zip(taken(*at)).is_some_and(|(stated, taken)| (stated / taken - 1.0).abs() > 1e-9)
        };
        let field = fields[(0..2).find(differs)?];
        let [x, y] = fields.map(|field| if unit_of(field).is_some() { field.stated_unit() } else { "1" });
        let own = self
            .declarations
            .unit
            .as_ref()
            .map_or(String::new(), |(_, unit)| format!(" and the metric is in {}", unit.name));
        let (name, unit) = (field.symbol().escape_debug(), field.stated_unit());
        Some(match statement.units {
            Some(_) => format!(
                "its column `{name}` is in {unit}, which is not what `units` says; to follow the header, write `units {x}, {y}`"
            ),
            None => format!(
                "its column `{name}` is in {unit}{own}, but the values are taken as they stand; to convert them, add `units {x}, {y}`"
            ),
        })
    }

    fn open_table(
        &mut self,
        name: &Name,
        Table { coordinate, path, columns, .. }: &Table,
    ) -> Result<pastcone_text::Table, Fault> {
        const HINT: &str = "a table's path starts from the folder of the `.metric` file";
        let text = self.files.table(path.span, &path.text, READING).map_err(|why| fault(path.span, why, HINT))?;
        let text = text.ok_or_else(|| fault(path.span, format!("there is no file `{}`", path.text), HINT))?;
        let sought = columns.as_ref().map_or([coordinate, name], <[Name; 2]>::each_ref).map(|name| name.text.as_str());
        let table = pastcone_text::Table::open(&Input::memory(text.as_bytes()), &sought);
        let mut table = table.map_err(|error| unreadable(path, &error))?;
        table.respell(canonical_name);
        Ok(table)
    }

    pub fn table(&mut self, name: &Name, statement: &Table) -> Result<Body, Fault> {
        let (Table { coordinate, path, columns, units }, table) = (statement, self.open_table(name, statement)?);
        let refuse = |why: String, hint: &str| fault(path.span, format!("{}: {why}", path.text), hint);
        let chosen =
            choose(&table, [&coordinate.text, &name.text], columns.as_ref()).map_err(|why| refuse(why, COLUMNS))?;
        let mut warnings = if columns.is_none() { table.warnings.clone() } else { Vec::new() };
        warnings.extend(self.other_argument(statement, table.fields(), chosen));
        warnings.extend(self.other_units(statement, chosen.map(|at| &table.fields()[at])));
        warnings.iter().for_each(|warning| self.notice("warning", path.span, &format!("{}: {warning}", path.text)));

        let sizes =
            units.as_ref().map_or(Ok([1.0; 2]), |[x, y]| Ok::<_, Fault>([self.size_of(x)?, self.size_of(y)?]))?;
        let may_start_with_header = table.may_start_with_header;
        let rows = table
            .numbers(chosen.to_vec())
            .map(|row| row.map(|(place, row)| (place, [sizes[0] * row[0], sizes[1] * row[1]])));
        let (places, points): (Vec<Place>, Vec<[f64; 2]>) =
            rows.collect::<Result<_, _>>().map_err(|error| unreadable(path, &error))?;
        if may_start_with_header && starts_off_the_curve(&points) {
            let why = places[0].error("this may be a row, or the header that pandas gives columns with no names");
            return Err(refuse(
                why.to_string(),
                "if it is a header, start it with `#`; if it is a row, write its 0 as `0.0`",
            ));
        }
        let (knots, pieces) = spline::quintic(points).map_err(|problem| match problem {
            spline::Problem::TooFew => {
                refuse(format!("it has {} rows", places.len()), "a smooth curve needs at least 6")
            }
            spline::Problem::Unordered(row) => {
                let why = places[row].error(format!("`{}` is out of order or repeated", coordinate.text));
                refuse(why.to_string(), "the argument must rise, or fall, from each row to the next")
            }
        })?;
        Ok(Body::Table { knots, pieces })
    }
}

fn unreadable(path: &Name, error: &pastcone_text::Error) -> Fault {
    fault(path.span, format!("{}: {error}", path.text), "a table has two columns of numbers, with or without a header")
}
