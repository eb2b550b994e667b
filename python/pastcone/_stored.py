"""Results from their files."""

import json
from typing import Any

import numpy as np

from . import _healpix, _native
from ._arguments import Floats, PathName
from ._rays import Rays
from ._rows import Failure, Rows


def _is_grid(record: dict[str, Any], values: Floats) -> bool:
    """Whether the rows of an early file, which does not say, are those of every direction at every stop."""
    stops, names = record["stops"]["values"], [name for name, _ in record["columns"]]
    if not stops or values.size % (len(stops) * len(names)):
        return False
    columns = dict(zip(names, values.reshape(-1, len(stops), len(names)).T, strict=True))
    reached = columns.get(record["stops"]["column"])
    if reached is not None and not np.all(np.isclose(reached.T, stops, rtol=1e-3) | np.isnan(reached.T)):
        return False
    is_steady = all(np.all(columns[name] == columns[name][0]) for name in ("theta", "phi") if name in columns)
    return is_steady and not np.any(columns.get("tau", 0))


def _shape(record: dict[str, Any], values: Floats, rows: int) -> tuple[int, ...]:
    """The shape that the command would have given."""
    stops = len(record["stops"]["values"])
    if record["sky"]:
        return len(_healpix.pixels(record["sky"]["nside"], record["shard"])), stops
    if record["paired"] is None:
        return (rows // stops, stops) if _is_grid(record, values) else (rows,)
    if record["all_crossings"] or record["track"] or record["find"]:
        return (rows,)
    axes = [size for size in (0 if record["paired"] else stops, record["path"]) if size]
    each = int(np.prod(axes))
    return (rows,) if rows % each else (rows // each, *axes)


def read(path: PathName) -> Rays:
    """The results in a FITS or ECSV file that Pastcone wrote, of this release or an earlier one, with their record.

    A file holds each ray's status, but not the reason for a failure or where it happened.
    """
    text, values, codes, inputs = _native.read(path)
    record = json.loads(text)
    shape, listed = _shape(record, values, codes.size), record["directions"]
    each_ray = codes.reshape(shape[0] or 1, -1)
    failures = [
        Failure(word, "", int(count), (np.nan,) * 4)
        for code, (word, _) in enumerate(_native.statuses())
        if code and (count := (each_ray == code).any(axis=1).sum())
    ]
    rows = Rows(values, codes, np.empty((0, 2), dtype=np.int64), failures, None)
    return Rays(
        json.dumps(record | {"directions": None}), shape, rows, None if listed is None else np.array(listed), inputs
    )
