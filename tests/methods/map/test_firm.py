"""Firm findings, and the ways in which a map could lose its focus, against planted truths."""

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import seegmap
from seegmap import MapSettings, map_log_power, map_seizures
from seegmap.cli.main import main
from seegmap.simulate.files import write_electrodes
from tests.support import FOCUS, ONSET, Patient, column, rows, said, summary, value_at

LINE = np.outer(np.arange(4) * 30.0, [1, 0, 0]) + [-44, -20, 0]


def test_a_slight_rise_is_weak_and_a_large_one_firm(tmp_path):
    power = np.random.default_rng(0).normal(scale=0.2, size=(4, 640))
    power[0, 400:] += 3
    power[2, 400:] += 0.2
    result = map_log_power(power[:, 400:], power[:, :400], LINE)
    out = seegmap.save_result(result, tmp_path / "map", report=False)
    np.testing.assert_array_equal(column(out / "channels.tsv", "delay")[[0, 2]], [0, 0])
    np.testing.assert_array_equal(column(out / "channels.tsv", "firm_delay"), [0, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(value_at(out / "desc-firmdelay_map.nii.gz", LINE[[0, 2]]), [0, np.nan])
    firm, paper = (nib.load(out / f"stat-t_desc-{d}_statmap.nii.gz").get_fdata() for d in ("firm", "fwe"))
    assert 0 < np.count_nonzero(firm) < np.count_nonzero(paper)
    np.testing.assert_array_equal(firm[firm != 0], paper[firm != 0])
    assert {(row["nearest_channel"], row["firm"]) for row in rows(out / "clusters.tsv")} >= {
        ("1", "1"),
        ("3", "0"),
    }
    assert {row["name"] for row in rows(out / "ei-by-latency.tsv") if row["firm"] == "1"} == {"1"}
    assert [row["peak_channel"] for row in rows(out / "regions.tsv") if row["order"] != "n/a"] == ["1"]


def test_the_preset_keeps_the_papers_reach_and_says_why_nothing_is_firm(clean):
    result = map_seizures(clean.edf, clean.electrodes, MapSettings(preset="imagin"))
    assert result.settings.reach is None and MapSettings(preset="imagin", reach=15).reach == 15
    assert "calibrated" in result.summary["firm"]["reason"] and "firm_delay" not in result.channels
    assert not any("firm" in name for name in result.image_names)


@pytest.mark.parametrize(("flags", "reach"), [([], 15), (["--reach", "any"], None), (["--reach", "25"], 25)])
def test_the_reach_on_the_command_line(clean, tmp_path, flags, reach):
    words = [
        "map",
        str(clean.edf),
        "--electrodes",
        str(clean.electrodes),
        "--no-report",
        "--out",
        str(tmp_path),
    ]
    assert main([*words, *flags]) == 0
    assert summary(tmp_path)["settings"]["reach"] == reach


@pytest.mark.parametrize("effects", ["fixed", "random"])
def test_a_focus_that_is_bad_in_one_seizure_is_pooled_over_the_others(clean, effects):
    raws = [Patient(seed=seed).raw() for seed in (1, 2, 3, 4)]
    raws[0].info["bads"] = ["LB1", "LB2", "LB3", "LB4"]
    result = map_seizures(raws, clean.electrodes, MapSettings(effects=effects), traces=False)
    row = result.names.index("LB2-LB3")
    assert result.channels["n_seizures"][row] == 3 and result.channels["n_seizures"].max() == 4
    own = [each.channels["ei"][each.names.index("LB2-LB3")] for each in result.seizures[1:]]
    if effects == "fixed":
        assert result.channels["ei"][row] == pytest.approx(sum(own) / np.sqrt(3), rel=0.05)
        assert value_at(result.image("stat-t_desc-firm_statmap"), [FOCUS])[0, 0] > 15
    else:
        expected = stats.ttest_1samp(own, 0, alternative="greater").pvalue
        assert stats.t.sf(result.channels["ei"][row], 3) == pytest.approx(expected, rel=1e-6)


def test_contacts_without_coordinates_are_tested_but_not_drawn(clean, tmp_path):
    patient = clean.patient
    kept = [row for row, name in enumerate(patient.names) if not name.startswith("LB")]
    table = write_electrodes(tmp_path / "e.tsv", [patient.names[r] for r in kept], patient.positions[kept])
    result = map_seizures(clean.edf, table)
    np.testing.assert_array_equal(result.channels["ei"], clean.result.channels["ei"])
    best = result.channels["ei"].argmax()
    assert result.channels["firm"][best] and np.isnan(result.channels["x"][best])
    assert not result.firm_voxels[:, 0].any() and said(result, "no image shows them")
    activation = seegmap.find_activation(clean.edf, table)
    assert "LB2" in " ".join(activation.names) and np.isfinite(activation.image("desc-nma_map").dataobj).any()


def test_a_grid_with_unplaced_contacts_has_no_pair_across_rows():
    from seegmap.signals.montage import neighbour_pairs

    positions = np.array([(10.0 * (n % 4), 10.0 * (n // 4), 0) for n in range(16)])
    positions[[3, 8]] = np.nan
    near, _ = neighbour_pairs(["G"] * 16, range(1, 17), positions)
    assert near == [(n, n + 1) for n in range(15) if n % 4 != 3]


def test_ei_describes_the_first_latency_from_the_onset_on(clean):
    result = map_seizures(clean.edf, settings=MapSettings(latencies=(-8, 8, 4)))
    np.testing.assert_allclose(result.channels["ei"], clean.result.channels["ei"], atol=0.1, rtol=0.03)


@pytest.mark.parametrize("late", [3, 14])
def test_a_late_mark_is_noticed(clean, late):
    result = map_seizures(clean.edf, onset=ONSET + late, baseline=(-60, -30))
    assert result.earlier.start == pytest.approx(-late, abs=0.4) and not result.earlier.at_limit
    assert result.earlier.names[0].startswith("LB") and said(result, "try --onset 6")
    assert clean.result.earlier is None


def test_a_start_beyond_the_clean_signal_is_given_as_a_bound(clean):
    raw = clean.patient.raw([(ONSET + 8, 0, "seizure onset"), (ONSET - 1, 4, "BAD_movement")])
    earlier = map_seizures(raw).earlier
    assert earlier.at_limit and earlier.start == pytest.approx(-5, abs=0.5)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(25, 150), st.booleans())
def test_only_activity_that_lasts_is_an_earlier_start(seed, lead, lasts):
    power = np.random.default_rng(seed).normal(scale=0.3, size=(4, 900))
    power[1, slice(660 - lead, 900) if lasts else slice(610 - lead, 650 - lead)] += 4
    earlier = map_log_power(power[:, 400:], power[:, :400], start=-26).earlier
    if lasts:
        assert earlier.names == ["2"] and earlier.start == pytest.approx(-lead / 10, abs=0.25)
    else:
        assert earlier is None
