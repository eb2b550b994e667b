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
        self.is_outside = Row(inside.each_ref().map(|own| f64::from(own.is_empty())));
        self.is_needed = [0, 1].map(|count| inside.iter().any(|own| own.len() == count));
        self.layer.hold(inside.each_ref().map(|own| own.first().filter(|_| own.len() == 1)), &mut self.constants);
    }

    /// Sets the output in those lanes, as far as it has room. The others keep theirs if it `is_shared`.
    #[inline(always)]
    pub fn evaluate<V: Lanes>(
        &mut self,
        lanes: V,
        state: &[Row],
        (output, place): (&mut [[Row; PLACES]], usize),
        mut is_shared: bool,
    ) {
        if self.is_needed[1] {
            self.layer.input.iter_mut().zip(state).for_each(|(own, row)| *own = *row);
            self.layer.place(lanes, state);
        }
        let tapes = [
            (self.is_needed[1], &mut self.inside, &self.layer.input[..], &self.layer.is_busy),
            (self.is_needed[0], &mut self.outside, state, &self.is_outside),
        ];
        for (is_needed, tape, input, serves) in tapes {
            if !is_needed {
                continue;
            }
            if !std::mem::replace(&mut is_shared, true) && output.len() >= self.spare.len() {
                tape.run_stage(input, output, place);
                continue;
            }
            tape.run_stage(input, &mut self.spare, 0);
            for part in 0..V::PARTS {
                let serves = lanes.less(lanes.load(serves, part));
                for (row, own) in output.iter_mut().zip(&self.spare) {
                    V::select(serves, lanes.load(&own[0], part), lanes.load(&row[place], part))
                        .store(&mut row[place], part);
                }
            }
        }
    }
}
