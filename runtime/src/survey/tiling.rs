//! Searches the sky for a source's images, by splitting the triangles that may hold one.
//!
//! Around each image the triangles shrink without end, so that a lens of any size beside it is sampled at its own scale.
//! A lens that the samples do not resolve is followed inward in the same way.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use nalgebra::Vector3;

use super::aiming::{Goal, Shot};
use super::cone::LightCone;
use super::lens_map::{LensMap, Pass, Sample};

/// Each face of an octahedron is split this often before anything is known.
const FIRST_SPLITS: usize = 3;
/// No triangle is split below this angle.
const FINEST: f64 = 1e-10;
/// Where the magnification is below this, only a triangle that points at an image is split.
const FAINT: f64 = 1e-4;
/// Below this, none is. The rays there are nearing a point mass.
const FAINTEST: f64 = 1e-9;
/// A faint ray that misses by this share of the distance has been bent by a compact body.
const STRONG: f64 = 0.1;
/// The most triangles of one size that are split for an image that they point at, and for one that they may hide.
const MOST_SPLITS: [usize; 2] = [256, 192];
/// The edge of a shadow is followed while an image may be within the first number of triangles. Beyond the second, a lens
/// as small as the triangle would give only a faint one.
const BESIDE: [f64; 2] = [3.0, 300.0];
const MOST_IMAGES: usize = 64;
/// Two images are one within this angle, which is above the error of either.
const SAME: f64 = 3e-9;

#[derive(Clone, Copy)]
struct Triangle {
    corners: [usize; 3],
    /// Its parent's [`Shape::variation`].
    before: f64,
}

/// What its corners show of a triangle.
struct Shape {
    passes: Vec<(Vector3<f64>, Pass)>,
    size: f64,
    /// The relative change of the map's slopes.
    variation: f64,
    /// The greatest departure from a linear map, over the least miss.
    bend: f64,
    brightness: f64,
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

impl Shape {
    fn new(corners: [&Sample; 3]) -> Shape {
        let passes: Vec<_> = corners.iter().filter_map(|corner| Some((corner.sight, corner.pass?))).collect();
        let pairs = || passes.iter().flat_map(|a| passes.iter().map(move |b| (a, b)));
        let departure = greatest(pairs().map(|((x, a), (y, b))| (b.miss - a.miss - a.slopes * (y - x)).norm()));
        Shape {
            size: greatest((0..3).map(|at| (corners[at].sight - corners[(at + 1) % 3].sight).norm())),
            variation: greatest(pairs().map(|((_, a), (_, b))| (a.slopes - b.slopes).norm() / a.slopes.norm())),
            bend: greatest(passes.iter().map(|(_, pass)| departure / pass.miss.norm())),
            brightness: greatest(passes.iter().map(|(_, pass)| pass.brightness)),
            passes,
        }
    }

    /// The corner that is nearest to an image by its own account, if that image is within the triangle's size.
    fn pointer(&self) -> Option<&(Vector3<f64>, Pass)> {
        let nearest = self.passes.iter().min_by(|a, b| a.1.correction.norm().total_cmp(&b.1.correction.norm()));
        nearest.filter(|(_, pass)| pass.correction.norm() < 0.7 * self.size)
    }

    fn agrees_on(&self, image: &Vector3<f64>) -> bool {
        self.passes.iter().all(|(sight, pass)| (sight + pass.correction - image).norm() < 0.5 * self.size)
    }

    /// Whether the slopes vary as much as over the parent, which they do not for a smooth map.
    fn is_unresolved(&self, before: f64) -> bool {
        let noise = 1e-6 + 10.0 * greatest(self.passes.iter().map(|(_, pass)| pass.slack));
        self.variation > (0.8 * before).max(noise)
    }
}

/// The images that were found, and how far the search went.
#[derive(Default)]
pub(super) struct Findings {
    pub shots: Vec<Shot>,
    pub rays: usize,
    /// The widest and the narrowest angle between neighbouring rays.
    pub spacing: [f64; 2],
    /// The greatest magnification in a triangle that might have hidden an image, and was given up.
    pub missed: f64,
    /// Whether some rays toward the source ended, or were bent by a compact body.
    pub is_obstructed: bool,
}

pub(super) struct Tiling<'a> {
    cone: LightCone<'a>,
    map: &'a LensMap<'a>,
    samples: Vec<Sample>,
    midpoints: HashMap<[usize; 2], usize>,
    findings: Findings,
}

