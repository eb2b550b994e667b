"""The results of a command."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as arguments
from . import _display, _healpix, _native, _pickling
from ._errors import RequestError
from ._rows import Failure, Rows

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.axes import Axes

__all__ = ["Failure", "Rays"]


class Rays:
    """Results, as an array for each column: `rays["d_A"]`. The methods of `Model` make them.

    Where `rays["status"]` is not "ok", the results are NaN.
    """

    __module__ = "pastcone"

    def __init__(self, record: str, shape: tuple[int, ...], rows: Rows) -> None:
        verification = None
        if rows.checks is not None:
            names = dict.fromkeys(name for row in rows.checks for name in row)
            verification = {
                name: np.array([row.get(name, np.nan) for row in rows.checks]).reshape(shape) for name in names
            }
        self.__setstate__(
            {
                "format": _pickling.FORMAT,
                "record": record,
                "shape": shape,
                "values": rows.values,
                "codes": rows.codes,
                "origins": rows.origins,
                "failures": [tuple(failure) for failure in rows.failures],
                "verification": verification,
            }
        )

    def __getstate__(self) -> _pickling.State:
        return self._state

    def __setstate__(self, state: _pickling.State) -> None:
        _pickling.check_format(state)
        self._state = state
        # Out-of-band pickles may put an array at any address.
        self._values: arguments.Floats = np.require(state["values"], requirements=["A"])
        self._codes: NDArray[np.uint8] = state["codes"]
        self._values.flags.writeable = self._codes.flags.writeable = False
        record = self.record
        self._units: dict[str, str] = dict(record["columns"])
        self._pixels = record["sky"] and _healpix.pixels(record["sky"]["nside"], record["shard"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A new array of the column's values. `status` is always there and holds words, and a map has `pixel`."""
        return self._column(column, slice(None)).reshape(self.shape)

    def _column(self, name: str, rows: slice) -> NDArray[Any]:
        if name == "status":
            return np.array([word for word, _ in _native.statuses()])[self._codes[rows]]
        if name == "pixel" and self._pixels:
            return self._pixels.start + np.arange(*rows.indices(self._codes.size)) // self.shape[1]
        if not isinstance(name, str) or name not in self._units:
            raise KeyError(f"these rays have no column {name!r}; they have {', '.join(self.columns)}")
        return self._values.reshape(-1, len(self._units))[rows, list(self._units).index(name)].copy()

    def __iter__(self) -> Iterator[str]:
        """The names of the columns."""
        return iter(self.columns)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that were asked for, with `status` and a map's `pixel`."""
        return tuple(self.units)

    @property
    def units(self) -> dict[str, str]:
        """Each column's unit as FITS spells it, with G = c = 1. Lengths have none if the metric has no `unit`."""
        return ({"pixel": ""} if self._pixels else {}) | self._units | {"status": ""}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of every column."""
        return tuple(self._state["shape"])

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Where the stop was reached."""
        return np.equal(self._codes, 0).reshape(self.shape)

    @property
    def failures(self) -> list[Failure]:
        """The rays that missed a stop, by cause."""
        return [Failure(*failure) for failure in self._state["failures"]]

    @property
    def origins(self) -> NDArray[np.int64] | None:
        """With `all_crossings`, the index of each row's direction and of its stop, with the shape (rows, 2)."""
        return self._state["origins"].copy() if len(self._state["origins"]) else None

    @property
    def verification(self) -> dict[str, arguments.Floats] | None:
        """With `verify`, how far each row can be trusted; NaN where a check does not get there.

        `dragged_vectors`, `dragged_duals` and `deviated_duals` are the relative disagreements of the
        paper's other three methods, `null_drift` and `basis_drift` should be zero, and `change_d_A`
        and its like are the changes under a tolerance a hundred times tighter.
        """
        checks = self._state["verification"]
        return None if checks is None else {name: values.copy() for name, values in checks.items()}

    @property
    def record(self) -> dict[str, Any]:
        """What is needed to make these results again, as a FITS file holds it."""
        return json.loads(self._state["record"])

    def write(self, path: arguments.PathName) -> None:
        """Writes the file that `--out` would: FITS for a name that ends in .fits, else CSV."""
        _native.write(arguments.output(path), self._state["record"], self._values, self._codes)

    def summary(self) -> str:
        """The mean, range, dipole and quadrupole of a map's columns, and of the CMB for `time` stops."""
        record = self.record
        if record["shard"] is not None:
            raise RequestError("a shard has no summary: it is only a part of the sky")
        text = _native.summarise(self._state["record"], self._values, self._codes)
        if record["stops"]["column"] == "x0" and "z" not in self.columns:
            text += "For the CMB temperature, ask for the column `z`.\n"
        return _display.Text(text)

    def to_table(self) -> "Table":
        """An astropy table with units, and with the rows of the CSV file. It needs astropy."""
        from astropy.table import Table
        from astropy.units import Unit

        record, meanings = self.record, {name: meaning for name, meaning, _ in _native.columns()}
        table = Table(meta={"METRIC": record["metric"], "VERSION": record["version"], "RECORD": self._state["record"]})
        for name, unit in self.units.items():
            table[name] = self._column(name, slice(None))
            table[name].unit = Unit(unit, format="fits") if unit else None
            table[name].description = meanings.get(name, "HEALPix pixel")
        return table

    def plot(
        self,
        column: str | ArrayLike | None = None,
        *,
        stop: int = 0,
        label: str | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Draws a column, or an array of a column's shape, with matplotlib. Gives the axes.

        A map is drawn at the stop with the index `stop`, on Mollweide axes; `mu` and `mu_uas` get
        arrows if their components are here. A track is drawn against `tau`, and other rays against
        their stops. The default is the image's path for a track, and otherwise `d_A` if that is here.
        `style` goes to `pcolormesh` or `plot`.
        """
        from ._plot import plot

        return plot(self, column, stop, label, ax, style)

    def __repr__(self) -> str:
        return _display.text(self)

    def _repr_html_(self) -> str:
        return _display.html(self)
