//! Hands what was gathered to the plotting crate.

use pastcone_plot::{Map, Panel, Series};

use super::label::{label, stop_title};
use super::noise::ANGLE_NOISE;
use super::{Kind, MOTIONS, Picture};
use crate::{Column, Direction, Error, Sky, Trace};

impl Picture {
    /// The PNG file's bytes.
    pub fn draw(&self) -> Result<Vec<u8>, Error> {
        let drawn = match self.kind {
            Kind::Maps(sky) => self.maps(self.grid(sky)),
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
        let maps = fields.iter().map(|(stop, column, value, arrows)| Map {
            title: model
                .surface()
                .map_or_else(|| stop_title(stops.column(), stops.values()[*stop], model), String::from),
            label: label(*column, model),
            value,
            arrows: arrows.as_ref().map(|arrows| arrows as _),
        });
        pastcone_plot::sky(model.name(), &maps.collect::<Vec<Map>>())
    }

    fn curves(&self) -> Result<Vec<u8>, pastcone_plot::Error> {
        let model = &self.trace.model;
        // In a static spacetime there may be no redshift to draw against.
        let unshifted = (0..self.values.len()).all(|ray| {
            self.raw(ray, Column::Redshift).iter().all(|z| z.is_nan() || z.abs() < Trace::DEFAULT_TOLERANCE)
        });
        let panel = |&column: &Column| {
            let axis = if column == Column::Redshift || (unshifted && column != Column::Chi) {
                Column::Chi
            } else {
                Column::Redshift
            };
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
            let stretch = if size == 0.0 { 0.0 } else { angle / size };
            [x * stretch, y * stretch, row[2]]
        });
        let mut points: Vec<[f64; 3]> = offsets.collect();
        let extent = points.iter().map(|[x, y, _]| x.hypot(*y)).fold(0.0, f64::max);
        let (unit, scale) = UNITS.into_iter().find(|(_, scale)| extent * scale >= 1.0).unwrap_or(UNITS[4]);
        let scale = if extent.to_radians() < ANGLE_NOISE { 0.0 } else { scale };
        points.iter_mut().for_each(|[x, y, _]| (*x, *y) = (*x * scale, *y * scale));
        let (x_label, y_label) = (format!("offset toward greater φ [{unit}]"), format!("offset toward θ = 0 [{unit}]"));
        let time = label(Column::Tau, &self.trace.model);
        pastcone_plot::path(self.trace.model.name(), &x_label, &y_label, &time, &points)
    }
}
