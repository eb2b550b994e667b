//! Results to files and streams.

mod batch;
mod checksum;
mod destination;
mod fits;
mod header;
mod inputs;
mod merge;
mod record;
mod saved;
mod stored;
mod text;
mod writer;

pub(crate) use batch::Batch;
pub(crate) use destination::{Destination, Encoded, remove_partial_files};
pub(crate) use inputs::InputColumn;
pub(crate) use merge::Shards;
pub use merge::merge;
pub use record::Record;
pub(crate) use record::{Catalogue, Field, Find, Track};
pub use stored::{Stored, read, write_table};
pub(crate) use writer::{Encoder, Format, begin, end, is_fits};
