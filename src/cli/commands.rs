//! What each command does. Those that trace say whether any ray succeeded.

use std::path::{Path, PathBuf};

use pastcone_metrics::FILES;
use pastcone_text::{Choice, Dimension};

use super::args::{FindArgs, ShowArgs, SkyArgs, TraceArgs, TrackArgs};
use super::session::{Session, progress, protect};
use super::streams::{note, warn};
use super::values::{direction, event};
use crate::catalogue::trace_catalogue;
use crate::output::{Find, Record, Shards, Track, is_fits};
use crate::pictures::Kind;
use crate::report::{self, Style, Summary, table};
use crate::sky::shard;
use crate::{Column, Direction, Error, Images, Sky, Stops, Trace, Verification};

fn angles(direction: &Direction) -> [f64; 2] {
    [direction.theta, direction.phi]
}

pub(super) fn trace(args: &TraceArgs) -> Result<bool, Error> {
    let common = &args.common;
    let mut trace = common.trace(|model| match args.catalogue {
        Some(_) => Ok(args.stops.given(model)?.unwrap_or_else(|| Trace::new(model, Stops::Redshift(Vec::new())))),
        None => args.stops.needed(model),
    })?;
    (trace.all_crossings, trace.path) = (args.all_crossings, args.path);
    trace.derivatives.clone_from(&args.derivatives.by);
    if args.all_crossings && !common.has_columns() && trace.max_chi.is_some() {
        trace.columns.extend([Column::Crossing, Column::Crossings, Column::NumberCountSum]);
    }
    let (out, plot) = (common.out.as_deref(), args.plot.as_deref());
    protect(&common.inputs(&trace).into_iter().chain(args.catalogue.clone()).collect::<Vec<_>>(), [out, plot])?;
    if let Some(catalogue) = &args.catalogue {
        let choice = Choice { columns: args.chosen.clone(), skip_missing: args.skip_missing, ..Choice::default() };
        let tell = |line: &str| note(&format!("{line}\n"));
        let tally =
            trace_catalogue(&trace, (catalogue, &catalogue.display().to_string()), choice, out, tell, progress())?;
        note(&tally.report(&trace.model));
        return Ok(tally.any_ok);
    }
    let directions =
        args.direction.iter().map(|given| direction(given, &trace.model)).collect::<Result<Vec<_>, _>>()?;
    directions.iter().try_for_each(Direction::check)?;
    let plot = plot.map(|path| (path, Kind::Curves { directions: directions.len() }));
    let record = Record { directions: Some(directions.iter().map(angles).collect()), ..Record::new(&trace, None) };
    let mut session = Session::open(trace.clone(), &record, out, plot)?;
    session.stream(directions.len(), |index| directions[index])?;
    let any_ok = session.close()?;
    if args.verify {
        note(&verification(&trace.verify(&directions, |_| true)?));
    }
    Ok(any_ok)
}

fn verification(rows: &[Option<Verification>]) -> String {
    let small = |value: f64| if value.is_nan() { "not reached".into() } else { format!("{value:.1e}") };
    let head = ["row", "Lie-dragged vectors", "Lie-dragged duals", "deviated duals", "drift of k.k", "drift of k.e"];
    let mut methods = vec![head.map(String::from).to_vec()];
    let mut changes: Vec<(Column, f64)> = Vec::new();
    for (number, row) in (1..).zip(rows).filter_map(|(number, row)| Some((number, row.as_ref()?))) {
        let cells =
            [row.dragged_vectors, row.dragged_duals, row.deviated_duals, row.null_drift, row.basis_drift].map(small);
        methods.push([format!("{number}")].into_iter().chain(cells).collect());
        changes.resize(row.changes.len(), (Column::Chi, 0.0));
        for (most, (column, change)) in changes.iter_mut().zip(&row.changes) {
            *most = (*column, if *change > most.1 || change.is_nan() { *change } else { most.1 });
        }
    }
    let changes: Vec<Vec<String>> =
        changes.into_iter().map(|(column, change)| vec![column.to_string(), small(change)]).collect();
    format!(
        "Relative disagreement of the other methods with deviation of the vectors, and drifts:\n{}Largest change of each column under a tighter tolerance:\n{}",
        table(&methods),
        table(&changes)
    )
}

pub(super) fn sky(args: &SkyArgs) -> Result<bool, Error> {
    let sky = if args.nested { Sky::nested(args.nside) } else { Sky::ring(args.nside) }?;
    let (mut trace, out, plot) =
        (args.common.trace(|model| args.stops.needed(model))?, args.common.out.as_deref(), args.plot.as_deref());
    trace.derivatives.clone_from(&args.derivatives.by);
    protect(&args.common.inputs(&trace), [out, plot])?;
    let shard = args.shard.map(|given| shard(sky, given)).transpose()?.map(|(shard, _)| shard);
    if args.shard.is_some() && !out.is_some_and(is_fits) {
        note("note: `pastcone merge` joins only shards that were written with `--out FILE.fits`\n");
    }
    let record = Record { shard, ..Record::new(&trace, Some(sky)) };
    let (pixels, mut session) = (
        record.pixels().unwrap_or_default(),
        Session::open(trace, &record, out, plot.map(|path| (path, Kind::Maps(sky))))?,
    );
    session.stream(pixels.len(), |index| sky.direction(pixels.start + index))?;
    session.close()
}

