"""Correcting a seizure on the page, and running the command that it shows."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seegmap
from seegmap.cli import flags
from seegmap.cli.main import make_parser
from seegmap.io.results.write_folder import Folder
from seegmap.report.page.review import pack_review
from seegmap.results.command_line import command_of_call
from tests.browser import opened
from tests.support import ONSET, ROOT, rows, summary


def test_the_round_trip(browser, clean, cli, tmp_path, monkeypatch):
    home = tmp_path / "Zoë's $data #1"
    home.mkdir()
    for name in ("one.edf", "two.edf"):
        shutil.copy(clean.edf, home / name)
    monkeypatch.chdir(home)
    given = ["--electrodes", clean.electrodes, "--latencies", 0, 0, 2, "--bad", "RB1", "--reach", "any"]
    cli("map", "one.edf", "two.edf", *given, "--out", "map")
    assert "Zoë" not in (home / "map" / "report.html").read_text("utf-8")

    for tab in opened(browser, home / "map"):
        assert tab.is_hidden("#review-bar")
        tab.select_option("#traces [name=seizure]", "1")
        tab.wait_for_selector('#traces[data-drawn="1"]')
        # The onset is moved by a click in the traces, where the page itself reads out the time.
        tab.click("#set-onset")
        box = tab.locator("#trace-canvas").bounding_box()
        place = box["x"] + 0.55 * box["width"], box["y"] + 100
        tab.mouse.move(*place)
        pointed = tab.inner_text("#trace-readout")
        tab.mouse.click(*place)
        tab.dispatch_event('#flat [data-name="LO1-LO2"]', "click")
        tab.click("#mark-bad")
        tab.click('nav a[href="#correct"]')
        onset = float(tab.get_by_label("Onset of seizure 2").input_value())
        assert ONSET + 1 < onset < ONSET + 4 and f"{onset:.2f}" in pointed
        tab.get_by_label("Start of the baseline of seizure 2").fill("-45")
        assert tab.is_disabled("#review-save")
        tab.get_by_label("End of the baseline of seizure 2").fill("-20")
        tab.get_by_label("Use seizure 1").uncheck()
        assert tab.is_visible("#review-bar")
        with tab.expect_download() as download:
            tab.click("#review-save")
        download.value.save_as(tab.inner_text("#review-path"))
        assert tab.is_hidden("#review-bar")
        command = tab.inner_text("#review-command")

    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    subprocess.run(command, shell=True, check=True, cwd=tmp_path, env=environment)
    first, second = summary(home / "map"), summary(home / "map-reviewed")
    (seizure,) = second["inputs"]
    assert (seizure["recording"], seizure["onset"]) == ("two.edf", onset)
    baseline = pytest.approx([onset - 45, onset - 20])
    assert seizure["baseline"] == [baseline]
    before, after = (
        {row["name"] for row in rows(home / f / "channels.tsv")} for f in ("map", "map-reviewed")
    )
    assert (before - after, after - before) == ({"LO1-LO2"}, set())
    assert second["settings"] == first["settings"]

    # A second review starts from the first.
    again = pack_review([seegmap.read_result(home / "map-reviewed")], Folder(tmp_path))
    assert again["commands"][0][-2:] == ["--out", {"path": f"{home.name}/map-reviewed-2"}]
    assert [
        (row["recording"], row["onset"], row["baseline"], row["bad"], row["use"]) for row in again["rows"]
    ] == [
        ("two.edf", onset, baseline, ["LO1-LO2"], True),
        ("one.edf", None, None, [], False),
    ]


@pytest.mark.parametrize(
    ("command", "settings"),
    [
        ("map", seegmap.MapSettings(preset="imagin", window=4, band="auto", latencies=(-1e-5, 2, 2))),
        ("activation", seegmap.ActivationSettings(confirm=False, levels=8, period=(0, 5), reach=None)),
        ("sweep", seegmap.SweepSettings(band=(20, 40), mask_labels=(1, 2))),
    ],
)
def test_the_command_for_a_call_in_python_gives_the_same_settings(command, settings):
    arguments = {"recordings": "a.edf", "electrodes": "none", "onset": "sz start", "options": {}}
    words = command_of_call(command, arguments, settings).words
    args = make_parser(command).parse_args([*map(str, words), "--out", "out"])
    assert type(settings)(**flags.given(args, type(settings))) == settings
    assert (args.recordings, args.onset) == ([Path("a.edf").absolute()], ["sz start"])


def test_an_object_in_memory_has_no_command(clean):
    assert command_of_call("map", {"recordings": clean.patient.raw(), "options": {}}).words is None
