//! The formats of results, and the start and the end of a file.

use std::path::Path;

use super::batch::Batch;
use super::destination::{Destination, Encoded};
use super::fits::Layout;
use super::record::Record;
use super::text::Text;
use crate::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Csv,
    Ecsv,
    Fits,
}

impl Format {
    /// The format that a file's ending asks for.
    pub fn of(path: Option<&Path>) -> Format {
        let ending = path.and_then(Path::extension).unwrap_or_default().to_ascii_lowercase();
        match ending.to_str() {
            Some("fits" | "fit" | "fts") => Format::Fits,
            Some("ecsv") => Format::Ecsv,
            _ => Format::Csv,
        }
    }
}

pub(crate) fn is_fits(path: &Path) -> bool {
    Format::of(Some(path)) == Format::Fits
}

/// Turns batches into bytes, on any thread.
pub(crate) enum Encoder {
    Text(Text),
    Fits(Box<Layout>),
}

impl Encoder {
    /// Writes the headers.
    pub fn start(format: Format, record: &Record, destination: &mut Destination) -> Result<Encoder, Error> {
        if format == Format::Fits {
            let layout = Layout::new(record)?;
            destination.reserve(layout.size(0))?;
            destination.write(layout.headers(0, &[]))?;
            destination.sums = Some(layout.sums());
            return Ok(Encoder::Fits(Box::new(layout)));
        }
        let rows = record.pixels().map_or(0, |pixels| pixels.len() * record.stops.values.len());
        destination.reserve((rows * 2 * (record.columns.len() + 1)) as u64)?;
        let text = Text::new(record, format == Format::Ecsv)?;
        destination.write(vec![(None, text.header(record).into_bytes())])?;
        Ok(Encoder::Text(text))
    }

    pub fn encode(&self, batch: &Batch) -> Encoded {
        match self {
            Encoder::Text(text) => vec![(None, text.rows(batch))],
            Encoder::Fits(layout) => layout.encode(batch),
        }
    }
}

/// Opens the output and writes its headers.
pub(crate) fn begin(path: Option<&Path>, record: &Record) -> Result<(Encoder, Destination), Error> {
    let mut destination = Destination::open(path)?;
    Ok((Encoder::start(Format::of(path), record, &mut destination)?, destination))
}

/// Writes what could not be known before the rows were.
pub(crate) fn end(encoder: &Encoder, destination: &mut Destination, rows: usize) -> Result<(), Error> {
    match (encoder, destination.sums.take()) {
        (Encoder::Fits(layout), Some(sums)) => destination.write(layout.headers(rows, &sums.tables)),
        _ => Ok(()),
    }
}
