"""Overlap against outcome, and accuracy and onset windows over patients."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

from seegmap import MapSettings, SeegmapError, compare_result, group_results, map_log_power, save_result
from seegmap.methods.group.accuracy import roc_at
from seegmap.methods.group.gallery import gallery
from seegmap.methods.group.prognosis import good_outcomes
from seegmap.methods.group.stack import Sampled
from seegmap.results.cohort import Member
from seegmap.simulate.files import write_sphere
from seegmap.stats.logistic import exact_rank_p, firth_slope
from tests.support import FOCUS, SECOND_SITE, rows, said

RELEASED = Path(__file__).parents[2] / "released" / "format-1"
SITES = np.array([FOCUS, SECOND_SITE, (27, -16, -17), (40, 20, 30)])


@pytest.mark.parametrize("cells", [(4, 0, 0, 3), (5, 2, 1, 4), (0, 6, 2, 1)])
def test_firths_slope_and_limits_are_those_of_a_table_with_a_half_added(cells):
    values, yes = np.repeat([1.0, 1, 0, 0], cells), np.repeat([True, False] * 2, cells)
    a, b, c, d = np.array(cells) + 0.5
    slope, *limits = firth_slope(values, yes)
    assert slope == pytest.approx(np.log(a * d / (b * c)), abs=1e-3)

    def profile(at):
        base = np.linspace(-20, 20, 20001)
        terms = ((a, base + at), (b, -base - at), (c, base), (d, -base))
        return sum(n * stats.logistic.logcdf(x) for n, x in terms).max()

    assert [2 * (profile(slope) - profile(at)) for at in limits] == pytest.approx([3.841] * 2, abs=0.01)
    assert limits[0] < slope < limits[1]


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_the_rank_test_is_exact_and_the_roc_curve_has_the_aucs_area(seed):
    rng, yes = np.random.default_rng(seed), np.arange(11) < 4
    values = rng.normal(size=11) + yes
    expected = stats.mannwhitneyu(values[yes], values[~yes], method="exact").pvalue
    assert exact_rank_p(values, yes, 0) == pytest.approx(expected)
    tied = values.round()
    curve = roc_at(tied[yes], tied[~yes], np.linspace(0, 1, 2001))
    assert curve.mean() == pytest.approx(roc_auc_score(yes, tied), abs=2e-3)


def test_the_rank_test_of_a_large_group_is_near_the_exact_one():
    values, yes = np.random.default_rng(1).normal(size=40), np.arange(40) < 15
    expected = stats.mannwhitneyu(values[yes], values[~yes], method="exact").pvalue
    assert exact_rank_p(values, yes, 0) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("column", "good", "poor", "unknown"),
    [
        ("engel", ["I", "1A", "Class Ib", "1.0"], ["II", "IVB", "3"], ["NR", "0", "5"]),
        ("ilae", ["1", "1a", "2"], ["3", "6"], ["?"]),
        ("outcome", ["S", "Seizure-free", "Engel 1", "ILAE 2", "I"], ["F", "not seizure free"], ["0", "1"]),
    ],
)
def test_classes_of_outcome_are_read_by_their_scale(column, good, poor, unknown):
    members = [Member(name, None, {column: name}) for name in good + poor + unknown]
    assert good_outcomes(members, column, []) == dict.fromkeys(good, True) | dict.fromkeys(poor, False)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The focus is resected and labelled. Patients 5 to 7 also seize elsewhere, and 8 seizes only there."""
    root = tmp_path_factory.mktemp("study")
    write_sphere(root / "mask.nii.gz", FOCUS, 22)
    labels = pd.DataFrame({"name": list("1234"), "soz": [1, 0, 0, 0]})
    for number in range(10):
        power = np.random.default_rng(number).normal(size=(4, 440))
        power[[0, 2], 400:] += 9 * np.array([[number < 8], [5 <= number < 9]])
        result = map_log_power(power[:, 400:], power[:, :400], SITES, MapSettings(latencies=(0, 0, 4)))
        folder = save_result(result, root / f"sub-{number}" / "map", report=False)
        comparison = compare_result(folder, root / "mask.nii.gz", labels)
        save_result(comparison, folder.parent / "compare", report=False)
    lines = [f"sub-{n}\t{'I' if n < 5 else 'III'}\t{int(n < 5)}\n" for n in range(10)]
    (root / "participants.tsv").write_text("participant_id\tengel\tfree\n" + "".join(lines))
    return sorted(root.glob("sub-*")), root / "participants.tsv"


