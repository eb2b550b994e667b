"""The options that the commands share. The compiled part reads the attributes of these classes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import _native
from ._errors import RequestError

if TYPE_CHECKING:
    from ._model import Model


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
    reference: "Model | arguments.PathName | None"
    reference_at: ArrayLike | None


class Options(CommonOptions, total=False):
    z: ArrayLike | None
    chi: ArrayLike | None
    time: ArrayLike | None


def refuse_unknown(options: Iterable[str], known: type) -> None:
    """Does for `**options` what Python does for named arguments."""
    for name in options:
        if name not in known.__annotations__:
            raise TypeError(
                f"unexpected keyword argument `{name}`; the options are {', '.join(known.__annotations__)}, "
                "and parameters are set with `replace`"
            )


def _optional(name: str, value: ArrayLike | None, size: int) -> list[float] | None:
    return None if value is None else arguments.vector(name, value, size)


@dataclass(frozen=True)
class Observer:
    at: list[float] | None = None
    velocity: list[float] | None = None
    acceleration: list[float] | None = None
    orient: list[float] | None = None

    @staticmethod
    def of(options: ObserverOptions) -> "Observer":
        orient = None
        if (given := options.get("orient")) is not None:
            orient = [*arguments.vector("orient", given, 2, 3, unit="deg"), 0.0][:3]
            if abs(orient[1]) > 90:
                raise RequestError("the latitude of `orient` lies from -90 to 90 degrees")
        return Observer(
            at=_optional("at", options.get("at"), 4),
            velocity=_optional("velocity", options.get("velocity"), 3),
            acceleration=_optional("acceleration", options.get("acceleration"), 3),
            orient=orient,
        )


def stops(options: Options, *, needed: bool = True) -> tuple[str, arguments.Floats]:
    """Which kind of stops was given, and their values."""
    kinds = {"z": options.get("z"), "chi": options.get("chi"), "time": options.get("time")}
    given = [(name, arguments.array(name, values)) for name, values in kinds.items() if values is not None]
    if not given and not needed:
        return "z", arguments.array("z", [])
    if len(given) != 1:
        raise RequestError("say where to stop, with exactly one of `z`, `chi` and `time`")
    return given[0]


def listed(gauge: str, values: arguments.Floats) -> list[float]:
    """Stops that every direction shares."""
    if values.squeeze().ndim > 1:
        raise RequestError(f"`{gauge}` is a number or a list, and this has the shape {values.shape}")
    return values.ravel().tolist()


def _columns(given: str | Iterable[str] | None) -> list[str]:
    if given is None:
        return ["default"]
    names = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(name, str) for name in names):
        raise RequestError(f"`columns` is a list of names, not {given!r:.60}")
    return [name.strip() for name in names]


def _reference(options: CommonOptions, observer: Observer) -> tuple[_native.Model, Observer] | None:
    metric, at = options.get("reference"), _optional("reference_at", options.get("reference_at"), 4)
    if metric is None:
        if at is not None:
            raise RequestError("`reference_at` needs a `reference`")
        return None
    model = metric._native if hasattr(metric, "_native") else _native.Model.load(metric)
    return model, Observer(at=at, orient=observer.orient)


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
    paired: bool = False
    all_crossings: bool = False
    path: int | None = None

    @staticmethod
    def of(
        model: _native.Model,
        options: CommonOptions,
        gauge: str,
        stops: list[float],
        *,
        paired: bool = False,
        all_crossings: bool = False,
        path: int | None = None,
    ) -> "Request":
        refuse_unknown(options, Options)
        observer, columns = Observer.of(options), _columns(options.get("columns"))
        tol, threads, max_chi = options.get("tol"), options.get("threads"), options.get("max_chi")
        if all_crossings and options.get("columns") is None:
            columns += ["crossing", "crossings", "n_hat_sum"]
        return Request(
            model=model,
            observer=observer,
            gauge=gauge,
            stops=stops,
            columns=columns,
            tol=_native.TOLERANCE if tol is None else arguments.number("tol", tol),
            threads=None if threads is None else arguments.count("threads", threads),
            lanes=None if options.get("lanes") is None else str(options["lanes"]),
            max_chi=None if max_chi is None else arguments.number("max_chi", max_chi),
            reference=_reference(options, observer),
            paired=bool(paired),
            all_crossings=bool(all_crossings),
            path=None if path is None else arguments.count("path", path),
        )
