"""The calibrated test, the baseline check, random effects and the ImaGIN preset."""

import json

import mne
import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from seegmap import MapSettings, SeegmapError, map_log_power, map_seizures
from seegmap.methods.map.calibrated import calibrated_tests
from seegmap.methods.map.log_power import features_from_arrays
from seegmap.notes import Notes
from seegmap.simulate.patient import write_demo_patient
from tests.support import FOCUS, Patient, column, rows, said, shared, summary, value_at

CALIBRATED = MapSettings(inference="calibrated")


def drifting(rng, count=40, shared_drift=False):
    """Return log-power whose level drifts with a time constant of 2 s: seizure, then baseline."""
    slow = signal.lfilter([0.31], [1, -0.95], rng.normal(size=(1 if shared_drift else count, 1000)))
    power = rng.normal(0, 0.5, (count, 1000)) + slow * (
        0.4 if shared_drift else rng.uniform(0, 0.6, (count, 1))
    )
    return power[:, 760:], power[:, 160:560]


@pytest.mark.parametrize("shared_drift", [False, True])
def test_calibration_holds_under_drift_where_ar1_fails(shared_drift):
    rng = np.random.default_rng(0)
    runs = [drifting(rng, shared_drift=shared_drift) for _ in range(60)]
    hits = [
        [map_log_power(*run, None, s).at_channels.significant.any() for s in (None, CALIBRATED)]
        for run in runs
    ]
    default, calibrated = np.mean(hits, axis=0)
    assert default > 0.4 and calibrated <= 0.1


@pytest.mark.parametrize("seconds", [30, 6, 2])
def test_calibration_holds_on_real_minutes_and_finds_a_rise(seconds):
    held_out = sorted(shared("data/mni-atlas").glob("*_electrodes.tsv"))[1::2]
    alarms, finds = [], []
    for table in held_out:
        raw = mne.io.read_raw_edf(min(table.parent.glob(f"{table.name[:4]}_*.edf")), verbose="error")
        spectra = signal.spectrogram(raw.get_data(), 200, "hann", 20, 0, 40)[2]
        power = np.log(spectra[:, 12:17].mean(axis=1))  # 60 to 80 Hz, every 0.1 s
        seizure, baseline = power[:, 350:], power[:, 310 - 10 * seconds : 310]
        alarms.append(map_log_power(seizure, baseline, None, CALIBRATED).at_channels.significant.any())
        risen = map_log_power(seizure + np.log(20), baseline, None, CALIBRATED)
        finds.extend(risen.at_channels.significant[:, 0])
    assert len(alarms) == 17 and sum(alarms) <= 2 and np.mean(finds) > 0.85


def steady(seed=0, count=20):
    power = np.random.default_rng(seed).normal(0, 0.5, (count, 540))
    return power[:, 300:], power[:, :300]


def test_spikes_and_a_burst_are_not_firm_but_a_brief_rise_and_a_ramp_are():
    seizure, baseline = steady()
    seizure[0, ::7] += 8
    seizure[1, 60:68] += 8
    seizure[2, :25] += 3
    seizure[3] += np.linspace(0, 4, 240)
    seizure[4, 100:] += 2
    baseline[4, 50:60] += 8
    significant = map_log_power(seizure, baseline, None, CALIBRATED).at_channels.significant
    assert np.flatnonzero(significant.any(axis=1)).tolist() == [2, 3, 4]
    assert significant[2, 0] and not significant[3, 0] and significant[4].argmax() in (4, 5)


@pytest.mark.parametrize("rise", [1.3, 30])
def test_a_lone_channel_gives_voxels_near_it_however_strong_it_is(rise):
    seizure, baseline = steady(count=12)
    positions = np.array([[-20 - 3.5 * k, -20, -10] for k in range(12)])
    seizure[5] += rise
    result = map_log_power(seizure, baseline, positions, CALIBRATED)
    at_contacts = value_at(result.image("desc-delay_map"), positions)
    assert at_contacts[5] == 0 and np.isnan(at_contacts[[0, 1, 2, 8, 9, 10, 11]]).all()
    assert (result.at_voxels.t.max(axis=0) <= result.at_channels.t.max(axis=0)).all()


