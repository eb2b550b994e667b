//! Random sequential addition of spheres to a periodic box.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// A sphere that finds no room in so many tries ends the packing.
const TRIES: usize = 100_000;

/// A centre and a radius, in a box of side 1.
type Ball = [f64; 4];

/// The spheres so far, each listed in every cell that its bounding box touches.
struct Packing {
    side: usize,
    cells: Vec<Vec<u32>>,
    balls: Vec<Ball>,
}

fn overlap(a: &Ball, b: &Ball) -> bool {
    let apart = |axis: usize| a[axis] - b[axis] - (a[axis] - b[axis]).round();
    (0..3).map(|axis| apart(axis).powi(2)).sum::<f64>() < (a[3] + b[3]).powi(2)
}

impl Packing {
    fn cells_of(&self, ball: &Ball) -> impl Iterator<Item = usize> + use<> {
        let side = self.side;
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let [first, last] = [-ball[3], ball[3]].map(|way| ((ball[axis] + way + 1.0) * side as f64) as usize);
            (first..=last).map(move |cell| cell % side)
        });
        let pairs = x.flat_map(move |x| y.clone().map(move |y| x * side + y));
        pairs.flat_map(move |pair| z.clone().map(move |z| pair * side + z))
    }

    fn has_room(&self, ball: &Ball) -> bool {
        !self.cells_of(ball).flat_map(|cell| &self.cells[cell]).any(|other| overlap(ball, &self.balls[*other as usize]))
    }

    fn add(&mut self, ball: Ball) {
        self.cells_of(&ball).for_each(|cell| self.cells[cell].push(self.balls.len() as u32));
        self.balls.push(ball);
    }
}

/// The centres of spheres in a box of side 1, one after another, as far as they find room. None comes within `clear`
/// of the origin.
#[pyfunction]
pub fn pack<'py>(
    py: Python<'py>,
    radii: PyReadonlyArray1<'py, f64>,
    clear: Option<f64>,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (radii, mut random) = (radii.as_slice()?, fastrand::Rng::with_seed(seed));
    let side = (radii.len() as f64).cbrt().ceil().max(1.0) as usize;
    let mut packing = Packing { side, cells: vec![Vec::new(); side.pow(3)], balls: Vec::new() };
    for &radius in radii {
        py.check_signals()?;
        let is_clear = |ball: &Ball| clear.is_none_or(|clear| !overlap(ball, &[0.0, 0.0, 0.0, clear]));
        let mut tries = (0..TRIES).map(|_| [random.f64(), random.f64(), random.f64(), radius]);
        let Some(ball) = tries.find(|ball| is_clear(ball) && packing.has_room(ball)) else { break };
        packing.add(ball);
    }
    Ok(PyArray1::from_iter(py, packing.balls.iter().flat_map(|ball| [ball[0], ball[1], ball[2]])))
}
