"""MEF3: where its records are kept, clocks that drift, and what pymef and MNE hide."""

from datetime import datetime

import mne
import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.io.recordings.formats import open_recording

MefSession = pytest.importorskip("pymef.mef_session", reason="the mef extra is not installed").MefSession

START = 1_577_872_800_000_000
RATE = 1000
DATA = np.random.default_rng(0).integers(-500, 500, (2, 120 * RATE)).astype(np.int32)


def write(path, starts=(0,), notes=(), passwords=("", ""), offset=0, numbered=True, lacking=None):
    """Write equal segments that begin at `starts`. A note is its second, its text and where it is kept."""
    session = MefSession(str(path), passwords[1], read_metadata=False, new_session=True)
    for name, row in zip(("A1", "A2"), DATA, strict=True):
        parts = zip(starts, np.split(row, len(starts)), strict=True)
        kept = [each for number, each in enumerate(parts) if (name, number) != lacking]
        for number, (at, part) in enumerate(kept):
            first = START + round(at * 1e6)
            facts = {"sampling_frequency": RATE, "units_conversion_factor": 1.0, "units_description": b"uV"}
            facts["start_sample"] = number * len(part) * numbered
            times = first, first + len(part) * 10**6 // RATE
            hidden = {"recording_time_offset": offset}
            session.write_mef_ts_segment_metadata(name, number, *passwords, *times, facts, hidden)
            session.write_mef_ts_segment_data(name, number, *passwords, RATE, part)
    for at, text, where in notes:
        note = {"type": "Note", "time": START + round(at * 1e6), "text": text}
        session.write_mef_records("", "", START, START + 120 * 10**6, offset, [note], **where)
    return path


def marks(recording):
    return [(round(event.onset, 3), event.text, event.channels) for event in recording.events]


def test_records_of_channels_and_segments_are_read(tmp_path):
    notes = [(5, "artefact", {"channel": "A2"})]
    notes += [(65, "onset", {"channel": name, "segment_n": 1}) for name in ("A1", "A2")]
    recording = open_recording(write(tmp_path / "a.mefd", (0, 60), notes))
    assert marks(recording) == [(5, "artefact", ("A2",)), (65, "onset", ())]
    assert recording.started == datetime(2020, 1, 1, 10)


@pytest.mark.parametrize("offset", [0, START - 10**9])
def test_a_renamed_session_keeps_its_marks(offset, tmp_path):
    path = write(tmp_path / "Roe.mefd", notes=[(65, "onset", {})], offset=offset)
    recording = open_recording(path.rename(tmp_path / "sub-01_ieeg.mefd"))
    assert marks(recording) == [(65, "onset", ())] and "Roe" not in str(recording.notes.summary())


@pytest.mark.parametrize(
    ("count", "error", "numbered"),
    [(24, 1e-4, True), (24, -1e-4, True), (3, 1e-4, True), (3, -1e-4, True), (3, 1e-4, False)],
)
def test_a_drifting_clock_loses_no_sample(count, error, numbered, tmp_path):
    starts = np.arange(count) * 120 / count * (1 + error)
    notes = [(80 * (1 + error) + 1, "onset", {})]
    recording = open_recording(write(tmp_path / "a.mefd", starts, notes, numbered=numbered))
    assert recording.spans == [(0, 120)] and marks(recording) == [(81, "onset", ())]
    for first, last in ((0, 120_000), (39_999, 40_001), (79_998, 80_000), (80_000, 80_003)):
        np.testing.assert_array_equal(recording.reader([0, 1], first, last), DATA[:, first:last])


def test_a_channel_with_its_own_gap_stays_in_step(tmp_path):
    recording = open_recording(write(tmp_path / "a.mefd", (0, 40.004, 80.008), lacking=("A1", 1)))
    expected = DATA.astype(float)
    expected[0, 40_000:80_000] = np.nan
    np.testing.assert_array_equal(recording.read([0, 1], 0, 120).data, expected)


def test_a_raw_is_refused_only_if_it_hides_a_gap(tmp_path):
    if not hasattr(mne.io, "read_raw_mef"):
        pytest.skip("this version of MNE does not read MEF3")
    whole, broken = (
        mne.io.read_raw_mef(write(tmp_path / f"{at}.mefd", (0, at)), verbose="error") for at in (60, 75)
    )
    assert open_recording(whole).spans == [(0, 120)]
    with pytest.raises(SeegmapError, match="gaps.*path"):
        open_recording(broken)


def test_encryption_is_named_and_the_remedy_works(tmp_path):
    path = write(tmp_path / "a.mefd", passwords=("one", "two"))
    with pytest.raises(SeegmapError, match="is encrypted"):
        open_recording(path)
    if hasattr(mne.io, "read_raw_mef"):
        recording = open_recording(mne.io.read_raw_mef(path, password="two", verbose="error"))
        np.testing.assert_allclose(recording.read([0, 1], 0, 1).data, DATA[:, :RATE], atol=1e-3)
