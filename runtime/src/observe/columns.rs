//! The columns of a result. Each is defined here alone: name, unit, needs, meaning and value.

use std::f64::consts::PI;

use nalgebra::{Matrix2, Vector4};
use pastcone_tape::{Integrand, nearest_name};

use super::direction::Direction;
use super::observables::Observed;
use crate::error::Error;
use crate::model::Model;

const LIGHT_YEAR: f64 = 9.460_730_472_580_8e15;
const PARSEC: f64 = 3.085_677_581_491_367e16;
const MICROARCSECONDS: f64 = 180.0 / PI * 3.6e9;

/// What a row is made from.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub seen: &'a Observed,
    pub direction: Direction,
    /// The model's unit of length.
    pub metres: f64,
    /// The observer's proper time and position.
    pub tau: f64,
    pub observer: Vector4<f64>,
    /// Which crossing of its stop this is, from 1; how many there are; and the sum of their `n_hat`.
    pub crossings: [f64; 3],
}

impl Observed {
    /// Eq. (57).
    pub(crate) fn number_count(&self) -> f64 {
        let mass = self.density * self.area_distance.powi(2) * (1.0 + self.z);
        if mass == 0.0 { 0.0 } else { mass / (self.mass * self.dz_dchi.abs()) }
    }
}

impl Line<'_> {
    fn luminosity_distance(&self) -> f64 {
        (1.0 + self.seen.z).powi(2) * self.seen.area_distance
    }

    fn a_year(&self, rate: f64) -> f64 {
        rate * LIGHT_YEAR / self.metres
    }

    /// From the image to the source, both as angles.
    fn distortion(&self) -> Matrix2<f64> {
        self.seen.jacobi / self.seen.reference_distance
    }

    fn shear(&self) -> [f64; 2] {
        let a = self.distortion();
        [(a.m22 - a.m11) / 2.0, -(a.m12 + a.m21) / 2.0]
    }

    /// Half the difference of the distortion's two stretches, which needs no screen.
    fn total_shear(&self) -> f64 {
        let Observed { area_distance, axis_ratio, parity, reference_distance, .. } = self.seen;
        (area_distance / axis_ratio.sqrt() * (1.0 - parity * axis_ratio) / (2.0 * reference_distance)).abs()
    }

    fn dual(&self, vector: usize, component: usize) -> f64 {
        self.seen.basis.try_inverse().map_or(f64::NAN, |inverse| inverse[(vector, component)])
    }
}

/// What a column needs, besides the ray's load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Nothing,
    /// It describes the question, and so is known for a ray that failed.
    Given,
    Matter,
    /// The file's `unit`.
    Unit,
    /// A reference distance, which is the affine parameter unless a reference metric is named.
    Comparison,
    /// A reference metric.
    Reference,
    /// A bound on the affine parameter, up to which crossings are counted.
    Bound,
    /// Rays at neighbouring times.
    Drift,
    /// The other images of the source.
    Images,
}

