"""One review for a whole data set."""

import json

import pytest

from seegmap import SeegmapError, read_result, run_bids
from seegmap.dataset.review import patient_command
from seegmap.report.page.review import pack_review
from tests.dataset.test_care import QUICK, write_run


@pytest.fixture
def root(tmp_path):
    write_run(tmp_path / "bids", "sub-01_task-ictal_run-1", (62, "sz onset"))
    write_run(tmp_path / "bids", "sub-02_task-ictal_run-1", (62, "sz onset"))
    write_run(tmp_path / "bids", "sub-02_task-ictal_run-2")
    return tmp_path / "bids"


def test_only_the_patients_whose_rows_change_run_again(root, tmp_path):
    out, review = tmp_path / "out", tmp_path / "review.tsv"

    def run(*lines):
        review.write_text("\n".join(["recording\tonset\tuse", *lines]))
        statuses = run_bids(root, out, review=review, **QUICK)["status"]
        return statuses, [path.stat().st_mtime_ns for path in sorted(out.glob("sub-*/map/*summary.json"))]

    first, second = "sub-01_task-ictal_run-1\t61\t1", "sub-02_task-ictal_run-2_ieeg.edf\t63\t1"
    _, before = run(first)
    _, after = run(second, first)
    assert (after[0] == before[0], after[1] == before[1]) == (True, False)
    assert read_result(out / "sub-02" / "map").summary["inputs"][1]["onset"] == 63
    assert run(second, first.replace("\t1", "\t0")) == (["skipped", "done"], after[1:])


def test_a_page_passes_on_the_rows_of_recordings_that_it_does_not_show(root, tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr("seegmap.dataset.participant_level.update_pages", lambda *_: False)
    monkeypatch.setattr(
        "seegmap.report.write.write_report",
        lambda result, folder: pages.append(pack_review([result], folder)),
    )
    review = {"recording": ["sub-02_task-ictal_run-2"], "onset": [63]}
    options = QUICK | {"report": True, "participant_label": ["02"], "exclude": ["run-2"]}
    run_bids(root, tmp_path / "out", review=review, **options)
    assert pages[0]["other_rows"] == (("sub-02_task-ictal_run-2", "63.0", "n/a", "n/a", "n/a", "1"),)


def test_a_row_must_match_in_the_data_set_and_not_only_among_the_chosen(root, tmp_path):
    chosen = QUICK | {"participant_label": ["01"]}
    with pytest.raises(SeegmapError, match="matches no recording"):
        run_bids(root, tmp_path / "out", review={"recording": ["sub-02_task-ictal_run-3"]}, **chosen)
    review = {"recording": ["sub-02_task-ictal_run-1"], "use": [0]}
    assert run_bids(root, tmp_path / "out", review=review, **chosen)["status"] == ["done"]


def test_the_command_of_a_patient_keeps_the_file_and_outranks_its_review(root, tmp_path, cli):
    config, out = tmp_path / "s.toml", tmp_path / "out"
    config.write_text('steps = ["map"]\n[map]\nwindow = 3\n[patients.sub-01]\nreview = "old.tsv"\n')
    (tmp_path / "new.tsv").write_text("recording\tonset\nsub-01_task-ictal_run-1\t61\n")
    command = patient_command(root, out, "sub-01", config, {"map": {"latencies": (0, 0, 2)}})
    cli(*command.words, "--review", tmp_path / "new.tsv", "--no-report")
    (path,) = out.glob("sub-*/map/*summary.json")
    saved = json.loads(path.read_text())
    assert (saved["settings"]["window"], saved["settings"]["latencies"]) == (3, [0, 0, 2])
    assert saved["inputs"][0]["onset"] == 61
    assert patient_command(root, out, "sub-01", None, {"exclude": ["run-2"]}).words is None
