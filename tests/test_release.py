"""The two promises, against what commits 2041c3d (released/format-1) and f653ceb offered and wrote.

Nothing in those two folders may be edited or made again. released/record.py records a further release.
"""

import dataclasses
import inspect
import json

import nibabel as nib
import numpy as np
import pytest

import seegmap
from seegmap.results.registration import open_registration
from seegmap.simulate.mri import invert
from seegmap.simulate.patient import demo_contacts
from seegmap.simulate.scans import anat_to_mni
from tests.released.record import arguments_of, parameters_of
from tests.support import ROOT, column, positions_in, rows, summary, value_at

RELEASED = ROOT / "tests/released/format-1"
SECOND = ROOT / "tests/released/f653ceb"
INTERFACES = {each.name: json.loads((each / "interface.json").read_text()) for each in (RELEASED, SECOND)}
NAMES = [(release, name) for release, each in INTERFACES.items() for name in each["python"]]
COMMANDS = [(release, name) for release, each in INTERFACES.items() for name in each["commands"]]
FOLDERS = sorted(
    path.parent.relative_to(RELEASED.parent).as_posix() for path in RELEASED.parent.rglob("summary.json")
)
# What the release's manual lists.
MEMBERS = {
    "MapResult": "latencies channels by_latency clusters regions image seizures",
    "ActivationResult": "channels tables image seizures",
    "Comparison": "tables",
    "Sweep": "frequencies latencies overlap channels image",
    "GroupResult": "latencies tables image",
    "BiomarkerResult": "channels matrices tables image parts",
    "BiomarkerRule": "thresholds tables",
    "FeatureResult": "tables channels",
    "ClassifyResult": "channels tables image parts",
}
OPTIONS = {
    "onset": 62, "baseline": (-60, -20), "baseline_file": None, "montage": "bipolar", "line_freq": 50,
    "bad": (), "space": "MNI152", "anat": None, "atlas": None, "units": "mm", "allow_truncated": False,
    "grid": (),
}  # fmt: skip


@pytest.mark.parametrize(("release", "name"), NAMES)
def test_a_released_call_still_fits(release, name):
    assert name in seegmap.__all__
    then, now = INTERFACES[release]["python"][name] or [], parameters_of(getattr(seegmap, name)) or []
    positional = [
        [each for each, kind, _ in found if kind == "POSITIONAL_OR_KEYWORD"] for found in (then, now)
    ]
    assert positional[1][: len(positional[0])] == positional[0]
    named = [
        {each: needed for each, kind, needed in found if not kind.startswith("VAR")} for found in (then, now)
    ]
    assert named[0].keys() <= named[1].keys()
    assert all(named[0].get(each) for each, needed in named[1].items() if needed)


@pytest.mark.parametrize(
    "name",
    [name for name, found in INTERFACES["format-1"]["python"].items() if found and found[-1][0] == "options"],
)
def test_the_released_input_options_are_still_taken(name):
    options = OPTIONS | (
        {"onset": None, "baseline": None} if name in ("find_biomarkers", "extract_features") else {}
    )
    inspect.signature(getattr(seegmap, name)).bind("absent.edf", **options)
    with pytest.raises(seegmap.SeegmapError, match="absent.edf: no such file"):
        getattr(seegmap, name)("absent.edf", **options)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_released_result_keeps_its_members(name):
    owner = getattr(seegmap, name)
    have = {*dir(owner), *(field.name for field in dataclasses.fields(owner))}
    assert {*MEMBERS[name].split(), "summary", "warnings"} <= have


@pytest.mark.parametrize(("release", "command"), COMMANDS)
def test_a_released_command_line_still_parses(release, command):
    then, now = INTERFACES[release]["commands"][command], arguments_of(command)
    assert [name for name in now if name[0] != "-"] == [name for name in then if name[0] != "-"]
    for name, (count, choices, _) in then.items():
        assert now[name][0] == count, name
        assert now[name][1] is None or set(choices) <= set(now[name][1]), name
    assert all(then[name][2] for name, (_, _, required) in now.items() if required)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_released_folder_opens_whole(folder):
    folder = RELEASED.parent / folder
    saved = seegmap.read_result(folder)
    assert saved.summary["format_version"] == 1 and saved.command in repr(saved)
    for file in (name for name in summary(folder)["files"] if "/" not in name):
        if file.endswith(".tsv"):
            table, expected = saved.table(file.removesuffix(".tsv")), rows(folder / file)
            assert all(len(values) == len(expected) for values in table.values())
            assert not expected or list(table) == list(expected[0])
            assert list(table.get("name", ())) == [row["name"] for row in expected if "name" in row]
        elif file.endswith(".nii.gz"):
            expected = nib.load(folder / file).get_fdata()
            np.testing.assert_array_equal(saved.image(file.removesuffix(".nii.gz")).get_fdata(), expected)


