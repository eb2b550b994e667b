//! Data that a metric names, and that are read at run time.

use serde::{Deserialize, Serialize};

/// Data that are no part of a program. A model may have others in their place.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dataset {
    /// What they are replaced by: `phi` for a grid, and `phi.tau` for the nodes of one of its axes.
    pub name: String,
    /// Where they are unless they are replaced.
    pub default: Location,
    /// What is taken from them.
    pub contents: Contents,
}

/// Where data are.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Location {
    /// In the files at this path, which may hold `*`.
    Path(String),
    /// In one of the program's [`files`](crate::Program::files), as those of a bundled metric are.
    Held(usize),
}

/// What is taken from data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Contents {
    /// These columns of a table, by their names or by their numbers from 1.
    Columns(Vec<String>),
    /// An array.
    Grid {
        /// What its axes mean.
        layout: Layout,
        /// For each axis, the earlier data whose one column lists its nodes, in place of those in the layout.
        listings: Vec<Option<usize>>,
    },
}

/// Which array of a file to take, and where its nodes lie.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// The HDF5 dataset, where a file has several. With a `*`, the first axis runs over those that match.
    pub dataset: Option<String>,
    /// Which part of a vector to take: of array-typed elements, or along a last axis.
    pub component: Option<usize>,
    /// One to four axes, in the array's order.
    pub axes: Vec<AxisLayout>,
}

/// One axis of a [`Layout`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AxisLayout {
    /// What messages call it.
    pub name: String,
    /// Where its nodes lie.
    pub nodes: Nodes,
    /// Whether the array repeats along it.
    pub is_periodic: bool,
    /// How many entries to leave out at either end.
    pub ghosts: usize,
}

/// Where the nodes of an axis lie.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Nodes {
    /// Evenly, from 0 to 1.
    Even,
    /// At these values. The last of a periodic axis is the next copy of the first.
    Listed {
        /// They rise or fall.
        values: Vec<f64>,
        /// Where they are from, for messages.
        origin: String,
    },
    /// At the values of an attribute: one from each snapshot, or all from one dataset. Ghosts have theirs too.
    Attribute(Attribute),
    /// Evenly, as two attributes say.
    Stepped {
        /// The place of the first entry, which may be a ghost.
        origin: Attribute,
        /// The distance between nodes.
        step: Attribute,
    },
}

/// An attribute of an HDF5 dataset.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// Which of its numbers is meant, from 0.
    pub index: Option<usize>,
}
