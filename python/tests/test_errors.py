"""Bad input is an exception that says what is wrong."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from support import run

import pastcone
from pastcone import MetricError, ObserverError, OutputError, RequestError


def test_a_fault_in_a_file_has_the_commands_message_and_caret():
    Path("bad.metric").write_text("coordinates t, x, y, z\nds^2 = -dt^2 + scale*(dx^2 + dy^2 + dz^2)\n")
    with pytest.raises(MetricError) as caught:
        pastcone.load("bad.metric")
    assert run("check bad.metric", status=2).stderr == f"error: {caught.value}\n"
    lines = str(caught.value).splitlines()
    at = next(index for index, line in enumerate(lines) if "ds^2" in line)
    assert lines[at + 1].index("^^^^^") == lines[at].index("scale")


REFUSED = [
    (lambda m: pastcone.load("szekeres_viod"), MetricError, "did you mean `szekeres_void`"),
    (lambda m: pastcone.load("missing.metric"), MetricError, "cannot read missing.metric"),
    (lambda m: pastcone.load_str("ds^2 = ("), MetricError, r"\^"),
    (lambda m: pastcone.Model("flrw"), TypeError, "pastcone.load"),
    (lambda m: m.replace(dpeth=1), RequestError, "did you mean `depth`"),
    (lambda m: m.replace(depth=np.nan), RequestError, "finite"),
    (lambda m: m.replace(depth="1"), RequestError, "real numbers"),
    (lambda m: m.replace(depth=[1, 2]), RequestError, "one number"),
    (lambda m: m.scan(repr, [{"depth": 0}, {"dpeth": 0}]), RequestError, "unknown parameter"),
    (lambda m: m.trace([1, 0]), RequestError, "where to stop"),
    (lambda m: m.trace([1, 0], z=1, chi=1), RequestError, "exactly one"),
    (lambda m: m.trace([1, 0], z=[]), RequestError, "no stops"),
    (lambda m: m.trace([1, 0], z=np.ones((2, 2))), RequestError, "number or a list"),
    (lambda m: m.trace([1, 0], z=[1, 2], paired=True), RequestError, "paired"),
    (lambda m: m.trace([1, 0], z=1j), RequestError, "real numbers"),
    (lambda m: m.trace([1, 0], z=np.ma.array([1, 2], mask=[0, 1])), RequestError, "masked"),
    (lambda m: m.trace([1, 0], z=1, depth=1), TypeError, "set with `replace`"),
    (lambda m: m.trace([1, 0], z=1, columns="d_a"), RequestError, "did you mean `d_A`"),
    (lambda m: m.trace([1, 0], z=1, columns="nothing"), RequestError, r"pastcone.list\(columns=True\)"),
    (lambda m: m.trace([1, 0], z=1, columns="convergence"), RequestError, "`reference=`"),
    (lambda m: m.trace([1, 0], z=1, all_crossings=True), RequestError, "`max_chi=`"),
    (lambda m: m.trace([1, 0], z=1, at=[-1, 0.3, 0, 0]), ObserverError, "`at=`"),
    (lambda m: m.trace([1, 0], z=1, tol=1), RequestError, "tolerance"),
    (lambda m: m.trace([1, 0], z=1, threads=-1), RequestError, "whole number"),
    (lambda m: m.trace([1, 0], z=1, lanes="abacus"), RequestError, "no lanes"),
    (lambda m: m.trace([1, 0], z=1, at=[1, 2, 3]), RequestError, "4 numbers"),
    (lambda m: m.trace([1, 0], z=1, velocity=[1, 1, 0]), ObserverError, "speed|velocity"),
    (lambda m: m.trace([1, 0], z=1, reference_at=[1, 0, 0, 0]), RequestError, "needs a `reference`"),
    (lambda m: m.trace([1, 0], z=1, executor=4), TypeError, "Executor"),
    (lambda m: m.trace([90, 0], z=1), RequestError, "radians"),
    (lambda m: m.trace([1, 0] * u.km, z=1), RequestError, "is an angle"),
    (lambda m: m.trace([1, 0], chi=1 * u.K), RequestError, "cannot be converted"),
    (lambda m: m.replace(width=1 * u.km / u.s), RequestError, "is a length"),
    (lambda m: m.trace([[1, 0], [1]], z=1), RequestError, "regular array"),
    (lambda m: m.trace([1, 0, 0], z=1), RequestError, "last axis"),
    (lambda m: m.trace([1, 0], z=1, columns="z")["d_A"], KeyError, "they have z, status"),
    (lambda m: m.trace([1, 0], z=1).summary(), RequestError, "only a map"),
    (lambda m: m.trace([1, 0], z=1).write("rays.npy"), RequestError, "does not write"),
    (lambda m: m.trace([1, 0], z=1).write("nowhere/rays.csv"), OutputError, "folder"),
    (lambda m: m.sky(0, z=1), RequestError, "nside"),
    (lambda m: m.sky(2.5, z=1), RequestError, "whole number"),
    (lambda m: m.sky(3, z=1, nested=True), RequestError, "power of two"),
    (lambda m: m.sky(1, z=1, shard=(3, 2)), RequestError, "from 1 to N"),
    (lambda m: m.sky(1, z=1, shard=(1, 2)).summary(), RequestError, "part of the sky"),
    (lambda m: m.sky(8192, z=np.linspace(0.1, 1, 10**5)), RequestError, "memory"),
    (lambda m: m.track([1, 0], z=[1, 2], duration=1, samples=3), RequestError, "one stop"),
    (lambda m: m.find([4, 1, 0, 0], z=1), TypeError, "unexpected keyword"),
    (lambda m: m.metric([1, 2, 3]), RequestError, "last axis"),
]


@pytest.mark.parametrize(("call", "kind", "words"), REFUSED, ids=[words for _, _, words in REFUSED])
def test_refused(void, call, kind, words):
    with pytest.raises(kind, match=words):
        call(void)


def test_an_unwritable_output_is_found_before_tracing(void):
    calls = []
    with pytest.raises(OutputError, match="nowhere"):
        void.sky(1, z=1, out="nowhere/sky.fits", progress=lambda *call: calls.append(call))
    assert calls == []


def test_nothing_but_failures_does_not_replace_a_file(kerr):
    Path("rays.csv").write_text("earlier")
    with pytest.raises(OutputError, match="no ray succeeded"):
        kerr.trace([np.pi / 2, np.pi], chi=40, out="rays.csv")
    assert Path("rays.csv").read_text() == "earlier"
