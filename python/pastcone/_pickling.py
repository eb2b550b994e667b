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
    return {"format": FORMAT, "files": model.files(), "compiled": model.is_compiled(), "settings": model.settings()}


# A worker gets the same files with every task.
@functools.lru_cache(maxsize=8)
def _compile(files: tuple[tuple[str, str], ...], compiled: bool) -> _native.Model:
    return _native.Model.restore(files, compiled)


def compiled(state: State) -> _native.Model:
    """The metric of a model's state or of a result's record, with no parameters set."""
    return _compile(tuple((name, text) for name, text in state["files"]), state["compiled"])


def restore(state: State) -> _native.Model:
    check_format(state)
    return compiled(state).set(state["settings"])


# For the requests that travel to workers.
copyreg.pickle(_native.Model, lambda model: (restore, (store(model),)))
