//! What is needed to make a result again. FITS files and Python results carry it as JSON.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::inputs::InputColumn;
use crate::quantity::derivative_unit;
use crate::sky::shard;
use crate::{Column, DataIdentity, Error, Model, Observer, Sky, Stops, Trace};

/// The version of the record and of the FITS layout. A change that an earlier release would misread needs
/// a new one, and a reader for the old. A key that it can pass over does not.
const FORMAT: u32 = 1;
/// Joins the names of a result and a parameter into that of a derivative. No column's name holds it.
const BY: &str = "_by_";

/// See [`DataIdentity`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Dataset {
    pub name: String,
    pub path: Option<String>,
    pub size: u64,
    pub checksum: String,
}

impl From<DataIdentity> for Dataset {
    fn from(DataIdentity { name, path, size, checksum, .. }: DataIdentity) -> Dataset {
        Dataset { name, path: path.map(|path| path.display().to_string()), size, checksum }
    }
}

/// A model and its observer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scene {
    pub metric: String,
    /// The name and text of the metric's file, and of all that it takes in.
    pub files: Vec<(String, String)>,
    pub compiled: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub data: Vec<Dataset>,
    /// Whether grids pass through every other node only.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub coarse: bool,
    /// Every parameter; `None` where its value is not finite.
    pub parameters: Vec<(String, Option<f64>)>,
    pub at: Option<[f64; 4]>,
    pub velocity: Option<[f64; 3]>,
    pub acceleration: Option<[f64; 3]>,
    /// In radians.
    pub orient: Option<[f64; 3]>,
}

