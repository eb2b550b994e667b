"""What an observer sees in any spacetime.

    void = pastcone.load("szekeres_void", depth=0.03)
    rays = void.trace([[1.1, 0.4]], z=[0.05, 0.3])
    rays["d_A"]    # shape (directions, stops)

`load` gives a `Model`, whose methods are the command line's commands. `list` names the bundled
metrics and the columns. Units have G = c = 1, and angles are in radians.
"""

import importlib
from types import ModuleType

from . import _native
from ._errors import DataError, Error, InputWarning, MetricError, ObserverError, OutputError, RequestError
from ._library import list as list
from ._library import load, load_str, merge, show
from ._model import Model
from ._packing import packing
from ._rays import Failure, Rays
from ._rerun import rerun
from ._stored import read
from ._sympy import from_sympy

__version__: str = _native.VERSION

# Without `list`, so that `import *` does not hide the built-in one.
__all__ = [
    "DataError",
    "Error",
    "Failure",
    "InputWarning",
    "MetricError",
    "Model",
    "ObserverError",
    "OutputError",
    "Rays",
    "RequestError",
    "from_sympy",
    "load",
    "load_str",
    "merge",
    "packing",
    "read",
    "rerun",
    "show",
]


def __getattr__(name: str) -> ModuleType:
    """`pastcone.jax` is imported when it is first used, since JAX is optional."""
    if name == "jax":
        return importlib.import_module(".jax", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
