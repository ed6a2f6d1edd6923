"""The second thread changes when work is done, and never what comes of it."""

import os
import subprocess
import sys
import threading
from contextlib import closing

import numpy as np
import pytest

from seegmap import threads
from seegmap.threads import Background, for_each, load_ahead, one_thread, shared_cache

WAIT = 30  # seconds, after which a test that waits for another thread fails


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def thread_of_a_call():
    with closing(Background()) as background:
        return background.start(threading.current_thread).result()


def test_a_call_runs_on_another_thread_which_then_ends():
    thread = thread_of_a_call()
    assert thread is not threading.current_thread() and not thread.is_alive()


def test_no_thread_is_started_in_a_worker_on_one_core_or_from_a_thread(monkeypatch):
    with one_thread():
        assert thread_of_a_call() is threading.current_thread()
    assert threads.has_spare_core()
    assert not Background().start(threads.has_spare_core).result()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0})
    assert thread_of_a_call() is threading.current_thread()


def test_numpys_error_state_holds_on_the_other_thread():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        Background().start(np.log, 0).result()


def test_each_item_is_done_once_by_two_threads():
    both, done = threading.Barrier(2), []

    def work(item):
        if item < 2:
            both.wait(WAIT)
        done.append(item)

    for_each(work, range(50))
    assert sorted(done) == list(range(50))


@pytest.mark.parametrize("on_main", [True, False])
def test_a_failure_on_either_thread_reaches_the_caller(on_main):
    both = threading.Barrier(2)

    def work(_):
        both.wait(WAIT)
        if (threading.current_thread() is threading.main_thread()) == on_main:
            raise MemoryError

    with pytest.raises(MemoryError):
        for_each(work, range(2))


def test_a_value_that_is_loaded_ahead_is_made_once_and_a_failure_is_met_again():
    begun, calls = threading.Event(), []

    @shared_cache
    def missing():
        raise FileNotFoundError

    @shared_cache
    def slow():
        calls.append(threading.current_thread())
        begun.set()
        threading.Event().wait(0.05)
        return 7

    load_ahead(missing, slow)
    assert begun.wait(WAIT) and slow() == 7
    assert len(calls) == 1 and calls[0] is not threading.current_thread()
    with pytest.raises(FileNotFoundError):
        missing()


def test_modules_that_a_map_puts_off_still_work():
    script = (
        "import sys; from seegmap.cli.start_up import tune_for_map; tune_for_map();"
        "import seegmap.cli.map, seegmap.report.methods.map, seegmap.report.viewer.pack;"
        "print([name for name in ('numpy.f2py.f2py2e', 'scipy.ndimage', 'mne') if name in sys.modules]);"
        "from numpy.testing import assert_equal; from urllib.request import quote; print(quote('a b'))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["[]", "a%20b"], done.stderr
