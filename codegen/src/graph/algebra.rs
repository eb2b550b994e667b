//! Constructors. They fold constants, drop zeros, and move numeric factors outward, so that
//! expressions which differ by a factor share a node. They never expand or factor.

use pastcone_tape::{Binary, Unary};

use super::{Graph, Id, NAN, Node, ONE, Routine, ZERO};

impl Graph {
    fn ordered(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.intern(Node::Binary(op, a.min(b), a.max(b)))
    }

    /// A node as a sign and the rest.
    fn signed(&self, id: Id) -> (f64, Id) {
        match self.node(id) {
            Node::Unary(Unary::Neg, inner) => (-1.0, inner),
            _ => (1.0, id),
        }
    }

    /// A node as a number times the rest.
    pub fn scaled(&self, id: Id) -> (f64, Id) {
        let (sign, id) = self.signed(id);
        match self.node(id) {
            Node::Constant(bits) => (sign * f64::from_bits(bits), ONE),
            Node::Binary(Binary::Mul, a, b) => match (self.value(a), self.value(b)) {
                (Some(factor), _) => (sign * factor, b),
                (_, Some(factor)) => (sign * factor, a),
                _ => (sign, id),
            },
            _ => (sign, id),
        }
    }

    pub fn scale(&mut self, factor: f64, id: Id) -> Id {
        if factor == 0.0 || id == ZERO {
            return ZERO;
        }
        let (own, rest) = self.scaled(id);
        let factor = factor * own;
        if rest == ONE || factor == 0.0 || factor.is_nan() {
            return self.constant(factor);
        }
        let size = self.constant(factor.abs());
        let product = if size == ONE { rest } else { self.ordered(Binary::Mul, size, rest) };
        if factor < 0.0 { self.intern(Node::Unary(Unary::Neg, product)) } else { product }
    }

    pub fn neg(&mut self, id: Id) -> Id {
        self.scale(-1.0, id)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        if a == ZERO || b == ZERO {
            return a.max(b);
        }
        let ((fa, ra), (fb, rb)) = (self.scaled(a), self.scaled(b));
        if ra == rb {
            return self.scale(fa + fb, ra);
        }
        let (common, a, b) = if fa.abs() == fb.abs() && ra != ONE && rb != ONE {
            (fa.abs(), ra, rb)
        } else {
            (1.0, self.scale(fa.abs(), ra), self.scale(fb.abs(), rb))
        };
        let (sign, sum) = if (fa < 0.0) == (fb < 0.0) {
            (fa.signum(), self.ordered(Binary::Add, a, b))
        } else {
            ((if a < b { fa } else { fb }).signum(), self.ordered(Binary::Sub, a, b))
        };
        self.scale(sign * common, sum)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        let minus = self.neg(b);
        self.add(a, minus)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        terms.into_iter().fold(ZERO, |total, term| self.add(total, term))
    }

    /// A short sum without the terms that it both adds and takes away.
    pub fn cancelled(&mut self, id: Id) -> Id {
        const MOST_TERMS: usize = 32;
        let (mut open, mut terms) = (vec![(1.0, id)], Vec::<(f64, Id)>::new());
        for _ in 0..2 * MOST_TERMS {
            let Some((outer, part)) = open.pop() else { break };
            let (own, rest) = self.scaled(part);
            match (self.node(rest), terms.iter_mut().find(|(_, term)| *term == rest)) {
                (Node::Binary(Binary::Add, a, b), _) => open.extend([(outer * own, b), (outer * own, a)]),
                (Node::Binary(Binary::Sub, a, b), _) => open.extend([(-outer * own, b), (outer * own, a)]),
                (_, Some((factor, _))) => *factor += outer * own,
                (_, None) => terms.push((outer * own, rest)),
            }
        }
        if !open.is_empty() || terms.iter().all(|(factor, _)| *factor != 0.0) {
            return id;
        }
        let terms: Vec<Id> = terms.into_iter().map(|(factor, term)| self.scale(factor, term)).collect();
        self.sum(terms)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        if a == ZERO || b == ZERO {
            return ZERO;
        }
        let ((fa, a), (fb, b)) = (self.scaled(a), self.scaled(b));
        let product = match (a, b) {
            (ONE, other) | (other, ONE) => other,
            _ => self.gather_uniform(a, b).unwrap_or_else(|| self.ordered(Binary::Mul, a, b)),
        };
        self.scale(fa * fb, product)
    }

    /// `u*(v*x)` as `(u*v)*x`, where parameters alone fix `u` and `v`.
    fn gather_uniform(&mut self, a: Id, b: Id) -> Option<Id> {
        let split = |a: Id, b: Id| match (self.mask(a), self.mask(b)) {
            (0, 1..) => Some((a, b)),
            (1.., 0) => Some((b, a)),
            _ => None,
        };
        let (u, rest) = split(a, b)?;
        let Node::Binary(Binary::Mul, c, d) = self.node(rest) else { return None };
        let (v, x) = split(c, d)?;
        let uniform = self.ordered(Binary::Mul, u, v);
        Some(self.ordered(Binary::Mul, uniform, x))
    }

    /// A product that leaves numeric factors where they are, for operands that are used many times.
    pub fn mul_shared(&mut self, a: Id, b: Id) -> Id {
        if self.value(a).is_some() || self.value(b).is_some() {
            return self.mul(a, b);
        }
        let ((sa, a), (sb, b)) = (self.signed(a), self.signed(b));
        let product = self.ordered(Binary::Mul, a, b);
        self.scale(sa * sb, product)
    }

