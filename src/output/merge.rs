//! Joins the shards of a map into the file that one run would have written.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::batch::Batch;
use super::record::Record;
use super::saved::{Saved, unfit};
use super::writer::{begin, end, is_fits};
use crate::{Error, Sky};

/// No more shards than this are named in one list.
const NAMED: usize = 100;

struct Shard {
    saved: Saved,
    /// Which shard it is, from 1, and of how many.
    number: usize,
    count: usize,
}

impl Shard {
    fn open(path: &Path) -> Result<Shard, Error> {
        let saved = Saved::open(path)?;
        let [number, count] = saved.record.shard.ok_or_else(|| unfit(path, "this is a whole result, not a shard"))?;
        Ok(Shard { saved, number, count })
    }

    fn lanes(&self) -> &str {
        self.saved.record.lanes.as_deref().unwrap_or("unrecorded")
    }
}

/// What all the shards of a map must share. The earliest do not say what a map never has, and the same data may
/// lie at several paths.
fn request(record: &Record) -> Record {
    let mut request = Record { shard: None, lanes: None, paired: None, all_crossings: None, ..record.clone() };
    let scenes = [&mut request.scene].into_iter().chain(&mut request.reference);
    scenes.flat_map(|scene| &mut scene.data).for_each(|dataset| dataset.path = None);
    request
}

/// The entries in which two shards' records differ.
fn differences(a: &Record, b: &Record) -> Vec<String> {
    let entries = |record: &Record| {
        let mut value = serde_json::to_value(request(record)).unwrap_or_default();
        value["shard"] = record.shard.map(|[_, count]| count).into();
        value.as_object().cloned().unwrap_or_default()
    };
    let other_data = a.scene.data.iter().zip(&b.scene.data).filter(|(a, b)| a.checksum != b.checksum);
    let other_data: String = other_data.map(|(dataset, _)| format!(" `{}`", dataset.name)).collect();
    let (a, b) = (entries(a), entries(b));
    let described = |key: &String| match key.as_str() {
        "shard" => "number of shards".into(),
        "at" => "observer".into(),
        "until" => "surface".into(),
        "sky" => "nside or ordering".into(),
        "files" => "metric's text".into(),
        "data" => format!("data{other_data}"),
        "coarse" => "coarseness of the grids".into(),
        "compiled" => "back end".into(),
        _ => key.clone(),
    };
    let keys = a.keys().chain(b.keys().filter(|key| !a.contains_key(*key)));
    keys.filter(|key| a.get(*key) != b.get(*key)).map(described).collect()
}

/// The shard that most others match, so that the odd ones are those that are named.
fn typical(shards: &[Shard]) -> Option<&Shard> {
    let mut groups: BTreeMap<(String, usize), Vec<usize>> = BTreeMap::new();
    for (at, shard) in shards.iter().enumerate() {
        groups.entry((request(&shard.saved.record).to_json(), shard.count)).or_default().push(at);
    }
    groups.values().min_by_key(|group| (usize::MAX - group.len(), group[0])).map(|group| &shards[group[0]])
}

/// What keeps readable shards from making one map.
fn faults(shards: &[Shard]) -> Vec<Error> {
    let Some(model) = typical(shards) else { return Vec::new() };
    let (mut faults, mut paths, count) = (Vec::new(), BTreeMap::new(), model.count);
    for Shard { saved: Saved { path, record, .. }, number, .. } in shards {
        if let differences @ [_, ..] = &differences(&model.saved.record, record)[..] {
            let (other, differences) = (model.saved.path.display(), differences.join(", "));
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
        let sky = shards.first().and_then(|shard| shard.saved.record.grid().transpose());
        Ok(Shards { sky: sky.ok_or_else(|| Error::Request("there are no shards to merge".into()))??, shards })
    }

    /// The record of the whole map.
    pub fn record(&self) -> Record {
        let first = &self.shards[0].saved.record;
        Record { shard: None, lanes: self.warning().map(|_| "mixed".into()).or(first.lanes.clone()), ..first.clone() }
    }

    /// Names the shards that were traced with other vector instructions than most.
    pub fn warning(&self) -> Option<String> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.shards.iter().for_each(|shard| *counts.entry(shard.lanes()).or_default() += 1);
        let (usual, _) = counts.iter().min_by_key(|(_, count)| usize::MAX - **count).filter(|_| counts.len() > 1)?;
        let odd = self.shards.iter().filter(|shard| shard.lanes() != *usual).take(NAMED);
        let odd: Vec<String> = odd.map(|shard| format!("{} ({})", shard.saved.path.display(), shard.lanes())).collect();
        Some(format!(
            "some shards were traced with other `--lanes` than {usual}, so their last digits may differ: {}",
            odd.join(", ")
        ))
    }

    pub fn sky(&self) -> Sky {
        self.sky
    }

    /// Writes the map. `watch` sees every row, in batches of one stop whose directions are pixels.
    pub fn join(&self, out: &Path, mut watch: impl FnMut(&Batch)) -> Result<(), Error> {
        if !is_fits(out) {
            return Err(unfit(out, "a merged map is FITS, so its name ends in `.fits`"));
        }
        let is_out = |shard: &Shard, out: &Path| shard.saved.path.canonicalize().is_ok_and(|path| path == out);
        if out.canonicalize().is_ok_and(|out| self.shards.iter().any(|shard| is_out(shard, &out))) {
            return Err(unfit(out, "the output would replace one of the shards"));
        }
        let (encoder, mut destination) = begin(Some(out), &self.record())?;
        for shard in &self.shards {
            shard.saved.each_batch(|batch| {
                watch(batch);
                destination.write(encoder.encode(batch))
            })?;
        }
        end(&encoder, &mut destination, 0)?;
        destination.commit()
    }
}

/// Joins shards, in any order, into a FITS map, and gives any warning. Missing, repeated and mismatched ones are named.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<Option<String>, Error> {
    let shards = Shards::open(shards)?;
    shards.join(out, |_| ()).map(|()| shards.warning())
}
