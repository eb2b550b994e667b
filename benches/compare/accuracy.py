"""Measures a route's error against the truth, and its time at a given error."""

from dataclasses import dataclass

import numpy as np

from job import Array


@dataclass(frozen=True)
class Error:
    median: float
    p99: float
    worst: float
    #: Rays that fail here or in the truth, but not in both.
    disputed: int


class Truth:
    def __init__(self, columns: Array) -> None:
        self.columns = columns
        redshift, distance, mu_theta, mu_phi, _ = np.sqrt(np.nanmean(columns**2, axis=0))
        # A static observer sees no drift in Kerr, so that column takes its size from the other two rates.
        rate = np.hypot(mu_theta, mu_phi)
        self.sizes = np.array([redshift, distance, rate, rate, rate])

    def error(self, columns: Array) -> Error:
        """Of the sample's first rays. A ray's error is its worst column's, in units of that column's rms."""
        truth = self.columns[: len(columns)]
        arrived, should_arrive = np.isfinite(columns).all(axis=1), np.isfinite(truth).all(axis=1)
        errors = (np.abs(columns - truth) / self.sizes).max(axis=1)[arrived & should_arrive]
        median, p99, worst = np.percentile(errors, [50, 99, 100])
        return Error(median, p99, worst, int((arrived != should_arrive).sum()))


def time_at(target: float, errors: list[float], times: list[float]) -> tuple[float, bool]:
    """The time at which a sweep reaches the target error, and whether that lies within the sweep.

    Between two points time is a power of error. Beyond them all it follows the sweep's mean power.
    """
    order = np.argsort(errors)
    log_errors, log_times, at = np.log(errors)[order], np.log(times)[order], np.log(target)
    beyond = at - np.clip(at, log_errors[0], log_errors[-1])
    power = np.polyfit(log_errors, log_times, 1)[0]
    return float(np.exp(np.interp(at, log_errors, log_times) + power * beyond)), bool(beyond == 0)
