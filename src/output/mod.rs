//! Results to files and streams.

mod destination;
mod fits;
mod header;
mod merge;
mod record;
mod shard;
mod text;

use std::path::Path;

pub(crate) use destination::{Destination, remove_partial_files};
pub(crate) use merge::Shards;
pub use merge::merge;
pub use record::Record;

use self::fits::Layout;
use crate::{Column, Error, Rays, Status};

/// Rows on their way out. They may hold further columns, after those that are written.
pub(crate) struct Batch<'a> {
    pub rows: Vec<&'a [f64]>,
    pub statuses: &'a [Status],
    /// Each row's direction and stop.
    pub origins: Vec<[usize; 2]>,
}

impl<'a> From<&'a Rays> for Batch<'a> {
    fn from(rays: &'a Rays) -> Batch<'a> {
        Batch { rows: rays.rows().collect(), statuses: rays.statuses(), origins: rays.origins().collect() }
    }
}

/// Bytes, each with their place in the file, or with none to go at its end.
pub(crate) type Encoded = Vec<(Option<u64>, Vec<u8>)>;

/// Turns batches into bytes, on any thread.
pub(crate) enum Encoder {
    /// With the first pixel, for a map.
    Csv(Vec<Column>, Option<usize>),
    Fits(Box<Layout>),
}

impl Encoder {
    pub fn encode(&self, batch: &Batch) -> Encoded {
        match self {
            Encoder::Csv(columns, first_pixel) => vec![(None, text::rows(columns, *first_pixel, batch))],
            Encoder::Fits(layout) => layout.encode(batch),
        }
    }
}

pub(crate) fn is_fits(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ["fits", "fit", "fts"].iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

/// Opens the output and writes its headers. The file's ending chooses the format.
pub(crate) fn begin(path: Option<&Path>, record: &Record) -> Result<(Encoder, Destination), Error> {
    let columns = record.columns()?;
    if let Some(path) = path.filter(|path| is_fits(path)) {
        let layout = Layout::new(record)?;
        let mut destination = Destination::file(path)?;
        destination.reserve(layout.size(0))?;
        destination.write(layout.headers(0))?;
        return Ok((Encoder::Fits(Box::new(layout)), destination));
    }
    let mut destination = Destination::open(path)?;
    let first_pixel = record.pixels().map(|pixels| pixels.start);
    destination.reserve(
        record.pixels().map_or(0, |pixels| (pixels.len() * record.stops.values.len() * 2 * (columns.len() + 1)) as u64),
    )?;
    let names = first_pixel.map(|_| "pixel").into_iter().chain(columns.iter().map(|column| column.name()));
    destination.write(vec![(None, (names.collect::<Vec<&str>>().join(",") + "\n").into_bytes())])?;
    Ok((Encoder::Csv(columns, first_pixel), destination))
}

/// Writes what could not be known before the number of rows was.
pub(crate) fn end(encoder: &Encoder, destination: &mut Destination, rows: usize) -> Result<(), Error> {
    match encoder {
        Encoder::Fits(layout) => destination.write(layout.headers(rows)),
        Encoder::Csv(..) => Ok(()),
    }
}

pub(crate) use text::cells;

/// Writes whole results that are held as plain numbers, row after row, as the command line would.
pub fn write_table(path: &Path, record: &Record, values: &[f64], statuses: &[Status]) -> Result<(), Error> {
    let (width, stops) = (record.columns.len().max(1), record.stops.values.len().max(1));
    if values.len() != width * statuses.len()
        || record.pixels().is_some_and(|pixels| pixels.len() * stops != statuses.len())
    {
        return Err(Error::Request("these values do not have the shape of their record".into()));
    }
    let (encoder, mut destination) = begin(Some(path), record)?;
    let rows = stops * (4096 / stops).max(1);
    for (at, (values, statuses)) in values.chunks(rows * width).zip(statuses.chunks(rows)).enumerate() {
        let origins = (at * rows..).take(statuses.len()).map(|row| [row / stops, row % stops]).collect();
        destination.write(encoder.encode(&Batch { rows: values.chunks(width).collect(), statuses, origins }))?;
    }
    end(&encoder, &mut destination, statuses.len())?;
    destination.commit()
}
