import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

import pastcone

WEAK = """coordinates t, x, y, z
unit Mpc
ds^2 = -(1 + 2*phi)*dt^2 + (1 - 2*phi)*(dx^2 + dy^2 + dz^2)
observer = [1, 0.3, 0.4, 0.5]
"""
PLANE = WEAK + 'grid phi(y, x) from "phi.npy" with x = 0 to 1 periodic, y = 0 to 2 periodic'
GROWING = WEAK + 'grid phi(t) from "phi.npy" with t = "times.csv" column t'


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PASTCONE_CACHE", str(tmp_path / "cache"))


def waves(size=32):
    y, x = np.mgrid[0 : 2 : 2 / size, 0 : 1 : 1 / size]
    return 1e-3 * np.sin(2 * np.pi * x) * np.cos(np.pi * y)


def seen(model, **options):
    return model.sky(1, time=0.2, **options)["d_A"]


def test_an_array_serves_as_a_file_does():
    exact = seen(pastcone.load_str(WEAK + "let phi = 1e-3*sin(2*pi*x)*cos(pi*y)"))
    model = pastcone.load_str(PLANE, data={"phi": waves()})
    np.testing.assert_allclose(seen(model), exact, rtol=1e-7)
    np.save("phi.npy", waves())
    flat = model.replace(data={"phi": np.zeros((6, 6), int)})
    np.testing.assert_allclose(seen(flat), 0.8)
    for same in (np.asfortranarray(waves()), waves().astype(">f8"), waves().tolist(), "phi.npy"):
        np.testing.assert_array_equal(seen(flat, data={"phi": same}), seen(model))
    np.testing.assert_array_equal(seen(pastcone.load_str(PLANE)), seen(model))


def test_nodes_come_from_an_array_or_any_table():
    t = np.array([0, 0.1, 0.3, 0.6, 0.8, 1])
    records = np.rec.fromarrays([t, t], names="a,t")
    for times in (t, {"t": t, "name": ["a"] * 6}, records, QTable({"t": 1000 * t * u.kpc})):
        model = pastcone.load_str(GROWING, data={"phi": t**2 / 10, "phi.t": times})
        assert model.metric([0.5, 0, 0, 0])[0, 0] == pytest.approx(-1.05)


def test_bad_data_are_refused():
    with pytest.raises(pastcone.DataError, match=r"phi\.npy: there is no such file"):
        pastcone.load_str(PLANE)
    for bad, words in [(waves()[0], "2 axes are needed"), (waves() * np.nan, "NaN")]:
        with pytest.raises(pastcone.DataError, match=f"`phi`.*{words}"):
            pastcone.load_str(PLANE, data={"phi": bad})
    for bad in (waves() * 1j, np.ma.masked_less(waves(), 0)):
        with pytest.raises(pastcone.RequestError, match="`phi`"):
            pastcone.load_str(PLANE, data={"phi": bad})


def test_a_parameter_may_be_called_data():
    assert pastcone.load_str(WEAK + "parameter data = 0\nlet phi = data", data=0.1).parameters == {"data": 0.1}


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_large_grid_travels_by_path_and_checksum(in_memory):
    np.save("phi.npy", waves(512))
    model = pastcone.load_str(PLANE, data={"phi": waves(512) if in_memory else "phi.npy"})
    assert len(pickle.dumps(model)) < 2000
    with ProcessPoolExecutor(1, get_context("spawn")) as workers:
        np.testing.assert_array_equal(seen(model, executor=workers), seen(model))


def test_a_worker_refuses_a_file_that_has_changed():
    np.save("phi.npy", waves(512))
    stored = pickle.dumps(pastcone.load_str(PLANE))
    np.save("phi.npy", 2 * waves(512))
    with pytest.raises(pastcone.DataError, match="checksum"):
        pickle.loads(stored)


def test_a_small_coarse_grid_is_pickled_whole():
    model = pastcone.load_str(PLANE, data={"phi": waves()})
    coarse = pickle.loads(pickle.dumps(model.coarsened()))
    np.testing.assert_allclose(seen(coarse), seen(model, data={"phi": waves(16)}), rtol=1e-9)


def test_the_record_names_the_data_and_can_be_run_again(tmp_path):
    np.save("phi.npy", waves())
    model = pastcone.load_str(PLANE)
    rays = model.sky(1, time=0.2, out="sky.fits")
    (entry,) = pastcone.read("sky.fits").record["data"]
    assert entry == {"name": "phi"} | model.data["phi"]
    assert (entry["path"], entry["size"]) == (str(tmp_path / "phi.npy"), (tmp_path / "phi.npy").stat().st_size)
    np.testing.assert_array_equal(pastcone.rerun(rays)["d_A"], rays["d_A"])
    other = model.sky(1, time=0.2, data={"phi": 2 * waves()})
    with pytest.raises(pastcone.DataError, match="give them again"):
        pastcone.rerun(other)
    np.testing.assert_array_equal(pastcone.rerun(other, data={"phi": 2 * waves()})["d_A"], other["d_A"])
