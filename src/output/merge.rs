//! Joins the shards of a map into the file that one run would have written.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::fits::{Layout, PIXEL};
use super::shard::{Shard, unfit};
use super::{Batch, Record, begin, is_fits};
use crate::{Error, Sky};

/// Rows that are copied at once.
const ROWS: usize = 8192;
/// No more shards than this are named in one list.
const NAMED: usize = 100;

/// The entries in which two shards' records differ.
fn differences(a: &Record, b: &Record) -> Vec<String> {
    let entries = |record: &Record| {
        let mut value = serde_json::to_value(record).unwrap_or_default();
        value["shard"] = record.shard.map(|[_, count]| count).into();
        value.as_object().cloned().unwrap_or_default()
    };
    let (a, b) = (entries(a), entries(b));
    let described = |key: &String| match key.as_str() {
        "shard" => "number of shards".into(),
        "at" => "observer".into(),
        "sky" => "nside or ordering".into(),
        "files" => "metric's text".into(),
        "compiled" => "back end".into(),
        _ => key.clone(),
    };
    a.iter().filter(|(key, value)| b.get(*key) != Some(value)).map(|(key, _)| described(key)).collect()
}

/// The shard that most others match, so that the odd ones are those that are named.
fn typical(shards: &[Shard]) -> Option<&Shard> {
    let mut groups: BTreeMap<(String, usize), Vec<usize>> = BTreeMap::new();
    for (at, shard) in shards.iter().enumerate() {
        groups.entry((Record { shard: None, ..shard.record.clone() }.to_json(), shard.count)).or_default().push(at);
    }
    groups.values().min_by_key(|group| (usize::MAX - group.len(), group[0])).map(|group| &shards[group[0]])
}

/// What keeps readable shards from making one map.
fn faults(shards: &[Shard]) -> Vec<Error> {
    let Some(model) = typical(shards) else { return Vec::new() };
    let (mut faults, mut paths, count) = (Vec::new(), BTreeMap::new(), model.count);
    for Shard { path, record, number, .. } in shards {
        if let differences @ [_, ..] = &differences(&model.record, record)[..] {
            let (other, differences) = (model.path.display(), differences.join(", "));
            faults.push(unfit(path, format!("this shard does not match {other}; they differ in: {differences}")));
        } else if let Some(other) = paths.insert(*number, path) {
            faults.push(unfit(path, format!("shard {number} is given twice: {} is the same one", other.display())));
        }
    }
    let missing = (1..=count).filter(|number| !paths.contains_key(number)).take(NAMED);
    let missing: Vec<String> = missing.map(|number| format!("{number}/{count}")).collect();
    if let lacking @ 1.. = count - paths.len() {
        let (verb, more) = (if lacking == 1 { "is" } else { "are" }, if lacking > NAMED { ", ..." } else { "" });
        faults
            .push(Error::Request(format!("{lacking} of {count} shards {verb} missing: {}{more}", missing.join(", "))));
    }
    faults
}

/// All the shards of one map, in order.
pub(crate) struct Shards {
    shards: Vec<Shard>,
    sky: Sky,
}

impl Shards {
    /// Names every shard that is unreadable, mismatched, repeated or missing.
    pub fn open(paths: &[PathBuf]) -> Result<Shards, Error> {
        let (mut shards, mut errors) = (Vec::new(), Vec::new());
        for path in paths {
            match Shard::open(path) {
                Ok(shard) => shards.push(shard),
                Err(error) => errors.push(error),
            }
        }
        errors.extend(faults(&shards));
        if !errors.is_empty() {
            return Err(Error::Request(errors.iter().map(Error::to_string).collect::<Vec<String>>().join("\n")));
        }
        shards.sort_by_key(|shard| shard.number);
        let sky = shards.first().and_then(|shard| shard.record.grid().transpose());
        Ok(Shards { sky: sky.ok_or_else(|| Error::Request("there are no shards to merge".into()))??, shards })
    }

    /// The record of the whole map.
    pub fn record(&self) -> Record {
        Record { shard: None, ..self.shards[0].record.clone() }
    }

    pub fn sky(&self) -> Sky {
        self.sky
    }

    /// Writes the map. `watch` sees every row, in batches of one stop whose directions are pixels.
    pub fn join(&self, out: &Path, mut watch: impl FnMut(&Batch)) -> Result<(), Error> {
        if !is_fits(out) {
            return Err(unfit(out, "a merged map is FITS, so its name ends in `.fits`"));
        }
        let is_out = |shard: &Shard, out: &Path| shard.path.canonicalize().is_ok_and(|path| path == out);
        if out.canonicalize().is_ok_and(|out| self.shards.iter().any(|shard| is_out(shard, &out))) {
            return Err(unfit(out, "the output would replace one of the shards"));
        }
        let whole = self.record();
        let (layout, (_, mut destination)) = (Layout::new(&whole)?, begin(Some(out), &whole)?);
        let width = PIXEL + layout.row_bytes();
        for Shard { path, record, tables, .. } in &self.shards {
            let pixels = record.pixels().unwrap_or_default();
            let mut file = File::open(path).map_err(|error| unfit(path, error))?;
            for (stop, table) in tables.iter().enumerate() {
                file.seek(SeekFrom::Start(*table)).map_err(|error| unfit(path, error))?;
                for start in pixels.clone().step_by(ROWS) {
                    let mut bytes = vec![0; (pixels.end - start).min(ROWS) * width];
                    file.read_exact(&mut bytes).map_err(|error| unfit(path, error))?;
                    let (mut rows, mut values, mut statuses) = (Vec::new(), Vec::new(), Vec::new());
                    for (pixel, row) in (start as u64..).zip(bytes.chunks(width)) {
                        let (label, row) = row.split_at(PIXEL);
                        let status = layout.decode(row, &mut values).filter(|_| label == pixel.to_be_bytes());
                        statuses.push(
                            status.ok_or_else(|| unfit(path, format!("this shard is damaged at pixel {pixel}")))?,
                        );
                        rows.extend_from_slice(row);
                    }
                    let origins = (start..).take(statuses.len()).map(|pixel| [pixel, stop]).collect();
                    watch(&Batch {
                        rows: values.chunks(whole.columns.len().max(1)).collect(),
                        statuses: &statuses,
                        origins,
                    });
                    destination.write(vec![(Some(layout.place(stop, start)), rows)])?;
                }
            }
        }
        destination.commit()
    }
}

/// Joins shards, in any order, into a FITS map. Missing, repeated and mismatched ones are named.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<(), Error> {
    Shards::open(shards)?.join(out, |_| ())
}
