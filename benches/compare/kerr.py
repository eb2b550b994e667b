"""Kerr's geometry, and the equations of a ray and its neighbours, derived with SymPy.

A state has 32 numbers: position and tangent, then each of the deviation vectors for the observer's time, theta and
phi, followed by its rate.
"""

import math
from dataclasses import dataclass
from itertools import product

import sympy

from job import MASS, SPIN

AXES = range(4)
STATE = sympy.symbols("y:32", real=True)
POSITION = STATE[:4]
PARAMETERS = sympy.symbols("M a", real=True)
VALUES = dict(zip(PARAMETERS, (MASS, SPIN), strict=True))


@dataclass(frozen=True)
class Geometry:
    metric: sympy.Matrix
    christoffel: sympy.Array
    flow: sympy.Matrix
    rates: list[sympy.Expr]
    #: Positive outside the innermost photon orbit, from which no ray comes back.
    clearance: sympy.Expr


def boyer_lindquist() -> tuple[sympy.Matrix, sympy.Matrix]:
    """The metric and its inverse, both in the textbook's compact form, which a general inversion would lose."""
    (mass, spin), (_, r, theta, _) = PARAMETERS, POSITION
    sin2 = sympy.sin(theta) ** 2
    sigma, delta = r**2 + spin**2 * sympy.cos(theta) ** 2, r**2 - 2 * mass * r + spin**2
    pull = 2 * mass * r / sigma
    girth = r**2 + spin**2 + pull * spin**2 * sin2
    metric = sympy.diag(pull - 1, sigma / delta, sigma, girth * sin2)
    inverse = sympy.diag(-girth / delta, delta / sigma, 1 / sigma, (1 - pull) / (delta * sin2))
    metric[0, 3] = metric[3, 0] = -pull * spin * sin2
    inverse[0, 3] = inverse[3, 0] = -pull * spin / delta
    return metric, inverse


def christoffel_symbols(metric: sympy.Matrix, inverse: sympy.Matrix) -> sympy.Array:
    slope = [metric.diff(x) for x in POSITION]
    symbols = [
        sympy.factor_terms(sum(inverse[a, d] * (slope[b][d, c] + slope[c][d, b] - slope[d][b, c]) for d in AXES) / 2)
        for a, b, c in product(AXES, repeat=3)
    ]
    return sympy.Array(symbols, (4, 4, 4))


def ray_equations(christoffel: sympy.Array) -> list[sympy.Expr]:
    """The geodesic equation and eq. (12), with the contractions that the three vectors share made once."""
    k = STATE[4:8]

    def contract_once(symbols: sympy.Array) -> sympy.Matrix:
        return sympy.Matrix(4, 4, lambda a, b: sum(symbols[a, b, c] * k[c] for c in AXES))

    def contract_twice(symbols: sympy.Array) -> sympy.Matrix:
        pairs = [(b, c, 1 if b == c else 2) for b in AXES for c in range(b + 1)]
        return sympy.Matrix([sum(symbols[a, b, c] * k[b] * k[c] * n for b, c, n in pairs) for a in AXES])

    drag = contract_once(christoffel)
    slopes = [christoffel.applyfunc(lambda symbol, x=x: sympy.factor_terms(symbol.diff(x))) for x in POSITION]
    tide = sympy.Matrix.hstack(*map(contract_twice, slopes))
    rates = [*k, *(-drag * sympy.Matrix(k))]
    for first in (8, 16, 24):
        shift, rate = sympy.Matrix(STATE[first : first + 4]), sympy.Matrix(STATE[first + 4 : first + 8])
        rates += [*rate, *(-tide * shift - 2 * (drag * rate))]
    return rates


def derive() -> Geometry:
    metric, inverse = boyer_lindquist()
    christoffel = christoffel_symbols(metric, inverse)
    flow = sympy.Matrix([1 / sympy.sqrt(-metric[0, 0]), 0, 0, 0])
    innermost = 2 * MASS * (1 + math.cos(2 / 3 * math.acos(-SPIN / MASS)))
    return Geometry(metric, christoffel, flow, ray_equations(christoffel), POSITION[1] - innermost)
