//! One lane: the portable fallback, and the arithmetic of everything that is done once.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::row::{CallFrame, LANES, Lanes, Row};

/// A vector of one number.
#[derive(Clone, Copy, Debug)]
pub struct One(pub f64);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for One {
            type Output = One;
            #[inline(always)]
            fn $method(self, other: One) -> One {
                One(self.0.$method(other.0))
            }
        }

        impl $operator<f64> for One {
            type Output = One;
            #[inline(always)]
            fn $method(self, other: f64) -> One {
                One(self.0.$method(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for One {
    type Output = One;
    #[inline(always)]
    fn neg(self) -> One {
        One(-self.0)
    }
}

macro_rules! methods {
    ($($name:ident($x:ident $(, $other:ident)*) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, One($other): One)*) -> One {
            let $x = self.0;
            One($value)
        }
    )*};
}

impl Lanes for One {
    const LEN: usize = 1;
    type Mask = bool;

    // A call, as for the other vectors, so that the choice among them stays small.
    #[inline(never)]
    fn enter<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }

    #[inline(always)]
    fn splat(self, value: f64) -> One {
        One(value)
    }

    #[inline(always)]
    fn load(self, row: &Row, part: usize) -> One {
        One(row.0[part])
    }

    #[inline(always)]
    fn store(self, row: &mut Row, part: usize) {
        row.0[part] = self.0;
    }

    #[inline(always)]
    fn less(self, other: One) -> bool {
        self.0 < other.0
    }

    #[inline(always)]
    fn select(mask: bool, then: One, otherwise: One) -> One {
        if mask { then } else { otherwise }
    }

    #[inline(always)]
    fn bits(mask: bool) -> u8 {
        mask.into()
    }

    #[inline(always)]
    fn transposed(square: [One; LANES]) -> [One; LANES] {
        square
    }

    fn sin_cos(self, CallFrame { arguments, results, .. }: &mut CallFrame) {
        for (lane, x) in arguments[0].0.iter().enumerate() {
            (results[0].0[lane], results[1].0[lane]) = x.sin_cos();
        }
    }

    methods! {
        plus(x, y) = x + y;
        minus(x, y) = x - y;
        times(x, y) = x * y;
        negated(x) = -x;
        // `f64::mul_add` is a slow call on a processor without the instruction.
        mul_add(x, y, z) = x * y + z;
        mul_sub(x, y, z) = x * y - z;
        neg_mul_add(x, y, z) = z - x * y;
        recip(x) = 1.0 / x;
        sqrt(x) = x.sqrt();
        abs(x) = x.abs();
        if_positive(x, y, z) = if x > 0.0 { y } else { z };
        exp(x) = x.exp();
        log(x) = x.ln();
        cbrt(x) = x.cbrt();
        sinh(x) = x.sinh();
        cosh(x) = x.cosh();
        tanh(x) = x.tanh();
        erf(x) = libm::erf(x);
        asin(x) = x.asin();
        acos(x) = x.acos();
        atan(x) = x.atan();
        asinh(x) = libm::asinh(x);
        acosh(x) = libm::acosh(x);
        atanh(x) = libm::atanh(x);
        erfc(x) = libm::erfc(x);
        expm1(x) = x.exp_m1();
        log1p(x) = x.ln_1p();
        lambertw(x) = lambert_w::lambert_w0(x);
        pow(x, y) = x.powf(y);
        atan2(y, x) = y.atan2(x);
    }
}