def test_a_channel_is_pooled_over_the_seizures_that_have_it():
    whole = features_from_arrays(*steady(), 0, CALIBRATED, Notes())
    fewer = whole.aligned(whole.names[1:], None, whole.latencies).aligned(whole.names, None, whole.latencies)
    alone, pooled = (calibrated_tests(each, None, CALIBRATED)[0].t for each in ([whole], [whole, fewer]))
    np.testing.assert_allclose(pooled[0], alone[0])
    np.testing.assert_allclose(pooled[1:], np.sqrt(2) * alone[1:], rtol=0.02)


def test_the_real_seizure_is_calibrated_within_the_clinicians_zone():
    files = [shared(f"data/ecog-seizure/{name}") for name in ("seizure.edf", "electrodes.tsv")]
    zone = {row["name"] for row in rows(shared("data/ecog-seizure/labels.tsv")) if row["soz"] == "1"}
    result = map_seizures(*files, CALIBRATED, onset=6.4, baseline=(-5.9, -0.4), montage="average")
    passed = set(np.array(result.names)[result.at_channels.significant.any(axis=1)])
    assert len(passed) >= 4 and len(passed & zone) >= 0.8 * len(passed)


@given(st.integers(0, 100), st.floats(0, 20))
def test_calibrated_t_ignores_each_channels_gain(seed, spread):
    rng = np.random.default_rng(seed)
    run, gains = drifting(rng, 10), rng.normal(0, spread, (10, 1))
    moved = map_log_power(*(part + gains for part in run), None, CALIBRATED)
    np.testing.assert_allclose(
        moved.at_channels.t, map_log_power(*run, None, CALIBRATED).at_channels.t, atol=1e-6
    )


def test_calibrated_p_covers_every_latency(clean):
    result = map_seizures(clean.edf, None, CALIBRATED)
    df = result.summary["windows"][0]["df"]
    np.testing.assert_allclose(
        result.channels["p_fwe"], np.minimum(1, 44 * 11 * stats.t.sf(result.channels["ei"], df))
    )


def test_calibration_finds_the_demos_seizures_pooled_and_alone(cli, tmp_path):
    recordings, electrodes = write_demo_patient(tmp_path)
    out = tmp_path / "out"
    cli(
        "map",
        *recordings,
        "--electrodes",
        electrodes,
        "--inference",
        "calibrated",
        "--no-report",
        "--out",
        out,
    )
    for folder in (out, out / "seizure-01", out / "seizure-02"):
        assert value_at(folder / "desc-delay_map.nii.gz", [FOCUS])[0] == 0


def test_calibration_runs_on_a_two_second_baseline(clean):
    short = map_seizures(clean.edf, None, CALIBRATED, baseline=(-22, -20)).at_channels
    long = map_seizures(clean.edf, None, CALIBRATED).at_channels
    assert short.significant.any() and short.t.max() < long.t.max()
    assert not (short.significant & ~long.significant).any()


def test_the_baseline_check_names_each_fault_and_rarely_cries_wolf():
    rng = np.random.default_rng(1)
    steady = rng.normal(size=(60, 30, 640))
    assert sum(bool(map_log_power(power[:, 400:], power[:, :400]).warnings) for power in steady) <= 4
    time = np.arange(640)
    faults = {
        "alone gives significant channels": 1.5 * ((time > 120) & (time < 160)),
        "drifts": -time / 300,
        "seizure's start": 2.0 * (time > 320),
    }
    for message, change in faults.items():
        power = steady[0].copy()
        power[3] += change
        result = map_log_power(power[:, 400:], power[:, :400])
        assert said(result, message) and said(result, "--baseline")
        assert said(result, "seizure's start") == (message == "seizure's start")
        assert not result.summary["baseline_check"][0]["passed"]


