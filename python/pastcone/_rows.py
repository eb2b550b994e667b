"""Rows as the compiled part gives them, before they have a shape and a record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arguments import Floats

if TYPE_CHECKING:
    from ._native import _Rows


class Failure(NamedTuple):
    """The rays that failed for one cause."""

    status: str
    """Their word in the `status` column."""
    reason: str
    """The reason that a `require` gives, or the `solve` that failed. Empty otherwise."""
    rays: int
    """How many there are."""
    event: tuple[float, ...]
    """Where the first of them ended."""


Failure.__module__ = "pastcone"


@dataclass(frozen=True)
class Rows:
    values: Floats
    """Row after row."""
    codes: NDArray[np.uint8]
    """Each row's status."""
    origins: NDArray[np.int64]
    """Each row's direction and stop where all crossings were asked for, and otherwise empty."""
    failures: list[Failure]
    checks: list[dict[str, float]] | None
    """Each row's cross-checks, if they were asked for."""

    @staticmethod
    def of(rows: "_Rows", checks: Sequence[list[tuple[str, float]]] | None = None) -> "Rows":
        values, codes, origins, causes = rows
        failures = [Failure(status, reason, rays, tuple(event)) for status, reason, rays, event in causes]
        named = None if checks is None else [dict(row) for row in checks]
        return Rows(values, codes, origins.reshape(-1, 2), failures, named)

    @staticmethod
    def joined(parts: Sequence["Rows"], firsts: Sequence[int]) -> "Rows":
        """The rows of consecutive batches, given the index of each one's first direction."""
        causes: dict[tuple[str, str], Failure] = {}
        for failure in (failure for part in parts for failure in part.failures):
            earlier = causes.get((failure.status, failure.reason), failure._replace(rays=0))
            causes[failure.status, failure.reason] = earlier._replace(rays=earlier.rays + failure.rays)
        return Rows(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.codes for part in parts]),
            np.concatenate([part.origins + np.array([first, 0]) for part, first in zip(parts, firsts, strict=True)]),
            list(causes.values()),
            None if parts[0].checks is None else [row for part in parts for row in part.checks or []],
        )
