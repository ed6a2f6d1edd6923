"""The report as text. test_viewer.py opens it in a browser."""

import numpy as np
import pytest

import seegmap
from seegmap.io.results.write_folder import Folder
from seegmap.notes import Coded
from seegmap.report.methods.map import methods
from seegmap.report.page.first_screen import FirstScreen
from seegmap.report.page.page import Page
from seegmap.simulate.patient import demo_contacts
from tests.support import Patient


@pytest.mark.parametrize("case", ["nothing found", "patient space", "no coordinates"])
def test_reports_of_other_results(case, clean, tmp_path):
    raw = Patient(seizure=case != "nothing found").raw()
    settings = seegmap.MapSettings(latencies=(0, 0, 2), alpha=0.001)
    electrodes = None if case == "no coordinates" else clean.electrodes
    result = seegmap.map_seizures(raw, electrodes, settings, space="T1w" if case == "patient space" else None)
    text = (seegmap.save_result(result, tmp_path) / "report.html").read_text("utf-8")
    assert ("No significant rise" in text) == (case == "nothing found") and "hemisphere" not in text


def test_the_sweeps_report(clean, tmp_path):
    result = seegmap.sweep_frequencies(
        clean.edf, clean.electrodes, seegmap.SweepSettings(band=(20, 80), freq_step=30)
    )
    assert "highest at 80 Hz" in (seegmap.save_result(result, tmp_path) / "report.html").read_text("utf-8")


def test_a_table_leaves_out_only_the_columns_with_no_value(tmp_path):
    page = Page(Folder(tmp_path))
    page.table("Dropped", {"name": ["A1", "A2"], "reason": ["missing or bad"] * 2, "gap": [None, np.nan]})
    page.write("Title", FirstScreen([], []))
    text = (tmp_path / "report.html").read_text("utf-8")
    assert text.count("<td>missing or bad</td>") == 2 and ">gap<" not in text


@pytest.mark.parametrize("flat", [True, False])
def test_the_methods_name_the_channel_floor_when_it_sets_the_threshold(flat):
    rng = np.random.default_rng(0)
    grid = 10.0 * np.argwhere(np.ones((6, 6, 1)))
    positions = grid if flat else demo_contacts()[1]
    power = rng.normal(size=(len(positions), 640))
    result = seegmap.map_log_power(power[:, 400:], power[:, :400], positions)
    assert any(window["correction"] == "channel floor" for window in result.summary["windows"]) == flat
    assert ("4 tests a channel" in methods(result)[0]) == flat


def test_routine_notes_stand_apart_from_warnings_that_can_change_the_answer(tmp_path):
    routine = (
        "a.edf: the baseline alone gives significant voxels in 4 of 10 stretches (t up to 7.8), so "
        "findings that are not firm may be false."
    )
    Page(Folder(tmp_path)).write(
        "Title",
        FirstScreen([], [Coded(routine), Coded("The contacts lie outside the brain.")]),
        label="<b>P1",
    )
    text = (tmp_path / "report.html").read_text("utf-8")
    order = [
        "<h1>&lt;b&gt;P1",
        "outside the brain",
        "<details",
        "Routine notes",
        "baseline alone",
    ]
    assert [text.index(part) for part in order] == sorted(text.index(part) for part in order)
