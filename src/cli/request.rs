//! From the options to the library's request.

use std::path::{Path, PathBuf};

use pastcone_text::Dimension;

use super::args::{Common, ModelArgs, ObserverArgs, StopArgs};
use super::session::preparing;
use super::streams::{note, warn};
use super::values;
use crate::data::GRID_ERRORS;
use crate::quantity::{self, Doubt, Quantity};
use crate::{Column, Data, Error, Model, Observer, Stops, Trace, Width};

/// Loads a metric and names its data, and says what there is to say of it.
fn load(metric: &Path, data: &[(String, PathBuf)]) -> Result<Model, Error> {
    let loaded = crate::load(metric)?;
    loaded.program().notices.iter().for_each(|notice| note(&format!("{notice}\n")));
    loaded.with_data(data.iter().map(|(name, path)| (name, Data::file(path))))
}

/// Sets a model's parameters and reads its data, in that order, since objects may not fit the default period.
fn model(loaded: &Model, option: &str, settings: &[(String, Quantity)]) -> Result<Model, Error> {
    let model = set(loaded, option, settings)?;
    model.load_data(preparing()).map(|()| model)
}

fn set(loaded: &Model, option: &str, settings: &[(String, Quantity)]) -> Result<Model, Error> {
    let (model, doubts) = quantity::set(loaded, settings)?;
    for Doubt { name, message, value, likely_unit } in doubts {
        let spelling = likely_unit.map(|unit| {
            format!("; if it is in {unit}, write `{option} \"{name}={value:?} {unit}\"`").replace(".0 ", " ")
        });
        warn(&(message + &spelling.unwrap_or_default()));
    }
    Ok(model)
}

impl ModelArgs {
    fn load(&self) -> Result<Model, Error> {
        let loaded = load(&self.metric, &self.data)?;
        match self.coarse {
            true if !loaded.has_grids() => Err(Error::Request("`--coarse` needs a metric with a `grid`".into())),
            true => Ok(loaded.coarsened()),
            false => Ok(loaded),
        }
    }

    pub fn model(&self) -> Result<Model, Error> {
        model(&self.load()?, "--set", &self.set)
    }

    /// The same, to be printed. That needs no data.
    pub fn model_to_show(&self) -> Result<Model, Error> {
        let loaded = self.load()?;
        _ = loaded.load_data(preparing()).inspect_err(|error| warn(&error.to_string()));
        set(&loaded, "--set", &self.set)
    }
}

impl ObserverArgs {
    pub fn observer(&self, model: &Model) -> Result<Observer, Error> {
        let mut observer = Observer::default();
        observer.position = self.at.as_ref().map(|at| values::event("--at", at, model)).transpose()?;
        observer.velocity = self.velocity.as_ref().map(|given| values::velocity(given, model)).transpose()?;
        observer.acceleration =
            self.acceleration.as_ref().map(|given| values::acceleration(given, model)).transpose()?;
        observer.orientation = self.orient.as_ref().map(|given| values::orientation(given, model)).transpose()?;
        Ok(observer)
    }
}

impl StopArgs {
    /// A request with these stops, if any are given.
    pub fn given(&self, model: &Model) -> Result<Option<Trace>, Error> {
        let stops = match self {
            StopArgs { z: Some(list), .. } => Stops::Redshift(list.values("`--z`", Dimension::NUMBER, model)?),
            StopArgs { chi: Some(list), .. } => Stops::Chi(list.values("`--chi`", Dimension::LENGTH, model)?),
            StopArgs { time: Some(list), .. } => Stops::Time(list.values("`--time`", Dimension::LENGTH, model)?),
            StopArgs { until: Some(equation), .. } => {
                return Ok(Some(Trace::new(&crate::with_surface(model, equation)?, Stops::Surface)));
            }
            _ => return Ok(None),
        };
        Ok(Some(Trace::new(model, stops)))
    }

    pub fn needed(&self, model: &Model) -> Result<Trace, Error> {
        self.given(model)?.ok_or_else(|| {
            Error::Request("say where to stop, with one of `--z`, `--chi`, `--time` and `--until`".into())
        })
    }
}

impl Common {
    pub fn trace(&self, start: impl FnOnce(&Model) -> Result<Trace, Error>) -> Result<Trace, Error> {
        let own = self.model.model()?;
        let mut trace = start(&own)?;
        (trace.observer, trace.tolerance, trace.threads) = (self.observer.observer(&own)?, self.tol, self.threads);
        trace.max_chi =
            self.max_chi.as_ref().map(|chi| chi.of("`--max-chi`", Some(Dimension::LENGTH), &own)).transpose()?;
        if !self.columns.is_empty() {
            trace.columns =
                self.columns.iter().map(|name| Column::named(name)).collect::<Result<Vec<_>, Error>>()?.concat();
        }
        if let Some(name) = &self.lanes {
            trace.width = Width::named(name)?;
        }
        if let Some(metric) = &self.reference {
            let (reference, mut observer) = (
                model(&load(metric, &self.reference_data)?, "--reference-set", &self.reference_set)?,
                Observer::default(),
            );
            observer.position =
                self.reference_at.as_ref().map(|at| values::event("--reference-at", at, &reference)).transpose()?;
            observer.orientation = trace.observer.orientation;
            trace.reference = Some((reference, observer));
        }
        if own.has_grids() && trace.columns.iter().any(|column| Column::ERRORS.contains(column)) {
            note(&format!("{GRID_ERRORS}\n"));
        }
        Ok(trace)
    }

    pub fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// The files that are read, which no output may replace.
    pub fn inputs(&self, trace: &Trace) -> Vec<PathBuf> {
        let models = [
            Some((&self.model.metric, &trace.model)),
            self.reference.as_ref().zip(trace.reference.as_ref().map(|(model, _)| model)),
        ];
        let data = models.into_iter().flatten().flat_map(|(_, model)| model.data().unwrap_or_default());
        let loaded = models.into_iter().flatten().filter(|(_, model)| !model.is_compiled());
        loaded
            .flat_map(|(path, model)| model.program().files.iter().map(|file| path.with_file_name(&file.name)))
            .chain(data.filter_map(|identity| identity.path))
            .collect()
    }
}
