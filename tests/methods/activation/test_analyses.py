"""The analyses across seizures, against counts by hand, pandas and planted seizures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seegmap import find_activation, read_result, save_result
from seegmap.methods.activation.analyses import (
    band_choices,
    rank_correlation,
    rejection_curve,
    window_choices,
    with_analyses,
)
from seegmap.methods.activation.windows import OnsetWindows
from seegmap.report.methods.activation import fill
from seegmap.report.methods.activation_analyses import add_across_seizures
from tests.support import Patient


class Figures(dict):
    """A page that keeps each figure's axes."""

    heading = text = table = tab = staticmethod(lambda *_, **__: None)

    def figure(self, name, figure, caption, print_only=False):
        self[name] = figure.axes


@given(st.integers(0, 1000))
def test_the_rank_correlation_equals_pandas(seed):
    values = np.random.default_rng(seed).normal(size=(2, 20)).round(1)
    values[1, : seed % 8] = np.nan
    found = rank_correlation(*values)
    assert found["rho"] == pytest.approx(pd.DataFrame(values.T).corr("spearman").iloc[0, 1])
    assert found["n_channels"] == 20 - seed % 8


def test_few_channels_get_an_exact_p_or_none():
    order = np.arange(5.0)
    assert rank_correlation(order, -order) == pytest.approx({"n_channels": 5, "rho": -1, "p": 2 / 120})
    tied = np.array([0.0, 0, 2, 1, 3])
    exact = stats.permutation_test(
        (tied,),
        lambda x: abs(stats.spearmanr(x, order)[0]),
        permutation_type="pairings",
        alternative="greater",
    )
    assert rank_correlation(order, tied)["p"] == pytest.approx(exact.pvalue)
    assert np.isnan(rank_correlation(order[:4], order[:4])["rho"])
    assert np.isnan(rank_correlation(order, np.zeros(5))["rho"])


def test_a_seizure_at_the_cutoff_is_rejected():
    curve = pd.DataFrame(rejection_curve(np.array([0, 2, 3, 10]) / 20)).set_index("cutoff")
    assert curve.loc[[0.01, 0.1, 0.11, 0.15, 0.16, 0.51], "n_kept"].tolist() == [1, 1, 2, 2, 3, 4]
    assert curve.loc[0.15, "share_kept"] == 0.5


def test_a_window_counts_only_the_seizures_that_could_have_chosen_it():
    ga, chosen = np.ones((3, 10, 75)), np.zeros((3, 10, 75), bool)
    ga[:, 9], ga[2, :, 60:] = np.nan, np.nan  # a low sampling rate, and a short seizure
    chosen[0, 3, 58:62] = chosen[1, 3, 59] = chosen[1, 5, 0] = True
    seizures = [OnsetWindows(g, g, c, np.zeros(4, bool), None) for g, c in zip(ga, chosen, strict=True)]
    cells = pd.DataFrame(window_choices(seizures)).set_index(["low", "duration"])
    assert len(cells) == 9 * 75 and cells["n_chosen"].sum() == 6
    assert cells.loc[(12, 15), ["n_seizures", "n_chosen"]].tolist() == [3, 2]
    assert cells.loc[(12, 16), "share"] == 1 / 2
    assert band_choices(seizures)["share"] == [0, 0, 0, 2 / 3, 0, 1 / 3, 0, 0, 0]


@pytest.fixture(scope="module")
def result():
    """Four like seizures, then one that is strongest in 13 other channels. The second lacks a channel."""
    patients = [Patient(seed, seconds=55, onset=25) for seed in range(5)]
    for each in patients:  # one patient's contacts keep their gains
        each.data = 50 * each.data / each.data[:, : round(20 * each.sfreq)].std(axis=1, keepdims=True)
    odd, first = patients[4].data, round(25 * patients[4].sfreq)
    odd[-14:-1, first:] *= 12
    raws = [each.raw() for each in patients]
    raws[1].drop_channels(patients[1].names[-1])
    return find_activation(raws, line_freq=50, artefact_mask=False)


def test_the_odd_seizure_stands_out_in_the_saved_tables(result, tmp_path):
    saved = read_result(save_result(result, tmp_path / "out", report=False))
    profiles = pd.DataFrame(saved.table("profiles"))
    wide = profiles.pivot(index="name", columns="seizure", values="nma")
    assert wide.isna().sum().tolist() == [0, 1, 0, 0, 0]
    assert profiles.groupby("seizure")["kept"].first().tolist() == [1, 1, 1, 1, 0]
    mean = wide.loc[result.names, :4].mean(axis=1)
    np.testing.assert_allclose(saved.table()["nma"], mean, atol=1e-6)
    for row in pd.DataFrame(saved.table("similarity")).itertuples():
        assert row.r_nma == pytest.approx(wide[row.first].corr(wide[row.second]), abs=1e-6)
        assert row.r_nma < 0.2 if row.second == 5 else row.r_nma > 0.4
        assert row.r_rise < 0.3 if row.second == 5 else row.r_rise > 0.6
    assert saved.table("rejection")["n_kept"][14] == 4
    assert saved.table("window-choices")["n_chosen"].sum() == saved.summary["n_onset_windows"] > 0
    timing = pd.DataFrame(saved.table("nma-ao")).query("onset == 'paper_ao'")
    assert timing["seizure"].tolist() == ["all", *"12345"]


def test_each_onset_is_correlated_with_nma(result):
    nma = result.measures["nma"]
    onsets = {"paper_ao": np.exp(-nma), "ao": np.where(nma >= np.sort(nma)[-6], nma, np.nan)}
    table = with_analyses(replace(result, measures=result.measures | onsets)).tables["nma-ao"]
    assert table["onset"][:2] == ["paper_ao", "ao"] and table["n_channels"][:2] == [len(nma), 6]
    assert table["rho"][:2] == pytest.approx([-1, 1])


def test_the_figures_draw_the_tables(result):
    add_across_seizures(drawn := Figures(), result)
    np.testing.assert_allclose(
        drawn["profiles"][1].images[0].get_array()[0], result.seizures[0].measures["nma"]
    )
    assert drawn["profiles"][0].get_yticklabels()[4].get_text() == "5 (rejected)"
    counts = np.mean([each.windows["ictal"].chosen for each in result.seizures], axis=0)
    np.testing.assert_allclose(drawn["window-choices"][0].images[0].get_array().filled(0), counts)


def test_the_report_leads_with_the_rise_and_draws_no_map_of_noise(tmp_path):
    patient = Patient(seconds=55, onset=25, seizure=False)
    result = find_activation(patient.raw(), patient.electrodes(tmp_path / "electrodes.tsv"), line_freq=50)
    fill(drawn := Figures(), result)
    assert next(iter(drawn)) == "rise-ao" and "rise-slices" not in drawn
    np.testing.assert_allclose(drawn["activation-01"][0].images[0].get_array(), result.rise_course[1])
