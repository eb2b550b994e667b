"""What was written for release 0.1.0, or by it, still works. `tests/release/main.rs` says what the files are."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import test_docs
from astropy.table import Table
from support import ROOT

import pastcone

RELEASE = ROOT / "tests" / "release"
PAGES = [page for page in sorted(RELEASE.glob("manual/*.md")) if "```python" in page.read_text(encoding="utf-8")]


# It sets a parameter far outside its range on purpose, which now draws a warning.
@pytest.mark.filterwarnings("ignore:depth = -100:pastcone.InputWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_manual_runs(page):
    test_docs.test_page(page)


@pytest.mark.parametrize(
    ("name", "printed"),
    [("cosmic_flow", "offset 1 Gpc: at most 0.4"), ("local_void", "CMB dipole 5.6055"), ("supernova_fit", "true 0.13")],
)
def test_its_examples_run(name, printed):
    done = subprocess.run([sys.executable, RELEASE / "examples" / f"{name}.py", "--small"], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert printed in done.stdout.decode()
    assert Path(f"{name}.png").stat().st_size > 0


@pytest.mark.parametrize("name", ["sky", "trace", "track", "find"])
def test_its_results_open_whole(name):
    path = RELEASE / "results" / f"{name}.fits"
    rays, table = pastcone.read(path), Table.read(path, hdu=1, mask_invalid=False)
    assert rays.record["format"] == 1
    assert rays.ok.all()
    for column in set(table.colnames) - {"status"}:
        np.testing.assert_array_equal(rays[column].ravel(), table[column])


def test_its_results_can_be_traced_again():
    for name in ("sky", "trace"):
        old = pastcone.read(RELEASE / "results" / f"{name}.fits")
        np.testing.assert_allclose(pastcone.rerun(old)["d_A"], old["d_A"], rtol=1e-8)


def test_its_pickles_open():
    model, old = pickle.loads((RELEASE / "results" / "model_and_sky.pickle").read_bytes())
    assert model.parameters["depth"] == 0.02
    np.testing.assert_allclose(model.sky(1, z=0.5)["d_A"], old["d_A"], rtol=1e-8)
