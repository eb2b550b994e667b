//! The scaled dust radius, computed directly: `F'^2 = 2/F + k + sign F^2/3`, with `F = 0` at age 0.
//!
//! In conformal time, `d age = F d eta`, that is `F'' = 1 + k F + 2 sign F^3/3`, which is regular at
//! the bang, at turnaround and at `k = 0`. It is stepped by Taylor series, whose coefficients are
//! themselves power series in the change of k.

use std::array::from_fn;

use crate::lanes::{Lanes, Row, Width, with_lanes};

const ORDER: usize = 24;
/// The size of the series' last terms over a step, relative to its first.
const TRUNCATION: f64 = 1e-18;
const MOST_STEPS: usize = 1000;
/// From this age on, a positive Lambda alone matters, and the growth is exponential to rounding.
const DE_SITTER: f64 = 64.0;

/// The first `N` Taylor coefficients in the change of k.
type Jet<V, const N: usize> = [V; N];

/// `total + a b`.
#[inline(always)]
fn add_product<V: Lanes, const N: usize>(mut total: Jet<V, N>, a: &Jet<V, N>, b: &Jet<V, N>) -> Jet<V, N> {
    for i in 0..N {
        for j in 0..N - i {
            total[i + j] = a[i].mul_add(b[j], total[i + j]);
        }
    }
    total
}

#[inline(always)]
fn scaled<V: Lanes, const N: usize>(mut jet: Jet<V, N>, factor: V) -> Jet<V, N> {
    for term in &mut jet {
        *term = *term * factor;
    }
    jet
}

/// The solution for one k a lane, followed toward greater ages.
struct March<V: Lanes, const N: usize> {
    k: V,
    sign: V,
    /// The square of the first step's unit. Its inverse is the change of k that matters.
    first_unit_squared: V,
    /// The current step's unit of conformal time, and how many units the series holds for.
    unit: V,
    reach: V,
    /// F in powers of that time, and the age at its start.
    radius: [Jet<V, N>; ORDER + 1],
    age: Jet<V, N>,
    falling: V::Mask,
    crunched: V::Mask,
}

impl<V: Lanes, const N: usize> March<V, N> {
    /// Starts at the bang, with a first step that suits `age`.
    #[inline(always)]
    pub fn new(age: V, k: V, sign: V) -> Self {
        let (zero, never) = (k.splat(0.0), k.less(k));
        let unit = (age * 6.0).cbrt().least(k.abs().greatest(sign.abs()).sqrt().recip());
        let mut march = March {
            k,
            sign,
            first_unit_squared: unit * unit,
            unit,
            reach: zero,
            radius: [[zero; N]; ORDER + 1],
            age: [zero; N],
            falling: never,
            crunched: never,
        };
        march.expand();
        march
    }

    /// Fills the series from its first two terms, and finds its reach.
    fn expand(&mut self) {
        self.k.enter(
            #[inline(always)]
            || {
                let (zero, f) = ([self.k.splat(0.0); N], &mut self.radius);
                let (mut square, unit_squared) = ([zero; ORDER], self.unit * self.unit);
                for n in 0..ORDER - 1 {
                    for i in 0..n.div_ceil(2) {
                        square[n] = add_product(square[n], &f[i], &f[n - i]);
                    }
                    square[n] = scaled(square[n], self.k.splat(2.0));
                    if n % 2 == 0 {
                        square[n] = add_product(square[n], &f[n / 2], &f[n / 2]);
                    }
                    let mut cube = zero;
                    for i in 0..=n {
                        cube = add_product(cube, &square[i], &f[n - i]);
                    }
                    let mut force = scaled(cube, self.sign * (2.0 / 3.0));
                    for j in 0..N {
                        let carried = if j > 0 { f[n][j - 1] } else { self.k.splat(f64::from(n == 0)) };
                        force[j] = self.k.mul_add(f[n][j], force[j] + carried);
                    }
                    f[n + 2] = scaled(force, unit_squared * (1.0 / ((n + 1) * (n + 2)) as f64));
                }
                let allowed = (f[0][0].abs() + f[1][0].abs() + f[2][0].abs()) * TRUNCATION;
                self.reach = self.k.splat(2.0);
                // At k = 0 only every sixth term is not zero.
                for (n, term) in f.iter().enumerate().skip(ORDER - 5) {
                    let size = term[0].abs()
                        + term[1].abs() / unit_squared.greatest(self.first_unit_squared)
                        + allowed * 1e-10;
                    self.reach = self.reach.least(((allowed / size).log() * (1.0 / n as f64)).exp());
                }
            },
        );
    }

    /// F and the age at a time in the current step, without their changes with k.
    #[inline(always)]
    fn values(&self, time: V) -> (V, V) {
        let (mut radius, mut mean) = (time.splat(0.0), time.splat(0.0));
        for (n, term) in self.radius.iter().enumerate().rev() {
            radius = radius.mul_add(time, term[0]);
            mean = mean.mul_add(time, term[0] * (1.0 / (n + 1) as f64));
        }
        (radius, (mean * time).mul_add(self.unit, self.age[0]))
    }

    /// F, its derivative by the step's time, and the age.
    fn jets(&self, time: &Jet<V, N>) -> [Jet<V, N>; 3] {
        self.k.enter(
            #[inline(always)]
            || {
                let [mut radius, mut slope, mut mean] = [[self.k.splat(0.0); N]; 3];
                for (n, term) in self.radius.iter().enumerate().rev() {
                    slope = add_product(radius, &slope, time);
                    radius = add_product(*term, &radius, time);
                    mean = add_product(scaled(*term, self.k.splat(1.0 / (n + 1) as f64)), &mean, time);
                }
                [radius, slope, add_product(self.age, &scaled(mean, self.unit), time)]
            },
        )
    }

