"""The best of several runs."""

from collections.abc import Callable

MOST_RUNS = 5


def best_of(run: Callable[[], float], patience_seconds: float, least_runs: int = 1) -> float:
    """The shortest of the times that `run` returns. Long runs are repeated less: their noise averages out."""
    times: list[float] = []
    while len(times) < least_runs or (len(times) < MOST_RUNS and sum(times) < patience_seconds):
        times.append(run())
    return min(times)
