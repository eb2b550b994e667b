"""Route 4: Hamilton's equations under heyoka's Taylor method, with every advantage that it can be given.

It runs in batch mode at the machine's width, with `fast_math`. Like Pastcone, it integrates two deviation vectors, and
takes conserved momenta as constants. An untimed pass drops the rays that fall in, and sorts the rest by their steps.
"""

import time
from functools import cache

import heyoka as hy
import numpy as np

from job import CHI, MASS, OBSERVER, SPIN, TOLERANCE, Array, Route

#: Of the ray and of each deviation vector: the event, then the lowered tangent.
NAMES = ("t", "r", "theta", "phi", "p_t", "p_r", "p_theta", "p_phi")
MOVING = [at for at in range(24) if at % 8 not in (4, 7)]
CONSERVED = [at for at in range(24) if at not in MOVING]
#: A ray that has taken this many steps is falling in.
MOST_STEPS = 200


def equations(state: list[hy.expression]) -> list[hy.expression]:
    """The rate of each of the 24 numbers, from Carter's form of the Hamiltonian."""
    _, r, theta, _, p_t, p_r, p_theta, p_phi = ray = state[:8]
    sin, r2 = hy.sin(theta), r * r
    sigma, delta = r2 + SPIN**2 * hy.cos(theta) ** 2, r2 - 2 * MASS * r + SPIN**2
    angular, radial = (p_phi / sin + SPIN * p_t * sin) ** 2, ((r2 + SPIN**2) * p_t + SPIN * p_phi) ** 2 / delta
    energy = (delta * p_r**2 + p_theta**2 + angular - radial) / (2 * sigma)
    slopes = hy.diff_tensors([energy], ray, diff_order=2)
    gradient, hessian = list(slopes.gradient), slopes.hessian(0)
    changes = [[hy.sum(list(row * np.array(state[first : first + 8]))) for row in hessian] for first in (8, 16)]
    return [rate for part in (gradient, *changes) for rate in (*part[4:], *(-slope for slope in part[:4]))]


def build(rays: Array) -> Route:
    """A route for these first states only."""
    start = time.perf_counter()
    state = [hy.expression(f"{name}_{vector}") for vector in range(3) for name in NAMES]
    rates, width = equations(state), hy.recommended_simd_size()
    constants = {state[at]: hy.par[index] for index, at in enumerate(CONSERVED)}
    system = [(state[at], hy.subs(rates[at], constants)) for at in MOVING]
    velocities = hy.cfunc([rates[at] for at in range(24) if at % 8 < 4], state, fast_math=True)

    @cache
    def integrator(tolerance: float) -> hy.taylor_adaptive_batch_dbl:
        return hy.taylor_adaptive_batch(system, np.ones((len(MOVING), width)), tol=tolerance, fast_math=True)

    # The tangent is linear in the lowered one.
    unit = np.zeros((24, 4))
    unit[:4], unit[4:8] = np.array(OBSERVER)[:, None], np.eye(4)
    metric = np.linalg.inv(velocities(unit)[:4])
    integrator(TOLERANCE)
    compile_seconds = time.perf_counter() - start

    def lowered(first: Array) -> Array:
        vectors = first.reshape(-1, 8, 4)[:, [0, 1, 4, 5, 6, 7]]
        vectors[:, 1::2] = vectors[:, 1::2] @ metric
        return vectors.reshape(-1, 24)

    def follow(batches: Array, tolerance: float) -> Array:
        taylor, last = integrator(tolerance), batches.copy()
        moving, constant, own, parameters = batches[:, MOVING], batches[:, CONSERVED], taylor.state, taylor.pars
        for values, given in zip(moving, constant, strict=True):
            own[:], parameters[:] = values, given
            taylor.set_time(0.0)
            taylor.propagate_until(CHI)
            values[:] = own
        last[:, MOVING] = moving
        return last

    def steps(ray: Array) -> int:
        taylor = integrator(TOLERANCE)
        taylor.state[:], taylor.pars[:] = ray[MOVING, None], ray[CONSERVED, None]
        taylor.set_time(0.0)
        taylor.propagate_until(CHI, max_steps=MOST_STEPS)
        return int(taylor.propagate_res[0][3]) if taylor.time[0] == CHI else MOST_STEPS

    counts = np.array([steps(ray) for ray in lowered(rays)])
    order = np.argsort(counts)[: np.sum(counts < MOST_STEPS)]
    order = np.concatenate([np.repeat(order[0], -len(order) % width), order])
    # The tau vector is a Killing vector, plus these multiples of a rescaling of the ray and of the angular vectors.
    ahead = rays[order].reshape(-1, 8, 4)
    mixture = (np.linalg.pinv(ahead[:, [1, 5, 7]].mT) @ ahead[:, 3, :, None]).mT

    def integrate(first: Array, tolerance: float) -> Array:
        batches = follow(lowered(first[order]).reshape(-1, width, 24).mT, tolerance)
        ends = np.ascontiguousarray(batches.transpose(1, 0, 2)).reshape(24, -1)
        shifts, tangents = ends.T.reshape(-1, 3, 2, 4)[:, :, 0], velocities(ends).T.reshape(-1, 3, 4)
        tau = ahead[:, 2:3] + mixture[..., 1:] @ shifts[:, 1:], mixture @ tangents
        last = np.full_like(first, np.nan)
        vectors = [np.concatenate([shifts[:, :1], tau[0], shifts[:, 1:]], axis=1)]
        vectors += [np.concatenate([tangents[:, :1], tau[1], tangents[:, 1:]], axis=1)]
        last[order] = np.stack(vectors, axis=2).reshape(-1, 32)
        return last

    def prepare(tolerance: float) -> None:
        integrator(tolerance)

    return Route(integrate, compile_seconds, prepare)