    /// The same at a time that changes with k, in the chosen lanes, so that the age does not.
    #[inline(always)]
    fn jets_at_fixed_age(&self, start: V, chosen: V::Mask) -> [Jet<V, N>; 3] {
        let (zero, mut time) = (start.splat(0.0), [start.splat(0.0); N]);
        time[0] = start;
        let mut jets = self.jets(&time);
        let pace = (jets[0][0] * self.unit).recip();
        // Each pass gets one more order.
        for order in (1..N).filter(|_| V::bits(chosen) != 0) {
            time[order] = V::select(chosen, -jets[2][order] * pace, zero);
            jets = self.jets(&time);
        }
        jets
    }

    /// Steps the lanes whose series ends before `age`. Says whether there were any.
    #[inline(always)]
    fn step_toward(&mut self, age: V) -> bool {
        let zero = age.splat(0.0);
        let short = self.values(self.reach).1.less(age) & !self.crunched;
        if V::bits(short) == 0 {
            return false;
        }
        // With a positive Lambda, F has a pole in conformal time. The pole moves with k, so at a fixed
        // time the derivatives by k would grow faster than F, and later cancel.
        let is_late = zero.less(self.sign) & age.splat(2.0).less(self.radius[0][0]);
        let [radius, slope, elapsed] = self.jets_at_fixed_age(self.reach, is_late);
        for j in 0..N {
            self.radius[0][j] = V::select(short, radius[j], self.radius[0][j]);
            self.radius[1][j] = V::select(short, slope[j] * self.reach, self.radius[1][j]);
            self.age[j] = V::select(short, elapsed[j], self.age[j]);
        }
        self.unit = V::select(short, self.unit * self.reach, self.unit);
        // Conformal time runs on through the crunch into another cycle.
        self.crunched = self.crunched | (short & self.falling & zero.less(slope[0]));
        self.falling = self.falling | (short & slope[0].less(zero));
        self.expand();
        true
    }

    /// The time in the current step at which the age is reached, by Newton's method within a bracket.
    #[inline(always)]
    fn time_of(&self, age: V) -> V {
        let (mut low, mut high, mut time) = (age.splat(0.0), self.reach, self.reach);
        let mut open = low.less(high) & !self.crunched;
        for _ in 0..200 {
            let (radius, now) = self.values(time);
            let early = now.less(age);
            (low, high) = (V::select(early, time, low), V::select(early, high, time));
            let newton = time - (now - age) / (radius * self.unit);
            let settled = !(age * 1e-12).less((now - age).abs());
            let inside = low.less(newton) & newton.less(high);
            time = V::select(open, V::select(inside | settled, newton, (low + high) * 0.5), time);
            open = open & !settled;
            if V::bits(open) == 0 {
                break;
            }
        }
        time
    }

    /// F and its rate at an age no less than the last one asked for, each with its first
    /// derivatives by k. They are NaN before the bang and after the crunch.
    #[inline(always)]
    pub fn at(&mut self, age: V) -> [[V; 2]; N] {
        let (zero, mut steps) = (age.splat(0.0), 0);
        let marched = self.sign.if_positive(age.splat(DE_SITTER).least(age), age);
        let (growth, age) = (((age - marched) * (1.0 / 3f64.sqrt())).exp(), marched);
        while steps < MOST_STEPS && self.step_toward(age) {
            steps += 1;
        }
        let [radius, slope, now] = self.jets_at_fixed_age(self.time_of(age), zero.less(age));
        let (mut rate, inverse) = (scaled(slope, self.unit.recip()), radius[0].recip());
        for order in 0..N {
            for lower in 0..order {
                rate[order] = rate[lower].neg_mul_add(radius[order - lower], rate[order]);
            }
            rate[order] = rate[order] * inverse;
        }
        let ended = self.crunched | (self.falling & zero.less(slope[0]));
        let valid = zero.less(age) & !ended & (now[0] - age).abs().less(age * 1e-10);
        let mut factorial = V::select(valid, growth, age.splat(f64::NAN));
        from_fn(
            #[inline(always)]
            |order| {
                factorial = factorial * order.max(1) as f64;
                [radius[order] * factorial, rate[order] * factorial]
            },
        )
    }
}

/// Results at rising ages, for eight values of k.
pub(super) fn direct<const N: usize, const AGES: usize>(
    ages: [Row; AGES],
    k: &Row,
    sign: f64,
) -> [[[Row; 2]; N]; AGES] {
    let mut results = [[[Row::default(); 2]; N]; AGES];
    with_lanes!(Width::best(), lanes => march(lanes, &ages, k, sign.round(), &mut results));
    results
}

#[inline(always)]
fn march<V: Lanes, const N: usize>(lanes: V, ages: &[Row], k: &Row, sign: f64, results: &mut [[[Row; 2]; N]]) {
    for part in 0..V::PARTS {
        let mut march = March::<V, N>::new(lanes.load(&ages[0], part), lanes.load(k, part), lanes.splat(sign));
        for (age, rows) in ages.iter().zip(&mut *results) {
            let values = march.at(lanes.load(age, part));
            for (value, row) in values.as_flattened().iter().zip(rows.as_flattened_mut()) {
                value.store(row, part);
            }
        }
    }
}
