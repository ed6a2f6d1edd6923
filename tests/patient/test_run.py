"""A whole run of `patient` on small recordings, and the folders from which `report` makes its page."""

import json
import logging
import shutil
from types import SimpleNamespace

import pytest

import seegmap
from seegmap.codes import Code
from seegmap.errors import UsageError
from seegmap.io.recordings import formats
from seegmap.patient import report
from seegmap.patient.report import check_label, result_folders
from seegmap.simulate.files import write_edf
from tests.preprocessing.tiny import SFREQ, noise, refused
from tests.support import summary

NAMES = ["A1", "A2", "A3", "A4"]
OPTIONS = {"onset": 62, "allow_truncated": True}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """A run on a truncated recording with sidecars, with the files that it opened and what it logged."""
    folder = tmp_path_factory.mktemp("run")
    edf = write_edf(folder / "sub-1_ieeg.edf", noise(80), SFREQ, NAMES)
    edf.write_bytes(edf.read_bytes()[:-100])
    (folder / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n10\t2\tbad\n")
    rest = write_edf(folder / "rest.edf", noise(90, seed=1), SFREQ, NAMES)
    review = folder / "review.tsv"
    review.write_text("recording\tbad\nsub-1_ieeg.edf\tA4\n")
    opened, logged = [], []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: logged.append(record.getMessage())

    def read_edf(path, decode):
        opened.append(path.name)
        return formats.read_edf(path, decode)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(formats.READERS, ".edf", read_edf)
        patch.setattr(logging.getLogger("seegmap"), "handlers", [handler])
        options = {"review": review, "baseline_file": rest, **OPTIONS}
        result = seegmap.analyse_patient(
            edf,
            out=folder / "out",
            interictal=rest,
            label="P 1",
            report=False,
            latencies=(0, 0, 1),
            **options,
        )
    return SimpleNamespace(edf=edf, rest=rest, options=options, out=result.path, opened=opened, logged=logged)


def test_each_recording_is_opened_once_and_each_warning_is_logged_once(ran):
    assert ran.opened == ["sub-1_ieeg.edf", "rest.edf"]
    assert len([text for text in ran.logged if "cut short" in text]) == 1
    assert len(set(ran.logged)) == len(ran.logged) and not logging.getLogger("seegmap").filters


def test_each_steps_folder_is_that_of_the_method_alone(ran, tmp_path):
    alone = {
        "map": seegmap.map_seizures(ran.edf, latencies=(0, 0, 1), traces=False, **ran.options),
        "activation": seegmap.find_activation(ran.edf, traces=False, **ran.options),
        "spikes": seegmap.find_spikes(ran.rest, allow_truncated=True),
    }
    for step, result in alone.items():
        folder = seegmap.save_result(result, tmp_path / step, report=False)
        assert summary(ran.out / step) == summary(folder)
        assert (ran.out / step / "channels.tsv").read_bytes() == (folder / "channels.tsv").read_bytes()
    assert any("cut short" in text for text in summary(ran.out / "activation")["warnings"])
    # The seizure's onset would cut time out of the interictal recording.
    assert summary(ran.out / "spikes")["minutes"] == pytest.approx(1.5, abs=0.05)


def test_the_summary_says_what_was_asked_and_what_ran(ran):
    saved = summary(ran.out)
    keys = "command", "settings", "steps", "label", "failures", "left_out_seizures"
    assert {key: saved[key] for key in keys} == {
        "command": "patient", "settings": {"latencies": [0, 0, 1]}, "steps": ["map", "activation", "spikes"],
        "label": "P 1", "failures": {}, "left_out_seizures": [],
    }  # fmt: skip
    assert (saved["remarks"], saved["notes"]) == ([], []) and not (ran.out / "report.html").exists()


def test_report_passes_on_what_the_run_itself_said(ran, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "write_page", lambda *_: None)
    out = shutil.copytree(ran.out, tmp_path / "patient")
    own = {"failures": {"compare": "Why."}, "notes": ["A note."], "remarks": ["A remark."]}
    warnings = {"warnings": ["Stale.", "A remark."], "warning_details": [{}, {"code": "space"}]}
    (out / "summary.json").write_text(json.dumps(summary(out) | own | warnings))
    saved = seegmap.report_results([out, seegmap.read_result(out / "map")], tmp_path / "page").summary
    assert {key: saved[key] for key in own} == own and (saved["command"], saved["label"]) == ("report", "P 1")
    assert saved["inputs"] == [{"result": step} for step in ("activation", "map", "spikes")]
    assert saved["warning_details"][saved["warnings"].index("A remark.")]["code"] == Code.SPACE
    assert "Stale." not in saved["warnings"]
    assert seegmap.report_results(out, tmp_path / "page", label="Q", overwrite=True).summary["label"] == "Q"
    with refused(f"{out} holds a result of `patient`, which the page would replace. Change --out."):
        seegmap.report_results(out / "map", out, overwrite=True)
    with refused(
        f"{tmp_path / 'page'}: a result of `report` holds no analysis of one patient. Give such a folder."
    ):
        result_folders(tmp_path / "page")
    for wrong in ([], [3]):
        with refused("`results` takes result folders. Save a result first.", UsageError):
            seegmap.report_results(wrong, tmp_path / "other")


def test_results_are_found_two_folders_deep_but_not_in_hidden_ones(ran, tmp_path):
    for place in ("a", "a/seizure-01", "b/map", "c/d/map", ".e"):
        shutil.copytree(ran.out / "map", tmp_path / place)
    assert result_folders(tmp_path) == [tmp_path / "a", tmp_path / "b/map"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"recordings": []}, "Give at least one recording."),
        ({"label": "x" * 101}, "--label takes a text of at most 100 characters."),
        ({"label": 7}, "--label takes a text of at most 100 characters."),
        (
            {"label": "a.TSV"},
            '--label is the patient\'s name on the page, but "a.TSV" names a table. Did you mean --labels?',
        ),
        ({"smothing": 1}, 'analyse_patient has no parameter "smothing". Did you mean "smoothing"?'),
        ({"montage": "x"}, '--montage: "x" is not one of bipolar, average, none.'),
    ],
)
def test_bad_usage_is_refused_before_any_file_is_read(keywords, message, tmp_path):
    check_label("x" * 100)
    with refused(message, UsageError):
        seegmap.analyse_patient(**{"recordings": "absent.edf", **keywords}, out=tmp_path / "out")


@pytest.mark.parametrize(
    "name", ["recordings", "electrodes", "interictal", "anat", "post", "resection", "labels"]
)
def test_a_missing_file_is_refused_before_any_step(ran, name, tmp_path):
    with refused("absent: no such file."):
        seegmap.analyse_patient(
            **{"recordings": ran.edf, "electrodes": "None", name: "absent"}, out=tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


def test_every_input_is_protected_from_being_replaced(ran, tmp_path, monkeypatch):
    def writing(out, overwrite, inputs):
        raise seegmap.SeegmapError(" ".join(sorted(path.name for path in inputs)))

    monkeypatch.setattr("seegmap.patient.run.writing", writing)
    files = {name: tmp_path / name for name in ("atlas", "baseline_file", "electrodes", "labels", "review")}
    for path in files.values():
        path.touch()
    with refused("atlas baseline_file electrodes labels review sub-1_ieeg.edf"):
        seegmap.analyse_patient(ran.edf, out=tmp_path / "out", **files)
