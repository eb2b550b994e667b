"""Catalogues in files and in memory. Those in memory go through ECSV, so that one reader decides what they mean."""

import csv
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import _arguments as arguments
from . import _native
from ._errors import RequestError
from ._progress import Progress, watching
from ._request import Request

_NAME = "the table"


def is_table(value: object) -> bool:
    """Whether it is an astropy table or a data frame."""
    return hasattr(value, "colnames") or (hasattr(value, "to_csv") and hasattr(value, "columns"))


def is_array(table: Any) -> bool:
    """Whether a data frame is no more than pairs of theta and phi: two columns with those names, or with none."""
    return not hasattr(table, "colnames") and list(table.columns) in ([0, 1], ["theta", "phi"])


def _save(table: Any, path: Path) -> None:
    if hasattr(table, "colnames"):
        table = table.copy(copy_data=False)
        table.meta = {}
        with path.open("w", encoding="utf-8", newline="") as file:
            table.write(file, format="ascii.ecsv")
        return
    table = table.reset_index(allow_duplicates=True) if any(table.index.names) else table
    names = [str(name) for name in table.columns]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("# %ECSV 1.0\n# ---\n# delimiter: ','\n# datatype:\n")
        for name, dtype in zip(names, table.dtypes, strict=True):
            kind = "float64" if dtype.kind in "iuf" else "string"
            file.write(f"# - {{name: {json.dumps(name, ensure_ascii=False)}, datatype: {kind}}}\n")
        table.to_csv(file, header=names, index=False, quoting=csv.QUOTE_NONNUMERIC)


def _with_rows(message: str, path: Path) -> str:
    """Puts the index of each row in place of its line in the file."""
    with path.open(encoding="utf-8") as file:
        header = next(number for number, line in enumerate(file, 1) if not line.startswith("#"))

    def row(line: re.Match[str]) -> str:
        return f"{_NAME}: " + (f"index {int(line[1]) - header - 1}: " if int(line[1]) > header else "")

    return re.sub(rf"{_NAME}: line (\d+): ", row, message)


@contextmanager
def _file_of(sources: Any) -> Iterator[tuple[arguments.PathName, str]]:
    """A file with the sources, and what messages call it."""
    if isinstance(sources, str | os.PathLike):
        yield sources, str(sources)
        return
    if not is_table(sources):
        raise RequestError(f"a catalogue is a path, an astropy table or a data frame, not {sources!r:.60}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.ecsv")
        _save(sources, path)
        try:
            yield path, _NAME
        except RequestError as error:
            raise RequestError(_with_rows(str(error), path)) from None


def trace(
    request: Request, sources: Any, use: Mapping[str, str] | None, skip_missing: bool, out: Path, progress: Progress
) -> tuple[str, list[str]]:
    """Writes the results. Gives their count, and the lines that say what was taken."""
    if use is not None and not (isinstance(use, Mapping) and all(isinstance(x, str) for x in [*use, *use.values()])):
        raise RequestError(f"`use` maps keys to the names of columns, as in {{'z': 'zHD'}}, and is not {use!r:.60}")
    with _file_of(sources) as file, watching(progress, None) as watcher:
        if os.path.exists(file[0]) and out.exists() and out.samefile(file[0]):
            raise RequestError(f"{out} is also the catalogue; choose another name")
        return _native.catalogue(request, file, ([*(use or {}).items()], bool(skip_missing)), out, watcher)
