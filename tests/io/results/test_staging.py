"""Two runs into one folder, and runs that are killed."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

import seegmap
from seegmap.io.results import staging
from seegmap.io.results.write_folder import check_destination, writing
from tests.io.results.test_folder import listing, write
from tests.support import summary

fcntl = pytest.importorskip("fcntl")


@pytest.mark.parametrize("exists", [False, True])
def test_a_second_run_is_refused_and_the_first_ends_whole(tmp_path, exists):
    out = tmp_path if exists else tmp_path / "out"
    with writing(out) as folder:
        folder.file("a").write_text("a")
        for second in (lambda: write(out, ["b"], overwrite=True), lambda: check_destination(out, True)):
            with pytest.raises(seegmap.SeegmapError, match="another run") as refusal:
                second()
            assert refusal.value.code == "in-use"
        folder.summary({})
    assert listing(out) == ["a", "summary.json"]


def test_of_runs_that_start_together_exactly_one_writes(tmp_path):
    start = Barrier(3)

    def attempt(out, name):
        start.wait()
        try:
            write(out, [name])
        except seegmap.SeegmapError:
            return []
        return [f"inner/{name}"]

    with ThreadPoolExecutor(3) as pool:
        for out in (tmp_path / str(number) for number in range(10)):
            written = [name for each in pool.map(attempt, [out] * 3, "abc") for name in each]
            assert len(written) == 1 and listing(out) == [*written, "summary.json"]


def test_the_lock_of_a_killed_run_blocks_nobody(tmp_path):
    code = (
        "import sys, pathlib; from seegmap.io.results.write_folder import writing\n"
        "with writing(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "out"], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(seegmap.SeegmapError, match="another run"):
            write(tmp_path / "out", ["a"])
        first.kill()
    write(tmp_path / "out", ["a"])
    assert listing(tmp_path) == ["out/inner/a", "out/summary.json"]


def states_during(action, out, monkeypatch):
    """Return a copy of `out` from before each move or removal, which is what a kill then would leave."""
    copies, numbers = [], itertools.count()

    def watched(function):
        def call(*args, **kwargs):
            copies.append(shutil.copytree(out, out.parent / f"kill-{next(numbers)}" / out.name))
            return function(*args, **kwargs)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", watched(Path.rename))
        patch.setattr(os, "unlink", watched(os.unlink))
        action()
    return copies


@pytest.mark.parametrize("earlier", [False, True])
def test_after_a_kill_at_any_moment_a_result_is_whole_and_replaceable(tmp_path, monkeypatch, earlier):
    out = tmp_path / "out"
    write(out, ["a", "b"]) if earlier else out.mkdir()
    killed = states_during(lambda: write(out, ["b", "c"], overwrite=True), out, monkeypatch)
    assert len(killed) >= 5
    before = ["inner/a", "inner/b", "summary.json"] if earlier else []
    for each in killed:
        with pytest.raises(KeyboardInterrupt):
            write(each, ["d"], overwrite=True, fail=True)
        assert listing(each) in (before, ["inner/b", "inner/c", "summary.json"])
        assert not listing(each) or summary(each)["files"] == listing(each)[:-1]
        write(each, ["a", "c"], overwrite=True)
        assert listing(each) == ["inner/a", "inner/c", "summary.json"]


def test_a_file_edited_after_a_kill_is_the_users(tmp_path, monkeypatch):
    (out := tmp_path / "out").mkdir()
    killed = states_during(lambda: write(out, ["a"]), out, monkeypatch)[1]
    assert (killed / "inner/a").exists() and not (killed / "summary.json").exists()
    (killed / "inner/a").write_text("mine")
    with pytest.raises(seegmap.SeegmapError, match="never replaced"):
        write(killed, ["a"], overwrite=True)
    assert (killed / "inner/a").read_text() == "mine"


@pytest.mark.parametrize("lacking", ["module", "locks"])
def test_without_locks_no_run_removes_anothers_work(tmp_path, monkeypatch, lacking):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if lacking == "module":
        monkeypatch.setitem(sys.modules, "fcntl", None)
    else:
        monkeypatch.setattr(fcntl, "flock", no_locks)
    with writing(tmp_path, overwrite=True) as folder:
        folder.file("a").write_text("a")
        write(tmp_path, ["b"])
        folder.summary({})
    assert listing(tmp_path) == ["a", "summary.json"]


def test_a_stage_that_is_cleared_away_just_before_its_lock_is_made_again(tmp_path, monkeypatch):
    lock = staging._try_lock

    def cleared_first(descriptor, exclusive):
        monkeypatch.setattr(staging, "_try_lock", lock)
        shutil.rmtree(next(tmp_path.glob(".out.partial-*")))
        return lock(descriptor, exclusive)

    monkeypatch.setattr(staging, "_try_lock", cleared_first)
    write(tmp_path / "out", ["a"])
    assert (tmp_path / "out/inner/a").exists()
