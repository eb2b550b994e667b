"""The sky that every route computes, and how much of it a run takes on."""

from collections.abc import Callable
from dataclasses import dataclass

import healpy
import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

Array = NDArray[np.float64]
Pixels = NDArray[np.int64]

MASS = 1.0
SPIN = 0.9
OBSERVER = (0.0, 20.0, 1.2, 0.0)
CHI = 60.0
TOLERANCE = 1e-10
COLUMNS = ("z", "d_A", "mu_theta", "mu_phi", "z_dot")
FIRST_STEP = 1.0
MAX_STEPS = 20_000
#: The same scene, as arguments of `pastcone sky`, whose Kerr has this mass and spin by default.
KERR_SCENE = ("--at", ",".join(f"{x:g}" for x in OBSERVER), "--chi", f"{CHI:g}")


@dataclass(frozen=True)
class Route:
    """A way to get from the rays' first states to their last, which are NaN for a ray that fails."""

    integrate: Callable[[Array, float], Array]
    compile_seconds: float
    #: Compiles for a tolerance, outside the time.
    prepare: Callable[[float], None] = lambda _: None


@dataclass(frozen=True)
class Sizes:
    nside: int
    #: About ten times the pixels of `nside`.
    large_nside: int
    #: For the slow variants: loaded files and narrow lanes.
    small_nside: int
    threads_nside: int
    #: The rays whose truth is found, and which JAX traces.
    sample_rays: int
    scipy_rays: int
    tolerances: tuple[float, ...]
    #: The C route and heyoka are timed on this many, which take about as long as Pastcone's whole sky.
    c_rays: int
    rounds: int


FULL = Sizes(
    nside=64,
    large_nside=202,
    small_nside=32,
    threads_nside=128,
    sample_rays=2048,
    scipy_rays=64,
    tolerances=(1e-8, 1e-9, TOLERANCE, 1e-11, 1e-12, 1e-13),
    c_rays=8192,
    rounds=10,
)
QUICK = Sizes(
    nside=8,
    large_nside=25,
    small_nside=4,
    threads_nside=16,
    sample_rays=128,
    scipy_rays=16,
    tolerances=(1e-8, TOLERANCE, 1e-13),
    c_rays=256,
    rounds=1,
)


def even_sample(nside: int, count: int) -> Pixels:
    """RING pixels spread evenly over the sky, as is every prefix of them.

    A fixed stride would beat against the rings' length, and pick a few meridians.
    """
    height, turn = qmc.Halton(d=2, rng=0).random(count).T
    return healpy.ang2pix(nside, np.arccos(2 * height - 1), 2 * np.pi * turn)
