"""Where recordings lie on one another's clocks, for pieces that are cut from one signal."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from seegmap.codes import Code
from seegmap.preprocessing.timeline import neighbours_of_each, shifted
from tests.preprocessing.tiny import SFREQ, noise, source, told

WHOLE = noise(60, 2)
NOON = datetime(2020, 1, 1, 12)


def piece(start, stop, clock=None, name="a.edf", of=WHOLE, names="A1 A2", **more):
    """Return a part of a signal, whose header says that it starts `clock` seconds after noon."""
    started = None if clock is None else NOON + timedelta(seconds=clock)
    data = of[:, round(start * SFREQ) : round(stop * SFREQ)]
    return source(name=name, names=names, data=data, started=started, **more)


def offsets(*sources):
    return [{each.number: round(each.offset, 3) for each in own} for own in neighbours_of_each(list(sources))]


@pytest.mark.parametrize("clock", [18, 3600, -8, -3600])
def test_clocks_are_believed_if_the_files_overlap_by_no_more_than_their_rounding(clock):
    later = piece(40, 50, clock)
    later.recording.started = later.recording.started.replace(tzinfo=UTC)
    assert offsets(piece(0, 20, 0), later) == [{1: clock}, {0: -clock}]


@pytest.mark.parametrize(
    ("start", "stop", "clock"),
    [(10.5, 40, 9), (10.5, 40, 12), (10.5, 40, None), (10.5, 20, 3), (17, 40, 0), (0, 30, 0)],
)
def test_an_overlap_is_placed_by_the_signal(start, stop, clock):
    later = piece(start, stop, clock, of=WHOLE[::-1], names="A2 A1")
    assert offsets(piece(0, 20, 0), later) == [{1: start}, {0: -start}]
    assert told(later.notes) == []


@pytest.mark.parametrize("clock", [17, -7])
def test_clocks_that_overlap_without_the_same_signal_are_warned_of(clock):
    other = piece(40, 50, clock, "b.edf")
    assert offsets(piece(0, 20, 0), other) == [{}, {}]
    text = (
        "b.edf: its start time overlaps a.edf, but their signals could not be matched, so both count in "
        "full. If they do share time, give only one."
    )
    assert told(other.notes) == [(Code.TIME, text)]


def test_without_clocks_only_the_next_file_is_searched():
    assert offsets(piece(0, 20), piece(45, 60), piece(10, 40)) == [{}, {}, {}]
    assert offsets(piece(45, 60), piece(0, 20), piece(10, 40)) == [{}, {2: 10}, {1: -10}]
    assert offsets(piece(0, 20)) == [{}]
    assert shifted([(1, 2)], 10) == [(11, 12)]


def test_a_match_must_hold_on_every_live_contact_all_through_and_without_the_hum():
    def matches(first, second, **more):
        return offsets(piece(0, 20, of=first), piece(0, 20, of=second, **more)) == [{1: 0}, {0: 0}]

    other, time = noise(60, 2, seed=1), np.arange(60 * SFREQ) / SFREQ
    # Independent noise of these sizes leaves correlations of 0.93 and 0.78.
    assert matches(WHOLE, WHOLE + 0.4 * other) and not matches(WHOLE, WHOLE + 0.8 * other)
    assert matches(WHOLE, WHOLE * [[1], [0]]) and not matches(WHOLE * 0, WHOLE * 0)
    assert not matches(WHOLE, np.vstack([WHOLE[0], other[1]]))
    assert not matches(WHOLE, np.where(time < 15, WHOLE, other))
    assert not matches(WHOLE, np.where(time < 8.3, WHOLE, np.roll(WHOLE, SFREQ // 2, axis=1)))
    assert not matches(WHOLE, WHOLE, names="B1 B2") and not matches(WHOLE, WHOLE, sfreq=256.02)
    for hertz in (50, 60):
        hum = 200 * np.sin(2 * np.pi * hertz * time)
        assert not matches(WHOLE + hum, other + hum)


def test_the_times_of_scans_tsv_outrank_the_headers(tmp_path):
    rows = "ieeg/sub-1_run-1_ieeg.edf\t2001-01-01T10:00:00\nieeg/sub-1_run-2_ieeg.edf\t2001-01-01T10:05:00\n"
    (tmp_path / "sub-1_scans.tsv").write_text("filename\tacq_time\n" + rows)
    runs = [piece(0, 20, 100 * run, path=tmp_path / f"ieeg/sub-1_run-{run}_ieeg.edf") for run in (1, 2, 3)]
    assert offsets(*runs)[0] == {1: 300, 2: 200}
