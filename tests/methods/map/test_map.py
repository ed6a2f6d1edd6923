"""Maps from recordings, against planted truth and the clinicians' labels."""

import numpy as np
import pytest

import seegmap
from seegmap import MapSettings, SeegmapError, map_seizures
from seegmap.io.recordings.recording import Recording
from seegmap.simulate.files import write_edf, write_electrodes
from seegmap.simulate.signals import Discharge, add_discharges, background
from tests.support import (
    FOCUS,
    ONSET,
    SECOND_SITE,
    Patient,
    peak_of,
    positions_in,
    rows,
    said,
    shared,
    value_at,
)


def test_the_focus_and_the_spread_are_found(clean):
    papers = map_seizures(clean.edf, clean.electrodes, MapSettings(reach=None), traces=False)
    assert np.linalg.norm(peak_of(papers.image()) - FOCUS) < 8
    firm = clean.result.grid.centres[clean.result.firm_voxels[:, 0]]
    assert np.linalg.norm(firm.mean(axis=0) - FOCUS) < 5
    # The window from 8 to 12 s is the first to hold 10 s, and the next is the first to be full of it.
    assert value_at(clean.result.image("desc-delay_map"), [FOCUS, SECOND_SITE]).tolist() == [0, 8]
    delays = value_at(clean.result.image("desc-firmdelay_map"), [FOCUS, SECOND_SITE, (50, -17, -15)])
    assert delays[0] == 0 and delays[1] in (8, 10) and np.isnan(delays[2])
    assert clean.result.summary["inputs"][0]["line_freq"] == 50


@pytest.mark.parametrize("patient", ["060", "133", "134", "135", "138", "141", "160", "162"])
def test_a_seizure_planted_on_a_real_layout(patient, tmp_path):
    table = next(shared(f"data/hup-sidecars/sub-HUP{patient}").rglob("*electrodes.tsv"))
    placed = np.isfinite(positions_in(table)[:, 0])
    names, positions = np.array([row["name"] for row in rows(table)])[placed], positions_in(table)[placed]
    rng = np.random.default_rng(int(patient))
    # HUP141's left shafts list odd contacts only, so they have no bipolar channel.
    sites = positions[[not (patient == "141" and name.startswith("L")) for name in names]]
    focus = sites[rng.choice(np.flatnonzero(np.abs(sites[:, 0]) > 15))]
    second = sites[np.linalg.norm(sites - focus, axis=1).argmax()]
    data = background(rng, len(names), 86, 256, 60)
    add_discharges(rng, data, 256, positions, [Discharge(focus, 61, 86), Discharge(second, 71, 86)])
    edf = write_edf(tmp_path / "a.edf", data, 256, names.tolist(), [(61, "sz onset")])
    result = map_seizures(edf, write_electrodes(tmp_path / "e.tsv", names.tolist(), positions))
    peak = peak_of(result.image())
    assert np.linalg.norm(peak - focus) <= 12 and peak[0] * focus[0] > 0
    near = np.linalg.norm(result.grid.centres - second, axis=1) < 6
    assert np.nanmedian(result.delay(result.at_voxels)[near]) in (8, 10)  # the first windows that hold 10 s
    assert said(result, "no channel on LA") == (patient == "141")


def test_the_real_seizure_leads_in_the_clinicians_zone():
    folder = shared("data/ecog-seizure")
    zone = {row["name"] for row in rows(folder / "labels.tsv") if row["soz"] == "1"}
    files, timing = (
        (folder / "seizure.edf", folder / "electrodes.tsv"),
        {"onset": 6.4, "baseline": (-5.9, -0.4)},
    )
    result = map_seizures(*files, montage="average", **timing)
    assert sum(result.names[row] in zone for row in np.argsort(-result.channels["ei"])[:10]) >= 8
    assert said(result, "only 5.5 s") and said(result, "too short for all latencies")
    bipolar = map_seizures(*files, **timing)
    assert len(bipolar.names) == 56 + 10 and "C8-C9" not in bipolar.names  # the grid, and two strips of six
    for each in (result, bipolar):
        firm = [name for name, row in zip(each.names, each.firm_channels, strict=True) if row.any()]
        assert sum(bool(set(name.split("-")) & zone) for name in firm) > len(firm) / 2
    at_the_mark = map_seizures(*files, keep_mark=True)
    assert at_the_mark.earlier.start == pytest.approx(6.4 - 10.23, abs=0.5)
    assert set(at_the_mark.earlier.names[0].split("-")) & zone
    assert set(bipolar.names[bipolar.channels["ei"].argmax()].split("-")) <= zone


def test_a_raw_is_left_as_it_was(clean):
    raw = clean.patient.raw()
    before = raw.get_data()
    map_seizures(raw, montage="none")
    np.testing.assert_array_equal(raw.get_data(), before)


def test_only_the_baseline_the_seizure_and_its_lead_in_are_read(clean, monkeypatch):
    spans, read = [], Recording.read
    monkeypatch.setattr(Recording, "read", lambda *args: spans.append((s := read(*args)).span) or s)
    map_seizures(clean.edf, traces=False)
    for_start = [(2, 6), (0.3, 43.7), (44.9, 90)]  # a sample for the mains, and the frames with their margins
    np.testing.assert_allclose(spans, [*for_start, (2, 42), (62, 86)], atol=0.3)


