//! Joins the shards of a map into the file that one run would have written.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::fits::{Layout, PIXEL};
use super::header::{BLOCK, CARD};
use super::{Record, begin, is_fits};
use crate::Error;

fn unfit(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Request(format!("{}: {why}", path.display()))
}

/// The JSON in a file's primary HDU, if Pastcone wrote the file.
fn stored_record(file: &mut (impl Read + Seek)) -> Option<Vec<u8>> {
    let (mut card, mut length, mut ours) = ([0; CARD], 0, false);
    for index in 0.. {
        file.read_exact(&mut card).ok()?;
        match std::str::from_utf8(&card).ok()?.split_at_checked(10)? {
            (key, _) if (index == 0) != (key == "SIMPLE  = ") => return None,
            ("NAXIS1  = ", value) => length = value.trim().parse().ok()?,
            ("PCFORMAT= ", _) => ours = true,
            ("END       ", _) => break,
            _ => {}
        }
    }
    let (data, mut json) = (file.stream_position().ok()?.next_multiple_of(BLOCK as u64), Vec::new());
    file.seek(SeekFrom::Start(data)).ok()?;
    file.take(length).read_to_end(&mut json).ok()?;
    ours.then_some(json)
}

/// A shard's number, and its record.
fn read_shard(path: &Path) -> Result<(usize, Record), Error> {
    let file = File::open(path).map_err(|error| unfit(path, error))?;
    let size = file.metadata().map_err(|error| unfit(path, error))?.len();
    let json = stored_record(&mut BufReader::new(file));
    let json = json.ok_or_else(|| {
        unfit(path, "this is not a FITS file from `pastcone sky --shard I/N --out FILE.fits`, or it is cut short")
    })?;
    let record = Record::from_json(&json).map_err(|error| unfit(path, error))?;
    let [shard, _] = record.shard.ok_or_else(|| unfit(path, "this is a whole result, not a shard"))?;
    let expected = Layout::new(&record)?.size(0);
    if size != expected {
        return Err(unfit(path, format!("this shard is damaged: it has {size} bytes, and should have {expected}")));
    }
    Ok((shard, record))
}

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

/// Joins shards, in any order, into a FITS map. Missing, repeated and mismatched ones are named.
pub fn merge(shards: &[PathBuf], out: &Path) -> Result<(), Error> {
    if !is_fits(out) {
        return Err(unfit(out, "a merged map is FITS, so its name ends in `.fits`"));
    }
    let first = shards.first().ok_or_else(|| Error::Request("there are no shards to merge".into()))?;
    let (mut paths, (_, model)) = (BTreeMap::new(), read_shard(first)?);
    for path in shards {
        let (shard, record) = read_shard(path)?;
        if let differences @ [_, ..] = &differences(&model, &record)[..] {
            return Err(unfit(
                path,
                format!("this shard does not match {}; they differ in: {}", first.display(), differences.join(", ")),
            ));
        }
        if out.canonicalize().is_ok_and(|out| path.canonicalize().is_ok_and(|path| path == out)) {
            return Err(unfit(out, "the output would replace one of the shards"));
        }
        if let Some(other) = paths.insert(shard, path) {
            return Err(unfit(path, format!("shard {shard} is given twice: {} is the same one", other.display())));
        }
    }
    let [_, count] = model.shard.unwrap_or([1, 1]);
    let missing: Vec<String> = (1..=count)
        .filter(|shard| !paths.contains_key(shard))
        .take(100)
        .map(|shard| format!("{shard}/{count}"))
        .collect();
    if !missing.is_empty() {
        return Err(Error::Request(format!(
            "{} of {count} shards are missing: {}",
            count - paths.len(),
            missing.join(", ")
        )));
    }
    let whole = Record { shard: None, ..model.clone() };
    let (layout, (_, mut destination)) = (Layout::new(&whole)?, begin(Some(out), &whole)?);
    for (shard, path) in paths {
        let record = Record { shard: Some([shard, count]), ..model.clone() };
        let (part, pixels) = (Layout::new(&record)?, record.pixels().unwrap_or_default());
        let mut file = File::open(path).map_err(|error| unfit(path, error))?;
        for (table, start) in
            (0..part.tables()).flat_map(|table| pixels.clone().step_by(8192).map(move |start| (table, start)))
        {
            let mut bytes = vec![0; (pixels.end - start).min(8192) * part.row_bytes()];
            let place = SeekFrom::Start(part.place(table, start - pixels.start));
            file.seek(place).and_then(|_| file.read_exact(&mut bytes)).map_err(|error| unfit(path, error))?;
            let mut rows = Vec::with_capacity(bytes.len());
            for (pixel, row) in (start as u64..).zip(bytes.chunks(part.row_bytes())) {
                if row[..PIXEL] != pixel.to_be_bytes() {
                    return Err(unfit(path, format!("this shard is damaged at pixel {pixel}")));
                }
                rows.extend_from_slice(&row[PIXEL..]);
            }
            destination.write(vec![(Some(layout.place(table, start)), rows)])?;
        }
    }
    destination.commit()
}
