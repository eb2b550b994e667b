"""The results of a command."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import _display, _healpix, _native
from ._errors import RequestError
from ._result import Result
from ._rows import Failure

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.axes import Axes
    from pandas import DataFrame

__all__ = ["Failure", "Rays"]


class Rays(Result):
    """Results, as an array for each column: `rays["d_A"]`. The methods of `Model` make them.

    Where `rays["status"]` is not "ok", the results are NaN; with "no_derivative", only some derivatives are.
    """

    __module__ = "pastcone"

    def write(self, path: arguments.PathName) -> None:
        """Writes the file that `--out` would: FITS or ECSV for a name that ends in .fits or .ecsv, else CSV."""
        inputs = self._state.get("inputs", ())
        _native.write(arguments.output(path), json.dumps(self.record), self._values, self._codes, inputs)

    def summary(self) -> str:
        """The mean, range, dipole and quadrupole of a map's columns, and of the CMB for `time` and `until` stops."""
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
        table = Table(meta={"METRIC": record["metric"], "VERSION": record["version"], "RECORD": json.dumps(record)})
        for name, unit in self.units.items():
            table[name] = self._column(name, slice(None))
            if name in self._inputs:
                table[name].unit = Unit(unit, parse_strict="silent") if unit else None
            else:
                table[name].unit = Unit(unit, format="fits") if unit else None
                table[name].description = meanings.get(name, "HEALPix pixel" if name == "pixel" else None)
        return table

    def to_pandas(self) -> "DataFrame":
        """A data frame with a row for each ray and stop, and with the units in its `attrs`. It needs pandas."""
        from pandas import DataFrame

        frame = DataFrame({name: self._column(name, slice(None)) for name in self.columns})
        frame.attrs["units"] = self.units
        return frame

    def map(self, column: str, stop: int = 0, *, nest: bool = False) -> arguments.Floats:
        """A column of a map at the stop with this index, as healpy takes it.

        It is in RING order unless `nest`, however it was traced. A pixel that failed or is in another shard is UNSEEN.
        """
        sky, stops = self._request["sky"], len(self._request["stops"]["values"])
        if sky is None or column == "status":
            raise RequestError("only the numbers of a result from `sky` make a map")
        if not (isinstance(stop, int | np.integer) and -stops <= stop < stops):
            raise RequestError(f"`stop` is the index of one of the {stops} stops, not {stop}")
        return _healpix.whole_map(self[column][:, stop], sky, self._pixels, bool(nest))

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
