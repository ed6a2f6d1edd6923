"""What files declare beside their signal: filters, start times, and marks that are kept apart."""

import struct
from datetime import datetime

import edfio
import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.io.recordings.formats import open_recording
from tests.io.recordings import writers

NAMES = ["LA1", "LA2", "LA3"]
DATA = np.random.default_rng(0).normal(0, 50, (3, 20 * 256))
TEN = datetime(2020, 1, 1, 10)


def marks(recording):
    return [(event.onset, event.duration, event.text) for event in recording.events]


def codes(recording):
    return [warning.code for warning in recording.notes.warnings]


def write(suffix, folder, data):
    folder.mkdir()
    path = folder / f"a.{suffix}"
    if suffix in ("mefd", "nwb"):
        pytest.importorskip("pymef" if suffix == "mefd" else "pynwb", reason="the extra is not installed")
    series = {"ieeg": {"data": data.T, "conversion": 1e-6, "rate": 256.0, "starting_time": 36_000.0}}
    return {
        "edf": lambda: writers.edf(path, data, NAMES),
        "trc": lambda: writers.micromed(path, data, 256, NAMES, []),
        "lay": lambda: writers.persyst(path, data, 256, NAMES, 12),
        "data": lambda: writers.nicolet(path, data, 256, NAMES),
        "eeg": lambda: writers.nihon_kohden(path, [(data, "200101100000")], 256, NAMES),
        "mefd": lambda: writers.mef(path, data, 256, NAMES, 12),
        "nwb": lambda: writers.nwb(path, NAMES, series),
    }[suffix]()


@pytest.mark.parametrize("suffix", ["edf", "trc", "lay", "data", "eeg", "mefd", "nwb"])
def test_a_relative_path_stays_with_its_patient(suffix, tmp_path, monkeypatch):
    ours, other = write(suffix, tmp_path / "one", DATA), write(suffix, tmp_path / "two", -DATA)
    monkeypatch.setenv("PWD", str(other.parent))
    monkeypatch.chdir(ours.parent)
    recording = open_recording(ours.name)
    monkeypatch.chdir(other.parent)
    np.testing.assert_allclose(recording.read([0, 1, 2], 0, 20).data, DATA, atol=0.06)
    if suffix != "data":  # MNE moves Nicolet's time from this computer's zone to UTC
        assert recording.started == TEN


def test_brainvision_starts_with_its_first_segment(tmp_path):
    DATA[0].astype("<f4").tofile(tmp_path / "a.eeg")
    (tmp_path / "a.vmrk").write_text("[Marker Infos]\nMk1=New Segment,,1,1,0,20200101100000250000\n")
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n"
        "SamplingInterval=3906.25\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=A1,,1,uV\n"
    )
    assert open_recording(tmp_path / "a.vhdr").started == TEN.replace(microsecond=250_000)


@pytest.mark.parametrize(
    ("text", "lowpass"),
    [
        *((text, None) for text in ("HP:0Hz LP:0Hz N:0Hz", "LP: 0.00 Hz", "HP:1Hz LP:-1Hz", "LP:DC N:50Hz")),
        *((text, 70) for text in ("HP:10s LP:70Hz", "lp:70,0", "LPF=0.07kHz", "HP:70Hz LP:0.5Hz")),
    ],
)
def test_an_edf_declares_its_filter(text, lowpass, tmp_path):
    edfio.Edf([edfio.EdfSignal(DATA[0], 256, label="A1", prefiltering=text)]).write(tmp_path / "a.edf")
    assert open_recording(tmp_path / "a.edf").lowpass == pytest.approx(lowpass)


@pytest.mark.parametrize(
    ("zone", "text"),
    [
        (struct.pack("<III", 1, 1280, 2048).ljust(1200, b"\0"), "event A"),
        (struct.pack("<64sII", b"Seizure", 1280, 2048).ljust(864, b"\0"), "Seizure"),
        (struct.pack("<64sII", b"", 1280, 2048).ljust(864, b"\0"), "event A"),
    ],
    ids=["numbered", "titled", "untitled"],
)
def test_micromed_periods_and_filter(zone, text, tmp_path):
    path = writers.micromed(tmp_path / "a.trc", DATA, 256, NAMES, [], event_a=zone, lowpass=30)
    recording = open_recording(path)
    assert marks(recording) == [(5, 3, text)] and recording.lowpass == 30


@pytest.mark.parametrize(
    ("begin", "expected", "warned"),
    [
        ("10:01:45.500", [(5.5, 2.5, "Crise")], False),
        ("10:01:45.5000000+01:00", [(5.5, 2.5, "Crise")], False),
        ("10:01:45.500Z", [(5.5, 2.5, "Crise")], True),
        ("11:01:45.500", [], True),
        ("<", [], True),
    ],
)
def test_micromed_event_file_beside_a_reduced_recording(begin, expected, warned, tmp_path):
    path = writers.micromed(tmp_path / "a.trc", DATA, 256, NAMES, [], segments=[(100 * 256, 0)])
    (tmp_path / "a.evt").write_text(
        f"<EventFile><Events><Event><Begin>2020-01-01T{begin}</Begin><End>2020-01-01T10:01:48</End>"
        "<Text>Crise</Text></Event></Events></EventFile>"
    )
    recording = open_recording(path)
    assert marks(recording) == expected and codes(recording) == [Code.ONSET] * warned


def test_a_persyst_layout_over_an_edf(tmp_path):
    signal, layout = writers.edf(tmp_path / "a.edf", DATA, NAMES, [(3, "awake")]), tmp_path / "a.lay"
    text = "[FileInfo]\nFile=D:\\a.edf\nFileType=EDF90\n[Comments]\n3,0,0,100,awake\n12,2,0,100,onset\n"
    layout.write_text(text)
    recording = open_recording(layout)
    assert marks(recording) == [(3, 0, "awake"), (12, 2, "onset")] and not codes(recording)
    np.testing.assert_allclose(recording.read([0, 1, 2], 0, 20).data, DATA, atol=0.02)
    assert "give a.lay" in open_recording(signal).notes.warnings[0]
    layout.write_text(text.replace("a.edf", "a.erd").replace("EDF90", "XLTEK"))
    with pytest.raises(SeegmapError, match="another maker's file"):
        open_recording(layout)
