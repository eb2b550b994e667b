//! Prepared coefficients on disk, which processes map and share.
//!
//! A file is named by a key that covers all that went into it, so it cannot be stale. It gets that name only once it is
//! whole and on the disk, so it cannot be partial. It starts with a checksum of the rest, which is tested whenever the
//! file's stamp is not the one at the last test.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use memmap2::{Mmap, MmapMut};
use tempfile::NamedTempFile;

use super::Checksum;
use super::checksum::Stamp;
use crate::progress::Meter;
use crate::{Error, Watch};

/// A file starts with its checksum, and then its key. The coefficients start on a cache line.
const CHECKSUM: std::ops::Range<usize> = 0..16;
const KEY: std::ops::Range<usize> = 16..32;
const HEADER: usize = 64;
/// Up to this many bytes, coefficients that have no cache are held in memory and not in a temporary file.
const MOST_IN_MEMORY: usize = 64 << 20;
/// How often to see whether another process has finished preparing.
const POLL: Duration = Duration::from_millis(50);

/// A spline's coefficients, mapped.
#[derive(Debug)]
pub(crate) struct Coefficients {
    map: Mmap,
    /// Their file in the cache, if they have one.
    pub path: Option<PathBuf>,
}

impl Coefficients {
    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.map[HEADER..])
    }
}

/// Computes coefficients in a slice of zeros.
type Fill<'a> = &'a dyn Fn(&mut [f64], &mut Meter) -> Result<(), Error>;

/// How to make one set of coefficients.
pub(crate) struct Recipe<'a> {
    /// What they are made from, for messages.
    pub name: &'a str,
    /// Covers all that they depend on.
    pub key: Checksum,
    /// Covers the same but for the files' contents: new coefficients replace older ones of one lineage.
    pub lineage: Checksum,
    pub count: usize,
    /// What `fill` adds to its meter.
    pub work: u64,
    /// Finds what faults it can before any space is taken.
    pub confirm: &'a dyn Fn() -> Result<(), Error>,
    pub fill: Fill<'a>,
}

impl Recipe<'_> {
    fn bytes(&self) -> usize {
        HEADER + size_of::<f64>() * self.count
    }

    /// The coefficients from the cache, or else new ones, which the cache keeps if it can.
    pub fn obtain(&self, cache: Option<&Cache>, watch: Watch) -> Result<Coefficients, Error> {
        if let Some(found) = cache.map(|cache| cache.find(self, watch)).transpose()?.flatten() {
            return Ok(found);
        }
        (self.confirm)()?;
        let Some(cache) = cache else { return self.make_private(format!("preparing {}", self.name), watch) };
        let Ok(lock) = cache.lock_file(self.key) else {
            let task = format!("preparing {} for this run alone, as {} is not writable", self.name, cache.0.display());
            return self.make_private(task, watch);
        };
        let is_alone =
            acquire(&lock, &mut Meter::new(format!("waiting for another run to prepare {}", self.name), 1, watch))?;
        match cache.find(self, watch)? {
            Some(found) => Ok(found),
            None => cache.make(self, is_alone, watch),
        }
    }

    fn make_private(&self, task: String, watch: Watch) -> Result<Coefficients, Error> {
        let mut meter = Meter::new(task, self.work, watch);
        let folder = std::env::temp_dir();
        let no_room = |error| self.no_room(&folder, error);
        let mut map = match self.bytes() {
            0..=MOST_IN_MEMORY => MmapMut::map_anon(self.bytes()).map_err(no_room)?,
            bytes => tempfile::tempfile().and_then(|file| map_new(&file, bytes)).map_err(no_room)?,
        };
        (self.fill)(bytemuck::cast_slice_mut(&mut map[HEADER..]), &mut meter)?;
        Ok(Coefficients { map: map.make_read_only().map_err(no_room)?, path: None })
    }

    fn no_room(&self, folder: &Path, error: io::Error) -> Error {
        let (size, folder) = (self.bytes().div_ceil(1_000_000), folder.display());
        let hint = format!("set {} to a folder with room", Cache::VARIABLE);
        Error::of(self.name, format!("cannot keep its {size} MB of coefficients in {folder}: {error}; {hint}"))
    }
}

