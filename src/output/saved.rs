//! A FITS file of results on the disk: its record, its sums and the rows of its maps.
//!
//! Places come from the file's own headers, so that a later release may write other cards.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use pastcone_text::FitsHeader;

use super::batch::Batch;
use super::checksum::Sum;
use super::fits::{Layout, PIXEL};
use super::record::Record;
use crate::Error;

/// Rows that are read at once.
const ROWS: usize = 8192;

pub(super) fn unfit(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Request(format!("{}: {why}", path.display()))
}

/// One HDU.
struct Unit {
    header: FitsHeader,
    /// Where its header starts, where its data start, and where they end.
    places: [u64; 3],
}

impl Unit {
    /// The unit at `place`, if a whole one is there.
    fn read(file: &mut BufReader<File>, place: u64, length: u64) -> Option<Unit> {
        file.seek(SeekFrom::Start(place)).ok()?;
        let (header, start) = (FitsHeader::read(file).ok()??, file.stream_position().ok()?);
        let end = start.checked_add(header.data_bytes().ok()?).filter(|end| *end <= length)?;
        Some(Unit { header, places: [place, start, end] })
    }

    /// Either card will do, since the bit that has changed may lie in the other's name.
    fn is_damaged(&self, file: &mut BufReader<File>) -> io::Result<bool> {
        if ["CHECKSUM", "DATASUM"].iter().all(|key| self.header.text(key).is_empty()) {
            return Ok(false);
        }
        let ([start, _, end], mut sum, mut buffer) = (self.places, Sum(0), vec![0; 1 << 16]);
        file.seek(SeekFrom::Start(start))?;
        for place in (start..end).step_by(buffer.len()) {
            buffer.truncate((end - place).try_into().unwrap_or(usize::MAX));
            file.read_exact(&mut buffer)?;
            sum = sum.plus(Sum::of(place, &buffer));
        }
        Ok(sum != Sum::WHOLE)
    }
}

pub(super) struct Saved {
    pub path: PathBuf,
    pub record: Record,
    /// Where each table's rows start.
    tables: Vec<u64>,
}

impl Saved {
    /// Reads the record, and checks the sizes and the sums.
    pub fn open(path: &Path) -> Result<Saved, Error> {
        let failed = |error: io::Error| unfit(path, error);
        let foreign = || unfit(path, "this is not a FITS file that Pastcone wrote, or it is damaged or cut short");
        let length = Some(path.metadata().map_err(failed)?).filter(|file| file.is_file()).ok_or_else(foreign)?.len();
        let (mut file, mut json) = (BufReader::new(File::open(path).map_err(failed)?), Vec::new());
        let primary = Unit::read(&mut file, 0, length)
            .filter(|unit| !unit.header.text("PCFORMAT").is_empty())
            .ok_or_else(foreign)?;
        if primary.is_damaged(&mut file).map_err(failed)? {
            return Err(unfit(path, "this file is damaged: its record does not match its CHECKSUM"));
        }
        let bytes = primary.header.count("NAXIS1").map_err(|_| foreign())?;
        file.seek(SeekFrom::Start(primary.places[1]))
            .and_then(|_| (&mut file).take(bytes).read_to_end(&mut json))
            .map_err(failed)?;
        let record = Record::from_json(&json).map_err(|error| unfit(path, error))?;
        let layout = Layout::new(&record).map_err(|error| unfit(path, error))?;
        let fits = |Unit { header, .. }: &Unit| {
            let has_rows = record.pixels().is_none_or(|pixels| header.count("NAXIS2") == Ok(pixels.len() as u64));
            has_rows && header.count("NAXIS1") == Ok(layout.row_bytes() as u64)
        };
        let (mut tables, mut place) = (Vec::new(), primary.places[2]);
        for number in 1..=layout.tables() {
            let table = Unit::read(&mut file, place, length).filter(fits);
            let table = table
                .ok_or_else(|| unfit(path, format!("this file is damaged or cut short, in its table {number}")))?;
            if table.is_damaged(&mut file).map_err(failed)? {
                return Err(unfit(
                    path,
                    format!("this file is damaged: its table {number} does not match its CHECKSUM"),
                ));
            }
            tables.push(table.places[1]);
            place = table.places[2];
        }
        Ok(Saved { path: path.into(), record, tables })
    }

    /// Hands over the rows of a map, in batches of one stop whose directions are pixels of the whole sky.
    pub fn each_batch(&self, mut take: impl FnMut(&Batch) -> Result<(), Error>) -> Result<(), Error> {
        let Saved { path, record, tables } = self;
        let (layout, pixels, failed) =
            (Layout::new(record)?, record.pixels().unwrap_or_default(), |error| unfit(path, error));
        let mut file = File::open(path).map_err(failed)?;
        for (stop, table) in tables.iter().enumerate() {
            file.seek(SeekFrom::Start(*table)).map_err(failed)?;
            for start in pixels.clone().step_by(ROWS) {
                let mut bytes = vec![0; (pixels.end - start).min(ROWS) * layout.row_bytes()];
                file.read_exact(&mut bytes).map_err(failed)?;
                let (mut values, mut statuses) = (Vec::new(), Vec::new());
                for (pixel, row) in (start as u64..).zip(bytes.chunks(layout.row_bytes())) {
                    let (label, row) = row.split_at(record.shard.map_or(0, |_| PIXEL));
                    let status =
                        layout.decode(row, &mut values).filter(|_| label.is_empty() || label == pixel.to_be_bytes());
                    statuses.push(status.ok_or_else(|| unfit(path, format!("this file is damaged at pixel {pixel}")))?);
                }
                let origins = (start..).take(statuses.len()).map(|pixel| [pixel, stop]).collect();
                let rows = values.chunks(record.columns.len()).collect();
                take(&Batch { rows, statuses: &statuses, origins, inputs: Vec::new() })?;
            }
        }
        Ok(())
    }
}
