"""Runs `pastcone sky` as a user would, and reads its map back."""

import shlex
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import healpy
import numpy as np
from astropy.io import fits

from job import COLUMNS, TOLERANCE, Array
from timing import best_in_turns


class PastconeError(Exception):
    pass


@dataclass(frozen=True)
class Sky:
    metric: str
    scene: Sequence[str]
    nside: int
    columns: Sequence[str] = COLUMNS
    tolerance: float = TOLERANCE
    threads: int = 1
    lanes: str | None = None

    @property
    def rays(self) -> int:
        return 12 * self.nside**2

    def arguments(self) -> list[str]:
        return [
            *("sky", self.metric, *self.scene, "--nside", str(self.nside), "--tol", f"{self.tolerance:g}"),
            *("--threads", str(self.threads), "--columns", ",".join(self.columns)),
            *(("--lanes", self.lanes) if self.lanes else ()),
        ]


@dataclass(frozen=True)
class Cost:
    seconds: float
    seconds_a_ray: float
    peak_bytes: int
    file_bytes: int


class Binary:
    def __init__(self, path: Path, scratch: Path) -> None:
        self.path = path
        self.stopwatch, self.map = scratch / "stopwatch", scratch / "sky.fits"
        subprocess.run(["gcc", "-O2", Path(__file__).with_name("stopwatch.c"), "-o", self.stopwatch], check=True)

    def run(self, sky: Sky) -> tuple[float, int]:
        """The whole process's seconds and peak bytes."""
        self.map.unlink(missing_ok=True)
        command = [str(self.path), *sky.arguments(), "--out", str(self.map)]
        done = subprocess.run([self.stopwatch, *command], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise PastconeError(f"`{shlex.join(command)}` ended with status {done.returncode}\n{done.stderr}")
        seconds, kibibytes = done.stdout.split()
        return float(seconds), 1024 * int(kibibytes)

    def measure(self, skies: Iterable[Sky], rounds: int) -> dict[Sky, Cost]:
        sizes = {}

        def run(sky: Sky) -> float:
            seconds, peak = self.run(sky)
            sizes[sky] = (peak, self.map.stat().st_size)
            return seconds

        best = best_in_turns({sky: partial(run, sky) for sky in skies}, rounds)
        return {sky: Cost(seconds, seconds / sky.rays, *sizes[sky]) for sky, seconds in best.items()}

    def has_lanes(self, name: str) -> bool:
        try:
            self.run(Sky("kerr", ("--chi", "1"), nside=1, lanes=name))
        except PastconeError as error:
            if "has no lanes" not in str(error):
                raise
            return False
        return True

    def last_map(self) -> Array:
        """A row of `COLUMNS` for each pixel, NaN where the ray failed."""
        table = fits.getdata(self.map, 1, memmap=False)
        columns = np.stack([table[name].ravel() for name in COLUMNS], axis=1).astype(float)
        return np.where(columns == healpy.UNSEEN, np.nan, columns)
