//! Sums over the objects that each of eight lanes is inside.
//!
//! Layer `n` holds each lane's `n`th object, so the terms are evaluated as often as the fullest lane needs, and not at
//! all between objects. Rows that count everywhere make one layer each.

use std::array::from_fn;

use nalgebra::Vector4;
use pastcone_tape::{Sum, Tape};

use super::rows::Objects;
use super::spheres::{Inside, Sphere};
use crate::interpreter::{Environment, run_once};
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, with_lanes};
use crate::loaded::Loaded;

/// At most one object for each lane, and the input of a tape for them.
#[derive(Clone)]
pub(super) struct Layer {
    /// An event or a state, then the constants of each lane's object.
    pub input: Vec<Row>,
    /// 1 in the lanes that have an object. The others repeat the `model` lane, so that they take no slow path.
    pub is_busy: Row,
    model: usize,
}

impl Layer {
    pub fn new(inputs: usize) -> Layer {
        Layer { input: vec![Row::default(); inputs], is_busy: Row::splat(1.0), model: 0 }
    }

    /// Takes each lane's object.
    pub fn hold(&mut self, spheres: [Option<&Sphere>; LANES], constants: &mut Constants) {
        (0..LANES).for_each(|lane| self.is_busy[lane] = f64::from(spheres[lane].is_some()));
        let Some((model, first)) = (0..).zip(spheres).find_map(|(lane, own)| Some((lane, own?))) else { return };
        self.model = model;
        let (objects, columns) = (constants.objects, &mut constants.columns);
        objects.columns_of(first).zip(&mut *columns).for_each(|(value, row)| *row = Row::splat(value));
        for (lane, sphere) in spheres.iter().enumerate().skip(model + 1) {
            if let Some(sphere) = sphere.filter(|sphere| *sphere != first) {
                objects.columns_of(sphere).enumerate().for_each(|(at, value)| columns[at][lane] = value);
            }
        }
        let first = self.input.len() - constants.count;
        constants.tape.run_stage(&constants.columns, self.input[first..].as_chunks_mut::<1>().0, 0);
    }

    /// Takes each lane's event.
    #[inline(always)]
    pub fn place<V: Lanes>(&mut self, lanes: V, event: &[Row]) {
        for part in 0..V::PARTS {
            for (input, event) in self.input.iter_mut().zip(&event[..4]) {
                let (own, borrowed) = (lanes.load(event, part), lanes.splat(event[self.model]));
                lanes.load(&self.is_busy, part).if_positive(own, borrowed).store(input, part);
            }
        }
    }
}

/// A tape from the columns of objects, ready to run.
pub(super) struct Constants<'a> {
    objects: &'a Objects,
    tape: Loaded<'a, 1>,
    count: usize,
    columns: Vec<Row>,
}

impl<'a> Constants<'a> {
    pub fn new(context: &'a dyn Environment, tape: &'a Tape, objects: &'a Objects, width: Width) -> Constants<'a> {
        let (count, columns) = (tape.outputs.len(), vec![Row::default(); tape.inputs]);
        Constants { objects, tape: Loaded::new(tape, context, width, 1), count, columns }
    }
}

/// The tapes of one [`Sum`], ready to run.
pub(crate) struct Layers<'a> {
    sum: &'a Sum,
    objects: &'a Objects,
    width: Width,
    constants: Constants<'a>,
    terms: Loaded<'a, 1>,
    /// Only the first `depth` are in use. Rows that count everywhere all pass through the first.
    layers: Vec<Layer>,
    depth: usize,
    /// The constants of those rows.
    table: Vec<f64>,
    output: Vec<[Row; 1]>,
}

