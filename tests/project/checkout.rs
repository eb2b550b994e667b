//! A checkout builds on any system, and each crate that is published stands alone.

use std::fs;
use std::path::{Path, PathBuf};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The project's own files below a folder. Links are not followed.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let below = |entry: fs::DirEntry| {
        let is_made = ["CACHEDIR.TAG", "pyvenv.cfg"].iter().any(|mark| entry.path().join(mark).exists());
        match entry.file_type().unwrap().is_dir() {
            _ if is_made || entry.file_name() == ".git" || entry.file_name() == "target" => Vec::new(),
            true => files_below(&entry.path()),
            false => vec![entry.path()],
        }
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| below(entry.unwrap())).collect()
}

/// The folder of each crate of the workspace.
pub fn crates() -> Vec<PathBuf> {
    let manifest = fs::read_to_string(Path::new(ROOT).join("Cargo.toml")).unwrap();
    let members = manifest.split_once("members = [").unwrap().1.split_once(']').unwrap().0;
    members.split('"').skip(1).step_by(2).map(|member| Path::new(ROOT).join(member)).chain([ROOT.into()]).collect()
}

/// Git on Windows makes a link a file that holds its target's name.
#[test]
fn no_crate_holds_a_symbolic_link() {
    let mut links = files_below(ROOT.as_ref());
    links.retain(|path| path.is_symlink());
    assert_eq!(links, [] as [PathBuf; 0]);
}

#[test]
fn each_published_crate_carries_both_licences() {
    let mut published = crates();
    published.retain(|folder| !fs::read_to_string(folder.join("Cargo.toml")).unwrap().contains("publish = false"));
    assert!(published.len() > 1);
    for (folder, name) in published.iter().flat_map(|folder| [(folder, "LICENSE-APACHE"), (folder, "LICENSE-MIT")]) {
        let own = fs::read(folder.join(name)).ok();
        assert!(own == fs::read(Path::new(ROOT).join(name)).ok(), "{} needs a copy of {name}", folder.display());
    }
}
