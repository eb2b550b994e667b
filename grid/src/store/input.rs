//! The files or bytes that hold some data, known by their checksums.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checksum::Stamp;
use super::{Cache, Checksum, pattern};
use crate::progress::Meter;
use crate::{Error, Watch};

/// Where data come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// One file, or all that match a path with `*` in it.
    Files(PathBuf),
    /// What a file would hold.
    Bytes {
        /// What messages call them.
        name: String,
        /// The contents.
        bytes: Arc<[u8]>,
    },
}

pub(crate) trait Reader: Read + Seek {}
impl<T: Read + Seek> Reader for T {}

/// One file of an [`Input`].
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// For bytes, their name.
    pub path: PathBuf,
    pub bytes: Option<Arc<[u8]>>,
    pub size: u64,
    stamp: Option<Stamp>,
}

impl Part {
    fn find(path: PathBuf) -> Result<Part, Error> {
        let metadata = path.metadata().map_err(|error| Error::of(path.display(), error))?;
        if !metadata.is_file() {
            return Err(Error::of(path.display(), "this is no regular file"));
        }
        Ok(Part { path, bytes: None, size: metadata.len(), stamp: Some(Stamp::of(&metadata)) })
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::of(self.path.display(), cause)
    }

    pub fn reader(&self) -> io::Result<Box<dyn Reader>> {
        Ok(match &self.bytes {
            Some(bytes) => Box::new(Cursor::new(bytes.clone())),
            None => Box::new(File::open(&self.path)?),
        })
    }

    fn checksum(&self, cache: Option<&Cache>, meter: &mut Meter) -> Result<Checksum, Error> {
        let memo = cache.zip(self.stamp.as_ref());
        if let Some(known) = memo.and_then(|(cache, stamp)| cache.recall(&self.path, stamp)) {
            return meter.advance(self.size as usize).map(|()| known);
        }
        let reader = self.reader().map_err(|error| self.fault(error))?;
        let checksum = Checksum::read(reader, meter)?.map_err(|error| self.fault(error))?;
        self.confirm()?;
        memo.inspect(|(cache, stamp)| cache.remember(&self.path, stamp, checksum));
        Ok(checksum)
    }

    fn confirm(&self) -> Result<(), Error> {
        let Some(stamp) = &self.stamp else { return Ok(()) };
        match self.path.metadata() {
            Ok(metadata) if Stamp::of(&metadata).text == stamp.text => Ok(()),
            _ => Err(self.fault("the file changed while it was in use")),
        }
    }
}

/// A [`Source`] whose files were found, and their checksums taken.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) name: String,
    pub(crate) parts: Vec<Part>,
    /// Whether the path has a `*`, however many files match it.
    pub(crate) is_series: bool,
    pub(crate) cache: Option<Cache>,
    checksum: Checksum,
}

impl Input {
    /// Finds the files. The cache keeps their checksums, and later what is prepared from them. Bytes need none.
    pub fn open(source: &Source, cache: Option<&Cache>, watch: Watch) -> Result<Input, Error> {
        let (name, parts, cache) = match source {
            Source::Files(path) => {
                let parts = pattern::files(path)?.into_iter().map(Part::find).collect::<Result<_, _>>()?;
                (path.display().to_string(), parts, cache)
            }
            Source::Bytes { name, bytes } => {
                let part =
                    Part { path: name.into(), bytes: Some(bytes.clone()), size: bytes.len() as u64, stamp: None };
                (name.clone(), vec![part], None)
            }
        };
        let is_series = matches!(source, Source::Files(_)) && name.contains('*');
        let mut input = Input { name, parts, is_series, cache: cache.cloned(), checksum: Checksum(0) };
        let mut meter = Meter::new(format!("reading {}", input.short_name()), input.size(), watch);
        let each = input.parts.iter().map(|part| part.checksum(cache, &mut meter)).collect::<Result<Vec<_>, _>>()?;
        input.checksum = match each[..] {
            [only] => only,
            _ => Checksum::of(each.iter().map(|checksum| format!("{checksum}\n")).collect::<String>().as_bytes()),
        };
        Ok(input)
    }

    /// The files in their order.
    pub fn paths(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.parts.iter().map(|part| part.path.as_path())
    }

    /// The bytes in all the files.
    pub fn size(&self) -> u64 {
        self.parts.iter().map(|part| part.size).sum()
    }

    /// The checksum of the one file, or else that of the files' checksums, one a line.
    pub fn checksum(&self) -> Checksum {
        self.checksum
    }

    /// All the bytes of the one file.
    pub fn contents(&self) -> Result<Vec<u8>, Error> {
        let [part] = &self.parts[..] else {
            return Err(Error::of(&self.name, format!("{} files match, where one is needed", self.parts.len())));
        };
        let mut bytes = Vec::new();
        part.reader().and_then(|mut reader| reader.read_to_end(&mut bytes)).map_err(|error| part.fault(error))?;
        self.confirm().map(|()| bytes)
    }

    pub(crate) fn short_name(&self) -> std::borrow::Cow<'_, str> {
        Path::new(&self.name).file_name().unwrap_or_default().to_string_lossy()
    }

    /// Fails if a file is no longer the one whose checksum was taken.
    pub fn confirm(&self) -> Result<(), Error> {
        self.parts.iter().try_for_each(Part::confirm)
    }
}
