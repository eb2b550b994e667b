//! Bytes that can be read more than once, unpacked if they are gzip.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::MultiGzDecoder;

use crate::Error;

/// Gzip data may expand to this many bytes, and beyond that to this many times what was read of it.
const FREE_BYTES: u64 = 32 << 20;
const RATIO: u64 = 200;
const BUFFER: usize = 1 << 16;

pub(crate) type Stream = Box<dyn BufRead + Send>;

/// A file, or its contents.
#[derive(Clone, Debug)]
pub struct Input(Origin);

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Memory(Arc<[u8]>),
}

impl Input {
    /// The file at a path.
    pub fn file(path: &Path) -> Self {
        Self(Origin::File(path.to_owned()))
    }

    /// The contents of a file.
    pub fn memory(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self(Origin::Memory(bytes.into()))
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        if let Origin::File(path) = &self.0 { Some(path) } else { None }
    }

    /// The bytes from their start.
    pub(crate) fn stream(&self) -> Result<Stream, Error> {
        let mut raw: Stream = match &self.0 {
            // Asked first, because opening a named pipe would wait for a writer.
            Origin::File(path) if !fs::metadata(path).map_err(Error::io)?.is_file() => {
                return Err(Error::new("it is read more than once, so it must be a file, not a pipe or a folder"));
            }
            Origin::File(path) => Box::new(BufReader::with_capacity(BUFFER, File::open(path).map_err(Error::io)?)),
            Origin::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
        };
        if !raw.fill_buf().map_err(Error::io)?.starts_with(b"\x1F\x8B") {
            return Ok(raw);
        }
        let unpacked = Unpacked { decoder: MultiGzDecoder::new(raw.take(u64::MAX)), given: 0 };
        Ok(Box::new(BufReader::with_capacity(BUFFER, unpacked)))
    }

    /// The first bytes, up to this many.
    pub(crate) fn head(&self, bytes: usize) -> Result<Vec<u8>, Error> {
        let mut head = Vec::new();
        self.stream()?.take(bytes as u64).read_to_end(&mut head).map_err(Error::io)?;
        Ok(head)
    }
}

struct Unpacked {
    /// The `Take` counts what it has read.
    decoder: MultiGzDecoder<io::Take<Stream>>,
    given: u64,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |error| io::Error::other(format!("its gzip data are damaged or cut short ({error})"));
        let count = self.decoder.read(buffer).map_err(damaged)?;
        self.given += count as u64;
        if self.given > FREE_BYTES.max(RATIO * (u64::MAX - self.decoder.get_ref().limit())) {
            let message =
                format!("it expands past the limit of {RATIO} times its size; if it is sound, unpack it first");
            return Err(io::Error::other(message));
        }
        Ok(count)
    }
}
