//! The data of one model, each read once when it is first needed.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pastcone_grid::{Grid, Input, Nodes, Watch};
use pastcone_tape::data::{Contents, Dataset, Location};
use pastcone_tape::{Program, canonical_name};

use super::columns::Columns;
use super::source::{Data, DataIdentity};
use crate::error::Error;

/// What was read under one name.
enum Loaded {
    Columns(Arc<Columns>),
    Grid(Grid),
}

struct Entry {
    data: Data,
    loaded: OnceLock<(Input, Loaded)>,
    portable: OnceLock<Data>,
    /// Is held while they are read.
    reading: Mutex<()>,
}

impl Entry {
    fn new(data: Data) -> Arc<Entry> {
        Arc::new(Entry { data, loaded: OnceLock::new(), portable: OnceLock::new(), reading: Mutex::new(()) })
    }

    /// It is asked for with every task that is sent to a worker. A cache that was cleared since is filled again.
    fn portable(&self, input: &Input) -> Result<Data, Error> {
        if let Some(known) = self.portable.get().filter(|known| known.path().is_none_or(Path::exists)) {
            return Ok(known.clone());
        }
        self.data.portable(input).inspect(|made| _ = self.portable.set(made.clone()))
    }
}

/// An entry for each of a program's [`Dataset`]s. Models that differ in their parameters share them.
#[derive(Clone)]
pub(crate) struct Store {
    program: Arc<Program>,
    entries: Vec<Arc<Entry>>,
    /// Whether grids pass through every other node only.
    pub is_coarse: bool,
}

impl Store {
    pub fn new(program: Arc<Program>) -> Store {
        let default = |dataset: &Dataset| match &dataset.default {
            Location::Path(path) => Data::file(path),
            Location::Held(file) => Data::bytes(program.files[*file].text.as_bytes()),
        };
        Store { entries: program.data.iter().map(default).map(Entry::new).collect(), program, is_coarse: false }
    }

    pub fn replace(&mut self, name: &str, data: Data) -> Result<(), Error> {
        let name = name.split('.').map(|part| canonical_name(part.trim())).collect::<Vec<_>>().join(".");
        let names: Vec<&str> = self.program.data.iter().map(|dataset| dataset.name.as_str()).collect();
        let Some(index) = names.iter().position(|known| *known == name) else {
            let known = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(Error::Request(format!("`{}` has no data called `{name}`; it has {known}", self.program.name)));
        };
        self.entries[index] = Entry::new(data);
        self.forget_grids(|listings| listings.contains(&Some(index)));
        Ok(())
    }

    /// The same data for another program of the same files. A table is read again if that takes other columns of it.
    pub fn shared_with(&self, program: Arc<Program>) -> Store {
        let entry = |((entry, own), other): ((&Arc<Entry>, &Dataset), &Dataset)| match (&own.contents, &other.contents)
        {
            (Contents::Columns(own), Contents::Columns(other)) if own != other => Entry::new(entry.data.clone()),
            _ => entry.clone(),
        };
        let entries = self.entries.iter().zip(&self.program.data).zip(&program.data).map(entry).collect();
        Store { program, entries, is_coarse: self.is_coarse }
    }

    pub fn coarsen(&mut self) {
        self.is_coarse = true;
        self.forget_grids(|_| true);
    }

    fn forget_grids(&mut self, is_changed: impl Fn(&[Option<usize>]) -> bool) {
        for (entry, dataset) in self.entries.iter_mut().zip(&self.program.data) {
            if matches!(&dataset.contents, Contents::Grid { listings, .. } if is_changed(listings)) {
                *entry = Entry::new(entry.data.clone());
            }
        }
    }

    /// Reads all that has not been read.
    pub fn load(&self, watch: Watch) -> Result<(), Error> {
        for (entry, dataset) in self.entries.iter().zip(&self.program.data) {
            let _reading =
                entry.loaded.get().is_none().then(|| entry.reading.lock().unwrap_or_else(PoisonError::into_inner));
            if entry.loaded.get().is_none() {
                let input = entry.data.open(&dataset.name, watch)?;
                let loaded = self.read(dataset, &entry.data, &input, watch)?;
                entry.loaded.get_or_init(|| (input, loaded));
            }
        }
        Ok(())
    }

    fn read(
        &self,
        Dataset { name, contents, .. }: &Dataset,
        data: &Data,
        input: &Input,
        watch: Watch,
    ) -> Result<Loaded, Error> {
        match contents {
            Contents::Columns(wanted) => {
                let columns = Columns::read(&data.table(), wanted, data.shown(name));
                let columns = columns.map_err(|why| Error::Data(format!("{}: {why}", data.shown(name))))?;
                input.confirm()?;
                Ok(Loaded::Columns(Arc::new(columns)))
            }
            Contents::Grid { layout, listings } => {
                let mut layout = layout.clone();
                for (axis, listing) in layout.axes.iter_mut().zip(listings) {
                    if let Some(Columns { origin, values, .. }) =
                        listing.and_then(|index| self.columns(index)).map(Arc::as_ref)
                    {
                        axis.nodes = Nodes::Listed { values: values.clone(), origin: origin.clone() };
                    }
                }
                let open = if self.is_coarse { Grid::open_coarse } else { Grid::open };
                Ok(Loaded::Grid(open(input, &layout, watch)?))
            }
        }
    }

    #[inline]
    fn loaded(&self, index: usize) -> Option<&Loaded> {
        self.entries[index].loaded.get().map(|(_, loaded)| loaded)
    }

    pub fn columns(&self, index: usize) -> Option<&Arc<Columns>> {
        if let Loaded::Columns(columns) = self.loaded(index)? { Some(columns) } else { None }
    }

    #[inline]
    pub fn grid(&self, index: usize) -> Option<&Grid> {
        if let Loaded::Grid(grid) = self.loaded(index)? { Some(grid) } else { None }
    }

    /// The name, the entry and the files of all that has been read.
    fn inputs(&self) -> impl Iterator<Item = (&str, &Entry, &Input)> {
        let all = self.program.data.iter().zip(&self.entries);
        all.filter_map(|(dataset, entry)| Some((dataset.name.as_str(), &**entry, &entry.loaded.get()?.0)))
    }

    pub fn identities(&self) -> Vec<DataIdentity> {
        let identity = |(name, entry, input): (&str, &Entry, &Input)| DataIdentity {
            name: name.into(),
            path: entry.data.path().map(Into::into),
            size: input.size(),
            checksum: input.checksum().to_string(),
        };
        self.inputs().map(identity).collect()
    }

    pub fn portable(&self) -> Result<Vec<(String, Data)>, Error> {
        self.inputs().map(|(name, entry, input)| Ok((name.into(), entry.portable(input)?))).collect()
    }
}
