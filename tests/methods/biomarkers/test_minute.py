"""Which time is used, how the markers adapt to it, and how much memory they take."""

import tracemalloc

import numpy as np
import pytest

from seegmap import BiomarkerSettings, SeegmapError
from seegmap.codes import Code
from seegmap.methods.biomarkers.markers import compute_markers
from seegmap.methods.biomarkers.run import stage_of
from seegmap.methods.biomarkers.segments import ContactSignals, _last_minute, _long_enough
from seegmap.notes import Notes
from tests.methods.fake_results import warned


@pytest.mark.parametrize(
    ("clean", "chosen"),
    [
        ([(0, 70), (100, 160), (200, 259)], [(100, 160)]),
        ([(0, 40), (50, 82), (90, 94)], [(10, 40), (52, 82)]),
        ([(0, 12)], [(2, 12)]),
        ([(0, 4.9)], []),
    ],
)
def test_an_unbroken_minute_is_preferred_to_later_pieces(clean, chosen):
    assert _last_minute(clean) == chosen


def test_a_given_time_needs_one_whole_segment():
    assert _long_enough([(0, 4.99), (10, 15), (20, 99)]) == [(10, 15), (20, 99)]


def test_the_stage_of_surgery_is_read_from_the_session(tmp_path):
    stages = {
        "SITUATION1A": "pre",
        "SITUATION2A": "intermediate",
        "SITUATION10A": "post",
        "situation10B": "post",
    }
    stages |= {"PostOp": "post", "postImplant": "pre", "01": "pre"}
    paths = [tmp_path / f"ses-{name}" / "ieeg" / f"sub-1_ses-{name}_ieeg.edf" for name in stages]
    for path in paths:
        path.parent.mkdir(parents=True)
    assert [stage_of(path) for path in (*paths, None)] == [*stages.values(), "pre"]


def markers_of(name, sfreq, shape=(2, 600), **settings):
    notes, segment = Notes(), np.random.default_rng(0).normal(size=shape)
    found = compute_markers([segment], sfreq, None, BiomarkerSettings(markers=(name,), **settings), notes)
    return found, warned(notes)


@pytest.mark.parametrize(
    ("name", "sfreq", "shape", "adapted", "warning"),
    [
        ("arrm", 999, (1, 600), {"arrm_window": 20}, None),
        (
            "arrm",
            500,
            (1, 600),
            {"arrm_window": 10},
            "At 500 Hz ARRm has 10 samples a window, and differs from its value at 2048 Hz.",
        ),
        ("pac", 1001, (1, 600), {"pac_amplitude": (80, 500)}, None),
        (
            "pac",
            1000,
            (1, 600),
            {"pac_amplitude": (80, 450)},
            "At 1000 Hz, phase-amplitude coupling takes its amplitude from 80 to 450 Hz only.",
        ),
        ("plv", 178, (2, 600), {}, None),
        ("sddtf", 500, (2, 330), {"sddtf_order": 30}, None),
        (
            "sddtf",
            500,
            (2, 33),
            {"sddtf_order": 3},
            "With 2 channels, a segment allows the sdDTF an order of only 3, not 30.",
        ),
        (
            "gc",
            100,
            (5, 50),
            {"gc_orders": [1]},
            "With 5 channels, the samples limit Granger causality to order 1.",
        ),
    ],
)
def test_a_marker_adapts_to_the_rate_and_the_samples(name, sfreq, shape, adapted, warning):
    found, warnings = markers_of(name, sfreq, shape)
    assert found.adapted == adapted and np.isfinite(found.values[name]).tolist() == [True] * shape[0]
    assert warnings == ([(warning, Code.METHOD)] if warning else [])


@pytest.mark.parametrize(
    ("name", "sfreq", "shape", "cause"),
    [
        ("arrm", 480, (1, 600), "at 480 Hz its 20 ms windows hold only 9 samples"),
        ("pac", 266, (1, 600), "266 Hz sampling holds too little of --pac-amplitude"),
        ("plv", 177, (2, 600), "177 Hz sampling cannot hold --band up to 80 Hz"),
        ("gc", 500, (1, 600), "it needs at least two channels"),
        ("gc", 500, (5, 20), "5 channels have more coefficients than there are samples"),
        ("sddtf", 500, (2, 32), "a segment has too few samples for a model of 2 channels"),
    ],
)
def test_a_marker_that_cannot_adapt_is_left_out(name, sfreq, shape, cause):
    found, [(text, code)] = markers_of(name, sfreq, shape)
    assert (found.values, found.left_out) == ({}, {name: cause})
    assert text.endswith(f"is left out: {cause}.") and code == Code.SKIPPED_STEP


def test_few_copies_of_the_minute_are_held_at_once():
    segments = list(np.random.default_rng(0).normal(size=(16, 3, 2000)))
    contacts = ContactSignals(segments, np.full((3, 3), 1 / 3), np.arange(3)[None])
    settings = BiomarkerSettings(markers=("plv", "gc", "sddtf"))
    compute_markers(segments[:1], 400, None, settings, Notes())  # so that no import is counted
    tracemalloc.start()
    try:
        compute_markers(segments, 400, None, settings, Notes(), contacts)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # Two forms of the minute at a time, and the work on one segment.
    assert peak < 3 * sum(each.nbytes for each in segments)


@pytest.mark.parametrize(
    "wrong",
    [
        {"markers": ()},
        {"markers": ("psd",)},
        {"segment": (9, 0)},
        {"band": (0.9, 80)},
        {"pac_phase": (3, 80)},
        {"pac_amplitude": (500, 80)},
        {"stage": "during"},
    ],
)
def test_a_wrong_setting_is_named(wrong):
    BiomarkerSettings(band=(1, 80), pac_phase=(3, 79))
    with pytest.raises(SeegmapError, match=f"^`{next(iter(wrong))}`"):
        BiomarkerSettings(**wrong)
