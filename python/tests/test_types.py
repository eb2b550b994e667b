"""The package's types and docstrings."""

import ast
import graphlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

from support import ROOT

import pastcone

USE = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import pastcone

void = pastcone.load("szekeres_void", depth=0.03)
assert_type(void.trace([[1.1, 0.4]], z=[0.3], at=(4, 0.3, 0, 0)), pastcone.Rays)
assert_type(void.metric(np.ones(4)), NDArray[np.float64])
assert_type(void.scan(lambda model: model.name, [{"depth": 0.1}]), list[str])
assert_type(pastcone.list(), dict[str, str])
void.sky(8, redshift=1)  # type: ignore[call-arg]
void.sky(8, z=1, tol="fine")  # type: ignore[arg-type]
"""


def mypy(module, *arguments):
    # Optional libraries take most of mypy's time, and have no part in this.
    Path("mypy.ini").write_text(
        "[mypy]\n[mypy-matplotlib.*,astropy.*,pandas.*,sympy.*,jax.*]\n"
        "follow_imports = skip\nignore_missing_imports = true\n"
    )
    environment = os.environ | {"MYPY_CACHE_DIR": str(ROOT / ".mypy_cache" / "tests")}
    done = subprocess.run([sys.executable, "-m", module, *arguments], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_users_code_is_checked():
    mypy("mypy", "--strict", "-c", USE)


def test_the_stub_matches_the_compiled_part():
    mypy("mypy.stubtest", "pastcone._native", "--mypy-config-file", "mypy.ini")


def test_everything_public_has_a_docstring():
    public = [getattr(pastcone, name) for name in [*pastcone.__all__, "list"]]
    for owner in (pastcone.Model, *pastcone.Rays.__mro__[:-1]):
        public += [member for name, member in vars(owner).items() if not name.startswith("_")]
    assert [item for item in public if not inspect.getdoc(item)] == []


def test_the_modules_import_in_no_circle():
    def imports(path):
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        return {node.module or alias.name for node in nodes if node.level for alias in node.names}

    graph = {path.stem: imports(path) for path in (ROOT / "python/pastcone").glob("*.py")}
    order = [*graphlib.TopologicalSorter(graph).static_order()]
    assert order.index("_rays") < order.index("_model")
