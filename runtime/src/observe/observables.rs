//! From the state of a ray at its stop to what the observer measures.

use nalgebra::{Matrix2, Matrix4, Vector2, Vector4};
use pastcone_tape::layout::emission::{EVENT, GRADIENT, METRIC, RATE, VELOCITY};
use pastcone_tape::layout::state::{ALL, MOMENTUM, PARALLAX, PHASE, PHI, TAU, THETA};
use pastcone_tape::{Integrand, Tape};

use crate::lanes::{LANES, Row, with_lanes};
use crate::loaded::Loaded;
use crate::ray::{Aim, Hit, Hits, Tracer, vector};

/// Everything that is known of a ray at one stop. What its integrand does not give is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observed {
    pub stop: usize,
    pub chi: f64,
    /// The diagonal of the metric in the ray's chart.
    pub weights: Vector4<f64>,
    /// The event in the declared coordinates, and in the chart that the ray was traced in.
    pub event: Vector4<f64>,
    pub chart_event: Vector4<f64>,
    pub z: f64,
    pub dz_dchi: f64,
    pub area_distance: f64,
    pub axis_ratio: f64,
    /// -1 for a mirror image, and else 1; or NaN where only a screen would tell.
    pub parity: f64,
    pub tilt: Vector2<f64>,
    pub proper_motion: Vector2<f64>,
    pub z_dot: f64,
    /// The rates of the affine parameter and of the declared time, following the source.
    pub chi_dot: f64,
    pub time_dot: f64,
    pub density: f64,
    pub mass: f64,
    /// The vectors for tau, chi, theta and phi, as columns in the declared coordinates.
    pub basis: Matrix4<f64>,
    pub jacobi: Matrix2<f64>,
    pub parallax_distance: f64,
    pub caustics: u32,
    pub steps: u32,
    /// `k.k`, and the largest change in `k.e`, relative to their terms.
    pub residuals: Vector2<f64>,
    /// The root of the sum of the squares of the beam's axes.
    pub beam: f64,
    /// See [`Hit`].
    pub step_error: f64,
    pub cancellation: f64,
    pub contrast: f64,
    pub has_straddled: bool,
    // What further rays give.
    /// The relative error that a comparison with other rays has shown.
    pub measured_error: f64,
    /// The same at a finer tolerance.
    pub finer: Option<Box<Observed>>,
    pub area_distance_dot: f64,
    pub reference_distance: f64,
    /// The lag behind the source's first image, and its error.
    pub delay: [f64; 2],
}

/// A tape's results for every hit.
struct Results {
    outputs: usize,
    rows: Vec<Row>,
}

impl Results {
    fn new(tracer: &Tracer, tape: &Tape, hits: &Hits) -> Results {
        let (groups, outputs) = (hits.states.len() / hits.rows, tape.outputs.len());
        let at_once = if groups > 2 { Loaded::<1>::best_groups(tape, tracer.width) } else { 1 };
        let (mut loaded, mut input) = (Loaded::new(tape, tracer.model.context(), tracer.width, at_once), Vec::new());
        let mut rows = vec![Row::default(); groups.next_multiple_of(at_once) * outputs];
        for (first, rows) in (0..groups).step_by(at_once).zip(rows.chunks_mut(at_once * outputs)) {
            let state = |group: usize| &hits.states[group.min(groups - 1) * hits.rows..][..tape.inputs];
            input.clear();
            input.extend((first..first + at_once).flat_map(state));
            loaded.run_stage(&input, rows.as_chunks_mut::<1>().0, 0);
        }
        Results { outputs, rows }
    }

    #[inline(always)]
    fn of<const N: usize>(&self, hit: usize) -> [f64; N] {
        let rows = &self.rows[hit / LANES * self.outputs..][..N];
        std::array::from_fn(|row| rows[row].0[hit % LANES])
    }
}

