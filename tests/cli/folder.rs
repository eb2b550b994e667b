//! A temporary folder to run the binary in.

use std::path::{Path, PathBuf};

use crate::support::{self, Run};

/// Flat spacetime, in which rays toward theta < pi/3 meet a wall before chi = 2.
const WALL: &str = "\
coordinates t, x, y, z
unit pc
ds^2 = -dt^2 + dx^2 + dy^2 + dz^2
require z < 1, \"the wall\"
observer = [0, 0, 0, 0]
";

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `wall.metric`.
    pub fn with_wall() -> Folder {
        let folder = Folder::new();
        folder.write("wall.metric", WALL);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    pub fn run(&self, arguments: &str) -> Run {
        support::run(self.path(), arguments)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.join(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.join(name)).unwrap()
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// What it holds, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.path()).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

/// Runs a command that needs no files.
pub fn run(arguments: &str) -> Run {
    Folder::new().run(arguments)
}