    /// Such a product, added to a total.
    pub fn mul_add(&mut self, a: Id, b: Id, total: Id) -> Id {
        let term = self.mul_shared(a, b);
        self.add(total, term)
    }

    pub fn dot(&mut self, a: &[Id], b: &[Id]) -> Id {
        a.iter().zip(b).fold(ZERO, |total, (&a, &b)| self.mul_add(a, b, total))
    }

    /// The reciprocal of a product is the product of reciprocals, which other quotients then share.
    pub fn recip(&mut self, id: Id) -> Id {
        const DEPTH: usize = 4;
        self.recip_within(id, DEPTH)
    }

    fn recip_within(&mut self, id: Id, depth: usize) -> Id {
        let (factor, rest) = self.scaled(id);
        let inverse = match self.node(rest) {
            _ if rest == ONE => return self.constant(1.0 / factor),
            Node::Unary(Unary::Recip, inner) => inner,
            Node::Binary(Binary::Mul, a, b) if depth > 0 && self.mask(rest) != 0 => {
                let (a, b) = (self.recip_within(a, depth - 1), self.recip_within(b, depth - 1));
                self.mul(a, b)
            }
            _ => self.intern(Node::Unary(Unary::Recip, rest)),
        };
        self.scale(1.0 / factor, inverse)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.value(a), self.value(b)) {
            return self.constant(a / b);
        }
        let inverse = self.recip(b);
        self.mul(a, inverse)
    }

    pub fn square(&mut self, id: Id) -> Id {
        self.mul(id, id)
    }

    pub fn integer_power(&mut self, base: Id, exponent: i32) -> Id {
        let base = if exponent < 0 { self.recip(base) } else { base };
        let exponent = exponent.unsigned_abs();
        (0..u32::BITS - exponent.leading_zeros()).rev().fold(ONE, |power, bit| {
            let square = self.square(power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    pub fn pow(&mut self, base: Id, exponent: Id) -> Id {
        let Some(power) = self.value(exponent) else {
            return self.intern(Node::Binary(Binary::Pow, base, exponent));
        };
        if let Some(base) = self.value(base).filter(|base| *base >= 0.0) {
            return self.constant(base.powf(power));
        }
        for (parts, root) in [(1.0, None), (2.0, Some(Unary::Sqrt)), (3.0, Some(Unary::Cbrt))] {
            let count = (power * parts).round();
            if count.abs() <= 64.0 && (power * parts - count).abs() <= 4.0 * f64::EPSILON * count.abs() {
                let root = root.map_or(base, |root| self.unary(root, base));
                return self.integer_power(root, count as i32);
            }
        }
        self.intern(Node::Binary(Binary::Pow, base, exponent))
    }

    pub fn unary(&mut self, op: Unary, id: Id) -> Id {
        match (op, self.value(id)) {
            (Unary::Neg, _) => self.neg(id),
            (Unary::Recip, _) => self.recip(id),
            (Unary::Sqrt, Some(value)) => self.constant(value.sqrt()),
            (Unary::Abs, Some(value)) => self.constant(value.abs()),
            (Unary::Exp, Some(0.0)) => ONE,
            _ => self.intern(Node::Unary(op, id)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        match op {
            Binary::Add => self.add(a, b),
            Binary::Sub => self.sub(a, b),
            Binary::Mul => self.mul(a, b),
            Binary::Pow => self.pow(a, b),
            Binary::Atan2 => self.intern(Node::Binary(op, a, b)),
        }
    }

    pub fn sin(&mut self, id: Id) -> Id {
        self.call(Routine::SinCos, &[id], 0)
    }

    pub fn cos(&mut self, id: Id) -> Id {
        self.call(Routine::SinCos, &[id], 1)
    }

    /// `then` where `condition` is positive, else `otherwise`.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.value(condition) {
            _ if then == otherwise => then,
            Some(value) if value.is_nan() => NAN,
            Some(value) if value > 0.0 => then,
            Some(_) => otherwise,
            None => self.intern(Node::Select(condition, then, otherwise)),
        }
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let gap = self.sub(b, a);
        self.select(gap, a, b)
    }

    /// The R of eq. (59), as `m F(s age, f/(m s)^2, sign Lambda)` with `s^2 = |Lambda|`, `m^3 = M/s^2`.
    ///
    /// No parameter is left in F, so one fit of it serves every model.
    pub fn dust_radius(&mut self, age: Id, mass: Id, energy: Id, lambda: Id) -> Id {
        // Keeps f/M^(2/3) finite in an empty region, and changes no mass that a model would use.
        const LEAST_MASS: f64 = 1e-90;
        let size = self.unary(Unary::Abs, lambda);
        let s2 = self.select(size, size, ONE);
        let (sign, s) = (self.div(lambda, s2), self.unary(Unary::Sqrt, s2));
        let (mass, least) = (self.div(mass, s2), self.constant(LEAST_MASS));
        let mass = self.add(mass, least);
        let m = self.unary(Unary::Cbrt, mass);
        let (m2, energy) = (self.square(m), self.div(energy, s2));
        let arguments = [self.mul(s, age), self.div(energy, m2), sign];
        let radius = self.call(Routine::Dust, &arguments, 0);
        self.mul(m, radius)
    }
}
