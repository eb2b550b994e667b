//! The data that a model reads.

use pastcone_grid::Doubt;
use pastcone_tape::data::{Contents, Dataset, Layout};

use super::definition::Model;
use crate::data::{Data, DataIdentity, Progress};
use crate::error::Error;

impl Model {
    /// The same model with other data under some of the names that its metric declares. Nothing is read yet.
    pub fn with_data<S: AsRef<str>>(&self, data: impl IntoIterator<Item = (S, Data)>) -> Result<Model, Error> {
        let mut store = self.data.clone();
        data.into_iter().try_for_each(|(name, data)| store.replace(name.as_ref(), data))?;
        Ok(self.changed(store, self.settings.clone()))
    }

    /// The same model with each grid's spline through every other node. The change in a result shows how far to trust
    /// the grids.
    #[must_use]
    pub fn coarsened(&self) -> Model {
        let mut store = self.data.clone();
        store.coarsen();
        self.changed(store, self.settings.clone())
    }

    /// Whether it is [`coarsened`](Model::coarsened).
    pub fn is_coarse(&self) -> bool {
        self.data.is_coarse
    }

    /// Reads and prepares the model's data now. `watch` is told of long work, and returns whether to go on.
    ///
    /// Otherwise that is done in silence when they are first needed. Data that cannot be read are then an error of
    /// whatever can fail, and NaN in anything else.
    pub fn load_data(&self, watch: impl FnMut(Progress) -> bool) -> Result<(), Error> {
        self.read_data(watch).and_then(|()| self.settled().1.clone())
    }

    /// The same without placing any objects, for a model whose parameters are still to be set.
    #[doc(hidden)]
    pub fn read_data(&self, mut watch: impl FnMut(Progress) -> bool) -> Result<(), Error> {
        self.data.load(&mut watch)
    }

    /// The size and checksum of all the data that the model reads.
    pub fn data(&self) -> Result<Vec<DataIdentity>, Error> {
        self.settled().1.clone().map(|()| self.data.identities())
    }

    /// What another process must give to [`with_data`](Model::with_data) to have the same data, or else an error. Small
    /// data are in memory. Large ones have a path, which for an array is in the cache.
    pub fn portable_data(&self) -> Result<Vec<(String, Data)>, Error> {
        self.settled().1.clone().and_then(|()| self.data.portable())
    }

    /// Whether its metric has a `grid`.
    pub fn has_grids(&self) -> bool {
        self.program().data.iter().any(|dataset| matches!(dataset.contents, Contents::Grid { .. }))
    }

    /// How each grid differs from its like in the [`coarsened`](Model::coarsened) model. Both have loaded their data.
    #[doc(hidden)]
    pub fn grid_doubts(&self, coarse: &Model) -> Vec<(&str, &Layout, Doubt)> {
        let datasets = self.program().data.iter().enumerate();
        let doubts = datasets.filter_map(|(index, Dataset { name, contents, .. })| {
            let Contents::Grid { layout, .. } = contents else { return None };
            Some((name.as_str(), layout, Doubt::new(self.data.grid(index)?, coarse.data.grid(index)?)))
        });
        doubts.collect()
    }
}
