//! Traces a row for each source of a catalogue, in bounded memory.

use std::path::Path;

use pastcone_text::{Catalogue, Choice, Input, Source, spreadsheet_safe, with_decimal_point};

use crate::output::{Destination, cells, is_fits};
use crate::report::Tally;
use crate::{Column, Direction, Error, Stops, Trace};

/// Results that are held at once.
const ROWS: usize = 32_768;
/// Bytes of the catalogue's own cells that are held at once.
const TEXT: usize = 16 << 20;

fn unfit(path: &Path, error: &pastcone_text::Error) -> Error {
    Error::Request(format!("{}: {error}", path.display()))
}

fn open(path: &Path, redshift: bool) -> Result<Catalogue, pastcone_text::Error> {
    Catalogue::open(&Input::file(path), &Choice { redshift, ..Choice::default() })
}

/// Reads the whole file, so that a bad row is found before any ray is traced. Gives the number of
/// sources, and whether the file has decimal commas.
fn validate(path: &Path, own_redshift: bool) -> Result<(usize, bool), Error> {
    const NAMED: usize = 10;
    let (mut sources, mut bad, mut messages) = (0, 0, Vec::new());
    let mut catalogue = open(path, own_redshift).map_err(|error| unfit(path, &error))?;
    for row in &mut catalogue {
        sources += 1;
        if let Err(error) = row {
            bad += 1;
            messages.extend((bad <= NAMED).then(|| unfit(path, &error).to_string()));
        }
    }
    messages.extend((bad > NAMED).then(|| format!("and {} more bad rows", bad - NAMED)));
    if bad == 0 { Ok((sources, catalogue.has_decimal_commas())) } else { Err(Error::Request(messages.join("\n"))) }
}

/// The catalogue's names, made distinct from the results' and from each other, then the results'.
fn header(names: &[String], columns: &[Column]) -> Vec<String> {
    let results = || columns.iter().map(|column| column.name().to_owned());
    let mut taken: std::collections::HashSet<String> = results().map(|name| name.to_lowercase()).collect();
    let originals: std::collections::HashSet<String> = names.iter().map(|name| name.to_lowercase()).collect();
    let distinct = names.iter().enumerate().map(|(at, name)| {
        let stem = if name.is_empty() { format!("input_{}", at + 1) } else { format!("input_{name}") };
        let others = [stem.clone()].into_iter().chain((at + 1..).map(|count| format!("{stem}_{count}")));
        let own = (!name.is_empty()).then(|| name.clone());
        let mut candidates = own.into_iter().chain(others.filter(|other| !originals.contains(&other.to_lowercase())));
        spreadsheet_safe(&candidates.find(|candidate| taken.insert(candidate.to_lowercase())).unwrap_or_default())
            .into_owned()
    });
    distinct.collect::<Vec<String>>().into_iter().chain(results()).collect()
}

fn encode(records: impl FnOnce(&mut csv::Writer<Vec<u8>>) -> csv::Result<()>) -> Result<Vec<u8>, Error> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    records(&mut writer).map_err(|error| Error::Output(error.to_string()))?;
    writer.into_inner().map_err(|error| Error::Output(error.to_string()))
}

/// Traces every source to its own redshift, or to the request's stops if it has any, and writes CSV.
///
/// `watch` is given the sources done and their total, and may stop the work.
pub fn trace_catalogue(
    trace: &Trace,
    path: &Path,
    out: Option<&Path>,
    mut watch: impl FnMut(usize, usize) -> bool,
) -> Result<Tally, Error> {
    if out.is_some_and(is_fits) {
        return Err(Error::Request("a catalogue's results hold its text, so they are written as CSV, not FITS".into()));
    }
    let own_redshift = trace.stops.values().is_empty();
    let mut request = trace.clone();
    if own_redshift {
        (request.stops, request.paired) = (Stops::Redshift(vec![0.0]), true);
    }
    request.check()?;
    let mut destination = Destination::open(out)?;
    let ((total, decimal_commas), mut tally) = (validate(path, own_redshift)?, Tally::default());
    let mut catalogue = open(path, own_redshift).map_err(|error| unfit(path, &error))?;
    destination.write(vec![(
        None,
        encode(|writer| {
            writer.write_record(header(
                &catalogue.fields().iter().map(|field| field.name.clone()).collect::<Vec<_>>(),
                &trace.columns,
            ))
        })?,
    )])?;
    loop {
        let (mut sources, mut text): (Vec<Source>, usize) = (Vec::new(), 0);
        while let Some(source) =
            (sources.len() * request.rows_per_ray() < ROWS && text < TEXT).then(|| catalogue.next()).flatten()
        {
            let source = source.map_err(|error| unfit(path, &error))?;
            text += source.cells.iter().map(|field| field.len() + size_of::<String>()).sum::<usize>();
            sources.push(source);
        }
        if sources.is_empty() {
            return tally.conclude(destination).map(|()| tally);
        }
        if own_redshift {
            request.stops = Stops::Redshift(sources.iter().filter_map(|source| source.z).collect());
        }
        let prepare = |rays: crate::Rays, _| {
            let bytes = encode(|writer| {
                for ((row, status), [source, _]) in rays.rows().zip(rays.statuses()).zip(rays.origins()) {
                    let mut record = csv::StringRecord::new();
                    for field in &sources[source].cells {
                        let field = if decimal_commas { with_decimal_point(field) } else { field.into() };
                        record.push_field(&spreadsheet_safe(&field));
                    }
                    cells(&trace.columns, row, *status, |cell| record.push_field(cell));
                    writer.write_record(&record)?;
                }
                Ok(())
            });
            (bytes, rays)
        };
        let before = tally.rays;
        let sink = |(bytes, rays): (Result<Vec<u8>, Error>, crate::Rays)| {
            tally.add(&rays);
            destination.write(vec![(None, bytes?)])
        };
        let direction = |index: usize| Direction::new(sources[index].theta, sources[index].phi);
        request.stream(sources.len(), direction, prepare, sink, |done| watch(before + done, total))?;
    }
}
