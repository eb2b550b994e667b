//! Arrays in files, read block by block.

mod block;
mod hdf5;
mod npy;
mod number;

use std::io::Read;

pub(crate) use block::{Block, Header, Sink};
pub use npy::npy_bytes;

use crate::store::Part;
use crate::{Attribute, Error};

/// An open file of arrays. They have names in HDF5; the one array of an `.npy` file ignores its name.
pub(crate) struct ArrayFile<'a> {
    part: &'a Part,
    format: Format<'a>,
}

enum Format<'a> {
    Npy(npy::Npy),
    Hdf5(hdf5::Hdf5<'a>),
}

impl<'a> ArrayFile<'a> {
    /// Knows the format by the contents, not by the name.
    pub fn open(part: &'a Part) -> Result<ArrayFile<'a>, Error> {
        let mut start = Vec::new();
        let length = npy::MAGIC.len() as u64;
        part.reader()
            .and_then(|reader| reader.take(length).read_to_end(&mut start))
            .map_err(|error| part.fault(error))?;
        let format = match &start[..] {
            [] => return Err(part.fault("the file is empty")),
            [b'P', b'K', 3, 4, ..] => {
                return Err(part.fault("this is a zip or .npz archive; save the array with `numpy.save`"));
            }
            start if npy::MAGIC.starts_with(start) => Format::Npy(npy::Npy::open(part)?),
            _ => Format::Hdf5(hdf5::Hdf5::open(part)?),
        };
        Ok(ArrayFile { part, format })
    }

    /// The arrays that a name or pattern picks, in natural order. There is at least one.
    pub fn select(&self, wanted: Option<&str>) -> Result<Vec<String>, Error> {
        match &self.format {
            Format::Npy(_) => Ok(vec![String::new()]),
            Format::Hdf5(file) => file.select(wanted),
        }
    }

    pub fn has_names(&self) -> bool {
        matches!(self.format, Format::Hdf5(_))
    }

    pub fn contains(&self, name: &str) -> bool {
        matches!(&self.format, Format::Hdf5(file) if file.contains(name))
    }

    pub fn header(&self, name: &str) -> Result<Header, Error> {
        match &self.format {
            Format::Npy(file) => Ok(file.header.clone()),
            Format::Hdf5(file) => file.header(name),
        }
    }

    /// The numbers of an attribute, or the one that its index picks.
    pub fn attribute(&self, name: &str, attribute: &Attribute) -> Result<Vec<f64>, Error> {
        match &self.format {
            Format::Npy(_) => Err(self.part.fault(format!("an .npy array has no attribute \"{}\"", attribute.name))),
            Format::Hdf5(file) => file.attribute(name, attribute),
        }
    }

    /// Fails unless the file holds all of an array. This may take as long as reading an index of it.
    pub fn confirm_whole(&self, name: &str) -> Result<(), Error> {
        match &self.format {
            Format::Npy(_) => Ok(()),
            Format::Hdf5(file) => file.confirm_whole(name),
        }
    }

    /// Gives each entry of an array once, in blocks of bounded size.
    pub fn read(&self, name: &str, sink: Sink) -> Result<(), Error> {
        match &self.format {
            Format::Npy(file) => block::read_contiguous(self.part, file.start, &file.header, sink),
            Format::Hdf5(file) => file.read(name, sink),
        }
    }
}
