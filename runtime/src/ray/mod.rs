//! Rays down the past light cone in one chart, from their launch to their stops.

mod approach;
mod driver;
mod ending;
mod events;
mod hits;
mod join;
mod lane;
mod launch;
mod leap;
mod leash;
mod locate;
mod norm;
mod pilot;
mod probe;
mod rejection;
mod removable;
mod sphere;
mod step;
mod stops;
mod tracer;

pub(crate) use driver::trace;
pub(crate) use ending::{Culprit, Ending};
pub(crate) use hits::vector;
pub(crate) use hits::{Hit, Hits};
pub(crate) use launch::{Aim, Launcher};
pub(crate) use stops::{Targets, Variable};
pub(crate) use tracer::Tracer;
