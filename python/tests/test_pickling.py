import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import assert_identical, tabulated

import pastcone


def again(value):
    return pickle.loads(pickle.dumps(value))


def test_a_model_carries_its_files_and_tables():
    model = tabulated()
    assert_identical(again(model).sky(1, z=0.5), model.sky(1, z=0.5))
    assert model.sky(1, z=0.5).ok.all()
    assert again(model).replace(stretch=2).parameters == {"stretch": 2, "follower": 4}


def test_a_compiled_model_stays_compiled(kerr):
    assert again(kerr).sky(1, chi=1).record["compiled"]
    assert_identical(copy.deepcopy(kerr).sky(2, chi=9), kerr.sky(2, chi=9))


def test_a_file_named_after_the_metric_that_it_extends():
    with open("flrw.metric", "w") as file:
        file.write("extends flrw\nparameter Omega_m = 0.5\n")
    model = pastcone.load("flrw.metric")
    assert_identical(again(model).sky(1, z=1), model.sky(1, z=1))


def test_results(kerr):
    sky = kerr.sky(8, chi=[5, 40])
    assert sky.failures
    assert_identical(again(sky), sky)
    rays = kerr.trace([1, 0], chi=5, all_crossings=True, max_chi=9, verify=True)
    assert_array_equal(again(rays).origins, [[0, 0]])
    assert again(rays).verification == rays.verification


def test_results_whose_buffers_arrive_unaligned(void):
    sky, buffers = void.sky(1, z=0.5), []
    stream = pickle.dumps(sky, protocol=5, buffer_callback=buffers.append)
    moved = [np.frombuffer(b"\0" + bytes(buffer), np.uint8, offset=1) for buffer in buffers]
    assert moved
    assert pickle.loads(stream, buffers=moved).summary() == sky.summary()


def test_errors():
    with pytest.raises(pastcone.MetricError) as caught:
        pastcone.load_str("ds^2 = (")
    assert (type(again(caught.value)), str(again(caught.value))) == (pastcone.MetricError, str(caught.value))


def test_a_later_format_is_refused(void):
    for value in (void, void.sky(1, z=0.1)):
        state = value.__getstate__()
        assert state["format"] == 1
        with pytest.raises(pastcone.RequestError, match="later release"):
            object.__new__(type(value)).__setstate__(state | {"format": 2})
