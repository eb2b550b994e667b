//! A folder with a metric and its arrays, and a cache of its own.

use std::f64::consts::TAU;
use std::path::PathBuf;

use pastcone::Data;

use crate::support::{Run, command};

/// Weak fields on flat space. It needs a definition of `phi`.
pub const WEAK: &str = "coordinates t, x, y, z
ds^2 = -(1 + 2*phi)*dt^2 + (1 - 2*phi)*(dx^2 + dy^2 + dz^2)
observer = [1, 0.3, 0.4, 0.5]
";

/// A function's values at the nodes of some axes.
pub fn sampled(axes: &[Vec<f64>], function: impl Fn(&[f64]) -> f64) -> Data {
    let shape: Vec<usize> = axes.iter().map(Vec::len).collect();
    let mut point = vec![0.0; axes.len()];
    let value = |mut index: usize| {
        for (place, nodes) in point.iter_mut().zip(axes).rev() {
            (*place, index) = (nodes[index % nodes.len()], index / nodes.len());
        }
        function(&point)
    };
    Data::array(&shape, &(0..shape.iter().product()).map(value).collect::<Vec<f64>>()).unwrap()
}

pub fn steps(first: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|node| first + step * node as f64).collect()
}

/// A wave along a periodic axis of 16 nodes.
pub fn wave(size: f64) -> Data {
    sampled(&[steps(0.0, 1.0 / 16.0, 16)], |x| size * (TAU * x[0]).sin())
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// With `run.metric`, which is [`WEAK`] and these statements.
    pub fn new(statements: &str) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("run.metric", format!("{WEAK}{statements}"));
        folder
    }

    /// With six snapshots of a growing wave, and their times.
    pub fn of_snapshots() -> Folder {
        let folder =
            Folder::new("grid phi(t, x) from \"snap*.npy\" with t = \"times.csv\" column t, x = 0 to 1 periodic");
        (7..13).for_each(|number| folder.save(&format!("snap{number}.npy"), &wave(1e-3 * f64::from(number - 7))));
        folder.write("times.csv", "a,t\n1,0\n1,0.2\n1,0.4\n1,0.6\n1,0.8\n1,1\n");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn save(&self, name: &str, data: &Data) {
        self.write(name, data.contents().unwrap());
    }

    pub fn run(&self, arguments: &str) -> Run {
        command(self.0.path(), arguments).env("PASTCONE_CACHE", self.path("cache")).output().unwrap().into()
    }

    pub fn trace(&self, options: &str) -> Run {
        self.run(&format!("trace run.metric --direction 1.1,0.4 --time 0.25 {options}"))
    }
}
