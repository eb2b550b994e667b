//! The mean, range, dipole and quadrupole of a map's columns, as plain sums over its good pixels.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3};

use super::{figure, table};
use crate::output::{Batch, Field, Record};
use crate::{Column, Direction, Error, Status};

/// The CMB's mean temperature in kelvin (Fixsen 2009).
const T0: f64 = 2.7255;
/// The redshift beyond which a surface is taken to be that of last scattering.
const EARLY: f64 = 10.0;
const MAIN: [Column; 7] = [
    Column::Redshift,
    Column::AreaDistance,
    Column::LuminosityDistance,
    Column::MuTheta,
    Column::MuPhi,
    Column::RedshiftDrift,
    Column::NumberCount,
];
/// The components of the proper motion.
const MOTIONS: [[Column; 2]; 2] = [[Column::MuThetaYearly, Column::MuPhiYearly], [Column::MuTheta, Column::MuPhi]];
/// With more stops than this, the first few and the last are summarised.
const MOST_STOPS: usize = 8;

/// The sums of a weight times 1, a unit vector, and that vector's six products.
type Sums = [f64; 10];

fn harmonics(n: &Vector3<f64>) -> Sums {
    [1.0, n.x, n.y, n.z, n.x * n.x, n.y * n.y, n.z * n.z, n.x * n.y, n.x * n.z, n.y * n.z]
}

#[derive(Clone)]
struct Moments {
    /// The first value, which is taken off the others so that a small anisotropy keeps its digits.
    offset: f64,
    range: [f64; 2],
    sums: Sums,
}

impl Moments {
    const EMPTY: Moments = Moments { offset: f64::NAN, range: [f64::NAN; 2], sums: [0.0; 10] };

    fn add(&mut self, value: f64, harmonics: &Sums) {
        if self.offset.is_nan() {
            (self.offset, self.range) = (value, [value; 2]);
        }
        let ([low, high], excess) = (self.range, value - self.offset);
        self.range = [if value < low { value } else { low }, if value > high { value } else { high }];
        self.sums = std::array::from_fn(|at| self.sums[at] + excess * harmonics[at]);
    }

    fn largest(&self) -> f64 {
        self.range[0].abs().max(self.range[1].abs())
    }

    /// The mean, the dipole vector, and the quadrupole's `C2`.
    fn multipoles(&self, pixels: &Sums) -> (f64, Vector3<f64>, f64) {
        let mean = self.sums[0] / pixels[0];
        let [_, x, y, z, xx, yy, zz, xy, xz, yz] =
            std::array::from_fn(|at| (self.sums[at] - mean * pixels[at]) / pixels[0]);
        (
            self.offset + mean,
            3.0 * Vector3::new(x, y, z),
            6.0 * PI * Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz).norm_squared(),
        )
    }
}

#[derive(Clone)]
struct Map {
    pixels: Sums,
    columns: Vec<Moments>,
    temperature: Moments,
    /// The sums of the proper motion as a vector, and of its moment about the observer.
    motion: [Vector3<f64>; 2],
    /// The largest proper motion.
    fastest: f64,
}

pub(crate) struct Summary {
    record: Record,
    /// What is summarised.
    fields: Vec<Field>,
    /// The place in a row of the redshift for the CMB.
    redshift: Option<usize>,
    /// Those of the proper motion's components.
    motion: Option<[usize; 2]>,
    /// For each stop, unless it is left out.
    maps: Vec<Option<Map>>,
}

/// Where a vector points, to four decimals; or a dash if it is undefined, or no longer than `noise`.
fn angles(vector: &Vector3<f64>, noise: f64) -> String {
    const ROUNDING: f64 = 5e-5;
    if vector.norm() <= noise || vector.norm().is_nan() {
        return "-".into();
    }
    let Direction { theta, phi, .. } = Direction::toward(vector);
    let is_zero = TAU - phi < ROUNDING || theta.sin() < ROUNDING;
    format!("{theta:.4}, {:.4}", if is_zero { 0.0 } else { phi })
}

/// A unit as people write it, where FITS has no prefix for it.
fn plain(unit: &str) -> String {
    unit.replace("10**-3 mas", "uas")
}

impl Summary {
    /// `traced` is the record's columns and any that follow them in a row, if there are such.
    pub fn new(record: &Record, traced: Option<&[Column]>) -> Result<Summary, Error> {
        let mut fields = record.fields()?;
        let written: Vec<Column> = fields.iter().map_while(|field| field.column).collect();
        let chosen =
            |column: Column| if written == Column::DEFAULT { MAIN.contains(&column) } else { !column.is_given() };
        fields.retain(|field| field.column.is_none_or(chosen) && field.name != record.stops.column);
        let (columns, count) = (vec![Moments::EMPTY; fields.len()], record.stops.values.len());
        let map = Map {
            pixels: [0.0; 10],
            columns,
            temperature: Moments::EMPTY,
            motion: [Vector3::zeros(); 2],
            fastest: 0.0,
        };
        let place = |wanted: Column| written.iter().position(|column| *column == wanted);
        Ok(Summary {
            record: record.clone(),
            redshift: traced
                .unwrap_or(&written)
                .iter()
                .position(|column| *column == Column::Redshift)
                .filter(|_| record.may_be_last_scattering()),
            motion: MOTIONS.into_iter().find_map(|[theta, phi]| Some([place(theta)?, place(phi)?])),
            maps: (0..count).map(|stop| (stop + 1 < MOST_STOPS || stop + 1 == count).then(|| map.clone())).collect(),
            fields,
        })
    }

