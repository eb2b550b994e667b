//! Checksums of contents, and stamps that tell when one must be taken again.

use std::fmt;
use std::fs::Metadata;
use std::io::{self, Read};
use std::time::Duration;

use twox_hash::XxHash3_128;

use crate::Error;
use crate::progress::Meter;

/// The 128-bit XXH3 of some bytes. It prints as `xxhsum -H2` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checksum(pub(crate) u128);

/// Bytes between reports of progress. They fit the processor's cache.
const BLOCK: usize = 1 << 20;

impl Checksum {
    /// The checksum of these bytes.
    pub fn of(bytes: &[u8]) -> Checksum {
        Checksum(XxHash3_128::oneshot(bytes))
    }

    /// The checksum of all that is left to read. The outer error is an interruption.
    pub(crate) fn read(mut reader: impl Read, meter: &mut Meter) -> Result<io::Result<Checksum>, Error> {
        let (mut hasher, mut block) = (XxHash3_128::new(), vec![0; BLOCK]);
        loop {
            match reader.read(&mut block) {
                Ok(0) => return Ok(Ok(Checksum(hasher.finish_128()))),
                Ok(count) => {
                    hasher.write(&block[..count]);
                    meter.advance(count)?;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Ok(Err(error)),
            }
        }
    }

    pub(crate) fn parse(text: &str) -> Option<Checksum> {
        u128::from_str_radix(text, 16).ok().filter(|_| text.len() == 32).map(Checksum)
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

/// What the file system says of a file. Any later write changes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub text: String,
    /// False while a write could still fall in the same tick of the file system's clock as the last.
    pub is_settled: bool,
}

/// The coarsest tick in use, which is FAT's. Lustre and older NFS have one second.
const TICK: Duration = Duration::from_secs(2);

impl Stamp {
    pub fn of(metadata: &Metadata) -> Stamp {
        let modified = metadata.modified().ok();
        let is_settled = modified.is_some_and(|time| time.elapsed().is_ok_and(|age| age > TICK));
        Stamp { text: format!("{} {modified:?} {:?}", metadata.len(), identity(metadata)), is_settled }
    }
}

/// The inode and the time of its last change, which no program can set back.
#[cfg(unix)]
fn identity(metadata: &Metadata) -> impl fmt::Debug {
    use std::os::unix::fs::MetadataExt;
    (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
}

#[cfg(not(unix))]
fn identity(metadata: &Metadata) -> impl fmt::Debug {
    metadata.created().ok()
}
