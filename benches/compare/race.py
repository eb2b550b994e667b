"""Sweeps the tolerance of Pastcone and of each route on the Kerr sky."""

import time
from dataclasses import dataclass
from pathlib import Path

import healpy
import numpy as np

import kerr
import route_c
import route_jax
import route_scipy
from accuracy import Error, Truth
from binary import Binary, Sky
from job import KERR_SCENE, TOLERANCE, Array, Pixels, Route, Sizes, even_sample
from observer import Observer
from report import progress
from timing import best_of

TRUTH_TOLERANCE = 1e-15
TRUTH_CHECK_TOLERANCE = 1e-16
PASTCONE_RUNS = 3


@dataclass(frozen=True)
class Point:
    seconds_a_ray: float
    #: The results on the sample, or on as much of its start as was traced.
    columns: Array
    error: Error


@dataclass(frozen=True)
class Sweep:
    name: str
    timed_rays: int
    compile_seconds: float | None
    points: dict[float, Point]


@dataclass(frozen=True)
class Race:
    sky: Sky
    truth: Truth
    #: The truth's own error, from a tighter run on the start of the sample.
    truth_error: Error
    derivation_seconds: float
    pastcone: Sweep
    routes: list[Sweep]


class Track:
    """What the sweeps share: the sample, its truth and the rays' two ends."""

    def __init__(self, sizes: Sizes, observer: Observer, exact: Route) -> None:
        self.sizes, self.observer = sizes, observer
        self.sample = even_sample(sizes.nside, sizes.sample_rays)
        self.truth = Truth(self.trace(exact, self.sample, TRUTH_TOLERANCE))

    def launch(self, pixels: Pixels) -> Array:
        return self.observer.launch(*healpy.pix2ang(self.sizes.nside, pixels))

    def trace(self, route: Route, pixels: Pixels, tolerance: float) -> Array:
        return self.observer.observe(route.integrate(self.launch(pixels), tolerance))

    def time_route(self, route: Route, pixels: Pixels, tolerance: float) -> tuple[float, Array]:
        results = []

        def run() -> float:
            start = time.perf_counter()
            results.append(self.trace(route, pixels, tolerance))
            return time.perf_counter() - start

        return best_of(run, self.sizes.patience_seconds) / len(pixels), results[-1]

    def sweep_route(self, name: str, route: Route, sample_rays: int | None) -> Sweep:
        """On the start of the sample, or for `None` on the whole sky."""
        whole = sample_rays is None
        pixels = np.arange(healpy.nside2npix(self.sizes.nside)) if whole else self.sample[:sample_rays]
        points = {}
        for tolerance in self.sizes.tolerances:
            progress(f"{name} at {tolerance:g}")
            seconds_a_ray, columns = self.time_route(route, pixels, tolerance)
            columns = columns[self.sample] if whole else columns
            points[tolerance] = Point(seconds_a_ray, columns, self.truth.error(columns))
        return Sweep(name, len(pixels), route.compile_seconds, points)

    def sweep_pastcone(self, binary: Binary) -> Sweep:
        points = {}
        for tolerance in self.sizes.tolerances:
            progress(f"Pastcone at {tolerance:g}")
            sky = Sky("kerr", KERR_SCENE, self.sizes.nside, tolerance=tolerance)
            cost = binary.measure(sky, PASTCONE_RUNS if tolerance == TOLERANCE else 1)
            columns = binary.last_map()[self.sample]
            points[tolerance] = Point(cost.seconds_a_ray, columns, self.truth.error(columns))
        return Sweep("Pastcone", sky.rays, None, points)


def run(binary: Binary, sizes: Sizes, scratch: Path) -> Race:
    progress("Deriving the equations")
    start = time.perf_counter()
    geometry = kerr.derive()
    observer = Observer(geometry)
    derivation_seconds = time.perf_counter() - start

    progress("Finding the truth")
    exact = route_c.build(geometry, scratch, "long double")
    track = Track(sizes, observer, exact)
    tighter = track.trace(exact, track.sample[: sizes.sample_rays // 8], TRUTH_CHECK_TOLERANCE)

    pastcone = track.sweep_pastcone(binary)
    routes = [
        track.sweep_route("SymPy to C", route_c.build(geometry, scratch), None),
        track.sweep_route("JAX, diffrax", route_jax.build(geometry, track.launch(track.sample)), sizes.sample_rays),
        track.sweep_route("SymPy, SciPy", route_scipy.build(geometry), sizes.scipy_rays),
    ]
    sky = Sky("kerr", KERR_SCENE, sizes.nside)
    return Race(sky, track.truth, track.truth.error(tighter), derivation_seconds, pastcone, routes)
