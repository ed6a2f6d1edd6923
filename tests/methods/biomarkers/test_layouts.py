"""Thresholds on other layouts than the reference's, and the sdDTF's freedom from the layout."""

import json
import shutil
from itertools import combinations
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seegmap import SeegmapError, apply_biomarker_rule, find_biomarkers, save_result
from seegmap.methods.biomarkers.layout import expected_maximum
from tests.support import said

RELEASED = Path(__file__).parents[2] / "released/format-1"
NETWORK = ("plv", "pli", "gc", "sddtf")


def noise(seed, count, seconds=10):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(count, 256 * seconds)) * np.exp(rng.normal(0, 0.3, (count, 1)))


def driven(seed, count):
    data = noise(seed, count)
    data[0] /= data[0].std()
    data[[3, 5], 4:] += data[0, :-4]
    return data


def measure(data, markers=NETWORK, names=None, **options):
    info = mne.create_info(names or [f"A{row + 1}" for row in range(len(data))], 256, "ecog")
    raw = mne.io.RawArray(data * 2e-5, info, verbose="error")
    return find_biomarkers(raw, markers=markers, line_freq=0, **options)


@pytest.fixture(scope="module")
def cured():
    return {f"C{seed}": measure(noise(seed, 20), grid="4x5", stage="post") for seed in range(5)}


@pytest.fixture(scope="module")
def rule(cured):
    return apply_biomarker_rule(cured, cured=list(cured))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(-5, 5), min_size=1, max_size=8), st.integers(1, 9))
def test_the_expected_maximum_is_the_mean_over_subsets(values, drawn):
    expected = np.mean([max(subset) for subset in combinations(values, min(drawn, len(values)))])
    assert expected_maximum(np.array([*values, np.nan]), drawn) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("count", "options"), [(8, {}), (15, {"grid": "3x5"}), (20, {"grid": "4x5", "bad": ["A8", "A12", "A19"]})]
)
def test_another_layout_detects_a_driver_and_not_noise(rule, count, options):
    quiet = measure(noise(count, count), thresholds=rule, **options).channels
    assert quiet["detected"].mean() < 0.15
    if count == 8:
        assert (quiet["plv"] > rule.thresholds["all"]["plv"]).mean() > 0.5  # as the paper's rule would
    assert measure(driven(count, count), thresholds=rule, **options).channels["detected"][0]


def test_the_references_own_layout_keeps_the_papers_rule(rule):
    found = measure(driven(7, 20), ["plv"], grid="4x5", thresholds=rule).channels
    assert "plv_link" not in found
    assert list(found["detected"]) == list(found["plv"] > rule.thresholds["all"]["plv"])


def test_a_cohort_of_unlike_layouts_and_its_figures(cured, tmp_path):
    (tmp_path / "l.tsv").write_text("name\tresected\nA1\t1\nA2\t1\nA3\t1\n")
    tested = {
        name: measure(data, labels=tmp_path / "l.tsv")
        for name, data in (("noise", noise(8, 8)), ("driver", driven(8, 8)))
    }
    found = apply_biomarker_rule(cured | tested, cured=list(cured))
    detection = found.tables["detection"]
    assert (detection["combined"], detection["combined_paper"]) == ([False, True], [True, True])
    single = measure(driven(8, 8), labels=tmp_path / "l.tsv", thresholds=found)
    above = single.channels["detected"]  # the first two pairs were resected
    counts = f"{above[:2].sum()} of the {above.sum()} channels above a threshold"
    assert single.answer[-1].startswith(counts) and single.answer[-1].endswith("of the 2 resected channels.")
    assert found.answer[1].startswith(f"{above[:2].sum()} of") and "of the 4 resected" in found.answer[1]
    out = save_result(found, tmp_path / "rule")
    for name in ("patient-maxima", "markers-by-patient", "combined-marker"):
        assert (out / f"figures/{name}.png").exists()
    assert apply_biomarker_rule(tested, thresholds=out).tables["detection"]["combined"] == [False, True]


def test_an_average_of_other_contacts_is_not_judged_by_phase_locking():
    options = {"markers": ["plv", "pli"], "montage": "average"}
    rule = apply_biomarker_rule({"C": measure(noise(0, 20), stage="post", **options)}, cured=["C"])
    found = measure(noise(1, 6), thresholds=rule, **options)
    assert "above_pli" in found.channels and "above_plv" not in found.channels
    assert said(found, "no threshold for phase-locking value")


def test_released_thresholds_hold_on_their_own_layout_only(tmp_path):
    limit = json.loads((RELEASED / "rule/thresholds.json").read_text())["thresholds"]["pli"]
    found = measure(driven(0, 8), ["pli"], thresholds=RELEASED / "rule/thresholds.json").channels
    assert list(found["detected"]) == list(found["pli"] > limit)
    alone = shutil.copy(RELEASED / "rule/thresholds.json", tmp_path)
    for count, thresholds in ((6, RELEASED / "rule"), (8, alone)):
        with pytest.raises(SeegmapError, match="this layout.*seegmap group"):
            measure(noise(0, count), ["pli"], thresholds=thresholds)
    again = apply_biomarker_rule(sorted(RELEASED.glob("sub-*/biomarkers")), cured=["sub-02"])
    assert measure(driven(0, 6), ["pli"], thresholds=again).channels["detected"][0]


@pytest.mark.parametrize("montage", ["bipolar", "average"])
def test_the_sddtf_of_noise_is_even_where_the_papers_is_not(montage):
    found = measure(noise(3, 20), ["sddtf", "sddtf_paper"], grid="4x5", montage=montage).channels
    ours, papers = (found[name].max() / found[name].min() for name in ("sddtf", "sddtf_paper"))
    assert ours < 1.5 and papers > 2


def test_the_sddtf_finds_a_driver_in_a_file_of_pairs():
    data, names = driven(4, 10)[::-1], [f"A{n}-A{n + 1}" for n in range(1, 10)]
    found = measure(data[:-1] - data[1:], ["sddtf"], names)
    assert found.summary["adapted"]["sddtf_contacts"] == 10 and found.channels["sddtf"].argmax() == 8
