"""Each patient's page, and the index of all patients."""

import re
import shutil
from urllib.parse import unquote

import pytest

from seegmap import read_result, run_bids
from tests.dataset.test_care import QUICK, write_run, write_table
from tests.support import rows

PAGE = "sub-01/report/sub-01_report.html"
DRAWN = QUICK | {"report": True}


def times(out):
    return {path: path.stat().st_mtime_ns for path in out.rglob("*") if path.is_file()}


def links(out):
    return [unquote(target) for target in re.findall('<a href="([^"]+)"', (out / "index.html").read_text())]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A patient who is done, one who fails and one who is skipped."""
    folder = tmp_path_factory.mktemp("pages")
    root = folder / "bids"
    run = write_run(root, "sub-01_task-ictal_run-1", (62, "sz onset"), (66, "Smith called"))
    write_table(run.with_name("sub-01_space-MNI152Lin_electrodes.tsv"))
    write_run(root, "sub-01_task-x_run-2", (30, "Smith asks about sz medication"))
    write_run(root, "sub-02_task-ictal_run-a&b").write_bytes(b"junk")
    write_run(root, "sub-03_task-interictal")
    run_bids(root, folder / "out", **DRAWN)
    return root, folder / "out"


@pytest.fixture
def copied(finished, tmp_path):
    return [shutil.copytree(folder, tmp_path / folder.name) for folder in finished]


@pytest.fixture
def sketched(monkeypatch):
    """Put a line of text in place of each page, and leave out the results' own reports, to save time."""

    def sketch(folders, folder, label, failures):
        folder.file("report.html").write_text(repr(([path.name for path in folders], failures)))
        return [f"<{label}>"]

    monkeypatch.setattr("seegmap.report.patient.page.write_patient_page", sketch)
    monkeypatch.setattr(
        "seegmap.report.write.write_report", lambda result, folder: folder.file("report.html").touch()
    )


def test_the_index_gives_every_status_and_links_to_the_page(finished):
    out = finished[1]
    index = (out / "index.html").read_text()
    assert re.findall('<tr class="(.*?)"', index) == ["done", "failed", "skipped"]
    assert "A1-A2" in index and "run-a&amp;b_ieeg.edf is passed over" in index
    assert links(out) == [PAGE, "sub-01/map/sub-01_report.html"]
    assert "sub-01" in re.search("<title>(.*?)</title>", (out / PAGE).read_text())[1]
    assert rows(out / "status.tsv")[0]["results"] == "map"
    assert not any(b"Smith" in path.read_bytes() for path in times(out))
    assert {"/index.html", "/sub-*/**/report"} <= set((out / ".bidsignore").read_text().split())


def test_a_second_run_rewrites_nothing_and_no_outdated_page_stays(copied):
    root, out = copied
    before = times(out)
    run_bids(root, out, **DRAWN)
    run_bids(root, out, **QUICK)
    assert times(out) == before
    run_bids(root, out, onset={"run-1": 61}, participant_label=["01"], **QUICK)
    assert list(out.rglob("*.html")) == [out / "index.html"] and not links(out)
    assert "A1-A2" in (out / "index.html").read_text()


def test_a_page_that_lost_a_figure_is_drawn_again(copied):
    root, out = copied
    chart = out / "sub-01/report/figures/sub-01_map-ei-by-channel.png"
    chart.unlink()
    run_bids(root, out, participant_label=["01"], **DRAWN)
    assert chart.is_file()


def test_no_report_means_no_page_index_or_traces(finished, tmp_path, monkeypatch):
    for name in ("map.run.keep_traces", "map.run.leading_traces", "activation.seizure.keep_traces"):
        monkeypatch.setattr(f"seegmap.methods.{name}", lambda *_: 1 / 0)
    table = run_bids(
        finished[0], tmp_path, participant_label=["01"], **QUICK | {"steps": ["map", "activation"]}
    )
    assert table["results"] == ["activation,map"] and (finished[1] / "sub-01/map/sub-01_traces.npz").is_file()
    assert not [path for path in times(tmp_path) if path.suffix == ".html" or "traces" in path.name]


def test_the_users_files_stay(copied, sketched):
    root, out = copied
    (out / "sub-01/report/sub-01_summary.json").unlink()
    theirs = {out / PAGE: "mine", out / "index.html": (out / "index.html").read_text().replace("All", "My")}
    for path, text in theirs.items():
        path.write_text(text)
    table = run_bids(root, out, overwrite=True, participant_label=["01"], **DRAWN)
    assert table["status"] == ["done"] and "their page failed" in table["message"][0]
    assert {path: path.read_text() for path in theirs} == theirs


def test_a_page_that_fails_loses_nothing_and_is_tried_again(copied, sketched, monkeypatch):
    root, out = copied
    (out / PAGE).unlink()
    before = times(out / "sub-01/map")
    with monkeypatch.context() as patch:
        patch.setattr("seegmap.report.patient.page.write_patient_page", lambda *_: 1 / 0)
        assert run_bids(root, out, **DRAWN)["status"][0] == "done"
    assert "ZeroDivisionError" in (out / "index.html").read_text() and PAGE not in links(out)
    assert "page failed" not in run_bids(root, out, **DRAWN)["message"][0]
    assert PAGE in links(out) and times(out / "sub-01/map") == before


def test_each_implantation_has_a_page_of_its_own_results(tmp_path, sketched):
    root, out = tmp_path / "bids", tmp_path / "out"
    write_run(root, "sub-01_ses-2_task-ictal", (62, "sz onset"))
    for session in (1, 2):
        run = write_run(root, f"sub-01_ses-{session}_task-interictal")
        write_table(run.with_name(f"sub-01_ses-{session}_space-MNI152Lin_electrodes.tsv"), 3 - 2 * session)
    run_bids(root, out, **DRAWN | {"steps": ["map", "spikes"]})
    shown = [read_result(out / f"sub-01/ses-{session}/report").summary["results"] for session in (1, 2)]
    assert shown == [["ses-1/spikes"], ["map", "ses-2/spikes"]]
    assert ">sub-01, ses-2</a>" in (out / "index.html").read_text()
    assert all((out / target).is_file() for target in links(out)) and len(set(links(out))) == 5


def test_an_untouched_bidsignore_learns_of_the_pages(copied):
    ignore = copied[1] / ".bidsignore"
    whole = ignore.read_text()
    ignore.write_text(whole.partition("/index.html")[0])
    run_bids(*copied, participant_label=["03"], **QUICK)
    assert ignore.read_text() == whole
