//! Coefficients are prepared once, and never used unless they are right.

use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use pastcone_grid::{Cache, Checksum, Error, Grid, Input, Source, Watch};
use tempfile::TempDir;

use crate::support::*;

struct Run {
    folder: TempDir,
    cache: Cache,
}

impl Run {
    fn new() -> Run {
        let folder = tempfile::tempdir().unwrap();
        let run = Run { cache: Cache(folder.path().join("cache")), folder };
        run.write(1.0);
        run
    }

    /// The file always has one size, and one time long ago.
    fn write(&self, value: f64) {
        let path = self.folder.path().join("phi.npy");
        fs::write(&path, sample(&[even(9, false), even(9, false)], |_| value)).unwrap();
        File::options().write(true).open(path).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }

    fn open(&self, watch: Watch) -> Result<Grid, Error> {
        let input = Input::open(&Source::Files(self.folder.path().join("phi.npy")), Some(&self.cache), watch)?;
        Grid::open(&input, &plain(2), watch)
    }

    /// Holds the grid to a value everywhere, and says whether it had to be prepared.
    #[track_caller]
    fn prepares(&self, value: f64) -> bool {
        let mut is_prepared = false;
        let grid = self.open(&mut |progress| {
            is_prepared |= progress.task.starts_with("preparing phi.npy") && progress.done > 0.99;
            true
        });
        let grid = grid.unwrap();
        points(&vec![even(9, false); 2])
            .into_iter()
            .for_each(|point| assert_close(jet(&grid, point, 0)[0], value, 1e-13));
        is_prepared
    }

    fn files(&self, extension: &str) -> Vec<PathBuf> {
        let paths = fs::read_dir(&self.cache.0).unwrap().map(|entry| entry.unwrap().path());
        paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
    }
}

/// Longer than a tick of the clock that stamps files.
fn wait_a_tick() {
    std::thread::sleep(Duration::from_millis(30));
}

#[test]
fn the_checksum_is_xxh3() {
    assert_eq!(Checksum::of(b"").to_string(), "99aa06d3014798d86001c324468d497f");
    assert_eq!(input(vec![7; 3 << 20]).checksum(), Checksum::of(&vec![7; 3 << 20]));
}

#[test]
fn a_second_run_prepares_nothing() {
    let run = Run::new();
    assert!(run.prepares(1.0) && !run.prepares(1.0));
    assert_eq!(fs::read_dir(run.folder.path()).unwrap().count(), 2, "nothing is written beside the data");
}

#[test]
fn new_data_of_the_same_size_and_time_replace_the_old_coefficients() {
    let run = Run::new();
    assert!(run.prepares(1.0));
    wait_a_tick();
    run.write(2.0);
    assert!(run.prepares(2.0));
    assert_eq!(run.files("spline").len(), 1);
}

#[test]
fn damaged_or_partial_coefficients_are_prepared_again() {
    let run = Run::new();
    assert!(run.prepares(1.0));
    let damages: [fn(&mut Vec<u8>); 4] =
        [|bytes| bytes[398] ^= 1, |bytes| bytes[3] ^= 1, |bytes| bytes.truncate(400), Vec::clear];
    for damage in damages {
        let path = &run.files("spline")[0];
        let (mut bytes, time) = (fs::read(path).unwrap(), path.metadata().unwrap().modified().unwrap());
        damage(&mut bytes);
        wait_a_tick();
        fs::write(path, bytes).unwrap();
        File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
        assert!(run.prepares(1.0) && !run.prepares(1.0));
    }
}

#[test]
fn damaged_notes_of_checksums_cost_only_their_reading() {
    let run = Run::new();
    assert!(run.prepares(1.0));
    for path in run.files("checksum") {
        let text = fs::read_to_string(&path).unwrap();
        fs::write(path, format!("{}{}", "0".repeat(32), &text[32..])).unwrap();
    }
    assert!(!run.prepares(1.0));
}

#[test]
fn an_interrupted_run_leaves_no_coefficients() {
    let run = Run::new();
    let outcome = run.open(&mut |progress| !(progress.task.starts_with("preparing") && progress.done > 0.5));
    assert_eq!(outcome.err(), Some(Error::Interrupted));
    assert!(run.files("spline").is_empty() && run.files("partial").is_empty());
    assert!(run.prepares(1.0));
}

#[test]
fn runs_at_the_same_time_prepare_once() {
    let run = Run::new();
    let preparing = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| run.prepares(1.0))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(preparing.iter().filter(|prepared| **prepared).count(), 1);
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let mut run = Run::new();
    run.cache = Cache(run.folder.path().join("phi.npy/cache"));
    assert!(run.prepares(1.0) && run.prepares(1.0));
}
