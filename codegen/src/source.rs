//! Finding and reading the files that a metric is made of.

use std::io::Read;
use std::path::{Path, PathBuf};

use pastcone_tape::SourceFile;
use pastcone_tape::data::Location;

use crate::limits;

/// A range of bytes in one of the files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, other: Span) -> Span {
        Span { end: other.end.max(self.end), ..self }
    }
}

/// How the bytes of one kind of file become text, and the most that it may hold.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub decode: fn(&[u8]) -> Result<String, pastcone_text::Error>,
    pub limit: usize,
}

impl Reading {
    pub const METRIC: Reading = Reading { decode: pastcone_text::decode, limit: limits::FILE_BYTES };

    fn text(self, shown: &str, bytes: &[u8]) -> Result<String, String> {
        if bytes.len() > self.limit {
            return Err(format!("{shown} is past the file size limit of {} MiB", self.limit >> 20));
        }
        (self.decode)(bytes).map_err(|error| format!("{shown}: {error}"))
    }
}

/// Where the files that a metric takes in come from, besides its own folder.
pub trait Library {
    /// The text of the file with this name, such as `szekeres.metric`.
    fn text(&self, name: &str) -> Option<String>;
    /// The names of its files.
    fn names(&self) -> Vec<String>;
}

impl Library for Vec<SourceFile> {
    fn text(&self, name: &str) -> Option<String> {
        self.iter().find(|file| file.name == name).map(|file| file.text.clone())
    }

    fn names(&self) -> Vec<String> {
        self.iter().map(|file| file.name.clone()).collect()
    }
}

/// The text of a metric, and the place to look for its neighbours.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    /// What messages call it.
    pub(crate) shown: String,
    pub(crate) text: String,
    pub(crate) folder: Option<PathBuf>,
    pub(crate) path: Option<PathBuf>,
}

impl Source {
    /// Reads a `.metric` file in any common encoding.
    pub fn read(path: &Path) -> Result<Source, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Source::read_as(path, name, Reading::METRIC)
    }

    /// Takes a metric as text. Its neighbours are looked for in `folder`, if there is one.
    pub fn from_text(name: &str, text: &str, folder: Option<&Path>) -> Result<Source, String> {
        let text = Reading::METRIC.text(name, text.as_bytes())?;
        Ok(Source { folder: folder.map(Path::to_owned), ..Source::held(name, text) })
    }

    fn held(name: &str, text: String) -> Source {
        Source { name: name.into(), shown: name.into(), text, folder: None, path: None }
    }

    fn read_as(path: &Path, name: String, reading: Reading) -> Result<Source, String> {
        let shown = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(reading.limit as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| format!("cannot read {shown}: {error}"))?;
        let text = reading.text(&shown, &bytes)?;
        let folder = path.parent().map(Path::to_owned);
        Ok(Source { name, shown, text, folder, path: path.canonicalize().ok() })
    }
}

/// The files read so far. The first is the metric itself.
pub(crate) struct Files<'a> {
    files: Vec<Source>,
    /// The one that is the equation of a surface.
    surface: Option<usize>,
    /// Each path at which a file was looked for, as it was spelt, whether or not one is there.
    pub sought: Vec<PathBuf>,
    library: &'a dyn Library,
}

impl<'a> Files<'a> {
    pub fn new(root: Source, library: &'a dyn Library) -> Files<'a> {
        Files { files: vec![root], surface: None, sought: Vec::new(), library }
    }

    /// Adds the equation of a surface that rays stop on.
    pub fn add_surface(&mut self, equation: &str) -> Result<(), String> {
        self.surface = Some(self.files.len());
        Source::from_text("the surface", equation.trim(), None).map(|source| self.files.push(source))
    }

    pub fn surface(&self) -> Option<usize> {
        self.surface
    }

    pub fn get(&self, index: usize) -> &Source {
        &self.files[index]
    }

    pub fn all(&self) -> &[Source] {
        &self.files
    }

    pub fn library_names(&self) -> Vec<String> {
        self.library.names()
    }

    pub fn line(&self, span: Span) -> usize {
        1 + self.files[span.file].text[..span.start].matches('\n').count()
    }

    pub fn spelling(&self, span: Span) -> &str {
        &self.files[span.file].text[span.start..span.end]
    }

    /// The place as `file:line`.
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.files[span.file].name, self.line(span))
    }

    /// Where the data are that file `from` calls `wanted`. They are not read, unless they are the library's own.
    pub fn locate(&mut self, from: usize, wanted: &str) -> Location {
        let parent = &self.files[from];
        let path = parent.folder.as_ref().map(|folder| folder.join(wanted));
        let is_meant = |text: &String| {
            path.as_ref().is_none_or(|path| Source::read(path).is_ok_and(|neighbour| neighbour.text == *text))
        };
        let bundled = self.library.text(wanted);
        self.sought.extend(path.clone().filter(|_| bundled.is_some()));
        if let Some(text) = bundled.filter(is_meant) {
            let known = self.files.iter().position(|file| file.name == wanted && file.text == text);
            self.files.extend(known.is_none().then(|| Source::held(wanted, text)));
            return Location::Held(known.unwrap_or(self.files.len() - 1));
        }
        let path = path.and_then(|path| std::path::absolute(path).ok());
        Location::Path(path.map_or(wanted.into(), |path| path.to_string_lossy().into_owned()))
    }

    /// Opens the file that file `from` calls `wanted`: its neighbour, or else the library's.
    ///
    /// A file that is open already keeps its index. `Ok(None)` means that there is no such file.
    pub fn open(&mut self, from: usize, wanted: &str, reading: Reading) -> Result<Option<usize>, String> {
        let parent = &self.files[from];
        let beside = Path::new(&parent.name).with_file_name(wanted).to_string_lossy().replace('\\', "/");
        // A file named after the bundled metric that it extends does not mean itself.
        let path = parent.folder.as_ref().map(|folder| folder.join(wanted));
        self.sought.extend(path.clone());
        let on_disk = path.filter(|path| path.is_file() && path.canonicalize().ok() != parent.path);
        let source = match on_disk {
            Some(path) => Source::read_as(&path, beside, reading)?,
            None => {
                // A user's table that is missing is never made up for by a bundled one.
                if parent.folder.is_some() && !wanted.ends_with(".metric") {
                    return Ok(None);
                }
                // Files are stored and found again by name, so no two may share one.
                let taken = self.files.iter().any(|file| file.name == beside);
                let names = [if taken { format!("bundled/{wanted}") } else { beside.clone() }, beside, wanted.into()];
                let Some(text) = names.iter().find_map(|name| self.library.text(name)) else {
                    return Ok(None);
                };
                Source::held(&names[0], text)
            }
        };
        let known = self.files.iter().position(|file| file.path == source.path && file.text == source.text);
        Ok(Some(known.unwrap_or_else(|| {
            self.files.push(source);
            self.files.len() - 1
        })))
    }
}

/// A file's first line, if that is a comment.
pub fn summary(text: &str) -> String {
    let first = text.trim_start().lines().next().and_then(|line| line.strip_prefix('#'));
    first.unwrap_or_default().trim().to_owned()
}
