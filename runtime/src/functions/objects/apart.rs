//! The integrand in the lanes that are inside no object, and in those that are inside one.
//!
//! A lane's objects alone decide which tape serves it, so its result does not depend on its neighbours.

use super::layers::{Constants, Layer};
use super::rows::Objects;
use super::spheres::Inside;
use crate::interpreter::Environment;
use crate::lanes::{LANES, Lanes, Row, Width};
use crate::loaded::Loaded;

/// The tapes of a [`pastcone_tape::Apart`], ready to run. Each of their outputs has `PLACES` rows.
pub(crate) struct Apart<'a, const PLACES: usize> {
    outside: Loaded<'a, PLACES>,
    inside: Loaded<'a, PLACES>,
    constants: Constants<'a>,
    layer: Layer,
    /// 1 in the lanes that are inside no object.
    is_outside: Row,
    /// Whether any lane is inside none, and any inside one.
    is_needed: [bool; 2],
    /// For the results of a tape that serves only some of the lanes.
    spare: Vec<[Row; PLACES]>,
}

impl<'a, const PLACES: usize> Apart<'a, PLACES> {
    pub fn new(
        context: &'a dyn Environment,
        tapes: &'a pastcone_tape::Apart,
        objects: &'a Objects,
        width: Width,
    ) -> Self {
        Apart {
            outside: Loaded::new(&tapes.outside, context, width, 1),
            inside: Loaded::new(&tapes.inside, context, width, 1),
            constants: Constants::new(context, &tapes.constants, objects, width),
            layer: Layer::new(tapes.inside.inputs),
            is_outside: Row::splat(1.0),
            is_needed: [true, false],
            spare: vec![[Row::default(); PLACES]; tapes.inside.outputs.len()],
        }
    }

    /// Says which objects each lane is inside.
    pub fn hold(&mut self, inside: &[Inside; LANES]) {
        let mut spheres = [None; LANES];
        for (lane, own) in inside.iter().enumerate() {
            (self.is_outside[lane], spheres[lane]) =
                (f64::from(own.is_empty()), own.first().filter(|_| own.len() == 1));
        }
        self.is_needed = [self.is_outside.0.contains(&1.0), spheres.iter().any(Option::is_some)];
        self.layer.hold(spheres, &mut self.constants);
    }

    /// Sets the output in those lanes, as far as it has room. The others keep theirs if it `is_shared`.
    #[inline(always)]
    pub fn evaluate<V: Lanes>(
        &mut self,
        lanes: V,
        state: &[Row],
        (output, place): (&mut [[Row; PLACES]], usize),
        is_shared: bool,
    ) {
        let [outside, inside] = self.is_needed;
        let is_direct = !is_shared && output.len() >= self.spare.len();
        // The outside goes first: it is one long chain of operations, which the processor works off beside the inside.
        match outside {
            true if is_direct && !inside => return self.outside.run_stage(state, output, place),
            true => self.outside.run_stage(state, &mut self.spare, 0),
            false => {}
        }
        if inside {
            self.layer.input.iter_mut().zip(state).for_each(|(own, row)| *own = *row);
            self.layer.place(lanes, state);
            if is_direct {
                self.inside.run_stage(&self.layer.input, output, place);
            } else {
                self.inside.run_stage(&self.layer.input, &mut self.spare, 1);
                blend(lanes, &self.layer.is_busy, (&self.spare, 1), (output, place));
            }
        }
        if outside {
            blend(lanes, &self.is_outside, (&self.spare, 0), (output, place));
        }
    }
}

/// Copies the lanes that are `chosen` from one place of some rows to a place of others.
#[inline(always)]
fn blend<V: Lanes, const PLACES: usize>(
    lanes: V,
    chosen: &Row,
    (source, from): (&[[Row; PLACES]], usize),
    (target, to): (&mut [[Row; PLACES]], usize),
) {
    for part in 0..V::PARTS {
        let chosen = lanes.less(lanes.load(chosen, part));
        for (source, target) in source.iter().zip(&mut *target) {
            V::select(chosen, lanes.load(&source[from], part), lanes.load(&target[to], part))
                .store(&mut target[to], part);
        }
    }
}
