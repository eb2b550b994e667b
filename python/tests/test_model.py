"""Loading models, tracing with them, and their tensors."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_identical

import pastcone

FLAT = "coordinates t, x, y, z\nparameter n = 1\nds^2 = -dt^2 + t^n*(dx^2 + dy^2 + dz^2)\nobserver = [1, 0, 0, 0]\n"


def test_first_steps():
    void = pastcone.load("szekeres_void", depth=0.03)
    rays = void.trace(at=[4.13, 0.3, 0.4, -0.2], directions=[[1.1, 0.4]], z=[0.05, 0.3])
    rays["d_A"]
    sky = void.sky(nside=64, z=[0.5])

    # From the 160-bit oracle.
    assert_allclose(rays["d_A"], [[0.19653334950634, 0.93691487108459]], rtol=1e-8, strict=True)
    assert sky["d_A"].shape == (12 * 64**2, 1)
    assert sky.ok.all()
    assert (np.diff(sky["theta"][:, 0]) >= 0).all()


def test_a_name_a_path_and_a_string_give_the_same_model():
    Path("mine.metric").write_text("extends szekeres_void\nparameter depth = 0.02\n")
    models = [
        pastcone.load("szekeres_void", depth=0.02),
        pastcone.load("mine.metric"),
        pastcone.load(Path("mine.metric")),
        pastcone.load_str("extends szekeres_void", {"depth": 0.02}),
    ]
    first, *others = (model.trace([1.1, 0.4], z=0.3)["d_A"] for model in models)
    assert_allclose(others, [first] * 3, rtol=1e-9)
    assert abs(first - 0.93691487) > 1e-3


def test_every_listed_metric_loads():
    assert {"flrw", "kerr", "szekeres_void"} <= pastcone.list().keys()
    assert [pastcone.load(name).name for name in pastcone.list()] == [*pastcone.list()]


def test_replace_leaves_the_original_and_lets_defaults_follow():
    void = pastcone.load("gbh_void")
    wide, fixed = void.replace(r0=3), void.replace(width=1).replace({"r0": 3})
    assert [model.parameters["width"] for model in (void, wide, fixed)] == [0.64 * 2.5, 0.64 * 3, 1]
    assert void.replace(offset=0.25).observer[1] == 0.25
    assert (void.name, void.unit, void.coordinates) == ("gbh_void", "Gpc", ("t", "r", "theta", "phi"))


def test_a_parameter_may_share_a_name_with_an_argument():
    model = pastcone.load_str(FLAT + "parameter text = 0\nparameter parameters = 0", text=2, parameters=3)
    assert model.parameters == {"n": 1, "text": 2, "parameters": 3}


def test_shapes(void):
    grid = np.random.default_rng(0).uniform(0, 3, (2, 3, 2))
    z = np.linspace(0.1, 0.6, 6)
    full = void.trace(grid, z=z)
    assert full.shape == full["d_A"].shape == full["status"].shape == (2, 3, 6)
    assert void.trace([1, 2], z=0.1).shape == (1, 1)
    assert void.trace([], z=[0.1, 0.2])["z"].shape == (0, 2)
    paired = void.trace(grid, z=z.reshape(2, 3), paired=True)
    assert_allclose(paired["d_A"].ravel(), full["d_A"].reshape(6, 6).diagonal(), rtol=1e-8)
    path = void.trace(grid, z=z, path=4)
    assert path.shape == (2, 3, 6, 4)
    assert_allclose(path["chi"], full["chi"][..., None] * np.linspace(0, 1, 4), rtol=1e-8)


def unaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1).reshape(values.shape)


LAYOUTS = {
    "list": np.ndarray.tolist,
    "tuple": lambda values: tuple(values),
    "fortran": np.asfortranarray,
    "strided": lambda values: np.repeat(values, 2, axis=-1)[..., ::2],
    "reversed": lambda values: values[::-1].copy()[::-1],
    "unaligned": unaligned,
    "big-endian": lambda values: values.astype(">f8"),
    "single": lambda values: values.astype(np.float32),
    "integer": lambda values: values.astype(np.int16),
    "object": lambda values: values.astype(object),
    "masked": np.ma.array,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_gives_the_same_bits(kerr, layout):
    directions, chi, events = np.array([[1.0, 0], [2, 5], [3, 1]]), np.array([3.0, 1]), np.array([[0.0, 9, 1, 2]] * 2)
    assert_identical(
        kerr.trace(layout(directions), chi=layout(chi), at=layout(events[0])),
        kerr.trace(directions, chi=chi, at=events[0]),
    )
    assert_array_equal(kerr.christoffel(layout(events)), kerr.christoffel(events))


def test_failed_rays_are_nan_and_counted(kerr):
    rays = kerr.trace([[np.pi / 2, 0], [np.pi / 2, np.pi]], chi=40)
    assert rays["status"].tolist() == [["ok"], ["domain"]]
    assert rays.ok.tolist() == np.isfinite(rays["d_A"]).tolist() == [[True], [False]]
    [failure] = rays.failures
    assert failure[:3] == ("domain", "beyond the horizon", 1)
    assert 1.8 < failure.event[1] <= 2 + 1e-6


def test_all_crossings_name_their_direction_and_stop():
    rays = pastcone.load("flrw").trace([[1, 0], [2, 0]], z=[0.5, 0.1], all_crossings=True, max_chi=3)
    assert rays.origins.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert_allclose(rays["z"], [0.5, 0.1, 0.5, 0.1])
    assert rays["crossings"].tolist() == [1] * 4


def test_verify_gives_an_array_for_each_check(void):
    checks = void.trace([1.1, 0.4], z=[0.05, 0.3], verify=True).verification
    for name in ["dragged_vectors", "dragged_duals", "deviated_duals", "null_drift", "basis_drift", "change_d_A"]:
        assert checks[name].shape == (1, 2)
        assert (checks[name] < 1e-5).all(), name
    assert void.trace([1.1, 0.4], z=0.05).verification is None


def test_a_failed_ray_passes_no_check(kerr):
    checks = kerr.trace([np.pi / 2, np.pi], chi=40, verify=True).verification
    assert "null_drift" in checks
    assert np.isnan([*checks.values()]).all()


def test_changing_a_column_leaves_the_result(void):
    rays = void.trace([1.1, 0.4], z=0.3, columns="d_A")
    rays["d_A"][:] = 0
    assert rays["d_A"] > 0.9


def test_tensors_of_schwarzschild():
    model = pastcone.load("kerr", a=0)
    events = np.random.default_rng(0).uniform([0, 3, 0.3, 0], [1, 9, 2.8, 6], (2, 5, 4))
    r, theta = events[..., 1], events[..., 2]
    diagonal = np.stack([2 / r - 1, 1 / (1 - 2 / r), r**2, (r * np.sin(theta)) ** 2], axis=-1)
    assert_allclose(model.metric(events), diagonal[..., None] * np.eye(4), rtol=1e-13, atol=1e-15, strict=True)
    assert_allclose(model.christoffel(events)[..., 1, 2, 2], 2 - r, rtol=1e-12)
    assert_allclose(model.christoffel_derivatives(events)[..., 2, 2, 3, 3], -np.cos(2 * theta), atol=1e-13)
    assert model.christoffel_derivatives(events[0, 0]).shape == (4, 4, 4, 4)
    assert model.metric(np.empty((0, 4))).shape == (0, 4, 4)


def test_each_tensor_is_the_derivative_of_the_one_before(void):
    event, step = np.array([4.0, 0.5, 0.3, -0.2]), 1e-5

    def slopes(tensor):
        return (tensor(event + step * np.eye(4)) - tensor(event - step * np.eye(4))) / (2 * step)

    dg = slopes(void.metric)
    lowered = (dg.transpose(1, 0, 2) + dg.transpose(1, 2, 0) - dg) / 2
    assert_allclose(np.einsum("ad,dbc->abc", void.metric(event), void.christoffel(event)), lowered, atol=1e-7)
    assert_allclose(void.christoffel_derivatives(event), slopes(void.christoffel), atol=1e-6)
