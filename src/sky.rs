//! The directions of a HEALPix map.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use crate::{Direction, Error};

/// A HEALPix grid.
///
/// ```
/// use pastcone::{Sky, Stops, Trace};
///
/// let (model, sky) = (pastcone::load("szekeres_void")?, Sky::ring(2)?);
/// let rays = Trace::new(&model, Stops::Redshift(vec![0.5])).run(&sky.directions())?;
/// assert_eq!(rays.len(), 48);
/// # Ok::<(), pastcone::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sky {
    nside: u32,
    nested: bool,
}

impl Sky {
    /// The finest grid.
    pub const MOST_NSIDE: u32 = 8192;

    /// A grid in RING order.
    pub fn ring(nside: u32) -> Result<Sky, Error> {
        if !(1..=Sky::MOST_NSIDE).contains(&nside) {
            return Err(Error::Request(format!(
                "nside must be from 1 to the limit of {}, not {nside}",
                Sky::MOST_NSIDE
            )));
        }
        Ok(Sky { nside, nested: false })
    }

    /// A grid in NESTED order, for which `nside` is a power of two.
    pub fn nested(nside: u32) -> Result<Sky, Error> {
        match Sky::ring(nside)? {
            sky if nside.is_power_of_two() => Ok(Sky { nested: true, ..sky }),
            _ => Err(Error::Request(format!("NESTED order needs an nside that is a power of two, not {nside}"))),
        }
    }

    /// The grid's resolution.
    pub fn nside(self) -> u32 {
        self.nside
    }

    /// Whether the order is NESTED, and not RING.
    pub fn is_nested(self) -> bool {
        self.nested
    }

    /// The number of pixels.
    pub fn pixels(self) -> usize {
        12 * (self.nside as usize).pow(2)
    }

    /// The centre of a pixel, or NaN for one that the grid does not have.
    pub fn direction(self, pixel: usize) -> Direction {
        if pixel >= self.pixels() {
            return Direction::new(f64::NAN, f64::NAN);
        }
        // Both orders go through one formula, so that they hold the same numbers.
        let ring = if self.nested {
            cdshealpix::nested::get(self.nside.ilog2() as u8).to_ring(pixel as u64)
        } else {
            pixel as u64
        };
        let (longitude, latitude) = cdshealpix::ring::center(self.nside, ring);
        Direction::new(FRAC_PI_2 - latitude, longitude)
    }

    /// The centres of all pixels, in order.
    pub fn directions(self) -> Vec<Direction> {
        (0..self.pixels()).map(|pixel| self.direction(pixel)).collect()
    }

    /// The pixel that holds a direction, counted in RING order.
    pub(crate) fn ring_pixel(self, direction: Direction) -> usize {
        let latitude = (FRAC_PI_2 - direction.theta).clamp(-FRAC_PI_2, FRAC_PI_2);
        let pixel = cdshealpix::ring::hash(self.nside, direction.phi.rem_euclid(std::f64::consts::TAU), latitude);
        (pixel as usize).min(self.pixels() - 1)
    }
}

/// Shard I of N as it is recorded, and its pixels. I counts from 1, and 0 means N, so that job arrays may count from either.
pub fn shard(sky: Sky, [number, count]: [usize; 2]) -> Result<([usize; 2], Range<usize>), Error> {
    let all = sky.pixels();
    if count == 0 || number > count {
        return Err(Error::Request(format!("there is no shard {number}/{count}: in I/N, I runs from 1 to N")));
    }
    if count > all {
        return Err(Error::Request(format!("{all} pixels cannot make {count} shards")));
    }
    let number = if number == 0 { count } else { number };
    Ok(([number, count], all * (number - 1) / count..all * number / count))
}
