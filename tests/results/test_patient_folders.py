"""The folders of `patient` and `bids`, given where a result is expected."""

import json
import shutil

import pytest

import seegmap
from seegmap.results.given import open_result
from tests.support import ROOT, summary

RELEASED = ROOT / "tests/released/f653ceb"


def rewrite(folder, **entries):
    (folder / "summary.json").write_text(json.dumps(summary(folder) | entries))


@pytest.fixture
def runs(tmp_path):
    """Two folders of `patient` with different steps, and no BIDS name."""
    one = shutil.copytree(RELEASED / "sub-01", tmp_path / "study/one")
    shutil.copy(RELEASED / "sub-02/summary.json", one)
    shutil.copytree(RELEASED / "register", one / "register")
    rewrite(one, steps=["register", "map", "spikes"])
    return one, shutil.copytree(RELEASED / "sub-02", tmp_path / "study/two")


def test_every_step_of_a_patient_is_named_by_the_folder(runs):
    for given in (runs, runs[0].parent, [seegmap.read_result(each) for each in runs]):
        group = seegmap.group_results(given, permutations=0)
        assert {each["patient"] for each in group.summary["inputs"]} == {"one", "two"}
        assert set(group.tables["overlap"]["patient"]) == {"two"}
        assert not any("register" in text for text in group.warnings)


def test_a_step_that_failed_is_told_to_the_group(runs):
    rewrite(runs[0], steps=["map"], failures={"spikes": "too short"})
    warnings = seegmap.group_results(runs, permutations=0).warnings
    assert [text for text in warnings if text.code == "failed-step"] == [
        "one is left out of the group's `activation`, since that step did not run.",
        "one is left out of the group's `spikes`, since that step failed.",
    ]


def test_a_patients_main_result_is_the_map_or_the_next_best(tmp_path):
    shutil.copytree(RELEASED / "sub-01/spikes", tmp_path / "ses-1/spikes")
    assert open_result(tmp_path, "result").command == "spikes"
    shutil.copytree(RELEASED / "sub-01/map", tmp_path / "ses-1/map")
    assert open_result(tmp_path, "result").command == "map"
    shutil.copytree(RELEASED / "sub-02/map", tmp_path / "ses-2/map")
    with pytest.raises(seegmap.SeegmapError, match="several results of `map`"):
        open_result(tmp_path, "result")


def test_the_rule_takes_the_biomarkers_among_a_patients_results(cli, tmp_path):
    patients = sorted((ROOT / "tests/released/format-1").glob("sub-*"))
    cli("group", *patients, "--cured", "sub-02", "--no-report", "--out", tmp_path)
    assert summary(tmp_path)["command"] == "rule"


def test_a_page_keeps_the_codes_of_its_warnings(runs, tmp_path):
    details = [{"code": "onset", "channels": []}]
    rewrite(runs[1], failures={"register": "why"}, remarks=["a"], warnings=["a"], warning_details=details)
    rewrite(runs[1] / "map", warnings=["b"], warning_details=[{"code": "channel", "channels": ["B8"]}])
    found = seegmap.report_results(runs[1], tmp_path / "page").coded_warnings
    assert [(text.code, text.channels) for text in found[:3]] == [
        ("failed-step", ()),
        ("onset", ()),
        ("channel", ("B8",)),
    ]


def test_a_table_given_as_the_label_is_questioned(cli, tmp_path):
    said = cli("patient", "a.edf", "--label", "labels.tsv", "--out", tmp_path, status=2).err
    assert "Did you mean --labels?" in said
