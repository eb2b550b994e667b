//! Where output goes. A file is written under another name, and takes its own only when it is whole.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::checksum::Sums;
use crate::Error;

/// Bytes, each with their place in the file, or with none to go at its end.
pub(crate) type Encoded = Vec<(Option<u64>, Vec<u8>)>;

/// The files that are being written.
static PARTIAL: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn partial() -> MutexGuard<'static, Vec<PathBuf>> {
    PARTIAL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to exit. No file is begun or finished while the result is held.
pub(crate) fn remove_partial_files() -> impl Sized {
    let paths = partial();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    paths
}

enum Sink {
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write + Send>),
    File(File),
}

/// Bytes that are gathered before they are written.
const BUFFER: usize = 1 << 16;

pub(crate) struct Destination {
    name: String,
    sink: Sink,
    /// Unlike a `BufWriter`'s, these are dropped on an error, so a refused request prints no header.
    pending: Vec<u8>,
    /// Whether the work goes on when a pipe's reader has gone.
    outlasts_reader: bool,
    position: u64,
    /// While this is there, what is written is added to it.
    pub(super) sums: Option<Sums>,
    /// The file's name while it is written, and afterward.
    paths: Option<(TempPath, PathBuf)>,
}

fn failed(name: &str, error: &io::Error) -> Error {
    // A reader that has closed the pipe wants no more, and that is no fault.
    if error.kind() == ErrorKind::BrokenPipe {
        Error::Interrupted
    } else {
        Error::Output(format!("cannot write {name}: {error}"))
    }
}

impl Destination {
    fn new(name: String, sink: Sink, paths: Option<(TempPath, PathBuf)>) -> Destination {
        Destination { name, sink, pending: Vec::new(), outlasts_reader: false, position: 0, sums: None, paths }
    }

    /// A file, or standard output.
    pub fn open(path: Option<&Path>) -> Result<Destination, Error> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => Destination::file(path),
            None => Ok(Destination::new("to standard output".into(), Sink::Stream(Box::new(io::stdout())), None)),
        }
    }

    /// Fails at once if the path cannot be written.
    pub fn file(path: &Path) -> Result<Destination, Error> {
        let name = path.display().to_string();
        let is_metric = |path: &Path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("metric"));
        if is_metric(path) || path.canonicalize().is_ok_and(|target| is_metric(&target)) {
            return Err(Error::Request(format!(
                "{name} is a `.metric` file, which no output replaces; choose another name"
            )));
        }
        Destination::create(path, &name).map_err(|error| failed(&name, &error))
    }

    fn create(path: &Path, name: &str) -> io::Result<Destination> {
        let earlier = match path.metadata() {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            found => found.ok(),
        };
        if earlier.as_ref().is_some_and(|file| !file.is_file())
            || name.ends_with(std::path::is_separator)
            || name.starts_with("/dev/std")
        {
            let stream = OpenOptions::new().append(true).open(path)?;
            return Ok(Destination::new(name.into(), Sink::Stream(Box::new(stream)), None));
        }
        if earlier.as_ref().is_some_and(|file| file.permissions().readonly()) {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
        }
        // A link keeps pointing where it did.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().filter(|folder| folder.is_dir());
        let folder = folder.ok_or_else(|| io::Error::new(ErrorKind::NotFound, "its folder does not exist"))?;
        let mut partial = partial();
        let mut builder = tempfile::Builder::new();
        let made = builder.prefix("pastcone-").suffix(".partial").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = made.into_parts();
        earlier.map(|earlier| file.set_permissions(earlier.permissions())).transpose()?;
        partial.push(temporary.to_path_buf());
        Ok(Destination::new(name.into(), Sink::File(file), Some((temporary, target))))
    }

    /// Refuses an output that is known not to fit.
    pub fn reserve(&self, bytes: u64) -> Result<(), Error> {
        match self.paths.as_ref().and_then(|(temporary, _)| fs4::available_space(temporary).ok()) {
            Some(free) if free < bytes => Err(Error::Output(format!(
                "cannot write {}: it needs {} MB, and the disk has {} MB free",
                self.name,
                bytes.div_ceil(1_000_000),
                free / 1_000_000
            ))),
            _ => Ok(()),
        }
    }

    /// For work that has another output, which a closed pipe must not cost.
    pub fn outlast_reader(&mut self) {
        self.outlasts_reader = true;
    }

    /// Whether committing would replace a file.
    pub fn replaces(&self) -> bool {
        self.paths.as_ref().is_some_and(|(_, target)| target.metadata().is_ok_and(|file| file.len() > 0))
    }

    pub fn write(&mut self, encoded: Encoded) -> Result<(), Error> {
        encoded
            .iter()
            .try_for_each(|(place, bytes)| self.put(*place, bytes))
            .map_err(|error| failed(&self.name, &error))
    }

    fn put(&mut self, place: Option<u64>, bytes: &[u8]) -> io::Result<()> {
        if let Some(place) = place.filter(|place| *place != self.position) {
            self.flush()?;
            let Sink::File(file) = &mut self.sink else {
                return Err(io::Error::other("FITS needs a regular file, not a pipe or a device"));
            };
            self.position = file.seek(SeekFrom::Start(place))?;
        }
        self.sums.iter_mut().for_each(|sums| sums.add(self.position, bytes));
        self.position += bytes.len() as u64;
        if self.pending.len() + bytes.len() < BUFFER {
            self.pending.extend_from_slice(bytes);
            return Ok(());
        }
        self.flush()?;
        self.send(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let pending = std::mem::take(&mut self.pending);
        self.send(&pending)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let sent = match &mut self.sink {
            Sink::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Sink::File(file) => file.write_all(bytes),
        };
        sent.or_else(
            |error| if self.outlasts_reader && error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
        )
    }

    /// Gives a file its name. Without this, nothing is left of it.
    pub fn commit(mut self) -> Result<(), Error> {
        self.finish().map_err(|error| failed(&self.name, &error))
    }

    fn finish(&mut self) -> io::Result<()> {
        self.flush()?;
        if let Sink::File(file) = &self.sink {
            // A network file system may report a full disk only now.
            file.sync_data()?;
        }
        let Some((temporary, target)) = self.paths.take() else { return Ok(()) };
        let mut partial = partial();
        partial.retain(|path| *path != *temporary);
        temporary.persist(target).map_err(|failure| failure.error)
    }
}
