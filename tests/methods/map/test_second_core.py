"""A map and its traces are the same however the work is shared out."""

import os
import threading

import numpy as np

import seegmap
from seegmap.methods import onset_traces
from seegmap.simulate.files import write_edf
from seegmap.threads import one_thread


def test_threads_and_groups_of_channels_change_nothing(tmp_path, monkeypatch):
    data = np.random.default_rng(0).normal(0, 20, (6, 60 * 512))
    data[2, 25 * 512 :] += 60 * np.sin(2 * np.pi * 80 * np.arange(35 * 512) / 512)
    data[:, 22 * 512 : 23 * 512] = 0  # a dropout, which only all channels together show
    names = [f"A{n}" for n in range(1, 7)]
    paths = [write_edf(tmp_path / name, data, 512, names, []) for name in ("a.edf", "b.edf")]

    def mapped():
        options = {"baseline": (-20, -8), "latencies": (0, 4, 2), "line_freq": 50}
        return seegmap.map_seizures(paths, "none", onset=[25, 45], **options)

    with one_thread():
        alone = mapped()
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(onset_traces, "_AT_ONCE", 1)
    before = set(threading.enumerate())
    shared = mapped()

    assert set(threading.enumerate()) <= before
    assert np.array_equal(shared.at_channels.t, alone.at_channels.t)
    assert shared.warnings == alone.warnings
    assert [each.all_traces for each in shared.seizures] == [each.all_traces for each in alone.seizures]
    first = shared.seizures[0].all_traces
    assert [each.all_traces.onset for each in shared.seizures] == [25, 45]
    assert np.isnan(first.between(-3, -2).microvolts()).all()
    assert np.isfinite(first.between(-1, 4).microvolts()).all()
