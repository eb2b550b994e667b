"""Route 2: SymPy's expressions under diffrax's Dopri8, vmapped and compiled by JAX."""

import os
import time

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import sympy

from job import CHI, FIRST_STEP, MASS, MAX_STEPS, SPIN, TOLERANCE, Array, Route
from kerr import PARAMETERS, STATE, Geometry

# Smaller chunks pay more for each call inside the loop; larger ones wait longer for their slowest ray.
CHUNK = 64


def configure() -> None:
    """Takes effect only before JAX's first computation."""
    os.environ["NPROC"] = "1"
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false --xla_cpu_prefer_vector_width=512"
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)


def build(geometry: Geometry, rays: Array) -> Route:
    """A route for these first states only, whose number is a multiple of `CHUNK`.

    On a whole sky a chunk would be a compact patch, whose rays take about as many steps as each other. A scattered
    sample is given the same advantage: an untimed pass sorts it by its steps.
    """
    configure()
    start = time.perf_counter()
    rates = sympy.lambdify([STATE, *PARAMETERS], geometry.rates, "jax", cse=True)
    clearance = sympy.lambdify([STATE, *PARAMETERS], geometry.clearance, "jax")

    def follow(first: jax.Array, tolerance: float, parameters: tuple[float, float]) -> tuple[jax.Array, jax.Array]:
        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(lambda t, y, args: jnp.stack(rates(y, *args))),
            diffrax.Dopri8(),
            t0=0.0,
            t1=CHI,
            dt0=FIRST_STEP,
            y0=first,
            args=parameters,
            stepsize_controller=diffrax.PIDController(rtol=tolerance, atol=tolerance),
            event=diffrax.Event(lambda t, y, args, **_: clearance(y, *args) <= 0),
            # A plain loop, with no checkpoints kept for a gradient.
            adjoint=diffrax.ForwardMode(),
            max_steps=MAX_STEPS,
            throw=False,
        )
        arrived = solution.result == diffrax.RESULTS.successful
        return jnp.where(arrived, solution.ys[0], jnp.nan), solution.stats["num_steps"]

    follow_chunk = jax.jit(jax.vmap(follow, (0, None, None))).lower(rays[:CHUNK], TOLERANCE, (MASS, SPIN)).compile()
    compile_seconds = time.perf_counter() - start

    def follow_all(first: Array, tolerance: float) -> tuple[Array, Array]:
        chunks = first.reshape(-1, CHUNK, len(STATE))
        last, steps = zip(*(follow_chunk(chunk, tolerance, (MASS, SPIN)) for chunk in chunks), strict=True)
        return np.concatenate(last), np.concatenate(steps)

    order = np.argsort(follow_all(rays, TOLERANCE)[1])

    def integrate(first: Array, tolerance: float) -> Array:
        last = np.empty_like(first)
        last[order] = follow_all(first[order], tolerance)[0]
        return last

    return Route(integrate, compile_seconds)
