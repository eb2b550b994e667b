"""Derivatives, surfaces and images in Python. `tests/cli` checks their values."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import assert_identical, run

import pastcone

LENS = """
coordinates t, x, y, z
let u = 1e-8/(2*sqrt(x^2 + y^2 + z^2 + 5e-5^2))
ds^2 = -((1 - u)/(1 + u))^2*dt^2 + (1 + u)^4*(dx^2 + dy^2 + dz^2)
observer = [0, -1, 0, 0]
"""


@pytest.mark.parametrize("ending", ["fits", "ecsv"])
def test_derivatives_on_a_surface_are_the_commands_and_run_again(ending):
    """`Lambda` and the observer follow `H0`, and must do so again."""
    run(f"sky local_void --nside 1 --until 'R = 2*r0' --columns z,d_A --derivatives H0,r0 --out sky.{ending}")
    read = pastcone.read(f"sky.{ending}")
    rays = pastcone.load("local_void").sky(1, until="R = 2*r0", columns="z,d_A", derivatives=["H0", "r0"])
    assert_identical(read, rays)
    assert_identical(pastcone.rerun(read), rays)
    assert_identical(pickle.loads(pickle.dumps(rays)), rays)
    assert np.array_equal(rays.jacobian("d_A")[..., 1], rays["d_A_by_r0"])
    assert (rays.to_table()["d_A_by_H0"].unit, rays.units["z_by_r0"]) == ("Mpc2", "Mpc-1")
    assert rays.plot("d_A_by_H0").get_title() == "local_void, R = 2*r0"


def test_they_are_the_same_on_an_executor(void):
    options = {"until": "r = 1", "columns": "d_A", "derivatives": "depth"}
    with ThreadPoolExecutor(2) as pool:
        assert_identical(void.sky(4, executor=pool, **options), void.sky(4, **options))


def test_a_catalogue_has_derivatives(tmp_path):
    (tmp_path / "sources.csv").write_text("ra,dec,z,d_L_by_H0\n10,20,0.1,own\n30,40,1,own\n")
    rays = pastcone.load("flrw", H0=0.25).catalogue("sources.csv", columns="d_L", derivatives="H0")
    np.testing.assert_allclose(rays["d_L_by_H0"], -4 * rays["d_L"], rtol=1e-6)
    assert [*rays["input_d_L_by_H0"]] == ["own", "own"]


def test_every_image_is_found_and_found_again(capsys):
    images = pastcone.load_str(LENS).find([0, 1, 2e-5, 0], all=True, out="images.fits")
    assert images.shape == (3,) and np.all(np.diff(images["delay"]) > 0)
    assert "searched the whole sky" in capsys.readouterr().err
    assert_identical(pastcone.rerun(pastcone.read("images.fits")), images)
    with pytest.warns(pastcone.InputWarning, match="an image is missing"):
        pastcone.load_str(LENS.replace("5e-5", "0")).find([0, 1, 2e-5, 0], all=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"z": 1, "derivatives": "dept"}, "did you mean `depth`"),
        ({"z": 1, "derivatives": [1]}, "list of names"),
        ({"z": 1, "columns": "delay"}, "all=True"),
        ({"until": "r = "}, "the surface:1"),
        ({"until": 4}, "equation as text"),
        ({"until": "r = 1", "z": 1}, "exactly one"),
        ({"until": "r = 1", "paired": True}, "no `paired`"),
    ],
)
def test_a_wrong_request_is_refused(void, options, words):
    with pytest.raises(pastcone.RequestError, match=words):
        void.trace([1, 0], **options)
