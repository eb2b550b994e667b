"""Sweeps the tolerance of Pastcone and of each route on the Kerr sky."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import healpy

import kerr
import route_c
import route_heyoka
import route_jax
import route_scipy
from accuracy import Error, Truth
from binary import Binary, Sky
from job import KERR_SCENE, Array, Pixels, Route, Sizes, even_sample
from observer import Observer
from report import progress
from timing import best_in_turns

TRUTH_TOLERANCE = 1e-15
TRUTH_CHECK_TOLERANCE = 1e-16


@dataclass(frozen=True)
class Point:
    seconds_a_ray: float
    #: The results on the sample, or on as much of its start as was traced.
    columns: Array
    error: Error


@dataclass(frozen=True)
class Entrant:
    name: str
    rays: int
    compile_seconds: float | None
    #: From a tolerance to the seconds taken, and the results on the sample.
    run: Callable[[float], tuple[float, Array]]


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

    def enter(self, name: str, route: Route, rays: int) -> Entrant:
        """On an even sample of the sky, which starts as the truth's does."""
        pixels = even_sample(self.sizes.nside, rays)

        def run(tolerance: float) -> tuple[float, Array]:
            route.prepare(tolerance)
            start = time.perf_counter()
            columns = self.trace(route, pixels, tolerance)
            return time.perf_counter() - start, columns[: len(self.sample)]

        return Entrant(name, rays, route.compile_seconds, run)

    def enter_pastcone(self, binary: Binary, sky: Sky) -> Entrant:
        def run(tolerance: float) -> tuple[float, Array]:
            seconds, _ = binary.run(replace(sky, tolerance=tolerance))
            return seconds, binary.last_map()[self.sample]

        return Entrant("Pastcone", sky.rays, None, run)

    def sweep(self, entrants: list[Entrant]) -> list[Sweep]:
        results = {}

        def run(entrant: Entrant, tolerance: float) -> float:
            seconds, results[entrant, tolerance] = entrant.run(tolerance)
            return seconds / entrant.rays

        heats = [(entrant, tolerance) for tolerance in self.sizes.tolerances for entrant in entrants]
        best = best_in_turns({heat: partial(run, *heat) for heat in heats}, self.sizes.rounds)
        points = {heat: Point(best[heat], columns, self.truth.error(columns)) for heat, columns in results.items()}
        return [
            Sweep(one.name, one.rays, one.compile_seconds, {tol: points[one, tol] for tol in self.sizes.tolerances})
            for one in entrants
        ]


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

    sky = Sky("kerr", KERR_SCENE, sizes.nside)
    entrants = [
        track.enter_pastcone(binary, sky),
        track.enter("heyoka", route_heyoka.build(track.launch(even_sample(sizes.nside, sizes.c_rays))), sizes.c_rays),
        track.enter("SymPy to C", route_c.build(geometry, scratch), sizes.c_rays),
        track.enter("JAX, diffrax", route_jax.build(geometry, track.launch(track.sample)), sizes.sample_rays),
        track.enter("SymPy, SciPy", route_scipy.build(geometry), sizes.scipy_rays),
    ]
    pastcone, *routes = track.sweep(entrants)
    return Race(sky, track.truth, track.truth.error(tighter), derivation_seconds, pastcone, routes)
