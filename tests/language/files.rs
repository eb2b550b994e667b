//! A temporary folder of files, to load or to run the binary in.

use pastcone::Model;

use crate::support::{self, Run};

pub struct Files(tempfile::TempDir);

impl Files {
    /// A folder that holds `m.metric`.
    pub fn new(metric: impl AsRef<[u8]>) -> Files {
        Files(tempfile::tempdir().unwrap()).and("m.metric", metric)
    }

    pub fn and(self, name: &str, bytes: impl AsRef<[u8]>) -> Files {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
        self
    }

    #[track_caller]
    pub fn model(&self) -> Model {
        pastcone::load_file(self.0.path().join("m.metric")).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn run(&self, arguments: &str) -> Run {
        support::run(self.0.path(), arguments)
    }

    /// One ray of `m.metric`.
    pub fn trace(&self, arguments: &str) -> Run {
        self.run(&format!("trace m.metric --direction 1.1,0.4 {arguments}"))
    }
}
