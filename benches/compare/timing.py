"""The best of several runs, taken in turns."""

from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from report import progress

Job = TypeVar("Job", bound=Hashable)


def best_in_turns(jobs: Mapping[Job, Callable[[], float]], rounds: int) -> dict[Job, float]:
    """The shortest of the times that each job returns.

    Each round runs every job once, so that a shared machine's slow spells fall on all of them alike.
    """
    times: dict[Job, list[float]] = {job: [] for job in jobs}
    for index in range(rounds):
        progress(f"Round {index + 1} of {rounds}")
        for job, run in jobs.items():
            times[job].append(run())
    return {job: min(seconds) for job, seconds in times.items()}
