"""The exceptions. The compiled part raises them by these names."""


class Error(Exception):
    """Nothing could be traced or written. A ray that fails is not an error: it has a status."""

    __module__ = "pastcone"


class MetricError(Error, ValueError):
    """A metric could not be found, read or compiled. The message holds the line and a caret."""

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
