"""Astropy's quantities and coordinates, known by their attributes so that astropy is never imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._errors import RequestError


@dataclass(frozen=True)
class Quantity:
    """What is needed of a quantity, for the package's own."""

    value: Any
    unit: str


def unit_of(name: str, value: object) -> str | None:
    """The unit of a value as the compiled part spells it, if it has one."""
    unit = getattr(value, "unit", None)
    if unit is None or str(unit) in ("", "redshift"):
        return None
    if _native.is_unit(str(unit)):
        return str(unit)
    try:
        basic = unit.decompose()
        text = " ".join([repr(float(basic.scale)), *map("{}^{}".format, basic.bases, basic.powers)])
    except (AttributeError, TypeError, ValueError):
        text = ""
    if not _native.is_unit(text):
        raise RequestError(f"`{name}` has the unit {unit}, which cannot be converted with G = c = 1")
    return text


@dataclass(frozen=True)
class Measure:
    """What an argument measures, and the model whose unit of length it is wanted in."""

    model: _native.Model
    like: str | None = None
    """A unit of the same kind, unless any will do."""
    bare: float = 1.0
    """The size of a plain 1."""

    def size(self, name: str, unit: str | None) -> float:
        return self.bare if unit is None else self.model.size_of(f"`{name}`", unit, self.like)


def is_coordinate(value: object) -> bool:
    """Whether it is a `SkyCoord`, or a frame with data."""
    return hasattr(value, "represent_as")


def degrees(coordinate: Any) -> tuple[Any, Any]:
    """The longitude and the latitude, in the coordinate's own frame."""
    place = coordinate.represent_as("unitspherical")
    if np.any(getattr(coordinate, "mask", False)):
        raise RequestError("the coordinates have masked entries: leave them out")
    return np.asarray(place.lon.degree, dtype=float), np.asarray(place.lat.degree, dtype=float)


def directions(value: Any) -> Any:
    """Coordinates as theta and phi, as a catalogue's are taken. Anything else stays as it is."""
    if isinstance(value, list | tuple) and value and all(map(is_coordinate, value)):
        return [directions(item.transform_to(frame_of(value[0]))) for item in value]
    if not is_coordinate(value):
        return value
    longitude, latitude = degrees(value)
    return np.radians(np.stack([90 - latitude, longitude], axis=-1))


def frame_of(coordinate: Any) -> Any:
    return getattr(coordinate, "frame", coordinate).replicate_without_data()
