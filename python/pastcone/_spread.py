"""Work on an executor. A ray's result does not depend on its batch, so directions are simply split."""

import dataclasses
import functools
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, as_completed
from typing import TypeVar

import numpy as np

from . import _native
from ._arguments import Floats
from ._errors import RequestError
from ._progress import Progress, Watcher, watching
from ._request import Request
from ._rows import Rows

T = TypeVar("T")

# A task should be long beside a scheduler's overhead, and small enough to send and to do again.
_LEAST_RAYS, _TASKS, _MOST_ROWS = 64, 256, 2**16


def _on_worker(release: str, task: Callable[[], T], _ticket: str) -> T:
    """Runs a task, unless its results would be recorded under a release that did not make them.

    The ticket makes each task unlike all others, since Dask runs equal ones only once.
    """
    if release != _native.VERSION:
        raise RequestError(f"a worker has Pastcone {_native.VERSION}, and the caller has {release}: install the same")
    return task()


def gather(
    tasks: Sequence[Callable[[], T]], sizes: Sequence[int], executor: Executor | None, progress: Progress
) -> list[T]:
    """The tasks' results in order. After an error or Ctrl-C, those that have not started are cancelled."""
    if executor is not None and hasattr(executor, "get_executor"):
        raise TypeError("`executor` is a concurrent.futures.Executor: for Dask, pass `client.get_executor()`")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"`executor` is a concurrent.futures.Executor, not {executor!r:.60}")
    results: dict[int, T] = {}
    futures: dict[Future[T], int] = {}
    done, total = 0, sum(sizes)
    with watching(progress, total) as watcher:
        try:
            if executor is None:
                finished = ((index, task()) for index, task in enumerate(tasks))
            else:
                for index, task in enumerate(tasks):
                    job = functools.partial(_on_worker, _native.VERSION, task, uuid.uuid4().hex)
                    futures[executor.submit(job)] = index
                finished = ((futures[future], future.result()) for future in as_completed(futures))
            for index, result in finished:
                results[index] = result
                done += sizes[index]
                if watcher is not None and done < total:
                    watcher(done, total)
        finally:
            for future in futures:
                future.cancel()
    return [results[index] for index in range(len(tasks))]


def _run(
    request: Request,
    count: int,
    task: Callable[[Request, range], Callable[..., Rows]],
    executor: Executor | None,
    progress: Progress,
) -> Rows:
    """Traces `count` rays, where `task` gives the work for some of them."""
    if executor is None:
        with watching(progress, count) as watcher:
            return task(request, range(count))(watcher)
    # The executor fills the cores.
    request = dataclasses.replace(request, threads=request.threads or 1)
    rows = (1 if request.paired else len(request.stops)) * (request.path or 1)
    size = max(1, min(max(_LEAST_RAYS, count // _TASKS), _MOST_ROWS // rows))
    parts = [range(first, min(first + size, count)) for first in range(0, max(count, 1), size)]
    results = gather([task(request, part) for part in parts], [len(part) for part in parts], executor, progress)
    return Rows.joined(results, [part.start for part in parts])


def _trace_part(request: Request, angles: Floats, verify: bool, watcher: Watcher | None = None) -> Rows:
    # An array that has crossed a network may lie at any address.
    flat = np.require(angles, requirements=["C", "A"]).ravel()
    return Rows.of(_native.trace(request, flat, watcher), _native.verify(request, flat) if verify else None)


def trace(request: Request, angles: Floats, verify: bool, executor: Executor | None, progress: Progress) -> Rows:
    def task(request: Request, part: range) -> Callable[..., Rows]:
        if request.paired:
            request = dataclasses.replace(request, stops=request.stops[part.start : part.stop])
        return functools.partial(_trace_part, request, angles[part.start : part.stop], verify)

    return _run(request, len(angles), task, executor, progress)


def _sky_part(request: Request, grid: tuple[int, bool], first: int, count: int, watcher: Watcher | None = None) -> Rows:
    return Rows.of(_native.sky(request, grid, first, count, watcher))


def sky(request: Request, grid: tuple[int, bool], pixels: range, executor: Executor | None, progress: Progress) -> Rows:
    def task(request: Request, part: range) -> Callable[..., Rows]:
        return functools.partial(_sky_part, request, grid, pixels.start + part.start, len(part))

    return _run(request, len(pixels), task, executor, progress)
