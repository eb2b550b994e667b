//! The choice of vector instructions at run time.

use crate::error::Error;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Width(pub(crate) Isa);

impl Width {
    /// Every set that can run here, from one lane to the widest.
    pub fn available() -> Vec<Width> {
        #[allow(unused_mut, reason = "some targets have only the first")]
        let mut all = vec![Isa::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            let level = fearless_simd::Level::new();
            all.extend([level.as_avx2().map(Isa::Avx2), level.as_avx512().map(Isa::Avx512)].into_iter().flatten());
        }
        #[cfg(target_arch = "aarch64")]
        all.extend(fearless_simd::Level::new().as_neon().map(Isa::Neon));
        all.into_iter().map(Width).collect()
    }

    /// The widest set, which is the default.
    pub fn best() -> Width {
        static BEST: std::sync::LazyLock<Width> =
            std::sync::LazyLock::new(|| Width::available().pop().unwrap_or(Width(Isa::Portable)));
        *BEST
    }

    /// The set with this [`name`](Width::name), if it can run here.
    pub fn named(name: &str) -> Result<Width, Error> {
        Width::available().into_iter().find(|width| width.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Width::available().into_iter().map(Width::name).collect();
            Error::Request(format!("this processor has no lanes `{name}`; it has {}", names.join(", ")))
        })
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// How many rays one instruction advances.
    pub fn lanes(self) -> usize {
        self.facts().1
    }

    /// Whether it includes AVX2 and FMA.
    pub(crate) fn has_avx2(self) -> bool {
        cfg!(target_arch = "x86_64") && self.lanes() >= 4
    }

    fn facts(self) -> (&'static str, usize) {
        match self.0 {
            Isa::Portable => ("portable", 1),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => ("avx2", 4),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => ("avx512", 8),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => ("neon", 2),
        }
    }
}

/// Evaluates an expression with a vector of the given [`Width`] in scope and its instructions enabled.
macro_rules! with_lanes {
    ($width:expr, $lanes:ident => $body:expr) => {
        match $width.0 {
            $crate::lanes::Isa::Portable => $crate::lanes::with_lanes!(@enter $crate::lanes::One(0.0), $lanes, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Isa::Avx2(token) => $crate::lanes::with_lanes!(@vector f64x4, token, $lanes, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Isa::Avx512(token) => $crate::lanes::with_lanes!(@vector f64x8, token, $lanes, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::lanes::Isa::Neon(token) => $crate::lanes::with_lanes!(@vector f64x2, token, $lanes, $body),
        }
    };
    (@vector $vector:ident, $token:ident, $lanes:ident, $body:expr) => {
        $crate::lanes::with_lanes!(
            @enter <fearless_simd::$vector<_> as fearless_simd::SimdFrom<[f64; _], _>>::simd_from($token, [0.0; _]), $lanes, $body
        )
    };
    (@enter $zero:expr, $lanes:ident, $body:expr) => {{
        $crate::lanes::Lanes::enter($zero, #[inline(always)] || {
            let $lanes = $zero;
            $body
        })
    }};
}
pub(crate) use with_lanes;
