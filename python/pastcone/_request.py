"""The options that the commands share. The compiled part reads the attributes of these classes."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypedDict

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import _data, _native, _units
from ._errors import RequestError, tell, warn
from ._units import Measure


class Model(Protocol):
    _native: _native.Model


class ObserverOptions(TypedDict, total=False):
    at: ArrayLike | None
    velocity: ArrayLike | None
    acceleration: ArrayLike | None
    orient: ArrayLike | None


class CommonOptions(ObserverOptions, total=False):
    columns: str | Iterable[str] | None
    tol: float | None
    threads: int | None
    lanes: str | None
    max_chi: float | None
    reference: Model | arguments.PathName | None
    reference_at: ArrayLike | None
    data: _data.Data | None


class Options(CommonOptions, total=False):
    z: ArrayLike | None
    chi: ArrayLike | None
    time: ArrayLike | None
    until: str | None
    derivatives: str | Iterable[str] | None


def refuse_unknown(options: Iterable[str], known: type) -> None:
    """Does for `**options` what Python does for named arguments."""
    for name in options:
        if name not in known.__annotations__:
            raise TypeError(
                f"unexpected keyword argument `{name}`; the options are {', '.join(known.__annotations__)}, "
                "and parameters are set with `replace`"
            )


def _optional(name: str, value: ArrayLike | None, size: int, measure: Measure) -> list[float] | None:
    return None if value is None else arguments.vector(name, value, size, measure=measure)


def directions(name: str, value: Any, model: _native.Model) -> arguments.Floats:
    """Pairs of theta and phi in radians, from numbers, angles or coordinates."""
    angles = arguments.vectors(name, _units.directions(value), 2, Measure(model, "rad"))
    if (abs(angles[..., 1]) > 1.001 * math.tau).any() and _units.unit_of(name, value) is None:
        warn(f"`{name}` is in radians, and its phi exceeds a turn; if it is in degrees, multiply it by `u.deg`")
    return angles


def direction(value: Any, model: _native.Model) -> list[float]:
    """One pair of theta and phi."""
    return arguments.vector("direction", directions("direction", value, model), 2, measure=Measure(model))


def _orientation(given: Any, model: _native.Model, sky: object) -> list[float]:
    """In radians. A coordinate is turned into the frame of the directions, if they have one."""
    if _units.is_coordinate(given):
        first = sky[0] if isinstance(sky, list | tuple) and sky else sky
        given = _units.degrees(given.transform_to(_units.frame_of(first)) if _units.is_coordinate(first) else given)
    orient = [*arguments.vector("orient", given, 2, 3, measure=Measure(model, "rad", math.radians(1))), 0.0][:3]
    if abs(orient[1]) > math.pi / 2:
        raise RequestError("the latitude of `orient` lies from -90 to 90 degrees")
    return orient


@dataclass(frozen=True)
class Observer:
    at: list[float] | None = None
    velocity: list[float] | None = None
    acceleration: list[float] | None = None
    orient: list[float] | None = None

    @staticmethod
    def of(model: _native.Model, options: ObserverOptions, sky: object = None) -> "Observer":
        orient = options.get("orient")
        return Observer(
            at=_optional("at", options.get("at"), 4, Measure(model)),
            velocity=_optional("velocity", options.get("velocity"), 3, Measure(model, "c")),
            acceleration=_optional("acceleration", options.get("acceleration"), 3, Measure(model, "1/L")),
            orient=None if orient is None else _orientation(orient, model, sky),
        )


def stops(model: _native.Model, options: Options, *, needed: bool = True) -> tuple[str, arguments.Floats]:
    """Which kind of stops was given, and their values. A surface is one stop, where its two sides differ by 0."""
    kinds = {"z": options.get("z"), "chi": options.get("chi"), "time": options.get("time")}
    given = [
        (name, arguments.array(name, values, Measure(model, "c" if name == "z" else "L")))
        for name, values in kinds.items()
        if values is not None
    ]
    if options.get("until") is not None:
        given.append(("until", arguments.array("until", 0)))
    if not given and not needed:
        return "z", arguments.array("z", [])
    if len(given) != 1:
        raise RequestError("say where to stop, with exactly one of `z`, `chi`, `time` and `until`")
    return given[0]


def listed(gauge: str, values: arguments.Floats) -> list[float]:
    """Stops that every direction shares."""
    if values.squeeze().ndim > 1:
        raise RequestError(f"`{gauge}` is a number or a list, and this has the shape {values.shape}")
    return values.ravel().tolist()


def names(option: str, given: str | Iterable[str] | None, default: Iterable[str] = ()) -> list[str]:
    """Names from a list, or from text with commas."""
    if given is None:
        return list(default)
    found = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(name, str) for name in found):
        raise RequestError(f"`{option}` is a list of names, not {given!r:.60}")
    return [name.strip() for name in found]


def _surface(given: object) -> str | None:
    if given is None or isinstance(given, str):
        return given
    raise RequestError(f"`until` is an equation as text, such as 'r = 4', and not {given!r:.60}")


def _reference(options: CommonOptions, observer: Observer) -> tuple[_native.Model, Observer] | None:
    metric, at = options.get("reference"), options.get("reference_at")
    if metric is None:
        if at is not None:
            raise RequestError("`reference_at` needs a `reference`")
        return None
    model = metric._native if hasattr(metric, "_native") else _data.read(_native.Model.load(metric))
    return model, Observer(at=_optional("reference_at", at, 4, Measure(model)), orient=observer.orient)


@functools.cache
def _say_what_errors_count() -> None:
    tell([_native.GRID_ERRORS.replace("with `--coarse`", "on `model.coarsened()`")])


@dataclass(frozen=True)
class Request:
    model: _native.Model
    observer: Observer
    gauge: str
    stops: list[float]
    columns: list[str]
    tol: float
    threads: int | None
    lanes: str | None
    max_chi: float | None
    reference: tuple[_native.Model, Observer] | None
    until: str | None
    derivatives: list[str]
    paired: bool = False
    all_crossings: bool = False
    path: int | None = None

    @staticmethod
    def of(
        model: _native.Model,
        options: Options,
        gauge: str,
        stops: list[float],
        *,
        paired: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
        sky: object = None,
    ) -> "Request":
        """`sky` is the directions as they were given, in whose frame `orient` is."""
        refuse_unknown(options, Options)
        if (data := options.get("data")) is not None:
            model = _data.read(model, data)
        observer, columns = Observer.of(model, options, sky), names("columns", options.get("columns"), ["default"])
        tol, threads, max_chi = options.get("tol"), options.get("threads"), options.get("max_chi")
        if all_crossings and options.get("columns") is None:
            columns += ["crossing", "crossings", "n_hat_sum"]
        if model.has_grids() and any(name.endswith("_error") for name in columns):
            _say_what_errors_count()
        return Request(
            model=model,
            observer=observer,
            gauge=gauge,
            stops=stops,
            columns=columns,
            tol=_native.TOLERANCE if tol is None else arguments.number("tol", tol),
            threads=None if threads is None else arguments.count("threads", threads),
            lanes=None if options.get("lanes") is None else str(options["lanes"]),
            max_chi=None if max_chi is None else arguments.number("max_chi", max_chi, Measure(model, "L")),
            reference=_reference(options, observer),
            until=_surface(options.get("until")),
            derivatives=names("derivatives", options.get("derivatives")),
            paired=bool(paired),
            all_crossings=bool(all_crossings),
            path=None if path is None else arguments.count("path", path),
        )
