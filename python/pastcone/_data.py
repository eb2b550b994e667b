"""The `data` argument: files, arrays and tables for a model to read."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _arguments as arguments
from . import _native
from ._errors import RequestError, warn
from ._units import Measure

Data: TypeAlias = Mapping[str, Any]


def _column_names(value: Any) -> list[Any] | None:
    """Those of a mapping, an astropy table, a structured array or a data frame."""
    if isinstance(value, Mapping):
        return list(value)
    names = getattr(getattr(value, "dtype", None), "names", None) or getattr(value, "columns", None)
    return None if names is None else list(names)


def _columns(name: str, table: Any, names: list[Any], measure: Measure) -> list[tuple[str, arguments.Floats]]:
    """The columns of numbers. A masked entry is NaN, which is refused only if the metric uses its column.

    One number stands for a column that has it in every row.
    """
    found, rows = [], max((len(table[column]) for column in names if np.ndim(table[column])), default=1)
    for column in names:
        values: Any = table[column] if np.ndim(table[column]) else np.repeat(table[column], rows)
        if np.asarray(values).dtype.kind not in "iuf" or np.ndim(values) != 1:
            continue
        mask = getattr(values, "mask", None)
        is_masked = isinstance(mask, np.ndarray | np.bool_)
        try:
            numbers = arguments.array(f"{name}.{column}", values.filled(0) if is_masked else values, measure)
        except RequestError as error:
            warn(f"{error}; that column is left out")
            continue
        found.append((str(column), np.where(np.asarray(mask), np.nan, numbers) if is_masked else numbers))
    return found


def _converted(name: str, value: Any, measure: Measure) -> _native.Data:
    if isinstance(value, _native.Data):
        return value
    if isinstance(value, str | os.PathLike):
        return _native.Data.stored(os.path.expanduser(value), None)
    if (names := _column_names(value)) is not None:
        return _native.Data.columns(_columns(name, value, names, measure))
    # A grid may fill much of the memory, so it is not copied for nothing.
    is_ready = type(value) in (np.ndarray, np.memmap) and value.dtype == np.float64 and value.flags.c_contiguous
    values = value if is_ready and value.flags.aligned else arguments.array(name, value, measure)
    if "." not in name:
        return _native.Data.array(values)
    if values.ndim != 1:
        raise RequestError(f"`{name}` is a list of nodes, and this has the shape {values.shape}")
    return _native.Data.columns([("", values)])


def read(model: _native.Model, data: Data | None = None, *, coarsen: bool = False) -> _native.Model:
    """The model with some of its data replaced, and all of them read."""
    if data is not None and not (isinstance(data, Mapping) and all(isinstance(name, str) for name in data)):
        raise RequestError(f"`data` is a mapping from names to paths, arrays or tables, not {data!r:.60}")
    given = [(name, _converted(name, value, Measure(model))) for name, value in (data or {}).items()]
    changed = model.with_data(given, coarsen)
    changed.data()  # Refuses objects that do not suit the parameters.
    return changed
