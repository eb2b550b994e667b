"""The stored state of models and results.

A state is a dict of built-in types and arrays. A change to one needs a new `FORMAT`, and a reader
for the old.
"""

import copyreg
import functools
from typing import Any, TypeAlias

from . import _native
from ._errors import RequestError

FORMAT = 1

State: TypeAlias = dict[str, Any]


def check_format(state: State) -> None:
    if state["format"] > FORMAT:
        raise RequestError(f"this pickle has format {state['format']}, which needs a later release of Pastcone")


def store(model: _native.Model) -> State:
    """Small data are in the state. Large ones are there by their path and their checksum."""
    state = {"format": FORMAT, "files": model.files(), "compiled": model.is_compiled(), "settings": model.settings()}
    data = [(name, *data.parts()) for name, data in model.portable_data()]
    return state | {"data": data, "coarse": model.is_coarse()} if data else state


# A worker gets the same files with every task.
@functools.lru_cache(maxsize=8)
def _compile(files: tuple[tuple[str, str], ...], compiled: bool) -> _native.Model:
    return _native.Model.restore(files, compiled)


def compiled(state: State) -> _native.Model:
    """The metric of a model's state or of a result's record, with no parameters set."""
    return _compile(tuple((name, text) for name, text in state["files"]), state["compiled"])


@functools.lru_cache(maxsize=4)
def _read(model: _native.Model, data: tuple[tuple[str, str | bytes, str], ...], coarse: bool) -> _native.Model:
    return model.with_data([(name, _native.Data.stored(source, checksum)) for name, source, checksum in data], coarse)


def restore(state: State) -> _native.Model:
    check_format(state)
    model = _read(compiled(state), tuple(state["data"]), state["coarse"]) if "data" in state else compiled(state)
    return model.set(state["settings"])


# For the requests that travel to workers.
copyreg.pickle(_native.Model, lambda model: (restore, (store(model),)))
