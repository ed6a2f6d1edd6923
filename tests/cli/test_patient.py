"""`seegmap patient` and `seegmap report`: the steps, their failures, and the one table."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import seegmap
from seegmap.notes import Coded
from seegmap.results.warning_kinds import split_warnings
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.signals import add_spikes
from tests.support import FOCUS, ROOT, Patient, rows, summary

RELEASED = ROOT / "tests/released/format-1"
QUICK = ("--latencies", 0, 0, 1, "--no-report")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A seizure in the left hippocampus, and spikes on one contact of the right."""
    folder, ictal, rest = (
        tmp_path_factory.mktemp("patient"),
        Patient(seconds=76),
        Patient(1, 70, seizure=False),
    )
    keep = [n for n, name in enumerate(ictal.names) if name[:2] in ("LB", "RB")]
    names, positions = [ictal.names[n] for n in keep], ictal.positions[keep]
    quiet = rest.data[keep]
    add_spikes(np.random.default_rng(0), quiet, 256, np.array([0.5 * (name == "RB4") for name in names]))
    files = SimpleNamespace(
        edf=write_edf(folder / "sub-07_ieeg.edf", ictal.data[keep], 256, names, [(62, "seizure onset")]),
        rest=write_edf(folder / "rest.edf", quiet, 256, names),
        table=write_electrodes(folder / "contacts.tsv", names, positions),
        mask=folder / "mask.nii.gz",
        names=names,
        positions=positions,
    )
    write_sphere(files.mask, FOCUS, 12)
    files.result = seegmap.analyse_patient(
        files.edf,
        files.table,
        out=folder / "out",
        interictal=files.rest,
        resection=files.mask,
        space="MNI152",
    )
    return files


def table_of(saved):
    table = saved.summary["leading_channels"]
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def test_the_table_holds_what_was_planted_and_the_answer_names_the_disagreement(made):
    result, table = made.result, table_of(made.result)
    assert result.summary["steps"] == [
        "map", "activation", "spikes", "compare", "compare-activation", "compare-spikes"
    ]  # fmt: skip
    first, strongest = table[0], max(rows(result.path / "map/channels.tsv"), key=lambda row: float(row["ei"]))
    assert first["Channel"] == strongest["name"] and first["Map"].startswith("1 (")
    assert (first["Region"], first["Resected"], first["Spikes"]) == ("left hippocampus", "yes", "–")
    assert first["Activation"].split("(")[1].split(",")[0] in first["Channel"].split("-")
    spiking = next(row for row in table if row["Spikes"].startswith("1 ("))
    assert "RB4" in spiking["Channel"] and (spiking["Map"], spiking["Resected"]) == ("–", "no")
    assert any(line.startswith("The methods disagree.") and "RB4" in line for line in result.answer)
    assert "<h1>sub-07" in (result.path / "report.html").read_text("utf-8")


def test_report_makes_the_same_answer_from_the_folder_and_a_label_stays_text(made, tmp_path, cli):
    cli("report", made.result.path, "--label", "<i>A</i>", "--out", tmp_path)
    for entry in ("answer", "leading_channels", "warnings"):
        assert summary(tmp_path)[entry] == made.result.summary[entry]
    assert "<i>A</i>" not in (tmp_path / "report.html").read_text("utf-8")
    over = cli("report", made.result.path / "map", "--out", made.result.path, "--overwrite", status=1)
    assert "would replace" in over.err