impl<'a> Layers<'a> {
    /// No lane is inside any sphere yet.
    pub fn new(context: &'a dyn Environment, sum: &'a Sum, objects: &'a Objects, width: Width) -> Layers<'a> {
        let is_bounded = objects.spheres.is_some();
        Layers {
            constants: Constants::new(context, &sum.constants, objects, width),
            terms: Loaded::new(&sum.terms, context, width, 1),
            layers: vec![Layer::new(sum.terms.inputs)],
            depth: if is_bounded { 0 } else { objects.len() },
            table: if is_bounded { Vec::new() } else { objects.mapped(context, &sum.constants) },
            output: vec![[Row::default()]; sum.terms.outputs.len()],
            sum,
            objects,
            width,
        }
    }

    /// How many layers are in use.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Says which objects, of any family, each lane is inside.
    pub fn hold(&mut self, inside: [&[Sphere]; LANES]) {
        if self.objects.spheres.is_none() || (self.depth == 0 && inside.iter().all(|own| own.is_empty())) {
            return;
        }
        let own = inside.map(|inside| of_family(inside, self.sum.family));
        self.depth = own.iter().map(|own| own.len()).max().unwrap_or(0);
        if self.layers.len() < self.depth {
            self.layers.resize(self.depth, self.layers[0].clone());
        }
        for (at, layer) in self.layers[..self.depth].iter_mut().enumerate() {
            layer.hold(own.map(|own| own.get(at)), &mut self.constants);
        }
    }

    /// Sets the sums at each lane's event. `watch` is given each layer's features, which are NaN in an idle lane.
    #[inline(always)]
    pub fn evaluate<V: Lanes>(
        &mut self,
        lanes: V,
        event: &[Row],
        totals: &mut [Row],
        mut watch: impl FnMut(usize, &[Row]),
    ) {
        if self.depth == 0 {
            totals.fill(Row::default());
        }
        let (count, is_bounded) = (self.sum.constants.outputs.len(), self.objects.spheres.is_some());
        for at in 0..self.depth {
            let layer = &mut self.layers[if is_bounded { at } else { 0 }];
            if !is_bounded {
                let constants = layer.input[4..].iter_mut().zip(&self.table[at * count..]);
                constants.for_each(|(row, value)| *row = Row::splat(*value));
            }
            layer.place(lanes, event);
            self.terms.run_stage(&layer.input, &mut self.output, 0);
            let (terms, features) = self.output.as_flattened_mut().split_at_mut(totals.len());
            for part in 0..V::PARTS {
                let is_busy = lanes.less(lanes.load(&layer.is_busy, part));
                for (total, term) in totals.iter_mut().zip(&*terms) {
                    let term = V::select(is_busy, lanes.load(term, part), lanes);
                    if at == 0 { term } else { term + lanes.load(total, part) }.store(total, part);
                }
                for feature in &mut *features {
                    V::select(is_busy, lanes.load(feature, part), lanes.splat(f64::NAN)).store(feature, part);
                }
            }
            watch(at, features);
        }
    }
}

fn of_family(inside: &[Sphere], family: usize) -> &[Sphere] {
    let rest = &inside[inside.partition_point(|sphere| sphere.family < family)..];
    &rest[..rest.partition_point(|sphere| sphere.family == family)]
}

/// See `Callee::Sums`.
#[inline(never)]
pub(crate) fn sums_at(
    context: &dyn Environment,
    sum: &Sum,
    objects: Option<&Objects>,
    width: Width,
    frame: &mut CallFrame,
) {
    let totals = &mut frame.results[..sum.count()];
    let Some(objects) = objects else { return totals.fill(Row::splat(f64::NAN)) };
    let (mut layers, mut inside) = (Layers::new(context, sum, objects, width), <[Inside; LANES]>::default());
    for (lane, inside) in inside.iter_mut().enumerate() {
        let event = Vector4::from(frame.arguments.map(|row| row[lane]));
        objects.spheres.iter().for_each(|spheres| spheres.add_holding(&event, usize::MAX, inside));
    }
    layers.hold(from_fn(|lane| &inside[lane][..]));
    with_lanes!(layers.width, lanes => layers.evaluate(lanes, &frame.arguments, totals, |_, _| {}));
}

/// The results of a sum's `joins` tape, for the object in one layer of a lane that is `inside` some.
pub(crate) fn joins_of(
    context: &dyn Environment,
    (sum, objects): (&Sum, &Objects),
    (inside, layer): (&[Sphere], usize),
    event: &[f64],
) -> Vec<f64> {
    let columns: Vec<f64> = match of_family(inside, sum.family).get(layer) {
        Some(sphere) => objects.columns_of(sphere).collect(),
        None => objects
            .columns_of(&Sphere { family: sum.family, row: layer, centre: Vector4::zeros(), reach: 0.0 })
            .collect(),
    };
    run_once(context, &sum.joins, &[event, &run_once(context, &sum.constants, &columns)].concat())
}
