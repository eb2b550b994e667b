"""The arrays of a result, and what describes them."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import _arguments as arguments
from . import _derived, _healpix, _native, _pickling
from ._rows import Failure, Rows


class Result:
    """The part of `Rays` that the pictures and the reports read."""

    def __init__(
        self,
        record: str,
        shape: tuple[int, ...],
        rows: Rows,
        directions: arguments.Floats | None = None,
        inputs: Sequence[Sequence[str]] = (),
    ) -> None:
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
                # Apart from the record until it is asked for, since JSON would slow a likelihood.
                "directions": directions,
                "inputs": inputs,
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
        self._request = record = json.loads(state["record"])
        self._inputs = {column["name"]: column for column in (record.get("catalogue") or {}).get("columns", [])}
        self._units: dict[str, str] = dict(record["columns"])
        self._pixels = record["sky"] and _healpix.pixels(record["sky"]["nside"], record["shard"])

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A new array of the column's values. `status` is always there and holds words, and a map has `pixel`.

        A column that was not asked for is there too if it follows from those that were, as `d_L` does from `d_A`.
        """
        if isinstance(column, str) and column not in self.units:
            values = _derived.column(column, self._request, self._known)
            if values is not None:
                return np.where(self.ok | (column in ("theta", "phi")), values, np.nan)
        return self._column(column, slice(None)).reshape(self.shape)

    def jacobian(self, column: str) -> arguments.Floats:
        """A result's derivatives, with a last axis for the parameters in the order of `derivatives`."""
        names = [name for name in self._units if name.startswith(f"{column}_by_")]
        if not names:
            raise KeyError(
                f"these rays have no derivatives of {column!r}: ask for it in `columns`, with `derivatives=`"
            )
        return np.stack([self[name] for name in names], axis=-1)

    def _known(self, name: str) -> arguments.Floats | None:
        """A column that was traced, or that the request gives."""
        record = self._request
        if name in self._units:
            return self[name]
        if name in ("theta", "phi") and not record.get("all_crossings"):
            angles = self._state.get("directions")
            if self._pixels:
                grid = (record["sky"]["nside"], record["sky"]["nested"])
                angles = _native.centres(grid, self._pixels.start, len(self._pixels))
            if angles is not None and angles.size:
                values = angles.reshape(-1, 2)[:, int(name == "phi")]
                return np.repeat(values, self._codes.size // len(values)).reshape(self.shape)
        stops = record["stops"]["values"]
        is_regular = not any(map(record.get, ["path", "all_crossings", "track", "find"]))
        if (
            name == record["stops"]["column"] != "surface"
            and stops
            and is_regular
            and (record.get("paired") or len(self.shape) > 1)
        ):
            return np.resize(stops, self.shape)
        return None

    def _input(self, name: str, rows: slice) -> NDArray[Any]:
        """A column of the catalogue. A number that is missing is NaN."""
        at, datatype = list(self._inputs).index(name), self._inputs[name]["datatype"]
        cells = [row[at] for row in self._state["inputs"][rows]]
        if datatype == "string":
            return np.array(cells, dtype=str)
        if datatype == "int64" and all(cells):
            return np.array([int(cell) for cell in cells], dtype=np.int64)
        return np.array([float(cell or "nan") for cell in cells])

    def _column(self, name: str, rows: slice) -> NDArray[Any]:
        if name == "status":
            return np.array([word for word, _ in _native.statuses()])[self._codes[rows]]
        if name == "pixel" and self._pixels:
            return self._pixels.start + np.arange(*rows.indices(self._codes.size)) // self.shape[1]
        if isinstance(name, str) and name in self._inputs:
            return self._input(name, rows)
        if not isinstance(name, str) or name not in self._units:
            raise KeyError(f"these rays have no column {name!r}; they have {', '.join(self.columns)}")
        return self._values.reshape(-1, len(self._units))[rows, list(self._units).index(name)].copy()

    def __iter__(self) -> Iterator[str]:
        """The names of the columns."""
        return iter(self.columns)

    def __len__(self) -> int:
        """The number of rows, one for each ray and stop."""
        return self._codes.size

    def __bool__(self) -> bool:
        return True

    def __array__(self, *args: object, **options: object) -> NoReturn:
        # NumPy and pandas would otherwise take the names of the columns for data.
        raise TypeError(
            "rays are not one array: use `rays.to_pandas()`, `rays.to_table()`, or a column such as `rays['z']`"
        )

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that were asked for, with `status`, a map's `pixel` and a catalogue's own."""
        return tuple(self.units)

    @property
    def units(self) -> dict[str, str]:
        """Each column's unit as FITS spells it, with G = c = 1. Lengths have none if the metric has no `unit`."""
        inputs = {name: column["unit"] for name, column in self._inputs.items()}
        return ({"pixel": ""} if self._pixels else inputs) | self._units | {"status": ""}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of every column."""
        return tuple(self._state["shape"])

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Where the stop was reached, and the row has all its values."""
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
        record, directions = json.loads(self._state["record"]), self._state.get("directions")
        return record if directions is None else record | {"directions": directions.reshape(-1, 2).tolist()}
