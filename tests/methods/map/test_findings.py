"""The answer of `map`, on planted rises in log-power."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seegmap import MapSettings, map_log_power, map_seizures, save_result
from seegmap.io.atlases import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.methods.map.findings import map_findings
from seegmap.methods.places import distinct_places
from seegmap.simulate.files import write_electrodes
from seegmap.simulate.implantation import place_contacts, shafts_on
from tests.support import Patient

NAMES, POSITIONS = place_contacts({**shafts_on("L", "AB"), **shafts_on("R", "B")})
# Two regions that meet at x = 19.5.
HALVES = np.where(np.indices((40, 9, 9))[0] < 20, 1, 2)
SPACE = Space("T1w", False, atlas=Atlas("halves", HALVES, np.eye(4), {1: "Front_L", 2: "Back_L"}, False))


def planted(rises, latencies=(0, 12, 4), positions=POSITIONS):
    """Map a rise of 3 in some channels, each from its own time. The signal starts 8 s before the mark."""
    power = np.random.default_rng(0).normal(scale=0.3, size=(len(NAMES), 640))
    for name, start in rises.items():
        power[NAMES.index(name), 480 + 10 * start :] += 3
    settings = MapSettings(latencies=latencies, alpha=0.001)
    return map_log_power(power[:, 400:], power[:, :400], positions, settings, start=-8, names=NAMES)


def weakened(result, name, windows=slice(None)):
    """Return the result with the calibrated test refusing one channel, and every voxel."""
    t = result.calibrated_channels.t.copy()
    t[NAMES.index(name), windows] = 0
    return replace(
        result,
        calibrated_channels=replace(result.calibrated_channels, t=t),
        calibrated_voxels=replace(result.calibrated_voxels, t=0 * result.calibrated_voxels.t),
    )


def answer(result):
    return "\n".join(map_findings(result))


def test_the_answer_places_what_is_firm_and_only_counts_what_is_weak():
    result = weakened(planted({"LB2": 0, "LA2": 8}), "LA2")
    start, spread, in_band, sure, weak = map_findings(result)
    assert (
        start
        == "The seizure starts in the left hippocampus, on LB2, at the onset, with activity at 60-100 Hz."
    )
    assert spread == "It spreads to the left amygdala (8.0 s)."
    assert "first firm from 0 to 4 s, on LB2 (EI" in in_band and in_band.endswith("in the left hippocampus.")
    assert sure.startswith("How sure: firm") and weak.startswith("Weak: 1 more channel ")


def test_left_and_right_are_told_apart():
    said = answer(planted({"RB2": 0, "LB2": 6}))
    assert (
        "starts in the right hippocampus, on RB2" in said
        and "spreads to the left hippocampus (6.0 s)" in said
    )


def test_a_start_after_the_onset_has_its_time_and_a_late_rise_is_no_start():
    said = answer(planted({"LB2": 4}))
    assert "on LB2, 4.0 s after the onset" in said and "first firm from 4 to 8 s" in said
    assert "nothing is seen for 4.0 s after the onset" in said
    power = np.random.default_rng(0).normal(scale=0.3, size=(3, 700))
    power[1, 540:] += 3
    late = map_log_power(power[:, 400:], power[:, :400])
    assert late.summary["start"] is None
    assert late.answer[0].startswith("No clear start") and "comes 14.0 s later, on 2." in late.answer[0]


def test_with_nothing_firm_the_weak_channels_are_named_but_no_region():
    *_, verdict, weak = map_findings(weakened(planted({"LB2": 4}), "LB2"))
    assert (
        verdict.startswith("Nothing is firm")
        and "weak channels are LB2" in weak
        and "hippocampus" not in weak
    )


def test_a_map_that_is_firm_only_in_the_spread_says_so():
    said = answer(weakened(planted({"LB2": 0, "RB2": 8}), "LB2"))
    assert "in the right hippocampus. This band shows the seizure's spread, not its start." in said
    assert "before the firm one, at 0 s, on LB2" in said


def test_a_voxel_that_is_firm_with_no_firm_channel_is_still_reported():
    result = planted({"LB2": 0})
    said = answer(replace(weakened(result, "LB2"), calibrated_voxels=result.calibrated_voxels))
    assert "first firm from 0 to 4 s, on LB" in said and "Only voxels pass" in said


@pytest.mark.parametrize("latencies", [(0, 8, 4), (-8, 8, 4)])
def test_a_start_before_the_onset_is_given_its_time_and_place(latencies):
    said = answer(planted({"LA2": -4, "RB2": 0}, latencies))
    assert "starts in the left amygdala, on LA2, 4.0 s before the onset" in said
    assert "starts 4.0 s before the onset that was used" in said


def test_a_leader_with_no_coordinates_is_named_and_the_report_is_drawn(tmp_path):
    patient = Patient()
    rows = [row for row, name in enumerate(patient.names) if name not in ("LB1", "LB2", "LB3")]
    table = write_electrodes(
        tmp_path / "e.tsv", [patient.names[row] for row in rows], patient.positions[rows]
    )
    result = map_seizures(patient.raw(), table, MapSettings(latencies=(0, 0, 2)), traces=False)
    where = result.answer[0]
    assert where.startswith("The seizure starts on LB") and "have no coordinates and cannot be drawn" in where
    text = (save_result(result, tmp_path / "out") / "report.html").read_text("utf-8")
    assert "lack 3 channels with no coordinates" in text


def test_no_region_is_named_when_many_contacts_lie_outside_the_brain(clean, tmp_path):
    patient = clean.patient
    moved = patient.positions + [[0, 0, 150 * name.startswith("RB")] for name in patient.names]
    table = write_electrodes(tmp_path / "e.tsv", patient.names, moved)
    text = " ".join(map_findings(map_seizures(clean.edf, table, space="MNI152", units="mm")))
    assert "No region is named" in text and "left" not in text and "LB2-LB3" in text


@pytest.mark.parametrize(
    ("xs", "expected"),
    [
        ([5, 35], ["the left front", "the left back"]),
        ([5, 20.4], ["the left front"]),  # it may be in the first region
        ([5, 17, 24], ["the left front"]),  # it is a neighbour of a channel there
        ([19.8, 5], ["the border of the left back and the left front"]),
        ([-6], ["tissue 6 mm from the left front"]),
        ([np.nan, 5], ["", "the left front"]),
    ],
)
def test_regions_are_named_no_more_surely_than_they_are_known(xs, expected):
    positions = np.array([[x, 4, 4] for x in xs], dtype=float)
    assert [place.words for place in distinct_places(range(len(xs)), positions, SPACE)] == expected


@given(st.lists(st.floats(0, 39), min_size=1, max_size=6))
def test_the_leader_always_has_a_place_and_no_region_is_named_twice(xs):
    places = distinct_places(range(len(xs)), np.array([[x, 4, 4] for x in xs]), SPACE)
    named = [region for place in places for region in place.regions]
    assert ("Front_L" if xs[0] < 19.5 else "Back_L") in places[0].regions and len(named) == len(set(named))
