"""The exceptions, which the compiled part raises by these names, and the warning."""

import inspect
import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """Nothing could be traced or written. A ray that fails is not an error: it has a status."""

    __module__ = "pastcone"


class MetricError(Error, ValueError):
    """A metric could not be found, read or compiled. The message holds the line and a caret."""

    __module__ = "pastcone"


class DataError(MetricError):
    """The data that a metric names could not be found, read or used."""

    __module__ = "pastcone"


class ObserverError(Error, ValueError):
    """No observer can be where, or move as, the request says."""

    __module__ = "pastcone"


class RequestError(Error, ValueError):
    """Another part of the request is wrong."""

    __module__ = "pastcone"


class OutputError(Error, OSError):
    """Results could not be written."""

    __module__ = "pastcone"


class InputWarning(UserWarning):
    """An input was taken, though it may not mean what was intended."""

    __module__ = "pastcone"


def warn(message: str) -> None:
    """Warns at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def tell(lines: Iterable[str]) -> None:
    """Passes on what the command line would say: warnings as such, and the rest on standard error."""
    for line in lines:
        if line.startswith("warning: "):
            warn(line.removeprefix("warning: "))
        else:
            print(line, file=sys.stderr)
