//! Exact differentiation, with the rule for each operation.

use std::f64::consts::FRAC_2_SQRT_PI;

use pastcone_tape::layout::grid::DEGREE;
use pastcone_tape::{Binary, Unary};

use super::{Body, Graph, GridResult, Id, NAN, Node, ONE, Routine, ZERO, variable};
use crate::limits;

/// A derivative needs the rate of an `evolve` component whose statement has not been read yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pending {
    pub function: u32,
    pub component: u32,
}

impl Graph {
    /// The derivative, once every function is complete.
    pub fn diff(&mut self, id: Id, by: usize) -> Id {
        self.try_diff(id, by as u8).unwrap_or(NAN)
    }

    pub fn gradient(&mut self, id: Id) -> [Id; 4] {
        [0, 1, 2, 3].map(|axis| self.diff(id, axis))
    }

    /// A second derivative, taken in one order so that both orders give one node.
    pub fn diff2(&mut self, id: Id, a: usize, b: usize) -> Id {
        let first = self.diff(id, a.max(b));
        self.diff(first, a.min(b))
    }

    /// A node's [funnel](Graph::funnel), and its first and second derivatives by that.
    pub fn by_funnel(&mut self, id: Id) -> Option<[Id; 3]> {
        let (funnel, by) = (self.funnel(id)?, variable::FUNNEL);
        let slope = self.diff(id, by.into());
        // The reciprocal of a funnel that is a product does not pass through it.
        let passes = !self.depends(slope, by) || self.funnel(slope).unwrap_or(slope) == funnel;
        passes.then(|| [funnel, slope, self.diff(slope, by.into())])
    }

