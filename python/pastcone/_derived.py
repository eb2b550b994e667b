"""Columns that follow from others, by their definitions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _pickling
from ._arguments import Floats

_MICROARCSECONDS = 180 / np.pi * 3.6e9
_JACOBI = ("jacobi_11", "jacobi_12", "jacobi_21", "jacobi_22")

# A column, what it follows from, and how. `yr` and `pc` are those lengths in the metric's unit.
_RULES: list[tuple[str, tuple[str, ...], Callable[..., Floats]]] = [
    ("d_L", ("z", "d_A"), lambda z, d_A: (1 + z) ** 2 * d_A),
    ("d_L", ("distance_modulus", "pc"), lambda modulus, pc: 10 * pc * 10 ** (modulus / 5)),
    ("d_A", ("z", "d_L"), lambda z, d_L: d_L / (1 + z) ** 2),
    ("d_A", _JACOBI, lambda a, b, c, d: np.sqrt(abs(a * d - b * c))),
    ("z", ("d_A", "d_L"), lambda d_A, d_L: np.sqrt(d_L / d_A) - 1),
    ("distance_modulus", ("d_L", "pc"), lambda d_L, pc: 5 * np.log10(d_L / (10 * pc))),
    ("mu", ("mu_theta", "mu_phi"), np.hypot),
    ("shear", ("shear_1", "shear_2"), np.hypot),
    ("rotation", _JACOBI, lambda a, b, c, d: np.arctan2(c - b, a + d)),
    ("z_dot_yr", ("z_dot", "yr"), np.multiply),
    ("z_dot", ("z_dot_yr", "yr"), np.divide),
]
for _rate in ("mu", "mu_theta", "mu_phi"):
    _RULES.append((f"{_rate}_uas", (_rate, "yr"), lambda rate, year: _MICROARCSECONDS * rate * year))
    _RULES.append((_rate, (f"{_rate}_uas", "yr"), lambda yearly, year: yearly / (_MICROARCSECONDS * year)))


def column(name: str, record: dict[str, Any], known: Callable[[str], Floats | None]) -> Floats | None:
    """The values of a column, if they follow from those that are known."""

    def find(name: str, sought: frozenset[str]) -> Any:
        if name in ("yr", "pc"):
            model = _pickling.compiled(record)
            return model.size_of(name, name, None) if model.unit() else None
        values = known(name)
        for result, needs, rule in _RULES:
            if values is None and result == name and sought.isdisjoint(needs):
                parts = [find(need, sought | {name}) for need in needs]
                values = None if any(part is None for part in parts) else rule(*parts)
        return values

    with np.errstate(all="ignore"):
        return None if name in ("yr", "pc") else find(name, frozenset())
