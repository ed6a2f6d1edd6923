"""Every sentence of the long and the short answer of `map`, from statistics that are written down by hand."""

from dataclasses import replace

import numpy as np
import pytest

from seegmap import MapSettings
from seegmap.codes import Code
from seegmap.methods.map import model
from seegmap.methods.map.brief import map_brief, misses_start
from seegmap.methods.map.findings import leading_position, leading_window, map_findings
from seegmap.methods.map.result import MapResult
from seegmap.methods.start_findings import start_findings
from seegmap.methods.table import brief_of, findings
from seegmap.notes import Notes
from seegmap.space.grid import Grid
from tests.methods.starts import MNI, NAMES, POSITIONS, inputs_of, start, starts_of, without_position

LATENCIES = [-4, 0, 2, 6]
MAP = "The map of 60-100 Hz power"
SURE = "The calibrated test allows for drift and for all latencies."
ONLY_PAPER = "They pass only the paper's test, which is common without a seizure."


def statistics(rises, p, names=NAMES):
    """Return tests with a threshold of 3. `rises` holds t by name and latency."""
    t = np.zeros((len(names), len(LATENCIES)))
    for (name, latency), value in rises.items():
        t[names.index(name), LATENCIES.index(latency)] = value
    return model.Tests(t, t, np.where(t > 3, p, 1.0), np.full(len(LATENCIES), 3.0), [], [])


def mapped(firm, *seizures, weak=None, p=(0.002, 0.013), **changes):
    result = MapResult(
        settings=MapSettings(),
        latencies=np.array(LATENCIES, dtype=float),
        names=NAMES,
        positions=POSITIONS,
        space=MNI,
        grid=None,
        clusters={},
        at_channels=statistics(firm | (weak or {}), p[0]),
        at_voxels=None,
        inputs=inputs_of(len(seizures)),
        notes=Notes(),
        starts=starts_of(*seizures),
        calibrated_channels=statistics(firm, p[1]),
        n_seizures=np.full(len(NAMES), len(seizures)),
    )
    return replace(result, **changes)


def uncalibrated(rises, *seizures, **changes):
    return mapped(rises, *seizures, calibrated_channels=None, no_firm_reason="It is too short.", **changes)


def of_band(result):
    """Return what follows the sentences on the start."""
    return map_findings(result)[len(start_findings(result.starts, result.inputs, result.space)) :]


def test_a_map_that_shows_the_start():
    result = mapped({("A", 2): 5, ("B", 2): 8.26, ("R", 6): 20}, start(A=2, B=2.4))
    assert of_band(result) == [
        f"{MAP} is first firm from 2 to 6 s, on B (EI 8.3), A (EI 5.0), in the left hemisphere.",
        f"How sure: firm (corrected p = 0.013, from 1 seizure). {SURE}",
    ]
    assert brief_of(result).lines == [
        "The seizure starts in the left hemisphere, on A and B.",
        "Activity at 60-100 Hz begins 2.0 s after the onset.",
        f"{MAP} confirms this start.",
    ]
    assert findings(result) == map_findings(result) and not misses_start(result)
    assert leading_window(result) == 2 and leading_position(result).tolist() == [-30, -50, 0]


def test_four_channels_are_named_with_the_windows_own_length():
    rises = {(name, 0): 9 - row for row, name in enumerate("RABCD")}
    result = mapped(rises, start(R=0, A=0.5), settings=MapSettings(window=2.5, band=(70, 90)))
    assert of_band(result)[0] == (
        "The map of 70-90 Hz power is first firm from 0 to 2.5 s, on R (EI 9.0), A (EI 8.0), B (EI 7.0), C "
        "(EI 6.0), in both hemispheres. On B and C that is spread, not the start."
    )


@pytest.mark.parametrize(("band", "advice"), [(2, ""), (1, " --band auto maps 13-30 Hz, where it starts.")])
def test_a_map_that_shows_the_spread(band, advice):
    result = mapped({("R", 6): 7, ("A", 6): 5}, start(band, A=0))
    assert of_band(result)[0].endswith(f". This band shows the seizure's spread, not its start.{advice}")
    brief = map_brief(result)
    assert brief.cautions == [f"{MAP} shows the seizure's spread to R, not its start."]
    assert len(brief.support) == 1 and misses_start(result)


def test_a_map_that_shows_nothing():
    nothing = "No significant rise in 60-100 Hz power at any latency (corrected p < 0.05)"
    result = mapped({}, start(1, A=0))
    assert of_band(result) == [f"{nothing}, so nothing is firm. --band auto maps 13-30 Hz, where it starts."]
    assert map_brief(result).cautions == [
        f"{MAP} does not show this start, which is in another band or too faint."
    ]
    assert misses_start(result) and leading_window(result) == 1 and leading_position(result) is None
    result = uncalibrated({}, start())
    assert of_band(result) == [f"{nothing}. No firm result can be had: It is too short."]
    assert map_brief(result).support[-1] == "Nothing is firm in the map of 60-100 Hz power."
    assert map_brief(result).cautions == [] and not misses_start(result)


def test_a_map_of_seizures_from_two_places():
    result = mapped({("A", 0): 5}, start(A=0), start(R=0))
    assert of_band(result)[0].endswith(
        ". This map pools seizures that start in different places. Read each seizure's own map."
    )
    assert map_brief(result).lines[1:] == [
        "The pooled map mixes these places, so read each seizure's own map."
    ]
    assert map_brief(result).support == [] and not misses_start(result)


