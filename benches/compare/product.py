"""Pastcone against itself: metrics, columns, back ends, threads, lanes and pixels."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from binary import Binary, Sky
from job import KERR_SCENE, TOLERANCE, Sizes
from report import figure, section, table

# 400 Mpc before the time of the metric's default observer.
LOCAL_VOID_SCENE = ("--time", "3836.229978528375")
SZEKERES_VOID_SCENE = ("--z", "0.5")
LANES = ("portable", "avx2", "avx512", "neon")


def comparisons(kerr: Sky, sizes: Sizes, metrics: Path) -> Iterator[tuple[str, Sky, str, Sky]]:
    """Pairs of named skies, of which the first's time a ray is divided by the second's."""
    void = Sky("local_void", LOCAL_VOID_SCENE, sizes.nside)
    yield "`local_void`", void, "`kerr`", kerr
    yield "`local_void`, `--columns z --tol 1e-7`", replace(void, columns=("z",), tolerance=1e-7), "`kerr`", kerr
    for sky in (kerr, void):
        compiled = replace(sky, nside=sizes.small_nside)
        loaded = replace(compiled, metric=str(metrics / f"{sky.metric}.metric"))
        yield f"`{sky.metric}.metric`, loaded", loaded, "compiled", compiled
    one = replace(kerr, nside=sizes.threads_nside)
    yield "`kerr`, one thread", one, "two threads", replace(one, threads=2)


def cliffs(nside: int, metrics: Path) -> Iterator[tuple[str, Sky]]:
    """An ordinary sky, then the jobs that may cost more a ray."""
    plain = Sky("szekeres_void", ("--z", "1"), nside)
    yield "The sky itself", plain
    yield "`--set dipole=3`", replace(plain, scene=(*plain.scene, "--set", "dipole=3"))
    yield "An observer at r = 0", replace(plain, scene=(*plain.scene, "--at", "4.13,0,0.4,-0.2"))
    yield "`--nside 4`", replace(plain, nside=4)
    yield "`--columns shear,magnification`", replace(plain, columns=("shear", "magnification"))
    yield "`--columns shear_1,d_parallax`", replace(plain, columns=("shear_1", "d_parallax"))
    yield "`--columns d_A_dot`", replace(plain, columns=("d_A_dot",))
    yield "`--columns z`", replace(plain, columns=("z",))
    yield "With `d_A_error`", replace(plain, columns=(*plain.columns, "d_A_error"))
    yield "With `--derivatives depth`", replace(plain, scene=(*plain.scene, "--derivatives", "depth"))
    yield "Loaded at run time", replace(plain, metric=str(metrics / "szekeres_void.metric"))


def sections(binary: Binary, sizes: Sizes, metrics: Path) -> Iterator[str]:
    kerr = Sky("kerr", KERR_SCENE, sizes.nside)
    large, compared = replace(kerr, nside=sizes.large_nside), list(comparisons(kerr, sizes, metrics))
    skies = [replace(kerr, nside=sizes.small_nside), Sky("szekeres_void", SZEKERES_VOID_SCENE, sizes.small_nside)]
    widths = list(filter(binary.has_lanes, LANES))
    jobs = [sky for _, first, _, second in compared for sky in (first, second)]
    features = dict(cliffs(sizes.small_nside, metrics))
    jobs += features.values()
    cost = binary.measure(
        [*jobs, *(replace(sky, lanes=lanes) for lanes in widths for sky in skies), large], sizes.rounds
    )

    def micros(sky: Sky) -> str:
        return figure(1e6 * cost[sky].seconds_a_ray)

    def ratio(sky: Sky, base: Sky) -> str:
        return figure(cost[sky].seconds_a_ray / cost[base].seconds_a_ray)

    rows = [
        [name, str(sky.nside), micros(sky), base_name, micros(base), ratio(sky, base)]
        for name, sky, base_name, base in compared
    ]
    yield section(
        "Metrics, columns, back ends and threads",
        table(["Job", "nside", "µs a ray", "Against", "µs a ray", "Ratio"], rows),
        f"Times are of the whole process, at a tolerance of {TOLERANCE:g}, with five columns and one thread unless "
        "the row says otherwise. `local_void` is traced 400 Mpc back in time.",
    )

    rows = [[name, micros(sky), ratio(sky, features["The sky itself"])] for name, sky in features.items()]
    yield section(
        "What each feature costs",
        table(["Job", "µs a ray", "Ratio"], rows),
        f"`szekeres_void` to z = 1, at nside {sizes.small_nside}.",
    )

    rows = []
    for lanes in widths:
        pairs = [(replace(sky, lanes=lanes), replace(sky, lanes=LANES[0])) for sky in skies]
        rows.append([lanes, *(cell for sky, portable in pairs for cell in (micros(sky), ratio(portable, sky)))])
    yield section(
        "Lanes",
        table(["`--lanes`", "`kerr`, µs a ray", "Speed-up", "`szekeres_void`, µs a ray", "Speed-up"], rows),
        f"At nside {sizes.small_nside}. `szekeres_void` is traced to z = 0.5.",
    )

    rows = [
        [
            str(sky.nside),
            f"{sky.rays:,}",
            figure(sky.rays / kerr.rays),
            figure(cost[sky].seconds),
            figure(cost[sky].seconds / cost[kerr].seconds),
            figure(cost[sky].file_bytes / 1e6),
            figure(cost[sky].peak_bytes / 1e6),
        ]
        for sky in (kerr, large)
    ]
    yield section(
        "Pixels",
        table(["`kerr`, nside", "Rays", "Ratio", "Time, s", "Ratio", "Results, MB", "Peak memory, MB"], rows),
    )