def test_perfect_separation_gets_an_exact_p_and_a_finite_interval(cli, study, tmp_path):
    folders, table = study
    flags = ["--outcome", "free", "--good", "1", "--permutations", 0, "--no-report"]
    printed = cli("group", *folders, "--participants", table, *flags, "--out", tmp_path).out
    test = rows(tmp_path / "outcome-test.tsv")[0]
    assert list(test.values())[:5] == ["firm_overlap", "0", "5", "4", "1"]  # the last has no firm voxel
    assert float(test["p"]) == pytest.approx(1 / 126) and test["auc"] == "1"
    assert 1 < float(test["odds_ratio_low"]) < float(test["odds_ratio"]) < float(test["odds_ratio_high"])
    assert "95% interval" in printed and "leaves out 1 patient" in printed


def test_unclear_classes_and_tiny_groups_are_named(study):
    folders, table = study
    unclear = group_results(folders[3:7], participants=table, outcome="free")
    assert "outcome-test" not in unclear.tables and said(unclear, "leaves out the classes 0, 1")
    assert "p cannot fall below 0.05" in " ".join(group_results(folders[3:7], participants=table).answer)
    with pytest.raises(SeegmapError, match="no patient has the outcome ia"):
        group_results(folders[3:7], participants=table, good="IA")


def test_accuracy_is_the_mean_of_the_planted_patients(study):
    tables = group_results(study[0], participants=study[1], permutations=0).tables
    means, curves = (
        pd.DataFrame(tables[name]).query("measure == 'firm_ei' and reference == 'soz'").set_index("patients")
        for name in ("accuracy", "roc")
    )
    found = means.loc["all", ["sensitivity", "sensitivity_sem", "specificity"]].tolist()
    assert found == pytest.approx([0.8, stats.sem([1] * 8 + [0] * 2), 1 - 4 / 30])
    assert means.loc["good outcome", ["n_patients", "sensitivity", "auc"]].tolist() == [5, 1, 1]
    assert curves.loc["all", "sensitivity"].mean() == pytest.approx(means.loc["all", "auc"], abs=0.01)


def test_windows_of_released_folders_are_counted(tmp_path):
    folders = [shutil.copytree(RELEASED / n / "activation", tmp_path / n) for n in ("sub-01", "sub-02")]
    for folder, cells in zip(folders, ([0, 1], [1]), strict=True):
        table = pd.read_csv(folder / "onset-windows.tsv", sep="\t")
        table["chosen"] = (table.index.isin(cells) | (table["period"] != "ictal")).astype(int)
        table.to_csv(folder / "onset-windows.tsv", sep="\t", index=False)
    result = group_results(folders)
    shares, bands = result.tables["window-choices"]["share"], result.tables["band-choices"]
    assert shares[:2] == [0.5, 1] and not any(shares[2:])
    assert [low for low, share in zip(bands["low"], bands["share"], strict=True) if share] == [1, 1]
    assert "favours loud contacts" in " ".join(result.answer)
    (folders[0] / "onset-windows.tsv").unlink()
    assert said(group_results(folders), "onset windows of sub-01 are not counted")


def test_a_large_group_keeps_a_bounded_spread_of_maps():
    one = Sampled(np.zeros((1, 3)), np.ones((1, 1)), np.ones((1, 1)))
    names = [each.patient for each in gallery([str(n) for n in range(500)], [one] * 500, 0)]
    assert len(set(names)) == len(names) == 60 and (names[0], names[-1]) == ("0", "499")