@pytest.mark.parametrize("folder", ["map", "activation", "biomarkers"])
def test_a_released_folder_is_compared(folder, cli, tmp_path):
    given = ["--resection", RELEASED / "resection.nii.gz", "--labels", RELEASED / "labels.tsv"]
    cli("compare", RELEASED / "sub-01" / folder, *given, "--no-report", "--out", tmp_path)
    assert np.isfinite(column(tmp_path / "measures.tsv", "auc")).any()
    if folder == "map":
        for name in ("overlap", "dice", "activation_size"):
            expected = column(RELEASED / "sub-01/compare/overlap.tsv", name)
            np.testing.assert_allclose(column(tmp_path / "overlap.tsv", name), expected, rtol=1e-6)


def test_released_folders_are_pooled(cli, tmp_path):
    kinds = ("map", "activation", "compare", "sweep")
    folders = [path for kind in kinds for path in sorted(RELEASED.glob(f"sub-*/{kind}"))]
    cli("group", *folders, "--no-report", "--out", tmp_path)
    for name in ("desc-probability_map.nii.gz", "desc-count_map.nii.gz", "desc-nma_map.nii.gz"):
        expected = nib.load(RELEASED / "group" / name).get_fdata()
        np.testing.assert_allclose(nib.load(tmp_path / name).get_fdata(), expected, rtol=1e-5)


def test_released_biomarkers_and_features_are_pooled_and_learnt():
    rule = seegmap.apply_biomarker_rule(sorted(RELEASED.glob("sub-*/biomarkers")), cured=["sub-02"])
    assert rule.thresholds["all"]["pli"] == pytest.approx(
        column(RELEASED / "sub-02/biomarkers/channels.tsv", "pli").max()
    )
    settings = seegmap.ClassifySettings(trees=5, folds=2, permutations=0)
    assert 0 <= seegmap.classify_features(RELEASED / "sub-02/features", None, settings).summary["auc"] <= 1


@pytest.mark.parametrize(("folder", "then"), [("", "compare"), ("spikes", "compare-spikes")])
def test_a_released_patient_is_compared(folder, then, cli, tmp_path):
    given = ["--resection", SECOND / "resection.nii.gz", "--labels", SECOND / "labels.tsv"]
    cli("compare", SECOND / "sub-02" / folder, *given, "--no-report", "--out", tmp_path)
    expected = column(SECOND / "sub-02" / then / "measures.tsv", "auc")
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(column(tmp_path / "measures.tsv", "auc"), expected)


def test_released_patients_are_pooled(cli, tmp_path):
    cli("group", SECOND / "sub-01", SECOND / "sub-02", "--no-report", "--out", tmp_path)
    coverage = nib.load(SECOND / "group/desc-coverage_mask.nii.gz")
    points = nib.affines.apply_affine(coverage.affine, np.argwhere(coverage.get_fdata()))
    for name in ("firmprobability", "count", "spike_rate"):
        now, then = (nib.load(each / f"desc-{name}_map.nii.gz") for each in (tmp_path, SECOND / "group"))
        np.testing.assert_allclose(value_at(now, points), value_at(then, points), rtol=1e-5)


def test_a_released_patient_is_reported(tmp_path):
    page, then = seegmap.report_results(SECOND / "sub-02", tmp_path), summary(SECOND / "sub-02")
    assert page.summary["leading_channels"] == then["leading_channels"]
    answer = [line.replace("agree on the first contact", "agree") for line in then["answer"]]
    assert page.answer == answer and page.warnings == then["warnings"]


def test_a_released_registration_moves_points_and_is_reported(tmp_path):
    truth = demo_contacts()[1]
    moved = open_registration(SECOND / "register").transforms.move(invert(anat_to_mni, truth), "anat", "mni")
    saved = positions_in(SECOND / "register/space-MNI152NLin2009aSym_electrodes.tsv")
    assert np.linalg.norm(moved - saved, axis=1).max() < 5  # the saved fields have a point every 24 mm
    seegmap.report_results([SECOND / "register", SECOND / "sub-01"], tmp_path)
    assert "The folder register holds" in (tmp_path / "report.html").read_text("utf-8")
