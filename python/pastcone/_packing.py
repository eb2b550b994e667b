"""Random packings of spheres, for Swiss cheese."""

import math
import operator

import numpy as np

from . import _native
from ._arguments import Floats
from ._errors import RequestError

MOST = 20_000_000


def _radii(count: int, least: float, most: float, slope: float) -> Floats:
    """Even quantiles of the power law, largest first."""
    shares, span = (np.arange(count) + 0.5) / count, math.log(most / least)
    logs = np.log1p((1 - shares) * math.expm1(-slope * span)) / -slope if slope else (1 - shares) * span
    return np.clip(least * np.exp(logs), least, most)


def packing(
    box: float,
    radii: float | tuple[float, float],
    count: int | None = None,
    *,
    filling: float | None = None,
    slope: float = 3,
    clear: float | None = 0,
    seed: int = 0,
) -> dict[str, Floats]:
    """Spheres at random places in a periodic cube, none overlapping another.

    box: The side of the cube, which runs from 0 to `box`. Lengths are numbers, in the metric's unit.
    radii: The least and the greatest radius, or the only one.
    count, filling: How many spheres, or else what share of the volume they fill, which is 0.3 by default.
    slope: The number of spheres in each octave of radius goes as `radius**-slope`. With 3, all fill the same volume.
    clear: No sphere comes within this distance of the origin, where the bundled metrics' observer is. `None` lets them.
    seed: The same seed gives the same packing.

    Gives the columns `x`, `y`, `z` and `radius`, largest first, with an isotropic direction `theta`, `phi` for each.
    """
    try:
        box, slope, seed = float(box), float(slope), operator.index(seed)
        least, most = map(float, radii if isinstance(radii, tuple | list | np.ndarray) else (radii, radii))
        count = None if count is None else operator.index(count)
        share, gap = float(0.3 if filling is None else filling), float(clear or 0)
    except (TypeError, ValueError) as error:
        raise RequestError(f"`packing` takes plain numbers, and whole ones for `count` and `seed`: {error}") from None
    for holds, fault in [
        (0 < least <= most <= box / 2 < math.inf, "the radii must rise, from above 0 to at most half the box"),
        (count is None or filling is None, "give `count` or `filling`, not both"),
        (0 < share < 1, "`filling` must be between 0 and 1"),
        (abs(slope) <= 10, "`slope` must be between -10 and 10"),
        (gap >= 0, "`clear` must not be negative"),
        (0 <= seed < 2**64, "`seed` must be from 0 to 2**64 - 1"),
    ]:
        if not holds:
            raise RequestError(f"`packing`: {fault}")
    if count is None:
        volume = 4 / 3 * math.pi * float(np.mean((_radii(100_000, least, most, slope) / box) ** 3))
        count = max(1, round(share / max(volume, 1e-300)))
    if not 0 < count <= MOST:
        raise RequestError(f"`packing`: {count:.6g} spheres are asked for, and there may be from 1 to {MOST:,}")
    radius = _radii(count, least, most, slope)
    centres = box * _native.pack(radius / box, None if clear is None else gap / box, seed).reshape(-1, 3)
    if len(centres) < count:
        filled = 4 / 3 * math.pi * np.cumsum(np.append(0, radius / box) ** 3)
        raise RequestError(
            f"`packing`: only {len(centres)} of {count} spheres found room. They fill {filled[len(centres)]:.2f} of "
            f"the box, where {filled[-1]:.2f} was asked for; take fewer, or a wider range of radii"
        )
    (x, y, z), (height, turn) = centres.T.copy(), np.random.default_rng(seed).random((2, count))
    return {"x": x, "y": y, "z": z, "radius": radius, "theta": np.arccos(1 - 2 * height), "phi": 2 * np.pi * turn}
