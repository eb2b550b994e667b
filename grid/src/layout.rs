//! What the axes of an array mean.

/// Which array of a file to take, and where its nodes lie.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The HDF5 dataset, where a file has several. With a `*`, the first axis runs over those that match.
    pub dataset: Option<String>,
    /// Which part of a vector to take: of array-typed elements, or along a last axis.
    pub component: Option<usize>,
    /// One to four axes, in the array's order.
    pub axes: Vec<AxisLayout>,
}

/// One axis of a [`Layout`].
#[derive(Clone, Debug, PartialEq)]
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
#[derive(Clone, Debug, PartialEq)]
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
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// Which of its numbers is meant, from 0.
    pub index: Option<usize>,
}
