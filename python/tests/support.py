import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import pastcone

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "pastcone"]


def run(arguments, status=0):
    """Runs the `pastcone` command that came with the package."""
    done = subprocess.run([*COMMAND, *shlex.split(arguments)], capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done


def assert_identical(one, other):
    assert (one.shape, one.units, one.record) == (other.shape, other.units, other.record)
    assert one.failures == other.failures
    for name in one:
        assert one[name].tobytes() == other[name].tobytes(), name


def tabulated():
    """A model made of two files and a table in other folders, none of which is left on the disk."""
    folder = Path("model")
    (folder / "data").mkdir(parents=True)
    t = np.linspace(0.2, 2, 60)
    np.savetxt(folder / "data/scale.csv", np.column_stack([t, t ** (2 / 3)]), delimiter=",")
    (folder / "base.metric").write_text(
        "coordinates t, x, y, z\nparameter stretch = 1\nparameter follower = 2*stretch\nfunction a(t)\n"
        "ds^2 = -dt^2 + a^2*(dx^2 + dy^2) + a^(follower)*dz^2\nobserver = [1, 0, 0, 0]\n"
    )
    (folder / "mine.metric").write_text('extends base\ntable a(t) from "data/scale.csv"\n')
    model = pastcone.load(folder / "mine.metric", stretch=1.1)
    shutil.rmtree(folder)
    return model
