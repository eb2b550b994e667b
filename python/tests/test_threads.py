"""The GIL, Ctrl-C and progress. Each map here would take minutes if it were not stopped."""

import _thread
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import assert_identical

LONG = {"nside": 1024, "z": 3, "columns": "d_A", "threads": 1}


class Enough(Exception):
    pass


@pytest.fixture
def _ctrl_c():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_other_threads_run_while_rays_are_traced(void):
    began, ran, calls = threading.Event(), [], []
    other = threading.Thread(target=lambda: began.wait() and ran.append(True))

    def progress(done, total):
        calls.append(done)
        if ran or len(calls) == 500:
            raise Enough
        began.set()

    # Python itself will not hand the GIL over now, so only the tracer can let the other thread in.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        with pytest.raises(Enough):
            void.sky(**LONG, progress=progress)
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert len(calls) < 500


@pytest.mark.usefixtures("_ctrl_c")
def test_ctrl_c_stops_the_work_and_leaves_the_model_usable(void):
    # A built-in callback runs no bytecode, so only the tracer itself can see the signal.
    calls = {}

    def press():
        while not calls:
            threading.Event().wait(0.01)
        _thread.interrupt_main()

    presser = threading.Thread(target=press)
    presser.start()
    with pytest.raises(KeyboardInterrupt):
        void.sky(**LONG, progress=calls.__setitem__)
    presser.join()
    assert max(calls) < 12 * 1024**2 / 2
    assert void.trace([1, 0], z=0.1).ok.all()


def test_progress_counts_up_to_the_total(void):
    calls = []
    void.sky(32, z=1, threads=1, progress=lambda *call: calls.append(call))
    done, totals = zip(*calls, strict=True)
    assert set(totals) == {12288}
    assert list(done) == sorted(done)
    assert done[-1] == 12288


def test_progress_is_shown_only_when_asked_for(void, capfd):
    void.sky(1, z=0.1)
    assert capfd.readouterr() == ("", "")
    void.sky(1, z=0.1, progress=True)
    assert capfd.readouterr().err.split("\r")[-1].split() == ["12", "of", "12"]


def test_threads_may_share_a_model(void):
    with ThreadPoolExecutor(4) as pool:
        maps = list(pool.map(lambda threads: void.sky(4, z=0.5, threads=threads), [1, 2, 3, 4]))
    for other in maps[1:]:
        assert_identical(other, maps[0])
