//! Catalogues of sources, read a row at a time.

mod angle;
mod cell;
mod columns;
mod names;
mod redshift;

pub use names::Angles;

use self::angle::AngleColumn;
use self::cell::Unfit;
use self::columns::Named;
use self::redshift::RedshiftColumn;
use crate::number::{self, DecimalMarks};
use crate::table::{self, Landmarks, Sought};
use crate::{Error, Field, Input, Place, Row, Table};

const NO_HEADER: &str = "no header names a direction: expected the columns `theta, phi` or `ra, dec` or `l, b`, or those \
    that `--use ra=NAME,dec=NAME` names, on a line of their own or in the last comment above the rows";

/// What to take from a catalogue.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// Keys such as `ra` or `cz`, each with the name of its column. The rest are found.
    pub columns: Vec<(String, String)>,
    /// Whether each source needs a redshift.
    pub redshift: bool,
    /// Whether to leave out the rows that lack a value, and not to refuse them.
    pub skip_missing: bool,
}

/// One row of a catalogue.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// Where it stands.
    pub place: Place,
    /// The colatitude in radians, from 0 to π, in the catalogue's own frame.
    pub theta: f64,
    /// The longitude in radians, from -π to 2π, in the catalogue's own frame.
    pub phi: f64,
    /// The redshift, present exactly when it was asked for.
    pub z: Option<f64>,
    /// A trimmed cell for each of [`Catalogue::fields`]. Numbers in the direction and redshift
    /// columns keep the file's units, and are written in their shortest form with a decimal point.
    pub cells: Vec<String>,
}

/// An iterator over the sources in a table, in bounded memory. It goes on after a bad row.
pub struct Catalogue {
    table: Table,
    angles: Angles,
    /// The longitude and the polar angle.
    direction: [AngleColumn; 2],
    redshift: Option<RedshiftColumn>,
    choice: Choice,
    marks: DecimalMarks,
    skipped: usize,
}

impl Catalogue {
    /// Opens a catalogue, and chooses its columns.
    pub fn open(input: &Input, choice: &Choice) -> Result<Self, Error> {
        let named = Named::new(&choice.columns)?;
        let is_unit = |text: &str| names::Notation::of(text).is_some();
        let landmarks = Landmarks { find: &|fields| named.landmarks(fields), is_unit, absent: NO_HEADER };
        let table = table::open(input, &Sought::Named(landmarks))?;
        let (fields, unfit) = (table.fields(), |message| Error { place: table.header, message });
        let (angles, columns) = named.direction(&table).map_err(unfit)?;
        let angle = |at: usize| AngleColumn::new(fields, columns[at], angles.keys()[at]).map_err(unfit);
        let direction = [angle(0)?, angle(1)?];
        let redshift = named.redshift(&table).and_then(|(key, index)| RedshiftColumn::new(fields, index, key));
        let redshift = if choice.redshift { Some(redshift.map_err(unfit)?) } else { redshift.ok() };
        let marks = DecimalMarks::new(table.semicolons);
        Ok(Self { table, angles, direction, redshift, choice: choice.clone(), marks, skipped: 0 })
    }

    /// The pair of columns that gives the directions.
    pub fn angles(&self) -> Angles {
        self.angles
    }

    /// All columns, in order and as the file spells them. A name may be empty.
    pub fn fields(&self) -> &[Field] {
        self.table.fields()
    }

    /// What was left out of the table.
    pub fn warnings(&self) -> &[String] {
        &self.table.warnings
    }

    /// The format, and the columns that were taken with their units, as the rows so far have shown them.
    pub fn taken(&self) -> String {
        let redshift = self.redshift.iter().filter(|_| self.choice.redshift).map(|z| z.describe(self.fields()));
        let columns: Vec<String> =
            self.direction.iter().map(|angle| angle.describe(self.fields())).chain(redshift).collect();
        format!("read as {}; {}", self.table.format(), columns.join(", "))
    }

    /// The rows that have been left out for a missing value.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// Whether the directions and redshifts read so far have had decimal commas, and no points.
    pub fn has_decimal_commas(&self) -> bool {
        self.marks.are_commas()
    }

    /// The longitude, the polar angle and the redshift, or the column that has none.
    fn values(&mut self, cells: &mut [String]) -> Result<([f64; 2], Option<f64>), (usize, Unfit)> {
        let mut angles = [0.0; 2];
        for (angle, column) in angles.iter_mut().zip(&mut self.direction) {
            *angle = column.read(cells).map_err(|unfit| (column.index, unfit))?;
            let cell = &mut cells[column.index];
            match number::parse(cell).filter(|_| column.parts.is_none()) {
                Some(number) => {
                    self.marks.learn_decimal(number);
                    *cell = number::shortest(number.value);
                }
                None => *cell = number::plain_spelling(cell),
            }
        }
        // A redshift that is not needed may hold anything.
        let z = self.redshift.as_ref().map(|z| z.read(cells, &mut self.marks).map_err(|unfit| (z.index, unfit)));
        Ok((angles, z.filter(|_| self.choice.redshift).transpose()?))
    }

    fn source(&mut self, Row { place, mut cells }: Row) -> Result<Option<Source>, Error> {
        if self.table.format().starts_with("text") && is_total(&cells[0]) {
            return Err(place.error("this looks like a row of totals, not a source; delete it"));
        }
        match self.values(&mut cells) {
            Ok(([phi, theta], z)) => Ok(Some(Source { place, theta, phi, z, cells })),
            Err((_, unfit)) if unfit.is_missing && self.choice.skip_missing => {
                self.skipped += 1;
                Ok(None)
            }
            Err((column, Unfit { cause, is_missing })) => {
                let remedy = if is_missing { "; `--skip-missing` leaves such rows out" } else { "" };
                Err(place.error(self.table.blame(column, &(cause + remedy))))
            }
        }
    }
}

impl Iterator for Catalogue {
    type Item = Result<Source, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(source) = self.table.next()?.and_then(|row| self.source(row)).transpose() {
                return Some(source);
            }
        }
    }
}

fn is_total(cell: &str) -> bool {
    let label = cell.trim_end_matches(':');
    ["total", "totals", "grand total", "sum", "mean", "average"].iter().any(|word| label.eq_ignore_ascii_case(word))
}
