//! A hierarchy of boxes around spheres, which finds those that lie near a segment.

use nalgebra::Vector4;

/// The most spheres in a box that is not divided.
const LEAF: usize = 4;

/// A sphere, with zeros along the axes that it does not use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Ball {
    pub centre: Vector4<f64>,
    pub reach: f64,
    pub row: u32,
}

/// The points within `radius` of a segment.
#[derive(Clone, Copy)]
pub(crate) struct Capsule {
    pub from: Vector4<f64>,
    pub way: Vector4<f64>,
    pub radius: f64,
}

/// The least and the greatest corner.
pub(super) type Corners = [Vector4<f64>; 2];

/// Box `i` has the boxes `2i` and `2i + 1` in it, each with half of its spheres. The root is box 1.
pub(super) struct Tree {
    pub balls: Vec<Ball>,
    boxes: Vec<Corners>,
}

fn around(corners: impl Iterator<Item = Corners>) -> Corners {
    let nothing = [Vector4::repeat(f64::INFINITY), Vector4::repeat(f64::NEG_INFINITY)];
    corners.fold(nothing, |[least, most], [low, high]| [least.zip_map(&low, f64::min), most.zip_map(&high, f64::max)])
}

fn build(balls: &mut [Ball], boxes: &mut [Corners], index: usize) {
    if balls.len() <= LEAF {
        let corners =
            balls.iter().map(|ball| [ball.centre.add_scalar(-ball.reach), ball.centre.add_scalar(ball.reach)]);
        boxes[index] = around(corners);
        return;
    }
    let [least, most] = around(balls.iter().map(|ball| [ball.centre; 2]));
    let (axis, half) = ((most - least).imax(), balls.len() / 2);
    balls.select_nth_unstable_by(half, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    build(&mut balls[..half], boxes, 2 * index);
    build(&mut balls[half..], boxes, 2 * index + 1);
    boxes[index] = around(boxes[2 * index..][..2].iter().copied());
}

/// A search along a capsule, which the spheres that it finds may cut short.
pub(super) struct Search<F> {
    capsule: Capsule,
    slowness: Vector4<f64>,
    /// The share of the way that is still of interest. The search has ended if it is negative.
    pub limit: f64,
    found: F,
}

impl<F: FnMut(&Ball) -> f64> Search<F> {
    pub fn new(capsule: Capsule, limit: f64, found: F) -> Search<F> {
        let slowness = capsule.way.map(|way| if way.abs() < 1e-300 { 1e300 } else { way.recip() });
        Search { capsule, slowness, limit, found }
    }

    /// The share of the way at which the capsule may first touch a box.
    #[inline(always)]
    fn entry(&self, [least, most]: &Corners) -> f64 {
        let (mut entry, mut exit, Capsule { from, radius, .. }) = (0.0, 1.0, &self.capsule);
        for axis in 0..4 {
            let low = (least[axis] - from[axis] - radius) * self.slowness[axis];
            let high = (most[axis] - from[axis] + radius) * self.slowness[axis];
            let (near, far) = if low < high { (low, high) } else { (high, low) };
            (entry, exit) = (if near > entry { near } else { entry }, if far < exit { far } else { exit });
        }
        if entry <= exit { entry } else { f64::INFINITY }
    }

    #[inline(always)]
    fn touches(&self, ball: &Ball) -> bool {
        let (offset, way) = (ball.centre - self.capsule.from, self.capsule.way);
        let share = (offset.dot(&way) / (way.norm_squared() + f64::MIN_POSITIVE)).min(self.limit).max(0.0);
        self.limit >= 0.0 && (offset - way * share).norm_squared() <= (ball.reach + self.capsule.radius).powi(2)
    }

    fn descend(&mut self, tree: &Tree, index: usize, balls: &[Ball]) {
        if balls.len() <= LEAF {
            for ball in balls {
                if self.touches(ball) {
                    self.limit = self.limit.min((self.found)(ball));
                }
            }
            return;
        }
        let (halves, entries) =
            (balls.split_at(balls.len() / 2), [0, 1].map(|at| self.entry(&tree.boxes[2 * index + at])));
        let first = usize::from(entries[1] < entries[0]);
        for half in [first, 1 - first] {
            if entries[half] <= self.limit {
                self.descend(tree, 2 * index + half, if half == 0 { halves.0 } else { halves.1 });
            }
        }
    }

    /// Hands each sphere that the capsule touches to `found`, which gives the share of the way that is left to search.
    pub fn run(&mut self, tree: &Tree) {
        if self.entry(&tree.boxes[1]) <= self.limit {
            self.descend(tree, 1, &tree.balls);
        }
    }
}

impl Tree {
    pub fn new(mut balls: Vec<Ball>) -> Tree {
        let mut boxes = vec![Corners::default(); 2 * balls.len().div_ceil(LEAF).next_power_of_two()];
        build(&mut balls, &mut boxes, 1);
        Tree { balls, boxes }
    }

    /// The box around all the spheres.
    pub fn corners(&self) -> Corners {
        self.boxes[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_finds_the_spheres_that_a_look_at_each_would() {
        let spread = |at: u32| Vector4::from([0f64, 2.0, 3.0, 5.0].map(|root| (f64::from(at) * root.sqrt()).fract()));
        for count in [0, 1, 4, 5, 9, 1000] {
            let ball = |row: u32| Ball { centre: spread(row), reach: 0.3 * spread(7 * row)[1].powi(6) + 1e-9, row };
            let tree = Tree::new((0..count).map(ball).collect());
            for at in 0..200 {
                let way = (spread(3 * at + 1) - spread(at + 9000)) * f64::from(at % 3);
                let capsule = Capsule { from: spread(at + 5000), way, radius: 0.02 * f64::from(at % 2) };
                let (mut found, plain) = (Vec::new(), Search::new(capsule, 1.0, |_: &Ball| 1.0));
                let note = |ball: &Ball| {
                    found.push(ball.row);
                    1.0
                };
                Search::new(capsule, 1.0, note).run(&tree);
                found.sort_unstable();
                assert_eq!(found, (0..count).filter(|row| plain.touches(&ball(*row))).collect::<Vec<u32>>());
            }
        }
    }
}
