//! An integrand on either back end: compiled by `cargo build`, or loaded at run time.

use std::mem::MaybeUninit;

use pastcone_tape::{Chart, Integrand};

use crate::functions::Context;
use crate::functions::objects::{Apart, Inside, Layers, Sphere};
use crate::lanes::{CallFrame, LANES, Lanes, Row, Width, with_lanes};
use crate::loaded::Loaded;
use crate::ode::{Stages, System};

/// A tape as Rust.
pub trait Generated {
    /// Rows that it takes.
    const INPUTS: usize;
    /// Rows that it gives.
    const OUTPUTS: usize;
    /// Rows that it needs for values on their way.
    const SCRATCH: usize;
    /// How many calls it makes.
    const FRAMES: usize;
    /// Evaluates one group of rows.
    fn evaluate<V: Lanes>(
        lanes: V,
        caller: (&Context, Width),
        input: &[Row],
        output: &mut [Stages],
        stage: usize,
        scratch: &mut [Row],
        frames: &mut [CallFrame],
    );
}

/// A compiled kernel, and the room that it needs.
#[derive(Clone, Copy)]
pub struct Native {
    function: fn(&mut Call),
    scratch: usize,
    frames: usize,
}

impl Native {
    /// The function must be [`dispatch`] for `K`.
    pub const fn new<K: Generated>(function: fn(&mut Call)) -> Native {
        Native { function, scratch: K::SCRATCH, frames: K::FRAMES }
    }

    fn runner(self, context: &Context, width: Width) -> Runner<'_> {
        let (scratch, frames) = (vec![Row::default(); self.scratch], vec![CallFrame::default(); self.frames]);
        Runner { function: self.function, width, context, scratch, frames }
    }
}

/// A compiled kernel that is ready to run for one model.
pub(crate) struct Runner<'a> {
    function: fn(&mut Call),
    width: Width,
    context: &'a Context,
    scratch: Vec<Row>,
    frames: Vec<CallFrame>,
}

impl Runner<'_> {
    /// Takes one group of rows.
    #[inline(always)]
    pub fn run_stage(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        (self.function)(&mut Call { runner: self, input, output, stage });
    }
}

/// The arguments of a compiled kernel.
pub struct Call<'a, 'model> {
    runner: &'a mut Runner<'model>,
    input: &'a [Row],
    output: &'a mut [Stages],
    stage: usize,
}

/// Runs a kernel. This is the one place that it is inlined into, once for each width.
#[inline(always)]
pub fn dispatch<K: Generated>(call: &mut Call) {
    with_lanes!(call.runner.width, lanes => {
        let Call { runner: Runner { context, width, scratch, frames, .. }, input, output, stage } = &mut *call;
        assert!(*stage < output[0].len());
        // Without an aligned local, the compiler may spill vectors across cache lines.
        let mut aligned = MaybeUninit::<Row>::uninit();
        std::hint::black_box(&mut aligned);
        let (scratch, frames) = (&mut scratch[..K::SCRATCH], &mut frames[..K::FRAMES]);
        K::evaluate(lanes, (context, *width), &input[..K::INPUTS], &mut output[..K::OUTPUTS], *stage, scratch, frames);
    });
}

const PLACES: usize = size_of::<Stages>() / size_of::<Row>();

enum Engine<'a> {
    Native(Runner<'a>),
    Loaded(Loaded<'a, PLACES>),
}

impl Engine<'_> {
    #[inline(always)]
    fn run_stage(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        match self {
            Engine::Native(runner) => runner.run_stage(input, output, stage),
            Engine::Loaded(loaded) => loaded.run_stage(input, output, stage),
        }
    }
}

/// The sums that an integrand takes after its state.
struct Sums<'a> {
    /// For each family, with how many sums and how many features it has.
    families: Vec<(Layers<'a>, usize, usize)>,
    /// Where there is one, the layers hold only the lanes that are inside several objects.
    apart: Option<Apart<'a, PLACES>>,
    held: [Inside; LANES],
    /// Whether the layers have yet to be told of a change in that.
    is_stale: bool,
    input: Vec<Row>,
    /// The events at which each stage was last evaluated.
    events: [[Row; 4]; PLACES],
    width: Width,
}

