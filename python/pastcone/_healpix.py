"""Which pixels of a HEALPix map a shard holds."""

from collections.abc import Sequence

import numpy as np

from . import _arguments as arguments
from ._errors import RequestError


def shard(nside: int, given: Sequence[int]) -> list[int]:
    """Shard I of N, from 1. Shard 0 is shard N, so that job arrays may count from either."""
    if isinstance(given, str) or np.shape(given) != (2,):
        raise RequestError(f"`shard` is a pair of whole numbers (I, N), not {given!r}")
    index, count = (arguments.count("shard", number) for number in given)
    if count == 0 or index > count:
        raise RequestError("a shard is (I, N), with I from 1 to N")
    if count > 12 * nside**2:
        raise RequestError(f"{12 * nside**2} pixels cannot make {count} shards")
    return [index or count, count]


def pixels(nside: int, shard: Sequence[int] | None) -> range:
    """The pixels of a map, or of its shard."""
    index, count = shard or (1, 1)
    return range(12 * nside**2 * (index - 1) // count, 12 * nside**2 * index // count)
