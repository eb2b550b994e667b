//! A hierarchy of boxes around spheres, which finds those that lie near a segment.

use nalgebra::Vector4;
use smallvec::SmallVec;

use crate::lanes::{Width, with_lanes};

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
#[derive(Clone, Copy, Default)]
pub(crate) struct Capsule {
    pub from: Vector4<f64>,
    pub way: Vector4<f64>,
    pub radius: f64,
}

impl Capsule {
    /// The squared distance of a point from the segment, as far as this share of it.
    #[inline(always)]
    pub fn gap(&self, point: &Vector4<f64>, limit: f64) -> f64 {
        let offset = point - self.from;
        let share = offset.dot(&self.way) / (self.way.norm_squared() + f64::MIN_POSITIVE);
        (offset - self.way * greater(lesser(share, limit), 0.0)).norm_squared()
    }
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

/// These are one instruction each, since they do not look for NaN.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// A search along a capsule, which the spheres that it finds may cut short.
pub(super) struct Search {
    capsule: Capsule,
    slowness: Vector4<f64>,
    /// The share of the way that is still of interest. The search has ended if it is negative.
    limit: f64,
}

impl Search {
    pub fn new(capsule: Capsule) -> Search {
        let slowness = capsule.way.map(|way| if way.abs() < 1e-300 { 1e300 } else { way.recip() });
        Search { capsule, slowness, limit: 1.0 }
    }

    /// The share of the way at which the capsule may first touch a box.
    #[inline(always)]
    fn entry(&self, [least, most]: &Corners) -> f64 {
        let Capsule { from, radius, .. } = &self.capsule;
        let (mut near, mut far) = ([0.0; 4], [0.0; 4]);
        for axis in 0..4 {
            let low = (least[axis] - from[axis] - radius) * self.slowness[axis];
            let high = (most[axis] - from[axis] + radius) * self.slowness[axis];
            (near[axis], far[axis]) = (lesser(low, high), greater(low, high));
        }
        let entry = greater(greater(greater(near[0], near[2]), greater(near[1], near[3])), 0.0);
        if entry <= lesser(lesser(far[0], far[2]), lesser(far[1], far[3])) { entry } else { f64::INFINITY }
    }

    #[inline(always)]
    fn touches(&self, ball: &Ball) -> bool {
        self.limit >= 0.0 && self.capsule.gap(&ball.centre, self.limit) <= (ball.reach + self.capsule.radius).powi(2)
    }

    /// Hands each sphere that the capsule touches, if it starts at a point, to `found`. That gives the share of the way
    /// that is left to search.
    pub fn run(&mut self, tree: &Tree, from: Vector4<f64>, found: &mut dyn FnMut(&Ball) -> f64) {
        self.capsule.from = from;
        with_lanes!(Width::best(), _lanes => self.descend(tree, found));
    }

    #[inline(always)]
    fn descend(&mut self, tree: &Tree, found: &mut dyn FnMut(&Ball) -> f64) {
        let mut waiting = SmallVec::<[(f64, usize, &[Ball]); 32]>::new();
        waiting.push((self.entry(&tree.boxes[1]), 1, &tree.balls));
        while let Some((mut entry, mut index, mut balls)) = waiting.pop() {
            while entry <= self.limit && balls.len() > LEAF {
                let (low, high) = balls.split_at(balls.len() / 2);
                let low = (self.entry(&tree.boxes[2 * index]), 2 * index, low);
                let high = (self.entry(&tree.boxes[2 * index + 1]), 2 * index + 1, high);
                let (near, far) = if high.0 < low.0 { (high, low) } else { (low, high) };
                if far.0 <= self.limit {
                    waiting.push(far);
                }
                (entry, index, balls) = near;
            }
            if entry <= self.limit {
                for ball in balls {
                    if self.touches(ball) {
                        self.limit = self.limit.min(found(ball));
                    }
                }
            }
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
                let (mut found, plain) = (Vec::new(), Search::new(capsule));
                let mut note = |ball: &Ball| {
                    found.push(ball.row);
                    1.0
                };
                Search::new(capsule).run(&tree, capsule.from, &mut note);
                found.sort_unstable();
                assert_eq!(found, (0..count).filter(|row| plain.touches(&ball(*row))).collect::<Vec<u32>>());
            }
        }
    }
}
