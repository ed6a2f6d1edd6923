"""Each format and each of its faults gives the clean file's map, or a message."""

import json

import mne
import numpy as np
import pytest

from seegmap import MapSettings, SeegmapError, map_seizures
from seegmap.io.recordings.formats import open_recording
from tests.io.recordings import writers
from tests.support import ONSET, Patient, assert_same_map, dropped, said, shared

MARK = [(ONSET, "sz onset")]


def write(kind, folder, patient):
    path, parts = folder / f"seizure_raw.{kind}", (patient.data, patient.sfreq, patient.names)
    if kind in ("edf", "bdf"):
        return writers.edf(path, patient.data, patient.names, MARK, bdf=kind == "bdf")
    if kind == "fif":
        patient.raw().crop(1.0).save(path, verbose="error")  # so that its first sample is not at 0
    elif kind in ("vhdr", "set"):
        mne.export.export_raw(path, patient.raw(), verbose="error")
    elif kind == "trc":
        writers.micromed(path, *parts, [(int(ONSET * 256), "Début crise")])
    elif kind == "data":
        writers.nicolet(path, *parts)
    elif kind == "lay":
        writers.persyst(path, *parts, ONSET)
    else:
        pytest.importorskip("pymef", reason="the mef extra is not installed")
        writers.mef(path, *parts, ONSET)
    return path


@pytest.mark.parametrize("kind", ["edf", "bdf", "vhdr", "fif", "set", "trc", "data", "lay", "mefd"])
def test_every_format_gives_one_map_and_microvolts(kind, clean, tmp_path):
    path = write(kind, tmp_path, clean.patient)
    result = map_seizures(path, clean.electrodes, onset=ONSET if kind == "data" else None)
    assert_same_map(result, clean.result)
    assert "Roe" not in str(result.summary) and "1951" not in str(result.summary["inputs"])
    start = 9 if kind == "fif" else 10
    recording = open_recording(path)
    labels = [channel.name for channel in recording.channels]
    segment = recording.read([labels.index("LA4"), labels.index("LA2")], start, start + 1)
    np.testing.assert_allclose(segment.data, clean.patient.data[[3, 1], 2560:2816], atol=0.05)


@pytest.mark.parametrize("name", ["test.edf", "test.bdf", "MB0400FU.EDF", "test_utf8_annotations.edf"])
def test_public_edf_files_read_as_mne_reads_them(name):
    path = shared(f"data/formats/{name}")
    ours, theirs = open_recording(path), mne.io.read_raw(path, verbose="error")
    np.testing.assert_allclose(
        ours.read([0, 2], 0, ours.duration).data, 1e6 * theirs.get_data([0, 2]), atol=0.02
    )
    expected = [text for text in theirs.annotations.description if not text.startswith("+")]
    assert [event.text for event in ours.events] == expected


def test_nihon_kohden_reads_as_its_own_edf_export():
    native, export = (open_recording(shared(f"data/formats/MB0400FU.{end}")) for end in ("EEG", "EDF"))
    np.testing.assert_allclose(native.read([0, 5], 0, 20).data, export.read([0, 5], 0, 20).data, atol=0.2)


def test_an_eeg_1200a_file_is_refused(tmp_path):
    content = bytearray(0x2000 + 0x27 + 10 + 4 * 200)  # one block: one channel, one second at 200 Hz
    for at, value in {0: b"EEG-1200A V01.00", 0x81: b"EEG-1200A V01.00", 0x91: b"\1\0\4", 0x411: b"\1\0\x20",
                      0x17FE: b"\1", 0x201A: b"\xc8\0\x0a", 0x2026: b"\1"}.items():  # fmt: skip
        content[at : at + len(value)] = value
    (tmp_path / "a.EEG").write_bytes(content)
    assert mne.io.read_raw_nihon(tmp_path / "a.EEG", verbose="error").get_data().shape == (1, 200)
    with pytest.raises(SeegmapError, match="EEG-1200A.*EDF"):
        open_recording(tmp_path / "a.EEG")