    /// Adds a batch, given the unit vector of each of its directions.
    pub fn add(&mut self, batch: &Batch, sights: &[Vector3<f64>]) {
        let rows =
            batch.rows.iter().zip(batch.statuses).zip(&batch.origins).filter(|((_, status), _)| **status == Status::Ok);
        for ((row, _), [direction, stop]) in rows {
            let Some(map) = &mut self.maps[*stop] else { continue };
            let sight = &sights[direction - batch.origins[0][0]];
            let harmonics = harmonics(sight);
            map.pixels.iter_mut().zip(harmonics).for_each(|(sum, weight)| *sum += weight);
            map.columns
                .iter_mut()
                .zip(&self.fields)
                .for_each(|(moments, field)| moments.add(field.of(row), &harmonics));
            self.redshift.inspect(|at| map.temperature.add(1.0 / (1.0 + row[*at]), &harmonics));
            if let Some([theta, phi]) = self.motion {
                // No pixel is centred on a pole.
                let along_phi = Vector3::z().cross(sight).normalize();
                let motion = row[theta] * along_phi.cross(sight) + row[phi] * along_phi;
                map.motion = [map.motion[0] + motion, map.motion[1] + sight.cross(&motion)];
                map.fastest = map.fastest.max(motion.norm());
            }
        }
    }

    pub fn report(&self) -> String {
        let (record, mut text) = (&self.record, String::new());
        let all = record.grid().ok().flatten().map_or(0, |sky| sky.pixels());
        for (map, stop) in self.maps.iter().zip(&record.stops.values) {
            let Some(map) = map else { continue };
            text += &record.until.clone().unwrap_or_else(|| format!("{} = {stop}", record.stops.column));
            text += &match map.pixels[0] as usize {
                0 => ": no pixel reached it\n".into(),
                good if good == all => format!("\n{}", self.describe(map)),
                good => {
                    format!(
                        ", over {good} of {all} pixels: on part of the sky the multipoles mix\n{}",
                        self.describe(map)
                    )
                }
            };
        }
        if self.maps.len() > MOST_STOPS {
            text +=
                &format!("Of {} stops, the first {} and the last are summarised.\n", self.maps.len(), MOST_STOPS - 1);
        }
        text
    }

    fn describe(&self, map: &Map) -> String {
        let columns = (!self.fields.is_empty()).then(|| self.columns(map));
        let motion = self.motion.map(|[at, _]| self.motion(map, &plain(&self.record.columns[at].1)));
        // Any time may stand for last scattering, but only a surface that is far enough.
        let is_early = self.record.until.is_none() || map.temperature.largest() < 1.0 / (1.0 + EARLY);
        [columns, motion, self.redshift.filter(|_| is_early).map(|_| self.temperature(map))]
            .into_iter()
            .flatten()
            .collect()
    }

    fn columns(&self, map: &Map) -> String {
        let head = ["", "mean", "min", "max", "dipole", "toward theta, phi", "quadrupole (rms)", "unit"];
        let mut rows = vec![head.map(String::from).to_vec()];
        for (moments, Field { name, unit, .. }) in map.columns.iter().zip(&self.fields) {
            let (mean, dipole, c2) = moments.multipoles(&map.pixels);
            let [mean, low, high, size, quadrupole] =
                [mean, moments.range[0], moments.range[1], dipole.norm(), (5.0 * c2 / (4.0 * PI)).sqrt()].map(figure);
            let toward = angles(&dipole, self.record.tolerance * moments.largest());
            rows.push(vec![name.clone(), mean, low, high, size, toward, quadrupole, plain(unit)]);
        }
        table(&rows)
    }

    /// The field g - (g.n) n + w x n has the mean 2g/3, and its moment has the mean 2w/3.
    fn motion(&self, map: &Map, unit: &str) -> String {
        let vectors = map.motion.map(|sum| 1.5 * sum / map.pixels[0]);
        let [glide, spin] = vectors.map(|vector| format!("{} {unit}", figure(vector.norm())).trim_end().to_owned());
        let [toward, about] = vectors.map(|vector| angles(&vector, self.record.tolerance * map.fastest));
        format!("  proper motion: glide {glide} toward {toward}, rotation {spin} about {about}\n")
    }

    fn temperature(&self, map: &Map) -> String {
        let (mean, dipole, c2) = map.temperature.multipoles(&map.pixels);
        let [low, high] = map.temperature.range.map(|value| figure(T0 * value / mean));
        let [size, power] = [1e3 * T0 * dipole.norm() / mean, 1e12 * 3.0 * c2 / PI * (T0 / mean).powi(2)].map(figure);
        let toward = angles(&dipole, self.record.tolerance * mean);
        format!(
            "  CMB temperature: mean {T0} K, range {low} to {high} K, dipole {size} mK toward {toward}, quadrupole {power} uK^2\n"
        )
    }
}

/// The summary of a whole map that is held as plain numbers, row after row.
pub fn summarise(record: &Record, values: &[f64], statuses: &[Status]) -> Result<String, Error> {
    let (columns, stops) = (&record.columns, record.stops.values.len().max(1));
    let sky = record.grid()?.ok_or_else(|| Error::Request("only a map has a summary".into()))?;
    let mut summary = Summary::new(record, None)?;
    for (pixel, (values, statuses)) in
        values.chunks_exact((stops * columns.len()).max(1)).zip(statuses.chunks(stops)).enumerate()
    {
        let batch = Batch {
            rows: values.chunks(columns.len()).collect(),
            statuses,
            origins: (0..stops).map(|stop| [pixel, stop]).collect(),
            inputs: Vec::new(),
        };
        summary.add(&batch, &[sky.direction(pixel).axes()[0]]);
    }
    Ok(summary.report())
}