@pytest.mark.parametrize("montage", ["bipolar", "average"])
def test_the_real_seizures_late_mark_is_noticed(montage):
    files = [shared(f"data/ecog-seizure/{name}") for name in ("seizure.edf", "electrodes.tsv")]
    for baseline in ((-10, 0), (-9.7, -0.4)):
        assert said(
            map_seizures(*files, baseline=baseline, montage=montage, keep_mark=True),
            "seems to hold the seizure's start",
        )
    assert not said(
        map_seizures(*files, onset=6.4, baseline=(-5.9, -0.4), montage=montage), "seizure's start"
    )


@pytest.mark.parametrize("settings", [{"band": (4, 8)}, {"step": 0.02}, {"window": 10}])
def test_settings_that_ar1_does_not_suit_get_a_warning(settings, clean):
    assert said(map_seizures(clean.edf, None, MapSettings(**settings)), "AR(1)")
    assert not said(clean.result, "AR(1)")


def test_random_effects_are_a_one_sample_test_of_the_ei_maps(clean):
    raws = [Patient(seed).raw() for seed in range(6)]
    settings = MapSettings(effects="random")
    result = map_seizures(raws, clean.electrodes, settings)
    expected = stats.ttest_1samp([each.at_voxels.t for each in result.seizures], 0).statistic
    np.testing.assert_allclose(result.at_voxels.t, expected, atol=1e-8)
    assert result.image().header.get_intent()[1] == (5,) and said(result, "10 or more")
    assert value_at(result.image("desc-delay_map"), [FOCUS])[0] == 0
    with pytest.raises(SeegmapError, match="at least 3"):
        map_seizures(raws[:2], clean.electrodes, settings)


def test_the_imagin_preset_reproduces_imagin(cli, tmp_path):
    folder, out = shared("reference/imagin"), tmp_path / "out"
    info = mne.create_info([row["name"] for row in rows(folder / "channels.tsv")], 512, "seeg")
    for name in ("seizure", "baseline"):
        data = np.load(folder / f"{name}_int16.npy") * 1e-7
        mne.io.RawArray(data, info, verbose="error").save(tmp_path / f"{name}_raw.fif", verbose="error")
    printed = cli(
        "map", tmp_path / "seizure_raw.fif", "--baseline-file", tmp_path / "baseline_raw.fif", "--onset", 2,
        "--electrodes", folder / "channels.tsv", "--preset", "imagin", "--no-report", "--out", out,
    )  # fmt: skip
    assert "not controlled" in printed.err
    mask = nib.load(folder / "mask.nii.gz").get_fdata() > 0
    centres = np.array([-78, -112, -70]) + 3 * np.argwhere(mask)  # where ImaGIN computed, not where it says
    ours = value_at(out / "stat-t_statmap.nii.gz", centres)
    theirs = nib.load(folder / "default_iid_spmT.nii.gz").get_fdata()[mask]
    assert summary(out)["n_voxels"] == mask.sum() and np.isfinite(column(out / "channels.tsv", "ei")).all()
    assert min(np.corrcoef(ours[:, k], theirs[:, k])[0, 1] for k in range(11)) >= 0.999
    np.testing.assert_allclose(ours, theirs, atol=0.01)
    thresholds = [window["u_fwe"] for window in json.loads((folder / "default_iid_results.json").read_text())]
    np.testing.assert_allclose(summary(out)["thresholds"], thresholds, atol=0.05)
    delays = [
        value_at(out / "desc-delay_map.nii.gz", centres),
        nib.load(folder / "default_iid_delay.nii.gz").get_fdata()[mask],
    ]
    assert np.isclose(*delays, equal_nan=True).mean() > 0.995


def test_a_preset_yields_to_a_given_setting():
    settings = MapSettings(preset="imagin", window=4.0)
    assert (settings.window, settings.step, settings.voxel_size, settings.smoothing) == (4, 0.2, 3, 5)
