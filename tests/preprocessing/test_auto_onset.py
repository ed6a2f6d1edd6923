"""`--onset auto`, against planted seizures and a real one."""

import json
import re

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import seegmap
from seegmap import SeegmapError
from seegmap.preprocessing import auto_onset
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import open_recordings
from seegmap.signals.band_levels import band_levels, quantiles
from seegmap.simulate.artefacts import add_loose_contact, add_mains_burst, add_muscle
from seegmap.simulate.files import write_edf
from seegmap.simulate.signals import add_spikes, background, band_noise
from tests.support import shared, summary


class Record:
    def __init__(self, seconds=90, sfreq=256, count=12):
        self.rng, self.sfreq = np.random.default_rng(0), sfreq
        self.data = background(self.rng, count, seconds, sfreq, 50.0 if sfreq > 110 else None)
        self.names = [f"A{k + 1}" for k in range(count)]

    def during(self, start, stop):
        return self.data[:, round(start * self.sfreq) : round(stop * self.sfreq)]

    def add(self, start, stop, band=(14, 26), size=150, rows=slice(3, 6)):
        part = self.during(start, stop)[rows]
        part += size * band_noise(self.rng, *part.shape, self.sfreq, band)
        return self

    def raw(self, *marks):
        info = mne.create_info(self.names, self.sfreq, "seeg")
        raw = mne.io.RawArray(self.data * 1e-6, info, verbose="error")
        return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def source_of(recording):
    return open_recordings(recording, "none", InputOptions())[0]


def times(source):
    return [(each.onset, each.end) for each in auto_onset.detect_seizures(source, InputOptions())]


def assert_found(raw, *expected):
    found = times(source_of(raw))
    assert len(found) == len(expected)
    np.testing.assert_allclose(found, expected, atol=1)


def assert_none(raw, why="No channel rises"):
    with pytest.raises(SeegmapError, match=f"found no onset.*{why}.*onset=SECONDS"):
        times(source_of(raw))


@pytest.mark.parametrize(
    ("sfreq", "band", "size"),
    [(999.41, (105, 140), 50), (256, (65, 95), 60), (256, (4.5, 7.5), 2000), (64, (14, 26), 150)],
)
def test_onset_and_end_of_each_pattern(sfreq, band, size):
    assert_found(Record(70, sfreq).add(40, 55, band, size).raw(), (40, 55))


def test_already_bipolar_channels():
    record = Record(count=3).add(40, 55, rows=slice(0, 2))
    record.names = ["A1-A2", "A2-A3", "A3-A4"]
    assert_found(record.raw(), (40, 55))


def test_a_short_clip_that_ends_in_the_seizure():
    ((onset, end),) = times(source_of(Record(15).add(6, 15).raw()))
    assert abs(onset - 6) < 1 and end is None


def test_the_real_seizure():
    ((onset, _),) = times(source_of(shared("data/ecog-seizure") / "seizure.edf"))
    assert abs(onset - 6.4) <= 1


def test_blocks_are_short_and_do_not_change_the_result(monkeypatch):
    source = source_of(Record(200, 199.7).add(58, 80).add(149, 175).raw())
    expected, reader, lengths = times(source), source.recording.reader, []
    source.recording.reader = lambda picks, a, b: lengths.append(b - a) or reader(picks, a, b)
    for block in (37, 290):
        monkeypatch.setattr(auto_onset, "BLOCK", block)
        assert times(source) == expected and len(expected) == 2
        assert max(lengths) < (block / 5 + 6) * 199.7


def test_a_seizure_on_one_contact():
    assert_found(Record().add(40, 60, rows=slice(8, 9)).raw(), (40, 60))


def test_spikes_artefacts_and_a_noisy_reference_are_no_seizure():
    record = Record(150)
    record.names = [f"{shaft}{k + 1}" for shaft in "AB" for k in range(6)]
    add_loose_contact(record.rng, record.data[8], 256, (20, 40), size=8)
    add_mains_burst(record.rng, record.data[9], 256, (120, 140), 50, size=10)
    for outer in (5, 11):
        add_muscle(record.rng, record.data[outer], 256, (55, 75), size=2)
    add_spikes(record.rng, record.data[:4], 256, np.full(4, 0.7))
    record.during(90, 110)[:] += 1000 * record.rng.standard_normal(20 * 256)
    assert_none(record.raw())


@pytest.mark.parametrize("stop", [45, 150])
def test_a_rise_on_all_channels_is_passed_over_and_hides_no_seizure(stop):
    record = Record(150).add(30, stop, (3, 100), 400, slice(None))
    assert_none(record.raw(), "nearly all channels")
    source = source_of(record.add(100, 120, size=1500).raw())
    np.testing.assert_allclose(times(source), [(100, 120)], atol=1)
    assert any("passed over" in warning for warning in source.notes.warnings)


