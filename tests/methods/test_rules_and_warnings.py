"""Fixed rules from both sides of their limits, and warnings in full."""

import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.io.recordings.recording import Segment
from seegmap.methods.compare.agreement import Agreement, channel_sentences
from seegmap.methods.compare.measures import measures_of
from seegmap.methods.group.windows import window_tables
from seegmap.methods.register import fitting
from seegmap.methods.register.checks import Checks
from seegmap.methods.spikes.channels import _dead
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.space.registration_volumes import Volume
from tests.methods.folders import folder_of


def test_a_maps_measures_detect_by_their_stated_rules():
    times = np.array([1.0, 1.5, np.nan])
    table = {"name": list("ABC"), "ei": np.array([9.0, 5, 1]), "p_fwe": np.array([0.049, 0.05, 1])}
    table |= {"peak_ei": np.array([9.0, 8, 1]), "delay": times, "firm_ei": np.array([0.5, 0, 0])}
    saved = folder_of("map", {}, settings={"alpha": 0.05}, firm={"available": True})
    measures = measures_of(saved, table | {"firm_delay": times[::-1]})
    assert [(each.name, each.rule, each.detected.tolist(), each.sign) for each in measures] == [
        ("ei", "significant", [True, False, False], 1),
        ("peak_ei", "significant at any latency", [True, True, False], 1),
        ("delay", "the earliest", [True, False, False], -1),
        ("firm_ei", "firm", [True, False, False], 1),
        ("firm_delay", "the earliest", [False, False, True], -1),
    ]


def test_several_channels_with_no_label_are_counted_in_the_plural():
    assert channel_sentences(Agreement(1, 0, 2, 4), "soz", "3 channels") == (
        "1 of the 3 channels lies in the clinicians' onset zone (2 are on the border or unlabelled). "
        "That is 1 of its 4 channels."
    )


def test_a_patient_without_onset_windows_is_named():
    notes = Notes()
    assert window_tables([Member("P1", folder_of("activation", {}), {})], notes) == {}
    assert [(each, each.code) for each in notes.warnings] == [
        (
            "The onset windows of P1 are not counted, since a seizure's onset-windows.tsv cannot be read. "
            "Give the whole result folder.",
            Code.SIDE_MEASURE,
        )
    ]


@pytest.mark.parametrize(("flat", "dead"), [((0, 30), [(0, 30)]), ((40, 60), [(40, 60)]), ((41, 60), [])])
def test_a_contact_is_dead_where_it_is_flat_through_two_tenths_of_a_second(flat, dead):
    data = np.random.default_rng(0).normal(size=(2, 100))
    data[1, slice(*flat)] = 7
    assert _dead(Segment(data, 100.0, 0.0)) == [(1, slice(*each)) for each in dead]


def head_without(share):
    """Return the template as a head whose image lacks about a share of the brain, and the true share."""
    fixed, brain = fitting.template()
    first = int(np.searchsorted(np.cumsum(brain.sum(axis=(0, 1))) / brain.sum(), share))
    affine = fixed.affine.copy()
    affine[2, 3] += first * affine[2, 2]
    cut = Volume(fixed.data[:, :, first:], affine)
    return fitting.Head(cut, cut), brain[:, :, :first].sum() / brain.sum()


def test_an_image_that_lacks_some_of_the_brain_is_named_with_the_share():
    head, lacking = head_without(0.1)
    checks = Checks(Notes())
    checks.affine("T1.nii", head, np.eye(4))
    assert [(each, each.code) for each in checks.notes.warnings] == [
        (f"T1.nii: {lacking:.0%} of the brain lies outside the image.", Code.SPACE)
    ]
    assert [(row["check"], row["limit"]) for row in checks.rows] == [
        ("fit after the affine", "at least 0.3"),
        ("handedness", "at least 1"),
        ("smallest scale", "at least 0.6"),
        ("largest scale", "at most 1.3"),
        ("ratio of the scales", "at most 1.35"),
        ("share of the brain in the image", "at least 0.8"),
    ]


def test_an_image_that_lacks_much_of_the_brain_is_refused():
    with pytest.raises(SeegmapError, match=r'^T1.nii: .*"share of the brain in the image" gave 0\.7'):
        Checks(Notes()).affine("T1.nii", head_without(0.27)[0], np.eye(4))