macro_rules! columns {
    ($($variant:ident, $name:literal, $unit:literal, $integrand:ident, $need:ident, $meaning:literal, |$line:pat_param| $value:expr;)*) => {
        columns!(@sort [$($variant, $name, $unit, $integrand, $need, $meaning, |$line| $value;)*] [] $($variant $need $name)*);
    };
    // What is given has no error.
    (@sort $all:tt $results:tt $variant:ident Given $name:literal $($rest:tt)*) => {
        columns!(@sort $all $results $($rest)*);
    };
    (@sort $all:tt [$($results:tt)*] $variant:ident $need:ident $name:literal $($rest:tt)*) => {
        columns!(@sort $all [$($results)* $variant $name] $($rest)*);
    };
    (
        @sort [$($variant:ident, $name:literal, $unit:literal, $integrand:ident, $need:ident, $meaning:literal, |$line:pat_param| $value:expr;)*]
        [$($result:ident $stem:literal)*]
    ) => {
        pastey::paste! {
            /// A quantity in the results. `docs/physics.md` defines each in full.
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            #[non_exhaustive]
            pub enum Column {
                $(#[doc = concat!("`", $name, "`: ", $meaning)] $variant,)*
                $(#[doc = concat!("`", $stem, "_error`: an estimate of the numerical error of `", $stem, "`")] [<$result Error>],)*
            }

            impl Column {
                /// Every column of a trace but the errors. `delay`, the last in the table, is for the images of a source alone.
                pub const ALL: &[Column] = [$(Column::$variant),*].split_last().unwrap().1;
                /// The error of each of those that is a result.
                pub const ERRORS: &[Column] = [$(Column::[<$result Error>]),*].split_last().unwrap().1;

                /// The name, the unit with `L` for the metric's length, the integrand, the need and the meaning.
                const fn facts(self) -> (&'static str, &'static str, Integrand, Need, &'static str) {
                    match self {
                        $(Column::$variant => ($name, $unit, Integrand::$integrand, Need::$need, $meaning),)*
                        $(Column::[<$result Error>] => {
                            let (_, unit, integrand, need, _) = Column::$result.facts();
                            (concat!($stem, "_error"), unit, integrand, need, concat!("numerical error of `", $stem, "`"))
                        })*
                    }
                }

                /// The result whose error this is, or else the column itself.
                pub fn result(self) -> Column {
                    match self {
                        $(Column::[<$result Error>] => Column::$result,)*
                        other => other,
                    }
                }

                /// NaN for an error, which takes more than one line.
                #[inline]
                pub(crate) fn value(self, line: &Line) -> f64 {
                    match self {
                        $(Column::$variant => { let $line = line; $value })*
                        _ => f64::NAN,
                    }
                }
            }
        }
    };
}

columns! {
    Theta, "theta", "rad", Ray, Given, "polar angle on the observer's sky", |l| l.direction.theta;
    Phi, "phi", "rad", Ray, Given, "azimuth on the observer's sky", |l| l.direction.phi;
    Chi, "chi", "L", Ray, Nothing, "affine parameter", |l| l.seen.chi;
    X0, "x0", "", Ray, Nothing, "coordinate 0 of the emission", |l| l.seen.event[0];
    X1, "x1", "", Ray, Nothing, "coordinate 1 of the emission", |l| l.seen.event[1];
    X2, "x2", "", Ray, Nothing, "coordinate 2 of the emission", |l| l.seen.event[2];
    X3, "x3", "", Ray, Nothing, "coordinate 3 of the emission", |l| l.seen.event[3];
    Redshift, "z", "", Ray, Nothing, "redshift", |l| l.seen.z;
    RedshiftSlope, "dz_dchi", "L-1", Ray, Nothing, "slope of the redshift along the ray", |l| l.seen.dz_dchi;
    AreaDistance, "d_A", "L", Area, Nothing, "area distance", |l| l.seen.area_distance;
    LuminosityDistance, "d_L", "L", Area, Nothing, "luminosity distance", |l| l.luminosity_distance();
    MuTheta, "mu_theta", "rad L-1", Basis, Nothing, "proper motion toward greater theta", |l| l.seen.proper_motion[0];
    MuPhi, "mu_phi", "rad L-1", Basis, Nothing, "proper motion toward greater phi", |l| l.seen.proper_motion[1];
    RedshiftDrift, "z_dot", "L-1", Basis, Nothing, "redshift drift", |l| l.seen.z_dot;
    AxisRatio, "axis_ratio", "", Area, Nothing, "minor over major axis of a round source's image", |l| l.seen.axis_ratio;
    TiltTheta, "tilt_theta", "", Area, Nothing, "tilt of the theta vector out of the source's rest space", |l| l.seen.tilt[0];
    TiltPhi, "tilt_phi", "", Area, Nothing, "tilt of the phi vector out of the source's rest space", |l| l.seen.tilt[1];
    Density, "density", "L-2", Ray, Matter, "rest density of the sources", |l| l.seen.density;
    NumberCount, "n_hat", "sr-1", Area, Matter, "sources per unit redshift and solid angle", |l| l.seen.number_count();
    Status, "status", "", Ray, Given, "`ok`, or why the stop was not reached", |_| 0.0;

    Mu, "mu", "rad L-1", Basis, Nothing, "size of the proper motion", |l| l.seen.proper_motion.norm();
    MuThetaYearly, "mu_theta_uas", "uas yr-1", Basis, Unit, "`mu_theta` in microarcseconds a year", |l| MICROARCSECONDS * l.a_year(l.seen.proper_motion[0]);
    MuPhiYearly, "mu_phi_uas", "uas yr-1", Basis, Unit, "`mu_phi` in microarcseconds a year", |l| MICROARCSECONDS * l.a_year(l.seen.proper_motion[1]);
    MuYearly, "mu_uas", "uas yr-1", Basis, Unit, "`mu` in microarcseconds a year", |l| MICROARCSECONDS * l.a_year(l.seen.proper_motion.norm());
    RedshiftDriftYearly, "z_dot_yr", "yr-1", Basis, Unit, "redshift drift in a year", |l| l.a_year(l.seen.z_dot);
    DistanceModulus, "distance_modulus", "mag", Area, Unit, "5 log10(d_L / 10 pc)", |l| 5.0 * (l.luminosity_distance() * l.metres / (10.0 * PARSEC)).log10();
    AreaDistanceDrift, "d_A_dot", "", Basis, Drift, "drift of the area distance", |l| l.seen.area_distance_dot;
    ParallaxDistance, "d_parallax", "L", Optics, Nothing, "parallax distance", |l| l.seen.parallax_distance;
    Jacobi11, "jacobi_11", "L", Optics, Nothing, "Jacobi matrix: theta axis of the screen, by theta", |l| l.seen.jacobi.m11;
    Jacobi12, "jacobi_12", "L", Optics, Nothing, "Jacobi matrix: theta axis of the screen, by phi", |l| l.seen.jacobi.m12;
    Jacobi21, "jacobi_21", "L", Optics, Nothing, "Jacobi matrix: phi axis of the screen, by theta", |l| l.seen.jacobi.m21;
    Jacobi22, "jacobi_22", "L", Optics, Nothing, "Jacobi matrix: phi axis of the screen, by phi", |l| l.seen.jacobi.m22;
    Convergence, "convergence", "", Optics, Reference, "convergence against the reference metric", |l| 1.0 - l.distortion().trace() / 2.0;
    Shear1, "shear_1", "", Optics, Comparison, "shear that stretches the image along theta", |l| l.shear()[0];
    Shear2, "shear_2", "", Optics, Comparison, "shear that stretches it between theta and phi", |l| l.shear()[1];
    Shear, "shear", "", Area, Comparison, "size of the shear", |l| l.total_shear();
    Rotation, "rotation", "rad", Optics, Nothing, "angle from the image to the source, from theta toward phi", |l| (l.seen.jacobi.m21 - l.seen.jacobi.m12).atan2(l.seen.jacobi.trace());
    Magnification, "magnification", "", Area, Comparison, "magnification, negative for a mirror image", |l| l.seen.parity * (l.seen.reference_distance / l.seen.area_distance).powi(2);
    Caustics, "caustics", "", Optics, Nothing, "caustics passed; a point focus counts twice", |l| l.seen.caustics.into();
    Crossing, "crossing", "", Ray, Nothing, "which crossing of the stop this is, from 1", |l| l.crossings[0];
    Crossings, "crossings", "", Ray, Bound, "crossings of the stop up to the bound on chi", |l| l.crossings[1];
    NumberCountSum, "n_hat_sum", "sr-1", Area, Bound, "`n_hat` summed over those crossings", |l| l.crossings[2];
    NullDrift, "null_drift", "", Ray, Nothing, "abs(k.k) / (1 + z)^2, which should be zero", |l| l.seen.residuals[0];
    BasisDrift, "basis_drift", "", Basis, Nothing, "largest relative change in k.e, which should be zero", |l| l.seen.residuals[1];
    Steps, "steps", "", Ray, Nothing, "steps that the integrator tried", |l| l.seen.steps.into();
    Tau, "tau", "L", Ray, Given, "the observer's proper time along a track", |l| l.tau;
    Observer0, "observer_x0", "", Ray, Given, "coordinate 0 of the observer", |l| l.observer[0];
    Observer1, "observer_x1", "", Ray, Given, "coordinate 1 of the observer", |l| l.observer[1];
    Observer2, "observer_x2", "", Ray, Given, "coordinate 2 of the observer", |l| l.observer[2];
    Observer3, "observer_x3", "", Ray, Given, "coordinate 3 of the observer", |l| l.observer[3];

    ETau0, "e_tau_0", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(0, 0)];
    ETau1, "e_tau_1", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(1, 0)];
    ETau2, "e_tau_2", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(2, 0)];
    ETau3, "e_tau_3", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(3, 0)];
    EChi0, "e_chi_0", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(0, 1)];
    EChi1, "e_chi_1", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(1, 1)];
    EChi2, "e_chi_2", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(2, 1)];
    EChi3, "e_chi_3", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(3, 1)];
    ETheta0, "e_theta_0", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(0, 2)];
    ETheta1, "e_theta_1", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(1, 2)];
    ETheta2, "e_theta_2", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(2, 2)];
    ETheta3, "e_theta_3", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(3, 2)];
    EPhi0, "e_phi_0", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(0, 3)];
    EPhi1, "e_phi_1", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(1, 3)];
    EPhi2, "e_phi_2", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(2, 3)];
    EPhi3, "e_phi_3", "", Basis, Nothing, "basis vector", |l| l.seen.basis[(3, 3)];
    DualTau0, "dual_tau_0", "", Basis, Nothing, "inverse basis vector", |l| l.dual(0, 0);
    DualTau1, "dual_tau_1", "", Basis, Nothing, "inverse basis vector", |l| l.dual(0, 1);
    DualTau2, "dual_tau_2", "", Basis, Nothing, "inverse basis vector", |l| l.dual(0, 2);
    DualTau3, "dual_tau_3", "", Basis, Nothing, "inverse basis vector", |l| l.dual(0, 3);
    DualChi0, "dual_chi_0", "", Basis, Nothing, "inverse basis vector", |l| l.dual(1, 0);
    DualChi1, "dual_chi_1", "", Basis, Nothing, "inverse basis vector", |l| l.dual(1, 1);
    DualChi2, "dual_chi_2", "", Basis, Nothing, "inverse basis vector", |l| l.dual(1, 2);
    DualChi3, "dual_chi_3", "", Basis, Nothing, "inverse basis vector", |l| l.dual(1, 3);
    DualTheta0, "dual_theta_0", "", Basis, Nothing, "inverse basis vector", |l| l.dual(2, 0);
    DualTheta1, "dual_theta_1", "", Basis, Nothing, "inverse basis vector", |l| l.dual(2, 1);
    DualTheta2, "dual_theta_2", "", Basis, Nothing, "inverse basis vector", |l| l.dual(2, 2);
    DualTheta3, "dual_theta_3", "", Basis, Nothing, "inverse basis vector", |l| l.dual(2, 3);
    DualPhi0, "dual_phi_0", "", Basis, Nothing, "inverse basis vector", |l| l.dual(3, 0);
    DualPhi1, "dual_phi_1", "", Basis, Nothing, "inverse basis vector", |l| l.dual(3, 1);
    DualPhi2, "dual_phi_2", "", Basis, Nothing, "inverse basis vector", |l| l.dual(3, 2);
    DualPhi3, "dual_phi_3", "", Basis, Nothing, "inverse basis vector", |l| l.dual(3, 3);

    Delay, "delay", "L", Ray, Images, "the observer's proper time by which an image lags the first", |l| l.seen.delay[0];
}