def test_with_no_clear_start_the_short_answer_gives_the_maps_first_window():
    rises = {("R", 2): 5, ("A", 6): 9}
    assert map_brief(mapped(rises, start())).support[-1] == (
        f"{MAP} is first firm from 2 to 6 s, on R, in the right hemisphere."
    )
    assert map_brief(uncalibrated(rises, start(), space=None)).support[-1] == (
        f"{MAP} is first significant from 2 to 6 s, on R."
    )


def test_a_map_without_the_calibrated_test_confirms_nothing():
    result = uncalibrated({("A", 0): 5}, start(A=0), settings=MapSettings(preset="imagin"))
    assert of_band(result) == [
        f"{MAP} is first significant from 0 to 3 s, on A (EI 5.0), in the left hemisphere.",
        "How sure: corrected p = 0.002, from 1 seizure. No firm result can be had: It is too short. ImaGIN's "
        "test does not control its error rate.",
    ]
    assert map_brief(result).support == ["Activity at 60-100 Hz begins at the onset."]
    assert map_brief(result).cautions == ["The map rests on a test that often passes without a seizure."]


def test_the_starts_own_cautions_come_before_the_maps():
    first, second = map_brief(mapped({}, start(A=-2))).cautions
    assert "starts 2.0 s before the onset" in first and "does not show this start" in second


def test_a_rise_before_the_onset():
    assert of_band(mapped({("B", -4): 4, ("C", -4): 6, ("A", 2): 5}, start()))[0] == (
        f"{MAP} is first firm from 2 to 6 s, on A (EI 5.0), in the left hemisphere. Before the onset it is "
        "firm from -4 to 0 s, on C, B."
    )
    assert leading_window(mapped({("B", -4): 4}, start())) == 0


@pytest.mark.parametrize(
    ("p", "words"), [((0.02, 0.001), "= 0.02"), ((0.0001, 0.001), "= 0.001"), ((0.0001, 0.0009), "< 0.001")]
)
def test_the_p_is_the_larger_of_the_two_tests(p, words):
    assert f"(corrected p {words}, from" in of_band(mapped({("B", 0): 5}, start(), p=p))[1]


def test_what_weakens_the_evidence_is_said():
    result = mapped(
        {("B", 0): 5, ("R", 6): 15.1},
        start(),
        start(),
        n_seizures=np.array([2, 1, 2, 2, 2, 2, 2, 2]),
        baseline_checks=[{}, {"holds_seizure_start": True}],
    )
    assert of_band(result)[1] == (
        f"How sure: firm (corrected p = 0.013, from 2 seizures). {SURE} B could be tested in only 1 seizure. "
        "The baseline seems to hold the seizure's start, which can hide the focus; see the warnings. A far "
        "stronger rise comes at 6 s, on R."
    )
    assert of_band(mapped({("B", 0): 5, ("R", 6): 15}, start(), weak={("C", 6): 99}))[1].endswith(SURE)


@pytest.mark.parametrize(
    ("weak", "words"),
    [
        ({("C", 2): 4, ("D", 6): 4}, "2 more channels passed only the paper's test."),
        ({("A", 0): 4}, "a weak rise comes before the firm one, at 0 s, on A (EI 4.0)."),
        (
            {("C", 0): 4},
            "1 more channel passed only the paper's test. A weak rise comes before the firm one, at 0 s, on "
            "C (EI 4.0).",
        ),
    ],
)
def test_weak_channels_are_named_only_if_they_come_first(weak, words):
    line = of_band(mapped({("A", 2): 5}, start(A=2), weak=weak))[2]
    assert (line, line.code) == (
        f"Weak: {words} Weak findings are common without a seizure.",
        Code.SIDE_MEASURE,
    )


def test_with_nothing_firm_the_first_and_the_strongest_weak_channels_are_named():
    result = mapped({}, start(), weak={("B", 2): 4, ("R", 6): 7}, positions=without_position("R"))
    verdict, weak = of_band(result)
    assert verdict == "Nothing is firm: no rise in 60-100 Hz power passes the calibrated test."
    assert weak.code == Code.SIDE_MEASURE and weak == (
        "Weak: the leading weak channels are B (EI 4.0), in the window from 2 to 6 s. The strongest is R (EI "
        f"7.0), at 6 s. R has no coordinates and cannot be drawn. {ONLY_PAPER}"
    )
    assert leading_window(result) == 2 and leading_position(result).tolist() == [-30, -50, 0]


def test_a_channel_without_coordinates_is_told_of_once():
    result = mapped({("A", 0): 6, ("B", 0): 5}, start(A=0), positions=without_position("A", "B"))
    assert "B (EI 5.0). B has no coordinates and cannot be drawn. On B" in of_band(result)[0]


def test_where_only_voxels_pass_the_channel_nearest_their_peak_is_named():
    voxels, rises = ["by A", "by B", "by C"], {("by A", 2): 4, ("by C", 2): 5}
    result = mapped(
        {},
        start(),
        grid=Grid(np.array([-28.0, -70, 0]), 20.0, np.ones((1, 3, 1), bool)),
        at_voxels=statistics(rises | {("by B", 2): 9}, 0.03, voxels),
        calibrated_voxels=statistics(rises, 0.01, voxels),
    )
    assert of_band(result) == [
        f"{MAP} is first firm from 2 to 6 s, on C (EI 0.0), in the left hemisphere.",
        f"How sure: firm (corrected p = 0.03, from 1 seizure). {SURE} Only voxels pass, and no channel does "
        "alone; the nearest channels are named.",
    ]