def test_the_rest_follows_a_slow_change_of_state():
    record = Record(1200, 100, 8)
    sleep = band_noise(record.rng, 4, 120_000, 100, (3, 15))
    record.data[:4] += 10 * np.geomspace(1, 30, 120_000) * sleep
    assert_found(record.add(1100, 1130, (20, 40), rows=slice(2, 5)).raw(), (1100, 1130))


def test_a_lasting_step_is_no_seizure_and_hides_none():
    record = Record(700, 100, 8).add(200, 220)
    record.during(50, 700)[:2] *= 10
    assert_found(record.raw(), (200, 220))


@pytest.mark.parametrize("rows", [slice(None), slice(2, 7)])
@pytest.mark.parametrize("value", [0, np.nan])
def test_signal_that_returns_after_a_flat_stretch_is_no_seizure(value, rows):
    record = Record(130).add(100, 115)
    record.during(0, 50)[rows] = record.during(70, 80)[rows] = record.during(102, 102.6)[rows] = value
    assert_found(record.raw(), (100, 115))


@pytest.mark.parametrize("text", ["BAD_movement", "artefact A4 A5 A6"])
def test_marked_artefacts_are_not_searched(text):
    assert_found(Record().add(20, 35).add(60, 75).raw((20, 15, text)), (60, 75))


def test_a_change_across_a_join_is_no_seizure():
    record = Record(130).add(100, 115)
    record.during(50, 130)[:3] *= 10
    assert_found(record.raw((50, 0, "EDGE boundary")), (100, 115))


def test_one_channel_is_refused():
    with pytest.raises(SeegmapError, match="needs two channels"):
        times(source_of(Record(count=1).raw()))


def two_seizures(path):
    record = Record(150).add(65, 85, (65, 95)).add(120, 145, (65, 95))
    return write_edf(path, record.data, 256, record.names)


@pytest.mark.parametrize("command", ["map", "activation"])
def test_every_seizure_is_analysed_and_kept_out_of_the_others_baseline(command, cli, tmp_path):
    edf = two_seizures(tmp_path / "a.edf")
    printed = cli(command, edf, "--onset", "auto", "--quiet", "--no-report", "--out", tmp_path / "out")
    first, second = summary(tmp_path / "out")["inputs"]
    np.testing.assert_allclose([first["onset"], second["onset"]], [65, 120], atol=1)
    np.testing.assert_allclose(second["baseline"], [(60, 65), (85, 100)], atol=1)
    assert all(f"chose {each['onset']:g} s" in printed.err for each in (first, second))


@pytest.mark.parametrize("method", [seegmap.map_seizures, seegmap.find_activation])
def test_an_event_that_cannot_be_analysed_does_not_abort_the_others(method):
    # No baseline from 60 to 50 s before the onset exists for the first.
    raw = Record(150).add(30, 45, (65, 95)).add(120, 145, (65, 95)).raw()
    result = method(raw, onset="auto", baseline=(-60, -50))
    np.testing.assert_allclose([each["onset"] for each in result.inputs], [120], atol=1)
    assert any(re.match(r"The event at (29|30).* is left out.*baseline", text) for text in result.warnings)


def test_bids_maps_the_run_with_seizures_and_names_the_one_without(tmp_path):
    folder = tmp_path / "bids" / "sub-01" / "ieeg"
    folder.mkdir(parents=True)
    two_seizures(folder / "sub-01_task-monitoring_run-1_ieeg.edf")
    quiet = Record()
    write_edf(folder / "sub-01_task-monitoring_run-2_ieeg.edf", quiet.data, 256, quiet.names)
    seegmap.run_bids(tmp_path / "bids", tmp_path / "out", onset="auto", steps=["map"], report=False)
    pooled = min((tmp_path / "out" / "sub-01").rglob("*summary.json"), key=lambda path: len(path.parts))
    result = json.loads(pooled.read_text("utf-8"))
    np.testing.assert_allclose([each["onset"] for each in result["inputs"]], [65, 120], atol=1)
    assert any("run-2" in warning and "found no onset" in warning for warning in result["warnings"])


def test_levels_are_a_whitened_spectrogram():
    data = np.random.default_rng(0).standard_normal((2, 2000)) + 1e3
    starts = np.arange(0, 1901, 40)
    found = band_levels(data.__getitem__, 200, starts, np.zeros((2, len(starts)), bool), ())
    frequencies, _, power = signal.spectrogram(data, 200, "hann", 100, 60)
    for (low, high), levels in zip(found.bands, found.power.transpose(1, 0, 2), strict=True):
        weights = ((frequencies >= low) & (frequencies < high)) * np.minimum(frequencies, 60) ** 2
        assert np.ptp(levels - np.log(weights @ power)) < 1e-3
    assert (found.bands[0], found.bands[-1]) == ((3, 8), (80, 94))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(-9, 9) | st.just(np.nan), max_size=20), st.floats(0, 1))
def test_quantiles_agree_with_numpy(values, share):
    row = np.array([[*values, 0.0]])
    assert quantiles(row, [share])[0] == np.nanquantile(row, share, method="nearest")
