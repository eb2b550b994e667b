//! One command's outputs, from the check that they can be written to the last line of its summary.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::streams::{note, warn};
use crate::data::progress_lines;
use crate::output::{self, Batch, Destination, Encoder, Record};
use crate::pictures::{Kind, Picture, carry};
use crate::report::{Summary, Tally};
use crate::{Column, Direction, Error, Progress, Rays, Trace, Vector3};

/// A progress bar that shows only on a terminal, and only once the work has proved long.
pub(super) fn progress() -> impl FnMut(usize, usize) -> bool {
    let (start, mut bar) = (Instant::now(), None);
    move |done, total| {
        if start.elapsed() > Duration::from_millis(400) {
            let style = || {
                ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} rays, {eta} left")
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
            };
            bar.get_or_insert_with(|| ProgressBar::new(total as u64).with_style(style())).set_position(done as u64);
        }
        true
    }
}

/// Says how far the reading and preparing of data have come. Lines serve a batch job's log as well as a terminal.
pub(super) fn preparing() -> impl FnMut(Progress) -> bool {
    let mut line = progress_lines();
    move |progress| {
        line(progress).inspect(|line| note(&format!("{line}\n")));
        true
    }
}

/// Refuses outputs that would replace an input, or each other.
pub(super) fn protect(inputs: &[PathBuf], outputs: [Option<&Path>; 2]) -> Result<(), Error> {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<PathBuf> = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
    for path in outputs.into_iter().flatten() {
        if resolve(path).is_some_and(|path| taken.contains(&path)) {
            return Err(Error::Request(format!(
                "{} is also an input or another output; choose another name",
                path.display()
            )));
        }
        taken.extend(resolve(path));
    }
    const FOREIGN: [&str; 16] = [
        "png", "pdf", "svg", "eps", "jpg", "jpeg", "gz", "fz", "zip", "npy", "npz", "h5", "hdf5", "xlsx", "parquet",
        "json",
    ];
    /// Formats that are not written either, under whose endings CSV has always been.
    const MISLEADING: [&str; 26] = [
        "vot", "votable", "xml", "tbl", "ipac", "mrt", "cds", "tsv", "tab", "html", "htm", "tex", "md", "yaml", "yml",
        "xls", "ods", "hdf", "he5", "nc", "asdf", "pkl", "feather", "bz2", "xz", "zst",
    ];
    let ends_in = |path: &Path, endings: &[&str]| {
        path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
    };
    match outputs {
        [Some(out), _] if ends_in(out, &FOREIGN) => Err(Error::Request(format!(
            "{} names a format that `--out` does not write: it writes FITS (.fits), ECSV (.ecsv) or CSV, and `--plot` draws",
            out.display()
        ))),
        [_, Some(plot)] if !ends_in(plot, &["png"]) => {
            Err(Error::Request(format!("a plot is a PNG, so {} should end in .png", plot.display())))
        }
        [Some(out), _] if ends_in(out, &MISLEADING) => {
            warn(&format!("{} will hold CSV, whatever its ending; .ecsv and .fits keep the units", out.display()));
            Ok(())
        }
        _ => Ok(()),
    }
}

/// Everything that takes rows in order.
struct Sinks {
    destination: Destination,
    picture: Option<(Picture, Destination)>,
    summary: Option<Summary>,
    tally: Tally,
    first_pixel: usize,
}

pub(super) struct Session {
    /// The request, with any columns that the picture and the summary need after those that are written.
    pub trace: Trace,
    encoder: Encoder,
    sinks: Sinks,
}

impl Sinks {
    fn take(&mut self, rays: &Rays, encoded: output::Encoded, sights: &[Vector3<f64>]) -> Result<(), Error> {
        let batch = Batch::from(rays);
        self.tally.add(rays);
        self.summary.iter_mut().for_each(|summary| summary.add(&batch, sights));
        self.picture.iter_mut().for_each(|(picture, _)| picture.add(&batch, self.first_pixel));
        self.destination.write(encoded)
    }
}

impl Session {
    /// Checks the request, then opens the outputs.
    pub fn open(
        mut trace: Trace,
        record: &Record,
        out: Option<&Path>,
        plot: Option<(&Path, Kind)>,
    ) -> Result<Session, Error> {
        trace.check()?;
        let picture = plot
            .map(|(path, kind)| Ok::<_, Error>((Picture::new(kind, &mut trace)?, Destination::file(path)?)))
            .transpose()?;
        let summary = record.sky.map(|_| {
            if record.may_be_last_scattering() {
                carry(&mut trace, Column::Redshift);
            }
            Summary::new(record, Some(&trace.columns))
        });
        let summary = summary.transpose()?;
        let (encoder, mut destination) = output::begin(out, record)?;
        if picture.is_some() {
            destination.outlast_reader();
        }
        let first_pixel = record.pixels().map_or(0, |pixels| pixels.start);
        Ok(Session {
            trace,
            encoder,
            sinks: Sinks { destination, picture, summary, tally: Tally::default(), first_pixel },
        })
    }

    /// Traces rays, and writes them as they come.
    pub fn stream(&mut self, count: usize, direction: impl Fn(usize) -> Direction + Sync) -> Result<(), Error> {
        let (Session { trace, encoder, sinks }, mut progress) = (self, progress());
        let prepare = |rays: Rays, sights: Vec<Vector3<f64>>| (encoder.encode(&Batch::from(&rays)), rays, sights);
        trace.stream(
            count,
            direction,
            prepare,
            |(encoded, rays, sights)| sinks.take(&rays, encoded, &sights),
            |done| progress(done, count),
        )
    }

    /// Writes rays that are traced already.
    pub fn write(&mut self, rays: &Rays) -> Result<(), Error> {
        self.sinks.take(rays, self.encoder.encode(&Batch::from(rays)), &[])
    }

    /// Gives the outputs their names, reports, and says whether any ray succeeded.
    pub fn close(self) -> Result<bool, Error> {
        let Sinks { mut destination, picture, summary, mut tally, .. } = self.sinks;
        output::end(&self.encoder, &mut destination, tally.rows)?;
        tally.conclude(destination)?;
        if let Some((picture, mut destination)) = picture {
            destination.write(vec![(None, picture.draw()?)])?;
            tally.conclude(destination)?;
            note(&picture.caveat());
        }
        if summary.is_some() || !tally.failures.is_empty() {
            note(&tally.report(&self.trace.model));
        }
        summary.inspect(|summary| note(&summary.report()));
        Ok(tally.any_ok)
    }
}
