"""Activation against its formulas, a reference number and planted truth."""

import re

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import seegmap
from seegmap import ActivationSettings, find_activation
from seegmap.methods.activation.windows import find_onset_windows
from seegmap.signals.artefacts import common_score
from seegmap.signals.bank import Spectrum
from seegmap.simulate import onsets
from seegmap.stats import activation
from seegmap.stats.change import page_hinkley
from tests.support import FOCUS, ONSET, SECOND_SITE, Patient, column, rows, said, shared, value_at


def test_the_reference_value():
    data = np.random.default_rng(0).standard_normal((100, 90000))
    assert seegmap.mean_activation(data, 500, (0, 40), (60, 120)).std() == pytest.approx(
        0.0481035802331308, abs=1e-9
    )


@given(st.integers(500, 1500), st.floats(1, 20), st.floats(1.05, 6))
def test_fast_power_equals_one_hilbert_transform_a_band(n_samples, low, ratio):
    data = np.random.default_rng(0).normal(size=(2, n_samples))
    frequencies, expected, edge = np.fft.rfftfreq(n_samples, 1 / 250.7), 0, low
    while edge < low * ratio:
        inside = (frequencies >= edge) & (frequencies < min(1.1 * edge, low * ratio))
        expected += np.abs(signal.hilbert(np.fft.irfft(np.fft.rfft(data) * inside, n_samples))) ** 2
        edge *= 1.1
    np.testing.assert_allclose(Spectrum(data, 250.7).power(low, low * ratio), expected, atol=1e-12)


def test_padding_keeps_the_scale_and_stops_the_wrap():
    time = np.arange(5000) / 250
    power = Spectrum((3 * np.sin(2 * np.pi * 42 * time) * (time > 10))[None], 250, padding=2).power(3, 100)[0]
    assert power[3500:4000].mean() == pytest.approx(9, rel=0.02) and power[:50].max() < 0.05