def test_a_failed_step_loses_no_other_and_leaves_nothing_stale(made, tmp_path, cli):
    out = shutil.copytree(made.result.path, tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    words = ("patient", made.edf, "--electrodes", made.table, "--overwrite", "--out", out)
    cli(*words, "--band", 300, 310, status=1)
    assert {path.name for path in out.iterdir()} == {"activation", "notes.txt", "report.html", "summary.json"}
    assert "The step map failed" in (out / "report.html").read_text("utf-8")
    assert "failed: map" in cli("report", out, "--out", tmp_path / "page").out
    cli(*words, "--onset", 999, status=1)  # no step works, so the earlier result stays
    assert summary(out)["steps"] == ["activation"]


def test_a_step_that_cannot_be_written_leaves_the_earlier_result_whole(
    made, clean, tmp_path, cli, monkeypatch
):
    def write(result, folder, **_):
        raise OSError(28, "No space left on device")

    out = shutil.copytree(made.result.path, tmp_path / "out")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    monkeypatch.setattr(type(clean.result), "write", write)
    words = ("patient", made.edf, "--electrodes", made.table, *QUICK, "--overwrite", "--out", out)
    assert "No space left" in cli(*words, status=1).err
    assert {path: path.read_bytes() for path in out.rglob("*") if path.is_file()} == before


def test_a_recording_without_a_seizure_gives_spikes_and_no_onset(made, tmp_path, cli):
    printed = cli("patient", made.rest, "--no-report", "--out", tmp_path)
    assert summary(tmp_path)["steps"] == ["spikes"] and "No seizure is marked" in printed.err


def test_seizures_that_start_apart_are_said_to_disagree(made, tmp_path):
    other = Patient(2, 76)
    mirrored = [other.names.index({"L": "R", "R": "L"}[name[0]] + name[1:]) for name in made.names]
    edf = write_edf(tmp_path / "right.edf", other.data[mirrored], 256, made.names, [(62, "seizure onset")])
    result = seegmap.map_seizures([made.edf, edf], made.table, latencies=(0, 0, 1), traces=False)
    page = seegmap.report_results(seegmap.save_result(result, tmp_path / "map", report=False), tmp_path / "p")
    line = next(line for line in page.answer if "the seizures disagree" in line)
    assert "left hippocampus) for seizure 1" in line and "right hippocampus) for seizure 2" in line


def test_the_last_releases_folders_make_a_page_and_a_method_that_found_nothing_ranks_nothing(tmp_path):
    page = seegmap.report_results(RELEASED / "sub-01", tmp_path)
    first = table_of(page)[0]
    assert (first["Channel"], first["Map"][:2], first["Resected"]) == ("B2-B3", "1 ", "yes")
    assert set(page.summary["leading_channels"]["Activation"]) == {"–"} and page.summary["label"] == "sub-01"


def test_other_patients_and_spaces_are_refused(made, tmp_path, cli):
    def refused(*folders):
        return cli("report", *folders, "--out", tmp_path / "page", status=1).err

    assert "different patients" in refused(RELEASED / "sub-01/map", RELEASED / "sub-02/activation")
    assert "one patient" in refused(RELEASED / "group")
    ours = made.result.path / "map"
    assert "share no contact" in refused(ours, RELEASED / "pooled-without-coordinates")
    for space, shift, why in (("T1w", 0, "different spaces"), ("MNI152", 6, "10 mm apart")):
        table = write_electrodes(tmp_path / "moved.tsv", made.names, made.positions + shift)
        cli("map", made.edf, "--electrodes", table, "--space", space, *QUICK, "--out", tmp_path / space)
        assert why in refused(ours, tmp_path / space)
    assert not (tmp_path / "page").exists()


def test_the_patients_own_space_is_registered_first_and_is_kept_if_that_fails(
    made, registered, fits, tmp_path, cli, monkeypatch
):
    # The MRIs in MNI space take seconds to make, and no step reads them. The tests of `register` do.
    monkeypatch.setattr("seegmap.methods.register.images.Images._add_in_mni", lambda *_: None)
    files, scans = registered.input, ("--anat", registered.input / "T1w.nii.gz", "--space", "T1w")
    words = ("patient", made.edf, "--electrodes", files / "T1w_electrodes.tsv", *scans, *QUICK)
    words += ("--post", files / "post_T1w.nii.gz", "--resection", files / "post_resection.nii.gz")
    cli(*words, "--out", tmp_path / "mni")
    first = table_of(seegmap.read_result(tmp_path / "mni"))[0]
    assert (first["Region"], first["Resected"]) == ("left hippocampus", "yes")

    monkeypatch.setattr("seegmap.methods.register.run.find_transforms", lambda *_: 1 / 0)
    assert "mask is not used" in cli(*words, "--out", tmp_path / "own", status=1).err
    assert summary(tmp_path / "own")["steps"] == ["map", "activation"]
    assert summary(tmp_path / "own/map")["space"]["name"] == "T1w"


def test_only_known_warnings_are_routine():
    weak = (
        "a.edf: the baseline alone gives significant voxels in 4 of 10 stretches, so findings {}may be false."
    )
    texts = [weak.format(""), weak.format("that are not firm "), "Something new."]
    assert split_warnings([Coded(text) for text in texts * 2]) == ([texts[0], texts[2]], [texts[1]])
