"""Runs the manual's Python, a page at a time, and the worked examples at small size."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from support import COMMAND, ROOT

BLOCK = re.compile(
    r"(?P<skip><!-- (?:untested|refused) -->\s*)?^(?P<indent> *)```(?P<info>[^\n]*)\n(?P<text>.*?)^ *```", re.M | re.S
)


def blocks(page):
    """The words after each fence that is to be tested, the number of its line, and its text."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        if not block["skip"]:
            unindented = re.sub(f"(?m)^{block['indent']}", "", block["text"])
            yield block["info"].split(), text.count("\n", 0, block.start("text")), unindented


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in PAGES if page.exists() and any(info == ["python"] for info, _, _ in blocks(page))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    """The files and commands before a block of Python may be its input. `tests/manual.rs` checks those."""
    names, steps = {"__name__": "__main__"}, [*blocks(page)]
    last = max(index for index, (info, _, _) in enumerate(steps) if info == ["python"])
    for info, line, text in steps[: last + 1]:
        if len(info) == 2 and info[0] in ("metric", "csv"):
            Path(info[1]).write_text(text, encoding="utf-8")
        elif info == ["sh"]:
            for command in re.findall(r"(?m)^[$ ]*(pastcone .*)", text.replace("\\\n", " ")):
                script = f'pastcone() {{ {shlex.join(COMMAND)} "$@"; }}\n{command}'
                subprocess.run(["bash", "-c", script], stdout=subprocess.DEVNULL, check=True)
        elif info == ["python"]:
            exec(compile("\n" * line + text, page, "exec"), names)
    plt.close("all")
    assert names.keys() > {"__name__", "__builtins__"}


def example(name, *arguments):
    """Runs one, and gives the numbers on each line that it prints."""
    script = ROOT / "examples" / f"{name}.py"
    done = subprocess.run(
        [sys.executable, "-W", "error", script, "--small", *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    # The manual shows the same figure, made at full size.
    assert plt.imread(f"{name}.png").shape == plt.imread(ROOT / "docs" / f"example_{name}.png").shape
    return [[float(number) for number in re.findall(r"(?<= )-?\d+\.?\d*", line)] for line in done.stdout.splitlines()]


def test_cosmic_flow():
    (_, gpc, _), (_, tenth, _), (_, hundredth, _) = example("cosmic_flow")
    assert 0.1 < gpc < 1
    # Near the centre, the motion goes with the offset.
    assert tenth / hundredth == pytest.approx(10, rel=0.1)


def test_local_void():
    _, (dipole, _) = example("local_void")
    # The value of ray-sz, a public Fortran code, at this nside.
    assert dipole == pytest.approx(5.6055, abs=1e-4)


def test_swiss_cheese():
    _, (_, scatter), (mean, error) = example("swiss_cheese")
    assert 0.001 < scatter < 0.02
    assert abs(mean - 1) < 3 * error


def test_random_field():
    (ratio, error), (_, motion), _ = example("random_field")
    assert abs(ratio - 1) < 3 * error < 0.15
    # A speed of 200 km/s at 2.5 Gpc gives 0.017 microarcseconds a year.
    assert 0.005 < motion < 0.05


def test_supernova_fit():
    """A mock in the form of Pantheon+, without noise. Near sources have a bulk flow that `zHD` is corrected for."""
    random, count = np.random.default_rng(1), 120
    ra, dec = random.uniform(0, 2 * np.pi, count), np.arcsin(random.uniform(-1, 1, count))
    z = np.geomspace(0.008, 1.5, count)
    z_cmb = z - 1e-3 * np.cos(dec) * np.cos(ra - 1) * np.exp(-z / 0.05)
    z_hel = z_cmb + 1e-3 * np.sin(dec)
    magnitude = 5 * np.log10((1 + z_hel) * FlatLambdaCDM(70, 0.32).comoving_distance(z).value) + 5.7
    columns = np.arange(count), z, z_cmb, z_hel, magnitude, np.full(count, 0.02), np.degrees(ra), np.degrees(dec)
    rows = "".join(f"SN{row[0]:.0f} {' '.join(map(str, row[1:]))}\n" for row in np.column_stack(columns))
    Path("mock.dat").write_text(f"CID zHD zCMB zHEL m_b_corr m_b_corr_err_DIAG RA DEC\n{rows}")
    # An error that all rows share is lost in the absolute magnitude.
    np.savetxt("mock.cov", np.append(count, 0.04**2 * np.eye(count) + 0.01))

    _, (chi2, kept), (matter, error), _, _, (flat, _), _, (_, void, _), *rest = example("supernova_fit", "mock.dat")
    assert (chi2, kept, matter) == (0, np.sum(z > 0.01), 0.32)
    assert void < flat / 3
    # The flow is toward RA 237, so a void that pushes it lies opposite, at 57.
    assert rest[1][0] < 0 and abs(rest[3][0] - 57) < 15 and abs(rest[4][0]) < 15
    _, (same, doubled), *_ = example("supernova_fit", "mock.dat", "mock.cov")
    assert same == matter and doubled == pytest.approx(2 * error, abs=2e-4)
