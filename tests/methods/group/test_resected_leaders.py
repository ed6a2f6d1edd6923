"""The outcome test of patients who have resected contacts and no mask."""

import json

import numpy as np
import pandas as pd
import pytest

from seegmap import MapSettings, compare_result, group_results, map_log_power, save_result
from seegmap.simulate.files import write_sphere
from tests.earlier import as_first_release
from tests.support import said

NAMES = list("ABCDEF")
POSITIONS = np.array([(-30.0, y, 0) for y in range(-60, 60, 20)])
RESECTED = [4, 4, 3, 3, 2, 1, 1, 0]  # of each patient's four leading channels; F is always resected too
ENGEL = ["I"] * 4 + ["III"] * 4


@pytest.fixture(scope="module")
def study():
    patients = {}
    for number, resected in enumerate(RESECTED):
        power = np.random.default_rng(number).normal(size=(6, 560))
        power[:4, 400:] += 9
        settings = MapSettings(latencies=(0, 0, 4))
        result = map_log_power(power[:, 400:], power[:, :400], POSITIONS, settings, names=NAMES)
        labels = pd.DataFrame({"name": NAMES, "resected": [int(n < resected or n == 5) for n in range(6)]})
        patients[f"P{number}"] = [result, compare_result(result, labels=labels)]
    return patients


def pool(patients, engel=ENGEL, **columns):
    table = pd.DataFrame({"participant_id": list(patients), "engel": engel, **columns})
    return group_results(patients, participants=table, permutations=0)


def test_resected_contacts_suffice(study):
    group = pool(study)
    assert group.tables["resected-leading"]["resected_share"] == [n / 4 for n in RESECTED]
    test = group.tables["outcome-test"]
    assert test["measure"] == ["resected_share"] and test["p"] == pytest.approx([2 / 70])
    assert "18 of their 32 leading channels were resected, which is 18 of their 26" in " ".join(group.answer)


def test_voxels_and_channels_are_tested_apart(study, tmp_path):
    mask = str(write_sphere(tmp_path / "mask.nii.gz", (-30, -50, 0), 15))  # holds A and B
    masked = {"P0": study["P0"][:1], "P7": study["P7"][:1]}
    group = pool(study | masked, resection=[mask, *["n/a"] * 6, mask])
    test = group.tables["outcome-test"]
    assert test["measure"] == ["resected_share", "firm_overlap", "overlap"] and test["n_good"] == [4, 1, 1]
    assert group.tables["resected-leading"]["resected_share"][::7] == [0.5, 0.5]
    assert "no overlap with a mask for P1, P2" in " ".join(group.answer)


@pytest.mark.parametrize(
    ("compared", "engel", "reason"),
    [
        (0, ENGEL, "no patient has a resection mask or resected contacts"),
        (4, ENGEL, "no patient with a poor one has a resection mask or resected contacts"),
        (8, ["I"] * 8, "no patient has a poor one"),
        (8, ["NR"] * 8, "no class of outcome is known to be good or poor"),
    ],
)
def test_the_answer_says_why_there_is_no_test(study, compared, engel, reason):
    group = pool({name: own[: 1 + (n < compared)] for n, (name, own) in enumerate(study.items())}, engel)
    assert "outcome-test" not in group.tables
    assert f"Outcome cannot be tested, since {reason}" in " ".join(group.answer)
    assert bool(said(group, "leaves out the classes")) == ("NR" in engel)


def test_patients_in_their_own_space_are_tested(study, tmp_path):
    patients = {}
    for name, (result, comparison) in study.items():
        folder = save_result(result, tmp_path / name, report=False)
        summary = json.loads((folder / "summary.json").read_text())
        summary |= {"space": {"name": "T1w", "is_mni": False}, "labelling": "DKT", "atlas": None}
        (folder / "summary.json").write_text(json.dumps(summary))
        patients[name] = [folder, comparison]
    assert pool(patients).tables["outcome-test"]["p"] == pytest.approx([2 / 70])


def test_an_older_map_is_led_by_its_first_significant_channels(study, tmp_path):
    older = as_first_release(save_result(study["P4"][0], tmp_path / "new", report=False), tmp_path / "old")
    shares = pool(study | {"P4": [older, study["P4"][1]]}).tables["resected-leading"]
    assert dict(zip(shares["patient"], shares["resected_share"], strict=True))["P4"] == 0.5
