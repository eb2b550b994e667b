"""Arguments as plain numbers. What NumPy would convert with a silent loss is refused."""

import operator
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import OutputError, RequestError
from ._units import Measure, unit_of

Floats: TypeAlias = NDArray[np.float64]
PathName: TypeAlias = str | os.PathLike[str]


def _converted(name: str, value: Any, measure: Measure | None) -> Any:
    """A value in the model's units. Masks, and units where none is wanted, are refused: NumPy would drop them."""
    if isinstance(value, list | tuple) and not all(isinstance(item, float | int) for item in value):
        return [_converted(name, item, measure) for item in value]
    mask, unit = getattr(value, "mask", None), unit_of(name, value)
    if isinstance(mask, np.ndarray | np.bool_) and mask.any():
        raise RequestError(f"`{name}` has masked entries: leave them out, or fill them")
    if measure is None and unit is not None:
        raise RequestError(f"`{name}` has the unit {unit}, and must be plain numbers")
    size = 1.0 if measure is None else measure.size(name, unit)
    return value if unit is None and size == 1 else size * _doubles(name, getattr(value, "value", value))


def array(name: str, value: ArrayLike, measure: Measure | None = None) -> Floats:
    """Real numbers or quantities of any layout, as a new array of doubles."""
    return _doubles(name, _converted(name, value, measure))


def _doubles(name: str, value: ArrayLike) -> Floats:
    try:
        given = np.asarray(value)
        if given.dtype.kind in "iuf":
            return np.array(given, dtype=np.float64, order="C")
        if given.dtype.kind == "O" and not any(isinstance(item, str | bytes | complex) for item in given.flat):
            return np.array([float(item) for item in given.flat]).reshape(given.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise RequestError(f"`{name}` must be real numbers in a regular array: {error}") from None
    raise RequestError(f"`{name}` must be real numbers, not {value!r:.60}")


def number(name: str, value: ArrayLike, measure: Measure | None = None) -> float:
    """One real number."""
    values = array(name, value, measure)
    if values.size != 1:
        raise RequestError(f"`{name}` is one number, not {values.size}")
    return float(values.item())


def vector(name: str, value: ArrayLike, *sizes: int, measure: Measure) -> list[float]:
    """A list with one of these lengths."""
    values = array(name, value, measure)
    if values.size not in sizes or values.squeeze().ndim != 1:
        expected = " or ".join(map(str, sizes))
        raise RequestError(f"`{name}` is a list of {expected} numbers, and this has the shape {values.shape}")
    return [float(item) for item in values.flat]


def vectors(name: str, value: ArrayLike, size: int, measure: Measure) -> Floats:
    """An array whose last axis has this length."""
    values = array(name, value, measure)
    if values.shape == (0,):
        return values.reshape(0, size)
    if values.shape[-1:] != (size,):
        raise RequestError(f"the last axis of `{name}` holds {size} numbers, and this has the shape {values.shape}")
    return values


def count(name: str, value: Any) -> int:
    """A whole number that the compiled part can hold. That part knows the limits."""
    try:
        whole = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        whole = None
    if whole is None or not 0 <= whole < 2**32:
        raise RequestError(f"`{name}` must be a whole number, positive and within its limit, not {value!r}")
    return whole


def settings(mapping: Mapping[str, float] | None, named: Mapping[str, float]) -> list[tuple[str, float, str | None]]:
    """The name, value and unit of parameters from a mapping and from keywords, which take precedence."""
    if mapping is not None and not (isinstance(mapping, Mapping) and all(isinstance(key, str) for key in mapping)):
        raise RequestError(f"parameters are a mapping from names to numbers, not {mapping!r:.60}")
    given = [(name, value, unit_of(name, value)) for name, value in {**(mapping or {}), **named}.items()]
    return [
        (name, number(name, getattr(value, "value", value) if unit else value), unit) for name, value, unit in given
    ]


def output(path: PathName) -> Path:
    """The path of a table, whose ending must not promise another format."""
    path = Path(path)
    if path.suffix.lower() not in (".fits", ".fit", ".fts", ".ecsv", ".csv", ".txt", ".dat", ""):
        raise RequestError(f"{path} names a format that Pastcone does not write: it writes .fits, .ecsv or .csv")
    return path


def writable(path: PathName) -> Path:
    """The path of a table, at which a file can be put."""
    path = output(path)
    if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
        raise OutputError(f"cannot write {path}: it is a folder or is read-only")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from None
    return path