def with_gap(kind, folder, patient, start, stop):
    data = np.delete(patient.data, np.s_[start * 256 : stop * 256], axis=1)
    if kind == "edf":
        stamps = np.delete(np.arange(90), np.s_[start:stop])
        return writers.edf(folder / "gap.edf", data, patient.names, MARK, stamps=stamps)
    note = int(ONSET - (stop - start) * (stop < ONSET)) * 256
    segments = [(5000, 0), (5000 + stop * 256, start * 256)]
    return writers.micromed(folder / "gap.trc", data, 256, patient.names, [(note, "crise")], segments)


@pytest.mark.parametrize("kind", ["edf", "trc"])
def test_a_gap_moves_no_onset_and_no_window_crosses_it(kind, clean, tmp_path):
    assert_same_map(
        map_seizures(with_gap(kind, tmp_path, clean.patient, 50, 55), clean.electrodes), clean.result
    )
    split = map_seizures(with_gap(kind, tmp_path, clean.patient, 20, 25))
    assert split.summary["inputs"][0]["baseline"] == [(2, 20), (25, 42)] and said(split, "gap")
    with pytest.raises(SeegmapError, match="crosses a gap.*from 8 to 13 s.*`latencies`"):
        map_seizures(with_gap(kind, tmp_path, clean.patient, 70, 75))


def test_joined_raws_are_not_taken_as_continuous(clean):
    raw = clean.patient.raw()
    joined = mne.concatenate_raws([raw.copy().crop(0, 70), raw.copy().crop(72)], verbose="error")
    with pytest.raises(SeegmapError, match="crosses a join"):
        map_seizures(joined)


def test_units_however_spelt(clean, tmp_path):
    units = (["uv", "UV", "", "µV", "mV", "V"] * 8)[:48]
    path = writers.edf(tmp_path / "a.edf", clean.patient.data, clean.patient.names, MARK, units)
    result = map_seizures(path, clean.electrodes)
    assert_same_map(result, clean.result)
    assert any("blank unit" in note for note in result.summary["notes"])


def test_a_brainvision_unit_that_mne_does_not_know(clean, tmp_path):
    path = write("vhdr", tmp_path, clean.patient)
    path.write_text(path.read_text("utf-8").replace("µV\n", "uv\n", 5), "utf-8")
    assert_same_map(map_seizures(path, clean.electrodes), clean.result)


def test_a_fast_auxiliary_channel_changes_nothing(clean, tmp_path):
    signals = [*clean.patient.data, np.random.default_rng(0).normal(0, 50, 90 * 2048)]
    path = writers.edf(tmp_path / "a.edf", signals, [*clean.patient.names, "Audio"], MARK)
    assert_same_map(map_seizures(path, clean.electrodes), clean.result)
    assert "2048 Hz" in dropped(map_seizures(path))["Audio"]
    with pytest.raises(SeegmapError, match="Nyquist limit of 128"):
        map_seizures(path, settings=MapSettings(band=(120, 200)))


def test_latin1_annotations_and_a_fractional_start(clean, tmp_path):
    patient, marks = clean.patient, [(ONSET + 0.75, "début crise")]
    path = writers.edf(
        tmp_path / "a.edf", patient.data, patient.names, marks, stamps=np.arange(90) + 0.75, encoding="latin1"
    )
    assert_same_map(map_seizures(path, clean.electrodes), clean.result)


@pytest.mark.parametrize("through_mne", [False, True])
def test_a_duplicate_label_is_named_and_settled_by_bad(through_mne, clean, tmp_path):
    patient = clean.patient
    source = writers.edf(tmp_path / "a.edf", [*patient.data, patient.data[20]], [*patient.names, "LA3"], MARK)
    source = mne.io.read_raw_edf(source, verbose="error") if through_mne else source
    for electrodes in (clean.electrodes, None):
        with pytest.raises(SeegmapError, match='"LA3" is a duplicate.*`bad`'):
            map_seizures(source, electrodes)
    assert_same_map(*(map_seizures(each, clean.electrodes, bad=["LA3"]) for each in (source, clean.edf)))


