"""The `progress` argument."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Watcher: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = bool | Watcher | None


class _Line:
    """A line on standard error, rewritten a few times a second."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.shown: float | None = None

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if self.shown is None or now - self.shown > 0.2 or done == total:
            self.shown = now
            left = f", {(now - self.start) * (total - done) / done:.0f} s left" if 0 < done < total else ""
            print(f"\r{done:,} of {total:,}{left}".ljust(50), end="", file=sys.stderr, flush=True)


@contextmanager
def watching(progress: Progress, total: int | None) -> Iterator[Watcher | None]:
    """The function to call during the work. It is called once more at the end, if the total is known."""
    line = _Line()
    watcher = progress if callable(progress) else line if progress else None
    try:
        yield watcher
        if watcher is not None and total is not None:
            watcher(total, total)
    finally:
        if line.shown is not None:
            print(file=sys.stderr)