/// Observes each hit, and hands it to `take` with the index of its ray.
pub(crate) fn observe(
    tracer: &Tracer,
    aims: &[Aim],
    hits: &Hits,
    with_matter: bool,
    mut take: impl FnMut(usize, Observed),
) {
    let chart = tracer.chart;
    let emission = Results::new(tracer, &chart.emission, hits);
    let matter = with_matter.then(|| Results::new(tracer, &chart.matter, hits));
    let exit = (tracer.launcher.chart > 0).then(|| Results::new(tracer, &chart.exit, hits));
    let (mut state, handedness) = ([0.0; ALL], tracer.launcher.handedness());
    // The compiler takes the four components of a vector at once, where it has the instructions.
    with_lanes!(tracer.width, _lanes => {
        for (index, mut hit) in hits.hits.iter().copied().enumerate() {
            let rows = &hits.states[index / LANES * hits.rows..][..hits.rows];
            state.iter_mut().zip(rows).for_each(|(value, row)| *value = row.0[index % LANES]);
            if hits.rows < tracer.integrand.rows() {
                tracer.launcher.add_tau(&aims[hit.ray], &mut hit, &mut state);
            }
            let source = Source::new(&emission.of::<{ EVENT + 4 }>(index), &state);
            let mut observed = source.observe(&hit, tracer.integrand);
            observed.parity *= if tracer.integrand == Integrand::Optics { 1.0 } else { handedness };
            if let Some(matter) = &matter {
                [observed.density, observed.mass] = matter.of(index);
            }
            if let Some(exit) = &exit {
                let jacobian = Matrix4::from_row_slice(&exit.of::<20>(index)[4..]);
                observed.basis = jacobian * observed.basis;
                observed.time_dot = (jacobian * source.velocity)[0] / source.ratio;
            }
            take(hit.ray, observed);
        }
    });
}

/// The determinant of four vectors, from the minors of each pair.
#[inline(always)]
fn volume([a, b, c, d]: [Vector4<f64>; 4]) -> f64 {
    let term = |i: usize, j: usize, k: usize, l: usize| (a[i] * b[j] - a[j] * b[i]) * (c[k] * d[l] - c[l] * d[k]);
    term(0, 1, 2, 3) + term(0, 2, 3, 1) + term(0, 3, 1, 2) + term(1, 2, 0, 3) + term(1, 3, 2, 0) + term(2, 3, 0, 1)
}

/// A ray where it leaves its source.
struct Source<'a> {
    state: &'a [f64; ALL],
    event: Vector4<f64>,
    metric: Matrix4<f64>,
    tangent: Vector4<f64>,
    velocity: Vector4<f64>,
    lowered_velocity: Vector4<f64>,
    /// The change of `p.u` with position, at fixed `p`.
    gradient: Vector4<f64>,
    /// `1 + z`, which is `p.u`: eq. (30).
    ratio: f64,
    dz_dchi: f64,
}

/// A deviation vector, less a multiple of the ray.
struct Deviation {
    vector: Vector4<f64>,
    multiple: f64,
    /// The change in redshift along `vector`.
    dz: f64,
}

