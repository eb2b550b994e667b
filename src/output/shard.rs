//! Reads a shard's record, and finds its rows.
//!
//! Places come from the file's own headers, so that a later release may write other cards.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::Record;
use super::fits::Layout;
use super::header::{BLOCK, CARD};
use crate::Error;

pub(super) fn unfit(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Request(format!("{}: {why}", path.display()))
}

/// Where the data of one HDU lie.
struct Unit {
    start: u64,
    /// The lengths of its first two axes.
    axes: [u64; 2],
    /// Whether its header has Pastcone's mark.
    ours: bool,
}

impl Unit {
    /// Reads the header at `place`, whose first keyword is `first`.
    fn read(file: &mut BufReader<File>, place: u64, first: &str) -> Option<Unit> {
        file.seek(SeekFrom::Start(place)).ok()?;
        let (mut card, mut axes, mut ours) = ([0; CARD], [0, 1], false);
        for index in 0.. {
            file.read_exact(&mut card).ok()?;
            let (key, value) = std::str::from_utf8(&card).ok()?.split_at_checked(8)?;
            let count = || value.strip_prefix('=')?.split('/').next()?.trim().parse().ok();
            match key.trim_end() {
                key if (index == 0) != (key == first) => return None,
                "NAXIS1" => axes[0] = count()?,
                "NAXIS2" => axes[1] = count()?,
                "PCFORMAT" => ours = true,
                "END" => break,
                _ => {}
            }
        }
        Some(Unit { start: file.stream_position().ok()?.next_multiple_of(BLOCK as u64), axes, ours })
    }

    fn end(&self) -> Option<u64> {
        self.axes[0].checked_mul(self.axes[1])?.checked_next_multiple_of(BLOCK as u64)?.checked_add(self.start)
    }
}

pub(super) struct Shard {
    pub path: PathBuf,
    pub record: Record,
    /// Which shard it is, from 1, and of how many.
    pub number: usize,
    pub count: usize,
    /// Where each stop's rows start.
    pub tables: Vec<u64>,
}

impl Shard {
    pub fn open(path: &Path) -> Result<Shard, Error> {
        let metadata = path.metadata().map_err(|error| unfit(path, error))?;
        let foreign = || {
            unfit(path, "this is not a FITS file from `pastcone sky --shard I/N --out FILE.fits`, or it is cut short")
        };
        if !metadata.is_file() {
            return Err(foreign());
        }
        let mut file = BufReader::new(File::open(path).map_err(|error| unfit(path, error))?);
        let primary = Unit::read(&mut file, 0, "SIMPLE").filter(|unit| unit.ours).ok_or_else(foreign)?;
        let within = |unit: &Unit| unit.end().filter(|end| *end <= metadata.len());
        let (mut place, mut json) = (within(&primary).ok_or_else(foreign)?, Vec::new());
        file.seek(SeekFrom::Start(primary.start))
            .and_then(|_| (&mut file).take(primary.axes[0]).read_to_end(&mut json))
            .map_err(|error| unfit(path, error))?;
        let record = Record::from_json(&json).map_err(|error| unfit(path, error))?;
        let [number, count] = record.shard.ok_or_else(|| unfit(path, "this is a whole result, not a shard"))?;
        let layout = Layout::new(&record).map_err(|error| unfit(path, error))?;
        let axes = [layout.row_bytes(), record.pixels().unwrap_or_default().len()].map(|length| length as u64);
        let mut tables = Vec::new();
        for stop in 1..=layout.tables() {
            let table = Unit::read(&mut file, place, "XTENSION").filter(|table| table.axes == axes);
            let (start, end) = table.and_then(|table| Some((table.start, within(&table)?))).ok_or_else(|| {
                unfit(path, format!("shard {number}/{count} is damaged or cut short, in its table STOP{stop}"))
            })?;
            tables.push(start);
            place = end;
        }
        Ok(Shard { path: path.into(), record, number, count, tables })
    }
}
