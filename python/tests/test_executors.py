"""Work on other threads and processes gives the bits of a local run."""

import multiprocessing
import os
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from support import assert_identical, tabulated

import pastcone

RANDOM = np.random.default_rng(0)
DIRECTIONS, Z = RANDOM.uniform(0, 3, (150, 2)), RANDOM.uniform(0.05, 1, 150)


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        pool = request.getfixturevalue("client").get_executor()
    elif request.param == "processes":
        pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    else:
        pool = ThreadPoolExecutor(2)
    with pool:
        yield pool


def distance(model):
    return model.trace([1.1, 0.4], z=0.3, threads=1)["d_A"].item()


def test_sky(executor, kerr, void):
    for model, options in [
        (kerr, {"chi": [40, 5]}),
        (void, {"z": 0.5, "nested": True, "shard": (2, 3), "columns": "convergence", "reference": "flrw"}),
        (tabulated(), {"z": 0.5}),
    ]:
        assert_identical(model.sky(8, **options, executor=executor), model.sky(8, **options))


@pytest.mark.parametrize(
    "options",
    [
        {"z": [0.3, 0.1]},
        {"z": Z, "paired": True},
        {"z": 0.3, "path": 3},
        {"z": 0.1, "all_crossings": True, "max_chi": 1},
    ],
    ids=["plain", "paired", "path", "crossings"],
)
def test_trace(executor, void, options):
    spread, local = void.trace(DIRECTIONS, **options, executor=executor), void.trace(DIRECTIONS, **options)
    assert_identical(spread, local)
    assert_array_equal(spread.origins, local.origins)


def test_verification(executor):
    flrw = pastcone.load("flrw")
    spread, local = (flrw.trace(DIRECTIONS[:70], z=0.05, verify=True, executor=pool) for pool in (executor, None))
    assert_array_equal([*spread.verification.values()], [*local.verification.values()])


def test_no_directions(executor, void):
    assert void.trace([], z=[1, 2], executor=executor)["d_A"].shape == (0, 2)


def test_scan(executor, void):
    depths, calls = [0.03, 0.01, 0.03, 0.02], []
    points = ({"depth": depth} for depth in depths)
    spread = void.scan(distance, points, executor=executor, progress=lambda *call: calls.append(call))
    assert spread == [distance(void.replace(depth=depth)) for depth in depths]
    assert calls == [(done, 4) for done in (1, 2, 3, 4)]


def draw(model):
    return np.random.default_rng().random()


def test_equal_tasks_are_each_run(executor, void):
    assert len(set(void.scan(draw, [{}] * 4, executor=executor))) == 4


def test_a_workers_error_is_raised_as_itself(executor, void):
    with pytest.raises(pastcone.RequestError, match="not a direction"):
        void.trace([*DIRECTIONS, [90, 0]], z=0.1, executor=executor)


def test_an_interruption_cancels_what_has_not_started(void):
    futures = []

    class OnlyTheFirst:
        def submit(self, task):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_result(task())
            return futures[-1]

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        void.sky(4, z=0.1, executor=OnlyTheFirst(), progress=interrupt)
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_a_worker_of_another_release_is_refused(void, monkeypatch):
    class Upgraded(ThreadPoolExecutor):
        def submit(self, task):
            monkeypatch.setattr(pastcone._native, "VERSION", "99.0.0")
            return super().submit(task)

    with Upgraded(1) as pool, pytest.raises(pastcone.RequestError, match="a worker has Pastcone 99"):
        void.sky(1, z=0.1, executor=pool)


def test_a_client_is_not_taken_for_its_executor(client, void):
    with pytest.raises(TypeError, match="get_executor"):
        void.sky(1, z=0.1, executor=client)


def test_a_worker_killed_midway_changes_no_bit(client, void):
    workers, killed, options = client.run(os.getpid), [], {"z": [0.5, 3], "tol": 1e-12}
    assert len({os.getpid(), *workers.values()}) == 3

    def kill(done, total):
        busy = [] if killed else [address for address, tasks in client.processing().items() if tasks]
        if busy:
            psutil.Process(workers[busy[0]]).kill()
            killed.append(workers[busy[0]])

    spread = void.sky(32, **options, executor=client.get_executor(), progress=kill)
    assert killed
    assert killed[0] not in client.run(os.getpid).values()
    assert_identical(spread, void.sky(32, **options))