impl Sums<'_> {
    #[inline(never)]
    fn refresh(&mut self) {
        let mut left: [&[Sphere]; LANES] = [&[]; LANES];
        let held = left.iter_mut().zip(&self.held);
        held.filter(|(_, inside)| self.apart.is_none() || inside.len() > 1).for_each(|(left, inside)| *left = inside);
        self.families.iter_mut().for_each(|(layers, ..)| layers.hold(left));
        self.apart.iter_mut().for_each(|apart| apart.hold(&self.held));
    }

    /// How many layers have features, and how many each has.
    #[inline(always)]
    fn layers(&mut self) -> [usize; 2] {
        if std::mem::take(&mut self.is_stale) {
            self.refresh();
        }
        let least = [usize::from(self.apart.is_some()), 0];
        self.families
            .iter()
            .fold(least, |[depth, each], (layers, _, features)| [depth.max(layers.depth()), each + features])
    }

    /// Evaluates an integrand of so many outputs. The features of each layer follow those, as far as there is room.
    #[inline(never)]
    fn evaluate(&mut self, (engine, own): (&mut Engine, usize), state: &[Row], output: &mut [Stages], stage: usize) {
        let ([_, each], mut first) = (self.layers(), own);
        let is_general = self.apart.is_none() || self.families[0].0.depth() > 0;
        with_lanes!(self.width, lanes => {
            self.events[stage].copy_from_slice(&state[..4]);
            if is_general {
                let (own_rows, mut rest) = self.input.split_at_mut(state.len());
                own_rows.iter_mut().zip(state).for_each(|(own, row)| *own = *row);
                output[own..].iter_mut().for_each(|stages| stages[stage] = Row::splat(f64::NAN));
                for (layers, count, features) in &mut self.families {
                    layers.evaluate(lanes, state, rest.split_off_mut(..*count).unwrap_or_default(), |layer, rows| {
                        output.iter_mut().skip(layer * each + first).zip(rows).for_each(|(stages, row)| stages[stage] = *row);
                    });
                    first += *features;
                }
                engine.run_stage(&self.input, output, stage);
            }
            if let Some(apart) = &mut self.apart {
                apart.evaluate(lanes, state, (output, stage), is_general);
            }
        });
    }
}

/// An integrand, ready to run.
pub(crate) struct Kernel<'a> {
    engine: Engine<'a>,
    outputs: usize,
    sums: Option<Box<Sums<'a>>>,
}

impl<'a> Kernel<'a> {
    /// How many groups of rays are best advanced together. Machine code takes one at a time, and so do sums.
    pub fn best_groups(chart: &'a Chart, integrand: Integrand, native: Option<Native>, width: Width) -> usize {
        match native.is_some() || !chart.sums[integrand as usize].is_empty() {
            true => 1,
            false => Loaded::<PLACES>::best_groups(&chart.integrands[integrand as usize], width),
        }
    }

    pub fn new(
        (chart, integrand): (&'a Chart, Integrand),
        native: Option<Native>,
        context: &'a Context,
        (width, groups): (Width, usize),
    ) -> Kernel<'a> {
        let (tape, sums) = (&chart.integrands[integrand as usize], &chart.sums[integrand as usize]);
        let engine = match native.filter(|_| groups == 1) {
            Some(native) => Engine::Native(native.runner(context, width)),
            None => Engine::Loaded(Loaded::new(tape, context, width, groups)),
        };
        let sums = (!sums.is_empty()).then(|| {
            let layers = sums.iter().map_while(|sum| {
                Some((Layers::new(context, sum, context.objects(sum.family)?, width), sum.count(), sum.features.len()))
            });
            let input = vec![Row::splat(f64::NAN); tape.inputs];
            Box::new(Sums {
                families: layers.collect(),
                apart: sums[0]
                    .apart
                    .as_deref()
                    .zip(context.objects(sums[0].family))
                    .map(|(tapes, objects)| Apart::new(context, tapes, objects, width)),
                held: Default::default(),
                is_stale: false,
                input,
                events: Default::default(),
                width,
            })
        });
        Kernel { engine, outputs: tape.outputs.len(), sums }
    }

    /// The objects that a lane is inside.
    #[inline(always)]
    pub fn held(&self, lane: usize) -> &[Sphere] {
        self.sums.as_ref().map_or(&[], |sums| &sums.held[lane])
    }

    /// Each lane's event at a stage, in the coordinates that its sums read. It has no rows if there are no sums.
    #[inline(always)]
    pub fn events(&self, stage: usize) -> &[Row] {
        self.sums.as_ref().map_or(&[], |sums| &sums.events[stage])
    }

    /// Sets the objects that a lane is inside. They count in that lane's sums wherever its event is.
    #[inline(always)]
    pub fn hold(&mut self, lane: usize, inside: &[Sphere]) {
        if let Some(sums) = self.sums.as_mut().filter(|sums| sums.held[lane][..] != *inside) {
            sums.held[lane].clear();
            sums.held[lane].extend_from_slice(inside);
            sums.is_stale = true;
        }
    }

    /// How many rows it gives: those of its tape, then the features of each layer of objects.
    pub fn outputs(&mut self) -> usize {
        self.outputs + self.sums.as_mut().map_or(0, |sums| sums.layers().iter().product())
    }
}

impl System for Kernel<'_> {
    #[inline(always)]
    fn evaluate(&mut self, input: &[Row], output: &mut [Stages], stage: usize) {
        match &mut self.sums {
            Some(sums) => sums.evaluate((&mut self.engine, self.outputs), input, output, stage),
            None => self.engine.run_stage(input, output, stage),
        }
    }
}
