//! Finding a metric by its name, its path or its text.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use pastcone_codegen::{Library, Source};
use pastcone_metrics::{FILES, METRICS};
use pastcone_tape::{Program, SourceFile, nearest_name};

use crate::{CompiledMetric, Error, Model};

/// The texts of the bundled metrics.
pub(crate) struct Bundled;

impl Library for Bundled {
    fn text(&self, name: &str) -> Option<String> {
        FILES.iter().find(|(known, _)| *known == name).map(|(_, text)| (*text).to_owned())
    }

    fn names(&self) -> Vec<String> {
        FILES.iter().map(|(name, _)| (*name).to_owned()).collect()
    }
}

pub(crate) fn refused(error: impl std::fmt::Display) -> Error {
    Error::Metric(error.to_string())
}

fn interpret(source: Source, library: &dyn Library) -> Result<Model, Error> {
    pastcone_codegen::program(source, library).map(Model::interpreted).map_err(refused)
}

/// The metrics that are compiled in.
pub fn bundled() -> &'static [&'static CompiledMetric] {
    METRICS
}

fn compiled(name: &str) -> Option<Model> {
    METRICS.iter().find(|metric| metric.name() == name).map(|metric| metric.model())
}

/// The text of the bundled metric with this name, or else of the file at this path.
pub(crate) fn source(metric: &Path) -> Result<Source, Error> {
    let name = metric.to_string_lossy();
    if let Some(text) = Bundled.text(&format!("{name}.metric")) {
        return Source::from_text(&format!("{name}.metric"), &text, None).map_err(refused);
    }
    if metric.exists() || metric.components().count() > 1 || metric.extension().is_some() {
        return Source::read(metric).map_err(refused);
    }
    let hint = match nearest_name(&name, METRICS.iter().map(|metric| metric.name())) {
        _ if metric.with_extension("metric").exists() => format!("did you mean `{name}.metric`?"),
        Some(near) => format!("did you mean `{near}`?"),
        None => "`pastcone list` shows the bundled ones".into(),
    };
    Err(Error::Metric(format!("unknown metric `{name}`: it is neither bundled nor a file; {hint}")))
}

/// The compiled metric with this name, or else the `.metric` file at this path.
pub fn load(metric: impl AsRef<Path>) -> Result<Model, Error> {
    match metric.as_ref().to_str().and_then(compiled) {
        Some(model) => Ok(model),
        None => interpret(source(metric.as_ref())?, &Bundled),
    }
}

/// A `.metric` file, loaded at run time.
pub fn load_file(path: impl AsRef<Path>) -> Result<Model, Error> {
    interpret(Source::read(path.as_ref()).map_err(refused)?, &Bundled)
}

/// The text of a `.metric` file, loaded at run time. Files that it takes in are looked for in the
/// working directory, and then among the bundled metrics.
pub fn load_str(text: &str) -> Result<Model, Error> {
    interpret(Source::from_text("string.metric", text, Some(Path::new("."))).map_err(refused)?, &Bundled)
}

/// The same model with a surface, on which [`Stops::Surface`](crate::Stops::Surface) stops rays.
///
/// The equation is in the file's names, as in `r*cos(theta) = -4`, and follows the parameters. It may use `density`.
pub fn with_surface(model: &Model, equation: &str) -> Result<Model, Error> {
    /// A likelihood asks for one surface again and again.
    static LAST: Mutex<Option<Arc<Program>>> = Mutex::new(None);
    let (own, last) = (model.program(), || LAST.lock().unwrap_or_else(PoisonError::into_inner));
    let is_same = |known: &Arc<Program>| known.surface.as_deref() == Some(equation.trim()) && known.files == own.files;
    if let Some(known) = last().clone().filter(is_same) {
        return Ok(model.recompiled(known));
    }
    let source = Source::from_text(&own.files[0].name, &own.files[0].text, None).map_err(refused)?;
    let program = pastcone_codegen::program_until(source, &own.files, equation);
    let mut program = program.map_err(|error| Error::Request(error.to_string()))?;
    program.files.clone_from(&own.files);
    program.data.iter_mut().zip(&own.data).for_each(|(dataset, own)| dataset.default = own.default.clone());
    Ok(model.recompiled(last().insert(Arc::new(program)).clone()))
}

/// The name and text of every file that a model was made from, its own first.
pub fn files(model: &Model) -> Vec<(String, String)> {
    model.program().files.iter().map(|file| (file.name.clone(), file.text.clone())).collect()
}

/// A model from its [`files`] alone, on the back end that it was on if this build has that.
pub fn restore(texts: Vec<(String, String)>, was_compiled: bool) -> Result<Model, Error> {
    let (name, text) = texts.first().ok_or_else(|| Error::Metric("a stored model has no files".into()))?;
    let same = name.strip_suffix(".metric").and_then(compiled).filter(|model| was_compiled && files(model) == texts);
    let source = Source::from_text(name, text, None).map_err(refused)?;
    let library: Vec<SourceFile> = texts.into_iter().map(|(name, text)| SourceFile { name, text }).collect();
    same.map_or_else(|| interpret(source, &library), Ok)
}
