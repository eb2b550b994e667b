//! A metric with values for its parameters.

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix4, Vector4};
use pastcone_tape::{Integrand, Measure, Program, Tape, canonical_name, nearest_name};

use crate::backend::{Kernel, Native};
use crate::data::Store;
use crate::error::{Error, number};
use crate::functions::Context;
use crate::interpreter::{Environment, run_once};
use crate::lanes::{LANES, Width};

/// A metric with values for its parameters. It is cheap to clone, and to share between threads.
#[derive(Clone)]
pub struct Model {
    program: Arc<Program>,
    pub(super) data: Store,
    /// It is made when first needed, since that reads the data; with the fault in those, if there is one.
    context: Arc<OnceLock<(Context, Result<(), Error>)>>,
    /// Machine code for the first integrands in the declared coordinates.
    natives: &'static [Native],
    pub(super) settings: Vec<(usize, f64)>,
}

/// Matrices that are stored by rows, one after another.
pub(crate) fn matrices<const N: usize>(values: &[f64]) -> [Matrix4<f64>; N] {
    std::array::from_fn(|at| Matrix4::from_row_slice(&values[16 * at..][..16]))
}

/// `Gamma^a_bc v^b w^c`.
pub(crate) fn contract(christoffel: &[Matrix4<f64>; 4], v: &Vector4<f64>, w: &Vector4<f64>) -> Vector4<f64> {
    Vector4::from_fn(|a, _| v.dot(&(christoffel[a] * w)))
}

impl Model {
    pub(super) fn new(program: Arc<Program>, natives: &'static [Native]) -> Model {
        Model { data: Store::new(program.clone()), program, context: Arc::default(), natives, settings: Vec::new() }
    }

    pub(super) fn changed(&self, data: Store, settings: Vec<(usize, f64)>) -> Model {
        Model { program: self.program.clone(), data, context: Arc::default(), natives: self.natives, settings }
    }

    /// A model that runs on the interpreter.
    #[doc(hidden)]
    pub fn interpreted(program: Program) -> Model {
        Model::new(Arc::new(program), &[])
    }

    /// The same parameters and data for another program of the same files.
    #[doc(hidden)]
    pub fn recompiled(&self, program: Arc<Program>) -> Model {
        Model {
            data: self.data.shared_with(program.clone()),
            settings: self.settings.clone(),
            ..Model::new(program, &[])
        }
    }

    /// The equation of the surface that it can stop rays on, if it was made with one.
    pub fn surface(&self) -> Option<&str> {
        self.program().surface.as_deref()
    }

    #[doc(hidden)]
    pub fn program(&self) -> &Program {
        &self.program
    }

    #[inline]
    pub(super) fn settled(&self) -> &(Context, Result<(), Error>) {
        self.context.get_or_init(|| {
            let outcome = self.data.load(&mut |_| true);
            let context = Context::new(self.program.clone(), self.data.clone(), &self.settings);
            let outcome = outcome.and_then(|()| context.check_objects());
            (context, outcome)
        })
    }

    #[inline]
    pub(crate) fn context(&self) -> &Context {
        &self.settled().0
    }

    fn native(&self, chart: usize, integrand: Integrand) -> Option<Native> {
        self.natives.get(integrand as usize).copied().filter(|_| chart == 0)
    }

    /// The bytes of stack that a thread needs to trace it. Limits on memory count all of them, used or not.
    pub(crate) fn stack(&self) -> usize {
        /// For the tracer itself; and for each operation of a kernel, which keeps all its temporaries if it is not optimised.
        const BYTES: [usize; 2] = [8 << 20, 16 << 10];
        let compiled = &self.program.charts[0].integrands[..self.natives.len()];
        BYTES[0] + BYTES[1] * compiled.iter().map(|tape| tape.ops.len()).max().unwrap_or(0)
    }

    /// How many groups of rays to advance together.
    pub(crate) fn groups(&self, chart: usize, integrand: Integrand, width: Width, rays: usize) -> usize {
        let (tapes, native) = (&self.program().charts[chart], self.native(chart, integrand));
        if rays <= 2 * LANES { 1 } else { Kernel::best_groups(tapes, integrand, native, width) }
    }

