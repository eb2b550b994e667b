//! The rows of a table as objects, and sums over them.

use serde::{Deserialize, Serialize};

use crate::feature::{Feature, Guard};
use crate::op::Slot;
use crate::tape::Tape;

/// An `objects` statement.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Family {
    /// Which of the program's [`data`](crate::Program::data) has its name and its columns.
    pub data: usize,
    /// How many columns that has.
    pub columns: usize,
    /// Where a row counts, unless it counts everywhere.
    pub bound: Option<Bound>,
}

/// The spheres of a [`Family`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bound {
    /// The coordinates in which distance is measured. The first columns are the centre in those.
    pub axes: Vec<usize>,
    /// From the columns to the radius.
    pub reach: Tape,
    /// The period along each of those axes, or none at all.
    pub periods: Vec<Slot>,
}

/// Some sums over one [`Family`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sum {
    /// Which family.
    pub family: usize,
    /// Whether they depend on each coordinate.
    pub reads: [bool; 4],
    /// From a row's columns to what its terms need of them.
    pub constants: Tape,
    /// From an event and those to one row's term in each sum, then to its features.
    pub terms: Tape,
    /// The meaning of those last rows, with the guard that each sign stands for.
    pub features: Vec<(Feature, Option<Guard>)>,
    /// From the same to [`JOIN`](crate::layout::JOIN) rows for each of the guards, which come first.
    pub joins: Tape,
    /// Where these are all the sums of an integrand, and are over spheres.
    pub apart: Option<Box<Apart>>,
}

/// An integrand for the events that lie in at most one sphere. It takes far fewer operations than the general one,
/// which needs every derivative of every sum. Its outputs are followed by the features of one object.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Apart {
    /// From a state that lies in no sphere. The object's features are NaN.
    pub outside: Tape,
    /// From a row's columns to what `inside` needs of them.
    pub constants: Tape,
    /// From a state, and then those.
    pub inside: Tape,
}

impl Sum {
    /// How many sums there are.
    pub fn count(&self) -> usize {
        self.terms.outputs.len() - self.features.len()
    }
}