@pytest.mark.parametrize("kind", ["edf", "vhdr", "fif", "lay", "trc", "set"])
def test_a_cut_file_gives_a_message_and_no_map(kind, cli, clean, tmp_path):
    path = write(kind, tmp_path, clean.patient)
    signal = path.with_suffix({"vhdr": ".eeg", "lay": ".dat"}.get(kind, path.suffix))
    signal.write_bytes(signal.read_bytes()[: int(signal.stat().st_size * 0.97) // 2 * 2 + 1])
    assert "cut short" in cli("map", path, "--out", tmp_path / "out", status=1).err
    assert not (tmp_path / "out").exists()
    if kind == "edf":
        result = map_seizures(path, clean.electrodes, allow_truncated=True)
        assert_same_map(result, clean.result)
        assert said(result, "cut short")


@pytest.mark.parametrize("suffix", ["edf", "vhdr", "fif", "set", "trc", "eeg", "lay", "data", "xyz"])
@pytest.mark.parametrize(
    "content", [b"", b"0       junk", bytes(range(256)) * 20], ids=["empty", "short", "noise"]
)
def test_a_file_that_is_no_recording_gives_one_line(suffix, content, cli, tmp_path):
    (tmp_path / f"a.{suffix}").write_bytes(content)
    message = cli("inspect", tmp_path / f"a.{suffix}", status=1).err
    assert f"a.{suffix}" in message and message.count("\n") == 1


def test_too_many_channels_are_refused_from_the_header(tmp_path):
    (tmp_path / "a.edf").write_bytes(b"0".ljust(252) + b"9999")
    with pytest.raises(SeegmapError, match="limit is 2,048"):
        open_recording(tmp_path / "a.edf")


def test_flat_clipped_and_missing_channels_are_dropped_and_reported(clean):
    patient = Patient()
    patient.data[3], patient.data[8, 3000:3400], patient.data[40, 17000] = 7, 0, np.nan
    patient.data[30] = patient.data[30].clip(-60, 60)
    patient.data[47] = patient.data[46]
    result = map_seizures(patient.raw(), clean.electrodes)
    reasons = dropped(result)
    assert [reasons[name].split()[0] for name in ("LA4", "LA9", "LO7", "RB5")] == [
        "flat",
        "flat",
        "clipped",
        "holds",
    ]
    assert "flat" in reasons["RB11-RB12"] and said(result, "LO7 (clipped)")
    assert_same_map(
        result, map_seizures(clean.edf, clean.electrodes, bad=["LA4", "LA9", "LO7", "RB5", "RB12"])
    )


@pytest.mark.parametrize("value", [np.nan, 0])
def test_a_dropout_of_all_channels_costs_time_and_no_channel(value, clean):
    patient = Patient()
    patient.data[:, 10 * 256 + 17 : 13 * 256] = patient.data[:, 80 * 256 :] = value
    result = map_seizures(patient.raw(), clean.electrodes)
    assert (
        result.names == clean.result.names and result.latencies[-1] == 16 and said(result, "missing or flat")
    )
    assert np.corrcoef(result.at_voxels.t[:, 0], clean.result.at_voxels.t[:, 0])[0, 1] > 0.995


def test_every_public_format_passes_inspect(cli):
    refused = {
        "MB0400FU.21E": "not a recording",
        "MB0400FU.LOG": "not a recording",
        "duplicate_channel_labels.edf": "duplicate",
    }
    for path in shared("data/formats").iterdir():
        if path.name in refused:
            assert refused[path.name] in cli("inspect", path, status=1).err
        else:
            assert json.loads(cli("inspect", path, "--json").out)["duration"] > 0


def test_a_raw_that_hides_gaps_is_refused(clean, tmp_path):
    raw = mne.io.read_raw_edf(with_gap("edf", tmp_path, clean.patient, 50, 55), verbose="error")
    with pytest.raises(SeegmapError, match="EDF.D.*path"):
        map_seizures(raw)


def test_a_filter_below_the_band_and_a_baseline_of_another_size_get_warnings(clean):
    assert said(map_seizures(clean.patient.raw().filter(None, 35, verbose="error")), "low-pass filter at 35")
    small = Patient(seizure=False)
    small.data /= 1000
    assert said(map_seizures(clean.edf, baseline_file=small.raw([])), "times as large")
