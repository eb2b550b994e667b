//! Everything that the runtime knows of one metric.

use serde::{Deserialize, Serialize};

use crate::data::Dataset;
use crate::feature::{Feature, Guard};
use crate::layout::state;
use crate::objects::{Family, Sum};
use crate::op::{Op, Slot};
use crate::tape::Tape;

/// A compiled `.metric` file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    /// The file's name without its ending.
    pub name: String,
    /// The file's first comment line.
    pub summary: String,
    /// The declared coordinates.
    pub coordinates: [String; 4],
    /// The parameters' names.
    pub parameters: Vec<String>,
    /// What the file says of each parameter's size.
    pub measures: Vec<Measure>,
    /// What a length of 1 is.
    pub unit: Option<Unit>,
    /// The file, then every file and table that it takes in.
    pub files: Vec<SourceFile>,
    /// What is read at run time.
    pub data: Vec<Dataset>,
    /// What is computed once for each set of parameters.
    pub setup: Setup,
    /// Functions with no closed form.
    pub functions: Vec<Function>,
    /// Values of one coordinate that kernels take from fits.
    pub profiles: Vec<Profile>,
    /// The `objects` statements.
    pub families: Vec<Family>,
    /// The sums over those that tapes call for.
    pub sums: Vec<Sum>,
    /// The declared coordinates, then any further charts.
    pub charts: Vec<Chart>,
    /// Fields in the declared coordinates.
    pub tensors: Tensors,
    /// The equation of the surface that its integrands watch, if they watch one.
    pub surface: Option<String>,
    /// Whether the density is the file's own, and not Einstein's.
    pub declares_density: bool,
    /// The statements of the metric, of the flow and of each function, each with its place and a
    /// caret, for faults that show only once there is an observer.
    pub excerpts: Vec<String>,
    /// What the compiler has to tell whoever loads the file. Each starts with `note: ` or `warning: `.
    pub notices: Vec<String>,
}

impl Program {
    /// The program as bytes, to embed in generated code.
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("plain data serialises")
    }

    /// The inverse of [`Program::encode`], for bytes from the same build.
    pub fn decode(bytes: &[u8]) -> Option<Program> {
        postcard::from_bytes(bytes).ok()
    }
}

/// The unit in which a parameter is usually quoted, and its sensible values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    /// The unit, as the file spells it. A range without one is of a pure number.
    pub unit: Option<String>,
    /// The least and the greatest value, in that unit.
    pub range: Option<[f64; 2]>,
}

/// A unit of length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    /// Its spelling in FITS and astropy.
    pub name: String,
    /// Its size.
    pub metres: f64,
}

/// The text of one input file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceFile {
    /// The name by which the others refer to it.
    pub name: String,
    /// Its decoded text.
    pub text: String,
}

/// The values that depend on parameters alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    /// Input `2i` is 1 if parameter `i` was set, and input `2i + 1` is the value that it was set to.
    pub ops: Vec<Op>,
    /// The value of each parameter.
    pub parameters: Vec<Slot>,
    /// The default position of the observer.
    pub observer: Option<[Slot; 4]>,
}

/// A function with no closed form.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    /// Its statement and place, for messages: "`solve f` (void.metric:12)".
    pub origin: String,
    /// The coordinates that it depends on, which are its arguments in this order.
    pub coordinates: Vec<usize>,
    /// How it is computed.
    pub method: Method,
}

/// How a [`Function`] is computed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "a program has few of them")]
pub enum Method {
    /// A root. With one argument, results 1 to 3 are its derivatives.
    Solve {
        /// From four arguments to the start of Newton's method.
        guess: Tape,
        /// From four arguments and the unknown to the residual, its slope and the size of its terms.
        newton: Tape,
        /// From the same to [`jets`](crate::layout::jets). Empty unless there is one argument.
        jets: Tape,
        /// The meaning of the last rows of that.
        features: Vec<Feature>,
    },
    /// The solution of differential equations. The results are its components.
    Evolve {
        /// The argument at which the values are given.
        start: Slot,
        /// The values there.
        initial: Vec<Slot>,
        /// From the argument and the components to their derivatives, then the features of those.
        rates: Tape,
        /// The meaning of its last rows.
        features: Vec<Feature>,
    },
    /// A piecewise quintic. Result `n` is its `n`th derivative.
    Table {
        /// The ends of the pieces, rising.
        knots: Vec<f64>,
        /// Each piece's coefficients, in powers of the distance from its first knot.
        pieces: Vec<[f64; 6]>,
    },
}

