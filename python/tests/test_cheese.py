import pickle

import numpy as np
import pytest
from astropy.table import Table
from distributed import Client
from scipy.spatial import KDTree

import pastcone


def cheese(seed=1):
    holes = pastcone.packing(300, (10, 40), seed=seed) | {"depth": 0.4, "dipole": 0.2}
    return holes, pastcone.load("swiss_cheese", box=300, data={"hole": holes})


@pytest.mark.parametrize(("radii", "filling"), [(4, 0.3), ((1, 50), 0.6)])
def test_a_packing_is_periodic_and_has_no_overlaps(radii, filling):
    holes = pastcone.packing(100, radii, filling=filling, clear=3)
    centres, radius = np.transpose([holes[axis] for axis in "xyz"]), holes["radius"]
    assert np.min(radii) <= radius.min() <= radius.max() <= np.max(radii)
    assert 4 / 3 * np.pi * np.sum(radius**3) / 100**3 == pytest.approx(filling, rel=0.1)
    tree = KDTree(centres, boxsize=100)
    for row, near in enumerate(tree.query_ball_point(centres, 2 * radius)):
        apart = np.linalg.norm((centres[near] - centres[row] + 50) % 100 - 50, axis=1)
        assert np.sum(apart < radius[near] + radius[row]) == 1
    assert np.all(np.linalg.norm((centres + 50) % 100 - 50, axis=1) >= radius + 3)
    assert np.any(centres < radius[:, None])


def test_a_packing_follows_its_seed():
    first, again, other = (pastcone.packing(10, (0.2, 1), 50, seed=seed) for seed in (1, 1, 2))
    assert len(first["x"]) == 50
    np.testing.assert_equal(first, again)
    assert not np.any(first["x"] == other["x"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"radii": (2, 1)}, "radii must rise"),
        ({"radii": 6}, "half the box"),
        ({"radii": 1, "filling": 0.6}, r"found room.*fill 0\.3"),
        ({"radii": 1e-9}, "20,000,000"),
        ({"radii": 1, "count": 2.5}, "whole"),
    ],
)
def test_an_impossible_packing_is_refused(arguments, words):
    with pytest.raises(pastcone.RequestError, match=words):
        pastcone.packing(10, **arguments)


def test_a_table_serves_as_a_file_does_and_on_dask():
    holes, model = cheese()
    Table({name: np.broadcast_to(values, len(holes["x"])) for name, values in holes.items()}).write("holes.ecsv")
    own = model.sky(2, z=0.1)["d_A"]
    assert np.ptp(own) > 1e-4 * own.mean()
    np.testing.assert_array_equal(model.sky(2, z=0.1, data={"hole": "holes.ecsv"})["d_A"], own)
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        np.testing.assert_array_equal(model.sky(2, z=0.1, executor=client.get_executor())["d_A"], own)


def test_shards_through_other_objects_do_not_merge():
    for name, seed, shard in [("a", 1, 0), ("b", 1, 1), ("c", 2, 1)]:
        cheese(seed)[1].sky(1, z=0.1, shard=(shard + 1, 2), out=f"{name}.fits")
    pastcone.merge(["a.fits", "b.fits"], out="whole.fits")
    with pytest.raises(pastcone.Error, match="hole"):
        pastcone.merge(["a.fits", "c.fits"], out="mixed.fits")


def test_rows_need_fit_only_the_period_that_is_set():
    hole = {"x": [500], "y": [500], "z": [500], "radius": 300, "depth": 0.1, "dipole": 0, "theta": 0, "phi": 0}
    model = pastcone.load("swiss_cheese", box=1000, data={"hole": hole})
    for each in model, pickle.loads(pickle.dumps(model)):
        assert each.sky(1, z=0.1)["d_A"] == pytest.approx(380.4, rel=1e-3)
