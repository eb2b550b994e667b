//! Keeps a step that is far too long from evaluating the metric at places that no ray visits.
//!
//! Such a step is rejected whatever its stages give. But a `solve` may take milliseconds at each new place, and most
//! where it has no root.

use pastcone_tape::layout::watch::VECTOR_WEIGHTS;

use super::lane::START;
use super::tracer::Tracer;
use crate::lanes::{Lanes, with_lanes};
use crate::ode::Stepper;

/// No step that could be accepted moves a coordinate this many times as far as the ray's whole speed at its start would.
const WILD: f64 = 8.0;

/// Sets the leash of the step that is about to be attempted.
pub(super) fn tighten(tracer: &Tracer, stepper: &mut Stepper) {
    stepper.leash.resize(stepper.shape.groups, Default::default());
    with_lanes!(tracer.width, lanes => in_parts(lanes, tracer.watch() + VECTOR_WEIGHTS, stepper));
}

#[inline(always)]
fn in_parts<V: Lanes>(lanes: V, weights: usize, stepper: &mut Stepper) {
    for group in 0..stepper.shape.groups {
        for part in 0..V::PARTS {
            let (outputs, mut speed, mut sizes) = (stepper.outputs(group), lanes, [lanes; 4]);
            for (axis, size) in sizes.iter_mut().enumerate() {
                let rate = lanes.load(&outputs[axis][START], part);
                *size = lanes.load(&outputs[weights + axis][START], part).abs();
                speed = (*size * rate).mul_add(rate, speed);
            }
            let step = lanes.load(&stepper.step[group], part) * WILD;
            for (leash, size) in stepper.leash[group].iter_mut().zip(sizes) {
                ((speed / size).sqrt() * step).store(leash, part);
            }
        }
    }
}
