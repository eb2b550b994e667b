//! Whole results that are held as plain numbers, to and from their files.

use std::path::Path;

use pastcone_text::{Input, Table, spreadsheet_safe};

use super::batch::Batch;
use super::record::Record;
use super::saved::{Saved, unfit};
use super::text::RECORD;
use super::writer::{begin, end};
use crate::{Column, Error, Status};

/// A result, with its rows in the order in which they were asked for.
pub struct Stored {
    /// Its request.
    pub record: Record,
    /// The values of the record's columns, row after row.
    pub values: Vec<f64>,
    /// Each row's status.
    pub statuses: Vec<Status>,
    /// Each row's cells from its catalogue, if there is one.
    pub inputs: Vec<Vec<String>>,
}

/// Writes a result as the command line would. Its parts are those of [`Stored`].
pub fn write_table(
    path: &Path,
    record: &Record,
    values: &[f64],
    statuses: &[Status],
    inputs: &[Vec<String>],
) -> Result<(), Error> {
    let (width, stops) = (record.columns.len().max(1), record.stops.values.len().max(1));
    let cells = if record.catalogue.is_some() { statuses.len() } else { 0 };
    if values.len() != width * statuses.len()
        || record.pixels().is_some_and(|pixels| pixels.len() * stops != statuses.len())
        || inputs.len() != cells
        || inputs.iter().any(|cells| cells.len() != record.inputs().len())
    {
        return Err(Error::Request("these values do not have the shape of their record".into()));
    }
    let (encoder, mut destination) = begin(Some(path), record)?;
    let rows = stops * (4096 / stops).max(1);
    for (at, (values, statuses)) in values.chunks(rows * width).zip(statuses.chunks(rows)).enumerate() {
        let origins = (at * rows..).take(statuses.len()).map(|row| [row / stops, row % stops]).collect();
        let inputs = inputs.iter().skip(at * rows).take(rows).map(Vec::as_slice).collect();
        destination.write(encoder.encode(&Batch {
            rows: values.chunks(width).collect(),
            statuses,
            origins,
            inputs,
        }))?;
    }
    end(&encoder, &mut destination, statuses.len())?;
    destination.commit()
}

fn read_map(saved: &Saved) -> Result<Stored, Error> {
    let (record, pixels) = (saved.record.clone(), saved.record.pixels().unwrap_or_default());
    let (width, stops, mut values) = (record.columns.len(), record.stops.values.len(), Vec::new());
    values
        .try_reserve_exact(pixels.len() * stops * width)
        .map_err(|_| unfit(&saved.path, "this map does not fit in memory"))?;
    values.resize(pixels.len() * stops * width, 0.0);
    let mut statuses = vec![Status::Ok; pixels.len() * stops];
    saved.each_batch(|batch| {
        for ((row, status), [pixel, stop]) in batch.rows.iter().zip(batch.statuses).zip(&batch.origins) {
            let at = (pixel - pixels.start) * stops + stop;
            values[at * width..][..width].copy_from_slice(row);
            statuses[at] = *status;
        }
        Ok(())
    })?;
    Ok(Stored { record, values, statuses, inputs: Vec::new() })
}

/// A cell without the apostrophe that kept it from a spreadsheet.
fn unguarded(cell: String) -> String {
    cell.strip_prefix('\'').filter(|text| spreadsheet_safe(text) == cell).map(String::from).unwrap_or(cell)
}

/// The rows of ECSV or of a plain FITS table, in which a status is its word or its code.
fn read_rows(table: Table, record: Record, path: &Path) -> Result<Stored, Error> {
    let place = |name: &str| table.column(name).map_err(|error| unfit(path, error));
    let (status, columns) = (place(Column::Status.name())?, record.columns.iter().map(|(name, _)| place(name)));
    let columns = columns.collect::<Result<Vec<usize>, Error>>()?;
    let mut stored = Stored { record, values: Vec::new(), statuses: Vec::new(), inputs: Vec::new() };
    for row in table {
        let mut row = row.map_err(|error| unfit(path, error))?;
        let bad = |at: usize| {
            unfit(
                path,
                row.place.error(format!("`{}` cannot stand in column {}", row.cells[at].escape_debug(), at + 1)),
            )
        };
        let by_code = || Status::ALL.get(row.cells[status].parse::<usize>().ok()?);
        let known = *Status::ALL
            .iter()
            .find(|known| known.word() == row.cells[status])
            .or_else(by_code)
            .ok_or_else(|| bad(status))?;
        for &at in &columns {
            stored.values.push(match row.cells[at].as_str() {
                _ if at == status => f64::from(known as u8),
                "" => f64::NAN,
                cell => cell.parse().map_err(|_| bad(at))?,
            });
        }
        stored.statuses.push(known);
        if stored.record.catalogue.is_some() {
            row.cells.resize(stored.record.inputs().len(), String::new());
            stored.inputs.push(row.cells.into_iter().map(unguarded).collect());
        }
    }
    let wanted = stored.record.pixels().map(|pixels| pixels.len() * stored.record.stops.values.len());
    match wanted.filter(|wanted| *wanted != stored.statuses.len()) {
        Some(wanted) => Err(unfit(path, format!("it has {} of its map's {wanted} rows", stored.statuses.len()))),
        None => Ok(stored),
    }
}

/// Reads a FITS or ECSV file of results.
pub fn read(path: &Path) -> Result<Stored, Error> {
    let table = Table::open(&Input::file(path), &[]).map_err(|error| unfit(path, error))?;
    if let Some((_, json)) = table.meta.iter().find(|(key, _)| key == RECORD) {
        let record = Record::from_json(json.as_bytes()).map_err(|error| unfit(path, error))?;
        return read_rows(table, record, path);
    }
    if !table.format().starts_with("FITS") {
        return Err(unfit(
            path,
            "it holds no record: only the FITS and ECSV files that Pastcone writes can be read back",
        ));
    }
    let saved = Saved::open(path)?;
    if saved.record.sky.is_some() { read_map(&saved) } else { read_rows(table, saved.record, path) }
}
