//! The step that a `build.rs` calls.

mod watch;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use self::watch::watched;
use crate::emit::{self, stem};
use crate::error::Error;
use crate::source::{Files, Library, Source};
use crate::translate::translate;

/// Compiles every `.metric` file in a folder. Call it from `build.rs`:
///
/// ```no_run
/// pastcone_codegen::compile("metrics");
/// ```
///
/// and take in the result with `include!(concat!(env!("OUT_DIR"), "/metrics.rs"))`. That gives a
/// module for each complete metric, and the list `METRICS`. The crate must depend on
/// `pastcone-runtime`. A fault in a file fails the build with its line and column. A file that
/// leaves functions of its base open, and that no other extends, draws a warning; or fails the build, if it
/// seems to have misspelt one.
pub fn compile(folder: impl AsRef<Path>) {
    let out = std::env::var_os("OUT_DIR").ok_or_else(|| Error::plain("`compile` must be called from a build script"));
    match out.and_then(|out| compile_into(folder.as_ref(), Path::new(&out))) {
        Ok(Report { watched, warnings }) => {
            for path in watched {
                println!("cargo::rerun-if-changed={}", path.display().to_string().replace(['\n', '\r'], " "));
            }
            warnings.iter().flat_map(|warning| warning.lines()).for_each(|line| println!("cargo::warning={line}"));
        }
        Err(error) => {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    }
}

/// The bundled metrics, read from their folder so that editing one does not rebuild this crate.
#[derive(Default)]
struct Bundled {
    read: RefCell<BTreeSet<PathBuf>>,
}

impl Library for Bundled {
    fn text(&self, name: &str) -> Option<String> {
        (name.ends_with(".metric") || pastcone_metric_files::DATA.contains(&name)).then_some(())?;
        let path = pastcone_metric_files::folder().join(Path::new(name).file_name().filter(|last| *last == name)?);
        let source = Source::read(&path).ok()?;
        self.read.borrow_mut().insert(path);
        Some(source.text)
    }

    fn names(&self) -> Vec<String> {
        let paths = metric_files(pastcone_metric_files::folder()).unwrap_or_default();
        paths.iter().filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect()
    }
}

fn failed(path: &Path, error: &std::io::Error) -> Error {
    Error::plain(format!("{}: {error}", path.display()))
}

fn metric_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = std::fs::read_dir(folder).map_err(|error| failed(folder, &error))?;
    let mut paths: Vec<PathBuf> = entries.filter_map(|entry| Some(entry.ok()?.path())).collect();
    // Editors leave hidden copies beside the files that they have open.
    let hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "metric") && !hidden(path));
    paths.sort();
    Ok(paths)
}

/// Leaves a file alone when it would not change, so that the compiler's own cache holds.
fn write(path: &Path, contents: &[u8]) -> Result<(), Error> {
    if std::fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    std::fs::write(path, contents).map_err(|error| failed(path, &error))
}

/// What Cargo is told.
#[derive(Debug, Default)]
struct Report {
    watched: BTreeSet<PathBuf>,
    warnings: Vec<String>,
}

fn compile_into(folder: &Path, out: &Path) -> Result<Report, Error> {
    let (bundled, mut sought, mut bases) = (Bundled::default(), Vec::new(), BTreeSet::new());
    let script = std::env::current_exe().and_then(|path| path.metadata()?.modified()).ok();
    let (mut modules, mut texts, mut unfinished) = (Vec::<String>::new(), BTreeMap::new(), Vec::new());
    for path in metric_files(folder)? {
        let mut files = Files::new(Source::read(&path)?, &bundled);
        let compiled = translate(&mut files)?;
        sought.append(&mut files.sought);
        bases.extend(files.all()[1..].iter().filter_map(|file| file.path.clone()));
        texts.extend(files.all().iter().map(|file| (file.name.clone(), file.text.clone())));
        let program = match compiled {
            Ok(program) => program,
            Err(open) => {
                unfinished.extend((!open.is_own).then(|| (path, Error::locate(&open.fault, &files), open.is_misspelt)));
                continue;
            }
        };
        let mut module = emit::module_name(&program.name);
        while modules.iter().any(|other| other.eq_ignore_ascii_case(&module)) {
            module.push('_');
        }
        let [encoded, source, stamp] = ["bin", "rs", "stamp"].map(|ending| format!("{}.{ending}", stem(&module)));
        let bytes = program.encode();
        // Formatting is most of the work, so it is skipped while the program and this script stay the same.
        let mut hasher = DefaultHasher::new();
        (&bytes, script).hash(&mut hasher);
        let hash = hasher.finish().to_le_bytes();
        if !std::fs::read(out.join(&stamp)).is_ok_and(|old| old == hash) {
            write(&out.join(&encoded), &bytes)?;
            write(&out.join(source), emit::formatted(emit::module(&program, &encoded)).as_bytes())?;
            write(&out.join(stamp), &hash)?;
        }
        modules.push(module);
    }
    let registry = emit::registry(&modules, &texts.into_iter().collect::<Vec<_>>());
    write(&out.join("metrics.rs"), emit::formatted(registry).as_bytes())?;
    let mut report = Report { watched: watched(folder, &sought, out), warnings: Vec::new() };
    report.watched.extend(bundled.read.take());
    // A file that another extends is meant to be a base.
    for (path, error, is_misspelt) in unfinished {
        match path.canonicalize().is_ok_and(|path| bases.contains(&path)) {
            true => {}
            false if is_misspelt => return Err(error),
            false => report.warnings.push(format!("{} has no kernels: {error}", path.display())),
        }
    }
    Ok(report)
}

#[cfg(test)]
mod tests;
