"""The functions that need no model."""

import os
from collections.abc import Iterable, Mapping

from . import _native
from ._arguments import PathName
from ._data import Data
from ._display import Text
from ._errors import tell, warn
from ._model import Model


def _loaded(
    native: _native.Model, parameters: Mapping[str, float] | None, data: Data | float | None, named: dict[str, float]
) -> Model:
    tell(native.notices())
    model = Model(native).replace(parameters, data=data, **named)
    return model if isinstance(data, Mapping) else model.replace(data={})


def load(
    metric: PathName,
    parameters: Mapping[str, float] | None = None,
    /,
    *,
    data: Data | float | None = None,
    **named: float,
) -> Model:
    """The bundled metric with this name, or else the `.metric` file at this path.

    Parameters are set by keyword, or by a mapping, which takes any name. For `data`, see `Model.replace`.
    """
    return _loaded(_native.Model.load(metric), parameters, data, named)


def load_str(
    text: str, parameters: Mapping[str, float] | None = None, /, *, data: Data | float | None = None, **named: float
) -> Model:
    """The metric with this text. Files that it takes in are looked for in the working directory."""
    return _loaded(_native.Model.load_str(text), parameters, data, named)


def list(*, columns: bool = False) -> dict[str, str]:
    """The name and summary of each bundled metric that `load` takes, or the name and meaning of each column."""
    return {name: meaning for name, meaning, _ in _native.columns()} if columns else dict(_native.metrics())


def show(metric: PathName, *, latex: bool = False) -> str:
    """The Christoffel symbols of a bundled metric or a file, even one with open functions. `Model.show` gives more."""
    return Text(_native.symbols(metric, bool(latex)))


def merge(shards: Iterable[PathName], out: PathName) -> None:
    """Joins the FITS files of a map's shards, in any order. Missing and mismatched ones are named."""
    if warning := _native.merge([shards] if isinstance(shards, str | os.PathLike) else [*shards], out):
        warn(warning)
