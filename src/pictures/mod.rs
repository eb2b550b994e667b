//! Chooses what `--plot` shows, and gathers it from the rows as they pass.

mod draw;
mod label;
mod noise;
mod vanishing;

use self::vanishing::{MOTIONS, witnesses};
use crate::output::Batch;
use crate::{Column, Error, Sky, Stops, Trace};

const MOST_PANELS: usize = 36;
const MOST_POINTS: usize = 2_000_000;

/// What is drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Maps(Sky),
    Curves { directions: usize },
    Path,
}

pub(crate) struct Picture {
    kind: Kind,
    trace: Trace,
    /// The column of each panel.
    shown: Vec<Column>,
    /// The columns that are gathered, and their places in a row.
    kept: Vec<(Column, usize)>,
    /// For each stop of a map or each direction of a trace, the kept values row after row.
    values: Vec<Vec<f64>>,
}

/// The place of a column in a trace's rows, which is added at their end if it is not there.
pub(crate) fn carry(trace: &mut Trace, column: Column) -> usize {
    trace.columns.iter().position(|other| *other == column).unwrap_or_else(|| {
        trace.columns.push(column);
        trace.carried += 1;
        trace.columns.len() - 1
    })
}

/// The grid that is drawn, which is no finer than a panel can show. A coarser one is so by a factor
/// of two or more, so that each of its pixels holds the centre of a traced one.
fn grid(sky: Sky, panels: usize) -> Sky {
    let finest = if panels <= 4 { 256 } else { 128 };
    Sky::ring(sky.nside() / sky.nside().div_ceil(finest)).unwrap_or(sky)
}

fn panels(kind: Kind, trace: &Trace) -> Vec<Column> {
    let mut columns = trace.columns.clone();
    if columns == Column::DEFAULT {
        let (mu, drift) = if trace.model.unit().is_some() {
            (Column::MuYearly, Column::RedshiftDriftYearly)
        } else {
            (Column::Mu, Column::RedshiftDrift)
        };
        let last = if trace.stops.column() == Column::Redshift || !matches!(kind, Kind::Maps(_)) {
            Column::NumberCount
        } else {
            Column::Redshift
        };
        columns = vec![mu, Column::AreaDistance, drift, last];
    }
    let axis = if let Kind::Maps(_) = kind { trace.stops.column() } else { Column::Redshift };
    for [size, theta, phi] in MOTIONS.into_iter().filter(|_| matches!(kind, Kind::Maps(_))) {
        if let (Some(at), true) = (columns.iter().position(|column| *column == theta), columns.contains(&phi)) {
            columns.retain(|column| *column != size);
            columns.insert(at.min(columns.len()), size);
            columns.retain(|column| ![theta, phi].contains(column));
        }
    }
    columns.retain(|column| !column.is_given());
    if columns.len() > 1 && (trace.stops != Stops::Surface || axis == Column::Redshift) {
        columns.retain(|column| *column != axis);
    }
    columns
}

impl Picture {
    /// Plans a picture of the trace's columns, and adds to those any others that it needs.
    pub fn new(kind: Kind, trace: &mut Trace) -> Result<Picture, Error> {
        let shown =
            if kind == Kind::Path { vec![Column::Theta, Column::Phi, Column::Tau] } else { panels(kind, trace) };
        let stops = trace.stops.values().len();
        let (count, lists) = match kind {
            Kind::Maps(sky) => (shown.len() * stops, vec![grid(sky, shown.len() * stops).pixels(); stops]),
            Kind::Curves { directions } if directions.saturating_mul(trace.rows_per_ray()) > MOST_POINTS => {
                return Err(Error::Request(format!("a plot is past the limit of {MOST_POINTS} points")));
            }
            Kind::Curves { directions } => (shown.len(), vec![0; directions]),
            Kind::Path => (1, vec![0]),
        };
        if count == 0 {
            return Err(Error::Request("there is nothing to plot: add a result such as `d_A` to `--columns`".into()));
        }
        if count > MOST_PANELS {
            return Err(Error::Request(format!(
                "these columns and stops make {count} panels, past the limit of {MOST_PANELS} in a plot"
            )));
        }
        let mut needed = shown.clone();
        for motion in MOTIONS.iter().filter(|motion| motion.iter().any(|column| shown.contains(column))) {
            needed.extend(motion);
        }
        if kind != Kind::Path {
            needed.extend(shown.iter().flat_map(|column| witnesses(*column)));
        }
        if let Kind::Curves { .. } = kind {
            needed.extend([Column::Redshift, Column::Theta, Column::Phi, Column::Chi]);
        }
        let mut kept: Vec<(Column, usize)> = Vec::new();
        for column in needed {
            if kept.iter().all(|(other, _)| *other != column) {
                kept.push((column, carry(trace, column)));
            }
        }
        let values = lists.into_iter().map(|pixels| vec![f64::INFINITY; pixels * kept.len()]).collect();
        Ok(Picture { kind, trace: trace.clone(), shown, kept, values })
    }

    fn grid(&self, sky: Sky) -> Sky {
        grid(sky, self.shown.len() * self.values.len())
    }

    /// Takes a batch of rows. For a map, `first` is the pixel of direction 0.
    pub fn add(&mut self, batch: &Batch, first: usize) {
        for (row, [direction, stop]) in batch.rows.iter().zip(&batch.origins) {
            let kept = self.kept.iter().map(|(_, at)| row[*at]);
            match self.kind {
                Kind::Maps(sky) => {
                    let pixel = self.grid(sky).ring_pixel(sky.direction(first + direction));
                    let cells = &mut self.values[*stop][pixel * self.kept.len()..];
                    // Where several pixels fall on one, a failure among them shows.
                    cells
                        .iter_mut()
                        .zip(kept)
                        .filter(|(cell, _)| !cell.is_nan())
                        .for_each(|(cell, value)| *cell = value);
                }
                Kind::Curves { .. } => self.values[*direction].extend(kept),
                Kind::Path => self.values[0].extend(kept),
            }
        }
    }

    fn raw(&self, list: usize, column: Column) -> Vec<f64> {
        let at = self.kept.iter().position(|(other, _)| *other == column).unwrap_or(0);
        self.values[list].chunks(self.kept.len()).map(|row| row[at]).collect()
    }
}
