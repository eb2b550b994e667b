"""A model, and the commands on it."""

import dataclasses
import functools
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import _healpix, _native, _pickling, _spread
from ._arguments import Floats, PathName
from ._display import Text
from ._errors import OutputError, RequestError
from ._progress import Progress, watching
from ._rays import Rays
from ._request import CommonOptions, Observer, ObserverOptions, Options, Request, listed, refuse_unknown, stops
from ._rows import Rows

T = TypeVar("T")


class Model:
    """A metric with values for its parameters. `load` and `load_str` make one, and it never changes.

    The commands share these options, which are the command line's:

    - `z`, `chi` or `time`: the stops, as a number or a list.
    - `at`: the observer's event; by default the file's `observer`.
    - `velocity`, `acceleration`: three components each.
    - `orient`: the longitude and latitude toward which e1 points, and optionally a roll, in degrees.
    - `columns`: names from `pastcone.list(columns=True)`, or the groups `default`, `basis` and `dual`.
      Only what they need is integrated.
    - `tol`: the relative error allowed in a step; by default 1e-10.
    - `threads`: by default one a core, or one a task with an `executor`.
    - `lanes`: the vector instructions; by default the widest.
    - `max_chi`: the affine parameter at which rays end.
    - `reference`, `reference_at`: the unlensed model, or its name or path, and the observer's event in it.
    - `out`: a FITS or CSV file to write the results to as well.

    `progress` is True for a line on standard error, or a function of the work done and its total.
    `executor` is any `concurrent.futures.Executor`; the results are the same to the bit.
    """

    __module__ = "pastcone"

    def __init__(self, native: _native.Model) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("a Model is made by `pastcone.load` or `pastcone.load_str`")
        self._native = native

    def __getstate__(self) -> _pickling.State:
        return _pickling.store(self._native)

    def __setstate__(self, state: _pickling.State) -> None:
        self._native = _pickling.restore(state)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items())
        return f"<Model {self.name}({', '.join(self.coordinates)}){': ' if values else ''}{values}>"

    @property
    def name(self) -> str:
        """The metric's name."""
        return self._native.name()

    @property
    def coordinates(self) -> tuple[str, str, str, str]:
        """The names of the declared coordinates."""
        return self._native.coordinates()

    @property
    def unit(self) -> str | None:
        """What a length of 1 is, if the file says."""
        return self._native.unit()

    @property
    def parameters(self) -> dict[str, float]:
        """The value of every parameter, in a new dict."""
        return dict(self._native.parameters())

    @property
    def observer(self) -> Floats | None:
        """The file's `observer`, which is the default for `at`."""
        event = self._native.observer()
        return None if event is None else np.array(event)

    def replace(self, parameters: Mapping[str, float] | None = None, /, **named: float) -> "Model":
        """The same metric with more parameters set. Those that were never set follow their defaults."""
        settings = arguments.settings(parameters, named)
        return Model(self._native.set(settings)) if settings else self

    def trace(
        self,
        directions: ArrayLike,
        *,
        paired: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
        verify: bool = False,
        out: PathName | None = None,
        progress: Progress = None,
        executor: Executor | None = None,
        **options: Unpack[Options],
    ) -> Rays:
        """Traces a ray in each direction (theta, phi). Columns have the shape (directions, stops).

        `paired` gives each direction its own stop, and drops the axis of stops. `path` adds a last
        axis of that many points, from the observer to the stop. `all_crossings` gives a flat list of
        the crossings up to `max_chi`; see `Rays.origins`. `verify` fills `Rays.verification`.
        """
        angles = np.atleast_2d(arguments.vectors("directions", directions, 2, "rad"))
        (gauge, values), shape = stops(options), angles.shape[:-1]
        if paired and np.atleast_1d(values).shape != shape:
            raise RequestError(f"stops of shape {values.shape} cannot be paired with directions of shape {shape}")
        where = values.ravel().tolist() if paired else listed(gauge, values)
        request = Request.of(self._native, options, gauge, where, paired=paired, all_crossings=all_crossings, path=path)
        record, deliver = _native.record(request, None), _delivery(out)
        rows = _spread.trace(request, angles.reshape(-1, 2), verify, executor, progress)
        shape += (() if paired else (len(where),)) + (() if request.path is None else (request.path,))
        return deliver(Rays(record, rows.codes.shape if all_crossings else shape, rows))

    def sky(
        self,
        nside: int,
        *,
        nested: bool = False,
        shard: Sequence[int] | None = None,
        out: PathName | None = None,
        progress: Progress = None,
        executor: Executor | None = None,
        **options: Unpack[Options],
    ) -> Rays:
        """Traces a HEALPix map, in RING order unless `nested`. Columns have the shape (pixels, stops).

        `shard=(I, N)` traces only part I of N, whose FITS files `merge` joins.
        """
        gauge, values = stops(options)
        request = Request.of(self._native, options, gauge, listed(gauge, values))
        grid = (arguments.count("nside", nside), bool(nested))
        record, deliver = _native.record(request, grid), _delivery(out)
        if shard is not None:
            shard = _healpix.shard(grid[0], shard)
            record = json.dumps(json.loads(record) | {"shard": shard})
        pixels = _healpix.pixels(grid[0], shard)
        rows = _spread.sky(request, grid, pixels, executor, progress)
        return deliver(Rays(record, (len(pixels), values.size), rows))

    def track(
        self,
        direction: ArrayLike,
        *,
        duration: float,
        samples: int,
        out: PathName | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> Rays:
        """Follows the source that is seen in a direction at one stop, for `duration` of the observer's proper time.

        Columns have the shape (samples,), for `tau` from 0 to `duration` inclusive.
        """
        gauge, values = stops(options)
        request = Request.of(self._native, options, gauge, listed(gauge, values))
        if "tau" not in request.columns:
            request = dataclasses.replace(request, columns=["tau", *request.columns])
        angles, samples = arguments.vector("direction", direction, 2, unit="rad"), arguments.count("samples", samples)
        record, deliver = _native.record(request, None), _delivery(out)
        with watching(progress, samples) as watcher:
            rows = _native.track(request, angles, arguments.number("duration", duration), samples, watcher)
        return deliver(Rays(record, (samples,), Rows.of(rows)))

    def find(
        self,
        source: ArrayLike,
        *,
        direction: ArrayLike | None = None,
        out: PathName | None = None,
        **options: Unpack[CommonOptions],
    ) -> Rays:
        """Finds the source whose worldline passes through an event. Columns have the shape (1,).

        `direction` is where to start looking, to choose among several images.
        """
        refuse_unknown(options, CommonOptions)
        event = arguments.vector("source", source, 4)
        near = None if direction is None else arguments.vector("direction", direction, 2, unit="rad")
        request = Request.of(self._native, options, "time", event[:1])
        deliver = _delivery(out)
        rows = _native.find(request, event, near)
        return deliver(Rays(_native.record(request, None), (1,), Rows.of(rows)))

    def catalogue(
        self,
        file: PathName,
        out: PathName,
        *,
        all_crossings: bool = False,
        path: int | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> str:
        """Traces each source of a file, to its own `z` unless stops are given, and writes CSV.

        Gives the count of rays, and of failures by cause. For sources in arrays, use `trace` with `paired`.
        """
        if os.path.exists(file) and os.path.exists(out) and os.path.samefile(file, out):
            raise RequestError(f"{out} is also the catalogue; choose another name")
        gauge, values = stops(options, needed=False)
        request = Request.of(
            self._native, options, gauge, listed(gauge, values), all_crossings=all_crossings, path=path
        )
        with watching(progress, None) as watcher:
            return Text(_native.catalogue(request, file, arguments.output(out), watcher))

    def scan(
        self,
        function: Callable[["Model"], T],
        points: Iterable[Mapping[str, float]],
        *,
        progress: Progress = None,
        executor: Executor | None = None,
    ) -> list[T]:
        """Gives `function(self.replace(point))` for each point, in order. Each is one task of the executor."""
        settings = [arguments.settings(point, {}) for point in points]
        # A misspelt name is refused before any work starts.
        self.replace({name: value for point in settings for name, value in point})
        tasks = [functools.partial(_evaluate, function, self, dict(point)) for point in settings]
        return _spread.gather(tasks, [1] * len(tasks), executor, progress)

    def check(self, **options: Unpack[ObserverOptions]) -> str:
        """A report of the curvature, matter and flow at the observer and at sampled events, and of any faults."""
        refuse_unknown(options, ObserverOptions)
        return Text(self._native.check(Observer.of(options)))

    def show(self, *, latex: bool = False, rust: bool = False) -> str:
        """The parameters, Christoffel symbols and operation counts; or the symbols as LaTeX; or the generated Rust."""
        if latex and rust:
            raise RequestError("ask for `latex` or for `rust`, not for both")
        return Text(self._native.show(bool(latex), bool(rust)))

    def metric(self, events: ArrayLike) -> Floats:
        """`g[..., a, b]` at events of shape (..., 4)."""
        return _tensor(self._native.metric, events, 2)

    def christoffel(self, events: ArrayLike) -> Floats:
        """`Gamma[..., a, b, c]` at events of shape (..., 4), with the upper index first."""
        return _tensor(self._native.christoffel, events, 3)

    def christoffel_derivatives(self, events: ArrayLike) -> Floats:
        """`dGamma[..., d, a, b, c]`, the derivative of `Gamma[..., a, b, c]` by coordinate `d`."""
        return _tensor(self._native.christoffel_derivatives, events, 4)


def _delivery(out: PathName | None) -> Callable[[Rays], Rays]:
    """Checks `out` before any tracing, and gives the function that writes results there and hands them back."""
    if out is None:
        return lambda rays: rays
    path = arguments.writable(out)

    def deliver(rays: Rays) -> Rays:
        if not rays.ok.any() and path.exists():
            raise OutputError(f"no ray succeeded, so the earlier {path} is kept\n{rays!r}")
        rays.write(path)
        return rays

    return deliver


def _tensor(evaluate: Callable[[Floats], Floats], events: ArrayLike, rank: int) -> Floats:
    at = arguments.vectors("events", events, 4)
    return evaluate(at.ravel()).reshape(at.shape[:-1] + (4,) * rank)


def _evaluate(function: Callable[[Model], T], model: Model, point: dict[str, float]) -> T:
    return function(model.replace(point))
