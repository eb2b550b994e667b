//! `objects` and `sum`: the rows of a table, where they lie, and what they add up to.

mod apart;
mod corridor;
mod layers;
mod rows;
mod spheres;
mod tree;

pub(crate) use apart::Apart;
pub(crate) use corridor::Corridor;
pub(crate) use layers::{Layers, joins_of, sums_at};
pub(crate) use rows::{MOST_AT_ONE_PLACE, Objects};
pub(crate) use spheres::{Inside, Sphere, Spheres};
pub(crate) use tree::Capsule;
