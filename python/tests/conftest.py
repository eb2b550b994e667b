import os

import pytest

import pastcone

os.environ["MPLBACKEND"] = "agg"


def pytest_collection_modifyitems(items):
    """JAX starts threads, after which a process must not fork. So its tests come last."""
    items.sort(key=lambda item: "jax" in item.nodeid)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def void():
    return pastcone.load("szekeres_void")


@pytest.fixture(scope="session")
def kerr():
    """Some of its rays fall into the hole, and fail."""
    return pastcone.load("kerr", a=0.5)
