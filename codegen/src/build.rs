//! The step that a `build.rs` calls.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use crate::source::{Files, Library, Source};
use crate::{Error, emit};

/// Compiles every `.metric` file in a folder. Call it from `build.rs`:
///
/// ```no_run
/// pastcone_codegen::compile("metrics");
/// ```
///
/// and take in the result with `include!(concat!(env!("OUT_DIR"), "/metrics.rs"))`. That gives a
/// module for each complete metric, and the list `METRICS`. The crate must depend on
/// `pastcone-runtime`. A fault in a file fails the build with its line and column.
pub fn compile(folder: impl AsRef<Path>) {
    let out = std::env::var_os("OUT_DIR").ok_or_else(|| Error::plain("`compile` must be called from a build script"));
    match out.and_then(|out| compile_into(folder.as_ref(), Path::new(&out))) {
        Ok(inputs) => {
            for path in inputs {
                println!("cargo::rerun-if-changed={}", path.display().to_string().replace(['\n', '\r'], " "));
            }
        }
        Err(error) => {
            eprintln!("error: {error}");
            std::process::exit(1);
        }
    }
}

/// The bundled metrics, read from this crate's source so that editing one does not rebuild it.
#[derive(Default)]
struct Bundled {
    read: RefCell<BTreeSet<PathBuf>>,
}

impl Bundled {
    fn folder() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("bundled")
    }
}

impl Library for Bundled {
    fn text(&self, name: &str) -> Option<String> {
        let path = Bundled::folder().join(Path::new(name).file_name().filter(|last| *last == name)?);
        let source = Source::read(&path).ok()?;
        self.read.borrow_mut().insert(path);
        Some(source.text)
    }

    fn names(&self) -> Vec<String> {
        let paths = metric_files(&Bundled::folder()).unwrap_or_default();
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

/// The name of a module's generated files.
pub(crate) fn stem(module: &str) -> String {
    format!("metric_{module}")
}

/// Gives the folder and every file that was read, for Cargo to watch.
fn compile_into(folder: &Path, out: &Path) -> Result<BTreeSet<PathBuf>, Error> {
    let (bundled, mut inputs) = (Bundled::default(), BTreeSet::from([folder.to_owned()]));
    let script = std::env::current_exe().and_then(|path| path.metadata()?.modified()).ok();
    let (mut modules, mut texts) = (Vec::<String>::new(), BTreeMap::new());
    for path in metric_files(folder)? {
        let mut files = Files::new(Source::read(&path)?, &bundled);
        let compiled = crate::translate(&mut files)?;
        inputs.extend(files.all().iter().filter_map(|file| file.path.clone()));
        texts.extend(files.all().iter().map(|file| (file.name.clone(), file.text.clone())));
        let Ok(program) = compiled else { continue };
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
    inputs.extend(bundled.read.take());
    Ok(inputs)
}

#[cfg(test)]
mod tests;