def test_negative_and_fractional_latencies(clean):
    settings = MapSettings(window=1, latencies=(-1.75, 1.25, 0.75))
    result = map_seizures(clean.edf, clean.electrodes, settings, onset=ONSET)
    assert result.latencies.tolist() == [-1.75, -1, -0.25, 0.5, 1.25]
    assert value_at(result.image("desc-delay_map"), [FOCUS])[0] == -0.25
    assert result.image().header.get_zooms()[3] == 0.75 and result.image().header["toffset"] == -1.75


def test_mains_that_grows_at_the_onset_is_no_seizure():
    patient = Patient(seizure=False, mains=60)
    time = np.arange(patient.data.shape[1]) / patient.sfreq
    patient.data[5] += 300 * np.sin(2 * np.pi * 60.02 * time) * np.clip((time - 50) / 5, 0, 1)
    assert map_seizures(patient.raw()).channels["peak_ei"].max() < 4.5
    assert map_seizures(patient.raw(), line_freq=0).channels["peak_ei"].max() > 20


def test_the_baseline_can_come_from_another_file(clean):
    raw = clean.patient.raw()
    result = map_seizures(
        raw.copy().crop(61), clean.electrodes, baseline_file=raw.copy().crop(0, 50), baseline=(2, 42)
    )
    np.testing.assert_allclose(result.at_voxels.t, clean.result.at_voxels.t, atol=0.02)
    with pytest.raises(SeegmapError, match="same rate"):
        map_seizures(raw, baseline_file=Patient(sfreq=512, seconds=30, seizure=False).raw())


def test_a_clip_with_no_default_baseline_uses_its_start(clean):
    result = map_seizures(clean.patient.raw().crop(50))
    assert result.summary["inputs"][0]["baseline"] == [(0, 6)] and said(result, "first 6.0 s")
    with pytest.raises(SeegmapError, match="`baseline="):
        map_seizures(clean.edf, baseline=(-200, -100))


def test_the_baseline_never_holds_a_window(clean):
    result = map_seizures(clean.edf, baseline=(-30, 10))
    assert result.summary["inputs"][0]["baseline"] == [(32, 62)] and said(result, "overlap the analysed time")


def test_seizures_are_pooled_over_all_their_channels(clean):
    second = Patient(seed=1).raw()
    second.info["bads"] = ["LO1"]
    result = map_seizures([clean.edf, second], clean.electrodes)
    first, other = result.seizures
    np.testing.assert_array_equal(first.at_voxels.t, clean.result.at_voxels.t)
    assert set(first.names) - set(other.names) == {"LO1-LO2"} and result.names == first.names
    assert said(result, "LO1-LO2")
    expected = (first.channels["ei"].max() + other.channels["ei"].max()) / np.sqrt(2)
    assert result.channels["ei"].max() == pytest.approx(expected, rel=0.1)


def test_without_coordinates_the_correction_is_over_channels(clean):
    from scipy import stats

    result = map_seizures(clean.edf)
    np.testing.assert_array_equal(result.channels["ei"], clean.result.channels["ei"])
    expected = np.minimum(1, 44 * stats.t.sf(result.channels["ei"], 438))
    np.testing.assert_allclose(result.channels["p_fwe"], expected)
    with pytest.raises(SeegmapError, match="no coordinates"):
        result.image()


def test_activity_that_interpolation_carried_across_the_midline_is_marked():
    left = np.array([(-12.0, y, z) for y in (-20, 20) for z in (-20, 20)])
    positions = np.vstack([left, left * [-1, 1, 1]])
    power = np.random.default_rng(0).normal(size=(8, 640))
    power[:4, 400:] += 10
    result = seegmap.map_log_power(power[:, 400:], power[:, :400], positions, MapSettings(reach=None))
    assert result.clusters["borrowed"] == [x > 0 for x in result.clusters["x"]]
    assert any(result.clusters["borrowed"]) and said(result, "--reach")
    limited = seegmap.map_log_power(power[:, 400:], power[:, :400], positions)
    assert max(limited.clusters["x"]) < 0 and not limited.warnings


@pytest.mark.parametrize(
    "bad",
    [
        {"band": (100, 60)},
        {"window": 0},
        {"latencies": (0, 20, 0)},
        {"step": np.nan},
        {"latencies": (0, 1e9, 1)},
    ],
)
def test_bad_settings_name_their_parameter(bad):
    with pytest.raises(SeegmapError, match=f"`{next(iter(bad))}"):
        MapSettings(**bad)


def test_bad_arrays_and_options_are_refused(clean):
    with pytest.raises(SeegmapError, match="NaN"):
        seegmap.map_log_power(np.full((2, 40), np.nan), np.ones((2, 40)))
    with pytest.raises(SeegmapError, match='Did you mean "onset"'):
        map_seizures(clean.edf, onsets=3)


def test_a_seizure_at_a_mains_frequency_is_not_taken_for_hum():
    patient = Patient(seizure=False, mains=None)
    time = np.arange(patient.data.shape[1]) / patient.sfreq
    patient.data[0] += 100 * np.sin(2 * np.pi * 100 * time) * (time > ONSET)
    result = map_seizures(patient.raw())
    assert result.channels["ei"][0] > 10 and said(result, "--line-freq 50")


def test_misuse_from_python_gets_a_message(clean):
    power = np.random.default_rng(0).normal(size=(2, 640))
    with pytest.raises(SeegmapError, match="metres"):
        seegmap.map_log_power(power, power, [[0, 0, 0.01], [0, 0, 0.02]])
    with pytest.raises(SeegmapError, match="constant"):
        seegmap.map_log_power(power * [[1], [0]], power * [[1], [0]])
    with pytest.raises(SeegmapError, match="seegmap.MapSettings"):
        map_seizures(clean.edf, settings={"band": (60, 90)})