/// Some functions of one coordinate, which is the input of both tapes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    /// Their values.
    pub values: Tape,
    /// Those, then a bound on the error of each in units of one rounding, then their features.
    pub samples: Tape,
    /// The meaning of its last rows.
    pub features: Vec<Feature>,
}

/// How much is carried along a ray.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Integrand {
    /// The geodesic alone.
    Ray,
    /// The geodesic and its two angular deviation vectors.
    Area,
    /// Those and the deviation toward the observer's future, which make the light-cone basis.
    Basis,
    /// Those, two more deviation vectors for parallax, and a screen.
    Optics,
}

impl Integrand {
    /// All of them, in the order of [`Chart::integrands`].
    pub const ALL: [Integrand; 4] = [Integrand::Ray, Integrand::Area, Integrand::Basis, Integrand::Optics];

    /// Rows in the state.
    #[inline]
    pub const fn rows(self) -> usize {
        match self {
            Integrand::Ray => state::PHASE,
            Integrand::Area => state::TAU,
            Integrand::Basis => state::PARALLAX,
            Integrand::Optics => state::ALL,
        }
    }

    /// Deviation vectors in the state.
    #[inline]
    pub const fn deviations(self) -> usize {
        match self {
            Integrand::Ray => 0,
            Integrand::Area => 2,
            Integrand::Basis => 3,
            Integrand::Optics => 5,
        }
    }
}

/// The geometry in one system of coordinates. Matrices are stored by rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Chart {
    /// Its name; empty for the declared coordinates, and for a chart that the compiler added.
    pub name: String,
    /// From a state, and then the values of its `sums`, to its derivative and the [`watch`](crate::layout::watch) rows.
    pub integrands: [Tape; 4],
    /// For each of those, the sums over each family that it depends on. Their features are the same for all four.
    pub sums: [Vec<Sum>; 4],
    /// The meaning of their last rows. The first are one [`Feature::Sign`] for each guard.
    pub features: Vec<Feature>,
    /// What each of those signs stands for.
    pub guards: Vec<Guard>,
    /// Whether the `MAX_STEP` row is in use.
    pub limits_step: bool,
    /// From a ray to [`emission`](crate::layout::emission).
    pub emission: Tape,
    /// From an event to the density and the mass of one source.
    pub matter: Tape,
    /// From an event to `g_ab`, then `Gamma^a_bc`.
    pub connection: Tape,
    /// From an event to the value of each guard.
    pub signs: Tape,
    /// From an event to [`JOIN`](crate::layout::JOIN) rows for each guard, zero unless it is a join.
    pub joins: Tape,
    /// From an event in the declared coordinates to this chart's, then their Jacobian.
    pub entry: Tape,
    /// From an event in this chart to the declared coordinates, then their Jacobian.
    pub exit: Tape,
}

impl Chart {
    /// Whether an integrand depends on each row of its state.
    pub fn reads(&self, integrand: Integrand) -> Vec<bool> {
        let mut reads = self.integrands[integrand as usize].reads();
        reads.truncate(integrand.rows());
        for sum in &self.sums[integrand as usize] {
            reads.iter_mut().zip(sum.reads).for_each(|(reads, own)| *reads |= own);
        }
        reads
    }
}

/// Tapes from an event in the declared coordinates to fields there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tensors {
    /// `g_ab`.
    pub metric: Tape,
    /// `g^ab`.
    pub inverse: Tape,
    /// `Gamma^a_bc`.
    pub christoffel: Tape,
    /// `d Gamma^a_bc / dx^d`.
    pub christoffel_derivatives: Tape,
    /// The flow's unit velocity `u^a`, then `du^a/dx^b`.
    pub flow: Tape,
    /// The sources' unit velocity.
    pub sources: Tape,
}