@given(st.integers(2, 6), st.integers(4, 30), st.integers(30, 100))
def test_the_artefact_score_equals_its_correlation_matrices(count, width, n_samples):
    power = np.random.default_rng(0).exponential(size=(count, n_samples))
    expected = np.full(n_samples, np.nan)
    for first in range(n_samples - width + 1):
        window = power[:, first : first + width]
        expected[first + width // 2] = np.corrcoef(window)[np.triu_indices(count, 1)].mean() * window.mean()
    np.testing.assert_allclose(common_score(power, width), expected, atol=1e-9)


@given(st.integers(0, 1000))
def test_the_dense_set_equals_a_literal_search(seed):
    nma = np.random.default_rng(seed).normal(size=(3, 9)) * np.array([0.05] * 5 + [2] * 4)
    nma[0, 2] = np.nan
    met = []
    for first in range(9):
        members = [first]
        while len(members) < 9:
            members = min(
                ([*members, c] for c in range(9) if c not in members), key=lambda m: np.nanstd(nma[:, m])
            )
            met += [members] * (len(members) >= 3)
    expected = min(met, key=lambda members: np.nanstd(nma[:, members]) / len(members))
    assert np.flatnonzero(activation.dense_set(nma)).tolist() == sorted(expected)


def test_an_onset_needs_a_lasting_rise():
    above = np.zeros(1000, dtype=bool)
    above[100:190] = above[400:] = True
    above[450:454] = False
    assert activation.sustained_onset(above, 100) == 400
    assert activation.sustained_onset(above[:480], 100) is None


def test_entropy_and_levels_match_scipy():
    ma = np.random.default_rng(0).exponential(size=50)
    counts = activation.activation_levels(ma, 10)[1]
    assert activation.entropy(counts) == pytest.approx(stats.entropy(np.histogram(ma, 10)[0]))


def test_each_band_keeps_its_first_run_of_windows():
    ma = np.random.default_rng(0).normal(0, 0.1, (10, 75, 40))
    ma[2, 5:8, :2], ma[2, 20:24, 10], ma[6, 30, 3] = 50, 90, 40
    ma[8, 1, :20] = 70  # strong but widespread
    found = find_onset_windows(ma, ActivationSettings())
    assert np.argwhere(found.chosen).tolist() == [[2, 5], [2, 6], [2, 7], [6, 30]]
    assert np.flatnonzero(found.zone).tolist() == [0, 1, 3]
    ma[[2, 6]] = 0
    assert "widespread" in find_onset_windows(ma, ActivationSettings()).reason


@given(st.integers(30, 200))
def test_page_hinkley_finds_a_step(start):
    series = np.random.default_rng(start).normal(size=300) + 12 * (np.arange(300) >= start)
    assert abs(page_hinkley(series, 2, 50)[0] - start) <= 2 and page_hinkley(series[:start], 2, 50) is None


@pytest.mark.parametrize("pattern", onsets.PATTERNS)
def test_the_zone_is_found_whatever_the_band(pattern):
    rng = np.random.default_rng(0)
    zone, spread = onsets.choose_zones(rng, 60)
    data = onsets.patterned_seizure(rng, pattern, zone, spread, np.ones(60), 256)
    raw = mne.io.RawArray(
        data * 1e-6, mne.create_info([f"A{n}" for n in range(60)], 256, "seeg"), verbose="error"
    )
    result = find_activation(raw, onset=onsets.ONSET)
    found = result.channels
    assert (found["soz"] == zone).all() and said(result, "first 30 s")
    assert found["paper_soz"][zone].all() and found["paper_soz"][~zone].mean() <= 0.1
    assert found["sow_nma"][zone].min() > found["sow_nma"][~zone].max()
    assert np.nanmax(found["ao"][zone]) < 1.5 < 5 < np.nanmedian(found["ao"][spread])
    if pattern == "fast":
        assert zone[found["bartolomei"].argmax()] and found["bartolomei"][~zone].max() < 0.3


def test_noise_has_no_zone():
    result = find_activation(Patient(seizure=False).raw())
    assert not result.channels["soz"].any() and said(result, "no clear start")
    assert np.isnan(result.channels["ao"]).all() and not result.channels["bartolomei"].any()


def strong(seed=0, rows=(13, 14), seconds=90.0, onset=ONSET):
    patient = Patient(seed, seconds, onset=onset, seizure=False)
    time = np.arange(patient.data.shape[1]) / 256
    patient.data[list(rows)] += 200 * np.sin(2 * np.pi * 20 * time) * (time >= onset)
    return patient


def test_a_loud_channel_leads_only_with_the_pooled_baseline():
    patient = strong()
    patient.data[40] *= 6
    pooled, own = (
        find_activation(patient.raw(), None, ActivationSettings(baseline_scope=s, confirm=False))
        for s in ("pooled", "channel")
    )
    assert pooled.channels["ma"].argmax() == 40 and said(pooled, "resting power differs widely")
    assert said(pooled, "already above the threshold")
    assert own.channels["ma"].argmax() in (13, 14) and abs(own.channels["ma"][40]) < 1


def test_band_period_and_mask():
    patient = strong()

    def ma(**settings):
        return find_activation(
            patient.raw(), None, ActivationSettings(baseline_scope="channel", **settings), traces=False
        ).channels["ma"]

    assert (
        ma(band=(15, 30))[13] > 20 and abs(ma(band=(60, 100))[13]) < 1 and abs(ma(period=(-15, -5))[13]) < 1
    )
    patient.data[:, 70 * 256 : 70 * 256 + 10] += 3000
    assert np.median(ma()) < 0.5 * np.median(ma(artefact_mask=False))


def test_an_unlike_seizure_is_rejected_by_name():
    raws = [strong(seed).raw() for seed in range(6)] + [strong(9, range(24, 40)).raw()]
    raws[0].info["bads"] = ["LA1"]
    result = find_activation(raws, traces=False)
    assert result.summary["rejected_seizures"] == ["seizure 7 (Raw at 62 s)"] and said(result, "seizure 7")
    found = dict(zip(result.names, result.channels["nma"], strict=True))
    each = [dict(zip(s.names, s.channels["nma"], strict=True)) for s in result.seizures[:6]]
    assert found["LB2"] == pytest.approx(np.mean([nma["LB2"] for nma in each]))
    assert found["LA1"] == pytest.approx(np.mean([nma["LA1"] for nma in each[1:]]))


def test_the_command_writes_overlays_and_figures(cli, clean, tmp_path):
    cli(
        "activation",
        clean.edf,
        "--electrodes",
        clean.electrodes,
        "--band",
        60,
        100,
        "--baseline-scope",
        "channel",
        "--ao-z",
        3,
        "--out",
        tmp_path,
    )
    saved = seegmap.read_result(tmp_path)
    nma, ao = saved.image("desc-nma_map"), saved.image("desc-ao_map")
    assert not (nma.affine[:3, 3] % 4).any() and value_at(nma, [FOCUS])[0] > 2
    np.testing.assert_array_equal(
        np.isnan(nma.get_fdata()), saved.image("desc-coverage_mask").get_fdata() == 0
    )
    at_focus, later, never = value_at(ao, [FOCUS, SECOND_SITE, (50, -17, -15)])
    assert at_focus < 1 and 8.5 < later < 12 and np.isnan(never)
    assert value_at(saved.image("desc-soz_map"), [FOCUS, (50, -17, -15)]).tolist() == [1, 0]
    assert np.nanstd(column(tmp_path / "channels.tsv", "nma")) == pytest.approx(1)
    assert len([row for row in rows(tmp_path / "onset-windows.tsv") if row["period"] == "preictal"]) == 9 * 75
    at_focus, far = value_at(saved.image("desc-rise_map"), [FOCUS, (50, -17, -15)])
    assert at_focus > 3 > 0 > far and list(tmp_path.glob("figures/rise*.png"))


def test_the_real_seizure_runs_and_its_loud_channels_are_flagged(cli, tmp_path):
    path = shared("data/ecog-seizure/seizure.edf")
    printed = cli(
        "activation", path, "--onset", 6.4, "--baseline", -5.9, -0.4, "--no-report", "--out", tmp_path
    )
    assert "resting power differs widely" in printed.err and not list(tmp_path.glob("*.nii.gz"))
    assert np.isfinite(column(tmp_path / "channels.tsv", "ma")).all()
    assert "power falls" in printed.err and re.search("Onset zone: (?=.*C49)(?=.*C58)", printed.out)


def test_a_bad_segment_over_the_onset_gets_a_warning():
    assert said(
        find_activation(strong().raw([(ONSET, 0, "onset"), (ONSET - 1, 6, "bad")])), "from 0.0 to 5.0 s"
    )
