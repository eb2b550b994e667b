"""A model, and the commands on it."""

import dataclasses
import functools
import json
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypeVar, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import _catalogue, _data, _healpix, _native, _pickling, _request, _spread, _stored, _units
from ._arguments import Floats, PathName
from ._display import Text
from ._errors import OutputError, RequestError, tell, warn
from ._progress import Progress, watching
from ._rays import Rays
from ._request import CommonOptions, Observer, ObserverOptions, Options, Request, listed, refuse_unknown, stops
from ._rows import Rows
from ._units import Measure

T = TypeVar("T")


class Model:
    """A metric with values for its parameters. `load` and `load_str` make one, and it never changes.

    The commands share these options, which are the command line's:

    - `z`, `chi` or `time`: the stops, as a number or a list.
    - `until`: a surface to stop on instead, as an equation in the file's names, such as "r*cos(theta) = -4".
    - `derivatives`: parameters by which to differentiate each result, which adds columns such as `d_A_by_H0`.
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
    - `data`: as for `replace`, which is quicker if they serve more than one command.
    - `out`: a FITS, ECSV or CSV file to write the results to as well.

    Any number may be an astropy quantity, which is converted with G = c = 1, and any direction a `SkyCoord`.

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

    @property
    def data(self) -> dict[str, dict[str, Any]]:
        """The `path`, `size` and `checksum` of each of the data that it has read."""
        return {name: {"path": path, "size": size, "checksum": sum_} for name, path, size, sum_ in self._native.data()}

    def replace(
        self,
        parameters: Mapping[str, float] | None = None,
        /,
        *,
        data: _data.Data | float | None = None,
        **named: float,
    ) -> "Model":
        """The same metric with more parameters set. Those that were never set follow their defaults.

        `data` maps names in the metric to what it is to read in place of its own files: a path, an array for a `grid`,
        or a table. A number there sets a parameter that is called `data`.
        """
        if data is not None and np.isscalar(getattr(data, "value", data)) and not isinstance(data, str):
            named, data = named | {"data": cast(float, data)}, None
        settings = arguments.settings(parameters, named)
        if not settings and data is None:
            return self
        # The parameters come first, since the new objects may not fit the old period.
        native, doubts = self._native.set_quantities(settings)
        for message, unit in doubts:
            warn(message + (f"; if it is in {unit}, multiply it by `u.Unit({unit!r})`" if unit else ""))
        return Model(native if data is None else _data.read(native, cast(_data.Data, data)))

    def coarsened(self) -> "Model":
        """The same model with each grid's spline through every other node, to show how far a result can be trusted."""
        if not self._native.has_grids():
            raise RequestError(f"`{self.name}` has no `grid` to coarsen")
        return Model(_data.read(self._native, coarsen=True))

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
        A table of sources is traced as by `catalogue`.
        """
        if _catalogue.is_table(directions) and not _catalogue.is_array(directions):
            if paired or verify or executor is not None:
                raise RequestError("a catalogue takes no `paired`, `verify` or `executor`; pass its columns for those")
            deliver = _delivery(out)
            return deliver(
                self.catalogue(directions, all_crossings=all_crossings, path=path, progress=progress, **options)
            )
        angles = np.atleast_2d(_request.directions("directions", directions, self._native))
        (gauge, values), shape = stops(self._native, options), angles.shape[:-1]
        if paired and gauge == "until":
            raise RequestError("every direction stops on the one surface, so `until` takes no `paired`")
        if paired and np.atleast_1d(values).shape != shape:
            raise RequestError(f"stops of shape {values.shape} cannot be paired with directions of shape {shape}")
        where = values.ravel().tolist() if paired else listed(gauge, values)
        request = Request.of(
            self._native, options, gauge, where, paired=paired, all_crossings=all_crossings, path=path, sky=directions
        )
        record, deliver = _native.record(request, None), _delivery(out)
        rows = _spread.trace(request, angles.reshape(-1, 2), verify, executor, progress)
        shape += (() if paired else (len(where),)) + (() if request.path is None else (request.path,))
        return deliver(Rays(record, rows.codes.shape if all_crossings else shape, rows, angles))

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
        gauge, values = stops(self._native, options)
        request = Request.of(self._native, options, gauge, listed(gauge, values))
        grid = (arguments.count("nside", nside), bool(nested))
        record, deliver = _native.record(request, grid), _delivery(out)
        if shard is not None:
            shard = _healpix.shard(grid[0], shard)
            record = _amended(record, shard=shard)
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
        gauge, values = stops(self._native, options)
        request = Request.of(self._native, options, gauge, listed(gauge, values), sky=direction)
        if "tau" not in request.columns:
            request = dataclasses.replace(request, columns=["tau", *request.columns])
        angles, samples = _request.direction(direction, self._native), arguments.count("samples", samples)
        duration = arguments.number("duration", duration, Measure(self._native, "L"))
        track = {"direction": angles, "duration": duration, "samples": samples}
        record, deliver = _amended(_native.record(request, None), track=track), _delivery(out)
        with watching(progress, samples) as watcher:
            rows = _native.track(request, angles, duration, samples, watcher)
        return deliver(Rays(record, (samples,), Rows.of(rows)))

    def find(
        self,
        source: ArrayLike,
        *,
        direction: ArrayLike | None = None,
        all: bool = False,
        out: PathName | None = None,
        **options: Unpack[CommonOptions],
    ) -> Rays:
        """Finds the source whose worldline passes through an event. Columns have the shape (1,).

        `direction` is where to start looking, to choose among several images. `all` gives a row for every image, in
        order of arrival and with its `delay`, says how far it searched, and warns if one is missing.
        """
        refuse_unknown(options, CommonOptions)
        event = arguments.vector("source", source, 4, measure=Measure(self._native))
        near = None if direction is None else _request.direction(direction, self._native)
        if all and near is not None:
            raise RequestError("`direction` chooses one image, so it does not go with `all`")
        if all and options.get("columns") is None:
            options["columns"] = ["default", *_native.image_columns()]
        request = Request.of(self._native, cast(Options, options), "time", event[:1], sky=direction)
        deliver, find = _delivery(out), {"source": event, "direction": near} | ({"all": True} if all else {})
        if all:
            found, extent, warning = _native.find_all(request, event)
            tell([extent] if warning is None else [extent, f"warning: {warning}"])
        else:
            found = _native.find(request, event, near)
        rows = Rows.of(found)
        return deliver(Rays(_amended(_native.record(request, None), find=find), rows.codes.shape, rows))

    @overload
    def catalogue(
        self,
        file: Any,
        out: None = None,
        *,
        use: Mapping[str, str] | None = None,
        skip_missing: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> Rays: ...

    @overload
    def catalogue(
        self,
        file: Any,
        out: PathName,
        *,
        use: Mapping[str, str] | None = None,
        skip_missing: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> str: ...

    def catalogue(
        self,
        file: Any,
        out: PathName | None = None,
        *,
        use: Mapping[str, str] | None = None,
        skip_missing: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> Rays | str:
        """Traces each source of a file, an astropy table or a data frame, to its own `z` unless stops are given.

        `use` chooses the columns, as in `{"z": "zHD"}`, and `skip_missing` leaves out rows that lack a value.
        With `out`, the rows go to that file as they are traced, and a report is given: the count of rays, the
        failures, and the columns that were taken. Without it the results are given, after the catalogue's own columns.
        """
        if _units.is_coordinate(options.get("orient")):
            raise RequestError("for a catalogue, give `orient` as a longitude and a latitude in the catalogue's frame")
        gauge, values = stops(self._native, options, needed=False)
        request = Request.of(
            self._native, options, gauge, listed(gauge, values), all_crossings=all_crossings, path=path
        )
        if out is not None:
            count, taken = _catalogue.trace(request, file, use, skip_missing, arguments.output(out), progress)
            return Text(count + "".join(f"{line}\n" for line in taken))
        with tempfile.TemporaryDirectory() as folder:
            results = Path(folder, "results.ecsv")
            tell(_catalogue.trace(request, file, use, skip_missing, results, progress)[1])
            return _stored.read(results)

    def scan(
        self,
        function: Callable[["Model"], T],
        points: Iterable[Mapping[str, float]],
        *,
        progress: Progress = None,
        executor: Executor | None = None,
    ) -> list[T]:
        """Gives `function(self.replace(point))` for each point, in order. Each is one task of the executor."""
        points = list(points)
        # A misspelt name is refused before any work starts.
        self._native.set_quantities([setting for point in points for setting in arguments.settings(point, {})])
        tasks = [functools.partial(_evaluate, function, self, dict(point)) for point in points]
        return _spread.gather(tasks, [1] * len(tasks), executor, progress)

    def check(self, **options: Unpack[ObserverOptions]) -> str:
        """A report of the curvature, matter and flow at the observer and at sampled events, and of any faults."""
        refuse_unknown(options, ObserverOptions)
        return Text(self._native.check(Observer.of(self._native, options)))

    def show(self, *, latex: bool = False, rust: bool = False) -> str:
        """The parameters, Christoffel symbols and operation counts; or the symbols as LaTeX; or the generated Rust."""
        if latex and rust:
            raise RequestError("ask for `latex` or for `rust`, not for both")
        return Text(self._native.show(bool(latex), bool(rust)))

    def metric(self, events: ArrayLike) -> Floats:
        """`g[..., a, b]` at events of shape (..., 4)."""
        return _tensor(self._native, self._native.metric, events, 2)

    def christoffel(self, events: ArrayLike) -> Floats:
        """`Gamma[..., a, b, c]` at events of shape (..., 4), with the upper index first."""
        return _tensor(self._native, self._native.christoffel, events, 3)

    def christoffel_derivatives(self, events: ArrayLike) -> Floats:
        """`dGamma[..., d, a, b, c]`, the derivative of `Gamma[..., a, b, c]` by coordinate `d`."""
        return _tensor(self._native, self._native.christoffel_derivatives, events, 4)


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


def _amended(record: str, **entries: object) -> str:
    return json.dumps(json.loads(record) | entries)


def _tensor(model: _native.Model, evaluate: Callable[[Floats], Floats], events: ArrayLike, rank: int) -> Floats:
    at = arguments.vectors("events", events, 4, Measure(model))
    return evaluate(at.ravel()).reshape(at.shape[:-1] + (4,) * rank)


def _evaluate(function: Callable[[Model], T], model: Model, point: dict[str, float]) -> T:
    return function(model.replace(point))