    pub(crate) fn kernel(&self, chart: usize, integrand: Integrand, width: Width, groups: usize) -> Kernel<'_> {
        Kernel::new(
            (&self.program().charts[chart], integrand),
            self.native(chart, integrand),
            self.context(),
            (width, groups),
        )
    }

    /// The same metric with one parameter back at its default.
    pub(crate) fn without(&self, name: &str) -> Model {
        let others = self.settings.iter().filter(|(index, _)| self.program().parameters[*index] != name);
        self.changed(self.data.clone(), others.copied().collect())
    }

    /// The index of the parameter with this name.
    pub(crate) fn parameter(&self, name: &str) -> Result<usize, Error> {
        let (names, name) = (&self.program().parameters, canonical_name(name.trim()));
        names.iter().position(|known| *known == name).ok_or_else(|| {
            let hint = match nearest_name(&name, names.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None if names.is_empty() => "it has none".into(),
                None => format!("it has {}", names.join(", ")),
            };
            Error::Request(format!("unknown parameter `{name}` of `{}`; {hint}", self.name()))
        })
    }

    /// The least and the greatest value that the file gives a parameter, in the metric's own units.
    pub(crate) fn range(&self, parameter: usize) -> [f64; 2] {
        let Measure { unit, range } = &self.program().measures[parameter];
        let metres = self.program().unit.as_ref().map(|unit| unit.metres);
        let size = unit.as_ref().map_or(Some(1.0), |unit| unit.parse::<pastcone_text::Unit>().ok()?.size(metres));
        range.zip(size).map_or([f64::NEG_INFINITY, f64::INFINITY], |(range, size)| range.map(|end| end * size))
    }

    /// The same metric with more parameters set. Those that were never set follow their defaults.
    pub fn with<S: AsRef<str>>(&self, parameters: impl IntoIterator<Item = (S, f64)>) -> Result<Model, Error> {
        let mut settings = self.settings.clone();
        for (name, value) in parameters {
            let index = self.parameter(name.as_ref())?;
            let name = &self.program().parameters[index];
            if !value.is_finite() {
                return Err(Error::Request(format!("the parameter `{name}` must be a finite number, not {value}")));
            }
            settings.retain(|(other, _)| *other != index);
            settings.push((index, value));
        }
        Ok(self.changed(self.data.clone(), settings))
    }

    /// The metric's name.
    pub fn name(&self) -> &str {
        &self.program().name
    }

    /// Whether it runs on compiled kernels, and not on the interpreter.
    pub fn is_compiled(&self) -> bool {
        !self.natives.is_empty()
    }

    /// The names of the declared coordinates.
    pub fn coordinates(&self) -> [&str; 4] {
        self.program().coordinates.each_ref().map(String::as_str)
    }

    /// What a length of 1 is, if the file says.
    pub fn unit(&self) -> Option<&str> {
        self.program().unit.as_ref().map(|unit| unit.name.as_str())
    }

    /// The name and value of every parameter.
    pub fn parameters(&self) -> Vec<(&str, f64)> {
        let values = self.program().setup.parameters.iter().map(|slot| self.context().uniforms()[*slot as usize]);
        self.program().parameters.iter().map(String::as_str).zip(values).collect()
    }

    /// The parameters that were set, and do not follow their defaults.
    pub fn settings(&self) -> Vec<(&str, f64)> {
        self.settings.iter().map(|&(index, value)| (self.program().parameters[index].as_str(), value)).collect()
    }

    /// The file's `observer`.
    pub fn default_position(&self) -> Option<Vector4<f64>> {
        let slots = self.program().setup.observer?;
        Some(slots.map(|slot| self.context().uniforms()[slot as usize]).into())
    }

    pub(crate) fn evaluate(&self, tape: &Tape, event: &Vector4<f64>) -> Vec<f64> {
        run_once(self.context(), tape, event.as_slice())
    }

    /// Four functions and their Jacobian, from a tape that gives those.
    pub(crate) fn jacobian(&self, tape: &Tape, event: &Vector4<f64>) -> (Vector4<f64>, Matrix4<f64>) {
        let values = self.evaluate(tape, event);
        (Vector4::from_row_slice(&values[..4]), Matrix4::from_row_slice(&values[4..]))
    }

    /// `g_ab` at an event.
    pub fn metric(&self, event: &Vector4<f64>) -> Matrix4<f64> {
        Matrix4::from_row_slice(&self.evaluate(&self.program().tensors.metric, event))
    }

    /// `g^ab` at an event.
    pub fn inverse_metric(&self, event: &Vector4<f64>) -> Matrix4<f64> {
        Matrix4::from_row_slice(&self.evaluate(&self.program().tensors.inverse, event))
    }

    /// `Gamma^a_bc` at an event, as `[a][(b, c)]`.
    pub fn christoffel(&self, event: &Vector4<f64>) -> [Matrix4<f64>; 4] {
        matrices(&self.evaluate(&self.program().tensors.christoffel, event))
    }

    /// `d Gamma^a_bc / dx^d` at an event, as `[d][a][(b, c)]`.
    pub fn christoffel_derivatives(&self, event: &Vector4<f64>) -> [[Matrix4<f64>; 4]; 4] {
        let values = self.evaluate(&self.program().tensors.christoffel_derivatives, event);
        [0, 1, 2, 3].map(|d| [0, 1, 2, 3].map(|a| Matrix4::from_fn(|b, c| values[64 * a + 16 * b + 4 * c + d])))
    }

    /// An event as text, such as `t = 4.13, r = 0.3, p = 0, q = 0`.
    pub fn describe(&self, event: &Vector4<f64>) -> String {
        let rounded = |value: f64| number(format!("{value:.6e}").parse().unwrap_or(value));
        let parts =
            self.coordinates().into_iter().zip(event).map(|(name, value)| format!("{name} = {}", rounded(*value)));
        parts.collect::<Vec<String>>().join(", ")
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).field("parameters", &self.parameters()).finish()
    }
}

/// Messages that point at a statement of the file.
impl Model {
    fn blame_statement(excerpt: &str, message: &str, hint: &str) -> String {
        format!("{message}\n{excerpt}\n  = help: {hint}")
    }

    pub(crate) fn blame_metric(&self, message: &str, hint: &str) -> String {
        Model::blame_statement(&self.program().excerpts[0], message, hint)
    }

    pub(crate) fn blame_flow(&self, message: &str, hint: &str) -> String {
        Model::blame_statement(&self.program().excerpts[1], message, hint)
    }

    pub(crate) fn blame(&self, function: usize, message: &str, hint: &str) -> String {
        Model::blame_statement(&self.program().excerpts[2 + function], message, hint)
    }
}
