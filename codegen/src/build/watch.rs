//! The paths that Cargo must watch, so that no change leaves a stale kernel.
//!
//! Cargo looks only at times. It follows a link to a file without looking at the link, it goes through all of a folder,
//! and it takes a path that is missing for one that has changed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A folder with more entries is too slow to go through at every build.
const MOST_ENTRIES: usize = 10_000;

fn is_small(folder: &Path) -> bool {
    let (mut waiting, mut count) = (vec![folder.to_owned()], 0);
    while let Some(path) = waiting.pop().filter(|_| count <= MOST_ENTRIES) {
        let entries = std::fs::read_dir(path).into_iter().flatten().flatten().take(MOST_ENTRIES);
        waiting.extend(entries.map(|entry| entry.path()).inspect(|_| count += 1));
    }
    count <= MOST_ENTRIES
}

/// The folders that hold the links on the way to a path. Those on the way to `start` do not count.
fn holders_of_links(path: &Path, start: &Path) -> Vec<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let (mut waiting, mut holders) = (vec![path.to_owned()], Vec::new());
    while let Some(path) = waiting.pop().filter(|_| holders.len() < MOST_LINKS) {
        for link in path.ancestors().filter(|part| !start.starts_with(part)) {
            if let (Ok(target), Some(holder)) = (link.read_link(), link.parent()) {
                waiting.push(holder.join(target));
                holders.push(holder.to_owned());
            }
        }
    }
    holders
}

/// What stands for the compiled folder, and for the paths at which files were sought.
pub(super) fn watched(folder: &Path, sought: &[PathBuf], out: &Path) -> BTreeSet<PathBuf> {
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let (mut watched, mut holders) = (BTreeSet::from([folder.to_owned()]), BTreeSet::new());
    for path in sought {
        holders.extend(holders_of_links(path, folder).iter().filter_map(|holder| real(holder)));
        match real(path) {
            Some(file) => watched.extend([file]),
            None => holders.extend(path.ancestors().find_map(real)),
        }
    }
    let holds = |holder: &Path, path: &Path| real(holder).zip(real(path)).is_some_and(|(a, b)| b.starts_with(a));
    for holder in holders.into_iter().filter(|holder| !holds(folder, holder)) {
        // A folder's time changes with the names in it. Where that cannot serve, the script runs at every build.
        let can_serve = !holds(&holder, out) && is_small(&holder);
        watched.insert(if can_serve { holder } else { out.join("never-written") });
    }
    watched
}
