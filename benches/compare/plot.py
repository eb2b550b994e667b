"""Error against time a ray, for each route."""

import math
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from job import TOLERANCE
from race import Race, Sweep

# Okabe and Ito's colours, with markers that tell the routes apart in grey.
STYLES = (("#D55E00", "o"), ("#CC79A7", "v"), ("#0072B2", "s"), ("#009E73", "^"), ("#555555", "D"))
JOURNAL: dict = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
}


def draw_sweep(axes: Axes, sweep: Sweep, statistic: str, colour: str, marker: str) -> Line2D:
    places = {at: (1e6 * point.seconds_a_ray, getattr(point.error, statistic)) for at, point in sweep.points.items()}
    (line,) = axes.loglog(*zip(*places.values(), strict=True), color=colour, marker=marker, markerfacecolor="white")
    axes.plot(*places[TOLERANCE], color=colour, marker=marker)
    return line


def draw(race: Race, path: Path) -> None:
    sweeps, sample_rays = (race.pastcone, *race.routes), len(race.truth.columns)
    checked = [len(sweep.points[TOLERANCE].columns) for sweep in sweeps]
    names = [sweep.name + (f" ({n} rays)" if n < sample_rays else "") for sweep, n in zip(sweeps, checked, strict=True)]
    with matplotlib.rc_context(JOURNAL):
        figure = Figure(figsize=(7, 3.4), layout="constrained")
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, statistic, title in zip(
            panels, ("p99", "median"), ("(a) 99th percentile", "(b) Median"), strict=True
        ):
            lines = [draw_sweep(axes, sweep, statistic, *style) for sweep, style in zip(sweeps, STYLES, strict=True)]
            level = getattr(race.pastcone.points[TOLERANCE].error, statistic)
            axes.axhline(level, color="0.5", linewidth=0.7, linestyle=":", zorder=0)
            axes.set_title(title, loc="left", fontsize=10)
            axes.set_xlabel("Time per ray (µs)")
        panels[0].set_ylabel("Relative error")
        figure.legend(lines, names, loc="outside upper center", ncols=len(names), frameon=False)
        note = f"Filled: tolerance {power_of_ten(TOLERANCE)}\nDotted: Pastcone's error there"
        panels[1].text(0.96, 0.95, note, transform=panels[1].transAxes, ha="right", va="top", fontsize=9)
        figure.savefig(path, dpi=300)


def power_of_ten(value: float) -> str:
    return f"$10^{{{math.log10(value):.0f}}}$"
