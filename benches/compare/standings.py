"""The race's results as Markdown."""

import shlex

from accuracy import time_at
from job import TOLERANCE
from race import TRUTH_CHECK_TOLERANCE, TRUTH_TOLERANCE, Race, Sweep
from report import figure, section, table


def ratio_at_equal_error(race: Race, route: Sweep, statistic: str) -> str:
    """The route's time over Pastcone's, where Pastcone's error is taken on just the rays that the route's is."""
    ours = race.pastcone.points[TOLERANCE]
    target = race.truth.error(ours.columns[: len(route.points[TOLERANCE].columns)])
    errors = [getattr(point.error, statistic) for point in route.points.values()]
    times = [point.seconds_a_ray for point in route.points.values()]
    seconds, within = time_at(getattr(target, statistic), errors, times)
    return figure(seconds / ours.seconds_a_ray) + ("" if within else " (extrapolated)")


def ratios(race: Race) -> str:
    ours = race.pastcone.points[TOLERANCE].seconds_a_ray
    rows = [[race.pastcone.name, f"{race.pastcone.timed_rays:,}", "", figure(1e6 * ours), "1", "1", "1"]]
    for route in race.routes:
        theirs = route.points[TOLERANCE].seconds_a_ray
        rows.append(
            [
                route.name,
                f"{route.timed_rays:,}",
                figure(route.compile_seconds or 0),
                figure(1e6 * theirs),
                ratio_at_equal_error(race, route, "p99"),
                ratio_at_equal_error(race, route, "median"),
                figure(theirs / ours),
            ]
        )
    heads = ["Route", "Rays timed", "Compile, s", f"µs a ray at {TOLERANCE:g}"]
    return section(
        "Side by side",
        f"`pastcone {shlex.join(race.sky.arguments())} --out FILE.fits`",
        table([*heads, "Ratio at equal error (99%)", "At equal error (median)", "At equal tolerance"], rows),
        f"A ratio is the route's time a ray over Pastcone's at {TOLERANCE:g}, which is that of the whole process. "
        "A route with fewer rays traced an even sample of the sky. No route's time includes compiling, writing a file, "
        f"or SymPy's derivation, which took {figure(race.derivation_seconds)} s.",
    )


def sweeps(race: Race) -> str:
    rows = [
        [
            sweep.name,
            f"{tolerance:g}",
            figure(1e6 * point.seconds_a_ray),
            *(f"{error:.1e}" for error in (point.error.median, point.error.p99, point.error.worst)),
            f"{point.error.disputed} of {len(point.columns):,}",
        ]
        for sweep in (race.pastcone, *race.routes)
        for tolerance, point in sweep.points.items()
    ]
    return section(
        "Error against time",
        table(["Route", "Tolerance", "µs a ray", "Median error", "99% error", "Worst error", "Disputed rays"], rows),
        "A ray's error is that of its worst column, in units of the column's rms; the three rates share the proper "
        "motion's. A disputed ray fails in the route or in the truth, but not in both. "
        f"The truth is the C route in long double at {TRUTH_TOLERANCE:g}. At {TRUTH_CHECK_TOLERANCE:g} it moves by "
        f"{race.truth_error.median:.0e} (median) and {race.truth_error.p99:.0e} (99%).",
    )