/// Waits for a lock. False means that the file system has no locks, so that others may be at the same work.
fn acquire(lock: &File, meter: &mut Meter) -> Result<bool, Error> {
    loop {
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => meter.advance(0).map(|()| std::thread::sleep(POLL))?,
            outcome => return Ok(outcome.is_ok()),
        }
    }
}

/// Maps a new file. Its space is reserved first, since a full disk under a mapping would kill the process.
fn map_new(file: &File, bytes: usize) -> io::Result<MmapMut> {
    fs4::fs_std::FileExt::allocate(file, bytes as u64)?;
    file.set_len(bytes as u64)?;
    // SAFETY: the file is new and has a name of its own or none, so that nothing else writes to it.
    #[expect(unsafe_code, reason = "coefficients may be larger than memory")]
    unsafe {
        MmapMut::map_mut(file)
    }
}

fn map_whole(file: &File) -> io::Result<Mmap> {
    // SAFETY: a file in the cache is never written again. It is replaced or removed, which leaves a mapping as it was.
    #[expect(unsafe_code, reason = "coefficients may be larger than memory, and processes share them")]
    unsafe {
        Mmap::map(file)
    }
}

/// A folder of prepared coefficients. Any of it may be deleted at any time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cache(pub PathBuf);

impl Cache {
    /// The environment variable that names the folder.
    pub const VARIABLE: &str = "PASTCONE_CACHE";

    /// The folder that the environment names, or else `pastcone` among the user's caches.
    pub fn of_user() -> Cache {
        let named = |variable| std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
        let caches = named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA"));
        let caches = caches.or_else(|| Some(std::env::home_dir()?.join(".cache"))).unwrap_or_else(std::env::temp_dir);
        Cache(named(Cache::VARIABLE).unwrap_or_else(|| caches.join("pastcone")))
    }

    /// Saves bytes under their checksum, so that other processes can be given a path to them.
    pub fn keep(&self, bytes: &[u8], extension: &str) -> Result<PathBuf, Error> {
        let path = self.file(Checksum::of(bytes), extension);
        let is_there = File::open(&path).and_then(|file| map_whole(&file)).is_ok_and(|map| *map == *bytes);
        let saved = if is_there { Ok(()) } else { self.write(&path, bytes) };
        saved.and_then(|()| std::path::absolute(&path)).map_err(|error| {
            Error::of(path.display(), format!("{error}; set {} to a writable folder with room", Cache::VARIABLE))
        })
    }

    fn file(&self, name: Checksum, extension: &str) -> PathBuf {
        self.0.join(format!("{name}.{extension}"))
    }

    /// A file that has no lasting name yet, and the permissions of any other.
    fn draft(&self, prefix: &str) -> io::Result<NamedTempFile> {
        fs::create_dir_all(&self.0)?;
        let create = |path: &Path| File::create_new(path);
        tempfile::Builder::new().prefix(prefix).suffix(".partial").make_in(&self.0, create)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut draft = self.draft("")?;
        draft.write_all(bytes)?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    }

    fn memo(&self, path: &Path) -> Option<PathBuf> {
        Some(self.file(Checksum::of(path.canonicalize().ok()?.as_os_str().as_encoded_bytes()), "checksum"))
    }

    /// The checksum that a file had when it last had this stamp.
    pub(super) fn recall(&self, path: &Path, stamp: &Stamp) -> Option<Checksum> {
        let text = fs::read_to_string(self.memo(path)?).ok()?;
        let checksum = Checksum::parse(text.lines().next()?)?;
        (text == memo_text(stamp, checksum)).then_some(checksum)
    }

    /// Failure only costs time, and is not reported.
    pub(super) fn remember(&self, path: &Path, stamp: &Stamp, checksum: Checksum) {
        if let Some(memo) = self.memo(path).filter(|_| stamp.is_settled) {
            let _ = self.write(&memo, memo_text(stamp, checksum).as_bytes());
        }
    }