pub(super) fn merge(paths: &[PathBuf], out: &Path) -> Result<bool, Error> {
    let shards = Shards::open(paths)?;
    shards.warning().inspect(|warning| warn(warning));
    let (record, sky) = (shards.record(), shards.sky());
    let mut summary = Summary::new(&record, None)?;
    shards.join(out, |batch| {
        let sights: Vec<_> = batch.origins.iter().map(|[pixel, _]| sky.direction(*pixel).axes()[0]).collect();
        summary.add(batch, &sights);
    })?;
    note(&summary.report());
    Ok(true)
}

pub(super) fn track(args: &TrackArgs) -> Result<bool, Error> {
    let (mut trace, out, plot) =
        (args.common.trace(|model| args.stops.needed(model))?, args.common.out.as_deref(), args.plot.as_deref());
    if !trace.columns.contains(&Column::Tau) {
        trace.columns.insert(0, Column::Tau);
    }
    protect(&args.common.inputs(&trace), [out, plot])?;
    let (start, samples) = (direction(&args.direction, &trace.model)?, args.samples);
    let duration = args.duration.of("`--duration`", Some(Dimension::LENGTH), &trace.model)?;
    let track = Some(Track { direction: angles(&start), duration, samples });
    let record = Record { track, ..Record::new(&trace, None) };
    let (mut session, mut progress) =
        (Session::open(trace, &record, out, plot.map(|path| (path, Kind::Path)))?, progress());
    let rays = session.trace.track(start, duration, samples, move |done| progress(done, samples))?;
    session.write(&rays)?;
    session.close()
}

pub(super) fn find(args: &FindArgs) -> Result<bool, Error> {
    let (mut trace, out) =
        (args.common.trace(|model| Ok(Trace::new(model, Stops::Time(Vec::new()))))?, args.common.out.as_deref());
    let source = event("--source", &args.source, &trace.model)?;
    let near = args.direction.as_ref().map(|given| direction(given, &trace.model)).transpose()?;
    trace.stops = Stops::Time(vec![source[0]]);
    protect(&args.common.inputs(&trace), [out, None])?;
    if args.all && !args.common.has_columns() {
        trace.columns.extend(Images::COLUMNS);
    }
    let find = Some(Find { source: source.into(), direction: near.as_ref().map(angles), all: args.all });
    let mut session = Session::open(trace.clone(), &Record { find, ..Record::new(&trace, None) }, out, None)?;
    if !args.all {
        session.write(&trace.find(source, near, |_| true)?)?;
        return session.close();
    }
    let images = trace.find_all(source, |_| true)?;
    session.write(&images.rays)?;
    note(&format!("{}\n", images.extent));
    images.warning.inspect(|warning| warn(warning));
    session.close()
}

pub(super) fn show(args: &ShowArgs) -> Result<String, Error> {
    let style = if args.latex {
        Style::Latex
    } else if args.rust {
        Style::Rust
    } else {
        Style::Text
    };
    match args.model.model_to_show() {
        Ok(model) => report::show(&model, style),
        // A file with open functions has Christoffel symbols, though it has no kernels.
        Err(error @ Error::Metric(_)) if style != Style::Rust && error.to_string().starts_with("the open function") => {
            report::show_symbols(&args.model.metric, style)
        }
        Err(error) => Err(error),
    }
}

pub(super) fn list(columns: bool) -> String {
    if columns {
        let single =
            Column::ALL.iter().filter(|column| !Column::BASIS.contains(column) && !Column::DUAL.contains(column));
        let groups = [
            ("delay", "with `find --all`, the observer's proper time by which an image lags the first"),
            ("NAME_error", "an estimate of the numerical error of any result, such as d_A_error"),
            ("NAME_by_PARAMETER", "the derivative of a result, such as d_A_by_H0; `--derivatives` adds these"),
            ("default", "the columns from theta to status"),
            ("basis", "the light-cone basis: e_tau_0 to e_phi_3"),
            ("dual", "its inverse: dual_tau_0 to dual_phi_3"),
        ];
        let rows = single.map(|column| (column.name(), column.meaning())).chain(groups);
        return table(&rows.map(|(name, meaning)| vec![name.into(), meaning.into()]).collect::<Vec<_>>());
    }
    let metrics = FILES.iter().filter_map(|(name, text)| Some((name.strip_suffix(".metric")?, text)));
    table(&metrics.map(|(name, text)| vec![name.into(), pastcone_codegen::summary(text)]).collect::<Vec<_>>())
}