impl<'a> Tiling<'a> {
    /// Unless `is_thorough`, the search ends with the first size of triangle that gives a direct image.
    pub fn search(cone: LightCone<'a>, map: &'a LensMap<'a>, is_thorough: bool) -> Findings {
        // Turned, so that no ray runs along an axis of the model.
        let turn = nalgebra::Rotation3::from_euler_angles(0.31, 0.47, 0.73);
        let poles = (0..6).map(|at| (turn * Vector3::ith(at % 3, if at < 3 { 1.0 } else { -1.0 }), None));
        let samples = map.sample(&poles.collect::<Vec<_>>());
        let mut tiling = Tiling { cone, map, samples, midpoints: HashMap::new(), findings: Findings::default() };
        let face =
            |at: usize| Triangle { corners: [0, 1, 2].map(|axis| axis + 3 * (at >> axis & 1)), before: f64::INFINITY };
        let mut triangles =
            (0..FIRST_SPLITS).fold((0..8).map(face).collect(), |coarse: Vec<_>, _| tiling.split(&coarse));
        tiling.findings.spacing = [greatest(triangles.iter().map(|triangle| tiling.shape(triangle).size)); 2];
        while !triangles.is_empty() && !cone.cancelled.load(Relaxed) {
            let chosen = tiling.examine(&triangles);
            if !is_thorough && tiling.findings.shots.iter().any(|shot| !shot.is_mirrored) {
                break;
            }
            triangles = tiling.split(&chosen);
        }
        let is_obstructed = tiling.findings.is_obstructed || tiling.samples.iter().any(|sample| sample.is_blocked);
        Findings { rays: tiling.samples.len(), is_obstructed, ..tiling.findings }
    }

    fn shape(&self, triangle: &Triangle) -> Shape {
        Shape::new(triangle.corners.map(|corner| &self.samples[corner]))
    }

    fn split(&mut self, triangles: &[Triangle]) -> Vec<Triangle> {
        let (mut sights, mut children) = (Vec::new(), Vec::new());
        for &Triangle { corners: [a, b, c], before } in triangles {
            let [ab, bc, ca] = [[a, b], [b, c], [c, a]].map(|[from, to]| {
                *self.midpoints.entry([from.min(to), from.max(to)]).or_insert_with(|| {
                    let [from, to] = [from, to].map(|corner| &self.samples[corner]);
                    sights.push(((from.sight + to.sight).normalize(), from.pass.zip(to.pass).map(Into::into)));
                    self.samples.len() + sights.len() - 1
                })
            });
            children.extend(
                [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]].map(|corners| Triangle { corners, before }),
            );
        }
        self.samples.extend(self.map.sample(&sights));
        children
    }

    /// Homes in on the images that triangles of one size point at, and gives those to split.
    fn examine(&mut self, triangles: &[Triangle]) -> Vec<Triangle> {
        let (mut pointing, mut hiding, mut tried) = (Vec::new(), Vec::new(), Vec::new());
        for triangle in triangles {
            let shape = self.shape(triangle);
            let child = Triangle { before: shape.variation, ..*triangle };
            let is_faint = shape.brightness < FAINT;
            let is_strong = is_faint && shape.passes.iter().all(|(_, pass)| pass.miss.norm() > STRONG);
            let is_within =
                |sizes: f64| shape.passes.iter().any(|(_, pass)| pass.correction.norm() < sizes * shape.size);
            let is_edge =
                is_within(BESIDE[0]) && triangle.corners.iter().any(|corner| self.samples[*corner].is_blocked);
            self.findings.spacing[1] = self.findings.spacing[1].min(shape.size);
            match shape.pointer() {
                Some(_) if is_strong || shape.brightness < FAINTEST || shape.size < FINEST => {
                    self.findings.is_obstructed |= is_faint
                }
                Some((sight, pass)) => {
                    self.home_in(&shape, sight + pass.correction, pass, &mut tried);
                    pointing.push((shape.brightness, child));
                }
                None if is_faint || !is_within(BESIDE[1]) || shape.size < FINEST => {}
                None if is_edge || shape.bend > 0.5 || shape.is_unresolved(triangle.before) => {
                    hiding.push((shape.brightness, child))
                }
                None => {}
            }
        }
        let mut chosen = Vec::new();
        for (mut list, most) in [pointing, hiding].into_iter().zip(MOST_SPLITS) {
            list.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.findings.missed =
                self.findings.missed.max(list.get(most).map_or(FAINT, |(brightness, _)| *brightness));
            chosen.extend(list.into_iter().take(most).map(|(_, triangle)| triangle));
        }
        chosen
    }

    fn home_in(&mut self, shape: &Shape, image: Vector3<f64>, pass: &Pass, tried: &mut Vec<Vector3<f64>>) {
        let shots = &mut self.findings.shots;
        let mut known = shots.iter().map(|shot| &shot.guess.aim.sight).chain(tried.iter());
        if !shape.agrees_on(&image) || known.any(|sight| (sight - image).norm() < SAME.max(0.5 * shape.size)) {
            return;
        }
        if shots.len() >= MOST_IMAGES || tried.len() >= MOST_IMAGES {
            return self.findings.missed = self.findings.missed.max(shape.brightness);
        }
        tried.push(image);
        let shot = self.cone.home_in(pass.guess, Goal::Source(pass.place), f64::INFINITY);
        let is_new = |new: &Shot| shots.iter().all(|shot| (shot.guess.aim.sight - new.guess.aim.sight).norm() > SAME);
        shots.extend(shot.filter(is_new));
    }
}