    fn lock_file(&self, key: Checksum) -> io::Result<File> {
        self.draft("")?;
        File::options().append(true).create(true).open(self.file(key, "lock"))
    }

    /// The coefficients, if they are here and sound.
    fn find(&self, recipe: &Recipe, watch: Watch) -> Result<Option<Coefficients>, Error> {
        let path = self.file(recipe.key, "spline");
        let opened = File::open(&path).and_then(|file| Ok((Stamp::of(&file.metadata()?), map_whole(&file)?)));
        let Ok((stamp, map)) = opened else { return Ok(None) };
        if map.len() != recipe.bytes() || map[KEY] != recipe.key.0.to_le_bytes() {
            return Ok(None);
        }
        let is_stated = |checksum: Checksum| map[CHECKSUM] == checksum.0.to_le_bytes();
        if !self.recall(&path, &stamp).is_some_and(is_stated) {
            let mut meter = Meter::new(format!("testing the cache of {}", recipe.name), map.len() as u64, watch);
            match Checksum::read(&map[CHECKSUM.end..], &mut meter)? {
                Ok(checksum) if is_stated(checksum) => self.remember(&path, &stamp, checksum),
                _ => return Ok(None),
            }
        }
        Ok(Some(Coefficients { map, path: Some(path) }))
    }

    fn make(&self, recipe: &Recipe, is_alone: bool, watch: Watch) -> Result<Coefficients, Error> {
        let no_room = |error| recipe.no_room(&self.0, error);
        self.remove_superseded(recipe, is_alone);
        let draft = self.draft(&recipe.key.to_string()).map_err(no_room)?;
        let mut map = map_new(draft.as_file(), recipe.bytes()).map_err(no_room)?;
        let mut meter = Meter::new(format!("preparing {}", recipe.name), recipe.work + map.len() as u64, watch);
        map[KEY].copy_from_slice(&recipe.key.0.to_le_bytes());
        (recipe.fill)(bytemuck::cast_slice_mut(&mut map[HEADER..]), &mut meter)?;
        let checksum = Checksum::read(&map[CHECKSUM.end..], &mut meter)?.map_err(no_room)?;
        map[CHECKSUM].copy_from_slice(&checksum.0.to_le_bytes());
        map.flush().map_err(no_room)?;
        drop(map);
        self.publish(draft, recipe.key, checksum).map_err(no_room)
    }

    fn publish(&self, draft: NamedTempFile, key: Checksum, checksum: Checksum) -> io::Result<Coefficients> {
        // With its time set back, the file's stamp shows even a write that follows at once.
        const SET_BACK: Duration = Duration::from_secs(60);
        let _ = draft.as_file().set_modified(SystemTime::now() - SET_BACK);
        draft.as_file().sync_all()?;
        let path = self.file(key, "spline");
        let file = draft.persist(&path)?;
        self.remember(&path, &Stamp::of(&file.metadata()?), checksum);
        Ok(Coefficients { map: map_whole(&file)?, path: Some(path) })
    }

    /// Removes what was prepared from earlier contents of the same files, and what killed runs left of this work.
    fn remove_superseded(&self, recipe: &Recipe, is_alone: bool) {
        let (latest, key) = (self.file(recipe.lineage, "latest"), recipe.key.to_string());
        let earlier =
            fs::read_to_string(&latest).ok().filter(|earlier| *earlier != key && Checksum::parse(earlier).is_some());
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_left_over = is_alone && name.starts_with(&key) && name.ends_with(".partial");
            if is_left_over || earlier.as_ref().is_some_and(|earlier| name == format!("{earlier}.spline")) {
                let _ = fs::remove_file(entry.path());
            }
        }
        let _ = self.write(&latest, key.as_bytes());
    }
}

/// The last line makes a damaged memo fail to match.
fn memo_text(stamp: &Stamp, checksum: Checksum) -> String {
    let text = format!("{checksum}\n{}\n", stamp.text);
    format!("{text}{}\n", Checksum::of(text.as_bytes()))
}