impl<'a> Source<'a> {
    #[inline(always)]
    fn new(rows: &[f64], state: &'a [f64; ALL]) -> Source<'a> {
        let (metric, velocity) = (Matrix4::from_column_slice(&rows[METRIC..][..16]), vector(rows, VELOCITY));
        let (tangent, gradient) = (vector(rows, RATE), vector(rows, GRADIENT));
        Source {
            event: vector(rows, EVENT),
            ratio: vector(state, MOMENTUM).dot(&velocity),
            dz_dchi: vector(rows, RATE + MOMENTUM).dot(&velocity) + gradient.dot(&tangent),
            lowered_velocity: metric * velocity,
            state,
            metric,
            tangent,
            velocity,
            gradient,
        }
    }

    /// The deviation vector from row `first` on, slid along the ray until its product with `u` is `product`.
    #[inline(always)]
    fn deviation(&self, first: usize, product: f64) -> Deviation {
        let shift = vector(self.state, first);
        let multiple = (shift.dot(&self.lowered_velocity) - product) / self.ratio;
        let dz = vector(self.state, first + MOMENTUM).dot(&self.velocity) + self.gradient.dot(&shift);
        Deviation { vector: shift - self.tangent * multiple, multiple, dz: dz - multiple * self.dz_dchi }
    }

    #[inline(always)]
    fn observe(&self, hit: &Hit, integrand: Integrand) -> Observed {
        let momentum = vector(self.state, MOMENTUM);
        let mut observed = Observed {
            stop: hit.stop,
            chi: hit.chi,
            weights: self.metric.diagonal(),
            step_error: hit.step_error,
            cancellation: hit.cancellation,
            contrast: hit.contrast,
            has_straddled: hit.has_straddled,
            event: self.event,
            chart_event: vector(self.state, 0),
            z: self.ratio - 1.0,
            dz_dchi: self.dz_dchi,
            time_dot: self.velocity[0] / self.ratio,
            caustics: hit.caustics,
            steps: hit.steps,
            residuals: Vector2::new(momentum.dot(&self.tangent).abs() / (self.ratio * self.ratio), 0.0),
            ..Observed::default()
        };
        if integrand >= Integrand::Area {
            self.beam(hit, integrand, &mut observed);
        }
        if integrand == Integrand::Optics {
            observed.jacobi = Hits::on_screen(self.state, THETA);
            observed.parity = observed.jacobi.determinant().signum();
            observed.parallax_distance =
                (observed.jacobi.determinant() / Hits::on_screen(self.state, PARALLAX).determinant()).abs().sqrt();
        }
        observed
    }

    /// What the light-cone basis gives. On the source's screen the angular vectors are ordinary
    /// plane vectors, so eq. (46), eq. (31) and eq. (32) need no inverse of the whole basis.
    #[inline(always)]
    fn beam(&self, hit: &Hit, integrand: Integrand, observed: &mut Observed) {
        let (theta, phi) = (self.deviation(THETA, 0.0), self.deviation(PHI, 0.0));
        let lowered_theta = self.metric * theta.vector;
        let theta_squared = theta.vector.dot(&lowered_theta);
        // Taking out the overlap first keeps the area's digits at a caustic.
        let overlap = phi.vector.dot(&lowered_theta) / theta_squared;
        let upright = phi.vector - theta.vector * overlap;
        let lowered_upright = self.metric * upright;
        let upright_squared = upright.dot(&lowered_upright).abs();
        let (cross, area) = (overlap * theta_squared, (theta_squared * upright_squared).abs().sqrt());
        let phi_squared = upright_squared + overlap * cross;
        let half_gap = (theta_squared - phi_squared) / 2.0;
        observed.area_distance = area.sqrt();
        observed.axis_ratio =
            area / ((theta_squared + phi_squared) / 2.0 + (half_gap * half_gap + cross * cross).sqrt());
        observed.tilt =
            Vector2::new(theta.multiple / theta_squared.sqrt(), phi.multiple / phi_squared.sqrt()) * self.ratio;
        // Coordinates may change their handedness where they are singular.
        let volume = volume([self.velocity, self.tangent, theta.vector, upright]);
        observed.parity = if hit.has_straddled { f64::NAN } else { volume.signum() };
        if hit.chi == 0.0 {
            (observed.area_distance, observed.axis_ratio, observed.tilt) = (0.0, 1.0, Vector2::zeros());
        }
        let [e_theta, e_phi, e_tau] = [0, 1, 2].map(|which| vector(self.state, THETA + PHASE * which));
        let momentum = vector(self.state, MOMENTUM);
        observed.beam = (theta_squared + phi_squared).sqrt();
        observed.residuals[1] =
            momentum.dot(&e_theta).abs().max(momentum.dot(&e_phi).abs()) / (self.ratio * observed.beam);
        if integrand == Integrand::Area {
            return;
        }
        let tau = self.deviation(TAU, -1.0 / self.ratio);
        let slip = self.velocity / self.ratio - tau.vector;
        let mu_phi = slip.dot(&lowered_upright) / upright_squared;
        let mu_theta = slip.dot(&lowered_theta) / theta_squared - overlap * mu_phi;
        observed.proper_motion = Vector2::new(mu_theta, mu_phi);
        observed.z_dot = tau.dz + mu_theta * theta.dz + mu_phi * phi.dz;
        observed.chi_dot = -(hit.shift + tau.multiple + mu_theta * theta.multiple + mu_phi * phi.multiple);
        observed.basis = Matrix4::from_columns(&[e_tau + self.tangent * hit.shift, self.tangent, e_theta, e_phi]);
        observed.residuals[1] = (momentum.dot(&e_tau) - 1.0).abs().max(observed.residuals[1]);
    }
}
