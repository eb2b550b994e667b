"""Route 3: SymPy's expressions, through `lambdify`, under SciPy's `solve_ivp`."""

import time

import numpy as np
import sympy
from scipy.integrate import solve_ivp

from job import CHI, FIRST_STEP, MASS, SPIN, Array, Route
from kerr import PARAMETERS, STATE, Geometry


def build(geometry: Geometry) -> Route:
    start = time.perf_counter()
    # Python's floats and `math` are several times faster than NumPy's scalars.
    rates = sympy.lambdify([STATE, *PARAMETERS], geometry.rates, "math", cse=True)
    clearance = sympy.lambdify([STATE, *PARAMETERS], geometry.clearance, "math")

    def capture(_chi: float, state: Array) -> float:
        return clearance(state.tolist(), MASS, SPIN)

    capture.terminal = True  # type: ignore[attr-defined]

    def follow(first: Array, tolerance: float) -> Array:
        solution = solve_ivp(
            lambda _chi, state: rates(state.tolist(), MASS, SPIN),
            (0, CHI),
            first,
            method="DOP853",
            events=capture,
            first_step=FIRST_STEP,
            rtol=tolerance,
            atol=tolerance,
        )
        return solution.y[:, -1] if solution.status == 0 else np.full_like(first, np.nan)

    def integrate(first: Array, tolerance: float) -> Array:
        return np.array([follow(state, tolerance) for state in first])

    return Route(integrate, time.perf_counter() - start)
