//! Why a ray did not reach a stop.

use nalgebra::Vector4;

macro_rules! statuses {
    ($($variant:ident, $word:literal, $advice:literal;)*) => {
        /// Whether a stop was reached, and if not, why.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Status {
            $(#[doc = $advice] $variant,)*
        }

        impl Status {
            /// Every status. A status's place here is its code, which never changes.
            pub const ALL: &[Status] = &[$(Status::$variant),*];

            /// The word in the `status` column.
            pub fn word(self) -> &'static str {
                match self {
                    $(Status::$variant => $word,)*
                }
            }

            /// What it means, and what to do about it.
            pub fn advice(self) -> &'static str {
                match self {
                    $(Status::$variant => $advice,)*
                }
            }
        }
    };
}

statuses! {
    Ok, "ok", "The stop was reached.";
    Domain, "domain", "The ray left the region that a `require` allows.";
    Singular, "singular", "The ray met the big bang, a horizon or another singularity. If that is one of the coordinates only, add a `chart`.";
    Unreached, "unreached", "The ray went on to infinity, or to the bound on chi, without meeting the stop.";
    StepLimit, "step_limit", "The ray took 200,000 steps. It may be trapped, or `max_step` may be too small.";
    Imprecise, "imprecise", "The ray lost too many digits to be trusted, as beside a coordinate singularity or a tiny lens. A looser tolerance or a `chart` may cure that.";
    OutsideTable, "outside_table", "The ray left the range of a `table`.";
    NoRoot, "no_root", "A `solve` has no root there, or jumps to another one.";
    Discontinuous, "discontinuous", "The two sides of an `if`, or of an object's sphere, give their common surface different metrics.";
    Undefined, "undefined", "A result has no value there: the sources are not timelike, or the density, mass, `max_step` or reference distance is undefined.";
    Lost, "lost", "No ray to the source was found. Its image may have vanished at a caustic, or a worldline may have ended.";
    OutsideGrid, "outside_grid", "The ray left the range of a `grid`.";
    NoDerivative, "no_derivative", "The results hold, but a derivative could not be had to 1e-6, and is NaN. The result may have a kink or a jump at this value of the parameter.";
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.word())
    }
}

/// What stands in a reason before the row of the first object that it holds for.
pub(crate) const EXAMPLE: &str = ", as on that of row ";

/// The rays that failed for one cause.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// Their status.
    pub status: Status,
    /// The reason that a `require` gives, or the `solve` or the `sum` that failed. Empty otherwise.
    pub reason: String,
    /// How many there are.
    pub rays: usize,
    /// Where the first of them ended.
    pub event: Vector4<f64>,
}

impl Failure {
    /// Whether it has this cause, whichever object either names.
    pub(crate) fn is(&self, status: Status, reason: &str) -> bool {
        self.status == status && self.reason.split(EXAMPLE).next() == reason.split(EXAMPLE).next()
    }

    /// Adds this to a list that has each cause once.
    pub fn count_into(self, failures: &mut Vec<Failure>) {
        match failures.iter_mut().find(|other| other.is(self.status, &self.reason)) {
            Some(same) => same.rays += self.rays,
            None => failures.push(self),
        }
    }
}
