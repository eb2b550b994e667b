"""The `pastcone` command comes with the package, and Python does what it does."""

import inspect
import pkgutil
import re
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from support import COMMAND, ROOT, run

import pastcone
import pastcone.__main__
from pastcone._request import Options

SAME = {
    "trace szekeres_void --direction 1.1,0.4 --direction 2.2,2.9 --z 0.3,0.05": lambda m, out: m.trace(
        [[1.1, 0.4], [2.2, 2.9]], z=[0.3, 0.05], out=out
    ),
    "trace szekeres_void --direction 1,2 --chi 0.5 --set depth=0.02 --at 4,0.5,0.1,0.2 --velocity 0.1,0,-0.2"
    " --acceleration 0,0.01,0 --orient 276,29,10 --tol 1e-8 --threads 1 --lanes portable --columns z,mu_uas,basis": (
        lambda m, out: m.replace(depth=0.02).trace(
            [1, 2],
            chi=0.5,
            at=[4, 0.5, 0.1, 0.2],
            velocity=[0.1, 0, -0.2],
            acceleration=[0, 0.01, 0],
            orient=[276, 29, 10],
            tol=1e-8,
            threads=1,
            lanes="portable",
            columns=["z", "mu_uas", "basis"],
            out=out,
        )
    ),
    "trace szekeres_void --direction 1,2 --z 0.5 --columns convergence,shear --reference flrw"
    " --reference-set H0=0.24 --reference-at 4,0,0,0": lambda m, out: m.trace(
        [1, 2],
        z=0.5,
        columns="convergence,shear",
        reference=pastcone.load("flrw", H0=0.24),
        reference_at=[4, 0, 0, 0],
        out=out,
    ),
    "trace szekeres_void --direction 1,2 --time 3,4 --path 3": lambda m, out: m.trace(
        [1, 2], time=[3, 4], path=3, out=out
    ),
    "trace szekeres_void --direction 1,2 --z 0.1,9 --all-crossings --max-chi 1": lambda m, out: m.trace(
        [1, 2], z=[0.1, 9], all_crossings=True, max_chi=1, out=out
    ),
    "sky szekeres_void --nside 2 --z 0.1,0.5 --nested": lambda m, out: m.sky(2, z=[0.1, 0.5], nested=True, out=out),
    "sky szekeres_void --nside 3 --z 0.5 --shard 2/5": lambda m, out: m.sky(3, z=0.5, shard=(2, 5), out=out),
    "track szekeres_void --direction 1.1,0.4 --z 0.3 --duration 1 --samples 4": lambda m, out: m.track(
        [1.1, 0.4], z=0.3, duration=1, samples=4, out=out
    ),
    "find szekeres_void --source 4.13,1.5,0.7,0.1 --direction 1,0.4": lambda m, out: m.find(
        [4.13, 1.5, 0.7, 0.1], direction=[1, 0.4], out=out
    ),
}


@pytest.mark.parametrize("ending", ["csv", "fits"])
@pytest.mark.parametrize("arguments", SAME, ids=lambda arguments: arguments.replace(" szekeres_void", "")[:50])
def test_python_writes_the_commands_file(void, arguments, ending):
    run(f"{arguments} --out command.{ending}")
    rays = SAME[arguments](void, f"python.{ending}")
    assert rays.ok.any()
    assert Path(f"python.{ending}").read_bytes() == Path(f"command.{ending}").read_bytes()


def test_catalogue(void):
    Path("sources.csv").write_text("name,ra,dec,z\nfirst,10,-20,0.1\nsecond,200,45,0.3\n")
    done = run("trace szekeres_void --catalogue sources.csv")
    report = void.catalogue("sources.csv", "traced.csv")
    assert report.startswith("2 rays, 0 failed\n")
    assert sorted(report.splitlines()) == sorted(done.stderr.splitlines())
    assert Path("traced.csv").read_text() == done.stdout
    with pytest.raises(pastcone.RequestError, match="also the catalogue"):
        void.catalogue("sources.csv", "./sources.csv")


def test_merge(void):
    for index in (1, 2, 3):
        void.sky(2, z=[0.1, 0.2], shard=(index, 3), out=f"part{index}.fits")
    void.sky(2, z=[0.1, 0.2], out="whole.fits")
    pastcone.merge(Path().glob("part*.fits"), out="merged.fits")
    assert Path("merged.fits").read_bytes() == Path("whole.fits").read_bytes()
    with pytest.raises(pastcone.Error, match="2"):
        pastcone.merge(["part1.fits", "part3.fits"], out="merged.fits")


def test_reports(kerr):
    assert kerr.check(at=[0, 9, 1, 0]) == run("check kerr --set a=0.5 --at 0,9,1,0").stdout
    assert kerr.show() == run("show kerr --set a=0.5").stdout
    assert kerr.show(latex=True) == run("show kerr --latex").stdout
    assert kerr.show(rust=True) == run("show kerr --rust").stdout
    assert pastcone.show("szekeres", latex=True) == run("show szekeres --latex").stdout
    assert repr(kerr.show()) == kerr.show().rstrip("\n")


def test_lists():
    metrics, columns = (
        dict(line.split(maxsplit=1) for line in run(arguments).stdout.splitlines())
        for arguments in ("list", "list --columns")
    )
    assert pastcone.list() == {name: metrics[name] for name in metrics.keys() - {"ltb", "szekeres"}}
    groups = {"delay", "NAME_error", "NAME_by_PARAMETER", "default", "basis", "dual"}
    assert {name for name, _ in columns.items() - pastcone.list(columns=True).items()} == groups
    assert "d_A_error" in pastcone.list(columns=True)


def test_summary():
    summary = pastcone.load("local_void").sky(2, time=3836).summary()
    assert "CMB temperature" in summary
    assert summary in run("sky local_void --nside 2 --time 3836").stderr


def test_every_command_and_option_has_its_name_in_python():
    # Those of a model are set on the model.
    elsewhere = {"help", "set", "coarse", "reference_set", "reference_data", "plot", "catalogue", "catalog"}
    commands = set(re.findall(r"^  (\w+)  ", run("--help").stdout, re.MULTILINE)) - {"help"}
    assert "trace" in commands
    for command in commands:
        function = getattr(pastcone.Model, command, None) or getattr(pastcone, command)
        names = set(inspect.signature(function).parameters)
        names |= set(Options.__annotations__) if "options" in names else set()
        names |= {"use", "skip_missing"} if command == "trace" else set()
        names |= {"data"} if command in ("check", "show") else set()
        names |= {"direction"} if "directions" in names else set()
        options = re.findall(r"^ +(?:-\w, )?--([\w-]+)", run(f"{command} --help").stdout, re.MULTILINE)
        assert {option.replace("-", "_") for option in options} - elsewhere <= names, command


def test_the_installed_command_is_the_one_that_is_tested():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert pkgutil.resolve_name(scripts["pastcone"]) is pastcone.__main__.main
    assert run("--version").stdout == f"pastcone {pastcone.__version__}\n"
    assert "no ray succeeded" in run("trace kerr --direction 1.57,3.14 --chi 40", status=1).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_command_and_leaves_no_file():
    with subprocess.Popen(
        [*COMMAND, "sky", "szekeres_void", "--nside=1024", "--z=3", "--columns=d_A", "--threads=1", "--out=sky.fits"],
        # A shell's background job ignores the signal, and its children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not any(Path().iterdir()):
                assert process.poll() is None
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=60) == -signal.SIGINT
            assert [*Path().iterdir()] == []
        finally:
            process.kill()
