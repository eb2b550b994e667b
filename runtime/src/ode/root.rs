//! Searches for a root or an extremum inside a step. The caller evaluates, so that many searches can share a vector.

/// An argument, and the function's value there.
pub(crate) type Knot = [f64; 2];

/// A search for a zero between two knots, by false position with Anderson and Bjorck's scaling.
#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    older: Knot,
    /// The last argument that was tried.
    pub newer: Knot,
    pub is_done: bool,
}

impl Bracket {
    pub fn new(older: Knot, newer: Knot) -> Bracket {
        Bracket { older, newer, is_done: newer[1] == 0.0 }
    }

    /// The argument to try.
    pub fn next(&self) -> f64 {
        let ([a, miss_a], [b, miss_b]) = (self.older, self.newer);
        let secant = b - miss_b * (b - a) / (miss_b - miss_a);
        if self.is_done {
            b
        } else if (secant - a) * (secant - b) < 0.0 {
            secant
        } else {
            (a + b) / 2.0
        }
    }

    pub fn update(&mut self, [at, miss]: Knot, close_enough: f64) {
        let scale = Some(1.0 - miss / self.newer[1]).filter(|scale| *scale > 0.0).unwrap_or(0.5);
        let same_side = (miss > 0.0) == (self.newer[1] > 0.0);
        self.older = if same_side { [self.older[0], self.older[1] * scale] } else { self.newer };
        self.newer = [at, miss];
        self.is_done = miss.abs() <= close_enough || (self.older[0] - at).abs() <= 2.0 * f64::EPSILON * at;
    }
}

/// A search for an extremum by golden sections. The middle knot is the best so far.
#[derive(Clone, Copy)]
pub(crate) struct Turn(pub [Knot; 3]);

impl Turn {
    /// After this many, the extreme value is good to 1e-12 of the function's bend.
    pub const SECTIONS: usize = 28;

    /// The turns among knots that are in order.
    pub fn among(knots: &[Knot]) -> Vec<Turn> {
        let triples = knots.windows(3).map(|three| [three[0], three[1], three[2]]);
        triples.filter(|[a, b, c]| (b[1] - a[1]) * (c[1] - b[1]) < 0.0).map(Turn).collect()
    }

    /// The argument to try.
    pub fn next(&self) -> f64 {
        const GOLDEN: f64 = 0.381_966;
        let [a, b, c] = self.0.map(|knot| knot[0]);
        b + GOLDEN * (if b - a > c - b { a } else { c } - b)
    }

    pub fn update(&mut self, new: Knot) {
        let [a, b, c] = self.0;
        let is_better = (new[1] - b[1]) * (2.0 * b[1] - a[1] - c[1]) > 0.0;
        self.0 = match (new[0] < b[0], is_better) {
            (true, true) => [a, new, b],
            (true, false) => [new, b, c],
            (false, true) => [b, new, c],
            (false, false) => [a, b, new],
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_is_found_in_a_few_tries() {
        let knot = |x: f64| [x, x.exp() - 2.0];
        let mut bracket = Bracket::new(knot(0.0), knot(1.0));
        (0..7).for_each(|_| bracket.update(knot(bracket.next()), 1e-15));
        assert!(bracket.is_done && (bracket.newer[0] - 2f64.ln()).abs() < 1e-15);
    }

    #[test]
    fn an_extremum_is_found() {
        let knot = |x: f64| [x, (x - 0.3).cos()];
        let mut turn = Turn::among(&[0.0, 0.25, 0.5, 0.75].map(knot))[0];
        (0..Turn::SECTIONS).for_each(|_| turn.update(knot(turn.next())));
        assert!((turn.0[1][1] - 1.0).abs() < 1e-12);
    }
}
