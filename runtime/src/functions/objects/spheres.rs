//! Where the objects of one family lie, with all their periodic copies.

use nalgebra::Vector4;
use smallvec::SmallVec;

use super::tree::{Ball, Capsule, Search, Tree};

/// One copy of one object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sphere {
    pub family: usize,
    /// From 0.
    pub row: usize,
    /// It is zero along the coordinates that the distance leaves out.
    pub centre: Vector4<f64>,
    pub reach: f64,
}

/// The objects that hold an event, in the order of their families and rows.
pub(crate) type Inside = SmallVec<[Sphere; 1]>;

/// The spheres of one family.
pub(crate) struct Spheres {
    pub family: usize,
    /// 1 for each coordinate of the centre, and else 0.
    pub axes: Vector4<f64>,
    /// Zero where there is none.
    pub periods: Vector4<f64>,
    /// Each centre lies within the first period.
    tree: Tree,
    /// For each row, whether it overlaps no other.
    alone: Vec<bool>,
}

impl Spheres {
    /// From each row's centre and reach.
    pub(super) fn new(
        family: usize,
        [axes, periods]: [Vector4<f64>; 2],
        rows: impl Iterator<Item = (Vector4<f64>, f64)>,
    ) -> Spheres {
        let wrapped = |x: f64, period: f64| if period > 0.0 { x.rem_euclid(period) } else { x };
        let ball = |((centre, reach), row): ((Vector4<f64>, f64), u32)| Ball {
            centre: centre.zip_map(&periods, wrapped),
            reach,
            row,
        };
        let tree = Tree::new(rows.zip(0..).map(ball).collect());
        let mut alone = vec![false; tree.balls.len()];
        let spheres = Spheres { family, axes, periods, tree, alone: Vec::new() };
        spheres.all().for_each(|sphere| alone[sphere.row] = spheres.overlapping(&sphere, 0.0).is_none());
        Spheres { alone, ..spheres }
    }

    pub fn is_alone(&self, sphere: &Sphere) -> bool {
        self.alone[sphere.row]
    }

    /// Whether these are still the spheres, given the reach of each row.
    pub(super) fn is_current(&self, periods: &Vector4<f64>, reaches: &[f64]) -> bool {
        self.periods == *periods && self.tree.balls.iter().all(|ball| ball.reach == reaches[ball.row as usize])
    }

    /// One copy of each, with neighbours together.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Sphere> {
        self.tree.balls.iter().map(|ball| self.copy(ball, &Vector4::zeros()))
    }

    fn copy(&self, ball: &Ball, shift: &Vector4<f64>) -> Sphere {
        Sphere { family: self.family, row: ball.row as usize, centre: ball.centre + shift, reach: ball.reach }
    }

    /// The greatest number of periods that a vector spans.
    pub fn periods_in(&self, vector: &Vector4<f64>) -> f64 {
        vector.zip_map(&self.periods, |way, period| if period > 0.0 { way.abs() / period } else { 0.0 }).max()
    }

    /// Hands each sphere that touches a capsule to `found`, which gives the share of the way that is left to search,
    /// or a negative number to end. The capsule should span only a few periods.
    pub fn near(&self, capsule: Capsule, mut found: impl FnMut(Sphere) -> f64) {
        let (from, way) = (capsule.from.component_mul(&self.axes), capsule.way.component_mul(&self.axes));
        // Taking away whole periods rounds the position.
        let radius = capsule.radius + 4.0 * f64::EPSILON * from.amax();
        let [least, most] = self.tree.corners();
        if !(from.sum() + way.sum() + radius).is_finite() || self.tree.balls.is_empty() {
            return;
        }
        // The first and the last copy along each axis. Those that the way meets first may cut it short.
        let [mut first, mut last] = [Vector4::zeros(); 2];
        for axis in (0..4).filter(|axis| self.periods[*axis] > 0.0) {
            let low = ((from[axis] + way[axis].min(0.0) - radius - most[axis]) / self.periods[axis]).ceil();
            let high = ((from[axis] + way[axis].max(0.0) + radius - least[axis]) / self.periods[axis]).floor();
            if low > high {
                return;
            }
            (first[axis], last[axis]) =
                if way[axis] < 0.0 { (high as i64, low as i64) } else { (low as i64, high as i64) };
        }
        let (mut copy, mut search) = (first, Search::new(Capsule { from, way, radius }));
        loop {
            let shift = copy.cast::<f64>().component_mul(&self.periods);
            search.run(&self.tree, from - shift, &mut |ball: &Ball| found(self.copy(ball, &shift)));
            let Some(axis) = (0..4).find(|axis| copy[*axis] != last[*axis]) else { return };
            copy[axis] += (last[axis] - first[axis]).signum();
            (0..axis).for_each(|lower| copy[lower] = first[lower]);
        }
    }

    /// Adds the spheres that hold an event. It stops once there are more than `most` in all.
    pub fn add_holding(&self, event: &Vector4<f64>, most: usize, inside: &mut Inside) {
        let (before, point) = (inside.len(), event.component_mul(&self.axes));
        self.near(Capsule { from: *event, way: Vector4::zeros(), radius: 0.0 }, |sphere| {
            inside.extend(((point - sphere.centre).norm() < sphere.reach).then_some(sphere));
            if inside.len() > most { -1.0 } else { 1.0 }
        });
        inside[before..].sort_unstable_by_key(|sphere| sphere.row);
    }

    /// Another sphere that reaches into this one by more than `depth`.
    pub fn overlapping(&self, sphere: &Sphere, depth: f64) -> Option<Sphere> {
        let mut first = None;
        self.near(Capsule { from: sphere.centre, way: Vector4::zeros(), radius: sphere.reach }, |other| {
            let overlaps =
                other != *sphere && (other.centre - sphere.centre).norm() < other.reach + sphere.reach - depth;
            first = first.or(overlaps.then_some(other));
            if overlaps { -1.0 } else { 1.0 }
        });
        first
    }
}