impl Column {
    /// The columns that are given unless others are asked for.
    pub const DEFAULT: &[Column] = Column::ALL.split_at(Column::Status as usize + 1).0;
    /// The light-cone basis, `e_tau_0` to `e_phi_3`. Its vector for phi is divided by sin(theta).
    pub const BASIS: &[Column] = Column::ALL.split_at(Column::ETau0 as usize).1.split_at(16).0;
    /// The inverse of that basis, `dual_tau_0` to `dual_phi_3`.
    pub const DUAL: &[Column] = Column::ALL.split_at(Column::DualTau0 as usize).1.split_at(16).0;

    /// The name in files and on the command line.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// What it is, in a few words.
    pub fn meaning(self) -> &'static str {
        self.facts().4
    }

    /// Its unit as FITS and astropy spell it, with G = c = 1. Empty if it has none, or if it holds a
    /// length and the model has no `unit`.
    pub fn unit(self, model: &Model) -> String {
        self.unit_over(model, 0)
    }

    /// That unit, over a length to this power.
    #[doc(hidden)]
    pub fn unit_over(self, model: &Model, lengths: i32) -> String {
        let unit = self.facts().1.replace("uas", "10**-3 mas");
        let (rest, own) = unit.split_once('L').map_or((&*unit, 0), |(rest, power)| (rest, power.parse().unwrap_or(1)));
        let power = own - lengths;
        let raised = |length: &str| if power == 1 { length.to_owned() } else { format!("{length}{power}") };
        // FITS allows no prefix on the light year, and one power of ten at the start.
        let (tens, rest) = rest.trim().strip_prefix("10**-3").map_or((0, rest.trim()), |rest| (-3, rest.trim()));
        let (tens, length) = match model
            .unit()
            .map(|length| (length, ["klyr", "Mlyr", "Glyr"].iter().position(|known| *known == length)))
        {
            _ if power == 0 => (tens, String::new()),
            None => return String::new(),
            Some((length, None)) => (tens, raised(length)),
            Some((_, Some(at))) => (tens + 3 * (at as i32 + 1) * power, raised("lyr")),
        };
        let scale = if tens == 0 { String::new() } else { format!("10**{tens}") };
        [&scale, rest, &length].into_iter().filter(|part| !part.is_empty()).collect::<Vec<&str>>().join(" ")
    }

    /// Whether it restates the question, as `theta` does, and so has a value where a ray failed.
    pub fn is_given(self) -> bool {
        self.need() == Need::Given
    }

    /// Whether it is a coordinate of the emission or a component along one, whose unit is not known.
    #[doc(hidden)]
    pub fn is_in_coordinates(self) -> bool {
        [&[Column::X0, Column::X1, Column::X2, Column::X3], Column::BASIS, Column::DUAL].concat().contains(&self)
    }

    /// Whether it is a result that varies smoothly, and not a count, an error or a check.
    pub(crate) fn has_derivative(self) -> bool {
        use Column::{BasisDrift, Caustics, Crossing, Crossings, NullDrift, Steps};
        !self.is_given()
            && self.result() == self
            && !matches!(self, Caustics | Crossing | Crossings | Steps | NullDrift | BasisDrift)
    }

    pub(crate) fn integrand(self) -> Integrand {
        self.facts().2
    }

    pub(crate) fn need(self) -> Need {
        self.facts().3
    }

    /// The columns that a name stands for: one, or the group `default`, `basis` or `dual`.
    pub fn named(name: &str) -> Result<&'static [Column], Error> {
        const GROUPS: [(&str, &[Column]); 3] =
            [("default", Column::DEFAULT), ("basis", Column::BASIS), ("dual", Column::DUAL)];
        let all = || {
            Column::ALL
                .iter()
                .chain(Column::ERRORS)
                .chain(&[Column::Delay, Column::DelayError])
                .map(|column| (column.name(), std::slice::from_ref(column)))
                .chain(GROUPS)
        };
        all().find(|(known, _)| *known == name.trim()).map(|(_, columns)| columns).ok_or_else(|| {
            let hint = nearest_name(name, all().map(|(known, _)| known)).map(|near| format!("did you mean `{near}`? "));
            Error::Request(format!("unknown column `{name}`; {}the manual lists them all", hint.unwrap_or_default()))
        })
    }
}

impl std::fmt::Display for Column {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
