//! Where data come from, and how they are known again.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pastcone_grid::{Cache, Input, Source, Watch, npy_bytes};

use super::columns;
use crate::error::Error;

/// Files, or values in memory, for a [`Model`](crate::Model) to read in place of those that its metric names.
#[derive(Clone, Debug)]
pub struct Data {
    origin: Origin,
    checksum: Option<String>,
}

#[derive(Clone, Debug)]
enum Origin {
    Files(PathBuf),
    Memory(Arc<[u8]>),
}

/// What a model has read under one name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataIdentity {
    /// The name in the metric, such as `phi`. The nodes of its axis `tau` are `phi.tau`.
    pub name: String,
    /// The absolute path, which may hold `*`. Values in memory have none.
    pub path: Option<PathBuf>,
    /// The bytes in all the files.
    pub size: u64,
    /// The 128-bit XXH3 of the one file, or else that of the files' checksums, one a line.
    pub checksum: String,
}

impl Data {
    /// A file; or, for a grid, all that match a path with `*` in it.
    pub fn file(path: impl AsRef<Path>) -> Data {
        let path = std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().to_owned());
        Data { origin: Origin::Files(path), checksum: None }
    }

    /// What a file would hold.
    pub fn bytes(contents: impl Into<Arc<[u8]>>) -> Data {
        Data { origin: Origin::Memory(contents.into()), checksum: None }
    }

    /// An array for a grid, with its last axis varying fastest.
    pub fn array(shape: &[usize], values: &[f64]) -> Result<Data, Error> {
        if shape.iter().try_fold(1, |count, length| length.checked_mul(count)) != Some(values.len()) {
            return Err(Error::Data(format!("an array of shape {shape:?} cannot hold {} values", values.len())));
        }
        Ok(Data::bytes(npy_bytes(shape, values)))
    }

    /// A table, by the name and the values of each column.
    pub fn columns(columns: &[(impl AsRef<str>, impl AsRef<[f64]>)]) -> Result<Data, Error> {
        let columns: Vec<_> = columns.iter().map(|(name, values)| (name.as_ref(), values.as_ref())).collect();
        columns::encode(&columns).map(Data::bytes).map_err(Error::Data)
    }

    /// The same, but refused unless it has the [`checksum`](DataIdentity::checksum) of earlier data.
    #[must_use]
    pub fn expecting(self, checksum: impl Into<String>) -> Data {
        Data { checksum: Some(checksum.into()), ..self }
    }

    /// The checksum that it is [`expecting`](Data::expecting).
    pub fn checksum(&self) -> Option<&str> {
        self.checksum.as_deref()
    }

    /// The path, unless the data are in memory.
    pub fn path(&self) -> Option<&Path> {
        if let Origin::Files(path) = &self.origin { Some(path) } else { None }
    }

    /// The contents, if the data are in memory.
    pub fn contents(&self) -> Option<&[u8]> {
        if let Origin::Memory(bytes) = &self.origin { Some(bytes) } else { None }
    }

    /// Finds the files, and takes their checksum.
    pub(super) fn open(&self, name: &str, watch: Watch) -> Result<Input, Error> {
        let source = match &self.origin {
            Origin::Files(path) => Source::Files(path.clone()),
            Origin::Memory(bytes) => Source::Bytes { name: self.shown(name), bytes: bytes.clone() },
        };
        let input = Input::open(&source, Some(&Cache::of_user()), watch)?;
        match &self.checksum {
            Some(expected) if *expected != input.checksum().to_string() => Err(Error::Data(format!(
                "{}: these are not the data that `{name}` had: their checksum is {}, and not {expected}",
                self.shown(name),
                input.checksum()
            ))),
            _ => Ok(input),
        }
    }

    /// What messages call them.
    pub(super) fn shown(&self, name: &str) -> String {
        self.path().map_or_else(|| format!("the data for `{name}`"), |path| path.display().to_string())
    }

    /// The same data in the form that is best sent to another process: small ones in memory, and large ones by path.
    pub(super) fn portable(&self, input: &Input) -> Result<Data, Error> {
        const SMALL: u64 = 1 << 20;
        let is_one_file = |path: &Path| input.paths().eq([path]);
        let data = match (&self.origin, input.size() <= SMALL) {
            (Origin::Files(path), true) if is_one_file(path) => Data::bytes(input.contents()?),
            (Origin::Memory(bytes), false) => Data::file(Cache::of_user().keep(bytes, "data")?),
            _ => self.clone(),
        };
        Ok(data.expecting(input.checksum().to_string()))
    }

    pub(super) fn table(&self) -> pastcone_text::Input {
        match &self.origin {
            Origin::Files(path) => pastcone_text::Input::file(path),
            Origin::Memory(bytes) => pastcone_text::Input::memory(bytes.clone()),
        }
    }
}
