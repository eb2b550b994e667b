//! Traces a row for each source of a catalogue, in bounded memory.

use std::borrow::Cow;
use std::path::Path;

use pastcone_text::{Catalogue, Choice, Input, Source, with_decimal_point};

use crate::output::{self, Batch, Destination, Encoder, Format, InputColumn, Record};
use crate::report::Tally;
use crate::{Column, Direction, Error, Rays, Stops, Trace};

/// Results that are held at once.
const ROWS: usize = 32_768;
/// Bytes of the catalogue's own cells that are held at once.
const TEXT: usize = 16 << 20;

/// A catalogue, and what to take from it.
struct Sources<'a> {
    input: Input,
    name: &'a str,
    choice: Choice,
}

/// What a first reading has shown.
struct Survey {
    count: usize,
    has_decimal_commas: bool,
    record: output::Catalogue,
    /// The lines to tell the user.
    lines: Vec<String>,
}

impl Sources<'_> {
    fn unfit(&self, why: impl std::fmt::Display) -> Error {
        Error::Request(format!("{}: {why}", self.name))
    }

    fn open(&self) -> Result<Catalogue, Error> {
        Catalogue::open(&self.input, &self.choice).map_err(|error| self.unfit(error))
    }

    /// Reads the whole file, so that a bad row is found before any ray is traced.
    fn survey(&self, results: &[&str]) -> Result<Survey, Error> {
        const NAMED: usize = 10;
        let (mut catalogue, mut count, mut bad, mut messages) = (self.open()?, 0, 0, Vec::new());
        // Only the last row settles whether commas are decimal marks, so the columns are sized both ways.
        let mut columns = [(); 2].map(|()| InputColumn::distinct(catalogue.fields(), results.iter().copied()));
        for row in &mut catalogue {
            match row {
                Ok(source) => {
                    count += 1;
                    for (at, cell) in source.cells.iter().enumerate() {
                        columns[0][at].admit(cell);
                        columns[1][at].admit(&with_decimal_point(cell));
                    }
                }
                Err(error) => {
                    bad += 1;
                    messages.extend((bad <= NAMED).then(|| self.unfit(error).to_string()));
                }
            }
        }
        messages.extend((bad > NAMED).then(|| format!("and {} more bad rows", bad - NAMED)));
        match (bad, count, catalogue.skipped()) {
            (1.., ..) => Err(Error::Request(messages.join("\n"))),
            (_, 0, 0) => Err(self.unfit("it has no sources")),
            (_, 0, skipped) => Err(self.unfit(format!("each of its {skipped} rows lacks a value"))),
            _ => Ok(self.findings(
                &catalogue,
                count,
                std::mem::take(&mut columns[usize::from(catalogue.has_decimal_commas())]),
            )),
        }
    }

    fn findings(&self, catalogue: &Catalogue, count: usize, columns: Vec<InputColumn>) -> Survey {
        let (Choice { columns: chosen, skip_missing, .. }, file, taken) =
            (self.choice.clone(), self.name, catalogue.taken());
        let skipped = skip_missing.then(|| {
            format!("; skipped {} of {} rows for a missing value", catalogue.skipped(), count + catalogue.skipped())
        });
        let warnings = catalogue.warnings().iter().map(|warning| format!("warning: {file}: {warning}"));
        Survey {
            count,
            has_decimal_commas: catalogue.has_decimal_commas(),
            lines: warnings.chain([format!("{file}: {taken}{}", skipped.unwrap_or_default())]).collect(),
            record: output::Catalogue { file: file.into(), chosen, skip_missing, taken, columns },
        }
    }
}

/// The next sources, as many as are held at once.
fn next_sources(
    catalogue: &mut Catalogue,
    rows_each: usize,
    has_decimal_commas: bool,
) -> Result<Vec<Source>, pastcone_text::Error> {
    let (mut sources, mut text) = (Vec::new(), 0);
    while sources.len() * rows_each < ROWS && text < TEXT {
        let Some(mut source) = catalogue.next().transpose()? else { break };
        for cell in &mut source.cells {
            if has_decimal_commas && let Cow::Owned(respelled) = with_decimal_point(cell) {
                *cell = respelled;
            }
            text += cell.len() + size_of::<String>();
        }
        sources.push(source);
    }
    Ok(sources)
}

/// Traces every source of a file to its own redshift, or to the request's stops if it has any.
///
/// Messages call the file by the name that comes with its path. `tell` is given each line that says what was taken from
/// it, before the tracing. `watch` is given the sources done and their total, and may stop the work.
pub fn trace_catalogue(
    trace: &Trace,
    (path, name): (&Path, &str),
    choice: Choice,
    out: Option<&Path>,
    tell: impl FnMut(&str),
    mut watch: impl FnMut(usize, usize) -> bool,
) -> Result<Tally, Error> {
    let (redshift, format, mut request) = (trace.stops.values().is_empty(), Format::of(out), trace.clone());
    if redshift {
        (request.stops, request.paired) = (Stops::Redshift(vec![0.0]), true);
    }
    request.check()?;
    let (mut destination, mut tally) = (Destination::open(out)?, Tally::default());
    let file = Sources { input: Input::file(path), name, choice: Choice { redshift, ..choice } };
    let record = Record::new(trace, None);
    let results = record.columns.iter().map(|(name, _)| name.as_str());
    let survey =
        file.survey(&results.chain((format != Format::Csv).then_some(Column::Status.name())).collect::<Vec<&str>>())?;
    survey.lines.iter().map(String::as_str).for_each(tell);
    let encoder = Encoder::start(format, &Record { catalogue: Some(survey.record), ..record }, &mut destination)?;
    let mut catalogue = file.open()?;
    loop {
        let sources = next_sources(&mut catalogue, request.rows_per_ray(), survey.has_decimal_commas)
            .map_err(|error| file.unfit(error))?;
        if sources.is_empty() {
            output::end(&encoder, &mut destination, tally.rows)?;
            return tally.conclude(destination).map(|()| tally);
        }
        if redshift {
            request.stops = Stops::Redshift(sources.iter().filter_map(|source| source.z).collect());
        }
        let prepare = |rays: Rays, _| {
            let inputs = rays.origins().map(|[source, _]| &sources[source].cells[..]).collect();
            (encoder.encode(&Batch { inputs, ..Batch::from(&rays) }), rays)
        };
        let before = tally.rays;
        let sink = |(encoded, rays)| {
            tally.add(&rays);
            destination.write(encoded)
        };
        let direction = |index: usize| Direction::new(sources[index].theta, sources[index].phi);
        request.stream(sources.len(), direction, prepare, sink, |done| watch(before + done, survey.count))?;
    }
}