    pub fn try_diff(&mut self, root: Id, by: u8) -> Result<Id, Pending> {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            if self.is_exhausted() {
                return Ok(NAN);
            }
            if self.known(id, by).is_some() {
                stack.pop();
                continue;
            }
            let (node, waiting) = (self.node(id), stack.len());
            // One derivative by the funnel serves three coordinates.
            let funnel = self.funnel(id).filter(|_| (1..4).contains(&by));
            // A condition only chooses an arm.
            let operands = node.operands().skip(usize::from(matches!(node, Node::Select(..))));
            let divisor = self.quotient(id, by).map(|[_, divisor, _]| divisor);
            let needed = operands.chain(divisor).filter(|_| funnel.is_none()).chain(funnel);
            stack.extend(needed.filter(|&operand| self.known(operand, by).is_none()));
            if stack.len() == waiting {
                let derivative = match funnel {
                    Some(funnel) => {
                        let slope = self.try_diff(id, variable::FUNNEL)?;
                        self.mul_shared(slope, self.known(funnel, by).unwrap_or(NAN))
                    }
                    None => self.chain_rule(id, by)?,
                };
                let known = &mut self.derivatives[by as usize];
                known.resize(self.nodes.len(), None);
                known[id.0 as usize] = Some(derivative);
            }
        }
        Ok(self.known(root, by).unwrap_or(NAN))
    }

    fn known(&self, id: Id, by: u8) -> Option<Id> {
        match self.depends(id, by) {
            true if by == variable::FUNNEL && self.funnel(id).is_none() => Some(ONE),
            true => *self.derivatives[by as usize].get(id.0 as usize)?,
            false => Some(ZERO),
        }
    }

    fn chain_rule(&mut self, id: Id, by: u8) -> Result<Id, Pending> {
        let d = |graph: &Graph, operand: Id| graph.known(operand, by).unwrap_or(NAN);
        if let Some(degree) = self.power_law(id, by) {
            let variable = self.variable(by);
            let lower = self.div(id, variable);
            return Ok(self.mul(degree, lower));
        }
        if let Some([dividend, divisor, inverse]) = self.quotient(id, by) {
            let carried = self.mul_shared(id, d(self, divisor));
            let both = self.sub(d(self, dividend), carried);
            return Ok(self.mul_shared(inverse, both));
        }
        Ok(match self.node(id) {
            Node::Constant(_) | Node::Given(_) | Node::State(_) | Node::Column(..) => ZERO,
            Node::Variable(_) => ONE,
            Node::Symbol { name, mask, mut orders } => {
                orders[by as usize] = orders[by as usize].saturating_add(1);
                self.intern(Node::Symbol { name, mask, orders })
            }
            Node::Unary(op, a) => {
                let slope = self.slope(op, a, id);
                self.mul(slope, d(self, a))
            }
            // Numbers that are moved outward let more nodes be shared, but cost a multiplication wherever unlike ones
            // meet. In a product of several variables that is the greater loss.
            Node::Binary(Binary::Mul, a, b)
                if self.mask(id).count_ones() > 1 && self.mask(a) != 0 && self.mask(b) != 0 =>
            {
                let (first, second) = if a == b { (self.scale(2.0, a), ZERO) } else { (b, a) };
                self.dot(&[first, second], &[d(self, a), d(self, b)])
            }
            Node::Binary(op, a, b) => {
                let [by_a, by_b] = self.slopes(op, a, b, id);
                let (left, right) = (self.mul(by_a, d(self, a)), self.mul(by_b, d(self, b)));
                self.add(left, right)
            }
            Node::Select(condition, a, b) => self.select(condition, d(self, a), d(self, b)),
            Node::Call(routine, arguments, result) => {
                let count = match routine {
                    Routine::SinCos | Routine::Profile { .. } | Routine::GridEnds(_) => 1,
                    Routine::Grid { axes, .. } => axes.into(),
                    Routine::Dust => 2,
                    Routine::Sum { .. } | Routine::Sums { .. } => 4,
                    Routine::Function(function) => self.functions[function as usize].coordinates.len(),
                };
                let mut total = ZERO;
                for (at, &argument) in arguments[..count].iter().enumerate() {
                    if d(self, argument) != ZERO {
                        let partial = self.partial(routine, arguments, result, at)?;
                        let term = self.mul(partial, d(self, argument));
                        total = self.add(total, term);
                    }
                }
                total
            }
        })
    }

    /// The dividend, the divisor and its reciprocal, if a node is a quotient in which both depend on a variable.
    fn quotient(&self, id: Id, by: u8) -> Option<[Id; 3]> {
        let Node::Binary(Binary::Mul, a, b) = self.node(id) else { return None };
        (a != b && self.depends(a, by) && self.depends(b, by)).then_some(())?;
        [[a, b], [b, a]].into_iter().find_map(|[dividend, inverse]| match self.node(inverse) {
            Node::Unary(Unary::Recip, divisor) => Some([dividend, divisor, inverse]),
            _ => None,
        })
    }

    /// The exponent of a product that goes as a power of one variable, where that is not a whole number. The product
    /// rule would make a sum of each of its derivatives.
    fn power_law(&mut self, id: Id, by: u8) -> Option<Id> {
        let is_product = matches!(self.node(id), Node::Binary(Binary::Mul, ..) | Node::Unary(Unary::Recip, _));
        (is_product && self.mask(id) == 1 << by && self.scaled(id).1 == id).then_some(())?;
        let (variable, mut terms) = (self.variable(by), Vec::new());
        let varying = |id: Id| self.monomial(id).powers.into_iter().filter(|(factor, _)| self.mask(*factor) != 0);
        for (factor, power) in varying(id) {
            terms.push(match self.node(factor) {
                _ if factor == variable => (power, ONE),
                Node::Binary(Binary::Pow, base, exponent)
                    if self.mask(exponent) == 0 && varying(base).eq([(variable, 1)]) =>
                {
                    (power, exponent)
                }
                _ => return None,
            });
        }
        terms.iter().any(|(_, exponent)| *exponent != ONE).then(|| {
            let terms: Vec<Id> = terms.iter().map(|&(power, exponent)| self.scale(power.into(), exponent)).collect();
            self.sum(terms)
        })
    }

    /// The derivative of `value = op(x)` by `x`.
    pub fn slope(&mut self, op: Unary, x: Id, value: Id) -> Id {
        let quadratic = |graph: &mut Graph, constant: f64, factor: f64, x: Id| {
            let (constant, square) = (graph.constant(constant), graph.square(x));
            let square = graph.scale(factor, square);
            graph.add(constant, square)
        };
        let (factor, rest) = match op {
            Unary::Neg => (-1.0, ONE),
            Unary::Recip => (-1.0, self.square(value)),
            Unary::Sqrt => (0.5, self.recip(value)),
            Unary::Cbrt => (1.0 / 3.0, self.integer_power(value, -2)),
            Unary::Abs => {
                let minus_one = self.constant(-1.0);
                (1.0, self.select(x, ONE, minus_one))
            }
            Unary::Exp => (1.0, value),
            Unary::Log => (1.0, self.recip(x)),
            Unary::Expm1 => (1.0, self.unary(Unary::Exp, x)),
            Unary::Log1p => {
                let sum = self.add(ONE, x);
                (1.0, self.recip(sum))
            }
            Unary::Erf | Unary::Erfc => {
                let exponent = quadratic(self, 0.0, -1.0, x);
                (if op == Unary::Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI }, self.unary(Unary::Exp, exponent))
            }
            Unary::LambertW => {
                let grown = self.unary(Unary::Exp, value);
                let sum = self.add(grown, x);
                (1.0, self.recip(sum))
            }
            Unary::Shift => (0.0, ZERO),
            Unary::Sinh => (1.0, self.unary(Unary::Cosh, x)),
            Unary::Cosh => (1.0, self.unary(Unary::Sinh, x)),
            Unary::Tanh => (1.0, quadratic(self, 1.0, -1.0, value)),
            Unary::Atan | Unary::Atanh => {
                let sum = quadratic(self, 1.0, if op == Unary::Atan { 1.0 } else { -1.0 }, x);
                (1.0, self.recip(sum))
            }
            Unary::Asin | Unary::Acos | Unary::Asinh | Unary::Acosh => {
                let sum = match op {
                    Unary::Asinh => quadratic(self, 1.0, 1.0, x),
                    Unary::Acosh => quadratic(self, -1.0, 1.0, x),
                    _ => quadratic(self, 1.0, -1.0, x),
                };
                let root = self.unary(Unary::Sqrt, sum);
                (if op == Unary::Acos { -1.0 } else { 1.0 }, self.recip(root))
            }
        };
        self.scale(factor, rest)
    }

    /// The derivatives of `value = op(a, b)` by `a` and by `b`.
    pub fn slopes(&mut self, op: Binary, a: Id, b: Id, value: Id) -> [Id; 2] {
        match op {
            Binary::Add => [ONE, ONE],
            Binary::Sub => [ONE, self.constant(-1.0)],
            Binary::Mul => [b, a],
            Binary::Pow => {
                let (lower, log) = (self.div(value, a), self.unary(Unary::Log, a));
                [self.mul(b, lower), self.mul(value, log)]
            }
            Binary::Atan2 => {
                let (norm, minus_a) = (self.dot(&[a, b], &[a, b]), self.neg(a));
                [self.div(b, norm), self.div(minus_a, norm)]
            }
        }
    }

    /// The derivative of one result of a routine by argument `at`.
    fn partial(&mut self, routine: Routine, arguments: [Id; 4], result: u32, at: usize) -> Result<Id, Pending> {
        let other = |graph: &mut Graph, result| graph.intern(Node::Call(routine, arguments, result));
        let function = match routine {
            Routine::SinCos => {
                let partner = other(self, 1 - result);
                return Ok(if result == 0 { partner } else { self.neg(partner) });
            }
            Routine::Dust if at == 1 => return Ok(other(self, result + 2)),
            Routine::Dust if result.is_multiple_of(2) => return Ok(other(self, result + 1)),
            // Lowering refuses this order, and working it out would take a time that grows as its cube.
            Routine::Dust if result / 2 > limits::DUST_ORDER => return Ok(other(self, result + 2)),
            Routine::Dust => return Ok(self.dust_acceleration(arguments, result / 2)),
            Routine::Function(function) => function,
            Routine::Grid { .. } => {
                let GridResult::Derivative(mut orders) = GridResult::numbered(result) else { return Ok(NAN) };
                orders[at] += 1;
                return Ok(if orders[at] > DEGREE {
                    ZERO
                } else {
                    other(self, GridResult::Derivative(orders).number())
                });
            }
            Routine::Sum { family, term } => {
                let slope = self.try_diff(term, at as u8)?;
                return Ok(self.summed(family, slope, arguments));
            }
            Routine::Profile { .. } | Routine::GridEnds(_) | Routine::Sums { .. } => return Ok(NAN),
        };
        let coordinates = self.functions[function as usize].coordinates.clone();
        let rule = match &self.functions[function as usize].body {
            Body::Table { .. } => return Ok(if result < 5 { other(self, result + 1) } else { ZERO }),
            Body::Solve { .. } if coordinates.len() == 1 && result < 3 => return Ok(other(self, result + 1)),
            Body::Solve { derivatives, .. } => derivatives[if coordinates.len() == 1 { 3 } else { at }],
            Body::Evolve { rates, .. } => rates[result as usize].ok_or(Pending { function, component: result })?,
        };
        Ok(self.at_call(rule, function, arguments))
    }

    /// An expression from a function's body, at the arguments of one call of it.
    pub fn at_call(&mut self, expression: Id, function: u32, arguments: [Id; 4]) -> Id {
        let coordinates = &self.functions[function as usize].coordinates;
        let mut bindings: Vec<(u8, Id)> = coordinates.iter().map(|&axis| axis as u8).zip(arguments).collect();
        bindings.push((variable::UNKNOWN, self.intern(Node::Call(Routine::Function(function), arguments, 0))));
        self.substitute(&[expression], &bindings)[0]
    }

    /// The `order`th derivative by k of `F'' = -1/F^2 + sign F/3`, by Leibniz's rule.
    fn dust_acceleration(&mut self, arguments: [Id; 4], order: u32) -> Id {
        let radius: Vec<Id> = (0..=order).map(|j| self.intern(Node::Call(Routine::Dust, arguments, 2 * j))).collect();
        let leibniz = |graph: &mut Graph, a: &[Id], b: &[Id], n: usize, from: usize| {
            let mut total = ZERO;
            for i in from..=n {
                let binomial = (0..i).fold(1.0, |c, k| c * (n - k) as f64 / (k + 1) as f64);
                let term = graph.mul(a[i], b[n - i]);
                let term = graph.scale(binomial, term);
                total = graph.add(total, term);
            }
            total
        };
        let order = order as usize;
        let mut inverse = vec![self.recip(radius[0])];
        for n in 1..=order {
            let sum = leibniz(self, &radius, &inverse, n, 1);
            let next = self.mul(sum, inverse[0]);
            inverse.push(self.neg(next));
        }
        let (pull, third) = (leibniz(self, &inverse, &inverse, order, 0), self.scale(1.0 / 3.0, arguments[2]));
        let push = self.mul_shared(third, radius[order]);
        self.sub(push, pull)
    }
}