impl Scene {
    fn new(model: &Model, observer: &Observer) -> Scene {
        let parameters =
            model.parameters().into_iter().map(|(name, value)| (name.to_owned(), value.is_finite().then_some(value)));
        Scene {
            metric: model.name().into(),
            files: crate::load::files(model),
            compiled: model.is_compiled(),
            data: model.data().unwrap_or_default().into_iter().map(Dataset::from).collect(),
            coarse: model.is_coarse(),
            parameters: parameters.collect(),
            at: observer.position.or_else(|| model.default_position()).map(Into::into),
            velocity: observer.velocity.map(Into::into),
            acceleration: observer.acceleration.map(Into::into),
            orient: observer.orientation.map(Into::into),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StopList {
    /// `z`, `chi`, `x0` or `surface`.
    pub column: String,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub nside: u32,
    pub nested: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Track {
    pub direction: [f64; 2],
    pub duration: f64,
    pub samples: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Find {
    pub source: [f64; 4],
    pub direction: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub all: bool,
}

/// The parameters that results are differentiated by, and what may move with them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Derivatives {
    pub by: Vec<String>,
    /// The parameters that were not set, and follow their defaults.
    pub defaults: Vec<String>,
    /// Whether the observer is at the file's `observer`.
    pub default_observer: bool,
}

impl Derivatives {
    fn new(Trace { model, observer, derivatives, .. }: &Trace) -> Option<Derivatives> {
        let is_default = |name: &&String| model.settings().iter().all(|(other, _)| other != name);
        (!derivatives.is_empty()).then(|| Derivatives {
            by: derivatives.clone(),
            defaults: model.program().parameters.iter().filter(is_default).cloned().collect(),
            default_observer: observer.position.is_none(),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Catalogue {
    pub file: String,
    #[serde(rename = "use")]
    pub chosen: Vec<(String, String)>,
    pub skip_missing: bool,
    /// The columns that were taken and their units, in words.
    pub taken: String,
    pub columns: Vec<InputColumn>,
}

/// A column that is written.
#[derive(Clone)]
pub(crate) struct Field {
    pub name: String,
    pub unit: String,
    /// `None` for a derivative.
    pub column: Option<Column>,
    /// Its place among those that are written, from their start and from their end.
    places: [usize; 2],
}

impl Field {
    /// Its place in a row of this length, in which columns that are not written may come before the derivatives.
    #[inline]
    pub fn place(&self, length: usize) -> usize {
        if self.column.is_some() { self.places[0] } else { length - self.places[1] }
    }

    #[inline]
    pub fn of(&self, row: &[f64]) -> f64 {
        row[self.place(row.len())]
    }
}

/// The request that a result answers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub(crate) format: u32,
    pub(crate) version: String,
    #[serde(flatten)]
    pub(crate) scene: Scene,
    pub(crate) reference: Option<Scene>,
    pub(crate) stops: StopList,
    pub(crate) tolerance: f64,
    pub(crate) max_chi: Option<f64>,
    /// The name and unit of each, then of each derivative.
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) sky: Option<Grid>,
    /// Which shard, from 1, and of how many.
    pub(crate) shard: Option<[usize; 2]>,
    /// The vector instructions, or `mixed`. The earliest files have none of the keys from here on.
    pub(crate) lanes: Option<String>,
    pub(crate) paired: Option<bool>,
    pub(crate) all_crossings: Option<bool>,
    pub(crate) path: Option<usize>,
    pub(crate) directions: Option<Vec<[f64; 2]>>,
    pub(crate) track: Option<Track>,
    pub(crate) find: Option<Find>,
    pub(crate) catalogue: Option<Catalogue>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) derivatives: Option<Derivatives>,
    /// The equation of the surface that rays stop on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) until: Option<String>,
}

impl Record {
    /// The record of a trace, or of a map on this grid.
    pub fn new(trace: &Trace, sky: Option<Sky>) -> Record {
        let columns = trace.columns.iter().map(|column| (column.name().into(), column.unit(&trace.model)));
        let derivatives = trace.derivative_columns().into_iter().map(|(result, parameter)| {
            (format!("{result}{BY}{parameter}"), derivative_unit(result, &parameter, &trace.model))
        });
        let until = trace.model.surface().filter(|_| trace.stops == Stops::Surface).map(String::from);
        let column = if until.is_some() { "surface" } else { trace.stops.column().name() };
        Record {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            scene: Scene::new(&trace.model, &trace.observer),
            reference: trace.reference.as_ref().map(|(model, observer)| Scene::new(model, observer)),
            stops: StopList { column: column.into(), values: trace.stops.values().to_vec() },
            tolerance: trace.tolerance,
            max_chi: trace.max_chi,
            columns: columns.chain(derivatives).collect(),
            sky: sky.map(|sky| Grid { nside: sky.nside(), nested: sky.is_nested() }),
            shard: None,
            lanes: Some(trace.width.name().into()),
            paired: Some(trace.paired),
            all_crossings: Some(trace.all_crossings),
            path: trace.path,
            directions: None,
            track: None,
            find: None,
            catalogue: None,
            derivatives: Derivatives::new(trace),
            until,
        }
    }

    /// The record as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("plain data serialises")
    }

    /// Reads a record of this or an earlier release.
    pub fn from_json(json: &[u8]) -> Result<Record, Error> {
        let unreadable = |error: serde_json::Error| Error::Request(format!("its record cannot be read: {error}"));
        let value: serde_json::Value = serde_json::from_slice(json).map_err(unreadable)?;
        if value["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
            return Err(Error::Request(format!(
                "it has format {}, which needs a later release of Pastcone",
                value["format"]
            )));
        }
        let mut record: Record = serde_json::from_value(value).map_err(unreadable)?;
        let is_senseless = match record.grid()? {
            Some(sky) => {
                record.shard = record.shard.map(|given| shard(sky, given)).transpose()?.map(|(shard, _)| shard);
                record.stops.values.is_empty() || record.catalogue.is_some()
            }
            None => record.shard.is_some(),
        };
        if is_senseless || record.columns.is_empty() {
            return Err(Error::Request("its record describes no result".into()));
        }
        Ok(record)
    }

    pub(crate) fn grid(&self) -> Result<Option<Sky>, Error> {
        self.sky.map(|grid| if grid.nested { Sky::nested(grid.nside) } else { Sky::ring(grid.nside) }).transpose()
    }

    /// What each of its columns is.
    pub(crate) fn fields(&self) -> Result<Vec<Field>, Error> {
        let field = |(at, (name, unit)): (usize, &(String, String))| {
            let column = (!name.contains(BY)).then(|| Column::named(name)).transpose()?.map(|group| group[0]);
            Ok(Field { name: name.clone(), unit: unit.clone(), column, places: [at, self.columns.len() - at] })
        };
        self.columns.iter().enumerate().map(field).collect()
    }

    /// Whether its stops may be a surface of last scattering, whose redshift gives the CMB.
    pub(crate) fn may_be_last_scattering(&self) -> bool {
        self.until.is_some() || self.stops.column == Column::X0.name()
    }

    /// The columns of its catalogue, if it has one.
    pub(crate) fn inputs(&self) -> &[InputColumn] {
        self.catalogue.as_ref().map_or(&[], |catalogue| &catalogue.columns)
    }

    /// The pixels of a map, or of its shard.
    pub(crate) fn pixels(&self) -> Option<Range<usize>> {
        shard(self.grid().ok()??, self.shard.unwrap_or([1, 1])).ok().map(|(_, pixels)| pixels)
    }
}
