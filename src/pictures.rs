//! Chooses what `--plot` shows, and gathers it from the rows as they pass.

use pastcone_plot::{Map, Panel, Series};

use crate::output::Batch;
use crate::report::figure;
use crate::{Column, Direction, Error, Model, Sky, Trace};

const MOST_PANELS: usize = 36;
/// A picture has too few pixels to show a finer map.
const FINEST_NSIDE: u32 = 256;
const MOST_POINTS: usize = 2_000_000;
/// The size of the proper motion, and its two components.
const MOTIONS: [[Column; 3]; 2] =
    [[Column::Mu, Column::MuTheta, Column::MuPhi], [Column::MuYearly, Column::MuThetaYearly, Column::MuPhiYearly]];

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

fn label(column: Column, model: &Model) -> String {
    let unit = column.unit(model).replace("10**-3 mas", "µas").replace("-1", "⁻¹").replace("-2", "⁻²");
    let name = match column {
        Column::Mu | Column::MuYearly => "proper motion",
        Column::RedshiftDrift | Column::RedshiftDriftYearly => "redshift drift",
        Column::X0 | Column::X1 | Column::X2 | Column::X3 => model.coordinates()[column as usize - Column::X0 as usize],
        _ => column.name(),
    };
    if unit.is_empty() { name.into() } else { format!("{name} [{unit}]") }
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
    if columns.len() > 1 {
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
            Kind::Maps(sky) => (shown.len() * stops, vec![sky.nside().min(FINEST_NSIDE) as usize; stops]),
            Kind::Curves { directions } if directions.saturating_mul(trace.rows_per_ray()) > MOST_POINTS => {
                return Err(Error::Request(format!("a plot is past the limit of {MOST_POINTS} points")));
            }
            Kind::Curves { directions } => (shown.len(), vec![0; directions]),
            Kind::Path => (1, vec![0]),
        };
        if !(1..=MOST_PANELS).contains(&count) {
            return Err(Error::Request(format!(
                "a plot has from 1 to {MOST_PANELS} panels, and these columns and stops make {count}"
            )));
        }
        let mut needed = shown.clone();
        for motion in MOTIONS.iter().filter(|motion| motion.iter().any(|column| shown.contains(column))) {
            needed.extend(motion.iter().chain(&[Column::Mu, Column::Chi]));
        }
        if let Kind::Curves { .. } = kind {
            needed.extend([Column::Redshift, Column::Theta, Column::Phi, Column::Chi]);
        }
        let mut kept: Vec<(Column, usize)> = Vec::new();
        for column in needed {
            if kept.iter().all(|(other, _)| *other != column) {
                kept.push((column, crate::cli::carry(trace, column)));
            }
        }
        let values = lists.into_iter().map(|nside| vec![f64::INFINITY; 12 * nside * nside * kept.len()]).collect();
        Ok(Picture { kind, trace: trace.clone(), shown, kept, values })
    }

    fn grid(sky: Sky) -> Sky {
        Sky::ring(sky.nside().min(FINEST_NSIDE)).unwrap_or(sky)
    }

    /// Takes a batch of rows. For a map, `first` is the pixel of direction 0.
    pub fn add(&mut self, batch: &Batch, first: usize) {
        for (row, [direction, stop]) in batch.rows.iter().zip(&batch.origins) {
            let kept = self.kept.iter().map(|(_, at)| row[*at]);
            match self.kind {
                Kind::Maps(sky) => {
                    let pixel = Picture::grid(sky).ring_pixel(sky.direction(first + direction));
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

    /// A column, with what lies below the tolerance flattened: drawn at its own scale, that would look like structure.
    fn column(&self, list: usize, column: Column) -> Vec<f64> {
        let (mut values, noise) = (self.raw(list, column), 100.0 * self.trace.tolerance);
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let (low, high) = (finite().fold(f64::INFINITY, f64::min), finite().fold(f64::NEG_INFINITY, f64::max));
        let at_rest = || {
            self.raw(list, Column::Mu)
                .iter()
                .zip(self.raw(list, Column::Chi))
                .all(|(mu, chi)| !(mu * chi).is_finite() || mu * chi < noise)
        };
        let level = match MOTIONS.as_flattened().contains(&column) && at_rest() {
            true => Some(0.0),
            false => (high - low < noise * high.abs()).then_some((low + high) / 2.0),
        };
        level.inspect(|level| values.iter_mut().filter(|value| value.is_finite()).for_each(|value| *value = *level));
        values
    }

    /// The PNG file's bytes.
    pub fn draw(&self) -> Result<Vec<u8>, Error> {
        let drawn = match self.kind {
            Kind::Maps(sky) => self.maps(Picture::grid(sky)),
            Kind::Curves { .. } => self.curves(),
            Kind::Path => self.path(),
        };
        drawn.map_err(|error| Error::Output(format!("cannot draw the plot: {error}")))
    }

    fn maps(&self, grid: Sky) -> Result<Vec<u8>, pastcone_plot::Error> {
        let (model, stops) = (&self.trace.model, &self.trace.stops);
        let lookup = |stop: usize, column: Column| {
            let values = self.column(stop, column);
            move |theta: f64, phi: f64| values[grid.ring_pixel(Direction::new(theta, phi))]
        };
        let panels = (0..self.values.len()).flat_map(|stop| self.shown.iter().map(move |column| (stop, *column)));
        let fields: Vec<_> = panels
            .map(|(stop, column)| {
                let arrows = MOTIONS.iter().find(|motion| motion[0] == column).map(|motion| {
                    let components = [lookup(stop, motion[1]), lookup(stop, motion[2])];
                    move |theta: f64, phi: f64| components.each_ref().map(|component| component(theta, phi))
                });
                (stop, column, lookup(stop, column), arrows)
            })
            .collect();
        let variable = if stops.column() == Column::X0 { model.coordinates()[0] } else { stops.column().name() };
        let maps = fields.iter().map(|(stop, column, value, arrows)| Map {
            title: format!("{variable} = {}", figure(stops.values()[*stop])),
            label: label(*column, model),
            value,
            arrows: arrows.as_ref().map(|arrows| arrows as _),
        });
        pastcone_plot::sky(model.name(), &maps.collect::<Vec<Map>>())
    }

    fn curves(&self) -> Result<Vec<u8>, pastcone_plot::Error> {
        let model = &self.trace.model;
        let panel = |&column: &Column| {
            let axis = if column == Column::Redshift { Column::Chi } else { Column::Redshift };
            let series = (0..self.values.len()).map(|ray| {
                let [theta, phi] =
                    [Column::Theta, Column::Phi].map(|angle| self.raw(ray, angle).first().copied().unwrap_or(f64::NAN));
                // A curve follows the ray, in whatever order the stops were asked.
                let mut points: Vec<(f64, [f64; 2])> = self
                    .raw(ray, Column::Chi)
                    .into_iter()
                    .zip(self.raw(ray, axis).into_iter().zip(self.column(ray, column)).map(<[f64; 2]>::from))
                    .collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                Series {
                    label: format!("θ = {theta:.3}, φ = {phi:.3}"),
                    points: points.into_iter().map(|(_, point)| point).collect(),
                }
            });
            Panel { x_label: label(axis, model), y_label: label(column, model), series: series.collect() }
        };
        pastcone_plot::curves(model.name(), &self.shown.iter().map(panel).collect::<Vec<Panel>>())
    }

    /// The offsets from the first direction, in the plane that touches the sky there.
    fn path(&self) -> Result<Vec<u8>, pastcone_plot::Error> {
        const UNITS: [(&str, f64); 5] =
            [("deg", 1.0), ("arcmin", 60.0), ("arcsec", 3600.0), ("mas", 3.6e6), ("µas", 3.6e9)];
        let rows: Vec<&[f64]> = self.values[0].chunks(self.kept.len()).collect();
        let [centre, down, left] =
            rows.first().map_or(Direction::new(0.0, 0.0), |row| Direction::new(row[0], row[1])).axes();
        let offsets = rows.iter().map(|row| {
            let sight = Direction::new(row[0], row[1]).axes()[0];
            let (x, y) = (sight.dot(&left), -sight.dot(&down));
            let (size, angle) = (x.hypot(y), x.hypot(y).atan2(sight.dot(&centre)).to_degrees());
            if size < 1e-11 { [0.0, 0.0, row[2]] } else { [x * angle / size, y * angle / size, row[2]] }
        });
        let mut points: Vec<[f64; 3]> = offsets.collect();
        let extent = points.iter().map(|[x, y, _]| x.hypot(*y)).fold(0.0, f64::max);
        let (unit, scale) = UNITS.into_iter().find(|(_, scale)| extent * scale >= 1.0).unwrap_or(UNITS[4]);
        points.iter_mut().for_each(|[x, y, _]| (*x, *y) = (*x * scale, *y * scale));
        let (x_label, y_label) = (format!("offset toward greater φ [{unit}]"), format!("offset toward θ = 0 [{unit}]"));
        let time = label(Column::Tau, &self.trace.model).replace("tau", "observer's time τ");
        pastcone_plot::path(self.trace.model.name(), &x_label, &y_label, &time, &points)
    }
}
