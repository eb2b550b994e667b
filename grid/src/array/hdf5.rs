//! Datasets of HDF5 files.

use std::collections::HashSet;
use std::fmt::Display;

use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File, OpenOptions};

use super::block::read_contiguous;
use super::number::{Kind, Number};
use super::{Block, Header, Sink};
use crate::error::listed;
use crate::store::{Part, pattern};
use crate::{Attribute, Error};

/// Deflate makes nothing more than 1032 times smaller, so a file holds no chunk beyond this multiple of its size.
const MOST_COMPRESSION: u64 = 1100;

pub(super) struct Hdf5<'a> {
    part: &'a Part,
    file: Hdf5File,
}

impl<'a> Hdf5<'a> {
    pub fn open(part: &'a Part) -> Result<Hdf5<'a>, Error> {
        Hdf5::open_for_chunks(part, part.size.saturating_mul(MOST_COMPRESSION))
    }

    fn open_for_chunks(part: &'a Part, largest_chunk: u64) -> Result<Hdf5<'a>, Error> {
        // Each chunk is read once, so none is kept.
        let options = OpenOptions::default().with_chunk_cache_bytes(0);
        let options = options.with_max_chunk_bytes(largest_chunk.try_into().unwrap_or(usize::MAX));
        let opened = match &part.bytes {
            Some(bytes) => Hdf5File::from_shared_bytes_with_options(bytes.clone(), options),
            None => Hdf5File::open_with_options(&part.path, options),
        };
        let file = opened.map_err(|error| part.fault(format!("this is not .npy, nor a whole HDF5 file ({error})")))?;
        let (needed, size) = (file.superblock().eof_address, part.size);
        if needed > size {
            return Err(
                part.fault(format!("the file is cut off: its header promises {needed} bytes, but it has {size}"))
            );
        }
        Ok(Hdf5 { part, file })
    }

    fn fault(&self, name: &str, cause: impl Display) -> Error {
        self.part.fault(format!("dataset \"{}\": {cause}", name.escape_debug()))
    }

    fn dataset(&self, name: &str) -> Result<Dataset, Error> {
        self.file.dataset(name).map_err(|error| self.fault(name, error))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.file.dataset(name).is_ok()
    }

    /// The path of every dataset. A group that links lead back to is listed once.
    fn names(&self) -> hdf5_reader::error::Result<Vec<String>> {
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        let mut waiting = vec![(String::new(), self.file.root_group()?)];
        while let Some((prefix, group)) = waiting.pop() {
            if seen.insert(group.address()) {
                let (groups, datasets) = group.member_names()?;
                names.extend(datasets.iter().map(|name| format!("{prefix}{name}")));
                for name in groups {
                    waiting.push((format!("{prefix}{name}/"), group.group(&name)?));
                }
            }
        }
        names.sort_by(|a, b| pattern::natural(a, b));
        Ok(names)
    }

    pub fn select(&self, wanted: Option<&str>) -> Result<Vec<String>, Error> {
        let wanted = wanted.map(|name| name.trim_start_matches('/'));
        if let Some(name) = wanted.filter(|name| !name.contains('*') && self.contains(name)) {
            return Ok(vec![name.into()]);
        }
        let all = self.names().map_err(|error| self.part.fault(format!("cannot list its datasets: {error}")))?;
        let mut found = all.clone();
        found.retain(|name| wanted.is_none_or(|wanted| pattern::matches(wanted, name)));
        match (wanted, found.len()) {
            (None, 0) => Err("it has no datasets".into()),
            (None, 2..) => Err(format!("it has several datasets, so name one with `dataset`: {}", listed(&all))),
            (Some(wanted), 0) => Err(format!("it has no dataset \"{wanted}\"; it has {}", listed(&all))),
            _ => pattern::sort(&mut found, String::clone).map(|()| found),
        }
        .map_err(|why| self.part.fault(why))
    }

    pub fn header(&self, name: &str) -> Result<Header, Error> {
        let dataset = self.dataset(name)?;
        let (number, entries) = element(dataset.dtype())
            .ok_or_else(|| self.fault(name, format!("its elements are not {}, or arrays of those", Number::KNOWN)))?;
        let lengths = dataset.shape().iter().copied().chain(entries);
        let shape = lengths.map(|length| length.try_into().unwrap_or(usize::MAX)).collect();
        let header = Header { shape, is_reversed: false, number };
        let most = self.part.size.saturating_mul(if dataset.chunks().is_some() { MOST_COMPRESSION } else { 1 });
        if header.bytes() > most {
            header.confirm_room(0, self.part.size).map_err(|why| self.fault(name, why))?;
        }
        Ok(header)
    }

    pub fn attribute(&self, name: &str, wanted: &Attribute) -> Result<Vec<f64>, Error> {
        let (all, label) = (self.dataset(name)?.attributes(), &wanted.name);
        let found = all.iter().find(|attribute| attribute.name == *label).ok_or_else(|| {
            let names: Vec<String> = all.iter().map(|attribute| attribute.name.clone()).collect();
            self.fault(name, format!("it has no attribute \"{label}\"; it has {}", listed(&names)))
        })?;
        let (number, _) = element(&found.datatype)
            .ok_or_else(|| self.fault(name, format!("its attribute \"{label}\" is no number")))?;
        let mut values = Vec::new();
        number.decode(&found.raw_data, &mut values);
        let Some(index) = wanted.index else { return Ok(values) };
        values.get(index).map(|value| vec![*value]).ok_or_else(|| {
            self.fault(name, format!("its attribute \"{label}\" has {} numbers, and no [{index}]", values.len()))
        })
    }

    /// The first byte of a contiguous dataset. `None` is any other kind.
    fn start(&self, name: &str, dataset: &Dataset) -> Result<Option<u64>, Error> {
        let object = self.file.get_or_parse_header(dataset.address()).map_err(|error| self.fault(name, error))?;
        let address = object.messages.iter().find_map(|message| match message {
            HdfMessage::DataLayout(message) => match message.layout {
                DataLayout::Contiguous { address, .. } => Some(address),
                _ => None,
            },
            _ => None,
        });
        Ok(address.map(|address| address.saturating_add(self.file.superblock().base_address)))
    }

    /// HDF5 makes up zeros for what was never written, as by a run that died. Those are refused.
    pub fn confirm_whole(&self, name: &str) -> Result<(), Error> {
        let dataset = self.dataset(name)?;
        match (self.start(name, &dataset)?, dataset.chunks()) {
            (Some(start), _) if start > self.part.size => Err("its values are not in this file".into()),
            (Some(start), _) => self.header(name)?.confirm_room(start, self.part.size),
            (None, None) => Ok(()),
            (None, Some(chunk)) => {
                let along =
                    dataset.shape().iter().zip(chunk).map(|(length, chunk)| length.div_ceil(chunk.max(1).into()));
                let (needed, stored) = (along.fold(1, u64::saturating_mul), self.count_chunks(name)?);
                if stored < needed { Err(format!("only {stored} of its {needed} chunks were written")) } else { Ok(()) }
            }
        }
        .map_err(|why| self.fault(name, why))
    }

    /// With no room for any chunk, the reader goes through their index and unpacks none.
    fn count_chunks(&self, name: &str) -> Result<u64, Error> {
        let chunks = Hdf5::open_for_chunks(self.part, 0)?.dataset(name)?.iter_chunks();
        Ok(chunks.map_err(|error| self.fault(name, error))?.count() as u64)
    }

    pub fn read(&self, name: &str, sink: Sink) -> Result<(), Error> {
        let (dataset, header) = (self.dataset(name)?, self.header(name)?);
        if let Some(start) = self.start(name, &dataset)? {
            return read_contiguous(self.part, start, &header, sink);
        }
        let damaged = |error: &dyn Display| self.fault(name, format!("cannot be read: {error}"));
        let mut give = |corner: &[u64], shape: &[u64], bytes: &[u8]| {
            let [mut corner, mut shape] =
                [corner, shape].map(|all| all.iter().map(|n| *n as usize).collect::<Vec<_>>());
            corner.truncate(dataset.ndim());
            corner.resize(header.shape.len(), 0);
            shape.extend(&header.shape[dataset.ndim()..]);
            let expected = Header { shape, ..header.clone() };
            if expected.shape.len() != corner.len() || bytes.is_empty() || expected.bytes() != bytes.len() as u64 {
                return Err(damaged(&"a chunk has the wrong size"));
            }
            sink(Block { corner: &corner, shape: &expected.shape, bytes })
        };
        if dataset.chunks().is_none() {
            return give(&[], dataset.shape(), &dataset.read_raw_bytes().map_err(|error| damaged(&error))?);
        }
        for chunk in dataset.iter_chunks().map_err(|error| damaged(&error))? {
            let chunk = chunk.map_err(|error| damaged(&error))?;
            give(chunk.offsets(), chunk.shape(), chunk.bytes())?;
        }
        Ok(())
    }
}

/// The type of the numbers in an element, and how many there are if it is an array.
fn element(datatype: &Datatype) -> Option<(Number, Option<u64>)> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order } => (Kind::Float, size, byte_order),
        Datatype::FixedPoint { size, signed: true, byte_order } => (Kind::Signed, size, byte_order),
        Datatype::FixedPoint { size, signed: false, byte_order } => (Kind::Unsigned, size, byte_order),
        Datatype::Array { base, dims } => {
            let (number, inner) = element(base)?;
            return Some((number, Some(dims.iter().copied().chain(inner).fold(1, u64::saturating_mul))));
        }
        _ => return None,
    };
    Some((Number::new(kind, usize::from(*size), *order == ByteOrder::BigEndian)?, None))
}
