"""The pixels of a HEALPix map, and of its shards."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arguments as arguments
from . import _native
from ._errors import RequestError

UNSEEN = -1.6375e30


def shard(nside: int, given: Sequence[int]) -> list[int]:
    """Shard I of N, as it is recorded."""
    if isinstance(given, str) or np.shape(given) != (2,):
        raise RequestError(f"`shard` is a pair of whole numbers (I, N), not {given!r}")
    return _native.shard(nside, [arguments.count("shard", number) for number in given])[0]


def pixels(nside: int, shard: Sequence[int] | None) -> range:
    """The pixels of a map, or of its shard."""
    return range(*_native.shard(nside, shard or (1, 1))[1:])


def whole_map(values: arguments.Floats, sky: dict[str, Any], held: range, nested: bool) -> arguments.Floats:
    """The values at some pixels as a whole map in the order asked for, with UNSEEN where there is none."""
    places: Any = slice(held.start, held.stop)
    if nested != sky["nested"]:
        theta, phi = _native.centres((sky["nside"], sky["nested"]), held.start, len(held)).reshape(-1, 2).T
        places = _native.pixels_at((sky["nside"], nested), np.column_stack([phi, np.pi / 2 - theta]).ravel())
    whole = np.full(12 * sky["nside"] ** 2, UNSEEN)
    whole[places] = np.where(np.isnan(values), UNSEEN, values)
    return whole
